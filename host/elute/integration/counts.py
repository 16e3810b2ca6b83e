"""A trace as the integers that the integrator takes."""

from array import array

import numpy as np
from numpy.typing import NDArray

from elute.core.errors import InputError
from elute.core.model import Counts, Trace
from elute.language import Text

_LIMITS = (-(2**27), 2**27 - 1)  # the widest that the integrator takes
_USED = 2**28 - 2**20  # a file's own extremes stay clear of the limits, which mean "clipped"


def counts_of(trace: Trace) -> Counts:
    """A board's own counts; for any other trace, its range spread over 28 bits."""
    if trace.counts is not None:
        return trace.counts
    signal = trace.signal
    low, high = (float(signal.min()), float(signal.max())) if len(signal) else (0.0, 0.0)
    if not np.isfinite(high - low) or not 1e-9 <= trace.interval_s <= 1e6:
        raise InputError(
            Text("The trace has a value that is not a number, or an impossible sampling interval.")
        )
    unit_per_count = (high - low) / _USED or 1.0
    offset = low + (high - low) / 2
    values = np.rint((signal - offset) / unit_per_count).astype(np.int32)
    limits = (_LIMITS[0], int(values.max())) if _saturates(values) else _LIMITS
    return Counts(values, unit_per_count, offset, round(trace.interval_s * 1e9), limits)


def _saturates(values: NDArray[np.int32]) -> bool:
    """Three equal samples at the maximum, met steeply. A rounded top creeps up a step at a time."""
    top = values == values.max(initial=_LIMITS[0])
    if top.all() or not (top[:-2] & top[1:-1] & top[2:]).any():
        return False
    steps = np.abs(np.diff(values))
    return bool(steps[top[:-1] != top[1:]].max() // 20 > steps[steps > 0].min())


def block_of(counts: Counts, first: int, stop: int) -> array:
    return array("i", counts.values[first:stop].astype(np.intc).tobytes())
