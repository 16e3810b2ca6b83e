"""The line that a peak is measured above."""

from elute_fw.integrator.history import History


class Line:
    """A baseline between two anchors. It is straight unless it has a `sag` or a `floor`."""

    sag = 0  # lowers its middle, making it a parabola
    floor = -1  # the level towards which it decays exponentially, as a tail does
    _knots: tuple = (0, 0)

    def __init__(self, start: int, start_level: int, end: int, end_level: int) -> None:
        self.start = start
        self.start_level = start_level
        self.end = end
        self.end_level = end_level

    def rise(self, length: int) -> int:
        return (self.end_level - self.start_level) * length // max(self.end - self.start, 1)

    def decays(self) -> bool:
        return self.start_level > self.end_level > self.floor >= 0

    def at(self, position: int) -> int:
        length, along = self.end - self.start, position - self.start
        if length < 1:
            length = 1
        if self.floor >= 0 and self.decays():
            return self.floor + self._above_floor(along, length)
        level = self.start_level + (self.end_level - self.start_level) * along // length
        if self.sag:
            level -= 4 * self.sag * along * (length - along) // length**2
        return level

    def _above_floor(self, along: int, length: int) -> int:
        """Halfway between two levels, an exponential is at their geometric mean."""
        knots, high, low = self._knots, self.start_level - self.floor, self.end_level - self.floor
        if knots[0] != high or knots[-1] != low:
            levels = [high] * 8 + [low]
            for index in (4, 2, 6, 1, 3, 5, 7):
                half = index & -index
                levels[index] = _root(levels[index - half] * levels[index + half])
            self._knots = knots = tuple(levels)
        index = min(max(8 * along // length, 0), 7)
        x, fall = (8 * along - index * length) * 256 // length, knots[index] - knots[index + 1]
        bend = fall * fall // (knots[index] + knots[index + 1])
        return knots[index] - (fall * x + bend * x * (256 - x) // 256) // 256

    def total(self, start: int, end: int) -> int:
        """The integral, by Simpson's rule. One piece is exact for a straight line or a parabola."""
        halves = 8 if self.decays() else 2
        levels = [self.at(start + (end - start) * index // halves) for index in range(halves + 1)]
        weighed = 2 * sum(levels) - levels[0] - levels[-1]
        weighed += 2 * sum(levels[index] for index in range(1, halves, 2))
        return weighed * (end - start) // (3 * halves)

    def under(self, history: History, position: int, span: int) -> int:
        """How far the signal, smoothed over that span, stands above the line."""
        return history.level(position, span) - self.at(position)


def _root(square: int) -> int:
    root = 1
    while root * root < square:
        root <<= 2
    while root * root > square:
        root = (root + square // root) // 2
    return root
