"""One list of peaks from all the scales.

A peak shows at several scales, and a cluster of peaks looks like one broad peak from far enough
away. The finest scale reports first; a broader lobe is new only if the finer ones cannot account
for it.
"""

from array import array

from elute_fw.compat import const
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe, Scanner
from elute_fw.integrator.settings import Settings

_WARM_UP = const(12)  # pieces of noise to see before judging anything
_REMEMBERED = const(64)
_LOOK_AHEAD_NS = 12_000_000_000
RIPPLE = 16
SHOULDER = 16
REFINE = 11
BURST = 5
HT = 12
GROW = 4
_SPIKE_NS = 150_000_000


class Detector:
    def __init__(self, history: History, settings: Settings, point_ns: int) -> None:
        scratch = [0] * 64
        self._scanners = [
            Scanner(scale, number, min(_LOOK_AHEAD_NS // (point_ns << number), 48), scratch)
            for number, scale in enumerate(history.scales)
        ]
        self._history = history
        self._threshold = settings.threshold
        self._narrowest = settings.width_ns * POINT // point_ns // 2
        self._spike_width = min(_SPIKE_NS * POINT // point_ns, 2 * POINT)
        self._brief = 300_000_000 * POINT // point_ns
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
            quiet = max(quiet, step // 2, 1)
            burst = max(meter.burst, burst // 2)
            scanner.noise = max(quiet, burst * BURST // 10)
            while lobe := scanner.next_lobe(self._threshold, final):
                if self._plausible(lobe) and not self._ripple(lobe, number):
                    self._admit(lobe, POINT << number)

    def noise(self, number: int) -> int:
        return self._scanners[number].noise

    def weed(self, final: bool) -> None:
        """A shoulder needs a peak to lean on. Without one it is the edge of a dip or a step."""
        lobes, now = self.pending, self._history.end()
        for index in range(len(lobes) - 1, -1, -1):
            lobe = lobes[index]
            at = index + lobe.leans
            if not lobe.leans or (
                at == len(lobes) and not final and now < lobe.right + 7 * lobe.width
            ):
                continue
            if 0 <= at < len(lobes):
                other = lobes[at]
                gap = max(other.left - lobe.right, lobe.left - other.right)
                if gap < 2 * other.width and other.height > lobe.height:
                    continue
            del lobes[index]

    def retire(self, position: int) -> None:
        """The first lobes have their baseline. Broader ones may still ask about them."""
        count = sum(lobe.apex <= position for lobe in self.pending)
        for lobe in self.pending[:count]:
            at = self._past_count % _REMEMBERED * 3
            self._past[at], self._past[at + 1] = lobe.apex // POINT, lobe.width // POINT
            self._past[at + 2] = min(lobe.height, 0xFFFFFFF)
            self._past_count += 1
        del self.pending[:count]

    def _plausible(self, lobe: Lobe) -> bool:
        if lobe.width <= self._spike_width or lobe.width < self._narrowest:
            return False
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

    def _admit(self, lobe: Lobe, cell: int) -> None:
        if self._explained(lobe, cell):
            self._refine(lobe, cell)
            return
        kept, riders = [], []
        for other in self.pending:
            inside = lobe.left <= other.apex <= lobe.right
            near = lobe.left - lobe.width <= other.apex <= lobe.right + lobe.width
            narrow = 5 * other.width < lobe.width
            if near and narrow and other.height * other.width * 4 < lobe.height * lobe.width:
                if not inside and other.height > lobe.height:
                    kept.append(other)
                elif not inside or 10 * other.height > lobe.height:
                    riders.append(other)
            elif not inside:
                kept.append(other)
        lobe.riders = tuple(riders)
        at = len(kept)
        while at and kept[at - 1].apex > lobe.apex:
            at -= 1
        kept.insert(at, lobe)
        self.pending = kept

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
            finer = inside[0]
            finer.left, finer.right = min(finer.left, lobe.left), max(finer.right, lobe.right)
            finer.width, finer.height = finer.right - finer.left, lobe.height

    def _explained(self, lobe: Lobe, cell: int) -> bool:
        """Whether this is a peak already found, or a blur of several, or the hump under them."""
        first, last = lobe.left - cell, lobe.right + cell
        past = self._past
        if self._past_count >= _REMEMBERED:
            forgotten = past[self._past_count % _REMEMBERED * 3] * POINT
            if forgotten > first:
                return True
        within = [(o.width, o.height) for o in self.pending if first <= o.apex <= last]
        for back in range(1, min(self._past_count, _REMEMBERED) + 1):
            at = (self._past_count - back) % _REMEMBERED * 3
            if past[at] * POINT < first - lobe.width:
                break
            if first <= past[at] * POINT <= last:
                within.append((past[at + 1] * POINT, past[at + 2]))
        area = notable = 0
        for width, height in within:
            area += width * height
            notable += 10 * height > lobe.height
            if 4 * height > lobe.height and (6 * width > lobe.width or lobe.width < 6 * cell):
                return True
        return notable >= 3 or 4 * area > lobe.width * lobe.height
