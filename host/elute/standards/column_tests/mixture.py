"""The tests made on a mixture: resolution, degree of separation and polarity."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from elute.core.errors import InputError
from elute.core.flags import NAME, SHAPE
from elute.core.model import Peak
from elute.language import Text, joined
from elute.language.numbers import minutes, number, unit_name
from elute.standards import clauses as standards
from elute.standards import neighbors
from elute.standards.column_tests import formulas as column
from elute.standards.column_tests.polarity import measure_polarity
from elute.standards.column_tests.request import (
    ColumnSetup,
    main_peaks,
    oven_of,
    sample_peaks,
    size_of,
)
from elute.standards.determination import doubt_peak, doubt_run, warn
from elute.standards.findings import Formula, within
from elute.standards.injection import Injection
from elute.standards.results import ClauseCheck, KeyFigure

RESOLUTION = Text("Resolution")
SEPARATION = Text("Degree of separation")

_RESOLUTION = Formula("R", "2 × ({t_2} − {t_1}) / ({w_1} + {w_2})")
_APEX_LINE = Formula("h", "{h_1} + ({h_2} − {h_1}) × ({t_v} − {t_1}) / ({t_2} − {t_1})")
_SEPARATION = Formula("p", "100 × ({h} − {v}) / {h}", "%")
_TWO_IN_ONE = 1.5  # of equal parts, a peak this much above the usual area holds two

Pair = tuple[Peak, Peak]


@dataclass(frozen=True)
class Separation:
    resolution: float | None = None
    separation_pct: float | None = None
    indices: Mapping[str, float] = field(default_factory=dict)


def judge_mixture(
    setup: ColumnSetup, injection: Injection, earlier: Mapping[str, float] | None
) -> Separation:
    """`earlier` holds another column's indices, to compare with."""
    iso = "polarity" in setup.rules.clauses
    parts = _test_mixture(setup, injection) if iso else {}
    first, second = _pair(setup, injection, parts)
    names = {id(peak): name for name, peak in parts.items()}
    labels = [names.get(id(p)) or p.name or minutes(p.rt_s) for p in (first, second)]
    if first is second:
        labels = [setup.library.name(name) for name in standards.TEST_PAIRS[str(setup.phase)]]
    for label, peak in zip(labels, (first, second), strict=True):
        injection.use(label, peak)
        doubt_peak(injection, label, peak, setup.found, SHAPE, NAME)
    doubt_run(injection, setup.found, SHAPE, NAME)
    label = joined(labels, " / ")
    resolution = _resolution(setup, injection, first, second, label)
    separation_pct = _separation(setup, injection, first, second, label)
    if not iso:
        return Separation(resolution, separation_pct)
    if not setup.request.pair:
        _check_programme(setup, injection, parts)
    indices = measure_polarity(setup, injection, parts, earlier) if injection.named.scale else {}
    return Separation(resolution, separation_pct, indices)


def _equal_parts(injection: Injection) -> list[Peak]:
    """The test mixture's main peaks. None of six equal parts can have most of the area."""
    solvent = injection.possible_solvent
    return main_peaks([peak for peak in sample_peaks(injection) if peak is not solvent])


def _test_mixture(setup: ColumnSetup, injection: Injection) -> dict[str, Peak]:
    """The six compounds of ISO 4.7: as the run names them, else by their order of elution."""
    named = {setup.library.name(name): injection.get(name) for name in standards.TEST_MIXTURE}
    parts: dict[str, Peak] = {name: peak for name, peak in named.items() if peak}
    # The indices are what is being measured, so a name that rests on one is the last resort.
    given = {name: peak for name, peak in named.items() if peak and peak.named_by != "index"}
    if len(given) == len(named) or setup.phase is None:
        return parts
    library, phase = setup.library, setup.phase
    compounds = filter(None, map(library.find, standards.TEST_MIXTURE))
    order: list[str] = [
        each.name for each in sorted(compounds, key=lambda each: each.indices[phase].ri)
    ]
    main = _equal_parts(injection)
    if len(main) == len(order) - 1 and phase in standards.TEST_PAIRS:
        at = order.index(standards.TEST_PAIRS[phase][0])
        if size_of(main[at]) > _TWO_IN_ONE * median(map(size_of, main)):
            main.insert(at, main[at])
    by_order = dict(zip(order, main, strict=False))
    if len(main) != len(order) or any(by_order[name] is not peak for name, peak in given.items()):
        return parts
    for peak in main:
        injection.make_sure(peak)
    if (fit := injection.named.fit) and fit.doubtful and fit.note in injection.notes:
        injection.notes.remove(fit.note)  # it doubts names that are no longer relied on
    setup.found.note(
        Text(
            "The test mixture's peaks were named by their order of elution: {names}.",
            names=joined(order),
        )
    )
    return by_order


