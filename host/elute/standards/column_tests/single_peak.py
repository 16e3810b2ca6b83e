"""The tests made on one compound: inertness with linalyl acetate, and the plate number."""

import re
from dataclasses import dataclass

from elute.core.errors import InputError
from elute.core.flags import AREA, NAME, NEGLIGIBLE_PCT, SHAPE, TIME
from elute.core.model import Peak
from elute.language import Text, joined
from elute.language.numbers import minutes, number
from elute.standards import clauses as standards
from elute.standards import neighbors
from elute.standards.column_tests import formulas as column
from elute.standards.column_tests.request import ColumnSetup, oven_of, sample_peaks, size_of
from elute.standards.determination import doubt_peak, doubt_run, doubt_total
from elute.standards.findings import Formula, within
from elute.standards.injection import Injection
from elute.standards.results import KeyFigure

INERTNESS = Text("Inertness")
PLATES = Text("Theoretical plates")
_OTHER_PEAKS = Text("Peaks beside linalyl acetate")
_PER_METRE = Text("Plates per metre")
_BY_TANGENTS = Text("Plates by the tangents")
_BY_HALF_HEIGHT = Text("Plates at half height")

_CLOSE = 1.3  # a solvent elutes within this many hold-up times, and the test compounds well after
# What linalyl acetate gives when it loses acetic acid, or rearranges.
_PRODUCTS = re.compile(
    "myrcene|ocimene|limonene|terpinolene|terpinene|acetic acid|(ger|ner)[a-z]*yl acetate|"
    "terpinyl acetate|decomposition|мирцен|оцимен|уксусная|разложени"
)
_HYDROCARBONS_BEFORE = 0.7  # of the ester's time; its usual impurity, linalool, may come as early
_USUAL_IMPURITY_PCT = 2  # of the reagent that ISO asks for
# The two plate numbers of a Gaussian agree, and those of a triangle differ by a factor of 1.39.
_PLATES_APART = 1.5
_MOST_PLATES = 2e6  # of 100 m by 0.1 mm, were it perfect, and twice over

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


def judge_inertness(setup: ColumnSetup, injection: Injection) -> float:
    """The share of the other peaks, which may not exceed the reagent's own impurity."""
    found, clause = setup.found, setup.rules.clauses["inertness"]
    main = _the_compound(setup, injection, "linalyl acetate", sample_peaks(injection))
    if main.area <= 0:
        raise InputError(Text("the peaks have no areas"))
    others = [peak for peak in sample_peaks(injection) if peak is not main]
    _refuse_solvent(injection, main, others)
    for peak in others:
        doubt_peak(injection, Text("a peak"), peak, found)
    doubt_total(injection, found)
    doubt_run(injection, found, AREA, NAME)
    areas = [injection.unlisted_area, *(peak.area for peak in others)]
    share_pct = column.other_peaks_pct(main.area, areas)
    found.one_step(_OTHER_PEAKS, clause, _OTHERS, share_pct, A_others=sum(areas), A_main=main.area)

    purity_pct = 100 * (setup.request.purity or 0) or setup.rules.purity_pct["linalyl acetate"]
    if setup.request.purity is None:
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
    if setup.gost:
        _judge_products(setup, others, main, main.area + sum(areas))
        _check_oven(setup, injection, "inertness", standards.TEST_TEMPERATURE_DEGC)
        found.note(
            Text("GOST asks for the inertness test only for labile compounds, on glass columns.")
        )
    return share_pct


def _judge_products(setup: ColumnSetup, others: list[Peak], main: Peak, total: float) -> None:
    """GOST 2.3.3 allows no peaks of decomposition, however impure the reagent may be."""
    found, clause = setup.found, setup.rules.clauses["inertness"]
    name = Text("Products of decomposition")
    if products := [peak for peak in others if _PRODUCTS.search((peak.name or "").casefold())]:
        advice = Text(
            "Clause 2.3.3 allows no such peaks, and here are: {names}.",
            names=joined([peak.name or "" for peak in products]),
        )
        share_pct = 100 * sum(peak.area for peak in products) / total
        found.checks.append(
            within(
                "products", name, clause, share_pct, most=NEGLIGIBLE_PCT, unit="%", advice=advice
            )
        )
    early = [p for p in others if not p.name and p.rt_s < _HYDROCARBONS_BEFORE * main.rt_s]
    share_pct = 100 * sum(peak.area for peak in early) / total
    if share_pct <= _USUAL_IMPURITY_PCT:
        return
    words = Text(
        "The peaks at {times}, with {pct} % of the area, come as early as products of "
        "decomposition do, and clause 2.3.3 allows none of those.",
        times=joined([minutes(peak.rt_s) for peak in sorted(early, key=size_of)[-3:]]),
        pct=number(share_pct, 2),
    )
    if setup.request.purity:
        found.note(words)
    else:
        advice = Text("If they are the reagent's own impurities, give its purity or their names.")
        found.doubt("products", name, clause, joined([words, advice], " "))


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


