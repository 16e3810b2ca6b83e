"""One list of peaks from all the scales.

A peak shows at several scales, and a cluster of peaks looks like one broad peak from far enough
away. The finest scale reports first; a broader lobe is new only if the finer ones cannot account
for it.
"""

from array import array

from elute_fw.compat import const
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe, Scanner
from elute_fw.integrator.record import CLIPPED
from elute_fw.integrator.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from elute_fw.integrator.report import Reporter

_WARM_UP = const(12)  # pieces of noise to see before judging anything
_REMEMBERED = const(64)
_LOOK_AHEAD_NS = 12_000_000_000
RIPPLE = 16
SHOULDER = 10
REFINE = 11
BURST = 5
HT = 12
HUMP = 12
UNRES = 3


def _by_apex(lobe: Lobe) -> int:
    return lobe.apex


class Detector:
    def __init__(self, history: History, settings: Settings, point_ns: int) -> None:
        scratch = [0] * 64
        self._scanners = [
            Scanner(scale, number, min(_LOOK_AHEAD_NS // (point_ns << number), 48), scratch)
            for number, scale in enumerate(history.scales)
        ]
        self._history = history
        self._threshold = settings.threshold
        self._narrowest = max(settings.width_ns * POINT // point_ns // 3, 2 * POINT)
        self._brief = min(300_000_000, settings.width_ns // 2 or 300_000_000) * POINT // point_ns
        self._floor_scale = history.scale_for(2_000_000_000 * POINT // point_ns)
        self._past = array("i", bytes(12 * _REMEMBERED))  # point, width and height of each
        self.restart()

    def restart(self) -> None:
        self.pending: list[Lobe] = []  # in order of position, waiting for their baseline
        self._past_count = 0
        for scanner in self._scanners:
            scanner.restart()

    def scan(self, step: int, final: bool) -> None:
        """Look at the new points. `step` is the signal's resolution."""
        self._step = step
        quiet = burst = 0
        for number in range(len(self._scanners)):
            scanner = self._scanners[number]
            meter = scanner.meter
            meter.update()
            if number == 0:
                if meter.count < _WARM_UP and not final:
                    return
                quiet = meter.quiet
            else:
                # Where peaks leave no quiet piece, assume that noise at most doubles with scale.
                ceiling = min(2 * quiet, 0xFFFFFFF)
                quiet = min(meter.quiet, ceiling) if meter.count else ceiling
            scanner.quiet = quiet = max(quiet, step // 2, 1)
            burst = max(meter.burst, burst // 2)
            scanner.noise = max(quiet, burst * BURST // 10)
            while lobe := scanner.next_lobe(self._threshold, final):
                if self._plausible(lobe, number) and not self._ripple(lobe, number):
                    self._admit(lobe, POINT << number)

    def noise(self, lobe: Lobe) -> int:
        """Peak to peak, at the worst of the scales that resolve this lobe."""
        scanners = self._scanners[: self._history.scale_for(lobe.width // 6) + 1]
        known = [scanner for scanner in scanners if scanner.meter.count >= 48] or scanners[:1]
        return max(
            self._step, max(min(scanner.meter.least, scanner.quiet) for scanner in known) * 7 // 2
        )

    def weed(self, final: bool, reporter: "Reporter") -> None:
        """Drop the lobes that only their neighbours show to be no peaks."""
        lobes = self.pending
        for index in range(len(lobes) - 1, -1, -1):
            lobe = lobes[index]
            if index and self._one_top(lobes[index - 1], lobe, reporter):
                lobes[index - 1].widen(lobe)
                del lobes[index]
            elif lobe.leans and not self._shoulder(lobe, index + lobe.leans, final):
                del lobes[index]

    def _shoulder(self, lobe: Lobe, index: int, final: bool) -> bool:
        """A shoulder needs a peak to lean on. Without one it is the edge of a dip or a step."""
        if index == len(self.pending):
            return not final and self._history.end() < lobe.right + 7 * lobe.width
        other = self.pending[index]
        gap = max(other.left - lobe.right, lobe.left - other.right)
        if index < 0 or gap >= 2 * other.width or 3 * other.height < lobe.height:
            return False
        if 3 * lobe.height > other.height or other.width // 3 < lobe.width < 2 * other.width:
            return True
        # Compounds that elute together are alike in width. This is only the other's shape.
        other.left, other.right = min(other.left, lobe.left), max(other.right, lobe.right)
        return False

    def _one_top(self, first: Lobe, second: Lobe, reporter: "Reporter") -> bool:
        """Whether two lobes are bumps on one clipped top."""
        if not reporter.marked(CLIPPED, first.left, second.right):
            return False
        history, step = self._history, (second.apex - first.apex) // 8
        levels = [history.level(first.apex + count * step, 0) for count in range(9)]
        floor = history.floor(first.left, self._floor_scale)
        return 5 * (min(levels) - floor) > 4 * (max(levels) - floor)

    def free_from(self, lobe: Lobe, done: int) -> int:
        """How far back a foot may go. A broad peak, found late, reaches under settled trifles."""
        if lobe.left - lobe.width >= done:
            return done
        for back, (apex, width, height) in enumerate(self._retired()):
            if 10 * height * width > lobe.height * lobe.width or 5 * width > lobe.width:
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
        count = sum(lobe.apex <= position for lobe in self.pending)
        for lobe in self.pending[:count]:
            at = self._past_count % _REMEMBERED * 3
            self._past[at], self._past[at + 1] = lobe.apex // POINT, lobe.width // POINT
            self._past[at + 2] = min(lobe.height, 0xFFFFFFF)
            self._past_count += 1
        del self.pending[:count]

    def _plausible(self, lobe: Lobe, number: int) -> bool:
        if lobe.width < self._narrowest:
            return False
        if number and not lobe.topped and lobe.width <= UNRES * POINT << number:
            return False  # a real shoulder shows at a finer scale; this is a blur of two things
        # Electrical interference is brief, and far from Gaussian: a brief peak must be taller.
        return lobe.height * (HT if lobe.width > self._brief else 5) > self._threshold * lobe.noise

    def _ripple(self, lobe: Lobe, number: int) -> bool:
        """A detector's noise grows with its signal, so a lobe is judged by what it stands on."""
        history = self._history
        floor = history.floor(lobe.apex, max(number + 1, self._floor_scale))
        pedestal = history.level(lobe.apex, number) - floor
        weak = not lobe.topped and lobe.height * SHOULDER < pedestal
        if lobe.width <= self._brief and 3 * lobe.height < pedestal:
            return True
        if lobe.height * RIPPLE > pedestal:
            return weak
        scanner = self._scanners[number]
        gap = lobe.left - scanner.faint_end
        scanner.faint_run = scanner.faint_run + 1 if gap < 3 * lobe.width else 1
        scanner.faint_end = lobe.right
        if scanner.faint_run == 3:
            self.pending = [
                other
                for other in self.pending
                if other.apex < lobe.left - 8 * lobe.width or other.height * RIPPLE > pedestal
            ]
        return scanner.faint_run >= 3 or weak

    def _hump(self, lobe: Lobe) -> bool:
        """Peaks widen no faster than time goes on. What is far wider, and no taller, is bleed."""
        earlier = [(o.apex, o.width, o.height) for o in self.pending] + list(self._retired())
        widths = [
            width * lobe.apex // max(apex, 1)
            for apex, width, height in earlier
            if height > lobe.height and 2 * apex > lobe.apex
        ]
        return len(widths) > 1 and lobe.width > HUMP * max(widths)

    def _admit(self, lobe: Lobe, cell: int) -> None:
        if self._explained(lobe, cell):
            self._refine(lobe, cell)
            return
        if self._hump(lobe):
            return
        kept, riders, fenced = [], [], [False, False]
        for other in sorted(self.pending, key=lambda other: abs(other.apex - lobe.apex)):
            beyond = max(lobe.left - other.apex, other.apex - lobe.right)
            slight = 5 * other.width < lobe.width and not other.riders
            if beyond <= 0:
                if slight and 10 * other.height > lobe.height:
                    riders.append(other)
            elif (
                not other.topped
                and beyond < other.width
                and 3 * other.height < lobe.height
                and not slight
            ):
                continue
            elif (
                slight
                and beyond < lobe.width
                and other.height < lobe.height
                and not fenced[other.apex > lobe.apex]
            ):
                riders.append(other)
            else:
                kept.append(other)
                fenced[other.apex > lobe.apex] = True
        lobe.riders = tuple(sorted(riders, key=_by_apex))
        self.pending = sorted(kept + [lobe], key=_by_apex)

    def _refine(self, lobe: Lobe, cell: int) -> None:
        """A pointed peak seems narrow from close up. The scale where it is tallest is its own."""
        inside = [
            other for other in self.pending if lobe.left - cell <= other.apex <= lobe.right + cell
        ]
        if (
            len(inside) == 1
            and inside[0].height * REFINE < lobe.height * 10
            and lobe.width < 5 * inside[0].width
        ):
            inside[0].widen(lobe)

    def _explained(self, lobe: Lobe, cell: int) -> bool:
        """Whether this is a peak already found, or a blur of several, or the hump under them."""
        first, last = lobe.left - cell, lobe.right + cell
        past = self._past
        if self._past_count >= _REMEMBERED:
            forgotten = past[self._past_count % _REMEMBERED * 3] * POINT
            if forgotten > first:
                return True
        within = [
            (other.width, other.height)
            for other in self.pending
            # A rider breaks a broad top into what look like shoulders.
            if first <= other.apex <= last
            and (other.topped or not lobe.topped or 3 * other.height > lobe.height)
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