def _pair(setup: ColumnSetup, injection: Injection, parts: Mapping[str, Peak]) -> Pair:
    """The two peaks to part, the earlier first. They are one where the column merges them."""
    if setup.request.pair:
        peaks = [parts.get(setup.library.name(n)) or injection.find(n) for n in setup.request.pair]
        if peaks[0] is peaks[1]:
            raise InputError(Text("the pair is one and the same peak"))
        first, second = sorted(peaks, key=lambda peak: peak.rt_s)
        return first, second
    if setup.gost:
        return _worst_pair(injection, list(pairwise(main_peaks(sample_peaks(injection)))))
    if setup.standard == "iso-7358":
        bergapten = injection.find("bergapten")
        return _worst_pair(injection, neighbors.pairs_with(injection.peaks, bergapten))
    if setup.phase not in standards.TEST_PAIRS:
        raise InputError(
            Text(
                "the standard names a pair only on dimethylsilicone and on peg. Give the phase, or "
                "a pair of your own"
            )
        )
    names = [setup.library.name(name) for name in standards.TEST_PAIRS[setup.phase]]
    if not all(name in parts for name in names):
        raise InputError(
            Text(
                "{names} were not found: the run has {count} main peaks, and the test mixture six. "
                "Give the pair's two retention times",
                names=joined(names),
                count=len(_equal_parts(injection)),
            )
        )
    first, second = sorted((parts[name] for name in names), key=lambda peak: peak.rt_s)
    return first, second


def _worst_pair(injection: Injection, pairs: list[Pair]) -> Pair:
    def how_far_apart(pair: Pair) -> tuple[float, float]:
        valley = neighbors.valley_between(injection.peaks, *pair)
        resolution = neighbors.resolution_between(*pair)
        return valley.separation_pct if valley else 100, resolution or pair[1].rt_s - pair[0].rt_s

    if not pairs:
        raise InputError(Text("there are no two main peaks to part"))
    return min(pairs, key=how_far_apart)


def _resolution(
    setup: ColumnSetup, injection: Injection, first: Peak, second: Peak, label: str
) -> float | None:
    """Reported for the ISO pair, absent from GOST, and the test itself in ISO 7358."""
    found, hplc = setup.found, setup.standard == "iso-7358"
    clause = setup.rules.clauses.get("separation" if hplc else "resolution")
    name = joined([RESOLUTION, label], ": ")
    w_1, w_2 = neighbors.base_width_s(first), neighbors.base_width_s(second)
    if not clause:
        return None
    if not (w_1 and w_2):
        reason = Text("There is no resolution without the peaks' widths.")
        if hplc:
            found.doubt("resolution", name, clause, reason)
        else:
            found.notes.append(reason)
        return None
    if not (first.width_base_s and second.width_base_s):
        found.note(
            Text(
                "A base width was not measured, and was taken as 1.7 times the width at half "
                "height."
            )
        )
    value = column.resolution(first.rt_s, second.rt_s, w_1, w_2)
    put_in = {"t_1": first.rt_s, "t_2": second.rt_s, "w_1": w_1, "w_2": w_2}
    found.one_step(name, clause, _RESOLUTION, value, **put_in)
    found.figures.append(KeyFigure(name, number(value, 3)))
    limit = Text("reported only; 1.5 is complete")
    check = ClauseCheck("resolution", name, clause, None, value, number(value, 3), limit)
    if hplc:
        check = within("resolution", name, clause, value, least=column.COMPLETE_RESOLUTION)
    found.checks.append(check)
    on_paper = Text("The pair's base width on paper")
    setup.warn_if_narrow_on_paper(injection, on_paper, min(w_1, w_2), standards.PAPER_WIDTH_BASE_MM)
    return value


