"""A group's fit as peaks, and whether they are better than the drop lines."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from elute.core.model import Peak
from elute.integration.fitting.shape import Array, top_of
from elute.integration.fitting.solve import FullFit
from elute.integration.fitting.stretch import Stretch
from elute.integration.uncertainty import limits_s, width_s

_COVERAGE = 1.96
# The further the peaks are from the family, the less the fit can tell their shapes apart. So this
# many times the misfit, as a share of the area that two components have in common, is in doubt.
_MISFIT_DOUBT = 8.0
_MOST_DOUBT = 0.25
_BASELINE_DOUBT = 0.7  # of the area between the fit's baseline and the integrator's
_WORST_MISFIT = 0.06  # of a peak's height: with more, the family does not describe it
_MOST_SHIFT = 0.75  # widths from its apex, beyond which a component is no longer that peak
_ROUGH = 0.15  # of the area: with more uncertainty a fitted peak still counts as unresolved
_DRAWN = 2e-4  # of the height: where a stored curve ends
_BASELINE_PIECES = 4


def components(stretch: Stretch, fit: FullFit) -> dict[Peak, Sequence[Peak]]:
    """For each of the group's peaks, its fitted self and any hidden components beside it."""
    group = stretch.group
    members = group.members
    listed: list[Peak | None] = [*members, *[None] * (len(fit.curves) - len(members))]
    uncertainties = _uncertainties(stretch, fit)
    found = [
        (*_component(stretch, fit, number, peak, uncertainties[number]), peak)
        for number, peak in enumerate(listed)
    ]
    own = [
        each
        for each in found
        if each[2] in group.peaks or (each[2] is None and _spans(group.peaks, each[0].rt_s))
    ]
    own.sort(key=lambda each: each[0].rt_s)
    first_s, last_s = (
        min(limits_s(p)[0] for p in group.peaks),
        max(limits_s(p)[1] for p in group.peaks),
    )
    borders_s = [first_s, *(_border_s(stretch, a, b) for a, b in pairwise(own)), last_s]
    parts: dict[Peak, list[Peak]] = {peak: [] for peak in group.peaks}
    baseline = stretch.guess + fit.baseline * stretch.scale
    for number, (peak, _, was) in enumerate(own):
        start_s, end_s = borders_s[number : number + 2]
        inner_s = stretch.times_s[(stretch.times_s > start_s) & (stretch.times_s < end_s)][1::3]
        corners_s = [start_s, *inner_s.tolist(), end_s]
        levels = np.interp(corners_s, stretch.times_s, baseline).tolist()
        ends = group.peaks[0].code[:1] if number == 0 else "F"
        ends += group.peaks[-1].code[1:] if number == len(own) - 1 else "F"
        placed = replace(
            peak,
            start_s=start_s,
            end_s=end_s,
            code=ends,
            baseline=tuple(zip(corners_s, levels, strict=True)),
        )
        parts[was or min(group.peaks, key=lambda p: abs(p.rt_s - peak.rt_s))].append(placed)
    return dict(parts)


def _spans(peaks: Sequence[Peak], time_s: float) -> bool:
    return any(limits_s(peak)[0] <= time_s <= limits_s(peak)[1] for peak in peaks)


def _component(
    stretch: Stretch, fit: FullFit, number: int, was: Peak | None, area_u: float
) -> tuple[Peak, Array]:
    """The widths stay as they were measured on the trace. A hidden component has none."""
    curve, table_scale = fit.curves[number], stretch.scale * stretch.factor
    apex, height, _ = top_of(curve)
    area = float(fit.areas[number] * table_scale * stretch.step_s)
    area_u *= abs(table_scale) * stretch.step_s
    like = was or Peak(0, 0, flags=("hidden", *(["negative"] if area < 0 else [])))
    flags = [flag for flag in like.flags if flag not in ("shoulder", "skimmed")]
    flags += ["fitted", *(["unresolved"] if area_u > _ROUGH * abs(area) else [])]
    drawn = np.flatnonzero(curve > _DRAWN * height)
    kept = slice(max(drawn[0] - 1, 0), drawn[-1] + 2)
    points = zip(
        stretch.times_s[kept].tolist(), (curve[kept] * stretch.scale).tolist(), strict=True
    )
    tallest = stretch.tallest
    peak = replace(
        like,
        rt_s=stretch.time_s(apex),
        area=area,
        area_u=float(area_u),
        height=float(height * table_scale),
        flags=tuple(flags),
        signal_to_noise=like.signal_to_noise
        or (tallest.signal_to_noise and tallest.signal_to_noise * float(height)),
        curve=tuple((round(time_s, 4), float(f"{level:.6g}")) for time_s, level in points),
    )
    return peak, curve


def _border_s(stretch: Stretch, first: tuple, second: tuple) -> float:
    """Where the later component overtakes the earlier one, or else stands highest against it."""
    between = (stretch.times_s > first[0].rt_s) & (stretch.times_s < second[0].rt_s)
    if not between.any():
        return (first[0].rt_s + second[0].rt_s) / 2
    lead = np.abs(first[1] / first[1].max() - second[1] / second[1].max())
    return float(stretch.times_s[between][lead[between].argmin()])


def _uncertainties(stretch: Stretch, fit: FullFit) -> Array:
    curves = np.maximum(fit.curves, 0)
    common = np.minimum(curves, curves.sum(0) - curves).sum(1)
    doubt = np.minimum(_MISFIT_DOUBT * fit.misfits, _MOST_DOUBT)
    shares = curves / np.maximum(curves.sum(0), 1e-300)
    under = shares * (curves > curves.max(1, keepdims=True) / 100)
    moved = under @ (fit.baseline - stretch.drawn)
    return np.sqrt(
        (_COVERAGE * fit.areas_sd) ** 2 + (doubt * common) ** 2 + (_BASELINE_DOUBT * moved) ** 2
    )


def all_shown(parts: Mapping[Peak, Sequence[Peak]]) -> bool:
    """Whether every hidden component is larger than its uncertainty."""
    hidden = (peak for peaks in parts.values() for peak in peaks if "hidden" in peak.flags)
    return all(abs(peak.area) > (peak.area_u or 0) for peak in hidden)


def objection(stretch: Stretch, fit: FullFit, parts: Mapping[Peak, Sequence[Peak]]) -> str | None:
    """The flag that says why the drop lines are kept, if they are."""
    fitted = [each for peaks in parts.values() for each in peaks]
    if not all(math.isfinite(peak.area + (peak.area_u or 0) + peak.rt_s) for peak in fitted):
        return "fit-failed"
    if fit.misfits[fit.areas.argmax()] > _WORST_MISFIT:
        return "fit-misfit"
    if not all(a[0].rt_s < b[0].rt_s for a, b in pairwise(parts.values())):
        return "fit-misfit"
    if len(fitted) > len(parts):
        return None if all_shown(parts) else "fit-no-better"
    for was, (peak,) in parts.items():
        if peak.area * was.area <= 0 or abs(peak.rt_s - was.rt_s) > _MOST_SHIFT * max(
            width_s(was), stretch.width_s
        ):
            return "fit-misfit"
    before = sum((was.area_u or 0) / math.sqrt(abs(was.area)) for was in parts)
    after = sum((peak.area_u or 0) / math.sqrt(abs(was.area)) for was, (peak,) in parts.items())
    return None if after < before else "fit-no-better"