def judge_plates(setup: ColumnSetup, injection: Injection) -> Plates:
    found, clause = setup.found, setup.rules.clauses["plates"]
    hold_up_s = _hold_up_s(setup, injection)
    later = [peak for peak in sample_peaks(injection) if peak.rt_s > hold_up_s]
    later = [peak for peak in later if peak.rt_s > _CLOSE * hold_up_s] or later
    wanted = setup.request.peak or (None if setup.gost else "linalool")
    peak = _the_compound(setup, injection, wanted, later, insist=bool(setup.request.peak))
    doubt_run(injection, found, SHAPE, NAME, TIME)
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
    _check_oven(setup, injection, "plates", None if setup.gost else standards.TEST_TEMPERATURE_DEGC)
    by_tangents, by_half_height = _count_plates(setup, injection, peak, adjusted_s)
    _check_widths(setup, peak, adjusted_s)
    if setup.gost:
        assert by_half_height
        return Plates(None, by_half_height, _judge_per_metre(setup, by_half_height))
    _judge_count(setup, [count for count in (by_tangents, by_half_height) if count])
    return Plates(by_tangents, by_half_height)


def _count_plates(
    setup: ColumnSetup, injection: Injection, peak: Peak, adjusted_s: float
) -> tuple[float | None, float | None]:
    found, clause = setup.found, setup.rules.clauses["plates"]
    by_tangents = by_half_height = None
    if not setup.gost and (w := peak.width_base_s):
        by_tangents = column.plates_by_tangents(adjusted_s, w)
        found.one_step(_BY_TANGENTS, clause, _TANGENTS, by_tangents, **{"t′": adjusted_s, "w": w})
        found.figures.append(KeyFigure(_BY_TANGENTS, number(round(by_tangents))))
        name = Text("Base width on paper")
        setup.warn_if_narrow_on_paper(injection, name, w, standards.PAPER_WIDTH_BASE_MM)
    if b := neighbors.half_height_width_s(peak):
        by_half_height = column.plates_by_half_height(adjusted_s, b)
        put_in = {"t′": adjusted_s, "b": b}
        found.one_step(_BY_HALF_HEIGHT, clause, _HALF_HEIGHT, by_half_height, **put_in)
        found.figures.append(KeyFigure(_BY_HALF_HEIGHT, number(round(by_half_height))))
        name = Text("Half-height width on paper")
        setup.warn_if_narrow_on_paper(injection, name, b, standards.PAPER_WIDTH_HALF_MM)
    if not (by_tangents or by_half_height):
        raise InputError(
            Text(
                "the peak at {time} has no width at half height; add that column to the table",
                time=minutes(peak.rt_s),
            )
        )
    return by_tangents, by_half_height


def _check_widths(setup: ColumnSetup, peak: Peak, adjusted_s: float) -> None:
    """A misread width makes any column look good, since the better count is the one judged."""
    w, b = peak.width_base_s, neighbors.half_height_width_s(peak)
    counts = [column.plates_by_tangents(adjusted_s, w)] if w else []
    counts += [column.plates_by_half_height(adjusted_s, b)] if b else []
    if max(counts) > _PLATES_APART * min(counts):
        reason = Text(
            "The two widths of the peak at {time} give {one:,} and {other:,} plates, which should "
            "be "
            "about equal. Measure them again: w is about 1.7 times b.",
            time=minutes(peak.rt_s),
            one=round(counts[0]),
            other=round(counts[1]),
        )
    elif max(counts) > _MOST_PLATES:
        reason = Text(
            "No column has {count:,} plates. Check the unit of the width of the peak at {time}.",
            count=round(max(counts)),
            time=minutes(peak.rt_s),
        )
    else:
        return
    setup.found.doubt("widths", Text("Plausible widths"), setup.rules.clauses["plates"], reason)


