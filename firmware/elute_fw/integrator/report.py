"""Turning a measured peak into its record, in the samples and counts of the whole run."""

from elute_fw.compat import const
from elute_fw.integrator import record
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.intake import TOP, Intake
from elute_fw.integrator.parts import Part
from elute_fw.integrator.settings import UNITY
from elute_fw.integrator.shape import Shape

_MAX_SPANS = const(24)


class Reporter:
    def __init__(self, history: History, intake: Intake) -> None:
        self._history = history
        self._intake = intake
        self.restart(0, False, UNITY)

    def restart(self, origin: int, negative: bool, factor: int) -> None:
        """`factor` undoes an attenuator and an inverted polarity: see `Settings.factor`."""
        self._origin = origin  # the sample at position 0
        self._sign = -1 if negative else 1
        self._factor = abs(factor)
        self.downwards = negative != (factor < 0)  # which way the peaks point in the trace
        self._spans: dict[int, list] = {record.CLIPPED: [], record.GAP: []}

    def note_marks(self) -> None:
        """Remember where the intake's batch was clipped or bridged, before it joins the history."""
        intake, position = self._intake, self._history.end()
        for index in range(intake.filled()):
            for flag, spans in self._spans.items():
                if intake.marks[index] & flag:
                    _extend(spans, position + index * POINT)

    def clipped(self, start: int, end: int) -> bool:
        return self._marked(record.CLIPPED, start, end)

    def _marked(self, flag: int, start: int, end: int) -> bool:
        return any(first < end and start < last for first, last in self._spans[flag])

    def sample(self, position: int) -> int:
        return self._origin + (position << self._intake.bunch) // POINT

    def position(self, sample: int) -> int:
        return (sample - self._origin) * POINT >> self._intake.bunch

    def measure(self, part: Part, noise: int) -> list:
        shape = Shape(self._history, part)
        line, bunch = part.line, self._intake.bunch
        peak = [0] * record.SIZE
        peak[record.APEX] = self._time(shape.apex)
        peak[record.START], peak[record.END] = self._time(part.start), self._time(part.end)
        peak[record.AREA] = self._height(part.lobe.area << bunch) // POINT
        peak[record.HEIGHT] = self._height(shape.height)
        flags = part.flags | shape.flags | (record.NEGATIVE if self._sign < 0 else 0)
        flags |= record.DECAY if line.decays() else 0
        for flag in self._spans:
            if self._marked(flag, part.start, part.end):
                flags |= flag
        peak[record.FLAGS] = flags
        peak[record.START_CODE], peak[record.END_CODE] = ord(part.start_code), ord(part.end_code)
        peak[record.BASE_START] = self._counts(line.at(part.start))
        peak[record.BASE_MIDDLE] = self._counts(line.at((part.start + part.end) // 2))
        peak[record.BASE_END] = self._counts(line.at(part.end))
        peak[record.FRONT_HALF] = shape.front_half << bunch
        peak[record.BACK_HALF] = shape.back_half << bunch
        peak[record.FRONT_FOOT] = shape.front_foot << bunch
        peak[record.BACK_FOOT] = shape.back_foot << bunch
        peak[record.WIDTH_BASE] = shape.width_base << bunch
        peak[record.NOISE] = abs(self._height(noise))
        if part.valley:
            peak[record.VALLEY] = self._time(part.valley)
            peak[record.VALLEY_HEIGHT] = self._height(part.valley_height)
        return peak

    def _time(self, position: int) -> int:
        """A sample's own time is the middle of the interval that it covers."""
        scaled = position * (record.ONE // POINT) << self._intake.bunch
        return self._origin * record.ONE + scaled - record.ONE // 2

    def _height(self, levels: int) -> int:
        return self._sign * (levels * record.ONE * self._factor // UNITY >> self._intake.gain)

    def _counts(self, level: int) -> int:
        level = TOP - level if self.downwards else level
        return (level * record.ONE >> self._intake.gain) + self._intake.lowest * record.ONE


def _extend(spans: list, position: int) -> None:
    if spans and position <= spans[-1][1]:
        spans[-1][1] = position + POINT
        return
    spans.append([position, position + POINT])
    if len(spans) > _MAX_SPANS:
        # Join the two nearest: a flag may then spread, but is never lost.
        at = min(range(1, len(spans)), key=lambda index: spans[index][0] - spans[index - 1][1])
        spans[at - 1][1] = spans.pop(at)[1]
