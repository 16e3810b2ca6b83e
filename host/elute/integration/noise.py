"""How much the baseline of a trace moves by itself, over any length of time."""

from collections.abc import Sequence

import numpy as np

from elute.core.model import Peak, Trace

_MEDIAN_TO_SD = 1.4826
_FEWEST = 8  # stretches of free baseline that make an estimate
_NEAREST = 48  # stretches that speak for one place: noise grows with the bleed
_WANDER_GROWTH = 2**0.5  # for each doubling of the time, as a random walk's


class BaselineNoise:
    """The scatter of the means of neighbouring blocks, away from the peaks, by the block's size."""

    def __init__(self, trace: Trace, peaks: Sequence[Peak]) -> None:
        self._trace = trace
        self.free = np.ones(len(trace.signal), bool)  # the samples outside every peak
        for peak in peaks:
            if peak.start_s is not None and peak.end_s is not None:
                self.free[self.index(peak.start_s) : self.index(peak.end_s) + 1] = False
        for first, length in trace.gaps:
            self.free[first : first + length] = False
        steps = np.abs(np.diff(trace.signal))
        self._rounding = float(steps[steps > 0].min()) / 12**0.5 if steps.any() else 0.0
        self._scales: list[tuple[np.ndarray, np.ndarray]] = []
        means, free = trace.signal, self.free
        while len(means) >= 3:
            bends = np.abs(np.diff(means, 2)) / 6**0.5
            places = np.flatnonzero(free[:-2] & free[1:-1] & free[2:])
            if len(places) < _FEWEST:
                if self._scales:
                    break
                # No baseline shows. The quieter half of the trace must stand in for it.
                places = np.flatnonzero(bends <= np.median(bends))
            self._scales.append((places, bends[places]))
            even = len(means) // 2 * 2
            means = (means[:even:2] + means[1:even:2]) / 2
            free = free[:even:2] & free[1:even:2]

    def index(self, time_s: float) -> int:
        trace = self._trace
        return min(max(round((time_s - trace.start_s) / trace.interval_s), 0), len(self.free) - 1)

    def sd(self, time_s: float, over_s: float) -> float:
        """The standard deviation, near that time, of the signal's mean over that long."""
        if not self._scales:
            return self._rounding
        wanted = max(round(np.log2(max(over_s / self._trace.interval_s, 1))), 0)
        scale = min(wanted, len(self._scales) - 1)
        places, bends = self._scales[scale]
        middle = int(np.searchsorted(places, self.index(time_s) >> scale))
        first = max(min(middle - _NEAREST // 2, len(places) - _NEAREST), 0)
        near = np.sort(bends[first : first + _NEAREST])
        measured = _MEDIAN_TO_SD * float(near[len(near) // 2]) * _WANDER_GROWTH ** (wanted - scale)
        # A recorder whose step is larger than the noise shows a flat line, which hides half a step.
        return measured if measured > self._rounding / 2 ** (wanted / 2 + 1) else self._rounding
