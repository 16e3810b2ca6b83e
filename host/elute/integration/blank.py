"""Subtracting a blank run's trace from a sample's, to take out column bleed and ghost peaks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from elute.core.errors import InputError
from elute.core.model import Peak, Trace
from elute.language import Text
from elute.language.numbers import minutes

# A peak this tall, against the sample's tallest, is the solvent or an internal standard. It never
# repeats exactly, and its difference would be a false peak beside a false dip.
_TOO_TALL = 0.5
_CLIPPED_TOP = 0.98  # of a clipped peak's height
_SAME_END_S = 1.0


def without_blank(
    trace: Trace, peaks: Sequence[Peak], blank: Trace, blank_peaks: Sequence[Peak]
) -> tuple[Trace, list[Text]]:
    """The corrected trace, which starts at the sample's own level, and what was left alone."""
    if blank.unit != trace.unit:
        raise InputError(
            Text(
                'The blank is in "{blank}" and the run in "{run}". Use a blank that was recorded '
                "in the same way.",
                blank=blank.unit,
                run=trace.unit,
            )
        )
    times_s, notes = trace.times_s, []
    if blank.times_s[-1] <= times_s[0] or blank.start_s >= times_s[-1]:
        raise InputError(Text("The blank and the run have no stretch of time in common."))
    tallest = max((abs(peak.height or 0) for peak in peaks), default=0)
    left_in = [
        peak
        for peak in blank_peaks
        if {"solvent", "clipped"} & set(peak.flags) or abs(peak.height or 0) > _TOO_TALL * tallest
    ]
    notes += [
        Text("The blank's peak at {rt} is too large to subtract.", rt=minutes(peak.rt_s))
        for peak in left_in
        if "solvent" not in peak.flags
    ]
    if blank.times_s[-1] < times_s[-1] - max(_SAME_END_S, blank.interval_s):
        ends = minutes(blank.times_s[-1])
        notes.append(Text("The blank ends at {end}; the rest is not corrected.", end=ends))
    # Past the blank's ends its first and last values hold, so that the baseline has no step.
    background = np.interp(times_s, blank.times_s, _bridged(blank, left_in))
    signal = trace.signal - (background - background[0])
    for peak in (peak for peak in peaks if "clipped" in peak.flags):
        top = _top(trace.signal, _inside(times_s, peak), peak)
        signal = np.where(top, trace.signal, np.minimum(signal, trace.signal.max()))
    if (counts := trace.counts) is None:
        return replace(trace, signal=signal), notes
    values = np.rint((signal - counts.offset) / counts.unit_per_count).clip(*counts.limits)
    signal = counts.offset + values * counts.unit_per_count
    corrected = replace(counts, values=values.astype(np.int32))
    return replace(trace, signal=signal, counts=corrected), notes


def _bridged(blank: Trace, peaks: Sequence[Peak]) -> NDArray[np.float64]:
    """The blank with a straight line in place of each of these peaks."""
    times_s = blank.times_s
    kept = np.ones(len(times_s), bool)
    for peak in peaks:
        kept &= ~_inside(times_s, peak)
    kept[[0, -1]] = True
    return np.interp(times_s, times_s[kept], blank.signal[kept])


def _inside(times_s: NDArray[np.float64], peak: Peak) -> NDArray[np.bool_]:
    return (times_s >= (peak.start_s or 0)) & (times_s <= (peak.end_s or 0))


def _top(signal: NDArray[np.float64], inside: NDArray[np.bool_], peak: Peak) -> NDArray[np.bool_]:
    """A clipped top stays as it was recorded, so that the integrator still finds it clipped."""
    highest = signal[inside].max(initial=-np.inf)
    return inside & (signal >= highest - (1 - _CLIPPED_TOP) * abs(peak.height or 0))
