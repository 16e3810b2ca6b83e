"""The lobes that wait for their baseline: one list, made from what all the scales report.

A peak shows at several scales, and a cluster of peaks looks like one broad peak from far enough
away. The finest scale reports first; a broader lobe is new only if the finer ones cannot account
for it.
"""

from array import array

from elute_fw.compat import const
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_REMEMBERED = const(64)
_NARROW = const(5)  # a lobe this many times narrower than another can ride on it
_HUMP = const(12)  # a lobe this many times wider than the taller peaks before it is baseline


def _by_apex(lobe: Lobe) -> int:
    return lobe.apex


class Waiting:
    def __init__(self, history: History) -> None:
        self._history = history
        self._past = array("i", bytes(12 * _REMEMBERED))  # point, width and height of each
        self.clear()

    def clear(self) -> None:
        self.lobes: list[Lobe] = []  # in order of position
        self._past_count = 0

    def admit(self, lobe: Lobe, cell: int) -> None:
        """Take in a lobe from the scale whose points are `cell` apart."""
        first, last = lobe.left - cell, lobe.right + cell
        inside = [other for other in self.lobes if first <= other.apex <= last]
        if not self._explained(lobe, inside, cell):
            if not self._hump(lobe):
                self._insert(lobe)
        elif len(inside) == 1:
            # A pointed peak seems narrow from close up. The scale where it is tallest is its own.
            finer = inside[0]
            if lobe.width < _NARROW * finer.width and 10 * lobe.height > 11 * finer.height:
                finer.widen(lobe)

    def _explained(self, lobe: Lobe, inside: list, cell: int) -> bool:
        """Whether this is a peak already found, or a blur of several, or the hump under them."""
        first, last = lobe.left - cell, lobe.right + cell
        oldest = self._past[self._past_count % _REMEMBERED * 3] * POINT
        if self._past_count >= _REMEMBERED and oldest > first:
            return True
        within = [
            (other.width, other.height)
            for other in inside
            # A rider breaks a broad top into what look like shoulders, and they do not count.
            if other.topped or not lobe.topped or 3 * other.height > lobe.height
        ]
        for apex, width, height in self._retired():
            if apex < first - lobe.width:
                break
            if first <= apex <= last:
                within.append((width, height))
        area = notable = 0
        for width, height in within:
            area += width * height
            notable += 10 * height > lobe.height
            if 4 * height > lobe.height and (6 * width > lobe.width or lobe.width < 6 * cell):
                return True
        return notable >= 3 or 4 * area > lobe.width * lobe.height

    def _hump(self, lobe: Lobe) -> bool:
        """Peaks widen no faster than time goes on. What is far wider, and no taller, is bleed."""
        earlier = [(o.apex, o.width, o.height) for o in self.lobes] + list(self._retired())
        widths = [
            width * lobe.apex // max(apex, 1)
            for apex, width, height in earlier
            if height > lobe.height and 2 * apex > lobe.apex
        ]
        return len(widths) > 1 and lobe.width > _HUMP * max(widths)

    def _insert(self, lobe: Lobe) -> None:
        """Far narrower lobes on it become its riders; other lobes within it were its own bumps."""
        kept, riders, parted = [lobe], [], [False, False]
        for other in sorted(self.lobes, key=lambda other: abs(other.apex - lobe.apex)):
            beyond, side = (
                max(lobe.left - other.apex, other.apex - lobe.right),
                other.apex > lobe.apex,
            )
            narrow = _NARROW * other.width < lobe.width and not other.riders
            if beyond <= 0:
                if narrow and 10 * other.height > lobe.height:
                    riders.append(other)
            elif narrow and beyond < lobe.width and other.height < lobe.height and not parted[side]:
                riders.append(other)
            elif narrow or other.topped or beyond >= other.width or 3 * other.height >= lobe.height:
                kept.append(other)
                parted[side] = True
        lobe.riders = tuple(sorted(riders, key=_by_apex))
        self.lobes = sorted(kept, key=_by_apex)

    def reject_false_peaks(self, final: bool, clipped: "Callable[[int, int], bool]") -> None:
        """Drop the lobes that only their neighbours show to be no peaks."""
        lobes = self.lobes
        for index in range(len(lobes) - 1, -1, -1):
            lobe = lobes[index]
            if index and self._one_top(lobes[index - 1], lobe, clipped):
                lobes[index - 1].widen(lobe)
                del lobes[index]
            elif lobe.leans and not self._shoulder(lobe, index + lobe.leans, final):
                del lobes[index]

    def _shoulder(self, lobe: Lobe, index: int, final: bool) -> bool:
        """A shoulder needs a peak to lean on. Without one it is the edge of a dip or a step."""
        if index == len(self.lobes):
            return not final and self._history.end() < lobe.right + 7 * lobe.width
        other = self.lobes[index]
        gap = max(other.left - lobe.right, lobe.left - other.right)
        if index < 0 or 3 * other.height < lobe.height:
            return False
        if gap >= 2 * other.width:
            return lobe.leans < 0 and self._holds_up(other, lobe)
        if 3 * lobe.height > other.height or other.width // 3 < lobe.width < 2 * other.width:
            return True
        # Compounds that elute together are alike in width. This is only the other's shape.
        other.left, other.right = min(other.left, lobe.left), max(other.right, lobe.right)
        return False

    def on_tail(self, lobe: Lobe) -> bool:
        return bool(self.lobes) and self._holds_up(self.lobes[-1], lobe)

    def _holds_up(self, parent: Lobe, lobe: Lobe) -> bool:
        """Whether the lobe stands well out on the parent's tail, which goes on beyond it."""
        history = self._history
        number = history.scale_for(lobe.width // 2)
        floor = history.level(parent.left - 2 * parent.width, number)
        pedestal = history.level(lobe.right + lobe.width, number) - floor
        far = lobe.left - parent.right >= 2 * parent.width
        return far and lobe.height < pedestal < parent.height // 20

    def _one_top(self, first: Lobe, second: Lobe, clipped: "Callable[[int, int], bool]") -> bool:
        """Whether two lobes are bumps on one clipped top."""
        if not clipped(first.left, second.right):
            return False
        history, step = self._history, (second.apex - first.apex) // 8
        levels = [history.level(first.apex + count * step, 0) for count in range(9)]
        floor = history.floor(first.left, history.scale_for(second.right - first.left))
        return 5 * (min(levels) - floor) > 4 * (max(levels) - floor)

    def free_from(self, lobe: Lobe, done: int) -> int:
        """How far back a foot may go. A broad peak found late goes under settled minor peaks."""
        if lobe.left - lobe.width >= done:
            return done
        for back, (apex, width, height) in enumerate(self._retired()):
            if 10 * height * width > lobe.height * lobe.width or _NARROW * width > lobe.width:
                return min(apex + 2 * width, done) if back else done
        return POINT // 2 if self._past_count else done

    def retired_area(self, start: int, end: int) -> int:
        within = [width * height for apex, width, height in self._retired() if start < apex < end]
        return sum(within) * 5 // 4  # as for Gaussians

    def _retired(self) -> "Iterator[tuple]":
        """Apex, width and height of the settled lobes still remembered, the latest first."""
        past = self._past
        for back in range(1, min(self._past_count, _REMEMBERED) + 1):
            at = (self._past_count - back) % _REMEMBERED * 3
            yield past[at] * POINT, past[at + 1] * POINT, past[at + 2]

    def retire(self, position: int) -> None:
        """The first lobes have their baseline. Broader ones may still ask about them."""
        count = sum(lobe.apex <= position for lobe in self.lobes)
        for lobe in self.lobes[:count]:
            at = self._past_count % _REMEMBERED * 3
            self._past[at], self._past[at + 1] = lobe.apex // POINT, lobe.width // POINT
            height = max(lobe.height, lobe.area * 4 // (5 * lobe.width))  # of a Gaussian that large
            self._past[at + 2] = min(height, 0xFFFFFFF)
            self._past_count += 1
        del self.lobes[:count]
