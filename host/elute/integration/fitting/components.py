"""A group's fit as peaks, and whether they are better than the drop lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from elute.core.flags import TOTAL
from elute.core.model import Peak
from elute.integration.fitting.shape import Array, top_of
from elute.integration.fitting.solve import FullFit
from elute.integration.fitting.stretch import Stretch
from elute.integration.uncertainty import limits_s, width_s

# These turn the fit's standard deviations into 95 % intervals, and were set on known areas.
# Peaks of the family need under 2, since the fit allows for more error than they have. Real peaks
# need far more: a neighbour's unlike tail can be absorbed by the areas, and leave no residual.
_COVERAGE = (1.77, 5.0)
_OUTSIDE = (0.0003, 0.0015)  # the group's misfit, at which each of those applies
_OWN_DOUBT = 0.5  # times the misfit, of its own area
_BASELINE_DOUBT = 0.8  # of the area between the fit's baseline and the integrator's
_WORST_MISFIT = 0.15  # of a peak's signal: with more, the family does not describe it
_MOST_SHIFT = 0.75  # widths from its apex, beyond which a component is no longer that peak
_MOST_MOVED = 0.1  # of the group's area: a fit parts the area, and does not find or lose much
_MINOR = 0.05  # of the group's area: such a peak may keep its drop line while the rest are fitted
_ROUGH = 0.15  # of the area: with more uncertainty a fitted peak still counts as unresolved
_DRAWN = 2e-4  # of the height: where a stored curve ends
_POINTS_PER_CORNER = 3  # of a stored baseline


@dataclass(frozen=True, eq=False)
class FittedPeak:
    peak: Peak  # its limits and its baseline are still to be set
    was: Peak | None  # None for a hidden component
    curve: Array
    misfit: float

    @property
    def relative_u(self) -> float:
        return (self.peak.area_u or 0) / abs(self.peak.area)


def fitted_peaks(stretch: Stretch, fit: FullFit) -> list[FittedPeak]:
    """Those of the group itself, in order. The neighbours across a cut are fitted elsewhere."""
    group, areas_u = stretch.group, _uncertainties(stretch, fit)
    listed = [*group.members, *[None] * (len(fit.curves) - len(group.members))]
    found = (
        FittedPeak(_peak(stretch, curve, area, area_u, was), was, curve, misfit)
        for was, curve, area, area_u, misfit in zip(
            listed, fit.curves, fit.areas.tolist(), areas_u.tolist(), fit.misfits, strict=True
        )
    )
    own = (each for each in found if (each.was or host_of(each.peak, group.members)) in group.peaks)
    return sorted(own, key=lambda each: each.peak.rt_s)


def host_of(hidden: Peak, peaks: Sequence[Peak]) -> Peak:
    return min(peaks, key=lambda peak: abs(peak.rt_s - hidden.rt_s))


def _uncertainties(stretch: Stretch, fit: FullFit) -> Array:
    curves = np.maximum(fit.curves, 0)
    coverage = np.interp(np.average(fit.misfits, weights=np.abs(fit.areas)), _OUTSIDE, _COVERAGE)
    model = _OWN_DOUBT * fit.misfits * fit.areas
    shares = curves / np.maximum(curves.sum(0), 1e-300)
    under = shares * (curves > curves.max(1, keepdims=True) / 100)
    baseline = _BASELINE_DOUBT * under @ (fit.baseline - stretch.drawn)
    return np.sqrt((coverage * fit.areas_sd) ** 2 + model**2 + baseline**2)


def _peak(stretch: Stretch, curve: Array, area: float, area_u: float, was: Peak | None) -> Peak:
    """The widths stay as they were measured on the trace. A hidden component has none."""
    curve = stretch.as_sampled(curve)
    apex, height, _ = top_of(curve)
    scale, tallest = stretch.scale * stretch.factor, stretch.tallest
    like = was or Peak(
        rt_s=0,
        area=0,
        flags=("hidden", "negative") if tallest.area < 0 else ("hidden",),
        signal_to_noise=tallest.signal_to_noise and tallest.signal_to_noise * height,
    )
    flags = [flag for flag in like.flags if flag not in ("shoulder", "skimmed")]
    flags += ["fitted", "unresolved"] if area_u > _ROUGH * area else ["fitted"]
    drawn = np.flatnonzero(curve >= _DRAWN * height if height > 0 else curve == curve.max())
    kept = slice(max(drawn[0] - 1, 0), drawn[-1] + 2)
    points = zip(stretch.times_s[kept].tolist(), curve[kept] * stretch.scale, strict=True)
    return replace(
        like,
        rt_s=stretch.time_s(apex),
        area=area * scale * stretch.step_s,
        area_u=area_u * abs(scale) * stretch.step_s,
        height=height * scale,
        flags=tuple(flags),
        curve=tuple((round(time_s, 4), float(f"{level:.6g}")) for time_s, level in points),
    )


def objections(stretch: Stretch, fitted: Sequence[FittedPeak]) -> dict[Peak, str]:
    """The peaks that keep their drop lines, each with the flag that says why."""
    peaks = stretch.group.peaks
    total = sum(abs(peak.area) for peak in peaks)
    faults = {each: why for each in fitted if (why := _fault(stretch, each))}
    for each, why in faults.items():
        if not each.was or abs(each.was.area) > _MINOR * total:
            return dict.fromkeys(peaks, why)
    sound = [each for each in fitted if each not in faults]
    if any(a.rt_s > b.rt_s for a, b in pairwise(each.was for each in sound if each.was)):
        return dict.fromkeys(peaks, "fit-misfit")
    moved = sum(abs(each.peak.area) - abs(each.was.area if each.was else 0) for each in sound)
    if abs(moved) > _MOST_MOVED * total and not any(peak.doubts(TOTAL) for peak in peaks):
        return dict.fromkeys(peaks, "fit-misfit")
    gains = (_gain(each.was, each.peak) for each in sound if each.was)
    if all(each.was for each in sound) and sum(gains) <= 0:
        return dict.fromkeys(peaks, "fit-no-better")
    return {each.was: why for each, why in faults.items() if each.was}


def _gain(was: Peak, fitted: Peak) -> float:
    """How much surer the fitted area is, weighed half way between an area and a share.

    A drop line is in doubt by its own uncertainty, and also by its distance from the fit.
    """
    drop_u = math.hypot(was.area_u or 0, fitted.area - was.area)
    return (drop_u - (fitted.area_u or 0)) / math.sqrt(abs(was.area))


def _fault(stretch: Stretch, fitted: FittedPeak) -> str | None:
    peak, was = fitted.peak, fitted.was
    if not math.isfinite(peak.area + (peak.area_u or 0) + peak.rt_s):
        return "fit-failed"
    if peak.area * stretch.tallest.area <= 0 or fitted.misfit > _WORST_MISFIT:
        return "fit-misfit"
    if fitted.curve.min() < -_WORST_MISFIT * fitted.curve.max():
        return "fit-misfit"
    if was and abs(peak.rt_s - was.rt_s) > _MOST_SHIFT * max(width_s(was), stretch.width_s):
        return "fit-misfit"
    return "fit-no-better" if fitted.relative_u >= 1 else None


def with_limits(stretch: Stretch, fit: FullFit, fitted: Sequence[FittedPeak]) -> list[Peak]:
    """The row keeps its outer limits. Within it, a peak ends where the next one takes over."""
    listed = [each.was for each in fitted if each.was]
    first = min(listed, key=lambda peak: limits_s(peak)[0])
    last = max(listed, key=lambda peak: limits_s(peak)[1])
    inner_s = (_border_s(stretch, *pair) for pair in pairwise(fitted))
    start_s = min(limits_s(first)[0], fitted[0].peak.rt_s - stretch.step_s)
    end_s = max(limits_s(last)[1], fitted[-1].peak.rt_s + stretch.step_s)
    letters = first.code[:1] + "F" * (len(fitted) - 1) + last.code[1:]
    times_s, baseline = stretch.times_s, stretch.guess + fit.baseline * stretch.scale
    placed = []
    for number, (from_s, to_s) in enumerate(pairwise([start_s, *inner_s, end_s])):
        between_s = times_s[(times_s > from_s) & (times_s < to_s)][1::_POINTS_PER_CORNER]
        corners_s = [from_s, *between_s.tolist(), to_s]
        corners = tuple(
            zip(corners_s, np.interp(corners_s, times_s, baseline).tolist(), strict=True)
        )
        peak, code = fitted[number].peak, letters[number : number + 2]
        if number + 1 < len(fitted) and not (fitted[number].was and fitted[number + 1].was):
            # The integrator measured no valley here, and checks of separation need one.
            level = np.interp(to_s, times_s, fit.curves.sum(0)) * stretch.scale * stretch.factor
            peak = replace(peak, valley_s=to_s, valley_height=float(level))
        placed.append(replace(peak, start_s=from_s, end_s=to_s, code=code, baseline=corners))
    return placed


def _border_s(stretch: Stretch, first: FittedPeak, second: FittedPeak) -> float:
    """Where the two have fallen to the same share of their heights."""
    between = (stretch.times_s > first.peak.rt_s) & (stretch.times_s < second.peak.rt_s)
    if not between.any():
        return (first.peak.rt_s + second.peak.rt_s) / 2
    highest = np.maximum(first.curve / first.curve.max(), second.curve / second.curve.max())
    return float(stretch.times_s[between][highest[between].argmin()])
