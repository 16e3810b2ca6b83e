"""The responses of a curve's standards and samples, as read from their runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import correlation, median

from elute.core.errors import InputError
from elute.core.flags import AREA, NAME, SHAPE
from elute.core.model import Peak
from elute.language import Text
from elute.language.numbers import minutes
from elute.standards import absence
from elute.standards.determination import doubt_peak, doubt_run
from elute.standards.findings import Findings
from elute.standards.injection import Injection

ANALYTE = Text("the analyte")  # where it has no name
_FOLLOWS = 0.9  # the correlation of area with amount that marks the analyte's peak
_LARGEST_TRIED = 10
_LEAST_OF_EXPECTED = 0.2  # of the area that its amount should give
_SAME_PEAK = 0.05  # of its time: how far the analyte may move from one standard to another


@dataclass(frozen=True)
class Response:
    value: float  # an area, or its ratio to the internal standard's; 0 where there is no peak
    times_s: Mapping[str, float]


def measure(
    injection: Injection,
    analyte: str,
    standard: str | None,
    usual_s: Mapping[str, float],
    found: Findings,
    *,
    may_lack: bool,
    by_height: bool,
) -> Response:
    """`usual_s` are the times of the two compounds in the standards, for peaks with no name."""
    peaks: dict[str, Peak] = {}
    for name in filter(None, (standard, analyte)):
        peak = injection.get(name) or _at_usual_time(injection, name, usual_s)
        if peak is None and not (name == analyte and may_lack):
            unsought = name in usual_s and absence.sought_at_s(injection, name) is None
            peak = injection.find(f"{usual_s[name]} s" if unsought else name)
        if peak is None:
            continue
        if by_height and not peak.height:
            raise InputError(Text("the table gives no height for {name}", name=name))
        if peak.area <= 0 or peak in peaks.values():
            problem = Text("{name} has no peak of its own with an area above zero", name=name)
            raise InputError(problem)
        peaks[name] = peak
        injection.use(name, peak)
        doubt_peak(injection, name, peak, found, SHAPE if by_height else AREA, NAME)
    doubt_run(injection, found, AREA, NAME)
    times_s = {name: peak.rt_s for name, peak in peaks.items()}
    if analyte not in peaks:
        _check_absent(injection, analyte, usual_s, found)
        return Response(0.0, times_s)
    sizes = {name: peak.height or 0.0 if by_height else peak.area for name, peak in peaks.items()}
    return Response(sizes[analyte] / (sizes[standard] if standard else 1.0), times_s)


def _at_usual_time(injection: Injection, name: str, usual_s: Mapping[str, float]) -> Peak | None:
    peak = injection.get(f"{usual_s[name]} s") if name in usual_s else None
    return peak if peak and (name == ANALYTE or not peak.name) else None


def _check_absent(
    injection: Injection, analyte: str, usual_s: Mapping[str, float], found: Findings
) -> None:
    time_s = usual_s.get(analyte) or absence.sought_at_s(injection, analyte)
    absence.require_sought(injection, analyte, time_s)
    if doubt := absence.absence_doubt(injection, analyte, time_s, anchored=False):
        reason = Text("{label}: {doubt}", label=injection.label, doubt=doubt)
        found.doubt("not_found", Text("Surely absent"), "", reason)


def analyte_times_s(
    injections: Sequence[Injection],
    amounts: Sequence[float],
    analyte: str,
    standard: str | None,
    found: Findings,
) -> list[float]:
    """Its time in each run. Where nothing names it, it is the peak that follows the amounts."""
    named = [each.get(analyte) for each in injections]
    if not max(amounts):
        raise InputError(
            Text("Only blanks are given as runs. Type their responses, or give runs for all.")
        )
    strongest = injections[amounts.index(max(amounts))]
    if any(named):
        return [median(peak.rt_s for peak in named if peak)] * len(injections)
    if absence.sought_at_s(strongest, analyte):
        strongest.find(analyte)  # it was looked for, and is not there
    taken = strongest.get(standard) if standard else None
    free = [p for p in strongest.peaks if p.area > 0 and p is not taken]
    free = [peak for peak in free if analyte == ANALYTE or not peak.name]
    # Peaks that were left out of the total come last: a lone early peak looks like a solvent.
    for candidate in sorted(free, key=lambda p: (not p.in_total, -p.area))[:_LARGEST_TRIED]:
        peaks = [
            _counterpart(each, candidate, amount / max(amounts))
            for each, amount in zip(injections, amounts, strict=True)
        ]
        areas = [peak.area if peak else 0.0 for peak in peaks]
        if len(set(amounts)) == 1 or _follows(areas, amounts):
            found.note(
                Text(
                    "The peak at {time} was taken for {name}: it is the largest whose area follows "
                    "the amounts. If that is wrong, give the right peak's time.",
                    time=minutes(candidate.rt_s),
                    name=analyte,
                )
            )
            return [peak.rt_s if peak else candidate.rt_s for peak in peaks]
    raise InputError(
        Text(
            "No peak's area follows the amounts. Check the order of the runs, or say which peak "
            'it is: --analyte NAME --at "NAME=4.2 min".'
        )
    )


def _counterpart(injection: Injection, strongest: Peak, share: float) -> Peak | None:
    """The nearest peak of about the right size: in a weak standard, a neighbour may be larger."""
    time_s = strongest.rt_s
    near = [p for p in injection.peaks if abs(p.rt_s - time_s) <= _SAME_PEAK * time_s]
    large = [peak for peak in near if peak.area >= _LEAST_OF_EXPECTED * share * strongest.area]
    return min(large or near, key=lambda peak: abs(peak.rt_s - time_s), default=None)


def _follows(areas: Sequence[float], amounts: Sequence[float]) -> bool:
    """It rises with them, and by far more than the injected volume scatters."""
    rises = min(areas) * (max(amounts) / max(min(amounts), max(amounts) / 4)) ** 0.5 < max(areas)
    return rises and correlation(areas, amounts) > _FOLLOWS
