"""The tests made on one compound: inertness with linalyl acetate, and the plate number."""

from dataclasses import dataclass

from elute.core.errors import InputError
from elute.core.model import Peak
from elute.jobs.column_test.request import Bench, oven_of, sample_peaks, size_of
from elute.jobs.judged import SPOIL_A_TOTAL, SPOIL_AN_AREA, Injection, doubt_flags, use_whole_run
from elute.language import Text, joined
from elute.language.numbers import minutes, number
from elute.standards import clauses as standards
from elute.standards import neighbors
from elute.standards.column_tests import formulas as column
from elute.standards.findings import Formula, within
from elute.standards.results import (
    KeyFigure,
)

INERTNESS = Text("Inertness")
PLATES = Text("Theoretical plates")
_OTHER_PEAKS = Text("Peaks beside linalyl acetate")
_PER_METRE = Text("Plates per metre")
_BY_TANGENTS = Text("Plates by the tangents")
_BY_HALF_HEIGHT = Text("Plates at half height")

_CLOSE = 1.3  # a solvent elutes within this many hold-up times, and the test compounds well after

_OTHERS = Formula("x", "100 × {A_others} / ({A_main} + {A_others})", "%")
_ADJUSTED = Formula("t′", "{t} − {t_0}", "s")
_TANGENTS = Formula("N", "16 × ({t′} / {w})²")
_HALF_HEIGHT = Formula("N", "5.54 × ({t′} / {b})²")
_PER_LENGTH = Formula("n", "{N} / {L}")


@dataclass(frozen=True)
class Plates:
    plates_tangent: float | None = None
    plates_half_height: float | None = None
    plates_per_m: float | None = None


def judge_inertness(bench: Bench, injection: Injection) -> float:
    """The share of the other peaks, which may not exceed the reagent's own impurity."""
    found, clause = bench.found, bench.rules.clauses["inertness"]
    main = _the_compound(bench, injection, "linalyl acetate", sample_peaks(injection))
    if main.area <= 0:
        raise InputError(Text("the peaks have no areas"))
    others = [peak for peak in sample_peaks(injection) if peak is not main]
    _refuse_solvent(injection, main, others)
    for peak in others:
        doubt_flags(injection, Text("a peak"), peak, found, SPOIL_A_TOTAL)
    use_whole_run(injection, found)
    areas = [injection.unlisted_area, *(peak.area for peak in others)]
    share_pct = column.other_peaks_pct(main.area, areas)
    found.one_step(_OTHER_PEAKS, clause, _OTHERS, share_pct, A_others=sum(areas), A_main=main.area)

    purity_pct = 100 * (bench.request.purity or 0) or bench.rules.purity_pct["linalyl acetate"]
    if bench.request.purity is None:
        found.note(
            Text(
                "No purity was given for the linalyl acetate; the standard's least, {pct} %, was "
                "used.",
                pct=purity_pct,
            )
        )
    advice = Text(
        "That is more than its impurity explains: the column or the injector decomposes it."
    )
    most = 100 - purity_pct
    check = within("inertness", _OTHER_PEAKS, clause, share_pct, most=most, unit="%", advice=advice)
    found.checks.append(check)
    found.figures.append(KeyFigure(_OTHER_PEAKS, check.shown))
    if bench.gost:
        _check_oven(bench, injection, "inertness", standards.TEST_TEMPERATURE_DEGC)
        found.note(
            Text("GOST asks for the inertness test only for labile compounds, on glass columns.")
        )
    return share_pct


def _refuse_solvent(injection: Injection, main: Peak, others: list[Peak]) -> None:
    """Taken for the compound it would pass any column, and for a product it would fail any."""
    peak = injection.possible_solvent
    if peak and (peak is not main or any(other.rt_s > _CLOSE * peak.rt_s for other in others)):
        raise InputError(
            Text(
                "the peak at {time} has most of the area, and may be the solvent. Say which it is, "
                'with --at "solvent={time}" or --at "linalyl acetate={time}"',
                time=minutes(peak.rt_s),
            )
        )


def judge_plates(bench: Bench, injection: Injection) -> Plates:
    found, clause = bench.found, bench.rules.clauses["plates"]
    hold_up_s = _hold_up_s(bench, injection)
    later = [peak for peak in sample_peaks(injection) if peak.rt_s > hold_up_s]
    later = [peak for peak in later if peak.rt_s > _CLOSE * hold_up_s] or later
    wanted = bench.request.peak or (None if bench.gost else "linalool")
    peak = _the_compound(bench, injection, wanted, later, insist=bool(bench.request.peak))
    adjusted_s = column.adjusted_time(peak.rt_s, hold_up_s)
    if adjusted_s <= 0:
        raise InputError(
            Text(
                "the peak at {time} is not later than the hold-up time, {hold_up}",
                time=minutes(peak.rt_s),
                hold_up=minutes(hold_up_s),
            )
        )
    title = Text("Adjusted retention time")
    found.one_step(title, clause, _ADJUSTED, adjusted_s, t=peak.rt_s, t_0=hold_up_s)
    _check_oven(bench, injection, "plates", None if bench.gost else standards.TEST_TEMPERATURE_DEGC)
    by_tangents, by_half_height = _count_plates(bench, injection, peak, adjusted_s)
    if bench.gost:
        assert by_half_height
        return Plates(None, by_half_height, _judge_per_metre(bench, by_half_height))
    _judge_count(bench, [count for count in (by_tangents, by_half_height) if count])
    return Plates(by_tangents, by_half_height)


