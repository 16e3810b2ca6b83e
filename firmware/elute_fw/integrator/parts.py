"""Sharing out a group among its peaks: drop lines between equals, skims for riders on a tail."""

from elute_fw.integrator import baseline, thresholds
from elute_fw.integrator.baseline import Group
from elute_fw.integrator.feet import gather
from elute_fw.integrator.history import History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe
from elute_fw.integrator.record import SKIMMED
from elute_fw.integrator.settings import DROP, SKIM, SOLVENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    During = Callable[[int, int], bool]  # whether that kind of event covers that position


class Part:
    """One peak's share: the area above `line` from start to end, less that of its riders."""

    def __init__(self, lobe: Lobe, line: Line, start: int, start_code: str) -> None:
        self.lobe = lobe
        self.line = line
        self.start = start
        self.end = line.end
        self.start_code = start_code
        self.end_code = "B"
        self.flags = 0
        self.taken = 0  # the area of riders that were reported before this peak was found
        self.riders: list[Part] = []
        self.valley = 0  # the lowest point before the next peak, if they are fused
        self.valley_height = 0


def share(history: History, group: Group, during: "During | None") -> list:
    """The group's parts, each holding its riders. With no `during`, all are divided by drops."""
    lobes, parts = group.lobes, []
    start, code, index = group.start, group.start_code, 0
    while index < len(lobes):
        part = Part(lobes[index], group, start, code)
        index += 1
        if index < len(lobes):
            part.valley, part.valley_height = baseline.valley(
                history, group, part.lobe, lobes[index]
            )
        elif group.end_code == "V":
            part.valley, part.valley_height = group.end, group.under(history, group.end, 0)
        riders = _on_tail(history, group, index, during) if during else []
        index += sum(len(rider.lobes) for rider in riders)
        start, code = group.end, group.end_code
        if index < len(lobes):
            start, code = _drop_line(history, group, lobes[index - 1], lobes[index])
        part.end = start = min(max(start, riders[-1].end if riders else part.start), group.end)
        part.end_code = code
        if during and part.lobe.riders:
            stop = riders[0].start if riders else part.end
            riders = _perched(history, part.lobe, part.start, stop) + riders
        for rider in riders:
            part.riders += _skim(history, rider)
        parts.append(part)
    return parts


def _perched(history: History, broad: Lobe, start: int, end: int) -> list:
    """The groups of far narrower peaks that stand on a broad one, between two positions."""
    lobes = [lobe for lobe in broad.riders if start < lobe.apex < end]
    if not lobes:
        return []
    first, last = lobes[0], lobes[-1]
    start, end = max(start, first.left - 2 * first.width), min(end, last.right + 3 * last.width)
    groups = gather(history, lobes, start, end)
    for group in groups if len(groups) == 1 else ():
        # The broad peak bends under them as it does beside them: a parabola through four levels.
        half, span = (group.end - group.start) // 2, first.width // 2
        beside = (group.under(history, at, span) for at in (group.start - half, group.end + half))
        group.sag = sum(beside) // 6
    return groups


