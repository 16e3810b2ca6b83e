"""Scanning every scale, and judging each lobe against the noise at its own."""

from elute_fw.compat import const
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe, Scanner
from elute_fw.integrator.noise import WARM_UP
from elute_fw.integrator.settings import Settings
from elute_fw.integrator.waiting import Waiting

_LOOK_AHEAD_MS = const(12_000)  # so that a burst of noise is known before its first lobe
_BRIEF_MS = const(300)
_FLOOR_MS = const(2000)  # a pedestal is measured from the lowest of 128 such stretches
_RIPPLE = const(16)  # a train of lobes under 1/16 of their pedestal is ripple
_SHOULDER = const(10)  # a shoulder must reach 1/10 of its pedestal; on a long tail, 1/20


class Detector:
    def __init__(self, history: History, settings: Settings, point_ns: int) -> None:
        scratch = [0] * 64
        look_ahead = _LOOK_AHEAD_MS * 1_000_000 // point_ns
        self._scanners = [
            Scanner(scale, number, min(look_ahead >> number, 48), scratch)
            for number, scale in enumerate(history.scales)
        ]
        self._history = history
        self._threshold = settings.threshold
        self._step = 0
        width = settings.width_ns * POINT // point_ns
        brief = _BRIEF_MS * 1_000_000 * POINT // point_ns
        self._narrowest = max(width // 3, 2 * POINT)
        self._brief = min(brief, width // 2) if width else brief
        self._floor_scale = history.scale_for(_FLOOR_MS * 1_000_000 * POINT // point_ns)
        self.waiting = Waiting(history)

    def restart(self) -> None:
        self.waiting.clear()
        for scanner in self._scanners:
            scanner.restart()

    def scan(self, step: int, final: bool) -> None:
        """Look at the new points. `step` is the signal's resolution."""
        self._step = step
        quiet = burst = 0
        for number in range(len(self._scanners)):
            scanner = self._scanners[number]
            if not (scanner.has_news() or final):
                return  # nor has any coarser scale
            meter = scanner.meter
            meter.update()
            if number == 0:
                if meter.count < WARM_UP and not final:
                    return
                quiet = meter.quiet
            else:
                # Where peaks leave no quiet piece, assume that noise at most doubles with scale.
                ceiling = min(2 * quiet, 0xFFFFFFF)
                quiet = min(meter.quiet, ceiling) if meter.count else ceiling
            scanner.quiet = quiet = max(quiet, step // 2, 1)
            if meter.even:
                # Well-filtered noise outgrows that. So would a wall of equal peaks: allow little.
                scanner.quiet = max(quiet, min(meter.quiet, 2 * min(quiet, 0x7FFFFFF)))
            burst = max(meter.burst, burst // 2)
            scanner.noise = max(scanner.quiet, burst // 2)
            while lobe := scanner.next_lobe(self._threshold, final):
                if self._plausible(lobe, number) and not self._ripple(lobe, number):
                    self.waiting.admit(lobe, POINT << number)

    def noise(self, lobe: Lobe) -> int:
        """Peak to peak, at the worst of the well-measured scales that resolve this lobe."""
        scanners = self._scanners[: self._history.scale_for(lobe.width // 6) + 1]
        known = [scanner for scanner in scanners if scanner.meter.count >= 48] or scanners[:1]
        roughness = max(min(scanner.meter.least, scanner.quiet) for scanner in known)
        return max(roughness * 7 // 2, self._step)  # six standard deviations of white noise

    def _plausible(self, lobe: Lobe, number: int) -> bool:
        if lobe.width < self._narrowest:
            return False
        if number and not lobe.topped and lobe.width <= 3 * POINT << number:
            return False  # a real shoulder shows at a finer scale; this is a blur of two things
        # Electrical interference is brief, and far from Gaussian: a brief peak must be taller.
        return lobe.height * (12 if lobe.width > self._brief else 5) > self._threshold * lobe.noise

    def _ripple(self, lobe: Lobe, number: int) -> bool:
        """A detector's noise grows with its signal, so a lobe is judged by what it stands on."""
        history = self._history
        floor = history.floor(lobe.apex, max(number + 1, self._floor_scale))
        pedestal = history.level(lobe.apex, number) - floor
        weak = not lobe.topped and lobe.height * _SHOULDER < pedestal
        if weak and lobe.height * 2 * _SHOULDER >= pedestal and self.waiting.on_tail(lobe):
            weak = False
        if lobe.width <= self._brief and 3 * lobe.height < pedestal:
            return True
        if lobe.height * _RIPPLE > pedestal:
            return weak
        scanner = self._scanners[number]
        gap = lobe.left - scanner.faint_end
        scanner.faint_run = scanner.faint_run + 1 if gap < 3 * lobe.width else 1
        scanner.faint_end = lobe.right
        if scanner.faint_run == 3:
            self.waiting.lobes = [
                other
                for other in self.waiting.lobes
                if other.apex < lobe.left - 8 * lobe.width or other.height * _RIPPLE > pedestal
            ]
        return scanner.faint_run >= 3 or weak
