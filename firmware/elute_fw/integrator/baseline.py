"""Baselines, the valleys above them, and cutting a group where a valley comes down to one."""

from elute_fw.compat import const
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

TAIL_RATIO = const(4)  # a peak this many times taller may carry later ones on its tail
_LOW = const(600)  # a valley under 1/600 of the smaller peak is at the baseline
_SHALLOW = const(25)  # so is one under 1/25 of the peaks about it, if it is broad


class Group(Line):
    """Lobes that share a baseline. The codes say how each end was fixed."""

    def __init__(self, lobes: list, start: int, start_level: int, end: int, end_level: int) -> None:
        super().__init__(start, start_level, end, end_level)
        self.lobes: list[Lobe] = lobes
        self.start_code = self.end_code = "B"

    def split(self, index: int, pause: Line, code: str) -> list:
        """The groups before and after a stretch of baseline, which ends before lobe `index`."""
        lobes = self.lobes
        first = Group(lobes[:index], self.start, self.start_level, pause.start, pause.start_level)
        second = Group(lobes[index:], pause.end, pause.end_level, self.end, self.end_level)
        first.start_code, second.end_code = self.start_code, self.end_code
        first.end_code = second.start_code = code
        return [first, second]


def lowest(history: History, line: Line, start: int, end: int, number: int) -> tuple[int, int]:
    """The position where the signal is lowest against the line, and its height there."""
    cell = POINT << number
    while True:
        step = max((end - start) // (8 * cell), 1) * cell
        best, least = end, line.under(history, end, number)
        for position in range((start - cell // 2) // cell * cell + cell // 2, end, step):
            position = max(position, start)
            height = line.under(history, position, number)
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
        cell = POINT << number
        left = line.under(history, position - cell, number) - height
        right = line.under(history, position + cell, number) - height
        if left > 0 and right > 0:
            position += cell * (left - right) // (2 * (left + right))
    return position, height


def bowl(history: History, line: Line, before: Lobe, after: Lobe, position: int) -> int:
    """How much the signal changes within half a width on both sides of a valley."""
    number = history.scale_for(min(before.width, after.width) // 4)
    bottom = line.under(history, position, number)
    left = line.under(history, position - before.width // 2, number)
    right = line.under(history, position + after.width // 2, number)
    return abs(left - bottom) + abs(right - bottom)


def apart(before: Lobe, after: Lobe) -> bool:
    """Whether two Gaussians this far apart would not touch: a resolution of about 2.5."""
    return (after.left - before.right) >= 2 * (before.width + after.width)


def flat(history: History, line: Line, before: Lobe, after: Lobe, at: int, height: int) -> bool:
    """Flanks that meet make a bowl. A flat valley is raised by something other than its peaks."""
    if not (before.topped and after.topped):
        return False
    if not apart(before, after):
        return False
    return bowl(history, line, before, after, at) * 3 < height


def divide(history: History, group: Group, forced: "Callable[[int], bool]") -> list:
    """Cut a group at its lowest valley that counts as baseline, and the pieces likewise.

    A valley below the baseline always counts, so the baseline never cuts through the signal.
    """
    done, waiting = [], [group]
    while waiting:
        group = waiting.pop()
        _tighten(history, group)
        _leave_dips(history, group)
        pieces = _cut(history, group, forced)
        if pieces:
            waiting += [pieces[1], pieces[0]]
        elif group.lobes:
            done.append(group)
    return done


def _cut(history: History, group: Group, forced: "Callable[[int], bool]") -> "list | None":
    lobes, best, least, tallest = group.lobes, None, 0, 0
    for index in range(1, len(lobes)):
        before, after = lobes[index - 1], lobes[index]
        pause, tallest = after.pause, max(tallest, before.height)
        if pause:
            at = (pause.start + pause.end) // 2
            height = pause.at(at) - group.at(at)
        else:
            at, height = valley(history, group, before, after)
            pause = Line(at, group.at(at) + height, at, group.at(at) + height)
        if (best and height >= least) or not group.start < at < group.end:
            continue
        noise = min(before.noise, after.noise)
        low = max(
            min(before.height, after.height) // _LOW,
            2 * noise if apart(before, after) else noise // 2,
        )
        on_tail = (
            tallest > TAIL_RATIO * after.height and 2 * (pause.end_level - group.end_level) > height
        )
        if (
            height <= low
            or forced(at)
            or (not on_tail and _background(history, group, index, at, height))
        ):
            best, least = (index, pause), height
    return group.split(best[0], best[1], "B") if best else None


def _background(history: History, group: Group, index: int, at: int, height: int) -> bool:
    """Whether the valley before that lobe is raised by the baseline, and not by the peaks."""
    before, after = group.lobes[index - 1], group.lobes[index]
    if flat(history, group, before, after, at, height):
        return True
    # Raising the baseline here also takes area from the next peaks along, unless they are minor.
    minor_height = min(before.height, after.height) // 30
    about = group.lobes[max(index - 2, 0) : index + 2]
    return (
        height < min(lobe.height for lobe in about if lobe.height >= minor_height) // _SHALLOW
        and after.left - before.right >= before.width + after.width
        and bowl(history, group, before, after, at) < 4 * height
    )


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
    if group.start_code == "B":
        group.start, group.start_level = _out_of_dip(history, group, group.start, group.end)
    if group.end_code == "B":
        group.end, group.end_level = _out_of_dip(history, group, group.end, group.start)
    group.lobes = [lobe for lobe in group.lobes if group.start < lobe.apex < group.end]


def _out_of_dip(history: History, group: Group, foot: int, other: int) -> tuple[int, int]:
    tallest = max(group.lobes, key=lambda lobe: lobe.height)
    outward = tallest.width if foot > other else -tallest.width
    number = history.scale_for(tallest.width // 4)
    beyond = _levels_beyond(history, foot, outward, number)
    for opposite in ([group.at(other)], _levels_beyond(history, other, -outward, number)):
        around = beyond + opposite
        rest = min(around) if opposite else 0
        # Among other peaks the levels disagree, and a low valley is the best baseline there is.
        if opposite and rest - group.at(foot) > max(
            10 * tallest.noise if beyond else tallest.height, 3 * (max(around) - rest) // 2
        ):
            for position in range(foot, other, -outward // 8):
                if history.level(position, number) >= rest:
                    return position, rest
            return other, rest
    return foot, group.at(foot)


def _levels_beyond(history: History, foot: int, width: int, number: int) -> list:
    if not POINT <= foot + width // 4 < history.end() - POINT:
        return []  # the run ends here
    return [history.level(foot + count * width, number) for count in (4, 5, 7)]
