"""A run in the stretches between its method's events."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from elute.core.model import Peak, Trace
from elute.integration.settings import event_windows, factor_at

if TYPE_CHECKING:
    from elute.method import Method

_BREAKS = ("off", "reset", "attenuator", "negative")  # each starts a fresh baseline
_DRAWN_BY_THE_METHOD = ("baseline", "hold", "valley", "skim")
_SETTLING_S = 2.0  # either side of an event: nobody times a switch more closely
_LEAST_SAMPLES = 10


def stretches(
    trace: Trace, peaks: Sequence[Peak], method: "Method | None"
) -> Iterator[tuple[Trace, list[Peak]]]:
    """In each, the peaks point up and the attenuation is undone."""
    windows = [w for w in event_windows(method) if w[0] in _BREAKS]
    breaks_s = {time_s for window in windows for time_s in window[1:3] if time_s is not None}
    times_s = trace.times_s
    for from_s, to_s in pairwise([-math.inf, *sorted(breaks_s), math.inf]):
        first, stop = times_s.searchsorted([from_s + _SETTLING_S, to_s - _SETTLING_S])
        if stop - first < _LEAST_SAMPLES:
            continue
        middle_s = times_s[(first + stop) // 2]
        events = _events_over(method, middle_s, middle_s)
        if "off" in events:
            continue
        sign = -1 if "negative" in events else 1
        factor = sign * factor_at(method, middle_s)
        own = [
            replace(
                peak,
                area=sign * peak.area,
                height=peak.height and sign * peak.height,
                baseline=tuple((time_s, factor * level) for time_s, level in peak.baseline),
            )
            for peak in peaks
            if peak.baseline and from_s <= peak.rt_s < to_s
        ]
        yield Trace(factor * trace.signal[first:stop], trace.interval_s, times_s[first]), own


def baseline_is_chosen(peak: Peak, method: "Method | None") -> bool:
    """Whether an event of the method drew its baseline."""
    events = _events_over(method, peak.baseline[0][0], peak.baseline[-1][0])
    return any(event in _DRAWN_BY_THE_METHOD for event in events)


def _events_over(method: "Method | None", from_s: float, to_s: float) -> list[str]:
    return [
        kind
        for kind, at_s, until_s, _ in event_windows(method)
        if at_s <= to_s and (until_s is None or from_s <= until_s)
    ]
