"""The uncertainty of areas that were measured between limits: `Peak.area_u`, a 95 % half-width.

Three parts are added in quadrature: the noise, the placing of the baseline, and the parting from
neighbours. The factors were set so that about 95 % of known areas fall inside; docs/uncertainty.md
gives the measured shares.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from statistics import median
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from elute.core.flags import SHAPE
from elute.core.model import Peak, PeakTable, Trace
from elute.integration.noise import BaselineNoise
from elute.integration.settings import factor_at

if TYPE_CHECKING:
    from elute.method import Method

_NOISE = 1.8  # times the peak's length, times the noise of a baseline's end or its wander
_KINK = 0.6  # times its length, times how far the signal beyond an end lies off its baseline
_LOST_TAIL = 0.001  # of the area: what lies beyond the limits of even a well-behaved peak
# A tail that is still running this many widths after the apex is cut off by the noise, and each
# further width loses another share of the area.
_SHORT_TAIL, _LOST_PER_WIDTH = 4.0, 0.003
# A drop line gives each peak's tail to the other. In units of the valley's height times the width,
# the later peak gains if it is the taller, and if the peaks tail. These weights are a regression.
_GAIN, _GAIN_BY_HEIGHT, _GAIN_BY_FLANK, _GAIN_BY_FOOT = 0.04, 0.09, 0.34, 0.06
_GAIN_TIMES, _GAIN_SCATTER = 2.0, 0.13  # allow for what the regression leaves unexplained
_SHOULDER_SCATTER = 0.3  # a shoulder has no valley, so the place of its drop line is less sure
# A compound with no apex of its own shows as extra width. Beyond this range it is no such pair.
_WIDER, _UNSEEN = (1.13, 1.6), 1.3
_WITNESSES, _ALIKE, _TOWERING = 7, 0.03, 3  # lone peaks; their scatter in width; times their height
# It also shows as a shoulder: the flank falls by a smaller share at each step, then by more again.
_STEPS_PER_WIDTH, _SPAN = 6, 3  # each fall is taken over half a width
_SLACKENS, _ROUGH = 0.12, 3  # in the logarithm of the signal; and times the flank's own roughness
_LOWEST, _LOWEST_NOISES = 0.015, 30  # of the height, and times the noise: where a flank is left
_SHOULDER = 2.0  # times the area beyond the slackest place, which is near the shoulder's middle
_SKIM = 0.25  # times the rider's width, times the fall of the tail under it
# Within so many widths of its host's apex, most of what lies under a skim may be the rider's own.
_CLOSE_RIDER = (2.0, 4.0)


def with_uncertainty(table: PeakTable, trace: Trace | None, method: "Method | None") -> PeakTable:
    """The same table with `area_u` for every peak that has a baseline. A fitted one has its own."""
    drawn = [peak for peak in table.peaks if len(peak.baseline) > 1]
    if trace is None or len(trace.signal) < 2 or not drawn:
        return table
    errors = _Errors(trace, drawn)
    lone = [peak for peak in drawn if peak.code == "BB" and peak.height and not peak.doubts(SHAPE)]

    def stated(peak: Peak) -> Peak:
        if len(peak.baseline) < 2 or peak.curve:
            return peak
        factor = abs(factor_at(method, peak.rt_s))
        unseen = max(_unseen_neighbour(peak, lone), factor * errors.shoulders(peak))
        return replace(peak, area_u=math.hypot(factor * errors.of(peak), _lost_tail(peak), unseen))

    return replace(table, peaks=tuple(map(stated, table.peaks)))


def limits_s(peak: Peak) -> tuple[float, float]:
    return peak.baseline[0][0], peak.baseline[-1][0]


def width_s(peak: Peak) -> float:
    """The width at half height, or a guess at it where a neighbour hides a flank."""
    first_s, last_s = limits_s(peak)
    guess_s = abs(peak.area / peak.height) / 1.1 if peak.height else math.inf
    return peak.width_half_s or min(guess_s, last_s - first_s)


def _lost_tail(peak: Peak) -> float:
    widths = (limits_s(peak)[1] - peak.rt_s) / (width_s(peak) or math.inf)
    running = min(max(widths - _SHORT_TAIL, 0), 10)
    return (_LOST_TAIL + _LOST_PER_WIDTH * running) * peak.area


def _unseen_neighbour(peak: Peak, lone: Sequence[Peak]) -> float:
    """The area that makes a peak wider than the lone peaks around it, if they all agree.

    A peak that towers over them is exempt, since its own load widens it.
    """
    at = bisect(lone, peak.rt_s, key=lambda each: each.rt_s)
    first = max(min(at - _WITNESSES // 2, len(lone) - _WITNESSES), 0)
    near = [each for each in lone[first : first + _WITNESSES] if each.rt_s != peak.rt_s]
    if len(near) < _WITNESSES - 2 or not peak.height:
        return 0.0
    if abs(peak.height) > _TOWERING * max(abs(each.height or 0) for each in near):
        return 0.0
    widths_s = [(each.rt_s - peak.rt_s, each.area / (each.height or 1)) for each in near]
    slope = median((b - a) / (t - s or 1) for (s, a), (t, b) in combinations(widths_s, 2))
    here_s = [width - slope * after_s for after_s, width in widths_s]
    usual_s, own_s = median(here_s), peak.area / peak.height
    alike = median(abs(width - usual_s) for width in here_s) < _ALIKE * usual_s
    if not (alike and _WIDER[0] * usual_s < own_s < _WIDER[1] * usual_s):
        return 0.0
    return _UNSEEN * peak.area * (1 - usual_s / own_s)


def _likely_gain(first: Peak, second: Peak) -> float:
    """What the second peak gains at the drop line, judged by the flanks that face away from it."""

    def log_ratio(above: float | None, below: float | None, most: float) -> float:
        if not (above and below and above / below > 0):
            return 0.0
        return min(max(math.log(above / below), -most), most)

    feet_s = (limits_s(second)[1] - second.rt_s, first.rt_s - limits_s(first)[0])
    flanks = log_ratio(second.back_half_s, first.front_half_s, 2)
    return (
        _GAIN
        + _GAIN_BY_HEIGHT * log_ratio(second.height, first.height, 2)
        + _GAIN_BY_FLANK * flanks * (1 + flanks**2)
        + _GAIN_BY_FOOT * log_ratio(*feet_s, 1.5)
    )


def _shoulder(flank: NDArray[np.float64], step: int, lowest: float) -> float:
    """In signal × steps. A single compound's flank may slacken, but it never steepens again."""
    levels = flank[: len(flank) // step * step].reshape(-1, step).mean(1)
    high = levels[: int(np.argmax(np.append(levels, 0) <= lowest))]
    if len(high) < _SPAN + 3:
        return 0.0
    logs = np.log(high)
    falls = logs[:-_SPAN] - logs[_SPAN:]
    around = np.minimum(np.maximum.accumulate(falls), np.maximum.accumulate(falls[::-1])[::-1])
    if (around - falls).max() <= _SLACKENS:  # as on most flanks
        return 0.0
    rough = float(np.median(np.abs(np.diff(logs, 3))))
    noise = lowest / _LOWEST_NOISES / high[_SPAN:]
    slack = around - falls > _SLACKENS + _ROUGH * np.maximum(rough, noise)
    if not slack.any():
        return 0.0
    at = int(slack.argmax())
    while at + 1 < len(falls) and falls[at + 1] < falls[at]:
        at += 1
    return _SHOULDER * float(levels[at + _SPAN - 1 :].sum())


class _Errors:
    """Areas here are in the trace's own unit × s."""

    def __init__(self, trace: Trace, peaks: Sequence[Peak]) -> None:
        self._trace, self._noise = trace, BaselineNoise(trace, peaks)
        floor, times_s = trace.signal.astype(float), trace.times_s
        self._riders = [peak for peak in peaks if "skimmed" in peak.flags]
        self._others = [peak for peak in peaks if "skimmed" not in peak.flags]
        for peak in self._others:
            first, last = map(self._noise.index, limits_s(peak))
            under = slice(first, last + 1)
            floor[under] = np.interp(times_s[under], *np.array(peak.baseline).T)
        self._floor_sums = np.concatenate([[0], np.cumsum(floor - floor[0])])
        self._floor_zero = floor[0]
        self._ending_at = {self._noise.index(limits_s(peak)[1]): peak for peak in peaks}
        self._starting_at = {self._noise.index(limits_s(peak)[0]): peak for peak in peaks}

    def of(self, peak: Peak) -> float:
        return math.hypot(*self.parts(peak))

    def parts(self, peak: Peak) -> tuple[float, float, float]:
        first_s, last_s = limits_s(peak)
        length_s = last_s - first_s
        sd = max(self._noise.sd(peak.rt_s, length_s / parts) for parts in (2, 16))
        noise = _NOISE * length_s * sd
        parting = [self._drop_line(peak, end) for end in (0, -1)]
        if "skimmed" in peak.flags:
            return noise, 0.0, math.hypot(*parting, self._skim(peak))
        parting += [self._skim(rider) for rider in self._riders if first_s < rider.rt_s < last_s]
        baseline = _KINK * length_s * math.hypot(self._kink(peak, 0), self._kink(peak, -1))
        return noise, baseline, math.hypot(*parting)

    def shoulders(self, peak: Peak) -> float:
        """The area of any shoulder on its flanks that the table does not list."""
        trace, index = self._trace, self._noise.index
        step = max(round(width_s(peak) / _STEPS_PER_WIDTH / trace.interval_s), 1)
        first, last = map(index, limits_s(peak))
        apex = index(peak.rt_s)
        for rider in self._riders:
            if rider is not peak and first < (at := index(rider.rt_s)) < last:
                if at > apex:
                    last = index(limits_s(rider)[0])
                else:
                    first = index(limits_s(rider)[1])
        if not first < apex < last:
            return 0.0
        times_s = trace.start_s + np.arange(first, last + 1) * trace.interval_s
        above = trace.signal[first : last + 1] - np.interp(times_s, *np.array(peak.baseline).T)
        above *= np.sign(peak.area)
        step_s = step * trace.interval_s
        lowest = max(
            _LOWEST * above[apex - first], _LOWEST_NOISES * self._noise.sd(peak.rt_s, step_s)
        )
        flanks = (above[apex - first :], above[apex - first :: -1])
        return step_s * sum(_shoulder(flank, step, lowest) for flank in flanks)

    def _kink(self, peak: Peak, end: int) -> float:
        """How far the baseline, carried on past that end, misses the signal there."""
        (end_s, level), (inner_s, inner) = peak.baseline[end], peak.baseline[-2 if end else 1]
        first_s, last_s = limits_s(peak)
        beyond_s = end_s + (last_s - first_s) / (2 if end else -2)
        first, last = sorted((self._noise.index(end_s), self._noise.index(beyond_s)))
        if first == last or end_s == inner_s:
            return 0.0
        mean = (self._floor_sums[last + 1] - self._floor_sums[first]) / (last + 1 - first)
        middle_s = self._trace.start_s + (first + last) / 2 * self._trace.interval_s
        carried = level + (level - inner) / (end_s - inner_s) * (middle_s - end_s)
        return float(mean + self._floor_zero - carried)

    def _drop_line(self, peak: Peak, end: int) -> float:
        time_s, level = peak.baseline[end]
        at = self._noise.index(time_s)
        neighbour = (self._starting_at if end else self._ending_at).get(at)
        if neighbour is None or neighbour is peak:
            return 0.0
        valley = abs(float(self._trace.signal[at]) - level)
        larger = max(peak, neighbour, key=lambda each: abs(each.area))
        gain = _likely_gain(*((peak, neighbour) if end else (neighbour, peak)))
        scatter = _SHOULDER_SCATTER if peak.code[end] == "S" else _GAIN_SCATTER
        return (_GAIN_TIMES * abs(gain) + scatter) * valley * width_s(larger)

    def _skim(self, rider: Peak) -> float:
        fall = abs(rider.baseline[0][1] - rider.baseline[-1][1])
        first_s, last_s = limits_s(rider)
        widths = min(
            (abs(rider.rt_s - host.rt_s) / width_s(host) for host in self._hosts(rider)),
            default=math.inf,
        )
        under = float(np.interp(widths, _CLOSE_RIDER, (1, 0))) * (last_s - first_s)
        return fall * max(_SKIM * width_s(rider), under)

    def _hosts(self, rider: Peak) -> list[Peak]:
        return [each for each in self._others if limits_s(each)[0] < rider.rt_s < limits_s(each)[1]]
