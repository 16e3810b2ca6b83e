"""The line that a peak is measured above."""

from elute_fw.integrator.history import History


class Line:
    """A baseline between two anchors. `sag` lowers its middle, making it a parabola."""

    def __init__(self, start: int, start_level: int, end: int, end_level: int) -> None:
        self.start = start
        self.start_level = start_level
        self.end = end
        self.end_level = end_level
        self.sag = 0

    def rise(self, length: int) -> int:
        return (self.end_level - self.start_level) * length // max(self.end - self.start, 1)

    def at(self, position: int) -> int:
        length = self.end - self.start
        rise = (self.end_level - self.start_level) * (position - self.start)
        level = self.start_level + rise // (length if length > 0 else 1)
        if self.sag:
            bow = 4 * (position - self.start) * (self.end - position)
            level -= self.sag * bow // length**2
        return level

    def under(self, history: History, position: int, span: int) -> int:
        """How far the signal, smoothed over that span, stands above the line."""
        return history.level(position, span) - self.at(position)