def _count_plates(
    bench: Bench, injection: Injection, peak: Peak, adjusted_s: float
) -> tuple[float | None, float | None]:
    found, clause = bench.found, bench.rules.clauses["plates"]
    by_tangents = by_half_height = None
    if not bench.gost and (w := peak.width_base_s):
        by_tangents = column.plates_by_tangents(adjusted_s, w)
        found.one_step(_BY_TANGENTS, clause, _TANGENTS, by_tangents, **{"t′": adjusted_s, "w": w})
        found.figures.append(KeyFigure(_BY_TANGENTS, number(round(by_tangents))))
        name = Text("Base width on paper")
        bench.warn_if_narrow_on_paper(injection, name, w, standards.PAPER_WIDTH_BASE_MM)
    if b := neighbors.half_height_width_s(peak):
        by_half_height = column.plates_by_half_height(adjusted_s, b)
        put_in = {"t′": adjusted_s, "b": b}
        found.one_step(_BY_HALF_HEIGHT, clause, _HALF_HEIGHT, by_half_height, **put_in)
        found.figures.append(KeyFigure(_BY_HALF_HEIGHT, number(round(by_half_height))))
        name = Text("Half-height width on paper")
        bench.warn_if_narrow_on_paper(injection, name, b, standards.PAPER_WIDTH_HALF_MM)
    if not (by_tangents or by_half_height):
        raise InputError(
            Text(
                "the peak at {time} has no width at half height; add that column to the table",
                time=minutes(peak.rt_s),
            )
        )
    return by_tangents, by_half_height


def _judge_count(bench: Bench, counts: list[float]) -> None:
    """ISO 8.2 takes N "by one of the formulas", so either may meet the limit."""
    least, clause = bench.rules.least_plates or 0, bench.rules.clauses["plates"]
    bench.found.checks.append(within("plates", PLATES, clause, max(counts), least=least))
    if min(counts) < least <= max(counts):
        bench.found.note(
            Text("Only one of the two formulas gives enough plates. The standard accepts either.")
        )


def _judge_per_metre(bench: Bench, count: float) -> float | None:
    found, clause = bench.found, bench.rules.clauses["plates"]
    if not bench.length_mm:
        reason = Text("GOST counts plates per metre: give the column's length.")
        found.doubt("plates", _PER_METRE, clause, reason)
        return None
    assert bench.rules.plates_per_m
    least, most = bench.rules.plates_per_m
    length_m = bench.length_mm / 1000
    per_m = count / length_m
    found.one_step(_PER_METRE, clause, _PER_LENGTH, per_m, N=count, L=length_m)
    found.figures.append(KeyFigure(_PER_METRE, number(round(per_m))))
    better = Text("The column is more efficient than the range that GOST prescribes.")
    advice = better if per_m > most else ""
    found.checks.append(
        within("plates", _PER_METRE, clause, per_m, least=least, most=most, advice=advice)
    )
    return per_m


def _hold_up_s(bench: Bench, injection: Injection) -> float:
    """Methane or air for ISO; hexane for GOST, whatever the method calls its hold-up time."""
    if bench.request.hold_up_s:
        return bench.request.hold_up_s
    for name in ("hexane",) if bench.gost else ("methane", "air"):
        if peak := injection.get(name):
            injection.used[peak.name or name] = peak
            return peak.rt_s
    if injection.named.hold_up_s and not bench.gost:
        return injection.named.hold_up_s
    marker = Text("methane or air")
    if bench.gost:
        marker = Text("hexane")
    nameless = injection.peaks and not injection.peaks[0].name
    if len(injection.peaks) < 2 or not nameless:
        raise InputError(
            Text(
                'no peak of {marker} was found. Give its time as the hold-up, like "1.2 min"',
                marker=marker,
            )
        )
    first = injection.used[marker] = injection.peaks[0]
    bench.found.note(
        Text(
            "The first peak, at {time}, was taken for {marker}. If it is not, give the hold-up "
            "time.",
            time=minutes(first.rt_s),
            marker=marker,
        )
    )
    return first.rt_s


def _the_compound(
    bench: Bench, injection: Injection, name: str | None, peaks: list[Peak], insist: bool = False
) -> Peak:
    """The peak of that name. Failing that the largest, since the compound is injected alone."""
    peak: Peak | None = injection.get(name) if name else None
    if name and not peak and (insist or name in bench.request.retention_s):
        peak = injection.find(name)
    if peak is None:
        peak = _largest(bench, injection, name, peaks)
    label = peak.name or name or Text("main peak")
    injection.used[label] = peak
    doubt_flags(injection, label, peak, bench.found, SPOIL_AN_AREA)
    return peak


def _largest(bench: Bench, injection: Injection, name: str | None, peaks: list[Peak]) -> Peak:
    if not peaks:
        raise InputError(Text("there is no peak to measure"))
    peak = max(peaks, key=size_of)
    facts = {"label": injection.label, "time": minutes(peak.rt_s), "name": name}
    if name and peak.name:
        raise InputError(
            Text("the main peak is {other}, and none is {name}", other=peak.name, name=name)
        )
    bench.found.note(Text("{label}: the largest peak, at {time}, was the one measured.", **facts))
    return peak


def _check_oven(bench: Bench, injection: Injection, test: str, degc: float | None) -> None:
    """A ramp narrows the peaks, and would make any column look good."""
    oven = oven_of(injection)
    needed = joined([Text("isothermal"), f"{degc} °C" if degc else ""])
    facts = {"label": injection.label, "needed": needed}
    if oven is None:
        bench.found.note(
            Text(
                "{label}: no method says how the oven was run. The test holds only for: {needed}.",
                **facts,
            )
        )
    elif not oven.isothermal or degc not in (None, oven.start_degc):
        reason = Text("{label}: the method's oven is not what the test needs ({needed}).", **facts)
        name = Text("Oven")
        bench.found.doubt("oven", name, bench.rules.clauses[test], reason)
