"""The audit's questions. Each gives the places where the table and the trace disagree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import numpy as np

from elute.core.model import Peak
from elute.integration.audit.signal import Jump, Rise, SmoothedTrace, line_through, rises

CLEAR_OF_NOISE = 15  # standard deviations: a chemist would point at it without hesitating
DIP_SHARE = 0.05  # of the sample: smaller dips are the usual upsets of an injection or a valve
_TALL = 0.1  # of the trace's range: no noise, even in a run too crowded to show its noise
_BELOW_BASELINE = (
    0.75  # of a dip's depth; a valley between two peaks goes no lower than the baseline
)
_OFF_THE_TRACE = 3  # standard deviations
_WIDEST_RISE = 0.1  # of the run: anything broader is the baseline's own course
_AROUND_WIDTHS = 10  # on each side of a dip, in which to find the baseline
_LEAST_POINTS = 2  # across a rise at half its height; fewer are a spike
_DEEP_VALLEY = 0.5  # of an apex's height: a second peak, and not a ragged top
_SIDE_WIDTHS = 3  # of baseline that is looked at on each side of a group
_LEAST_SIDE_WIDTHS = 1  # with less room, the baseline beside a group is not known
_LONG_GROUP_WIDTHS = 20  # under a longer group a baseline may well have wandered
_CALM_SIDES = 2  # a step is so many times all that the baseline does beside it
_ALIKE = 0.25  # the crests of a wave differ by less, in height and in width
_EVEN_STEPS = 0.05  # of the period
_LEAST_CRESTS = 3
_WAVY_SHARE = 0.2  # of the run; like compounds do not follow each other so evenly for so long
_SWITCHED = 1.8  # an attenuator's smallest step is 2
_NOISE_FOLLOWS = 1.6  # the noise is divided too, though the recorder adds some of its own
_SWITCHED_BACK = 0.05  # two switchings undo each other within this


@dataclass(frozen=True)
class Disagreement:
    flag: str
    time_s: float
    area: float  # that is in doubt
    peak: Peak | None = None
    rise: Rise | None = None


def outside_peaks(
    signal: SmoothedTrace, peaks: Sequence[Peak], sample: Sequence[Peak]
) -> Iterator[Disagreement]:
    """Rises and dips that are left when each peak is replaced by its baseline.

    `sample` are those of the peaks that are not solvent.
    """
    rest = signal.values.copy()
    for peak in sorted(peaks, key=lambda peak: "skimmed" not in peak.flags):
        inside, baseline = _under(signal, peak)
        rest[inside] = baseline
    widths_s = [peak.width_half_s for peak in peaks if peak.width_half_s]
    least = CLEAR_OF_NOISE * signal.noise(median(widths_s) if widths_s else 0)
    widest_s = _WIDEST_RISE * float(np.ptp(signal.times_s))
    tallest = max((peak.height or 0 for peak in sample), default=0)
    tall = _TALL * float(np.ptp(signal.values))
    least_rise = 0.0 if peaks else tall  # a blank has its specks
    tall = tall if tallest > tall else np.inf
    for rise in rises(signal.times_s, rest, min(least, tall)):
        plain = _peak_like(signal, rise) or (rise.height > tall and _wide(signal, rise))
        if plain and rise.height > least_rise and not rise.flat_topped and rise.width_s <= widest_s:
            yield Disagreement("unaccounted", rise.time_s, rise.area, rise=rise)
    for dip in rises(signal.times_s, -rest, max(least, DIP_SHARE * tallest)):
        around = signal.between(*(dip.time_s + np.array([-1, 1]) * _AROUND_WIDTHS * dip.width_s))
        below = np.median(rest[around]) - np.interp(dip.time_s, signal.times_s, rest)
        no_valley = below > _BELOW_BASELINE * dip.height
        if (
            no_valley
            and not dip.flat_topped
            and dip.width_s <= widest_s
            and _peak_like(signal, dip)
        ):
            yield Disagreement("dip", dip.time_s, dip.area, rise=dip)


def second_apexes(signal: SmoothedTrace, peaks: Sequence[Peak]) -> Iterator[Disagreement]:
    """A peak of its own within another's limits."""
    for peak in peaks:
        inside, baseline = _under(signal, peak)
        times_s, above = signal.times_s[inside], signal.values[inside] - baseline
        for rise in rises(times_s, above, CLEAR_OF_NOISE * signal.noise(peak.width_half_s or 0)):
            deep = rise.height > _DEEP_VALLEY * np.interp(rise.time_s, times_s, above)
            listed = any(abs(p.rt_s - rise.time_s) <= rise.width_s for p in peaks)
            if deep and not listed and _peak_like(signal, rise) and "edited" not in peak.flags:
                yield Disagreement("two-apexes", rise.time_s, rise.area, peak)


def high_baselines(signal: SmoothedTrace, peaks: Sequence[Peak]) -> Iterator[Disagreement]:
    """The area that a baseline takes off where it runs above the trace."""
    for peak in peaks:
        inside, baseline = _under(signal, peak)
        over = baseline - signal.values[inside]
        clear = over > _OFF_THE_TRACE * signal.noise(peak.width_half_s or 0)
        yield Disagreement("baseline-high", peak.rt_s, over[clear].sum() * signal.interval_s, peak)


