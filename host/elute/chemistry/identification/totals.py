"""The total area: which peaks stay out of it, and when it is in doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median

from elute.chemistry.identification.library import Library, plain
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.retention.indices import IndexScale
from elute.core.flags import NAME, NEGLIGIBLE_PCT, PEAK_FLAGS, RUN_FLAGS, TOTAL, look_up
from elute.core.model import Peak, Phase, Run
from elute.language import Text, joined
from elute.language.numbers import fixed, minutes

# Ethanol is not here: it is a component of rose oil, and an adulterant of others.
_SOLVENTS = (
    "solvent, solvent peak, pentane, hexane, heptane, isooctane, cyclohexane, dichloromethane, "
    "methylene chloride, DCM, chloroform, diethyl ether, acetone, methanol, acetonitrile, "
    "растворитель, изооктан, циклогексан, дихлорметан, хлористый метилен, хлороформ, "
    "диэтиловый эфир, ацетон, метанол, ацетонитрил"
)
_NAMES_BY_ROLE = {
    "solvent": _SOLVENTS,
    "hold-up": "methane, air, метан, воздух",
    "internal-standard": "internal standard, IS, ISTD, внутренний стандарт, ВС",
}
# The flag of a peak that a table names so.
ROLES = {plain(name): role for role, names in _NAMES_BY_ROLE.items() for name in names.split(", ")}

# What marks a solvent that nobody named. docs/screening.md gives examples.
_LARGE = 0.1  # of the largest peak's area
_DOMINANT, _DOMINANT_WITHOUT_LADDER = 0.5, 0.8  # of all the area
_WIDE = 1.5  # times the width of the peaks after it
_NEXT_PEAKS = 5  # that its width is compared with
_LONG_BEFORE = 2  # the main component takes so many times as long to elute
_IMPURITY = 0.02  # of the solvent's area, at most
# What marks a ladder that was added to the sample.
_AT_AN_ALKANE = 1.5  # index units
_NEARLY_ALL = 0.8  # of the ladder's alkanes
_ADDED_ALKANE = 0.002  # of the total area: chance matches with trace peaks are smaller

_HIDING_GAP = 0.5  # of the narrowest peak's width at half height


def with_roles(
    peaks: Sequence[NamedPeak], roles: Mapping[str, str], library: Library
) -> list[NamedPeak]:
    """Leave out the peaks that are named for a role. `roles` is by the library's key."""
    found = [roles.get(library.key(peak.name or ""), "analyte") for peak in peaks]
    return [p if r == "analyte" else p.left_out(r) for p, r in zip(peaks, found, strict=True)]


def first_oil_index(phase: Phase | None) -> float:
    """Solvents elute before this index, and the monoterpenes well after it."""
    return 970 if phase == "peg" else 830


def before_the_oil(peak: Peak, scale: IndexScale, phase: Phase | None) -> bool:
    return scale.rough_index(peak.rt_s) < first_oil_index(phase)


def find_solvent(
    peaks: Sequence[Peak], scale: IndexScale | None, phase: Phase | None
) -> Peak | None:
    """The run's first large peak, if it has most of the area and cannot be a component.

    A ladder shows whether it is too early for one. Without a ladder it must look overloaded,
    or come long before all else of note.
    """
    peaks = [peak for peak in peaks if peak.area > 0]
    if not peaks:
        return None
    largest = max(peak.area for peak in peaks)
    front = next(peak for peak in peaks if peak.area >= _LARGE * largest)
    share = front.area / sum(peak.area for peak in peaks)
    if scale and before_the_oil(front, scale, phase):
        return front if share > _DOMINANT or "clipped" in front.flags else None
    if scale and front.rt_s >= scale.ladder.alkanes[0].rt_s:
        return None
    later = [peak for peak in peaks if peak.rt_s > front.rt_s]
    if share <= _DOMINANT_WITHOUT_LADDER or not later:
        return None
    widths_s = [peak.width_half_s for peak in later if peak.width_half_s][:_NEXT_PEAKS]
    wide = len(widths_s) > 1 and (front.width_half_s or 0) > _WIDE * median(widths_s)
    main = max(later, key=lambda peak: peak.area)
    leads = all(peak.area < main.area for peak in peaks if peak.rt_s < front.rt_s)
    apart = leads and ("clipped" in front.flags or main.rt_s >= _LONG_BEFORE * front.rt_s)
    return front if wide or apart else None


def without_solvent(
    peaks: Sequence[NamedPeak], scale: IndexScale | None, phase: Phase | None
) -> tuple[list[NamedPeak], list[str]]:
    """Leave out the solvent, found if need be, and the traces that elute with or before it."""
    notes: list[str] = []
    solvents: list[Peak] = [peak for peak in peaks if "solvent" in peak.flags]
    if not solvents and (found := find_solvent([p for p in peaks if p.in_total], scale, phase)):
        solvents = [] if found.name else [found]
        notes += [_solvent_note(peak, peaks) for peak in solvents]
    main = max(solvents, key=lambda peak: peak.area, default=None)

    def goes_with_it(peak: NamedPeak) -> bool:
        if main is None or peak.name:
            return False
        between = [each for each in peaks if main.rt_s < each.rt_s <= peak.rt_s]
        if between and all("shoulder" in each.flags for each in between):
            return True
        if peak.area > _IMPURITY * main.area:
            return False
        if scale is None:
            return peak.rt_s < main.rt_s
        lead_s = scale.ladder.alkanes[0].rt_s - main.rt_s
        return before_the_oil(peak, scale, phase) and peak.rt_s < main.rt_s + lead_s / 2

    out = [p.left_out("solvent") if p in solvents or goes_with_it(p) else p for p in peaks]
    return out, notes


