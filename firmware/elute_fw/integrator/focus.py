"""Measuring a lobe on a grid of its own.

A scale's points begin wherever the run did, and are up to half a width apart. Every later decision
rests on a lobe's place, width and height, so these must not depend on the scale that found it.
"""

from elute_fw.compat import const
from elute_fw.integrator import thresholds
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe

_STEPS = const(8)  # of the grid, in a width
_MAX_TURNS = const(5)


def focus(history: History, lobe: Lobe) -> "Lobe | None":
    """Measure the lobe anew. None if it proves to be no peak."""
    left, right = lobe.left, lobe.right
    for turn in range(_MAX_TURNS):
        step = max((right - left + _STEPS // 2) // _STEPS, POINT // 2)
        steps = max((right - left + step // 2) // step, 1)
        margin, was = steps + 2, (left, right)
        start = (left + right - steps * step) // 2 - margin * step
        means = history.means(start - 2 * step, step, steps + 2 * margin + 4)
        # Slope n lies at start + n × step, between the levels n and n + 2.
        levels = [(means[index] + means[index + 1]) >> 1 for index in range(len(means) - 1)]
        slopes = [levels[index + 2] - levels[index] for index in range(len(levels) - 2)]
        first, early = _climb(slopes, margin, 1)
        last, late = _climb(slopes, margin + steps, -1)
        left = max(start + (16 * first + early) * step // 16, POINT // 2)
        right = min(start + (16 * last + late) * step // 16, history.end() - POINT // 2)
        if right <= left or slopes[first] <= slopes[last] or last <= first:
            return None
        if turn and 4 * (abs(left - was[0]) + abs(right - was[1])) <= step:
            break
    top = max(levels[first : last + 3])
    stays_up = thresholds.PROMINENT_PARTS * (top - levels[-1]) < top - levels[0]
    if _is_triangle(history, lobe, left, right, stays_up):
        return lobe
    lobe.place(left, right)
    lobe.apex = min(max(start + _halfway(slopes, first, last) * step // 16, left), right)
    if _blurred(slopes[first : last + 1]) or not _size_up(lobe, levels, slopes, first, last, step):
        return None
    if lobe.width >= 6 * POINT:
        # A quarter in from each end, a Gaussian is 0.28 of its height above this chord.
        chord = Line(left, history.level(left, step), right, history.level(right, step))
        inside = (left + lobe.width // 4, right - lobe.width // 4)
        lobe.height = min(lobe.height, 8 * min(chord.under(history, at, step) for at in inside))
    lobe.height = max(lobe.height, min(_drops(levels, first, last)))
    return lobe


def _is_triangle(history: History, lobe: Lobe, left: int, right: int, stays_up: bool) -> bool:
    """Whether the lobe has shrunk to the corner of an overloaded peak, which is then its apex.

    Such a peak has one straight flank, with no steepest point, so its rough place must stand.
    So must that of a solvent which `stays_up` after a sheer front, though its tail sags.
    """
    width = right - left
    if thresholds.CORNER_PARTS * width > lobe.width * (2 if stays_up else 1):
        return False
    fronts = left - lobe.left > lobe.right - right
    far, near, beyond = (
        (lobe.left, left, right + width) if fronts else (lobe.right, right, left - width)
    )
    low, middle, top, foot = (
        history.level(at, width // 2) for at in (far, (far + near) // 2, near, beyond)
    )
    rise = top - low
    bow = 2 * middle - low - top
    straight = thresholds.BOW_PARTS * abs(bow) < rise or (stays_up and 0 < -2 * bow < rise)
    if not (straight and top - foot > rise and thresholds.PROMINENT_PARTS * rise > lobe.height):
        return False
    lobe.place(min(far, left), max(far, right))
    lobe.apex = (left + right) // 2
    return True


def _climb(slopes: list, index: int, sign: int) -> tuple[int, int]:
    """The nearest highest slope, or lowest: its index, and how many sixteenths further it lies."""
    while 0 < index < len(slopes) - 1:
        back = sign * (slopes[index] - slopes[index - 1])
        on = sign * (slopes[index] - slopes[index + 1])
        if back >= 0 and on >= 0:
            return index, 8 * (back - on) // (back + on or 1)
        index += 1 if on < back else -1
    return index, 0


def _halfway(slopes: list, index: int, last: int) -> int:
    """Where the slope has made half its fall, in sixteenths of a step: the apex, less any drift."""
    middle = (slopes[index] + slopes[last]) // 2
    while slopes[index + 1] > middle:
        index += 1
    return 16 * index + 16 * (slopes[index] - middle) // max(slopes[index] - slopes[index + 1], 1)


def _blurred(slopes: list) -> bool:
    lowest = slopes[0]
    for slope in slopes:
        lowest = min(lowest, slope)
        if (slope - lowest) * thresholds.REBOUND_PARTS > slopes[0] - slopes[-1]:
            return True
    return False


def _drops(levels: list, first: int, last: int) -> tuple[int, int]:
    """How far the signal falls from the top, within a width on each side."""
    top = max(levels[first : last + 3])
    return top - min(levels[: first + 2]), top - min(levels[last + 1 :])


def _size_up(lobe: Lobe, levels: list, slopes: list, first: int, last: int, step: int) -> bool:
    """Give the lobe its height and kind. False if it does not curve back on both sides."""
    high, low, reach = slopes[first], slopes[last], last - first + 1
    fall, drops = high - low, _drops(levels, first, last)
    before = high - min(slopes[max(first - reach, 0) : first + 1])
    after = max(slopes[last : last + reach + 1]) - low
    weaker, faint = min(before, after), fall // thresholds.FAINT_PARTS
    prominent = thresholds.PROMINENT_PARTS * min(drops) > max(drops)
    # For a Gaussian, each side curves back by half the fall, and height = 0.82 × width × slope.
    lobe.height = min(min(fall // 2, 2 * weaker) * lobe.width * 2 // (5 * step), max(drops))
    lobe.topped = prominent or min(high, -low) > faint
    lobe.whole = thresholds.WHOLE_PARTS * weaker > fall
    lobe.sheer = 100 * (before if high > -low else after) > thresholds.SHEER_PCT * fall
    if not lobe.topped and (lobe.sheer or not lobe.whole):
        lobe.leans = 1 if high > -low else -1
    return weaker > (0 if prominent else faint)
