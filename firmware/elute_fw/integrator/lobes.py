"""Finding peaks at one scale.

A *lobe* is the part of a peak between its inflection points, where the slope falls from its
highest to its lowest. Drift adds the same to every slope, so a lobe shows as well on a solvent's
tail, or as a shoulder, as on a flat baseline.
"""

from array import array

from elute_fw.compat import const, micropython, ptr32
from elute_fw.integrator import thresholds
from elute_fw.integrator.history import POINT, HistoryScale
from elute_fw.integrator.line import Line
from elute_fw.integrator.noise import STRETCH, NoiseMeter, fuzz_of, roughness_of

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
    before = ring[(index - 1) & mask]
    here = ring[index & mask]
    while index < stop:
        after = ring[(index + 1) & mask]
        slope = after - before + _SLOPE_BIAS
        before = here
        here = after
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
        elif slope - low > turn and slope - low > (high - low) >> 6:
            if high - low >= least:
                state[_FOUND_LEFT] = high_at
                state[_FOUND_RIGHT] = low_at
                found = 1
                stop = index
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

    # What is true of most lobes is kept here, where it takes no heap.
    area = 0  # as measured, once its baseline is settled
    pedestal = 0  # its top, above the lowest level near it
    topped = True  # False for a shoulder, which has no maximum of its own
    whole = True  # it curves back fully on both sides
    sheer = False  # nearly all its steepness is on one side, as for a step
    leans = 0  # a shoulder's peak should be the lobe before (-1) or after (1)
    crowded = False  # there are lobes as strong on both sides
    ragged = False  # there is fuzz on both sides
    buried = 0  # how far it curves back, if that is well within the fuzz
    pause: "Line | None" = None  # the valley before it, or the stretch where the feet came close
    bowl = 0  # how far the flanks rise beside that pause
    valley = (0, 0)  # the apex of the lobe before, and the lowest point between them
    riders: tuple = ()  # far narrower lobes that stand on this one

    def __init__(self, left: int, apex: int, right: int, height: int, noise: int) -> None:
        self.place(left, right)
        self.apex = apex
        self.height = height
        self.noise = noise
        self.cell = POINT  # between the points of the scale that found it

    def place(self, left: int, right: int) -> None:
        self.left, self.right, self.width = left, right, right - left
        self.first, self.last = left, right  # these will take in any humps on its flanks

    def widen(self, other: "Lobe") -> None:
        """Take in another piece of the same peak."""
        self.place(min(self.left, other.left), max(self.right, other.right))
        self.height = max(self.height, other.height)
        self.topped, self.leans = self.topped or other.topped, 0
        self.riders += other.riders


class Scanner:
    def __init__(self, scale: HistoryScale, number: int) -> None:
        self._scale = scale
        self._number = number
        self._state = array("i", [0] * 8)
        # What follows a lobe must be known as well. A fine scale can afford to wait for all of it.
        self._lag = 2 * STRETCH if number < 3 else STRETCH - 4
        self._last = (0, 0, 0)  # the last lobe's ends, and how far its weaker side curves back
        self.meter = NoiseMeter(scale)
        self.restart()

    def restart(self) -> None:
        self.meter.restart()
        self._seen = 0
        self._state[_NEXT] = 1
        self._state[_FALLING] = self._state[_HIGH] = 0

    def has_news(self) -> bool:
        """Whether there are enough new points to move the noise's stretch on."""
        if self._scale.count - self._seen < 4:
            return False
        self._seen = self._scale.count
        return True

    def next_lobe(self, threshold: int, final: bool) -> "Lobe | None":
        scale, state, noise = self._scale, self._state, self.meter.likely
        stop = scale.count - (1 if final else self._lag)
        state[_NEXT] = max(state[_NEXT], scale.count - scale.mask + 2 * STRETCH)
        if state[_NEXT] >= stop and not final:
            return None
        least = _MAX_LIMIT
        if noise < _MAX_LIMIT // threshold:
            least = noise * threshold // 10
        elif noise // 10 < _MAX_LIMIT // threshold:
            least = noise // 10 * threshold
        turn = least // thresholds.CURVE_BACK_PARTS
        while _scan(scale.ring, scale.mask, stop, state, turn, least):
            lobe = self._examine(state[_FOUND_LEFT], state[_FOUND_RIGHT], threshold)
            if lobe:
                return lobe
        if final and state[_FALLING]:
            state[_FALLING] = 0
            return self._examine(state[_HIGH_AT], state[_LOW_AT], threshold)
        return None

    def _slope(self, index: int) -> int:
        ring, mask = self._scale.ring, self._scale.mask
        return ring[(index + 1) & mask] - ring[(index - 1) & mask]

    def _examine(self, left: int, right: int, threshold: int) -> "Lobe | None":
        """A peak curves back towards its baseline on both sides. A step or a dip does not."""
        if right - left > thresholds.WIDEST_POINTS:
            return None
        scale, high, low = self._scale, self._slope(left), self._slope(right)
        fall, reach, last = high - low, right - left + 1, scale.count - 2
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
        if 2 * thresholds.FAINT_PARTS * weaker < fall:  # lenient: `focus` will judge it exactly
            return None
        beside = (left - reach // 2 - STRETCH + 1, min(right + reach // 2, scale.count - STRETCH))
        sides = [roughness_of(scale.ring, scale.mask, first) for first in beside if first >= 0]
        # A burst of plain noise counts at half its size, since it may be a lone spike.
        noise = max([self.meter.likely] + [side >> 2 for side in sides if side & 1])
        if 10 * min(fall, weaker * thresholds.CURVE_BACK_PARTS) < noise * threshold:
            return None
        cell = POINT << self._number
        height = min(fall // 2, 2 * max(weaker, min(high, -low))) * (right - left) * 2 // 5
        lobe = Lobe(
            left * cell + cell // 2,
            (left + right + 1) * cell // 2,
            right * cell + cell // 2,
            height,
            noise,
        )
        lobe.cell = cell
        lobe.crowded = bool(sides) and fall < (min(sides) >> 1) * thresholds.CROWDED_RATIO
        self._last = left, right, weaker
        return lobe

    def note_fuzz(self, lobe: Lobe) -> None:
        """Of the lobe just found. It is slow, so it waits until the lobe has proved plausible."""
        scale, (left, right, weaker) = self._scale, self._last
        fuzz = thresholds.FUZZ_RATIO * min(fuzz_of(scale, left - 13), fuzz_of(scale, right))
        if weaker < fuzz:
            lobe.ragged = True
            lobe.buried = weaker if thresholds.BURIED_RATIO * weaker < fuzz else 0
