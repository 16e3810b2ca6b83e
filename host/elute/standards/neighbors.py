"""How a peak stands to those beside it, from what a peak table holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from elute.core.model import Peak
from elute.standards.column_tests import formulas as column
from elute.standards.quantitation import formulas as quantitation

# A peak this much smaller than another cannot spoil it: a fifth of ISO's 2.5 % between replicates.
NEGLIGIBLE_PCT = 0.5
_BASE_PER_HALF_WIDTH = 1.699  # of a Gaussian: 4σ / 2.355σ
_TIMING = 0.005  # how far apart one peak's times may be, where the table gives no widths


@dataclass(frozen=True)
class Valley:
    """The terms of the degree of separation."""

    time_s: float
    v: float
    h: float

    @property
    def separation_pct(self) -> float:
        return max(column.separation_pct(self.h, self.v), 0.0)


def valley_between(peaks: Sequence[Peak], first: Peak, second: Peak) -> Valley | None:
    """The lowest point between two of a run's peaks. None where it was not measured."""
    if not (first.height and second.height) or min(first.height, second.height) < 0:
        return None
    if {"shoulder"} & {*first.flags, *second.flags} and first.valley_height is None:
        return Valley(second.rt_s, second.height, second.height)
    span = peaks[peaks.index(first) : peaks.index(second) + 1]
    dips = [dip for dip in map(_dip, span, span[1:]) if dip]
    if not dips or second.rt_s <= first.rt_s:
        return None
    v, time_s = min(dips)
    h = column.apex_line_height(first.rt_s, first.height, second.rt_s, second.height, time_s)
    return Valley(time_s, v, h)


def _dip(peak: Peak, following: Peak) -> tuple[float, float] | None:
    """The valley's height and time after a peak; midway, where a ruler's table gives no time."""
    midway_s = (peak.rt_s + following.rt_s) / 2
    if peak.valley_height is not None:
        return max(peak.valley_height, 0.0), peak.valley_s or midway_s
    return (0.0, midway_s) if peak.code[1:2] == following.code[:1] == "B" else None


def base_width_s(peak: Peak) -> float | None:
    """w as measured, else that of a Gaussian of the same half-height width."""
    if peak.width_base_s:
        return peak.width_base_s
    half_s = half_height_width_s(peak)
    return _BASE_PER_HALF_WIDTH * half_s if half_s else None


def half_height_width_s(
    peak: Peak, fused_front: bool = False, fused_back: bool = False
) -> float | None:
    """b, or twice the half-width on the free side of a partly fused peak (GOST 14618.5 2.6)."""
    front_s, back_s = peak.front_half_s, peak.back_half_s
    if fused_front != fused_back and (free_s := back_s if fused_front else front_s):
        return quantitation.fused_width(free_s)
    if peak.width_half_s:
        return peak.width_half_s
    if front_s and back_s:
        return front_s + back_s
    return quantitation.fused_width(front_s or back_s or 0.0) or None


def fused_sides(peaks: Sequence[Peak], peak: Peak) -> tuple[bool, bool]:
    """Whether the signal stays up before the peak, and after it."""
    at = peaks.index(peak)
    least = NEGLIGIBLE_PCT / 100 * abs(peak.height or 0.0)
    before = peaks[at - 1].valley_height if at else None
    return (before or 0.0) > least, (peak.valley_height or 0.0) > least


def resolution_between(first: Peak, second: Peak) -> float | None:
    w1, w2 = base_width_s(first), base_width_s(second)
    return column.resolution(first.rt_s, second.rt_s, w1, w2) if w1 and w2 else None


def elutes_at(peak: Peak, time_s: float) -> bool:
    """Whether that time, from another run, falls on the upper half of this peak."""
    half_s = half_height_width_s(peak)
    return abs(peak.rt_s - time_s) <= (half_s / 2 if half_s else _TIMING * time_s)


def pairs_with(peaks: Sequence[Peak], peak: Peak) -> list[tuple[Peak, Peak]]:
    """The peak with its nearest neighbor that matters on each side, in order of retention."""
    at = peaks.index(peak)
    least = NEGLIGIBLE_PCT / 100 * peak.area
    before = [(other, peak) for other in peaks[:at] if other.area > least]
    after = [(peak, other) for other in peaks[at + 1 :] if other.area > least]
    return before[-1:] + after[:1]


def hidden_under(
    standard: Peak, spiked: Sequence[Peak], oil: Sequence[Peak], time_scale: float
) -> list[Peak]:
    """The oil's peaks that lie under the internal standard's in the spiked run. ISO 7609 10.2.

    `time_scale` turns a time in the oil's run into one in the spiked run.
    """
    reach_s = base_width_s(standard) or _TIMING * standard.rt_s
    start_s = min(standard.rt_s - reach_s, standard.start_s or standard.rt_s)
    end_s = max(standard.rt_s + reach_s, standard.end_s or standard.rt_s)
    under = [peak for peak in oil if start_s <= peak.rt_s * time_scale <= end_s and peak.area > 0]
    # Each peak that the spiked run still shows by itself accounts for one of them.
    for shown in spiked:
        if under and shown is not standard:
            nearest = min(under, key=lambda peak: abs(peak.rt_s * time_scale - shown.rt_s))
            time_s = nearest.rt_s * time_scale
            if abs(time_s - shown.rt_s) < abs(time_s - standard.rt_s):
                under.remove(nearest)
    return under
