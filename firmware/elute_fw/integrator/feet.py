"""Where peaks leave the baseline and return to it, and so which of them are fused."""

from elute_fw.integrator import thresholds
from elute_fw.integrator.baseline import Group, tail_meets, valley
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe


def gather(history: History, lobes: list, start: int, end: int, carried: int = -1) -> list:
    """The groups that these lobes form between two positions. Lobes whose feet touch are fused.

    `carried` is the baseline's level at `start`, if a group was cut in two there.
    """
    groups: list[Group] = []
    for index, lobe in enumerate(lobes):
        lobe.pause = None
        stop = min(lobes[index + 1].left, end) if index + 1 < len(lobes) else end
        group = _group_of(history, lobe, start, end)
        if carried >= 0 and not index:
            group.start, group.start_level, group.start_code = start, carried, "V"
        while True:
            spread(history, group, groups[-1].lobes[-1].right if groups else start, stop)
            if not groups or not _touch(history, groups[-1], group):
                break
            first = groups.pop()
            group.lobes = first.lobes + group.lobes
            group.start, group.start_level = first.start, first.start_level
            group.start_code = first.start_code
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
        before, after = chain.lobes[-1], group.lobes[0]
        far = thresholds.PAUSE_PARTS * (group.start - chain.end) >= after.apex - before.apex
        if far or _rests(history, chain, group):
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
    return max(lobe.width // 3, abs(position - lobe.apex) // thresholds.STRIDE_PARTS, POINT)


def _group_of(history: History, lobe: Lobe, start: int, end: int) -> Group:
    left, right = lobe.first, lobe.last
    for rider in lobe.riders:
        left, right = min(left, rider.left - rider.width), max(right, rider.right + rider.width)
    left = min(max(left, start), end)
    right = max(min(right, end), left)
    span = lobe.width // 4
    return Group([lobe], left, history.level(left, span), right, history.level(right, span))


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
    if tail_meets(before, after, (first.end + second.start) // 2) > 0:
        return False
    lobe, foot, step = before, first.end, before.width // 2
    if after.height > before.height:
        lobe, foot, step = after, second.start, -after.width // 2
    levels = [history.level(foot + count * step, lobe.width // 4) for count in range(4)]
    rests = max(levels) - min(levels) < lobe.height // thresholds.REST_PARTS
    return rests and not _flanks_meet(history, first, second, step)


def _flanks_meet(history: History, first: Group, second: Group, step: int) -> bool:
    """Whether a tall peak's own flank lifts the valley beside a minor one, above a level baseline.

    `step` is half of the tall peak's width, and points away from it.
    """
    before, after = first.lobes[-1], second.lobes[0]
    minor = after if step > 0 else before
    chord = Line(first.start, first.start_level, second.end, second.end_level)
    at, raised = valley(history, chord, before, after)
    if raised < max(thresholds.STAND_OUT * minor.noise, minor.height // thresholds.SHALLOW_PARTS):
        return False
    steep = chord.under(history, at - step, minor.width // 4) > 2 * raised
    near, far = (history.level(minor.apex + count * step, minor.width // 2) for count in (6, 10))
    return steep and min(abs(near - far), abs(chord.end_level - chord.start_level)) < raised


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
    sign, other = (-1, line.end_level) if foot == line.start else (1, line.start_level)
    room = (limit - foot) * sign
    length = min(_stride(lobe, foot), room)
    if length < POINT // 2:
        return None
    span, rise = length * 2 // 3, line.rise(sign * length)
    here, there = history.level(foot, span), history.level(foot + sign * length, span)
    fall, steep = here - there + rise, lobe.height * length // lobe.width
    if fall <= max(lobe.noise // 2, steep // thresholds.FLAT_PARTS):
        paused = _falls_on(history, line, lobe, foot, sign * room, span)
        return (foot + sign * length, there) if paused else None
    if there < other:
        came = abs(history.level(foot - sign * length, span) - here + rise)
        rested = thresholds.STEP_RATIO * thresholds.STRAIGHT_PARTS * came < steep
        if rested and fall > thresholds.STEP_RATIO * (came + lobe.noise):
            return None
    ahead = min(max(2 * lobe.width, 3 * length), room)
    if ahead >= 3 * length and fall < steep // thresholds.STRAIGHT_PARTS:
        onward = here - history.level(foot + sign * ahead, span)
        least = max(lobe.noise, lobe.height // thresholds.FLAT_PARTS)
        if max(abs(here - there), abs(onward)) <= least:
            return None  # level, whatever the other end does
        # A tail from active sites comes down so slowly that noise can hide it.
        coming_down = other < there < here + 2 * lobe.noise
        # A tail flattens as it goes. What falls on as fast as before is the baseline's own shape.
        steady = (
            100 * (onward + line.rise(sign * ahead)) * length > thresholds.STEADY_PCT * fall * ahead
        )
        if steady and not coming_down:
            return None
    return foot + sign * length, there


def _falls_on(history: History, line: Line, lobe: Lobe, foot: int, room: int, span: int) -> bool:
    """Whether a flank has only paused, on a hump or in noise, and falls on further."""
    sign, other = (-1, line.end_level) if room < 0 else (1, line.start_level)
    # The longer a tail has lasted, the longer it may pause, and the less it need fall.
    tail = max((foot - lobe.apex) // 2 - lobe.width, lobe.width)
    ahead = sign * min(max(tail, 2 * lobe.width), abs(room))
    further = max(history.level(foot + ahead, span), other)
    fall = history.level(foot, span) - further + min(line.rise(ahead), 0)
    return fall > max(lobe.noise, lobe.height * tail // (lobe.width * thresholds.FLAT_PARTS))


def _clear(history: History, line: Line, lobe: Lobe, foot: int, limit: int) -> tuple[int, int]:
    """Noise hides the last of a tail, so go on a little where the baseline is free and level."""
    step = _stride(lobe, foot) * (-1 if foot == line.start else 1)
    span = abs(step) * 2 // 3
    best, last = (foot, line.at(foot)), line.under(history, foot, span)
    for count in range(1, min((limit - foot) // step, 3) + 1):
        height = line.under(history, foot + step * count, span)
        if abs(height - last) > max(3 * lobe.noise // 2, lobe.height // thresholds.FLAT_PARTS):
            break
        between = foot + step * count - step // 2
        best, last = (between, line.at(between) + (height + last) // 2), height
    return best
