"""Matching a run to the reference run on the board, through drift, and finding foreign peaks.

It is a plainer rule than the host's, and leaves more in doubt. `limits["reference"]` holds:

    peaks       four integers for each of its peaks, in order: time, share, width and role
    landmarks   the peaks by which drift is measured
    new         the most new area that passes
    solvent     [from, to]: the largest peak there is the solvent. Empty for a neat oil
    neat        1 where a peak that is marked as solvent would be a diluent

A role is the number of a window in `limits`, or one of those below.
"""

from array import array

from elute_fw.compat import const
from elute_fw.drift import drifted, find_chain
from elute_fw.integrator import record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

WHOLE = const(1_000_000)
OTHER = const(-1)  # has no limits
LEFT_OUT = const(-2)  # no part of the oil, as an internal standard
UNNAMED = const(-3)  # could be a component that the reference does not name
ROW = const(4)
_SHARE, _WIDTH, _ROLE = 1, 2, 3

# These follow the host's rule, in elute/chemistry/screening/new_peaks.py.
GROWTH = const(2)  # a peak of so many times its usual share has grown too much
_VARIED_PCT = const(120)  # of the smaller: where most pairs differ more, once more is allowed
NEGLIGIBLE, SMALL, MINOR, FREE_NEGLIGIBLE = 1000, 3000, 10_000, 20_000

_NEGLIGIBLE_PARTS = const(1000)  # a peak of one part in so many cannot spoil the total
_SHARING_WIDTHS = const(3)  # a compound may lie in either of two peaks so near
_NEAR_WIDTHS = const(4)  # a peak so near could be a component that is not plainly found
_MOVED_WIDTHS = const(12)  # and so could a new peak so near
_SLIGHT_PARTS = const(20)  # a neighbour of one part in so many does not spoil a peak
_FUSED_FACTOR = const(3)  # how far out an unresolved peak's area may be


