"""Sharing out a group among its peaks: drop lines between equals, skims for riders on a tail."""

from elute_fw.integrator import baseline, thresholds
from elute_fw.integrator.baseline import Group
from elute_fw.integrator.history import History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe
from elute_fw.integrator.record import SKIMMED
from elute_fw.integrator.riders import decay_of, on_tail, perched

TYPE_CHECKING = False
if TYPE_CHECKING:
    from elute_fw.integrator.riders import During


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
        riders = on_tail(history, group, index, during) if during else []
        index += sum(len(rider.lobes) for rider in riders)
        start, code = group.end, group.end_code
        if index < len(lobes):
            start, code = _drop_line(history, group, lobes[index - 1], lobes[index])
        part.end = start = min(max(start, riders[-1].end if riders else part.start), group.end)
        part.end_code = code
        if during and part.lobe.riders:
            stop = riders[0].start if riders else part.end
            riders = perched(history, part.lobe, part.start, stop) + riders
        for rider in riders:
            part.riders += _skim(history, rider)
        parts.append(part)
    return parts


def _drop_line(history: History, line: Line, before: Lobe, after: Lobe) -> tuple[int, str]:
    at, height = baseline.valley(history, line, before, after)
    tops = min(line.under(history, before.apex, 0), line.under(history, after.apex, 0))
    if height < tops or (before.topped and after.topped):
        highest = min(before.height, after.height * thresholds.BALANCE_PCT // 100)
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
    a = decay_of(history, line, at, -min(before.width * 3 // 5, back))
    b = decay_of(history, line, at, min(after.width * 3 // 5, forth)) * 5 // 6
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
