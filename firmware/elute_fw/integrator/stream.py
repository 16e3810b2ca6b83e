"""The integrator as its callers see it: samples in, peaks out."""

from array import array

from elute_fw.integrator import record, thresholds
from elute_fw.integrator.detector import Detector
from elute_fw.integrator.history import History
from elute_fw.integrator.intake import BATCH, Intake
from elute_fw.integrator.parts import Part
from elute_fw.integrator.report import Reporter
from elute_fw.integrator.settings import BASELINE, NEGATIVE, OFF, RESET, SOLVENT, Settings
from elute_fw.integrator.settle import Settler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def bunch_for(period_ns: int, width_ns: int) -> int:
    """log2 of the samples in a point."""
    longest = thresholds.POINT_MS * 1_000_000
    longest = min(longest, width_ns // 8) if width_ns else longest
    bunch = 0
    while period_ns << (bunch + 1) <= longest and bunch < 12:
        bunch += 1
    return bunch


class Integrator:
    """`limits` are the ADC's lowest and highest codes. `emit` is given each peak's record."""

    def __init__(
        self, settings: dict, period_ns: int, limits: tuple, emit: "Callable[[list], object]"
    ) -> None:
        self._settings = chosen = Settings(settings, period_ns)
        bunch = bunch_for(period_ns, chosen.width_ns)
        self._intake = Intake(limits, chosen.clip_level, bunch)
        self._history = history = History(period_ns << bunch)
        self._detector = Detector(history, chosen, period_ns << bunch)
        self._reporter = Reporter(history, self._intake)
        self._settler = Settler(history, self._detector.waiting, self._reporter, chosen)
        spike_ns = max(
            min(thresholds.SPIKE_MS * 1_000_000, 5 * (period_ns << bunch) // 2),
            chosen.width_ns // 3,
        )
        self._spike_width = spike_ns * record.ONE // period_ns
        self._emit = emit
        self._sample = 0
        self._begin_stretch()

    def feed(self, block: array, count: int) -> None:
        """Take the first `count` samples of an array("i")."""
        if count > len(block):
            raise ValueError("the block is shorter than its count")
        intake, at = self._intake, 0
        while at < count:
            stop = at + min(count - at, self._break - self._sample)
            if self._off:
                intake.skip(stop - at)
            else:
                stop = intake.take(block, at, stop)
                if intake.filled() == BATCH:
                    self._advance(False)
            self._sample += stop - at
            at = stop
            if self._sample == self._break:
                self.finish()
                self._begin_stretch()

    def mark_gap(self, count: int) -> None:
        """The next `count` samples stand in for ones that were missed."""
        self._intake.mark_gap(count)

    def finish(self) -> None:
        """The run has ended: emit the peaks that were still waiting."""
        if not self._off:
            drained = self._intake.drain(0)
            if self._intake.filled() == BATCH:
                self._advance(False)
                self._intake.drain(drained)
            self._advance(True)
        self._off: bool = True

    def _begin_stretch(self) -> None:
        """Timed events cut the run into stretches, each integrated like a run of its own."""
        settings, sample = self._settings, self._sample
        self._break = settings.next_break(sample)
        self._off = settings.during(OFF, sample) or settings.during(RESET, sample)
        negative = settings.during(NEGATIVE, sample)
        self._history.clear()
        self._detector.restart()
        self._reporter.restart(sample, negative, settings.factor(sample))
        self._intake.restart(self._reporter.downwards)
        self._settler.restart(self._at_baseline())

    def _at_baseline(self) -> bool:
        return self._settings.moment(BASELINE, self._sample, self._sample)

    def _advance(self, final: bool) -> None:
        """Done at fixed sample numbers, so the table cannot depend on the caller's blocks."""
        intake = self._intake
        if intake.marked():
            self._reporter.note_marks()
        self._history.append(intake.points, intake.filled())
        intake.clear()
        self._detector.scan(intake.step(), final)
        waiting = self._detector.waiting
        while count := len(waiting.lobes):  # several groups may fall due within one batch
            for part in self._settler.settle(final, final and self._at_baseline()):
                self._report(part)
            if len(waiting.lobes) == count:
                break

    def _report(self, part: Part) -> None:
        if part.end <= part.start or not self._detector.stands_out(part.lobe):
            return
        settings = self._settings
        peak = self._reporter.measure(part, self._detector.noise(part.lobe))
        sign = -1 if peak[record.FLAGS] & record.NEGATIVE else 1
        front, back = peak[record.FRONT_HALF], peak[record.BACK_HALF]
        if (
            sign * peak[record.HEIGHT]
            < max(settings.min_height * record.ONE, peak[record.NOISE] // 2)
            or sign * peak[record.AREA] < max(settings.min_area * record.ONE, 1)
            or (front and back and front + back < self._spike_width)
        ):
            return
        apex, start, end = (
            peak[at] // record.ONE for at in (record.APEX, record.START, record.END)
        )
        if settings.during(SOLVENT, apex) or settings.moment(SOLVENT, start, end):
            peak[record.FLAGS] |= record.SOLVENT
        self._emit(peak)
