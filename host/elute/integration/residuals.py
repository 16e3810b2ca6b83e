"""What a fit leaves unexplained, worked out from the stored curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Peak, Trace


@dataclass(frozen=True, eq=False)
class Residuals:
    """The signal less the baseline and the components, over one row of fitted peaks."""

    peaks_s: tuple[float, ...]
    times_s: NDArray[np.float64]
    values: NDArray[np.float64]


def residuals(trace: Trace | None, peaks: Sequence[Peak]) -> list[Residuals]:
    rows: list[list[Peak]] = []
    for peak in (peak for peak in peaks if peak.curve and trace):
        if rows and rows[-1][-1].end_s == peak.start_s and peak.code[0] == "F":
            rows[-1].append(peak)
        else:
            rows.append([peak])
    return [_of_row(trace, row) for row in rows if trace]


def _of_row(trace: Trace, row: Sequence[Peak]) -> Residuals:
    """At the curves' own points, where nothing has to be interpolated but the signal."""
    corners_s, levels = np.array([corner for peak in row for corner in peak.baseline]).T
    times_s = np.unique([time_s for peak in row for time_s, _ in peak.curve])
    times_s = times_s[(times_s >= corners_s[0]) & (times_s <= corners_s[-1])]
    values = np.interp(times_s, trace.times_s, trace.signal) - np.interp(times_s, corners_s, levels)
    for peak in row:
        curve_s, heights = np.array(peak.curve).T
        values -= np.interp(times_s, curve_s, heights, left=0, right=0)
    return Residuals(tuple(peak.rt_s for peak in row), times_s, values)
