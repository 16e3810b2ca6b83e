"""The board's own verdict on an oil, from retention windows and limits that the host compiled.

The host names a run as a whole, which the board cannot. So the board passes only the plain
case, where each key peak stands clean and alone in its window, and calls the rest doubt.

`limits` holds integers only. Times are in ms, and shares in millionths of the total area:

    format      1
    windows     [centre, before, after, wide, least, most], in order of time: a peak so far
                before or after the centre is the component, and one within `wide` could be
    checks      [least, most, [window, ...]]: a component, or a sum of them
    ratios      [least, most, window, window], in thousandths
    anchors     the windows by which drift is measured
    drift_ms    the most drift that is followed
    oil_ms      no component of an oil comes earlier, so a large peak there is the solvent
    skip        [from, to]: the largest peak there is not the oil's, as an internal standard
    can_pass    0 where the host could not be sure of the names even in a perfect run
    foreign     optional: a larger peak that no window takes is a doubt
    reference   optional: see pattern.py. It takes the place of the windows' times, and of the
                six keys above it, which then serve only a board with earlier firmware
"""

import sys

from elute_fw.compat import const
from elute_fw.integrator import record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

FORMAT = const(1)
WHOLE = const(1_000_000)
NO_LIMIT = const(-1)

# What each flag spoils. The table is the host's, in elute/core/flags.py, which the board cannot
# import: tests/firmware/test_doubt.py holds these to it.
SPOILS_TOTAL = record.CLIPPED | record.CUT | record.GAP
SPOILS_AREA = SPOILS_TOTAL | record.SHOULDER
_NEGLIGIBLE_PARTS = const(1000)  # a peak of one part in so many cannot spoil the total
_HIDING_GAP_PARTS = const(2)  # a gap over half the narrowest peak's width could hide a peak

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


class _Table:
    """The totals, and the peaks near a window. The others are not kept, to save memory."""

    def __init__(self, limits: "dict[str, Any]") -> None:
        self._limits = limits
        self.peaks: "list[_Peak]" = []
        self.narrowest = 0  # of the widths at half height
        self._total = 0
        self._outside = 0  # the largest area that is near no window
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
            self._outside = max(self._outside, area)

    def has_foreign(self) -> bool:
        most = self._limits.get("foreign", WHOLE)
        if self._outside * WHOLE > most * self._total:
            return True
        return any(peak.window < 0 and peak.high > most for peak in self.peaks)

    def finish(self) -> bool:
        """Work out the shares. False if there is no sound total to take them from."""
        early = self._early
        unsure = early.rest  # area that the host may or may not count
        spoiled = max(self._spoiled, early.rest_spoiled)
        if self._has_solvent or early.largest <= early.rest + self._total:  # it is no solvent
            unsure += early.largest
            self._outside = max(self._outside, early.largest)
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


def judge(
    limits: "dict[str, Any]",
    peaks: "Iterable[list[int]]",
    period_ns: int,
    offset_us: int,
    doubtful: bool,
    longest_gap: int = 0,
) -> str:
    """ "pass", "fail" or "doubt".

    `doubtful` says that a flag of the run spoils something. `longest_gap` is in samples.
    """
    if doubtful or limits.get("format") != FORMAT:
        return "doubt"

    def in_ms(samples: int) -> int:
        return (samples * period_ns // record.ONE + 1000 * offset_us) // 1_000_000

    if "reference" in limits:
        return _by_reference(limits, peaks, in_ms, longest_gap)
    table = _Table(limits)
    for ints in peaks:
        table.add(in_ms(ints[record.APEX]), in_ms(ints[record.VALLEY]), ints)
    if _HIDING_GAP_PARTS * longest_gap * record.ONE > table.narrowest or not table.finish():
        return "doubt"
    found = _Windows(limits, table.peaks)
    verdicts = [found.check(*check) for check in limits["checks"]]
    verdicts += [found.ratio(*ratio) for ratio in limits["ratios"]]
    if "fail" in verdicts:
        return "fail"
    sure = limits["can_pass"] and "doubt" not in verdicts and not table.has_foreign()
    return "pass" if sure else "doubt"


def _by_reference(
    limits: "dict[str, Any]", peaks: "Iterable[list[int]]", in_ms: "Callable[[int], int]", gap: int
) -> str:
    import elute_fw
    from elute_fw.pattern import Batch

    if sys.implementation.name == "micropython":  # its heap is wanted for the next run
        del sys.modules["elute_fw.pattern"], elute_fw.pattern
    batch = Batch(limits["reference"])
    batch.read(peaks, in_ms, SPOILS_TOTAL, SPOILS_AREA)
    if _HIDING_GAP_PARTS * gap * record.ONE > batch.narrowest or not batch.match():
        return "doubt"
    amounts = [batch.amount(window) for window in range(len(limits["windows"]))]
    verdicts = ["doubt"] if batch.has_foreign() else []
    for least, most, places in limits["checks"]:
        low, high, plain = (sum(amounts[at][part] for at in places) for part in range(3))
        verdict = _compare(low, high, least, most)
        verdicts.append(
            "doubt" if verdict == "pass" and plain < len(places) and 2 * high > most else verdict
        )
    for least, most, above, below in limits["ratios"]:
        first, second = amounts[above], amounts[below]
        if first[2] and second[2] and second[0] > 0:
            low, high = 1000 * first[0] // second[1], 1000 * first[1] // second[0] + 1
            verdicts.append(_compare(low, high, least, high if most == NO_LIMIT else most))
        else:
            verdicts.append("doubt")
    return "fail" if "fail" in verdicts else "doubt" if "doubt" in verdicts else "pass"


class _Windows:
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
        free = [p for p in self._peaks if -before <= p.at_ms - self._centres[at] <= after]
        free = [peak for peak in free if peak.window < 0]
        free = [peak for peak in free if 3 * peak.high > least and peak.low <= most]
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
        return _compare(sum(p.low for p in own), sum(p.high for p in own), least, most)

    def ratio(self, least: int, most: int, above: int, below: int) -> str:
        first, second = self._own[above], self._own[below]
        if not (first and second and self._is_plain(above) and self._is_plain(below)):
            return "doubt"
        value = 1000 * first.area // second.area
        return _compare(value, value + 1, least, value + 1 if most == NO_LIMIT else most)


def _compare(low: int, high: int, least: int, most: int) -> str:
    if high < least or low > most:
        return "fail"
    return "pass" if least <= low and high <= most else "doubt"


def _local_drift(at_ms: int, drifts: "list[tuple[int, int]]") -> int:
    """The middle one of the three nearest, so that one wrong anchor does no harm."""
    if len(drifts) < 3:
        return 0
    nearest = sorted(drifts, key=lambda drift: abs(drift[0] - at_ms))[:3]
    return sorted(shift for _, shift in nearest)[1]
