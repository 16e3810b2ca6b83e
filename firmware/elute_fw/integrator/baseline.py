"""Where peaks leave the baseline and return to it, and which of them are fused."""

from elute_fw.compat import const
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe

FLAT = 1000  # a flank has ended once it falls under 1/FLAT of the height in a width
STRAIGHT = 30
LOW_VALLEY = 200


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
        level = self.start_level + self.rise(position - self.start)
        if self.sag:
            bow = 4 * (position - self.start) * (self.end - position)
            level -= self.sag * bow // (self.end - self.start) ** 2
        return level


class Group(Line):
    """Lobes that share a baseline. The codes say how each end was fixed."""

    def __init__(self, lobes: list, start: int, start_level: int, end: int, end_level: int) -> None:
        super().__init__(start, start_level, end, end_level)
        self.lobes: list[Lobe] = lobes
        self.start_code = "B"
        self.end_code = "B"


def stride(lobe: Lobe, position: int) -> int:
    """Steps lengthen away from the apex, where a tail is slow and noise would hide it."""
    return max(lobe.width // 3, abs(position - lobe.apex) // 6, POINT)


def lowest(history: History, line: Line, start: int, end: int, number: int) -> tuple[int, int]:
    """The position where the signal is lowest against the line, and its height there."""
    cell = POINT << number
    while True:
        step = max((end - start) // 12, cell)
        best, least = end, history.level(end, number) - line.at(end)
        for position in range(start, end, step):
            height = history.level(position, number) - line.at(position)
            if height < least:
                best, least = position, height
        if step == cell:
            return best, least
        start, end = max(best - step, start), min(best + step, end)


def valley(history: History, line: Line, before: Lobe, after: Lobe) -> tuple[int, int]:
    number = history.scale_for(min(before.width, after.width) // 4)
    start, end = min(before.right, after.left), max(before.right, after.left)
    return lowest(history, line, history.snap(start, 0), history.snap(end, 0), number)


def gather(history: History, lobes: list, start: int, end: int) -> list:
    """The groups that these lobes form between two positions. Lobes whose feet touch are fused."""
    groups: list[Group] = []
    for index, lobe in enumerate(lobes):
        group = _group_of(history, lobe, start, end)
        stop = lobes[index + 1].left if index + 1 < len(lobes) else end
        while True:
            _spread(history, group, groups[-1].lobes[-1].right if groups else start, stop)
            if not groups or not _touch(groups[-1], group):
                break
            first = groups.pop()
            group.lobes = first.lobes + group.lobes
            group.start, group.start_level = first.start, first.start_level
        groups.append(group)
    for index, group in enumerate(groups):
        stop = (group.end + groups[index + 1].start) // 2 if index + 1 < len(groups) else end
        _step_clear(history, group, groups[index - 1].end if index else start, stop)
    return groups


def _group_of(history: History, lobe: Lobe, start: int, end: int) -> Group:
    left, right = lobe.left, lobe.right
    for rider in lobe.riders:
        left, right = min(left, rider.left - rider.width), max(right, rider.right + rider.width)
    left = min(max(left, start), end)
    right = max(min(right, end), left)
    number = history.scale_for(lobe.width // 4)
    return Group([lobe], left, history.level(left, number), right, history.level(right, number))


def _touch(first: Group, second: Group) -> bool:
    reach = stride(first.lobes[-1], first.end) + stride(second.lobes[0], second.start)
    return second.start - first.end < reach


def _spread(history: History, group: Group, start: int, end: int) -> None:
    """Walk both ends outwards until the signal runs along the line that joins them."""
    moved = True
    while moved:
        left = _step_out(history, group, group.lobes[0], group.start, start)
        if left:
            group.start, group.start_level = left
        right = _step_out(history, group, group.lobes[-1], group.end, end)
        if right:
            group.end, group.end_level = right
        moved = bool(left or right)


def _step_out(history: History, line: Line, lobe: Lobe, foot: int, limit: int) -> "tuple | None":
    """The foot's next position and level, unless it has reached the baseline."""
    room = limit - foot if foot > lobe.apex else foot - limit
    length = min(stride(lobe, foot), room)
    if length < POINT // 2:
        return None
    step = length if foot > lobe.apex else -length
    number = history.scale_for(length * 2 // 3)
    level = history.level(foot + step, number)
    fall = history.level(foot, number) - level + line.rise(step)
    steep = lobe.height * length // lobe.width
    if fall <= max(lobe.noise // 2, steep // FLAT):
        return None
    if fall < steep // STRAIGHT and room >= 2 * length:
        # A tail flattens as it goes. What falls on as fast as before is the baseline's own shape.
        onward = level - history.level(foot + 2 * step, number) + line.rise(step)
        if 8 * onward > 7 * fall:
            return None
    return foot + step, level


def _step_clear(history: History, group: Group, start: int, end: int) -> None:
    """Noise hides the last of a tail, so go on a little where the baseline is free and level."""
    left = _clear_of(history, group, group.lobes[0], group.start, start)
    right = _clear_of(history, group, group.lobes[-1], group.end, end)
    if left:
        group.start, group.start_level = left
    if right:
        group.end, group.end_level = right


def _clear_of(history: History, line: Line, lobe: Lobe, foot: int, limit: int) -> "tuple | None":
    length = stride(lobe, foot)
    number = history.scale_for(length * 2 // 3)
    room = limit - foot if foot > lobe.apex else foot - limit
    step = length if foot > lobe.apex else -length
    levels = [history.level(foot, number) - line.at(foot)]
    while len(levels) <= min(room // length, 3):
        position = foot + step * len(levels)
        level = history.level(position, number) - line.at(position)
        if abs(level - levels[-1]) > max(2 * lobe.noise, lobe.height // FLAT):
            break
        levels.append(level)
    if len(levels) < 2:
        return None
    position = foot + step * (2 * len(levels) - 3) // 2
    return position, line.at(position) + (levels[-1] + levels[-2]) // 2


def divide(history: History, group: Group, every_valley: "object") -> list:
    """Cut a group wherever a valley comes down to its baseline, which thus never cuts the trace."""
    done, waiting = [], [group]
    while waiting:
        group = waiting.pop()
        _tighten(history, group)
        cut = None
        for index in range(1, len(group.lobes)):
            before, after = group.lobes[index - 1], group.lobes[index]
            position, height = valley(history, group, before, after)
            low = max(
                min(before.height, after.height) // LOW_VALLEY, min(before.noise, after.noise)
            )
            if (height <= low or every_valley(position)) and (cut is None or height < cut[0]):
                cut = height, index, position
        if cut is None or not group.start < cut[2] < group.end:
            done.append(group)
        else:
            waiting.extend(reversed(split(group, cut[1], cut[2], group.at(cut[2]) + cut[0], "B")))
    return done


def split(group: Group, index: int, position: int, level: int, code: str) -> list:
    first = Group(group.lobes[:index], group.start, group.start_level, position, level)
    second = Group(group.lobes[index:], position, level, group.end, group.end_level)
    first.start_code, second.end_code = group.start_code, group.end_code
    first.end_code = second.start_code = code
    return [first, second]


def _tighten(history: History, group: Group) -> None:
    """Bring an end inwards to where the baseline is a tangent, if it passes above the signal."""
    first, last = group.lobes[0], group.lobes[-1]
    if group.start < first.left:
        number = history.scale_for(first.width // 4)
        position, height = lowest(history, group, group.start, first.left, number)
        if height < -2 * first.noise:
            group.start, group.start_level = position, group.at(position) + height
    if last.right < group.end:
        number = history.scale_for(last.width // 4)
        position, height = lowest(history, group, last.right, group.end, number)
        if height < -2 * last.noise:
            group.end, group.end_level = position, group.at(position) + height
