"""Finding a run's components in fixed windows of time, where the board has no reference run.

The host names a run as a whole, which the board cannot. So the board passes only the plain
case, where each key peak stands clean and alone in its window, and calls the rest doubt.
verdict.py gives the format of the limits.
"""

from elute_fw.compat import const
from elute_fw.integrator import record
from elute_fw.limits import NO_LIMIT, SPOILS_AREA, SPOILS_TOTAL, WHOLE, compare

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NEGLIGIBLE_PARTS = const(1000)  # a peak of one part in so many cannot spoil the total
_FUSED_FACTOR = const(3)  # how far out an unresolved peak's area may be


class _Peak:
    def __init__(self, at_ms: int, ints: "list[int]") -> None:
        self.at_ms = at_ms
        self.area = ints[record.AREA]
        self.height = ints[record.HEIGHT]
        self.valley = ints[record.VALLEY_HEIGHT]
        self.rough = bool(ints[record.FLAGS] & SPOILS_AREA)
        self.low = self.high = 0  # its share, by the largest total and by the smallest
        self.window = -1  # that took it


class _Stretch:
    """The peaks where the largest may be no part of the oil: a solvent, or an internal standard."""

    def __init__(self) -> None:
        self.largest = self.rest = 0  # areas
        self.largest_spoiled = self.rest_spoiled = 0  # in each, the largest that spoils a total

    def add(self, area: int, spoiled: int) -> None:
        if area > self.largest:
            area, self.largest = self.largest, area
            spoiled, self.largest_spoiled = self.largest_spoiled, spoiled
        self.rest += area
        self.rest_spoiled = max(self.rest_spoiled, spoiled)


class NearPeaks:
    """The totals, and the peaks near a window. The others are not kept, to save memory."""

    def __init__(self, limits: "dict[str, Any]") -> None:
        self._limits = limits
        self.peaks: "list[_Peak]" = []
        self.narrowest = 0  # of the widths at half height
        self._total = 0
        self._outside: "list[int]" = []  # the areas of note that are near no window
        each = limits.get("foreign", WHOLE)
        self._counted, self._most_sum = limits.get("foreign_sum", (each, 2 * WHOLE))
        self._spoiled = 0  # the largest area that spoils the total
        self._has_solvent = False
        self._early = _Stretch()  # before the oil
        self._skipped = [_Stretch() for _ in limits["skip"]]

    def add(self, at_ms: int, valley_ms: int, ints: "list[int]") -> None:
        limits, area, flags = self._limits, ints[record.AREA], ints[record.FLAGS]
        self._has_solvent = self._has_solvent or bool(flags & record.SOLVENT)
        if area <= 0 or flags & record.SOLVENT:
            return
        front, back = ints[record.FRONT_HALF], ints[record.BACK_HALF]
        if front and back:
            self.narrowest = min(self.narrowest or front + back, front + back)
        spoiled = area if flags & SPOILS_TOTAL else 0
        for (start, end), stretch in zip(limits["skip"], self._skipped):
            if start <= at_ms <= end:
                stretch.add(area, spoiled)
                return
        if at_ms < limits["oil_ms"]:
            self._early.add(area, spoiled)
        else:
            self._total += area
            self._spoiled = max(self._spoiled, spoiled)
        for centre, _, _, wide, _, _ in limits["windows"]:
            if min(abs(at_ms - centre), abs(valley_ms - centre)) <= 2 * wide + limits["drift_ms"]:
                self.peaks.append(_Peak(at_ms, ints))
                return
        if at_ms >= limits["oil_ms"]:
            least = self._counted * self._total // WHOLE
            self._outside = [each for each in self._outside + [area] if each >= least]

    def has_foreign(self) -> bool:
        shares = [area * WHOLE // self._total for area in self._outside]
        shares += [peak.high for peak in self.peaks if peak.window < 0]
        if sum(share for share in shares if share >= self._counted) > self._most_sum:
            return True
        return bool(max([0] + shares) > self._limits.get("foreign", WHOLE))

    def finish(self) -> bool:
        """Work out the shares. False if there is no sound total to take them from."""
        early = self._early
        unsure = early.rest  # area that the host may or may not count
        spoiled = max(self._spoiled, early.rest_spoiled)
        if self._has_solvent or early.largest <= early.rest + self._total:  # it is no solvent
            unsure += early.largest
            self._outside.append(early.largest)
            spoiled = max(spoiled, early.largest_spoiled)
        for stretch in self._skipped:
            if 20 * stretch.rest > stretch.largest:  # it is not plain which is the standard
                return False
            unsure += stretch.rest
            spoiled = max(spoiled, stretch.rest_spoiled)
        if not self._total or _NEGLIGIBLE_PARTS * spoiled > self._total:
            return False
        self.peaks.sort(key=lambda peak: peak.at_ms)
        before = 0
        for peak in self.peaks:
            peak.low = peak.area * WHOLE // (self._total + unsure)
            peak.high = -(-peak.area * WHOLE // self._total)
            peak.rough = peak.rough or 9 * peak.height < 20 * max(before, peak.valley)
            before = peak.valley
        return True


class Windows:
    def __init__(self, limits: "dict[str, Any]", peaks: "list[_Peak]") -> None:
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

    def _within(self, at: int, reach_ms: int) -> "list[_Peak]":
        return [peak for peak in self._peaks if abs(peak.at_ms - self._centres[at]) <= reach_ms]

    def _take(self, at: int) -> "_Peak | None":
        """Windows overlap, so each takes its peak in order of elution."""
        _, before, after, _, least, most = self._windows[at]
        free: "list[_Peak]" = []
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
