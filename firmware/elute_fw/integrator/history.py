"""The recent signal at every scale, in fixed memory.

Scale 0 holds the last 512 points. Each further scale averages pairs from the one before, so it
reaches twice as far back. A peak of any width therefore has a scale where it is a few points
wide, and where a hundred such widths are still in memory.

A *position* counts sixteenths of a point of scale 0. Point i covers 16 i to 16 (i + 1).
"""

from array import array

from elute_fw.compat import const, micropython, ptr32
from elute_fw.integrator import thresholds

POINT = const(16)
_WIDEST_NS = 30_000_000_000  # the coarsest scale finds peaks some five minutes wide
_MAX_SCALES = const(13)


@micropython.viper
def _append(source: ptr32, count: int, ring: ptr32, mask: int, at: int) -> int:
    index = 0
    while index < count:
        ring[at & mask] = source[index]
        index += 1
        at += 1
    return at


@micropython.viper
def _halve(fine: ptr32, fine_mask: int, ring: ptr32, mask: int, at: int, stop: int) -> int:
    while at < stop:
        pair = (at << 1) & fine_mask
        ring[at & mask] = (fine[pair] + fine[pair + 1] + (at & 1)) >> 1  # round up and down in turn
        at += 1
    return at


@micropython.viper
def _least(ring: ptr32, mask: int, at: int, stop: int) -> int:
    least = ring[at & mask]
    while at < stop:
        if ring[at & mask] < least:
            least = ring[at & mask]
        at += 1
    return least


class HistoryScale:
    def __init__(self, size: int) -> None:
        self.ring = array("i", bytes(4 * size))
        self.mask = size - 1
        self.count = 0

    def points(self, first: int, stop: int) -> array:
        """A copy of those points. Beyond the signal's ends, the end's own is repeated."""
        ring, mask, last = self.ring, self.mask, self.count - 1
        if first >= 0 and stop <= last and (first & mask) + stop - first <= mask:
            return ring[first & mask : stop & mask]
        return array("i", [ring[max(min(at, last), 0) & mask] for at in range(first, stop)])


