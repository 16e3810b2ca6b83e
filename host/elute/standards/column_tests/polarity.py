"""A column's polarity: the test mixture's retention indices. ISO 8.3.3.2 sets no limit."""

from collections.abc import Mapping
from statistics import median

from elute.chemistry.retention.indices import IndexScale
from elute.core.flags import NAME, SHAPE, TIME
from elute.core.model import Peak
from elute.language import Text, joined
from elute.language.numbers import fixed, minutes
from elute.standards import clauses as standards
from elute.standards.column_tests.request import ColumnSetup
from elute.standards.determination import doubt_peak, doubt_run
from elute.standards.injection import Injection
from elute.standards.results import ClauseCheck, ResultTable

POLARITY = Text("Polarity")
_CLAUSE = "8.3.3.2"
_HALF_A_CARBON = 50  # index units


def measure_polarity(
    setup: ColumnSetup,
    injection: Injection,
    parts: Mapping[str, Peak],
    earlier: Mapping[str, float] | None,
) -> dict[str, float]:
    """`earlier` holds another column's indices, to compare with."""
    found, scale = setup.found, injection.named.scale
    assert scale
    doubt_run(injection, found, TIME)
    indices = {}
    for name in map(setup.library.name, standards.TEST_MIXTURE):
        if name in parts and (index := scale.index(parts[name].rt_s)) is not None:
            indices[name] = index
            if all(peak is not parts[name] for _, peak in injection.used):
                injection.use(name, parts[name])
                doubt_peak(injection, name, parts[name], found, SHAPE, NAME)
            continue
        reason = Text(
            "{name} has no index: it was not found, or it lies outside the alkanes.", name=name
        )
        found.doubt("polarity", POLARITY, _CLAUSE, reason)
    _note_absent_alkanes(setup, scale)
    columns = [(Text("Index"), indices)]
    if indices and setup.phase:
        columns.append((Text("Library"), _against_library(setup, indices)))
    if earlier:
        columns.append((Text("Result {n}", n=setup.request.compare), dict(earlier)))
        columns.append((Text("Difference"), _against_earlier(setup, indices, earlier)))
    headers = (Text("Compound"), Text("Time"), *(title for title, _ in columns))
    rows = tuple(
        (
            name,
            minutes(parts[name].rt_s),
            *(fixed(column[name], 1) if name in column else "" for _, column in columns),
        )
        for name in sorted(indices, key=indices.__getitem__)
    )
    found.tables.append(ResultTable(POLARITY, headers, rows))
    return indices


def _note_absent_alkanes(setup: ColumnSetup, scale: IndexScale) -> None:
    if setup.phase not in standards.POLARITY_CARBONS:
        return
    first, last = standards.POLARITY_CARBONS[setup.phase]
    present = {alkane.carbon for alkane in scale.ladder.alkanes}
    if absent := [f"C{n}" for n in range(first, last + 1) if n not in present]:
        setup.found.note(
            Text(
                "The standard uses the alkanes C{first} to C{last}; the ladder lacks {absent}.",
                first=first,
                last=last,
                absent=joined(absent),
            )
        )


def _against_library(setup: ColumnSetup, indices: Mapping[str, float]) -> dict[str, float]:
    """The usual indices on this phase. A ladder numbered wrongly shifts ours by 100."""
    assert setup.phase
    compounds = filter(None, map(setup.library.find, indices))
    usual: dict[str, float] = {each.name: each.indices[setup.phase].ri for each in compounds}
    shift = median(indices[name] - usual[name] for name in indices)
    if abs(shift) > _HALF_A_CARBON:
        reason = Text(
            "The indices are {shift} from those usual on this phase. Check the phase, and the "
            "ladder's first carbon.",
            shift=fixed(shift, 0, "+"),
        )
        setup.found.doubt("polarity", POLARITY, _CLAUSE, reason)
    return usual


def _against_earlier(
    setup: ColumnSetup, indices: Mapping[str, float], earlier: Mapping[str, float]
) -> dict[str, float]:
    differences = {name: indices[name] - earlier[name] for name in indices if name in earlier}
    if differences:
        worst = max(map(abs, differences.values()))
        name = Text("Greatest difference in index")
        limit = Text("none is set")
        setup.found.checks.append(
            ClauseCheck("polarity", name, _CLAUSE, None, worst, fixed(worst, 1), limit)
        )
    return differences
