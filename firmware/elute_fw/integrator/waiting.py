"""The lobes that wait for their baseline: one list, made from what all the scales report.

A peak shows at several scales, and a cluster of peaks looks like one broad peak from far enough
away. The finest scale reports first; a broader lobe is new only if the finer ones cannot account
for it.
"""

from array import array

from elute_fw.compat import const
from elute_fw.integrator import thresholds
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

_REMEMBERED = const(64)


def _by_apex(lobe: Lobe) -> int:
    return lobe.apex


def _rides(lobe: Lobe, broad: Lobe) -> bool:
    alone = lobe.whole and not (lobe.riders or lobe.crowded)
    return alone and thresholds.RIDER_RATIO * lobe.width < broad.width


def _bump_on(lobe: Lobe, peak: Lobe) -> bool:
    """Whether the lobe is only that peak's noise."""
    parts = thresholds.BUMP_PARTS
    slight = lobe.crowded and thresholds.SLIGHT_PARTS * lobe.height < lobe.pedestal
    return (
        (lobe.ragged or slight)
        and parts * lobe.width < peak.width
        and parts * lobe.height < peak.height
        and (parts * lobe.height < 2 * lobe.pedestal or (lobe.sheer and lobe.ragged))
        and abs(lobe.apex - peak.apex) < thresholds.BUMP_WIDTHS * peak.width
    )


def _same(view: Lobe, lobe: Lobe) -> bool:
    """Whether a new view is plainly of that lobe."""
    like = 2 * lobe.width > view.width and 2 * lobe.height > view.height
    return like and view.left <= lobe.apex <= view.right


def _parted_by_rider(first: Lobe, second: Lobe) -> bool:
    """Whether two lobes are halves of one top, which a rider's own flanks have cut apart."""
    near = min(first.width, second.width) // 2
    between = [r for r in first.riders + second.riders if first.apex - near < r.apex < second.apex]
    return bool(between) and second.left - first.right < near


def _peer(width: int, height: int, lobe: "Lobe | None", broad: Lobe) -> bool:
    """Whether a lobe within a broader one is a real part of it. A settled one has only its size."""
    area, whole = width * height, broad.width * broad.height
    if lobe and _rides(lobe, broad):
        return thresholds.ALIKE_RATIO * area > whole
    alike = thresholds.ALIKE_RATIO * width > broad.width and not (lobe and lobe.ragged)
    return alike or thresholds.PEER_PARTS * area > whole


