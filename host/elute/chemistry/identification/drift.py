"""Whether a whole run came early or late, judged by all the method's times at once.

One peak in a window proves little: after a drift it may be the neighbour. But only the true drift
puts a peak at nearly every component's time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_STRETCHES = np.linspace(-0.1, 0.1, 201)  # of every time
_LAGS = np.linspace(-0.03, 0.03, 13)  # of the mean time, added to all: a late start, say
_STEADY, _STEADY_SD, _DRIFTING_SD = 0.7, 0.007, 0.035  # most runs hardly drift; the rest may
_LAG_SD = 0.01
_SCATTER, _LEAST_SCATTER_S = 0.003, 0.5  # of one peak about the drift
_ABSENT = 0.15  # the chance that a component has no peak near its time
_REGION = 0.15  # of its time, either side: the peaks that it might be mistaken for
_MOST_PEAKS = 12  # the largest in a region
_SAME_SDS = 3.0  # times within so many SDs are the same
_CLEAR, _POSSIBLE = 0.9, 0.15  # chances
_LEAST_MATCHED = 3  # components: fewer can agree by chance


@dataclass(frozen=True)
class RunDrift:
    times_s: list[float]  # of the components, in this run
    pct: float  # their mean change
    sure: bool


def whole_run_drift(
    times_s: Sequence[float], peaks: Sequence[tuple[float, float]]
) -> RunDrift | None:
    """`peaks` are times and areas. None unless the run may well have drifted."""
    if len(times_s) < 2 or not peaks:
        return None
    listed, (found_s, areas) = np.array(times_s), np.array(peaks).T
    stretches, lags = (grid.ravel() for grid in np.meshgrid(_STRETCHES, _LAGS))
    moved_s = listed * (1 + stretches[:, None]) + listed.mean() * lags[:, None]
    sd_s = np.maximum(_SCATTER * listed, _LEAST_SCATTER_S)
    steady = _STEADY * _bell(stretches, _STEADY_SD) * _bell(lags, _LAG_SD / 4)
    scores = np.log(steady + (1 - _STEADY) * _bell(stretches, _DRIFTING_SD) * _bell(lags, _LAG_SD))
    for at, time_s in enumerate(listed):
        near = np.flatnonzero(abs(found_s - time_s) < _REGION * time_s)
        near = near[np.argsort(-areas[near])[:_MOST_PEAKS]]
        if len(near):
            sizes = np.sqrt(areas[near])  # a method's components are mostly the large peaks
            fits = _bell(moved_s[:, at, None] - found_s[near], sd_s[at]) @ (sizes / sizes.sum())
            scores += np.log(_ABSENT + (1 - _ABSENT) * fits * 2 * _REGION * time_s)
    chances = np.exp(scores - np.logaddexp.reduce(scores))

    def like(these_s: np.ndarray) -> np.ndarray:
        return np.all(abs(moved_s - these_s) < _SAME_SDS * sd_s, axis=1)

    best_s = moved_s[scores.argmax()]
    matched = np.sum(abs(best_s[:, None] - found_s).min(axis=1) < _SAME_SDS * sd_s)
    if chances[like(best_s)].sum() >= _CLEAR and matched >= _LEAST_MATCHED:
        return _drift(listed, best_s, True) if np.any(abs(best_s - listed) > sd_s) else None
    others = np.where(like(listed), 0, chances)
    return _drift(listed, moved_s[others.argmax()], False) if others.sum() > _POSSIBLE else None


def _drift(listed_s: np.ndarray, moved_s: np.ndarray, sure: bool) -> RunDrift:
    return RunDrift(moved_s.tolist(), 100 * float(np.mean(moved_s / listed_s - 1)), sure)


def _bell(miss: np.ndarray, sd: float) -> np.ndarray:
    return np.exp(-0.5 * (miss / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
