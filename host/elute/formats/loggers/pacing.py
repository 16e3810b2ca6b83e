"""When each sample was taken, where stamps are coarser than the samples or arrive unevenly."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from elute.formats.traces.sampling import Floats

_JITTER_STEPS = 0.4  # one lost sample puts stamps half a step off a straight line, or more
_TICK_STEPS = 0.8  # a tick falls anywhere between two samples, which is half a step either way
_DELIVERY_S = 0.05  # a computer stamps a line when USB delivers it, up to this much later
_PAUSE_TICKS = 1.5  # a longer step skips a tick, so the logger had stopped
_SHORTEST_PAUSE_S = 0.25  # anything shorter is a late delivery

Rows = NDArray[np.intp]


def without_jitter(times_s: Floats) -> Floats:
    """Even steps, if every stamp is close to them."""
    rows = np.arange(len(times_s))
    step_s, start_s = np.polyfit(rows, times_s, 1)
    off_s = np.abs(times_s - start_s - step_s * rows).max()
    return start_s + step_s * rows if 1e-6 < off_s < _JITTER_STEPS * step_s else times_s


def spread_shared(times_s: Floats) -> Floats | None:
    """Times for samples that share stamps. None if the clock ticks too seldom to show the rate.

    Only the rows where the stamp changes have a known time. The rest lie evenly between them.
    """
    ticks = np.flatnonzero(np.diff(times_s) > 0) + 1
    if len(ticks) < 3:
        return None
    steps_s = times_s[ticks] - times_s[ticks - 1]
    tick_s = float(np.median(steps_s))
    paused = steps_s > max(_PAUSE_TICKS * tick_s, _SHORTEST_PAUSE_S)
    usual_s = tick_s / float(np.mean(np.diff(ticks)))
    spread = []
    for first, end in pairwise([0, *ticks[paused], len(times_s)]):
        rows = np.arange(first, end)
        known = ticks[np.searchsorted(ticks, first, "right") : np.searchsorted(ticks, end)]
        if len(known) < 2:
            spread.append(times_s[first] + usual_s * (rows - first))
        else:
            room_s = _TICK_STEPS * usual_s + min(_DELIVERY_S, tick_s)
            spread.append(_along(rows, known, times_s[known], room_s))
    whole = np.concatenate(spread)
    return whole if (np.diff(whole) > 0).all() else None


def _along(rows: Rows, known: Rows, known_s: Floats, room_s: float) -> Floats:
    """A straight line through the ticks, bent only where the logger changed its pace."""
    step_s, start_s = np.polyfit(known, known_s, 1)
    if np.abs(start_s + step_s * known - known_s).max() <= room_s:
        return start_s + step_s * rows
    bends, stretches = {0, len(known) - 1}, [(0, len(known) - 1)]
    while stretches:
        a, b = stretches.pop()
        chord_s = np.interp(known[a : b + 1], known[[a, b]], known_s[[a, b]])
        off_s = np.abs(chord_s - known_s[a : b + 1])
        if off_s.max() > room_s * 1.5:  # a chord's own ends are uncertain too
            bends.add(bend := a + int(off_s.argmax()))
            stretches += [(a, bend), (bend, b)]
    at, at_s = known[sorted(bends)], known_s[sorted(bends)]
    paces_s = np.diff(at_s) / np.diff(at)
    before, after = np.minimum(rows - at[0], 0), np.maximum(rows - at[-1], 0)
    return np.interp(rows, at, at_s) + before * paces_s[0] + after * paces_s[-1]
