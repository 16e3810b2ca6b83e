"""A plain look at a whole trace: its noise, its rises and its slopes.

None of this is the integrator's arithmetic, so the two do not make the same mistakes.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Trace

Floats = NDArray[np.float64]

_MOST_POINTS = 10_000  # a longer trace is averaged down, as far as its narrowest peak allows
_POINTS_A_WIDTH = 6  # enough to follow a peak's shape
_QUIET_SHARE, _QUIET_IN_SD = 0.25, 0.3186  # a quarter of normal noise lies within 0.3186 sd
_CREST = 0.2  # of a rise's height, from the top
_FLAT = 0.85  # the crest's width over that at half height; a bell has 0.57
_LEAST_FLAT = 10  # points, to tell a flat top by
_SPIKE = 10  # times the changes beside it
_JUMP_SAMPLES = 2  # the ADC may catch the switch halfway
_JUMP_SIZE = 8  # times any change beside it; even the steepest peak changes more evenly
_JUMP_SIDE = 20  # samples, on each side
_MOST_JUMPS = 200  # more would tell nothing new


@dataclass(frozen=True)
class Rise:
    """A stretch that stands above the signal on both its sides."""

    time_s: float
    height: float  # above the higher of its two feet
    width_s: float  # at half of that height
    flat_topped: bool  # as between the opening and the closing of a valve

    @property
    def area(self) -> float:
        return self.height * self.width_s


class SmoothedTrace:
    """The trace without spikes, averaged to a few points for each peak width."""

    def __init__(self, trace: Trace, narrowest_s: float | None) -> None:
        count = len(trace.signal)
        allowed = (narrowest_s or np.inf) / _POINTS_A_WIDTH / trace.interval_s
        self.bunch = bunch = max(int(min(allowed, count / _MOST_POINTS)), 1)
        self.interval_s = bunch * trace.interval_s
        self.values = (
            _without_spikes(trace.signal)[: count - count % bunch].reshape(-1, bunch).mean(1)
        )
        self.times_s = trace.times_s[: count - count % bunch].reshape(-1, bunch).mean(1)
        steps = np.abs(np.diff(trace.signal))
        self._recorder_step = float(steps[steps > 0].min(initial=np.inf)) if steps.any() else 0.0
        self._noise = cache(self._noise_at)

    def between(self, from_s: float, to_s: float) -> slice:
        return slice(*np.searchsorted(self.times_s, [from_s, to_s]).tolist())

    def noise(self, width_s: float) -> float:
        """The standard deviation of the quiet stretches, as it bears on a peak of that width."""
        lag = max(min(width_s / self.interval_s, len(self.values) / 8), 1)
        return self._noise(2 ** round(float(np.log2(lag))))

    def _noise_at(self, lag: int) -> float:
        values = self.values
        bends = np.abs(values[lag:-lag] - (values[: -2 * lag] + values[2 * lag :]) / 2)
        spread = float(np.quantile(bends, _QUIET_SHARE)) / _QUIET_IN_SD if len(bends) else 0.0
        return max(spread, self._recorder_step / 2)


def _without_spikes(signal: Floats) -> Floats:
    """A median of three would also cut the top off a narrow peak; this spares those."""
    before, after = np.r_[signal[:1], signal[:-1]], np.r_[signal[1:], signal[-1:]]
    jump = np.minimum(np.abs(signal - before), np.abs(signal - after))
    slope = np.abs(np.diff(before, prepend=before[:1])) + np.abs(np.diff(after, append=after[-1:]))
    return np.where(jump > _SPIKE * (slope + np.abs(after - before)), (before + after) / 2, signal)


def rises(times_s: Floats, values: Floats, least: float) -> list[Rise]:
    """Each place where the values climb by `least` or more, and then fall by as much."""
    turns = _turning_points(values, least)
    found = []
    for left, top, right in zip(turns, turns[1:], turns[2:], strict=False):
        if (height := values[top] - max(values[left], values[right])) > 0:
            below_top = values[top] - values[left:right]
            half, crest = (np.count_nonzero(below_top < share * height) for share in (0.5, _CREST))
            width_s = half * (times_s[1] - times_s[0])
            found.append(
                Rise(times_s[top], height, width_s, bool(crest > _FLAT * half > _LEAST_FLAT))
            )
    return found


def _turning_points(values: Floats, least: float) -> list[int]:
    """Lows and highs in turn, starting with a low."""
    listed, turns, rising = values.tolist(), [0], False
    for at, value in enumerate(listed):
        gain = value - listed[turns[-1]] if rising else listed[turns[-1]] - value
        if gain > 0:
            turns[-1] = at
        elif -gain > least:
            turns.append(at)
            rising = not rising
    return turns


def line_through(times_s: Floats, values: Floats) -> tuple[float, float, float]:
    """The middle time, the level there and the slope. Medians pass over a small peak."""
    half = len(values) // 2
    early, late = float(np.median(values[:half])), float(np.median(values[-half:]))
    early_s, late_s = float(times_s[:half].mean()), float(times_s[-half:].mean())
    return (early_s + late_s) / 2, (early + late) / 2, (late - early) / (late_s - early_s)


@dataclass(frozen=True)
class Jump:
    """A change of level within a sample or two, with calm signal on both sides."""

    time_s: float
    before: float
    after: float
    noise_before: float
    noise_after: float


def jumps(trace: Trace) -> list[Jump]:
    signal, side = trace.signal, _JUMP_SIDE
    if len(signal) < 4 * side:
        return []
    changes = np.abs(signal[_JUMP_SAMPLES:] - signal[:-_JUMP_SAMPLES])
    steps = np.abs(np.diff(signal))
    at = np.arange(side, len(steps) - side - _JUMP_SAMPLES)
    beside = [steps[at + shift] for shift in (-2, -1, _JUMP_SAMPLES, _JUMP_SAMPLES + 1)]
    calm = np.maximum(np.max(beside, axis=0), np.median(steps) * _JUMP_SAMPLES)
    sudden = at[changes[at] > _JUMP_SIZE * np.maximum(calm, steps[steps > 0].min(initial=np.inf))]
    found = []
    for first in sudden[np.diff(sudden, prepend=-side) >= side][:_MOST_JUMPS]:
        last = first + _JUMP_SAMPLES
        before, after = signal[first - side : first + 1], signal[last : last + side + 1]
        noises = (float(np.std(np.diff(part, 2))) for part in (before, after))
        time_s = trace.start_s + (first + last) / 2 * trace.interval_s
        found.append(Jump(time_s, float(signal[first]), float(signal[last]), *noises))
    return found
