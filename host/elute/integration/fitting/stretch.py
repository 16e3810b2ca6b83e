"""The stretch of trace under one group, made ready for fitting."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elute.core.model import Peak, Trace
from elute.integration.fitting import shape
from elute.integration.fitting.groups import PeakGroup
from elute.integration.fitting.shape import Array, ShapeGrid
from elute.integration.fitting.solve import FitProblem
from elute.integration.noise import BaselineNoise
from elute.integration.uncertainty import limits_s, width_s

_POINTS_PER_WIDTH = 8
_MOST_POINTS = 400  # the work grows as their cube
_MARGIN = 1.5  # widths of free baseline that are taken in on each side
_CLIPPED_TOP = 0.03  # of the height: an amplifier bends before it clips
_LEAST_NOISE = 2e-5  # of the tallest peak; no detector is truer, and the arithmetic needs a floor
_FOOT = 1e-3  # of the tallest peak: how much of a tail may be left where the integrator ended it
_LEAN_LEVEL = 0.6  # of the height
_LIKE_WIDTH = 1.6  # peaks whose widths seem to differ by less start with the same one


@dataclass(frozen=True, eq=False)
class PeakForm:
    """What is known of the peaks' shape at one place in the run."""

    mean: Array  # `shape.FORM`, with the width in seconds
    covariance: Array
    learnt: bool = False


