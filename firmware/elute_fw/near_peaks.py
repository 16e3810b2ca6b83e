"""A run's total, and the shares of its peaks near the windows of windows.py."""

from elute_fw.compat import const
from elute_fw.integrator import record
from elute_fw.limits import SPOILS_AREA, SPOILS_TOTAL, WHOLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NEGLIGIBLE_PARTS = const(1000)  # a peak of one part in so many cannot spoil the total


class NearPeak:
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
        self.peaks: "list[NearPeak]" = []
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
                self.peaks.append(NearPeak(at_ms, ints))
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
