"""Measuring one peak above its baseline: area, apex, height and widths."""

from elute_fw.integrator import record, thresholds
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.parts import Part


def area_of(history: History, part: Part) -> int:
    """In levels × positions."""
    area = history.total(part.start, part.end) - part.line.total(part.start, part.end) - part.taken
    for rider in part.riders:
        area -= max(area_of(history, rider), 0)
    return area


class Shape:
    """The peak's outline, with the baseline and any riders taken away."""

    def __init__(self, history: History, part: Part) -> None:
        self._history = history
        self._part = part
        lobe = part.lobe
        # Smoothing widens a peak, so a tall one is read finely; a small one needs the averaging.
        spacing = lobe.width // (24 if lobe.height > thresholds.SHARP_RATIO * lobe.noise else 8)
        if part.taken:  # riders that were reported long ago must be smoothed away
            spacing = lobe.width // 4
        self._number = history.holding(
            max(lobe.left - 2 * lobe.width, part.start), history.scale_for(spacing)
        )
        self._cell = POINT << self._number
        shoulder = not lobe.topped and "S" in (part.start_code, part.end_code)
        self.flags = record.SHOULDER if shoulder else 0
        self.apex, self.height = self._top()
        self.front_half, self.back_half = self._edges(self.height // 2)
        self._centre_flat_top()
        self.front_foot, self.back_foot = self._edges(self.height // 20)
        self.width_base = self._between_tangents()

    def _height(self, position: int) -> int:
        part = self._part
        for rider in part.riders:
            if rider.start < position < rider.end:
                return rider.line.at(position) - part.line.at(position)
        return self._history.sharp(position, self._number) - part.line.at(position)

    def _points(self, start: int, end: int) -> range:
        """The centres of the points between two positions, within the peak."""
        cell, part = self._cell, self._part
        start, end = max(start, part.start), min(end, part.end)
        return range((start + cell // 2 - 1) // cell * cell + cell // 2, end + 1, cell)

    def _top(self) -> tuple[int, int]:
        """The vertex of the parabola through the highest point and its neighbours."""
        lobe, cell, part = self._part.lobe, self._cell, self._part
        inside = min(max(lobe.apex, part.start), part.end)
        reach = lobe.width // 8
        points = self._points(lobe.left - reach, lobe.right + reach)
        apex = max(points, key=self._height) if points else inside
        before, top, after = (self._height(apex + step) for step in (-cell, 0, cell))
        if top < max(before, after) or not points or self.flags:
            return inside, self._height(inside)
        bend = 2 * top - before - after
        if bend == 0:
            return apex, top
        apex += (cell * (after - before) + bend) // (2 * bend)
        return min(max(apex, part.start), part.end), top + (after - before) ** 2 // (8 * bend)

    def _edges(self, height: int) -> tuple[int, int]:
        return self._edge(height, self._part.start), self._edge(height, self._part.end)

    def _edge(self, height: int, limit: int) -> int:
        """How far from the apex the flank falls to this height; 0 if a neighbour comes first."""
        sign = 1 if limit > self.apex else -1
        room, step = abs(limit - self.apex), max(self._part.lobe.width // 4, POINT)
        inner = outer = 0
        while True:
            if outer == room:
                return 0
            inner, outer = outer, min(outer + max(step, outer // 4), room)
            if self._height(self.apex + sign * outer) <= height:
                break
        while outer - inner > self._cell // 2:
            middle = (inner + outer) // 2
            if self._height(self.apex + sign * middle) > height:
                inner = middle
            else:
                outer = middle
        above = self._height(self.apex + sign * inner) - height
        below = height - self._height(self.apex + sign * outer)
        if above <= 0:
            return inner * POINT
        return inner * POINT + (outer - inner) * POINT * above // (above + below)

    def _centre_flat_top(self) -> None:
        """At 90 % of its height a Gaussian is 0.39 as wide as at half. A cut top is wider."""
        half = self.front_half + self.back_half
        if not (self.front_half and self.back_half) or half < 6 * POINT * POINT:
            return
        if (
            self.height <= thresholds.CLIPPED_RATIO * self._part.lobe.noise
            or not self._history.near_top(self.apex)
        ):
            return
        front, back = self._edges(self.height - self.height // 10)
        if 100 * (front + back) > thresholds.FLAT_TOP_PCT * half:
            self.flags |= record.CLIPPED
            shift = (back - front) // (2 * POINT)
            self.apex += shift
            self.front_half += shift * POINT
            self.back_half -= shift * POINT

    def _between_tangents(self) -> int:
        if not (self.front_half and self.back_half):
            return 0
        front, back = self._tangent(-1, self.front_half), self._tangent(1, self.back_half)
        return front + back if front and back else 0

    def _tangent(self, sign: int, half: int) -> int:
        """How far from the apex the steepest tangent of one flank meets the baseline."""
        step = max(half // (8 * POINT), self._cell // 2)
        places = range(max(half // (4 * POINT), 1), half * 11 // (8 * POINT) + step, step)
        heights = [self._height(self.apex + sign * distance) for distance in places]
        steepest = foot = 0
        for index in range(1, len(heights) - 1):
            inner, outer = heights[index - 1], heights[index + 1]
            if inner - outer > steepest:
                steepest = inner - outer
                foot = places[index] * POINT + (inner + outer) * step * POINT // steepest
        return max(foot, 0)
