"""Measuring a peak between limits that a person chose, with the integrator's own arithmetic."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elute.core.model import Peak, Trace
from elute.integration.counts import block_of, counts_of
from elute.integration.peaks import peak_from_ints
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.intake import BATCH, TOP, Intake
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe
from elute_fw.integrator.parts import Part
from elute_fw.integrator.report import Reporter
from elute_fw.integrator.settings import UNITY
from elute_fw.integrator.shape import area_of

Baseline = Sequence[tuple[float, float]]


def level_on(baseline: Baseline, time_s: float) -> float:
    """The baseline's level at that time. Beyond its ends it carries straight on."""
    (first_s, first), (last_s, last) = baseline[0], baseline[-1]
    if first_s <= time_s <= last_s:
        times_s, levels = np.array(baseline).T
        return float(np.interp(time_s, times_s, levels))
    return first + (last - first) * (time_s - first_s) / (last_s - first_s)


class Window:
    """A stretch of the trace, loaded into the integrator's history."""

    def __init__(
        self,
        trace: Trace,
        start_s: float,
        end_s: float,
        negative: bool,
        clip_level: int,
        factor: float = 1.0,
    ) -> None:
        self._trace = trace
        self._counts = counts = counts_of(trace)
        self._intake = Intake(counts.limits, clip_level, 0)
        self._history = History(1)  # as many scales as there can be
        self._reporter = Reporter(self._history, self._intake)
        first, last = (round((t - trace.start_s) / trace.interval_s) for t in (start_s, end_s))
        margin = (last - first) // 16 + 4
        first, stop = max(first - margin, 0), min(last + margin, len(counts.values))
        self._first = first
        self._reporter.restart(first, negative, round(factor * UNITY))
        self._intake.restart(self._reporter.downwards)
        block = block_of(counts, first, stop)
        block.extend(block[-1:] * 2)  # the spike test looks two samples ahead
        at = 0
        while at < len(block):
            at = self._intake.take(block, at, len(block))
            if self._intake.filled() == BATCH or at == len(block):
                self._reporter.note_marks()
                self._history.append(self._intake.points, self._intake.filled())
                self._intake.clear()

    def measure(self, baseline: Baseline, code: str, riders: Sequence[Peak]) -> Peak:
        """The peak above that baseline and between its ends, less the riders."""
        part = self._part(baseline, code)
        part.riders = [self._part(rider.baseline, rider.code) for rider in riders]
        part.lobe = self._lobe(part)
        part.lobe.area = area_of(self._history, part)
        trace, counts = self._trace, self._counts
        ints = self._reporter.measure(part, 0)
        peak = peak_from_ints(
            ints, trace.interval_s, trace.start_s, counts.unit_per_count, counts.offset
        )
        first, last = (
            (t - trace.start_s) / trace.interval_s for t, _ in (baseline[0], baseline[-1])
        )
        if any(at <= last and first < at + length for at, length in trace.gaps):
            peak = replace(peak, flags=(*peak.flags, "gap"))
        return peak

    def _part(self, baseline: Baseline, code: str) -> Part:
        (start_s, first), (end_s, last) = baseline[0], baseline[-1]
        start, end = self._position(start_s), self._position(end_s)
        line = Line(start, self._level(first), end, self._level(last))
        if len(baseline) > 2:
            middle = self._level(level_on(baseline, (start_s + end_s) / 2))
            line.sag = (line.start_level + line.end_level) // 2 - middle
        part = Part(Lobe(start, (start + end) // 2, end, 1, 0), line, start, code[0])
        part.end_code = code[1]
        return part

    def _lobe(self, part: Part) -> Lobe:
        """The stretch above half height, which tells the integrator how finely to read."""
        step = max((part.end - part.start) // 512, POINT // 2)
        positions = [
            position
            for position in range(part.start, part.end + 1, step)
            if not any(rider.start < position < rider.end for rider in part.riders)
        ]
        heights = np.array([self._history.level(p, 0) - part.line.at(p) for p in positions])
        top = int(heights.argmax())
        high = np.flatnonzero(2 * heights >= min(heights[top], 2 * heights[top]))
        left, right = positions[high[0]] - step, positions[high[-1]] + step
        return Lobe(left, positions[top], right, max(int(heights[top]), 1), 0)

    def _position(self, time_s: float) -> int:
        samples = (time_s - self._trace.start_s) / self._trace.interval_s - self._first
        return round((samples + 0.5) * POINT)

    def _level(self, signal: float) -> int:
        counts = (signal - self._counts.offset) / self._counts.unit_per_count
        level = round((counts - self._intake.lowest) * 2**self._intake.gain)
        return TOP - level if self._reporter.downwards else level
