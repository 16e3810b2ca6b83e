"""Sharing out a group among its peaks: drop lines between equals, skims for riders on a tail."""

from elute_fw.integrator import baseline
from elute_fw.integrator.baseline import Group, Line
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.lobes import Lobe
from elute_fw.integrator.record import SKIMMED
from elute_fw.integrator.settings import DROP, SKIM, SOLVENT

SKIM_RATIO = 4
SKIM_ON = 8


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
    position, _ = baseline.valley(history, line, before, after)
    if before.right + POINT // 2 < position < after.left - POINT // 2:
        return position, "V"
    if after.left - before.right <= 2 * POINT and before.apex < position < after.apex:
        return position, "V"
    return (before.right + after.left) // 2, "S"


def _skim(history: History, group: Group, during: "object") -> list:
    group.start_code = group.end_code = "T"
    parts = []
    for piece in baseline.divide(history, group, lambda _: False):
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
    last = first
    while last < len(lobes) and not during(DROP, lobes[last].apex):
        ratio = 1 if during(SKIM, lobes[last].apex) else SKIM_RATIO
        if lobes[last].height * ratio > parent.height:
            break
        last += 1
    stop = lobes[last].left if last < len(lobes) else group.end
    riders = []
    for rider in baseline.gather(history, lobes[first:last], parent.right, stop):
        forced = during(SKIM, rider.lobes[0].apex) or during(SOLVENT, parent.apex)
        if not forced and not _tail_goes_on(history, group, rider, last < len(lobes), stop):
            break
        riders.append(rider)
    return riders


def _tail_goes_on(history: History, group: Group, rider: Group, hemmed: bool, stop: int) -> bool:
    """A tail that still falls beyond the small peak was under it all along."""
    width = rider.lobes[-1].width
    near, far = rider.end + width, rider.end + 2 * width
    if far > (stop if hemmed else history.end()):
        return False
    number = history.scale_for(width // 2)
    fall = history.level(near, number) - history.level(far, number)
    return 0 < -rider.rise(width) < SKIM_ON * fall