def _separation(
    setup: ColumnSetup, injection: Injection, first: Peak, second: Peak, label: str
) -> float | None:
    found, clause = setup.found, setup.rules.clauses["separation"]
    name, least = joined([SEPARATION, label], ": "), setup.rules.separation_pct
    if least is None:
        return None
    advice: str
    if first is second:
        value, advice = 0.0, Text("The two elute as one peak.")
    elif valley := neighbors.valley_between(injection.peaks, first, second):
        value, advice = valley.separation_pct, ""
        put_in = {"t_1": first.rt_s, "t_2": second.rt_s, "t_v": valley.time_s}
        put_in |= {"h_1": first.height or 0.0, "h_2": second.height or 0.0}
        title = Text("Line between the apexes, at the valley")
        found.one_step(title, clause, _APEX_LINE, valley.h, **put_in)
        found.one_step(name, clause, _SEPARATION, value, h=valley.h, v=min(valley.v, valley.h))
        if valley.v and first.valley_s is None:
            found.note(
                Text(
                    "The valley's position was not given, and was taken as midway between the "
                    "apexes."
                )
            )
    else:
        reason = Text(
            "The separation needs both peaks' heights, and the valley's height on the first one's "
            "row (0 where the pen returns to the baseline)."
        )
        found.doubt("separation", name, clause, reason)
        return None
    check = within("separation", name, clause, value, least=least, unit="%", advice=advice)
    found.checks.append(check)
    found.figures.append(KeyFigure(name, check.shown))
    return value


def _check_programme(setup: ColumnSetup, injection: Injection, parts: Mapping[str, Peak]) -> None:
    """ISO 8.3.3: 80 to 220 °C at 2 to 3 °C/min, with everything out before it ends."""
    found, clause, oven = setup.found, setup.rules.clauses["programme"], oven_of(injection)
    if missing := [
        name for name in map(setup.library.name, standards.TEST_MIXTURE) if name not in parts
    ]:
        reason = Text(
            "These parts of the test mixture were not found: {names}.", names=joined(missing)
        )
        if injection.run.trace:
            found.doubt("programme", Text("Test mixture"), clause, reason)
        else:  # with a ruler, one measures only the pair
            found.notes.append(reason)
    rates = oven.rates_degc_per_s if oven else ()
    if not oven or len(rates) != 1 or (oven.start_degc, oven.end_degc) != standards.PROGRAMME_DEGC:
        found.note(
            Text(
                "The test is for one ramp from 80 to 220 °C, which the run's method does not state."
            )
        )
    if not (oven and rates):
        return
    least, most = standards.PROGRAMME_DEGC_PER_MIN
    rate = 60 * rates[0]
    unit = Text("°C/min")
    found.note(
        Text(
            "The mixture was run from {start} to {end} °C at {rate} °C/min.",
            start=number(oven.start_degc, trim=True),
            end=number(oven.end_degc, trim=True),
            rate=number(rate, trim=True),
        )
    )
    warn(clause, Text("The ramp"), rate, found, least=least, most=most, unit=unit)
    times_s = [peak.rt_s for peak in parts.values()]
    if (scale := injection.named.scale) and setup.phase in standards.POLARITY_CARBONS:
        last = standards.POLARITY_CARBONS[setup.phase][1]
        times_s += [alkane.rt_s for alkane in scale.ladder.alkanes if alkane.carbon <= last]
    name = Text("Last peak, against the programme's end")
    end_min = round(oven.duration_s / 60, 2)
    found.checks.append(
        within("programme", name, clause, max(times_s) / 60, most=end_min, unit=unit_name("min"))
    )
