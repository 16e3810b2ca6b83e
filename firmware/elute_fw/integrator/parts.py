"""Sharing out a group among its peaks: drop lines between equals, skims for riders on a tail."""

from elute_fw.integrator import baseline
from elute_fw.integrator.baseline import Group, Line
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe
from elute_fw.integrator.record import SKIMMED
from elute_fw.integrator.settings import DROP, SKIM, SOLVENT

SKIM_RATIO = 10
SKIM_ON = 6
BAL = 40
BALH = 50
BALD = 60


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
        self.riders: list[Part] = []
        self.valley = 0  # position of the lowest point before the next peak, if fused
        self.valley_height = 0


def share(history: History, group: Group, during: "object") -> list:
    """The group's parts, each holding its riders. `during(kind, position)` tells of events."""
    lobes = group.lobes
    parts = [Part(lobes[0], group, group.start, group.start_code)]
    index = 1
    while True:
        part = parts[-1]
        if part.lobe.riders:
            part.riders += _perched(history, part, during)
        if index < len(lobes):
            part.valley, part.valley_height = baseline.valley(
                history, group, part.lobe, lobes[index]
            )
        for skimmed in _on_tail(history, group, index, during):
            part.riders += _skim(history, skimmed, during)
            index += len(skimmed.lobes)
        if index == len(lobes):
            part.end_code = group.end_code
            break
        part.end, part.end_code = _drop_line(history, group, lobes[index - 1], lobes[index])
        parts.append(Part(lobes[index], group, part.end, part.end_code))
        index += 1
    return parts


def _drop_line(history: History, line: Line, before: Lobe, after: Lobe) -> tuple[int, str]:
    position, height = baseline.valley(history, line, before, after)
    if before.right + POINT // 2 < position < after.left - POINT // 2:
        if (
            8 * max(before.noise, after.noise)
            < height
            < min(before.height, after.height) * BALH // 100
        ):
            position += _balance(history, line, before, after, position)
        return position, "V"
    if after.left - before.right <= 2 * POINT and before.apex < position < after.apex:
        return position, "V"
    # No valley: divide where the flank sags deepest between the two.
    start, end = min(before.right, after.left), max(before.right, after.left)
    number = history.scale_for(min(before.width, after.width) // 8)
    chord = Line(start, history.level(start, number), end, history.level(end, number))
    return baseline.lowest(history, chord, start, end, number)[0], "S"


def _balance(history: History, line: Line, before: Lobe, after: Lobe, valley: int) -> int:
    """How far from the valley the two peaks lose equal areas to each other."""
    tail = _decay(
        history, line, valley, -min(before.width * BALD // 100, (valley - before.right) // 2)
    )
    front = _decay(
        history, line, valley, min(after.width * BALD // 100, (after.left - valley) // 2)
    )
    if not (tail and front):
        return 0
    shift = BAL * (tail - front) * tail * front // (10 * (tail + front) ** 2)
    return max(min(shift, (after.left - valley) // 2), (before.right - valley) // 2)


def _decay(history: History, line: Line, valley: int, step: int) -> int:
    """The length in which a flank falls by a factor of e, just inside the valley."""
    number = history.scale_for(abs(step) // 2)
    near = history.level(valley + step, number) - line.at(valley + step)
    far = history.level(valley + 2 * step, number) - line.at(valley + 2 * step)
    return abs(step) * (near + far) // (2 * (far - near)) if 0 < near < far else 0


def _skim(history: History, group: Group, during: "object") -> list:
    group.start_code = group.end_code = "T"
    parts = []
    for piece in [group] if group.sag else baseline.divide(history, group, lambda _: False):
        piece.start_code = piece.end_code = "T"
        for part in share(history, piece, during):
            parts += [part] + part.riders
    for part in parts:
        part.flags |= SKIMMED
    return parts


def _perched(history: History, host: Part, during: "object") -> list:
    """Narrow peaks on a far broader one."""
    parts = []
    for group in baseline.gather(history, list(host.lobe.riders), host.start, host.line.end):
        parts += _skim(history, group, during)
    return parts


def _on_tail(history: History, group: Group, first: int, during: "object") -> list:
    """The groups, from lobe `first` on, that ride on the tail of the lobe before."""
    lobes, parent = group.lobes, group.lobes[first - 1]
    height = history.level(parent.apex, 0) - group.at(parent.apex)
    last = first
    while last < len(lobes) and not during(DROP, lobes[last].apex):
        lobe = lobes[last]
        ratio = baseline.TAIL if lobe.left - parent.right > 4 * lobe.width else SKIM_RATIO
        if lobe.height * (1 if during(SKIM, lobe.apex) else ratio) > height:
            break
        last += 1
    stop = lobes[last].left if last < len(lobes) else group.end
    riders, before = [], parent
    for rider in baseline.gather(history, lobes[first:last], parent.right, stop):
        lead = rider.lobes[0]
        position, raised = baseline.valley(history, group, before, lead)
        if not (
            during(SKIM, lead.apex)
            or during(SOLVENT, parent.apex)
            or _tail_goes_on(history, group, rider, last < len(lobes), stop)
            or baseline.flat(history, group, before, lead, position, raised)
            or (
                not any(lobe.topped for lobe in rider.lobes)
                and (history.level(lead.apex, 0) - group.at(lead.apex)) * SKIM_RATIO < height
            )
        ):
            stop = rider.start
            break
        riders.append(rider)
        before = rider.lobes[-1]
    start = parent.right
    for index, rider in enumerate(riders):
        end = (rider.end + riders[index + 1].start) // 2 if index + 1 < len(riders) else stop
        _follow_tail(history, group, rider, start, end)
        start = rider.end
    return riders


def _follow_tail(history: History, group: Group, rider: Group, start: int, end: int) -> None:
    """A tangent passes above a decaying tail. Where there is room, draw the decay itself."""
    first, last = rider.lobes[0], rider.lobes[-1]
    left = min(rider.start, first.left - 3 * first.width // 2)
    right = max(rider.end, min(last.right + 5 * last.width // 2, end))
    if left < start or right < last.right + last.width:
        return
    number = history.scale_for(min(first.width, last.width) // 6)
    left_level, right_level = history.level(left, number), history.level(right, number)
    high, low = left_level - group.at(left), right_level - group.at(right)
    middle = (left + right) // 2
    if not 4 * last.noise < low < high or group.at(middle) + _root(high * low) > rider.at(middle):
        return
    rider.start, rider.start_level, rider.end, rider.end_level = (
        left,
        left_level,
        right,
        right_level,
    )
    rider.sag = (high + low) // 2 - _root(high * low)


def _root(square: int) -> int:
    root = 1 << 28
    while root * root > square:
        root = (root + square // root) // 2
    return root


def _tail_goes_on(history: History, group: Group, rider: Group, hemmed: bool, stop: int) -> bool:
    """A tail that still falls beyond the small peak was under it all along."""
    width = rider.lobes[-1].width
    near, far = rider.end + width, rider.end + 2 * width
    if far > (stop if hemmed else history.end()):
        return False
    number = history.scale_for(width // 2)
    fall = history.level(near, number) - history.level(far, number)
    return 0 < -rider.rise(width) < SKIM_ON * fall
