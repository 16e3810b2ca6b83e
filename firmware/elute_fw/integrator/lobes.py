"""Finding peaks at one scale.

A *lobe* is the part of a peak between its inflection points, where the slope falls from its
highest to its lowest. Drift adds the same to every slope, so a lobe shows as well on a solvent's
tail, or as a shoulder, as on a flat baseline.
"""

from array import array

from elute_fw.compat import const, micropython, ptr32
from elute_fw.integrator.history import POINT, HistoryScale
from elute_fw.integrator.line import Line
from elute_fw.integrator.noise import Noise

_WIDEST = const(12)  # points; a wider lobe is left to the next scale
_SLOPE_BIAS = const(0x10000000)
_MAX_LIMIT = const(0x1FFFFFFF)

_NEXT = const(0)
_FALLING = const(1)
_HIGH = const(2)
_HIGH_AT = const(3)
_LOW = const(4)
_LOW_AT = const(5)
_FOUND_LEFT = const(6)
_FOUND_RIGHT = const(7)


@micropython.viper
def _scan(ring: ptr32, mask: int, stop: int, state: ptr32, turn: int, least: int) -> int:
    """Follow the slope's turns. Return 1 on passing a lobe where it fell by `least` or more."""
    index = state[_NEXT]
    falling = state[_FALLING]
    found = 0
    high = state[_HIGH]
    high_at = state[_HIGH_AT]
    low = state[_LOW]
    low_at = state[_LOW_AT]
    while index < stop and found == 0:
        slope = ring[(index + 1) & mask] - ring[(index - 1) & mask] + _SLOPE_BIAS
        if falling == 0:
            if slope >= high:
                high = slope
                high_at = index
            elif high - slope > turn:
                falling = 1
                low = slope
                low_at = index
        elif slope < low:
            low = slope
            low_at = index
        elif slope - low > turn and slope - low > (high - low) >> 5:
            if high - low >= least and low_at - high_at <= _WIDEST:
                state[_FOUND_LEFT] = high_at
                state[_FOUND_RIGHT] = low_at
                found = 1
            falling = 0
            high = slope
            high_at = index
        index += 1
    state[_NEXT] = index
    state[_FALLING] = falling
    state[_HIGH] = high
    state[_HIGH_AT] = high_at
    state[_LOW] = low
    state[_LOW_AT] = low_at
    return found


class Lobe:
    """Positions and levels, all rough: they steer the search for the exact ones."""

    def __init__(self, left: int, apex: int, right: int, height: int, noise: int) -> None:
        self.left = left
        self.apex = apex
        self.right = right
        self.width = right - left
        self.height = height
        self.noise = noise
        self.area = 0  # as measured, once its baseline is settled
        self.topped = True  # False for a shoulder, which has no maximum of its own
        self.sheer = False  # nearly all its steepness is on one side, as for a step
        self.leans = 0  # a shoulder's peak should be the lobe before (-1) or after (1)
        self.pause: Line | None = None  # the stretch before it, where the feet came close
        self.riders: tuple = ()  # far narrower lobes that stand on this one

    def widen(self, other: "Lobe") -> None:
        """Take in another view, or another piece, of the same peak."""
        self.left, self.right = min(self.left, other.left), max(self.right, other.right)
        self.width, self.height = self.right - self.left, max(self.height, other.height)
        self.topped, self.leans = self.topped or other.topped, 0


class Scanner:
    def __init__(self, scale: HistoryScale, number: int, lag: int, scratch: list) -> None:
        self._scale = scale
        self._number = number
        self._state = array("i", [0] * 8)
        self._lag = max(lag, _WIDEST + 3)  # so that what follows a lobe is known as well
        self.meter = Noise(scale, lag, scratch)
        self.noise = self.quiet = 0
        self.restart()

    def restart(self) -> None:
        self.meter.next_point = self._seen = self.faint_end = self.faint_run = 0
        self._state[_NEXT] = 1
        self._state[_FALLING] = self._state[_HIGH] = 0

    def has_news(self) -> bool:
        seen, self._seen = self._seen, self._scale.count
        return seen != self._seen

    def next_lobe(self, threshold: int, final: bool) -> "Lobe | None":
        scale, state = self._scale, self._state
        stop = scale.count - (1 if final else self._lag)
        state[_NEXT] = max(state[_NEXT], scale.count - scale.mask + 2 * _WIDEST)
        if state[_NEXT] >= stop and not final:
            return None
        least = _MAX_LIMIT
        if self.noise < _MAX_LIMIT // threshold:
            least = self.noise * threshold // 10
        elif self.noise // 10 < _MAX_LIMIT // threshold:
            least = self.noise // 10 * threshold
        while _scan(scale.ring, scale.mask, stop, state, least // 3, least):
            lobe = self._examine(state[_FOUND_LEFT], state[_FOUND_RIGHT], least)
            if lobe:
                return lobe
        if final and state[_FALLING]:
            state[_FALLING] = 0
            left, right = state[_HIGH_AT], state[_LOW_AT]
            if state[_HIGH] - state[_LOW] >= least and right - left <= _WIDEST:
                return self._examine(left, right, least)
        return None

    def _slope(self, index: int) -> int:
        ring, mask = self._scale.ring, self._scale.mask
        return ring[(index + 1) & mask] - ring[(index - 1) & mask]

    def _bulge(self, left: int, right: int) -> int:
        """The height above the lobe's chord, a quarter in from each end: 0.28 for a Gaussian."""
        ring, mask, inset = self._scale.ring, self._scale.mask, (right - left + 1) // 4
        first, last = ring[left & mask], ring[right & mask]
        rise = (last - first) * inset // (right - left)
        return min(
            ring[(left + inset) & mask] - first - rise, ring[(right - inset) & mask] - last + rise
        )

    def _examine(self, left: int, right: int, least: int) -> "Lobe | None":
        """A peak curves back towards its baseline on both sides. A step or a dip does not."""
        high, low = self._slope(left), self._slope(right)
        fall, reach, last = high - low, right - left + 1, self._scale.count - 2
        before = after = 0
        for index in range(max(left - reach, 1), left):
            before = max(before, high - self._slope(index))
        for index in range(right + 1, min(right + reach, last) + 1):
            after = max(after, self._slope(index) - low)
        if left <= 2:  # cut by the start or the end: it must at least have a top
            before = max(before, min(high, -low))
        if right >= last - 1:
            after = max(after, min(high, -low))
        weaker = min(before, after)
        if weaker < max(least // 3, fall // 24):
            return None
        apex = left
        while self._slope(apex + 1) > high - fall // 2:
            apex += 1
        cell = POINT << self._number
        # For a Gaussian, height = 0.82 × width × the slope at an inflection point.
        height = min(fall // 2, 2 * max(weaker, min(high, -low))) * (right - left) * 2 // 5
        if right - left >= 6:
            height = min(height, 8 * self._bulge(left, right))
        left, right = left * cell + cell // 2, right * cell + cell // 2
        lobe = Lobe(left, (apex + 1) * cell, right, height, self.noise)
        lobe.topped = min(high, -low) > fall // 24
        lobe.sheer = 4 * (before if high > -low else after) > 3 * fall
        if not lobe.topped and (4 * weaker <= fall or lobe.sheer):
            lobe.leans = 1 if high > -low else -1
        return lobe
