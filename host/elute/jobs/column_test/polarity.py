"""A column's polarity: the test mixture's retention indices. ISO 8.3.3.2 sets no limit."""

from collections.abc import Mapping
from statistics import median

from elute.chemistry.retention.indices import IndexScale
from elute.core.model import Peak
from elute.data import builtin_library
from elute.jobs.column_test.request import Bench
from elute.jobs.judged import SPOIL_A_SHAPE, Injection, doubt_flags
from elute.language import Text, joined
from elute.language.numbers import fixed, minutes
from elute.standards import clauses as standards
from elute.standards.results import (
    ClauseCheck,
    ResultTable,
)

POLARITY = Text("Polarity")
_CLAUSE = "8.3.3.2"
_HALF_A_CARBON = 50  # index units


def measure_polarity(
    bench: Bench,
    injection: Injection,
    parts: Mapping[str, Peak],
    earlier: Mapping[str, float] | None,
) -> dict[str, float]:
    """`earlier` holds another column's indices, to compare with."""
    found, scale = bench.found, injection.named.scale
    assert scale
    indices = {}
    for name in map(builtin_library().name, standards.TEST_MIXTURE):
        if name in parts and (index := scale.index(parts[name].rt_s)) is not None:
            indices[name] = index
            if name not in injection.used:
                injection.used[name] = parts[name]
                doubt_flags(injection, name, parts[name], found, SPOIL_A_SHAPE)
            continue
        reason = Text(
            "{name} has no index: it was not found, or it lies outside the alkanes.", name=name
        )
        found.doubt("polarity", POLARITY, _CLAUSE, reason)
    _note_absent_alkanes(bench, scale)
    columns = {Text("Index"): indices}
    if indices and bench.phase:
        columns[Text("Library")] = _against_library(bench, indices)
    if earlier:
        columns[Text("Result {n}", n=bench.request.compare)] = dict(earlier)
        columns[Text("Difference")] = _against_earlier(bench, indices, earlier)
    headers = (Text("Compound"), Text("Time"), *columns)
    rows = tuple(
        (
            name,
            minutes(parts[name].rt_s),
            *(fixed(column[name], 1) if name in column else "" for column in columns.values()),
        )
        for name in sorted(indices, key=indices.__getitem__)
    )
    found.tables.append(ResultTable(POLARITY, headers, rows))
    return indices


def _note_absent_alkanes(bench: Bench, scale: IndexScale) -> None:
    if bench.phase not in standards.POLARITY_CARBONS:
        return
    first, last = standards.POLARITY_CARBONS[bench.phase]
    present = {alkane.carbon for alkane in scale.ladder.alkanes}
    if absent := [f"C{n}" for n in range(first, last + 1) if n not in present]:
        bench.found.note(
            Text(
                "The standard uses the alkanes C{first} to C{last}; the ladder lacks {absent}.",
                first=first,
                last=last,
                absent=joined(absent),
            )
        )


def _against_library(bench: Bench, indices: Mapping[str, float]) -> dict[str, float]:
    """The usual indices on this phase. A ladder numbered wrongly shifts ours by 100."""
    assert bench.phase
    compounds = filter(None, map(builtin_library().find, indices))
    usual: dict[str, float] = {each.name: each.indices[bench.phase].ri for each in compounds}
    shift = median(indices[name] - usual[name] for name in indices)
    if abs(shift) > _HALF_A_CARBON:
        reason = Text(
            "The indices are {shift} from those usual on this phase. Check the phase, and the "
            "ladder's first carbon.",
            shift=fixed(shift, 0, "+"),
        )
        bench.found.doubt("polarity", POLARITY, _CLAUSE, reason)
    return usual


def _against_earlier(
    bench: Bench, indices: Mapping[str, float], earlier: Mapping[str, float]
) -> dict[str, float]:
    differences = {name: indices[name] - earlier[name] for name in indices if name in earlier}
    if differences:
        worst = max(map(abs, differences.values()))
        name = Text("Greatest difference in index")
        limit = Text("none is set")
        bench.found.checks.append(
            ClauseCheck("polarity", name, _CLAUSE, None, worst, fixed(worst, 1), limit)
        )
    return differences
