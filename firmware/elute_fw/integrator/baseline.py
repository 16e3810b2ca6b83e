"""Where peaks leave the baseline and return to it, and which of them are fused."""

from elute_fw.compat import const
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe

FLAT = 2000  # a flank has ended once it falls under 1/FLAT of the height in a width
STRAIGHT = 30
LOW_VALLEY = 600
PAUSE = 10
LN = 2
DIP = 20
TAIL = 4
REST = 500
SLOW = 80
AHEAD = 20
APART = 20
BOWL = 15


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
        step = max((end - start) // (12 * cell), 1) * cell
        best, least = end, history.level(end, number) - line.at(end)
        for position in range((start - cell // 2) // cell * cell + cell // 2, end, step):
            position = max(position, start)
            height = history.level(position, number) - line.at(position)
            if height < least:
                best, least = position, height
        if step == cell:
            return best, least
        start, end = max(best - step, start), min(best + step, end)


def valley(history: History, line: Line, before: Lobe, after: Lobe) -> tuple[int, int]:
    """The lowest point between two lobes, and its height above the line."""
    number = history.scale_for(min(before.width, after.width) // 4)
    start, end = min(before.right, after.left), max(before.right, after.left)
    position, height = lowest(history, line, start, end, number)
    if height > 16 * max(before.noise, after.noise):
        # Smoothing moves a valley towards the smaller peak. Well above the noise, look closer.
        reach = POINT << number
        number = history.holding(position - reach, max(number - 2, 0))
        start, end = max(position - reach, start), min(position + reach, end)
        position, height = lowest(history, line, start, end, number)
        if start < position < end:
            cell = POINT << number
            left = history.level(position - cell, number) - line.at(position - cell) - height
            right = history.level(position + cell, number) - line.at(position + cell) - height
            if left > 0 < right:
                position += cell * (left - right) // (2 * (left + right))
    return position, height


def gather(history: History, lobes: list, start: int, end: int) -> list:
    """The groups that these lobes form between two positions. Lobes whose feet touch are fused."""
    groups: list[Group] = []
    for index, lobe in enumerate(lobes):
        lobe.pause = None
        group = _group_of(history, lobe, start, end)
        stop = lobes[index + 1].left if index + 1 < len(lobes) else end
        while True:
            _spread(history, group, groups[-1].lobes[-1].right if groups else start, stop)
            if not groups or not _touch(groups[-1], group) or _rests(history, groups[-1], group):
                break
            first = groups.pop()
            group.lobes = first.lobes + group.lobes
            group.start, group.start_level = first.start, first.start_level
        groups.append(group)
    for index, group in enumerate(groups):
        stop = (group.end + groups[index + 1].start) // 2 if index + 1 < len(groups) else end
        _step_clear(history, group, groups[index - 1].end if index else start, stop)
    return groups


def link(history: History, groups: list) -> list:
    """Join groups that only pause between them. In a crowd, a pause may be well above baseline."""
    chains = groups[:1]
    for group in groups[1:]:
        chain = chains[-1]
        before, after = chain.lobes[-1], group.lobes[0]
        if (group.start - chain.end) * 10 >= PAUSE * (before.width + after.width) // 2 or _rests(
            history, chain, group
        ):
            chains.append(group)
            continue
        after.pause = Line(chain.end, chain.end_level, group.start, group.start_level)
        chain.lobes += group.lobes
        chain.end, chain.end_level = group.end, group.end_level
    return chains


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


def _rests(history: History, first: Group, second: Group) -> bool:
    """Whether the taller neighbour has come to rest, whatever trifle lies beside it."""
    before, after = first.lobes[-1], second.lobes[0]
    lobe, foot, step = before, first.end, before.width // 2
    if after.height > before.height:
        lobe, foot, step = after, second.start, -after.width // 2
    number = history.scale_for(lobe.width // 4)
    levels = [history.level(foot + count * step, number) for count in range(4)]
    return max(levels) - min(levels) < lobe.height // REST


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
    ahead = min(max(AHEAD * lobe.width // 10, 3 * length), room)
    other = line.start_level if step > 0 else line.end_level
    returning = other < level and 4 * (fall - line.rise(step)) > fall
    if fall < steep // STRAIGHT and ahead >= 3 * length and not returning:
        # A tail flattens as it goes. What falls on as fast as before is the baseline's own shape.
        far = ahead if step > 0 else -ahead
        onward = history.level(foot, number) - history.level(foot + far, number) + line.rise(far)
        if 100 * onward * length > SLOW * fall * ahead:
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
        _leave_dips(history, group)
        if not group.lobes:
            continue
        lobes, best, least, tallest = group.lobes, None, 0, 0
        for index in range(1, len(lobes)):
            before, after = lobes[index - 1], lobes[index]
            pause, tallest = after.pause, max(tallest, before.height)
            if pause:
                position = (pause.start + pause.end) // 2
                height = pause.at(position) - group.at(position)
            else:
                position, height = valley(history, group, before, after)
                level = group.at(position) + height
                pause = Line(position, level, position, level)
            if (best is None or height < least) and group.start < position < group.end:
                low = max(
                    min(before.height, after.height) // LOW_VALLEY,
                    LN * min(before.noise, after.noise),
                )
                on_tail = tallest > TAIL * after.height and pause.end_level > group.end_level
                if (
                    height <= low
                    or every_valley(position)
                    or (not on_tail and flat(history, group, before, after, position, height))
                ):
                    best, least = (index, pause), height
        if best:
            waiting.extend(reversed(split(group, best[0], best[1], "B")))
        else:
            done.append(group)
    return done


def bowl(history: History, line: Line, before: Lobe, after: Lobe, position: int) -> int:
    """How much the signal changes within half a width on both sides of a valley."""
    number = history.scale_for(min(before.width, after.width) // 4)
    bottom = history.level(position, number) - line.at(position)
    sides = (position - before.width // 2, position + after.width // 2)
    return sum(abs(history.level(side, number) - line.at(side) - bottom) for side in sides)


def flat(
    history: History, line: Line, before: Lobe, after: Lobe, position: int, height: int
) -> bool:
    """Flanks that meet make a bowl. A flat valley is raised by the baseline, not by these peaks."""
    if not (before.topped and after.topped):
        return False
    if (after.left - before.right) * 10 < APART * (before.width + after.width):
        return False
    return bowl(history, line, before, after, position) * BOWL < height * 10


def split(group: Group, index: int, pause: Line, code: str) -> list:
    """The groups before and after a stretch of baseline, which ends before lobe `index`."""
    first = Group(
        group.lobes[:index], group.start, group.start_level, pause.start, pause.start_level
    )
    second = Group(group.lobes[index:], pause.end, pause.end_level, group.end, group.end_level)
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


def _leave_dips(history: History, group: Group) -> None:
    """An end that has slid into a dip moves up to the level that both sides rest at."""
    width = max(group.lobes, key=lambda lobe: lobe.height).width
    margin = 10 * max(lobe.noise for lobe in group.lobes)
    step = POINT << history.scale_for(width // 8)
    around = _levels_beyond(history, group.start, -width) + [group.end_level]
    rest = min(around)
    if group.start_code == "B" and rest - group.start_level > max(
        margin, DIP * (max(around) - rest) // 10
    ):
        group.start, group.start_level = (
            _crossing(history, group.start, group.end, step, rest),
            rest,
        )
    around = _levels_beyond(history, group.end, width) + [group.start_level]
    rest = min(around)
    if group.end_code == "B" and rest - group.end_level > max(
        margin, DIP * (max(around) - rest) // 10
    ):
        group.end, group.end_level = _crossing(history, group.end, group.start, -step, rest), rest
    group.lobes = [lobe for lobe in group.lobes if group.start < lobe.apex < group.end]


def _levels_beyond(history: History, foot: int, width: int) -> list:
    """The levels some way past a foot, unless the run ends at the foot."""
    if not POINT <= foot + width // 4 < history.end() - POINT:
        return []
    number = history.scale_for(abs(width) // 2)
    return [history.level(foot + count * width, number) for count in (3, 4, 5, 7)]


def _crossing(history: History, start: int, end: int, step: int, level: int) -> int:
    number = history.scale_for(abs(step))
    for position in range(start, end, step):
        if history.level(position, number) >= level:
            return position
    return end
