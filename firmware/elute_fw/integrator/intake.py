"""The per-sample work: remove spikes, notice clipping and gaps, and bunch samples into points.

A point is a *level*: the ADC's span stretched over 28 bits, lowest code at 0. Nothing stored for
viper is negative, because a 64-bit build reads a 32-bit word back without its sign.
"""

from array import array

from elute_fw.compat import const, micropython, ptr8, ptr32
from elute_fw.integrator import thresholds
from elute_fw.integrator.record import CLIPPED, GAP

LEVEL_BITS = const(28)
TOP = const(0xFFFFFFF)
BATCH = const(64)  # points handed on at a time
_MIDDLE = const(0x20000000)
_WORD = const(0x3FFFFFFF)

# The state's places: first what is fixed for a stretch, then what moves.
_BIAS = const(0)  # _MIDDLE less the lowest code
_SPAN = const(1)  # highest code less lowest
_CLIP = const(2)
_GAIN = const(3)  # log2 of the levels in a count
_BUNCH = const(4)  # log2 of the samples in a point
_FLIP = const(5)  # TOP where negative peaks are wanted, else 0
_STEP = const(6)  # the least change seen between two samples
_GAP_LEFT = const(7)
_SEEN = const(8)  # samples in the window, up to 3
_WINDOW = const(9)  # the last four samples
_JITTER = const(13)  # running mean of the change between samples
_SUM = const(14)
_REMAINDER = const(15)
_TAKEN = const(16)
_MARK = const(17)
_FILLED = const(18)
_ANY_MARK = const(19)


@micropython.viper
def _take(block: ptr32, at: int, stop: int, state: ptr32, points: ptr32, marks: ptr8) -> int:
    """Take samples until `stop` or a full batch, and return where it got to."""
    jump = int(thresholds.SPIKE_JUMP)
    bias = state[_BIAS]
    span = state[_SPAN]
    clip = state[_CLIP]
    gain = state[_GAIN]
    bunch = state[_BUNCH]
    flip = state[_FLIP]
    a = state[_WINDOW]
    b = state[_WINDOW + 1]
    c = state[_WINDOW + 2]
    d = state[_WINDOW + 3]
    step = state[_STEP]
    jitter = state[_JITTER]
    seen = state[_SEEN]
    total = state[_SUM]
    remainder = state[_REMAINDER]
    taken = state[_TAKEN]
    mark = state[_MARK]
    filled = state[_FILLED]
    gap_left = state[_GAP_LEFT]
    last = (1 << bunch) - 1
    while at < stop and filled < BATCH:
        e = ((block[at] + bias) & _WORD) - _MIDDLE
        at += 1
        if e >= clip or e <= 0:
            mark |= 1
            e = span if e > span else 0 if e < 0 else e
        if gap_left > 0:
            gap_left -= 1
            mark |= 2
        e = (e << gain) ^ flip
        if seen < 2:  # the spike test looks two samples ahead
            if seen == 0:
                b = e
                c = e
                d = e
            seen += 1
            a = b
            b = c
            c = d
            d = e
            continue

        change = c - b if c > b else b - c
        if change < step and change > 0:
            step = change
        if change >> 1 > jitter and change // jump > jitter + step:
            # A spike leaves its neighbours where they were; the narrowest peak lifts them too.
            calm = int(thresholds.SPIKE_CALM)
            around = (a - b if a > b else b - a) + (b - d if b > d else d - b)
            around += d - e if d > e else e - d
            if change // calm > around:
                c = (b + d) >> 1
                change = jitter
            elif change // calm >> 2 > (a - b if a > b else b - a) + (b - e if b > e else e - b):
                c = b  # the first of a pair: the second is then a spike by itself
                change = jitter
        jitter += (change - jitter) >> 4

        a = c
        if last:  # whole and fractional parts are summed apart, so that no bunch can overflow
            total += c >> bunch
            remainder += c & last
            taken = (taken + 1) & last
            if taken == 0:
                a = total + (remainder >> bunch)
                total = 0
                remainder = 0
        if taken == 0:
            points[filled] = a
            if mark:
                marks[filled] = mark
                state[_ANY_MARK] = state[_ANY_MARK] | mark
                mark = 0
            filled += 1
        a = b
        b = c
        c = d
        d = e

    state[_WINDOW] = a
    state[_WINDOW + 1] = b
    state[_WINDOW + 2] = c
    state[_WINDOW + 3] = d
    state[_STEP] = step
    state[_JITTER] = jitter
    state[_SUM] = total
    state[_REMAINDER] = remainder
    state[_TAKEN] = taken
    state[_MARK] = mark
    state[_FILLED] = filled
    state[_GAP_LEFT] = gap_left
    state[_SEEN] = seen
    return at


class Intake:
    def __init__(self, limits: tuple, clip_level: int, bunch: int) -> None:
        self.lowest = int(limits[0])
        span = int(limits[1]) - self.lowest
        if not 0 < span <= TOP or abs(self.lowest) > TOP:
            raise ValueError("the limits must rise, and lie within 28 bits")
        self.gain = 0
        while span << (self.gain + 1) <= TOP:
            self.gain += 1
        self.bunch = bunch
        self.points = array("i", [0] * BATCH)
        self.marks = bytearray(BATCH)
        self._last = array("i", [0, 0])
        self._state = state = array("i", [0] * (_ANY_MARK + 1))
        state[_BIAS], state[_SPAN] = _MIDDLE - self.lowest, span
        state[_CLIP] = max(min(clip_level - self.lowest, span), 0)
        state[_GAIN], state[_BUNCH], state[_STEP] = self.gain, bunch, TOP

    def restart(self, negative: bool) -> None:
        self.clear()
        self._state[_FLIP] = TOP if negative else 0
        for place in range(_SEEN, _ANY_MARK + 1):
            self._state[place] = 0

    def take(self, block: array, at: int, stop: int) -> int:
        at = _take(block, at, stop, self._state, self.points, self.marks)
        self._last[0] = self._last[1] = block[at - 1]
        return at

    def drain(self, at: int) -> int:
        """Push out the two samples still in the spike window, by repeating the last."""
        return _take(self._last, at, self._state[_SEEN], self._state, self.points, self.marks)

    def skip(self, count: int) -> None:
        self._state[_GAP_LEFT] = max(self._state[_GAP_LEFT] - count, 0)

    def mark_gap(self, count: int) -> None:
        self._state[_GAP_LEFT] = min(count, _WORD)

    def filled(self) -> int:
        return self._state[_FILLED]

    def marked(self) -> int:
        """Which of CLIPPED and GAP occur in this batch."""
        return self._state[_ANY_MARK] & (CLIPPED | GAP)

    def step(self) -> int:
        """The signal's own resolution, in levels, which may be coarser than a count."""
        return self._state[_STEP]

    def clear(self) -> None:
        if self._state[_ANY_MARK]:
            for index in range(BATCH):
                self.marks[index] = 0
        self._state[_FILLED] = self._state[_ANY_MARK] = 0