def _judge_count(setup: ColumnSetup, counts: list[float]) -> None:
    """ISO 8.2 takes N "by one of the formulas", so either may meet the limit."""
    least, clause = setup.rules.least_plates or 0, setup.rules.clauses["plates"]
    setup.found.checks.append(within("plates", PLATES, clause, max(counts), least=least))
    if min(counts) < least <= max(counts):
        setup.found.note(
            Text("Only one of the two formulas gives enough plates. The standard accepts either.")
        )


def _judge_per_metre(setup: ColumnSetup, count: float) -> float | None:
    found, clause = setup.found, setup.rules.clauses["plates"]
    if not setup.length_mm:
        reason = Text("GOST counts plates per metre: give the column's length.")
        found.doubt("plates", _PER_METRE, clause, reason)
        return None
    assert setup.rules.plates_per_m
    least, most = setup.rules.plates_per_m
    length_m = setup.length_mm / 1000
    per_m = count / length_m
    found.one_step(_PER_METRE, clause, _PER_LENGTH, per_m, N=count, L=length_m)
    found.figures.append(KeyFigure(_PER_METRE, number(round(per_m))))
    better = Text("The column is more efficient than the range that GOST prescribes.")
    advice = better if per_m > most else ""
    found.checks.append(
        within("plates", _PER_METRE, clause, per_m, least=least, most=most, advice=advice)
    )
    return per_m


def _hold_up_s(setup: ColumnSetup, injection: Injection) -> float:
    """Methane or air for ISO; hexane for GOST, whatever the method calls its hold-up time."""
    if setup.request.hold_up_s:
        return setup.request.hold_up_s
    for name in ("hexane",) if setup.gost else ("methane", "air"):
        if peak := injection.get(name):
            injection.use(peak.name or name, peak)
            return peak.rt_s
    if injection.named.hold_up_s and not setup.gost:
        return injection.named.hold_up_s
    marker = Text("methane or air")
    if setup.gost:
        marker = Text("hexane")
    nameless = injection.peaks and not injection.peaks[0].name
    if len(injection.peaks) < 2 or not nameless:
        raise InputError(
            Text(
                'no peak of {marker} was found. Give its time as the hold-up, like "1.2 min"',
                marker=marker,
            )
        )
    first = injection.peaks[0]
    injection.use(marker, first)
    setup.found.note(
        Text(
            "The first peak, at {time}, was taken for {marker}. If it is not, give the hold-up "
            "time.",
            time=minutes(first.rt_s),
            marker=marker,
        )
    )
    return first.rt_s


def _the_compound(
    setup: ColumnSetup,
    injection: Injection,
    name: str | None,
    peaks: list[Peak],
    insist: bool = False,
) -> Peak:
    """The peak of that name. Failing that the largest, since the compound is injected alone."""
    peak: Peak | None = injection.get(name) if name else None
    if name and not peak and (insist or name in setup.request.retention_s):
        peak = injection.find(name)
    if peak is None:
        peak = _largest(setup, injection, name, peaks)
    label = peak.name or name or Text("main peak")
    injection.use(label, peak)
    # A peak too fused to have a sound area has no width of its own either.
    doubt_peak(injection, label, peak, setup.found, AREA, SHAPE, NAME)
    return peak


def _largest(setup: ColumnSetup, injection: Injection, name: str | None, peaks: list[Peak]) -> Peak:
    if not peaks:
        raise InputError(Text("there is no peak to measure"))
    peak = max(peaks, key=size_of)
    facts = {"label": injection.label, "time": minutes(peak.rt_s), "name": name}
    if name and peak.name:
        raise InputError(
            Text("the main peak is {other}, and none is {name}", other=peak.name, name=name)
        )
    setup.found.note(Text("{label}: the largest peak, at {time}, was the one measured.", **facts))
    return peak


def _check_oven(setup: ColumnSetup, injection: Injection, test: str, degc: float | None) -> None:
    """A ramp narrows the peaks, and would make any column look good."""
    oven = oven_of(injection)
    needed = joined([Text("isothermal"), f"{degc} °C" if degc else ""])
    facts = {"label": injection.label, "needed": needed}
    if oven is None:
        setup.found.note(
            Text(
                "{label}: no method says how the oven was run. The test holds only for: {needed}.",
                **facts,
            )
        )
    elif oven.rates_degc_per_s or degc not in (None, oven.start_degc):
        reason = Text("{label}: the method's oven is not what the test needs ({needed}).", **facts)
        name = Text("Oven")
        setup.found.doubt("oven", name, setup.rules.clauses[test], reason)