class Stretch:
    """Samples are averaged into points, and the signal is scaled to the tallest peak."""

    def __init__(
        self,
        trace: Trace,
        group: PeakGroup,
        table: Sequence[Peak],
        noise: BaselineNoise,
        factor: float,
    ) -> None:
        """`factor` is the table's heights over the trace's, as under an attenuator."""
        self.group, self.factor, members = group, factor, group.members
        self.tallest = tallest = max(members, key=lambda peak: abs(peak.height or 0))
        self.scale = (tallest.height or 1.0) / factor
        self.width_s = _own_width_s(tallest)
        first, last = _extent(group, self.width_s, trace, noise)
        halves_s = (tallest.front_half_s, tallest.back_half_s)
        finest_s = min(self.width_s, *(2.2 * half_s for half_s in halves_s if half_s), np.inf)
        bunch = max(int(finest_s / _POINTS_PER_WIDTH / trace.interval_s), 1)
        bunch = max(bunch, -(-(last + 1 - first) // _MOST_POINTS))
        count = (last + 1 - first) // bunch
        samples = np.arange(first, first + count * bunch)
        times_s = trace.start_s + samples * trace.interval_s
        signal, used = _cleaned(trace, samples, times_s, members, table, factor)

        def points(values: Array) -> Array:
            return values.reshape(count, bunch).mean(1)

        self.step_s, self.times_s = bunch * trace.interval_s, points(times_s)
        corners = sorted(c for p in members if "skimmed" not in p.flags for c in p.baseline)
        corners_s, levels = np.array(corners or sorted(c for p in members for c in p.baseline)).T
        drawn = np.interp(self.times_s, corners_s, levels)
        self.guess = np.linspace(drawn[0], drawn[-1], count)
        self._signal = (points(signal) - self.guess) / self.scale
        self.drawn = (drawn - self.guess) / self.scale  # the integrator's baseline
        self._used = points(used) == 1
        self.lean = _lean(self._signal, round(self.point(tallest.rt_s)))
        size = abs(self.scale)
        foot = _FOOT * max(abs((peak.height or 0) / factor) for peak in group.peaks) / size
        self.noise = max(noise.sd(tallest.rt_s, self.step_s) / size, _LEAST_NOISE)
        along = np.linspace(0, 1, count)[:, None]
        ends = np.hypot(3 * self.noise + foot, np.abs(drawn - self.guess).max() / size)
        free_ends = np.abs(self._signal[[0, -1]]) * [not group.before, not group.after]
        self._baseline = np.hstack([1 - along, along]) * (ends + free_ends)
        span_s = count * self.step_s
        waves = np.arange(1, max(int(span_s / self.width_s / 2), 2) + 1)
        bend = noise.sd(tallest.rt_s, span_s / 4) + np.abs(drawn - self.guess).max() / 3
        self._wander = np.sin(np.pi * along * waves) / waves**1.5 * (bend / size + _LEAST_NOISE)
        spacing = max(self.width_s / 2 / self.step_s, 2)
        offsets = np.arange(count)[:, None] / spacing - np.arange(count / spacing + 1)
        self._ripple = self.noise * np.exp(-(offsets**2) / 2)
        lead = int(3 * max(map(width_s, members)) / self.step_s) + 4
        self._averaged = np.sqrt(1 - 1 / bunch**2)
        self.grid = ShapeGrid(count, min(lead, count), self._averaged)

    def as_sampled(self, curve: Array) -> Array:
        """Undoes the slight blunting that comes of averaging samples into points."""
        return curve - np.pad(np.diff(curve, 2), 1) * self._averaged**2 / 24

    def point(self, time_s: float) -> float:
        return (time_s - self.times_s[0]) / self.step_s

    def time_s(self, point: float) -> float:
        return float(self.times_s[0] + point * self.step_s)

    def problem(self, form: PeakForm, hidden_s: Sequence[float] = ()) -> FitProblem:
        """For the group's members, followed by a component at each of those times."""
        to_apex, to_width, to_area = shape.proportions(form.mean)
        usual_s, learnt_s = self.width_s, np.exp(form.mean[0]) * to_width
        covariance = form.covariance.copy()
        if form.learnt and 1 / _LIKE_WIDTH < usual_s / learnt_s < _LIKE_WIDTH:
            usual_s = learnt_s
        else:
            covariance[0, 0] = max(covariance[0, 0], 0.5**2)
        rows = []
        for time_s, own_s in [
            *((peak.rt_s, peak.width_half_s) for peak in self.group.members),
            *((time_s, None) for time_s in hidden_s),
        ]:
            alike = not own_s or 1 / _LIKE_WIDTH**2 < own_s / usual_s < _LIKE_WIDTH**2
            sigma = max((usual_s if alike or not own_s else own_s) / to_width / self.step_s, 0.6)
            rows.append([np.log(to_area * sigma), self.point(time_s) - to_apex * sigma])
            rows[-1] += [np.log(sigma), *form.mean[1:]]
        expected = np.array(rows)
        curves = self.grid.curves(expected)[:, self._used]
        heights = np.linalg.lstsq(curves.T, self._signal[self._used], rcond=1e-3)[0]
        listed = [
            abs((peak.height or 0) / (self.tallest.height or 1)) for peak in self.group.members
        ]
        least = np.array([*listed, *[0.2] * len(hidden_s)]) / 5
        expected[:, shape.AREA] += np.log(np.clip(heights, least, 10 * least))
        return FitProblem(
            self.grid,
            self._signal,
            self._used,
            self.noise,
            self._baseline,
            self._wander,
            self._ripple,
            expected,
            covariance,
        )


def _own_width_s(peak: Peak) -> float:
    """A neighbour can only widen a flank, so a much shorter half is the truer one."""
    halves_s = [half_s for half_s in (peak.front_half_s, peak.back_half_s) if half_s]
    if len(halves_s) == 1:
        return min(2.2 * halves_s[0], 1.3 * width_s(peak))
    return width_s(peak)


def _lean(signal: Array, apex: int) -> float:
    """A peak's back over its front. They are read high up, where a neighbour seldom reaches."""
    apex = min(max(apex, 0), len(signal) - 1)
    level = _LEAN_LEVEL * signal[apex]

    def reach(flank: Array) -> float:
        below = int(np.argmax(flank < level))
        return below - (level - flank[below]) / (flank[below - 1] - flank[below]) if below else 0.0

    front, back = reach(signal[apex::-1]), reach(signal[apex:])
    return back / front if front > 0 < back else 1.0


def _extent(
    group: PeakGroup, width_s: float, trace: Trace, noise: BaselineNoise
) -> tuple[int, int]:
    """The first and last sample. Of a neighbour across a cut, the near half is taken in."""
    margin = int(_MARGIN * width_s / trace.interval_s)
    first = noise.index(min(limits_s(peak)[0] for peak in group.peaks))
    last = noise.index(max(limits_s(peak)[1] for peak in group.peaks))
    if group.before:
        first = min(first, noise.index(group.before.rt_s - width_s / 4))
    else:
        first -= _free_run(noise.free[:first][::-1], margin)
    if group.after:
        last = noise.index(group.after.rt_s + width_s / 4)
    else:
        last += _free_run(noise.free[last + 1 :], margin)
    return first, last


def _free_run(free: Array, most: int) -> int:
    """Half of the way to the next peak, at most."""
    taken = np.flatnonzero(~free[: 2 * most])
    return int(taken[0]) // 2 if len(taken) else min(most, len(free))


def _cleaned(
    trace: Trace,
    samples: Array,
    times_s: Array,
    members: Sequence[Peak],
    table: Sequence[Peak],
    factor: float,
) -> tuple[Array, Array]:
    """The signal less the riders that stay skimmed, and which samples are true readings."""
    signal, used = trace.signal[samples], np.ones(len(samples))
    for peak in table:
        if (
            not peak.baseline
            or peak.baseline[-1][0] < times_s[0]
            or peak.baseline[0][0] > times_s[-1]
        ):
            continue
        within = (times_s >= limits_s(peak)[0]) & (times_s <= limits_s(peak)[1])
        if "skimmed" in peak.flags and peak not in members:
            signal[within] = np.interp(times_s[within], *np.array(peak.baseline).T)
        elif "clipped" in peak.flags and within.any():
            heights = signal * factor / (peak.height or 1)
            used[within & (heights > heights[within].max() - _CLIPPED_TOP)] = 0
    for first, length in trace.gaps:
        used[(samples >= first) & (samples < first + length)] = 0
    return signal, used