def _solvent_note(solvent: Peak, peaks: Sequence[Peak]) -> Text:
    return Text(
        "The peak at {rt}, with {pct} % of all the area, was taken for the solvent. If the oil was "
        "injected neat, it is a diluent.",
        rt=minutes(solvent.rt_s),
        pct=fixed(100 * solvent.area / sum(max(peak.area, 0) for peak in peaks), 1),
    )


def with_alkanes(
    peaks: Sequence[NamedPeak], scale: IndexScale, library: Library
) -> list[NamedPeak]:
    """Name the ladder's alkanes, if the run holds nearly all of them."""
    places = {}
    for at, peak in sorted(enumerate(peaks), key=lambda pair: pair[1].area):
        index = scale.rough_index(peak.rt_s)
        if abs(index - 100 * round(index / 100)) < _AT_AN_ALKANE:
            places[round(index / 100)] = at
    carbons = [alkane.carbon for alkane in scale.ladder.alkanes if alkane.carbon in places]
    areas = [peaks[places[carbon]].area for carbon in carbons]
    held = len(carbons) >= max(_NEARLY_ALL * len(scale.ladder.alkanes), 3)
    named = list(peaks)
    if held and median(areas) > _ADDED_ALKANE * sum(peak.area for peak in peaks if peak.in_total):
        for carbon in carbons:
            peak = named[places[carbon]]
            if not peak.name:
                name = library.name(f"C{carbon}")
                named[places[carbon]] = replace(peak, name=name, named_by="ladder")
    return named


def left_out_note(peaks: Sequence[NamedPeak]) -> list[str]:
    """Says what the total lacks."""
    kinds = {
        "solvent": Text("solvent"),
        "internal-standard": Text("internal standard"),
        "hold-up": Text("unretained gas"),
        "excluded": Text("excluded"),
    }
    parts = []
    for flag, kind in kinds.items():
        times = [minutes(peak.rt_s) for peak in peaks if flag in peak.flags]
        if len(times) > 4:
            times = [joined([times[0], times[-1]], " … ")]
        if times:
            parts.append(joined([kind, joined(times)], ", "))
    if any(peak.area < 0 for peak in peaks):
        parts.append(Text("negative peaks"))
    return (
        [Text("Left out of the total area: {parts}.", parts=joined(parts, "; "))] if parts else []
    )


def total_doubts(run: Run, peaks: Sequence[NamedPeak]) -> list[str]:
    """Why the run's total area, and so every area %, is in doubt. Empty if it is not."""
    return [
        *map(run_flag_reason, run.doubts(TOTAL)),
        *hiding_gap(run, peaks),
        *map(peak_flag_reason, filter(spoils_total, peaks)),
        *unsure_standards(peaks),
    ]


def run_flag_reason(flag: str) -> Text:
    return Text("The run is in doubt: {why}.", why=look_up(flag, RUN_FLAGS).meaning)


def hiding_gap(run: Run, peaks: Sequence[NamedPeak]) -> list[str]:
    start_s, length_s = run.longest_gap or (0.0, 0.0)
    widths_s = [peak.width_half_s for peak in peaks if peak.width_half_s and peak.in_total]
    if length_s <= _HIDING_GAP * min(widths_s, default=0.0):
        return []
    return [
        Text("Samples were missed at {rt} for long enough to hide a peak.", rt=minutes(start_s))
    ]


def spoils_total(peak: NamedPeak) -> bool:
    return peak.in_total and peak.area_pct > NEGLIGIBLE_PCT and bool(peak.doubts(TOTAL))


def peak_flag_reason(peak: NamedPeak) -> Text:
    if how := {"clipped": Text("clipped"), "cut": Text("cut short")}.get(peak.doubts(TOTAL)[0]):
        return Text(
            "The peak at {rt} is {how}, so the total area is too small and every area % is in "
            "doubt.",
            rt=minutes(peak.rt_s),
            how=how,
        )
    return Text(
        "The peak at {rt} puts the total area, and so every area %, in doubt: {why}.",
        rt=minutes(peak.rt_s),
        why=joined([look_up(flag, PEAK_FLAGS).meaning for flag in peak.doubts(TOTAL)], "; "),
    )


def unsure_standards(peaks: Sequence[NamedPeak]) -> list[str]:
    """If the wrong peak was taken for the internal standard, the wrong one is left out."""
    return [
        Text(
            "The internal standard is not surely the peak at {rt}, so the total is in doubt.",
            rt=minutes(peak.rt_s),
        )
        for peak in peaks
        if "internal-standard" in peak.flags and peak.doubts(NAME)
    ]
