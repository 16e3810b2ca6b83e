"""Where peaks leave the baseline and return to it, and so which of them are fused."""

from elute_fw.compat import const
from elute_fw.integrator.baseline import Group
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe

# Each is a fall over one width, as a fraction of the peak's height.
_FLAT = const(2000)  # the flank has ended
_REST = const(500)  # it is too level for a small neighbour to matter
_STRAIGHT = const(12)  # it may be the baseline's own slope


def gather(history: History, lobes: list, start: int, end: int) -> list:
    """The groups that these lobes form between two positions. Lobes whose feet touch are fused."""
    groups: list[Group] = []
    for index, lobe in enumerate(lobes):
        lobe.pause = None
        stop = min(lobes[index + 1].left, end) if index + 1 < len(lobes) else end
        group = _group_of(history, lobe, start, end)
        while True:
            spread(history, group, groups[-1].lobes[-1].right if groups else start, stop)
            if not groups or not _touch(history, groups[-1], group):
                break
            first = groups.pop()
            group.lobes = first.lobes + group.lobes
            group.start, group.start_level = first.start, first.start_level
        groups.append(group)
    for index, group in enumerate(groups):
        stop = (group.end + groups[index + 1].start) // 2 if index + 1 < len(groups) else end
        left = _clear(history, group, group.lobes[0], group.start, start)
        group.end, group.end_level = _clear(history, group, group.lobes[-1], group.end, stop)
        group.start, group.start_level = left
        start = group.end
    return groups


def link(history: History, groups: list) -> list:
    """Join groups that only pause between them. In a crowd, a pause may be well above baseline."""
    chains = groups[:1]
    for group in groups[1:]:
        chain = chains[-1]
        widths = chain.lobes[-1].width + group.lobes[0].width
        if 2 * (group.start - chain.end) >= widths or _rests(history, chain, group):
            chains.append(group)
        else:
            group.lobes[0].pause = Line(chain.end, chain.end_level, group.start, group.start_level)
            chain.lobes += group.lobes
            chain.end, chain.end_level = group.end, group.end_level
    return chains


def level_off(history: History, group: Group, start: int, end: int) -> None:
    """Give a group that is cut off at one end a level baseline, anchored at the other."""
    for _ in range(4):  # the anchor was found against a sloping line, so it may move on
        if group.start_code == "E":
            group.start_level = group.end_level
            spread(history, group, group.start, end)
        else:
            group.end_level = group.start_level
            spread(history, group, start, group.end)
    group.start_level = group.end_level = min(group.start_level, group.end_level)


def _stride(lobe: Lobe, position: int) -> int:
    """Steps lengthen away from the apex, where a tail is slow and noise would hide it."""
    return max(lobe.width // 3, abs(position - lobe.apex) // 6, POINT)


def _group_of(history: History, lobe: Lobe, start: int, end: int) -> Group:
    left, right = lobe.left, lobe.right
    for rider in lobe.riders:
        left, right = min(left, rider.left - rider.width), max(right, rider.right + rider.width)
    left = min(max(left, start), end)
    right = max(min(right, end), left)
    number = history.scale_for(lobe.width // 4)
    return Group([lobe], left, history.level(left, number), right, history.level(right, number))


def _touch(history: History, first: Group, second: Group) -> bool:
    reach = _stride(first.lobes[-1], first.end) + _stride(second.lobes[0], second.start)
    if second.start - first.end >= reach:
        return False
    if not _rests(history, first, second):
        return True
    if second.start < first.end:  # the taller keeps its foot
        if first.lobes[-1].height < second.lobes[0].height:
            first.end, first.end_level = second.start, second.start_level
        else:
            second.start, second.start_level = first.end, first.end_level
    return False


def _rests(history: History, first: Group, second: Group) -> bool:
    """Whether the taller neighbour has come to rest, whatever minor peak lies beside it."""
    before, after = first.lobes[-1], second.lobes[0]
    lobe, foot, step = before, first.end, before.width // 2
    if after.height > before.height:
        lobe, foot, step = after, second.start, -after.width // 2
    number = history.scale_for(lobe.width // 4)
    levels = [history.level(foot + count * step, number) for count in range(4)]
    return max(levels) - min(levels) < lobe.height // _REST


def spread(history: History, group: Group, start: int, end: int) -> None:
    """Walk both ends outwards until the signal runs along the line that joins them."""
    while True:
        left = _step(history, group, group.lobes[0], group.start, start)
        if left:
            group.start, group.start_level = left
        right = _step(history, group, group.lobes[-1], group.end, end)
        if right:
            group.end, group.end_level = right
        elif not left:
            return


def _step(history: History, line: Line, lobe: Lobe, foot: int, limit: int) -> "tuple | None":
    """The foot's next position and level, unless it has reached the baseline."""
    sign = -1 if foot == line.start else 1
    room = (limit - foot) * sign
    length = min(_stride(lobe, foot), room)
    if length < POINT // 2:
        return None
    number = history.scale_for(length * 2 // 3)
    here, there = history.level(foot, number), history.level(foot + sign * length, number)
    fall = here - there + line.rise(sign * length)
    steep = lobe.height * length // lobe.width
    if fall <= max(lobe.noise // 2, steep // _FLAT):
        return None
    ahead = min(max(2 * lobe.width, 3 * length), room)
    if ahead >= 3 * length:
        onward = here - history.level(foot + sign * ahead, number)
        if max(abs(here - there), abs(onward)) <= max(lobe.noise, lobe.height // _FLAT):
            return None  # level, whatever the other end does
        # A tail flattens as it goes. What falls on as fast as before is the baseline's own shape.
        other = line.start_level if sign > 0 else line.end_level
        coming_down = other < there < here  # however slowly, as a tail from active sites does
        steady = 5 * (onward + line.rise(sign * ahead)) * length > 4 * fall * ahead
        if steady and fall < steep // _STRAIGHT and not coming_down:
            return None
    return foot + sign * length, there


def _clear(history: History, line: Line, lobe: Lobe, foot: int, limit: int) -> tuple[int, int]:
    """Noise hides the last of a tail, so go on a little where the baseline is free and level."""
    step = _stride(lobe, foot) * (-1 if foot == line.start else 1)
    number = history.scale_for(abs(step) * 2 // 3)
    best, last = (foot, line.at(foot)), line.under(history, foot, number)
    for count in range(1, min((limit - foot) // step, 3) + 1):
        height = line.under(history, foot + step * count, number)
        if abs(height - last) > max(2 * lobe.noise, lobe.height // _FLAT):
            break
        between = foot + step * count - step // 2
        best, last = (between, line.at(between) + (height + last) // 2), height
    return best