def steps_under(signal: SmoothedTrace, peaks: Sequence[Peak]) -> Iterator[Disagreement]:
    """A smooth baseline crosses a group at a slope between those on its two sides."""
    groups = _groups(peaks)
    for number, group in enumerate(groups):
        start_s, end_s = _limits_s(group)
        width_s = max(group, key=lambda peak: peak.area).width_half_s or end_s - start_s
        earliest_s = _limits_s(groups[number - 1])[1] if number else -np.inf
        latest_s = _limits_s(groups[number + 1])[0] if number + 1 < len(groups) else np.inf
        reach_s = _SIDE_WIDTHS * width_s
        left = signal.between(max(start_s - reach_s, earliest_s), start_s)
        right = signal.between(end_s, min(end_s + reach_s, latest_s))
        least_points = max(_LEAST_SIDE_WIDTHS * width_s / signal.interval_s, 2 * _LEAST_POINTS)
        cramped = min(side.stop - side.start for side in (left, right)) < least_points
        if cramped or end_s - start_s > _LONG_GROUP_WIDTHS * width_s:
            continue
        sides = [line_through(signal.times_s[side], signal.values[side]) for side in (left, right)]
        (left_s, left_level, left_slope), (right_s, right_level, right_slope) = sides
        slope = (right_level - left_level) / (right_s - left_s)
        smooth = median([left_slope, slope, right_slope])
        step = abs(slope - smooth) * (right_s - left_s)
        unrest = max(np.ptp(signal.values[side]) for side in (left, right))
        if step > max(CLEAR_OF_NOISE * signal.noise(width_s), _CALM_SIDES * unrest):
            for peak in group:
                first_s, last_s = _limits_s([peak])
                yield Disagreement("step", peak.rt_s, step * (last_s - first_s) / 2, peak)


def jumps_within(found: Sequence[Jump], peaks: Sequence[Peak]) -> Iterator[Disagreement]:
    for peak in (each for each in peaks if "clipped" not in each.flags):
        first_s, last_s = _limits_s([peak])
        for jump in (each for each in found if first_s < each.time_s < last_s):
            area = abs(jump.after - jump.before) * (last_s - first_s) / 2
            yield Disagreement("step", jump.time_s, area, peak)


def attenuator_switches(found: Sequence[Jump]) -> list[Jump]:
    """A valve shifts the level. An attenuator divides it, with its noise, and is switched back."""
    ratios = [(jump, jump.after / jump.before) for jump in found if jump.after * jump.before > 0]
    switches = []
    for jump, ratio in ratios:
        low, high = (jump.noise_before, jump.noise_after)[:: 1 if ratio > 1 else -1]
        undone = any(abs(ratio * other - 1) < _SWITCHED_BACK for _, other in ratios)
        if max(ratio, 1 / ratio) > _SWITCHED and (undone or high > _NOISE_FOLLOWS * low):
            switches.append(jump)
    return switches


def wave_crests(signal: SmoothedTrace, peaks: Sequence[Peak]) -> list[Disagreement]:
    """The peaks that are crests of a slow wave: like rises at even steps, each half a step wide.

    The table may list only a few of the crests, so the wave is looked for in the trace.
    """
    lowest = min((peak.height for peak in peaks if peak.height), default=np.inf)
    pairs = [
        (first, second.time_s - first.time_s)
        for first, second in pairwise(rises(signal.times_s, signal.values, lowest / 2))
        if _alike(first.height, second.height)
        and _alike(second.time_s - first.time_s, 2 * first.width_s)
    ]
    period_s = median(step_s for _, step_s in pairs) if pairs else 0.0
    crests = [rise for rise, step_s in pairs if abs(step_s - period_s) < _EVEN_STEPS * period_s]
    wavy_s = len(crests) * period_s
    if len(crests) < _LEAST_CRESTS or wavy_s < _WAVY_SHARE * np.ptp(signal.times_s):
        return []
    height = median(rise.height for rise in crests)
    return [
        Disagreement("hum", peak.rt_s, peak.area)
        for peak in peaks
        if _alike(peak.height, height) and _alike(peak.width_half_s, period_s / 2)
    ]


def _alike(one: float | None, other: float | None) -> bool:
    return bool(one and other and abs(one - other) < _ALIKE * max(one, other))


def _peak_like(signal: SmoothedTrace, rise: Rise) -> bool:
    return _wide(signal, rise) and rise.height > CLEAR_OF_NOISE * signal.noise(rise.width_s)


def _wide(signal: SmoothedTrace, rise: Rise) -> bool:
    return rise.width_s >= _LEAST_POINTS * signal.interval_s


def _under(signal: SmoothedTrace, peak: Peak) -> tuple[slice, np.ndarray]:
    inside = signal.between(*_limits_s([peak]))
    corners_s, levels = np.transpose(peak.baseline)
    return inside, np.interp(signal.times_s[inside], corners_s, levels)


def _limits_s(peaks: Sequence[Peak]) -> tuple[float, float]:
    return min(p.baseline[0][0] for p in peaks), max(p.baseline[-1][0] for p in peaks)


def _groups(peaks: Sequence[Peak]) -> list[list[Peak]]:
    """Peaks that touch or overlap."""
    groups: list[list[Peak]] = []
    for peak in sorted(peaks, key=lambda peak: peak.baseline[0][0]):
        if groups and peak.baseline[0][0] <= _limits_s(groups[-1])[1]:
            groups[-1].append(peak)
        else:
            groups.append([peak])
    return groups
