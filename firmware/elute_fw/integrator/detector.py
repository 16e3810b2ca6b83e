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
            burst = max(meter.burst, burst * 2 // 3)
            scanner.noise = max(quiet, burst * 2 // 3)
            while lobe := scanner.next_lobe(self._threshold, final):
                if lobe.width > self._spike_width and lobe.width >= self._narrowest:
                    self._admit(lobe, POINT << number)

    def noise(self, number: int) -> int:
        return self._scanners[number].noise

    def retire(self, count: int) -> None:
        """The first lobes have their baseline. Broader ones may still ask about them."""
        for lobe in self.pending[:count]:
            at = self._past_count % _REMEMBERED * 3
            self._past[at], self._past[at + 1] = lobe.apex // POINT, lobe.width // POINT
            self._past[at + 2] = min(lobe.height, 0xFFFFFFF)
            self._past_count += 1
        del self.pending[:count]

    def _admit(self, lobe: Lobe, cell: int) -> None:
        if self._explained(lobe, cell):
            return
        kept, riders = [], []
        for other in self.pending:
            inside = lobe.left <= other.apex <= lobe.right
            near = lobe.left - lobe.width <= other.apex <= lobe.right + lobe.width
            narrow = 5 * other.width < lobe.width
            if near and narrow and other.height * other.width * 4 < lobe.height * lobe.width:
                if not inside or 10 * other.height > lobe.height:
                    riders.append(other)
            elif not inside:
                kept.append(other)
        lobe.riders = tuple(riders)
        at = len(kept)
        while at and kept[at - 1].apex > lobe.apex:
            at -= 1
        kept.insert(at, lobe)
        self.pending = kept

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
            if 2 * height > lobe.height and (6 * width > lobe.width or lobe.width < 5 * cell):
                return True
        return notable >= 3 or 4 * area > lobe.width * lobe.height
