"""Scanning every scale, and judging each lobe against the noise at its own."""

from elute_fw.compat import const
from elute_fw.integrator import thresholds
from elute_fw.integrator.focus import focus
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe, Scanner
from elute_fw.integrator.settings import DEFAULT_THRESHOLD, Settings
from elute_fw.integrator.waiting import Waiting

_WELL_MEASURED = const(192)  # stretches, which give a scale's noise to about 5 %


class Detector:
    def __init__(self, history: History, settings: Settings, point_ns: int) -> None:
        self._scanners = [Scanner(scale, number) for number, scale in enumerate(history.scales)]
        self._history = history
        self._threshold = settings.threshold
        self._step = 0
        width = settings.width_ns * POINT // point_ns
        brief = thresholds.BRIEF_MS * 1_000_000 * POINT // point_ns
        self._narrowest = max(width // 3, 2 * POINT)
        self._brief = min(brief, width // 2) if width else brief
        self._floor_span = thresholds.PEDESTAL_MS * 1_000_000 * POINT // point_ns
        self.waiting = Waiting(history)

    def restart(self) -> None:
        self.waiting.clear()
        for scanner in self._scanners:
            scanner.restart()

    def scan(self, step: int, final: bool) -> None:
        """Look at the new points. `step` is the signal's resolution."""
        self._step, finer = step, None
        for number in range(len(self._scanners)):
            scanner = self._scanners[number]
            if not (scanner.has_news() or final):
                return  # nor has any coarser scale
            scanner.meter.update(finer, step // 2 or 1)
            finer = scanner.meter
            if number == 0 and finer.count < thresholds.WARM_UP and not final:
                return
            while rough := scanner.next_lobe(self._threshold, final):
                lobe = None if self.waiting.known(rough) else focus(self._history, rough)
                if not (lobe and self._plausible(lobe)):
                    continue
                scanner.note_fuzz(lobe)
                if not self._ripple(lobe):
                    lobe.noise = min(self._noise_at(lobe.width // 6), 2 * finer.likely)
                    self.waiting.admit(lobe)

    def noise(self, lobe: Lobe) -> int:
        """Peak to peak, at the worst of the well-measured scales that resolve this lobe."""
        meters = [s.meter for s in self._scanners[: self._history.scale_for(lobe.width // 6) + 1]]
        roughness = max(m.known for m in meters if m.count >= _WELL_MEASURED or m is meters[0])
        return max(3 * roughness, self._step)  # six standard deviations of white noise

    def stands_out(self, lobe: Lobe) -> bool:
        """A damped detector's ripple is smooth from close up, and shows only at its own width.

        It is asked again of a settled peak, since more is then known of the noise.
        """
        spans = (max(lobe.width // 3, lobe.cell), lobe.width)  # hum is loud at only one of them
        noise = min(self._noise_at(span) for span in spans)
        return DEFAULT_THRESHOLD * lobe.height > self._threshold * thresholds.STAND_OUT * noise

    def _noise_at(self, span: int) -> int:
        """Between two scales, so that it does not jump as a width changes."""
        number = self._history.scale_for(span)
        while number and not self._scanners[number].meter.known:
            number -= 1
        cell, finer = POINT << number, self._scanners[number].meter.known
        coarser = self._scanners[min(number + 1, self._history.coarsest)].meter.known or finer
        return finer + (coarser - finer) * min(max(span - cell, 0), cell) // cell

    def _plausible(self, lobe: Lobe) -> bool:
        if lobe.width < self._narrowest:
            return False
        if (
            lobe.cell > POINT
            and not lobe.topped
            and lobe.width <= thresholds.BLUR_POINTS * lobe.cell
        ):
            return False  # a real shoulder shows at a finer scale; this is a blur of two things
        noise = lobe.noise * (1 if lobe.width > self._brief else thresholds.BRIEF_RATIO)
        # The threshold is in tenths, and a lobe's rough height is a little under its true one.
        return 12 * lobe.height > self._threshold * noise and self.stands_out(lobe)

    def _ripple(self, lobe: Lobe) -> bool:
        """A detector's noise grows with its signal, so a lobe is judged by what it stands on."""
        history = self._history
        floor = history.floor(lobe.apex, max(lobe.width // 3, self._floor_span))
        lobe.pedestal = pedestal = history.level(lobe.apex, lobe.width // 8) - floor
        if lobe.width <= self._brief and thresholds.BRIEF_RATIO * lobe.height < pedestal:
            return True
        if lobe.crowded and thresholds.RIPPLE_PARTS * lobe.height < pedestal:
            return True
        if 0 < thresholds.SLIGHT_PARTS * lobe.buried < 2 * pedestal:
            return True
        reach = lobe.height * thresholds.SHOULDER_PARTS
        if lobe.topped or reach >= pedestal:
            return False
        return not (2 * reach >= pedestal and self.waiting.on_tail(lobe))
