"""Noise, measured at one scale as the run goes.

Real noise is correlated, so what one scale shows says little of the next. The *roughness* of a
stretch is its mean curvature, which drift does not touch. Peaks only ever add roughness, so the
noise is that of the quieter stretches. They overlap, so it hardly matters where the first begins.
"""

from array import array

from elute_fw.compat import const, micropython, ptr32
from elute_fw.integrator import thresholds
from elute_fw.integrator.history import HistoryScale

STRETCH = const(20)  # points, which hold 16 curvatures
_LOUDEST = const(0x7FFFFFF)
_WHOLE = const(25_600)  # a share of 100 %

# The state's places. Roughness is held in eighths of a level.
_NEXT = const(0)
_SUMS = const(1)  # of the last three fours of curvatures
_HIGHEST = const(4)
_FLOOR = const(5)  # what a fifth of the stretches stay under
_MEAN = const(6)  # of the quiet stretches
_SHARE = const(7)  # of the stretches that are quiet
_COUNT = const(8)
_QUIET_COUNT = const(9)


@micropython.viper
def _follow(ring: ptr32, mask: int, stop: int, state: ptr32) -> int:
    """Move the stretch on by fours until `stop`, and return the noise."""
    creep = int(thresholds.CREEP_PARTS)
    still = int(thresholds.STILL_RATIO) << 2
    quiet = int(thresholds.QUIET_RATIO)
    index = state[_NEXT]
    oldest = state[_SUMS]
    older = state[_SUMS + 1]
    old = state[_SUMS + 2]
    highest = state[_HIGHEST]
    floor = state[_FLOOR]
    mean = state[_MEAN]
    share = state[_SHARE]
    count = state[_COUNT]
    quiet_count = state[_QUIET_COUNT]
    e = ring[index & mask]
    f = ring[(index + 1) & mask]
    g = ring[(index + 2) & mask]
    h = ring[(index + 3) & mask]
    while index + 8 <= stop:
        index += 4
        a = e
        b = f
        c = g
        d = h
        e = ring[index & mask]
        f = ring[(index + 1) & mask]
        g = ring[(index + 2) & mask]
        h = ring[(index + 3) & mask]
        a += e - c - c
        b += f - d - d
        c += g - e - e
        d += h - f - f
        # Tails and valleys bend only upwards, so the noise is taken from the downward bends.
        down = ((0 if a > 0 else a) + (0 if b > 0 else b)) >> 1
        down = 0 - down - (((0 if c > 0 else c) + (0 if d > 0 else d)) >> 1)
        new = ((a + b) >> 1) + ((c + d) >> 1) + down + down
        if new > _LOUDEST:
            new = _LOUDEST
            down = down if down < new else new
        rough = oldest + older + old + new
        oldest = older
        older = old
        old = new
        if e > highest:
            highest = e
        # A signal that is saturated, or not yet switched on, says nothing of its noise.
        if index < STRETCH - 4 or (rough == 0 and e == highest):
            continue
        if count == 0:
            floor = rough
            mean = rough
        count += 1
        was = floor - (floor // creep << 2)
        # Four steps up for one down leave a fifth of the stretches below. A lull pulls it down.
        if rough > floor:
            floor += floor // creep + 1
        else:
            floor -= floor // creep << 2
            if rough < floor >> 1:
                floor = rough << 1
        if new > 0 and new < floor // still:
            floor = new * still
        if floor < was:  # what passed as quiet until now was not
            unit = (was >> 12) + 1  # keeps the product within 32 bits
            share = share * (floor // unit) // (was // unit)
        weight = count + 4 if count < 124 else 128
        share -= share // weight
        if rough // quiet <= floor:
            share += _WHOLE // weight
            if quiet_count < 256:
                quiet_count += 1
            down <<= 3
            if down > mean:
                mean += (down - mean) // quiet_count
            else:
                mean -= (mean - down) // quiet_count
        if mean // quiet > floor:
            mean = floor * quiet
    state[_NEXT] = index
    state[_SUMS] = oldest
    state[_SUMS + 1] = older
    state[_SUMS + 2] = old
    state[_HIGHEST] = highest
    state[_FLOOR] = floor
    state[_MEAN] = mean
    state[_SHARE] = share
    state[_COUNT] = count
    state[_QUIET_COUNT] = quiet_count
    return (mean if mean > floor >> 1 else floor >> 1) >> 3


@micropython.viper
def roughness_of(ring: ptr32, mask: int, first: int) -> int:
    """Twice the roughness of one stretch, plus one if it is busy.

    Plain noise is *busy*: it bends as much from point to point as over two points. A peak bends a
    quarter as much. The line is drawn halfway.
    """
    wide = 0
    close = 0
    index = first + 2
    while index < first + STRETCH - 2:
        middle = ring[index & mask] << 1
        bend = ring[(index - 1) & mask] + ring[(index + 1) & mask] - middle
        close += (bend if bend > 0 else 0 - bend) >> 4
        bend = ring[(index - 2) & mask] + ring[(index + 2) & mask] - middle
        wide += (bend if bend > 0 else 0 - bend) >> 4
        index += 1
    return (wide << 1) + (1 if close > (wide >> 1) + (wide >> 3) else 0)


def fuzz_of(scale: HistoryScale, first: int) -> int:
    """The roughness of 14 points that no peak can cause, by their sixth differences."""
    first = max(min(first, scale.count - 14), 0)
    steps = list(scale.points(first, first + 14))
    for order in range(6):
        steps = [steps[index + 1] - steps[index] for index in range(len(steps) - 1)]
        if order == 1:  # a peak's sixth differences are smaller than its second
            bends = sum(map(abs, steps[2:-2]))
    return max(sum(map(abs, steps)) - bends, 0) // 8


class NoiseMeter:
    def __init__(self, scale: HistoryScale) -> None:
        self._scale = scale
        self._state = array("i", [0] * (_QUIET_COUNT + 1))
        self.count = 0  # stretches seen
        self.known = 0  # the roughness that is surely noise
        self.likely = 0  # the same, with an allowance where peaks hide it

    def restart(self) -> None:
        """The history has been cleared. What is known of the noise still holds."""
        self._state[_NEXT] = 0

    def update(self, finer: "NoiseMeter | None", least: int) -> None:
        """Where no stretch is free of peaks, the finer scale bounds what is measured."""
        scale, state = self._scale, self._state
        known = likely = _follow(scale.ring, scale.mask, scale.count, state)
        self.count = state[_COUNT]
        if finer:
            measured = known if self.count else finer.known
            even_pct = min(max((state[_SHARE] >> 8) - thresholds.EVEN_PCT, 0) * 4, 100)
            smooth = (max(finer.likely, finer.known) // 20 + 1) * (even_pct // 5)
            if smooth < 0x3FFFFFFF // thresholds.SMOOTH_GROWTH:  # larger would need the heap
                allowed = max(finer.known, smooth * thresholds.SMOOTH_GROWTH)
                known = min(measured, max(allowed, self.known))  # peaks do not make it smaller
            likely = min(measured, finer.likely * thresholds.NOISE_GROWTH)
        self.known, self.likely = max(known, least), max(likely, least)