class Batch:
    """Its peaks are kept in arrays, which take a tenth of the heap of objects."""

    def __init__(self, reference: "dict[str, Any]") -> None:
        self._reference = reference
        self._rows: "list[int]" = reference["peaks"]
        self._at_ms = array("i")
        self._shares: "list[int]" = []  # areas, until `match`
        self._rough = bytearray()
        self._spoiled: "list[int]" = []  # the peaks that spoil the total
        self._early = 0  # the share that the host may leave out with the solvent
        self._marked = False  # a peak is marked as solvent
        self.narrowest = 0  # of the widths at half height

    def read(
        self, peaks: "Iterable[list[int]]", in_ms: "Callable[[int], int]", total: int, area: int
    ) -> None:
        """`total` and `area` are the flags that spoil each."""
        valley = 0
        for ints in peaks:
            flags, before, valley = ints[record.FLAGS], valley, ints[record.VALLEY_HEIGHT]
            if flags & record.SOLVENT and not self._reference["neat"]:
                self._marked = True
            elif ints[record.AREA] > 0:
                if flags & total:
                    self._spoiled.append(len(self._shares))
                self._at_ms.append(in_ms(ints[record.APEX]))
                self._shares.append(ints[record.AREA])
                fused = 9 * ints[record.HEIGHT] < 20 * max(before, valley)
                self._rough.append(bool(flags & area) or fused)
                if ints[record.FRONT_HALF] and ints[record.BACK_HALF]:
                    width = ints[record.FRONT_HALF] + ints[record.BACK_HALF]
                    self.narrowest = min(self.narrowest or width, width)

    def match(self) -> bool:
        """False for another oil, or where there is no sound total."""
        rows, shares, solvent = self._rows, self._shares, self._reference["solvent"]
        if solvent and not self._marked:
            self._leave_out(solvent[0], solvent[1])
        if not self._share_out():
            return False
        marks = (rows[ROW * row : ROW * row + _ROLE] for row in self._reference["landmarks"])
        chain = find_chain(marks, self._at_ms, shares)
        if not chain:
            return False
        self._expected = array("i", (drifted(rows[at], chain) for at in range(0, len(rows), ROW)))
        for row, at_ms in enumerate(self._expected):
            if rows[ROW * row + _ROLE] == LEFT_OUT:
                reach = 2 * rows[ROW * row + _WIDTH]
                self._leave_out(at_ms - reach, at_ms + reach)
        if not self._share_out() or any(
            _NEGLIGIBLE_PARTS * shares[p] > WHOLE for p in self._spoiled
        ):
            return False
        self._early = sum(shares[p] for p in self._between(0, solvent[1])) if solvent else 0
        self._usual = array("i", bytes(4 * len(shares)))
        self._partners = array("i", (self._pair(row) for row in range(len(self._expected))))
        varied = sum(
            1 if 100 * max(now, usual) > _VARIED_PCT * min(now, usual) else -1
            for now, usual in zip(shares, self._usual)
            if usual
        )
        self._growth = GROWTH + (varied > 0)
        return 2 * self._early < WHOLE

    def _between(self, from_ms: int, to_ms: int) -> "list[int]":
        return [p for p, at in enumerate(self._at_ms) if from_ms <= at <= to_ms and self._shares[p]]

    def _leave_out(self, from_ms: int, to_ms: int) -> None:
        near = self._between(from_ms, to_ms)
        if near:
            self._shares[max(near, key=lambda peak: self._shares[peak])] = 0

    def _share_out(self) -> bool:
        total = sum(self._shares)
        for peak, area in enumerate(self._shares):
            self._shares[peak] = area and area * WHOLE // total
        return total > 0

    def _pair(self, row: int) -> int:
        """The nearest peak takes the row's usual share. Two rows may have run into one peak."""
        at_ms, (share, width) = (
            self._expected[row],
            self._rows[ROW * row + _SHARE : ROW * row + _ROLE],
        )
        near = self._between(at_ms - 3 * width // 2, at_ms + 3 * width // 2)
        near = [p for p in near if _SLIGHT_PARTS * self._shares[p] > share] or near
        if not near or self._rows[ROW * row + _ROLE] == LEFT_OUT:
            return -1
        peak = min(near, key=lambda peak: abs(self._at_ms[peak] - at_ms))
        self._usual[peak] += share
        return peak

    def _gain(self, peak: int) -> int:
        share, most = self._shares[peak], self._growth * self._usual[peak]
        return 0 if share <= most else share - (most if share < MINOR else self._usual[peak])

    def has_foreign(self) -> bool:
        rows, free = self._rows, 0
        gains = [self._gain(peak) for peak in range(len(self._shares))]
        for row, own in enumerate(self._partners):
            share, reach = rows[ROW * row + _SHARE], _SHARING_WIDTHS * rows[ROW * row + _WIDTH]
            now, usual = (self._shares[own], self._usual[own]) if own >= 0 else (0, share)
            # A smaller loss may be what a diluent takes from every peak.
            lost = min(usual - now, share) if 3 * now < 2 * usual else 0
            if NEGLIGIBLE < share <= SMALL:  # small peaks come and go
                free += lost
            elif lost:  # it has moved, or run into its neighbour, or come apart
                for peak in self._between(self._expected[row] - reach, self._expected[row] + reach):
                    taken = min(lost, gains[peak])
                    gains[peak], lost = gains[peak] - taken, lost - taken
        least = 2 * min(rows[at] or WHOLE for at in range(_SHARE, len(rows), ROW))
        unseen = least if NEGLIGIBLE < least <= SMALL else NEGLIGIBLE
        free += min(sum(gain for gain in gains if gain <= unseen), FREE_NEGLIGIBLE)
        free = min(free, sum(gain for gain in gains if gain <= SMALL))
        return bool(sum(gains) - free > self._reference["new"])

    def amount(self, window: int) -> "tuple[int, int, bool]":
        """The least and the most that a component could be, and whether it is plainly found."""
        rows, shares = self._rows, self._shares
        roles = [rows[at] for at in range(_ROLE, len(rows), ROW)]
        if window not in roles:
            could = [p for p, role in zip(self._partners, roles) if role == UNNAMED and p >= 0]
            could += [peak for peak, usual in enumerate(self._usual) if not usual]
            return 0, max([0] + [shares[peak] for peak in could]), False
        row = roles.index(window)
        own, at_ms, width = self._partners[row], self._expected[row], rows[ROW * row + _WIDTH]
        near = self._between(at_ms - _NEAR_WIDTHS * width, at_ms + _NEAR_WIDTHS * width)
        if own < 0 or not self._is_plain(row):
            far = _MOVED_WIDTHS * width
            near += [p for p in self._between(at_ms - far, at_ms + far) if self._gain(p)]
            return 0, sum(shares[p] * (_FUSED_FACTOR if self._rough[p] else 1) for p in near), False
        usual, reach = rows[ROW * row + _SHARE], _SHARING_WIDTHS * width
        near = self._between(at_ms - reach, at_ms + reach)
        changes = [shares[p] - self._usual[p] for p in near if p != own]
        for other, peak in enumerate(self._partners):  # one with no peak to itself is lost
            share = rows[ROW * other + _SHARE]
            alone = peak == own or (peak >= 0 and 2 * share > self._usual[peak])
            if not alone and abs(self._expected[other] - at_ms) <= reach:
                changes.append(-share)
        # What a neighbour has lost may be in this peak, and what it has gained may be from it.
        least = shares[own] + sum(change for change in changes if change < 0)
        most = shares[own] + sum(change for change in changes if change > 0)
        least = max(least, min(usual, shares[own])) - GROWTH * (self._usual[own] - usual)
        most = min(most, max(usual, shares[own]))
        return least, most * WHOLE // (WHOLE - self._early) + 2, True

    def _is_plain(self, row: int) -> bool:
        """Its peak is clean and in its place, and no neighbour of note has come or gone."""
        rows, own, at_ms = self._rows, self._partners[row], self._expected[row]
        width, slight = rows[ROW * row + _WIDTH], self._shares[own] // _SLIGHT_PARTS
        if self._rough[own] or abs(self._at_ms[own] - at_ms) > width:
            return False
        for peak in self._between(at_ms - 2 * width, at_ms + 2 * width):
            if peak != own and self._gain(peak) > max(slight, NEGLIGIBLE):
                return False
        return not any(
            other != row
            and self._partners[other] in (-1, own)
            and abs(self._expected[other] - at_ms) <= _NEAR_WIDTHS * width
            and rows[ROW * other + _SHARE]
            > (slight if self._partners[other] == own else 5 * slight)
            for other in range(len(self._expected))
        )