class Waiting:
    def __init__(self, history: History) -> None:
        self._history = history
        self._past = array("i", bytes(12 * _REMEMBERED))  # point, width and height of each
        self.clear()

    def clear(self) -> None:
        self.lobes: list[Lobe] = []  # in order of position
        self._past_count = 0

    def known(self, rough: Lobe) -> bool:
        """Whether this is plainly another view of a lobe that a finer scale has found."""
        return any(_same(rough, lobe) for lobe in self.lobes)

    def admit(self, lobe: Lobe) -> None:
        """Take in a lobe, unless it is a blur of peaks already found, or the hump under them."""
        first, last = lobe.left - lobe.width // 8, lobe.right + lobe.width // 8
        oldest = self._past[self._past_count % _REMEMBERED * 3] * POINT
        if self._past_count >= _REMEMBERED and oldest > first:
            return
        place = sum(other.apex < lobe.apex for other in self.lobes)
        if any(_bump_on(lobe, other) for other in self.lobes[max(place - 1, 0) : place + 1]):
            return
        for other in self.lobes:
            if any(_same(lobe, rider) for rider in other.riders):
                return
        inside: list = [(o.width, o.height, o) for o in self.lobes if first <= o.apex <= last]
        inside += [(w, h, None) for apex, w, h in self._retired() if first <= apex <= last]
        peers = [o for w, h, o in inside if _peer(w, h, o, lobe)]
        parts, areas = thresholds.PEER_PARTS, sorted(w * h for w, h, _ in inside)
        notable = sum(parts * h > lobe.height and not (o and o.ragged) for _, h, o in inside)
        if (
            len(peers) > 1
            or notable > 2
            or (parts - 2) * sum(areas[:-1]) > lobe.width * lobe.height
        ):
            return
        if not peers:
            if not self._hump(lobe):
                self._insert(lobe, ())
        elif peers[0] and lobe.height - peers[0].height > peers[0].height // parts:
            # A pointed or ragged peak seems small from close up. Its own view is the tallest.
            self.lobes.remove(peers[0])
            self._insert(lobe, peers[0].riders)

    def _hump(self, lobe: Lobe) -> bool:
        """Peaks widen no faster than time goes on. What is far wider, and no taller, is bleed."""
        earlier = [(o.apex, o.width, o.height) for o in self.lobes] + list(self._retired())
        widths = [
            width * lobe.apex // max(apex, 1)
            for apex, width, height in earlier
            if height > lobe.height and 2 * apex > lobe.apex
        ]
        return len(widths) > 1 and lobe.width > thresholds.HUMP_RATIO * max(widths)

    def _insert(self, lobe: Lobe, inherited: tuple) -> None:
        """Far narrower lobes on it become its riders; other lobes within it were its own bumps."""
        kept, riders, parted = [lobe], list(inherited), [False, False]
        for other in sorted(self.lobes, key=lambda other: abs(other.apex - lobe.apex)):
            beyond, side = (
                max(lobe.left - other.apex, other.apex - lobe.right),
                other.apex > lobe.apex,
            )
            narrow = _rides(other, lobe)
            if _bump_on(other, lobe) and (beyond <= 0 or not parted[side]):
                continue
            if beyond <= 0:
                if narrow and thresholds.PEER_PARTS * other.height > lobe.height:
                    riders.append(other)
            elif narrow and beyond < lobe.width and not parted[side] and self._perched(other, lobe):
                riders.append(other)
            else:
                kept.append(other)
                parted[side] = True
        lobe.riders = tuple(sorted(riders, key=_by_apex))
        self.lobes = sorted(kept, key=_by_apex)

    def _perched(self, lobe: Lobe, broad: Lobe) -> bool:
        """Whether the broad lobe's flank goes on falling beyond the narrow one."""
        outwards = 2 * lobe.width if lobe.apex > broad.apex else -2 * lobe.width
        near, far = (self._history.level(lobe.apex + n * outwards, lobe.width) for n in (1, 2))
        towers = (
            lobe.height > thresholds.TAIL_RATIO * broad.height
        )  # the flank is then its own tail
        return not towers and thresholds.RIPPLE_PARTS * (near - far) > lobe.height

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
            return (
                not final
                and self._history.end() < lobe.right + thresholds.PATIENCE_WIDTHS * lobe.width
            )
        other = self.lobes[index]
        gap = max(other.left - lobe.right, lobe.left - other.right)
        if index < 0 or thresholds.BUMP_PARTS * other.height < lobe.height:
            return False
        if gap >= thresholds.SHOULDER_WIDTHS * other.width:
            return lobe.leans < 0 and self._holds_up(other, lobe)
        # Compounds that elute together are alike in width. Else this is only the other's shape.
        if (
            other.width // thresholds.BUMP_PARTS
            < lobe.width
            < thresholds.SHOULDER_WIDTHS * other.width
        ):
            return True
        other.first, other.last = min(other.first, lobe.first), max(other.last, lobe.last)
        return False

    def on_tail(self, lobe: Lobe) -> bool:
        return bool(self.lobes) and self._holds_up(self.lobes[-1], lobe)

    def _holds_up(self, parent: Lobe, lobe: Lobe) -> bool:
        """Whether the lobe stands well out on the parent's tail, which goes on beyond it."""
        history = self._history
        span = lobe.width // 2
        floor = history.level(parent.left - 2 * parent.width, span)
        pedestal = history.level(lobe.right + lobe.width, span) - floor
        far = lobe.left - parent.right >= thresholds.SHOULDER_WIDTHS * parent.width
        return far and lobe.height < pedestal < parent.height // thresholds.TAIL_PARTS

    def _one_top(self, first: Lobe, second: Lobe, clipped: "Callable[[int, int], bool]") -> bool:
        """Whether two lobes are bumps on one top, which is clipped or carries a rider."""
        if not clipped(first.left, second.right):
            return _parted_by_rider(first, second)
        history, step = self._history, (second.apex - first.apex) // 8
        levels = [history.level(first.apex + count * step, 0) for count in range(9)]
        floor = history.floor(first.left, second.right - first.left)
        return thresholds.CLIPPED_TOP_PARTS * (max(levels) - min(levels)) < max(levels) - floor

    def free_from(self, lobe: Lobe, done: int) -> int:
        """How far back a foot may go. A broad peak found late goes under settled minor peaks."""
        if lobe.left - lobe.width >= done:
            return done
        for back, (apex, width, height) in enumerate(self._retired()):
            if apex > lobe.right:
                continue
            minor = thresholds.PEER_PARTS * height * width <= lobe.height * lobe.width
            if not minor or thresholds.RIDER_RATIO * width > lobe.width:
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
            size = lobe.area * 4 // 5  # the height times the width, of a Gaussian that large
            height = min(max(lobe.height, size // lobe.width, 1), 0xFFFFFFF)
            self._past[at], self._past[at + 2] = lobe.apex // POINT, height
            self._past[at + 1] = max(lobe.width, size // height) // POINT
            self._past_count += 1
        del self.lobes[:count]
