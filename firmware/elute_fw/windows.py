"""Finding a run's components in fixed windows of time, where the board has no reference run.

The host names a run as a whole, which the board cannot. So the board passes only the plain
case, where each key peak stands clean and alone in its window, and calls the rest doubt.
verdict.py gives the format of the limits.
"""

from elute_fw.compat import const
from elute_fw.limits import NO_LIMIT, WHOLE, compare

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from elute_fw.near_peaks import NearPeak

_FUSED_FACTOR = const(3)  # how far out an unresolved peak's area may be


class Windows:
    def __init__(self, limits: "dict[str, Any]", peaks: "list[NearPeak]") -> None:
        self._windows = limits["windows"]
        self._peaks = peaks
        drifts = [self._drift(at, limits["drift_ms"]) for at in limits["anchors"]]
        known = [drift for drift in drifts if drift]
        self._centres = [window[0] + _local_drift(window[0], known) for window in self._windows]
        self._own = [self._take(at) for at in range(len(self._windows))]

    def _drift(self, at: int, most_ms: int) -> "tuple[int, int] | None":
        centre, _, _, _, least, _ = self._windows[at]
        near = [p for p in self._peaks if abs(p.at_ms - centre) <= most_ms and 2 * p.high > least]
        return (centre, near[0].at_ms - centre) if len(near) == 1 else None

    def _within(self, at: int, reach_ms: int) -> "list[NearPeak]":
        return [peak for peak in self._peaks if abs(peak.at_ms - self._centres[at]) <= reach_ms]

    def _take(self, at: int) -> "NearPeak | None":
        """Windows overlap, so each takes its peak in order of elution."""
        _, before, after, _, least, most = self._windows[at]
        free: "list[NearPeak]" = []
        for peak in self._peaks:
            if peak.window >= 0:
                free = []
            elif -before <= peak.at_ms - self._centres[at] <= after and 3 * peak.high > least:
                free += [peak] if peak.low <= most else []
        if not least:
            free.sort(key=lambda peak: abs(peak.at_ms - self._centres[at]))
        if not free:
            return None
        free[0].window = at
        return free[0]

    def _is_plain(self, at: int) -> bool:
        """The window has its peak, and nothing else lays claim to either."""
        own, (_, _, _, wide, least, _) = self._own[at], self._windows[at]
        if own is None or own.rough:
            return False
        if any(p.window < 0 and 10 * p.high > (least or own.low) for p in self._within(at, wide)):
            return False
        return not any(
            self._own[other] is None
            and most == WHOLE
            and own in self._within(other, before + after)
            for other, (_, before, after, _, _, most) in enumerate(self._windows)
        )

    def _largest(self, at: int, wides: int) -> int:
        """The most that the component could be, whichever peak near it is its own."""
        near = self._within(at, wides * self._windows[at][3])
        return max([0] + [peak.high * (_FUSED_FACTOR if peak.rough else 1) for peak in near])

    def check(self, least: int, most: int, places: "list[int]") -> str:
        if sum(self._largest(at, 2) for at in places) < least:
            return "fail"
        if not least and 2 * sum(self._largest(at, 1) for at in places) <= most:
            return "pass"
        if not all(self._is_plain(at) for at in places):
            return "doubt"
        own = [peak for peak in self._peaks if peak.window in places]
        return compare(sum(p.low for p in own), sum(p.high for p in own), least, most)

    def ratio(self, least: int, most: int, above: int, below: int) -> str:
        first, second = self._own[above], self._own[below]
        if not (first and second and self._is_plain(above) and self._is_plain(below)):
            return "doubt"
        value = 1000 * first.area // second.area
        return compare(value, value + 1, least, value + 1 if most == NO_LIMIT else most)


def _local_drift(at_ms: int, drifts: "list[tuple[int, int]]") -> int:
    """The middle one of the three nearest, so that one wrong anchor does no harm."""
    if len(drifts) < 3:
        return 0
    nearest = sorted(drifts, key=lambda drift: abs(drift[0] - at_ms))[:3]
    return sorted(shift for _, shift in nearest)[1]