def _drop_line(history: History, line: Line, before: Lobe, after: Lobe) -> tuple[int, str]:
    at, height = baseline.valley(history, line, before, after)
    tops = min(line.under(history, before.apex, 0), line.under(history, after.apex, 0))
    if height < tops or (before.topped and after.topped):
        highest = min(before.height, after.height) * thresholds.BALANCE_PCT // 100
        minor = before.height > thresholds.MINOR_RATIO * after.height
        clear = thresholds.CLEAR_RATIO * max(before.noise, after.noise) < height
        low = height < (highest // 2 if minor else highest)
        if clear and low and baseline.bowl(history, line, before, after, at) > height:
            # The higher the valley, the less its flanks are exponentials.
            at += _balance(history, line, before, after, at) * (highest - height) // highest
        elif minor and height > thresholds.CLEAR_RATIO * after.noise:
            at += _past_tail(history, line, after, at, height)
        return at, "V"
    # A shoulder has no valley. It begins just inside the place where the flank is most level.
    gap = max(after.left - before.right, 0)
    if 2 * at > before.right + after.left:
        return after.left - min(after.width // 4, gap // 2), "S"
    return before.right + min(before.width // 4, gap // 2), "S"


def _balance(history: History, line: Line, before: Lobe, after: Lobe, at: int) -> int:
    """How far from the valley each peak loses as much area to the other as it gains.

    Flanks that decay over lengths a and b balance at 2ab ln(a/b) / (a + b), which is close to
    4ab (a - b) / (a + b)². Flanks steepen towards the valley, a front more than a tail, so the
    front's length is taken at 5/6.
    """
    back, forth = max(at - before.right, 0) // 2, max(after.left - at, 0) // 2
    a = _decay(history, line, at, -min(before.width * 3 // 5, back))
    b = _decay(history, line, at, min(after.width * 3 // 5, forth)) * 5 // 6
    shift = 4 * a * b * (a - b) // (a + b) ** 2 if a and b else 0
    most = min(before.width, after.width) // 4  # a longer "tail" is background, not the peak
    return max(min(shift, forth, most), -back, -most)


def _past_tail(history: History, line: Line, lobe: Lobe, at: int, height: int) -> int:
    """How far beyond the valley a minor peak must begin, to gain nothing from a dying tail."""
    step = lobe.width // 2
    near, far = (line.under(history, at - count * step, 0) for count in (1, 2))
    if not 0 < near < far:
        return 0
    tail = min(near * near // far, height)
    beyond = tail * step * (near + far) // (2 * (far - near))
    return min(max((beyond - (height - tail) * step // 2) // height, 0), (lobe.apex - at) // 2)


def _decay(history: History, line: Line, at: int, step: int) -> int:
    """The length in which a flank falls by a factor of e, just inside the valley."""
    span = abs(step) // 2
    near, far = line.under(history, at + step, span), line.under(history, at + 2 * step, span)
    return abs(step) * (near + far) // (2 * (far - near)) if 0 < near < far else 0


def _skim(history: History, group: Group) -> list:
    parts = []
    for piece in baseline.divide(history, group, lambda _: False):
        piece.start_code, piece.end_code = (
            code.replace("B", "T") for code in (piece.start_code, piece.end_code)
        )
        parts += share(history, piece, None)
    for part in parts:
        part.flags = SKIMMED
    return parts


def _on_tail(history: History, group: Group, first: int, during: "During") -> list:
    """The groups, from lobe `first` on, that ride on the tail of the lobe before."""
    lobes, parent = group.lobes, group.lobes[first - 1]
    height, last = group.under(history, parent.apex, 0), first
    while last < len(lobes) and not during(DROP, lobes[last].apex) and not lobes[last].riders:
        lobe = lobes[last]
        if lobe.height * thresholds.TAIL_RATIO > height and (
            lobe.height > height
            or not (during(SKIM, lobe.apex) or _tail_goes_on(history, group, lobe, lobe))
        ):
            break
        last += 1
    stop = lobes[last].left if last < len(lobes) else group.end
    riders: list[Group] = []
    for rider in gather(history, lobes[first:last], parent.right, stop):
        before = riders[-1].lobes[-1] if riders else parent
        forced = during(SKIM, rider.lobes[0].apex) or during(SOLVENT, parent.apex)
        if not (forced or _rides(history, group, parent, before, rider)):
            stop = rider.start
            break
        riders.append(rider)
    start = parent.right
    for index, rider in enumerate(riders):
        end = (rider.end + riders[index + 1].start) // 2 if index + 1 < len(riders) else stop
        _follow_tail(history, group, rider, start, end)
        start = rider.end
    return riders


def _rides(history: History, group: Group, parent: Lobe, before: Lobe, rider: Group) -> bool:
    """Whether what lies under the rider is the parent's tail. `before` is the lobe before it."""
    lead, height = rider.lobes[0], group.under(history, parent.apex, 0)
    high, low = rider.start_level - group.at(rider.start), rider.end_level - group.at(rider.end)
    decay = _decay(history, group, rider.start, -lead.width // 2)
    if before is parent and min(high // 2, low) < lead.height and 0 < decay < lead.width:
        return False  # the tail dies away under it, and a drop line parts them better
    minor = max(lobe.height for lobe in rider.lobes) < min(high, height // thresholds.MINOR_RATIO)
    if minor and group.under(history, lead.apex, 0) < 2 * height // thresholds.MINOR_RATIO:
        return True
    if _tail_goes_on(history, group, lead, rider.lobes[-1]):
        return True
    if not low < high < height // thresholds.TAIL_PARTS:
        return False
    if before is not parent and lead.left - before.right > before.width + lead.width:
        return True
    clear = lead.left - parent.right > thresholds.ALIKE_RATIO * lead.width
    falls_on = 2 * decay * (high - low) > low * (rider.end - rider.start)
    if clear and 0 < decay < lead.apex - parent.apex and falls_on:
        return True
    at, raised = baseline.valley(history, group, before, lead)
    return baseline.flat(history, group, before, lead, at, raised)


def _tail_goes_on(history: History, group: Group, first: Lobe, last: Lobe) -> bool:
    """Whether a tail decays slowly before these lobes, and alike under them and after them."""
    before = _decay(history, group, first.left - first.width, -first.width // 2)
    if 100 * before < thresholds.SLOW_TAIL_PCT * last.width:
        return False
    start, end = first.left - 3 * first.width // 2, last.right + 5 * last.width // 2
    high, low = (group.under(history, at, first.width // 4) for at in (start, end))
    after = _decay(history, group, end + last.width // 2, -last.width // 2)
    across = (end - start) * (high + low) // (2 * (high - low)) if high > low > 0 else 0
    return 2 * min(before, across, after) > max(before, across, after)


def _follow_tail(history: History, group: Group, rider: Group, start: int, end: int) -> None:
    """A tangent passes above a decaying tail, so follow an exponential instead."""
    first, last = rider.lobes[0], rider.lobes[-1]
    left = max(min(rider.start, first.left - 3 * first.width // 2), start)
    right = max(rider.end, min(last.right + 5 * last.width // 2, end))
    number = history.holding(left - first.width, history.scale_for(first.width // 6))
    high, low = history.sharp(left, number), history.sharp(right, number)
    floor = min(group.start_level, group.end_level, low - (high - low) // thresholds.DECAY_PARTS)
    if high - low > thresholds.CLEAR_RATIO * last.noise:
        rider.start, rider.start_level, rider.end, rider.end_level = left, high, right, low
        rider.floor = max(floor, 0)