class History:
    def __init__(self, point_ns: int) -> None:
        count = 4
        while count < _MAX_SCALES and point_ns << count <= _WIDEST_NS:
            count += 1
        # At most 27 kB in all. A slow signal has few scales, and can afford longer ones.
        size = 1024 if count <= 8 else 512
        self.scales = [
            HistoryScale(size if number < count - 3 else size // 2) for number in range(count)
        ]
        self.coarsest = count - 1
        self.highest = 0

    def clear(self) -> None:
        self.highest = 0
        for scale in self.scales:
            scale.count = 0

    def end(self) -> int:
        return self.scales[0].count * POINT

    def append(self, points: array, count: int) -> None:
        fine = self.scales[0]
        self.highest = max(self.highest, points[0])  # one point in a batch is enough
        fine.count = _append(points, count, fine.ring, fine.mask, fine.count)
        for number in range(1, self.coarsest + 1):
            scale = self.scales[number]
            stop = fine.count >> 1
            if stop == scale.count:
                break
            scale.count = _halve(fine.ring, fine.mask, scale.ring, scale.mask, scale.count, stop)
            fine = scale

    def scale_for(self, spacing: int) -> int:
        """The coarsest scale whose points are no further apart than this."""
        number = 0
        while 2 * POINT << number <= spacing and number < self.coarsest:
            number += 1
        return number

    def holding(self, position: int, number: int = 0) -> int:
        """The first scale from `number` on that still reaches back to this position."""
        while number < self.coarsest:
            scale = self.scales[number]
            if scale.count <= scale.mask or position >> (4 + number) > scale.count - scale.mask:
                break
            number += 1
        return number

    def oldest(self) -> int:
        scale = self.scales[-1]
        return (scale.count - scale.mask + 1) * POINT << self.coarsest

    def level(self, position: int, span: int) -> int:
        """The signal's mean over a span about a position.

        It is summed from several finer points, so it hardly depends on where their edges fall.
        """
        number, scales = 0, self.scales
        while number < self.coarsest:
            scale = scales[number]
            if span < 6 * POINT << number or not scales[number + 1].count:
                gone = scale.count - scale.mask
                if gone <= 0 or position - span >> 4 + number > gone:
                    break
            number += 1
        scale = scales[number]
        ring, mask = scale.ring, scale.mask
        # From here on, places are counted in sixteenths of that scale's points.
        half, middle, stop = span >> number + 1, position >> number, scale.count * POINT
        if half < POINT // 2:
            half = POINT // 2
        if not half <= middle <= stop - half:
            middle = max(min(middle, stop - POINT // 2), POINT // 2)
            half = max(min(half, middle, stop - middle), 1)
        first, last = middle - half >> 4, middle + half - 1 >> 4
        level = ring[first & mask]
        total = (ring[last & mask] - level) * (middle + half - (last << 4))
        for index in range(first + 1, last):
            total += ring[index & mask] - level << 4
        return level + total // (2 * half)

    def means(self, start: int, step: int, count: int) -> list:
        """The means of that many steps in a row, each cut exactly out of finer points."""
        number = self.holding(start - step, self.scale_for(step // 2))
        shift, cell = 4 + number, POINT << number
        first = (start >> shift) - 1
        start -= first << shift
        stop = start + step * count + 1
        points = self.scales[number].points(first, first + (stop >> shift) + 2)
        means, index, total, before, base = [], 1, 0, 0, points[1]
        for position in range(start, stop, step):
            within, x = position >> shift, position & cell - 1
            while index < within:
                total += points[index] - base
                index += 1
            slope = (points[index + 1] - points[index - 1]) * (x - cell) >> shift + 2
            upto = (total << shift) + (points[index] - base + slope) * x
            means.append(base + (upto - before) // step)
            before = upto
        return means[1:]

    def sharp(self, position: int, number: int) -> int:
        """The signal itself, by a cubic through that scale's points, less their own smoothing."""
        scale = self.scales[number]
        index, x = divmod(position * POINT - (POINT * POINT // 2 << number) >> number, 256)
        if index < 1 or index + 2 >= scale.count:
            return self.level(position, 0)
        ring, mask = scale.ring, scale.mask
        b, c = ring[index & mask], ring[index + 1 & mask]
        first, second = ring[index - 1 & mask] + c - 2 * b, b + ring[index + 2 & mask] - 2 * c
        # Beside a far taller peak a cubic would overshoot, so neither bend may dwarf the other.
        if abs(first - second) > abs(c - b):
            most = 4 * min(abs(first), abs(second)) + abs(c - b)
            first, second = max(min(first, most), -most), max(min(second, most), -most)
        bend = (first * (512 - x) + second * (256 + x) >> 8) * x * (256 - x) // 6 >> 8
        if number:
            bend += (first * (256 - x) + second * x) // 24
        return b + ((c - b) * x - bend >> 8)

    def floor(self, position: int, span: int) -> int:
        """The lowest mean over about a span, from 128 spans before a position until now."""
        number = self.scale_for(span)
        while number and self.scales[number].count < 2:
            number -= 1
        scale = self.scales[number]
        first = max((position >> (4 + number)) - 128, scale.count - scale.mask, 0)
        return _least(scale.ring, scale.mask, min(first, scale.count - 1), scale.count)

    def near_top(self, position: int) -> bool:
        """Whether the signal here is about as high as it has ever been."""
        floor = self.floor(position, POINT << self.coarsest)
        return 100 * (self.level(position, 0) - floor) > thresholds.NEAR_TOP_PCT * (
            self.highest - floor
        )

    def snap(self, position: int, number: int) -> int:
        """The nearest position up to which that scale sums the samples exactly."""
        cell = POINT << number
        edge = min((position + cell // 2) // cell, self.scales[number].count) * cell
        return min(max(edge, POINT // 2), self.end() - POINT // 2)

    def total(self, start: int, end: int) -> int:
        """The integral, in levels × positions. It is wider than 32 bits."""
        finest = self.holding(start)
        total = self._within_point(end, finest) - self._within_point(start, finest)
        at, end = start - start % (POINT << finest), end - end % (POINT << finest)
        while at < end:
            # Take the largest whole point that begins here and fits.
            number = finest
            while number < self.coarsest:
                cell = 2 * POINT << number
                if at % cell or at + cell > end:
                    break
                number += 1
            scale = self.scales[number]
            total += scale.ring[at >> (4 + number) & scale.mask] * (POINT << number)
            at += POINT << number
        return total

    def _within_point(self, position: int, number: int) -> int:
        """The integral from a point's start, under the parabola that has its neighbours' means."""
        scale, cell = self.scales[number], POINT << number
        index, x = divmod(position, cell)
        before, level, after = (
            scale.ring[max(min(index + step, scale.count - 1), 0) & scale.mask]
            for step in (-1, 0, 1)
        )
        bend = (after - before) * 3 * cell + (before + after - 2 * level) * (2 * x - cell)
        return level * x + bend * x * (x - cell) // (12 * cell * cell)
