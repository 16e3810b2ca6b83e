"""Baselines, the valleys above them, and cutting a group where a valley comes down to one."""

from elute_fw.compat import const
from elute_fw.integrator import thresholds
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_SURE = const(64)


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
        if self.floor >= 0:
            first.floor = second.floor = self.floor
        return [first, second]


def lowest(history: History, line: Line, start: int, end: int, span: int) -> tuple[int, int]:
    """The position where the signal is lowest against the line, and its height there."""
    while True:
        step = max((end - start) // 8, 1)
        best, least = end, line.under(history, end, span)
        for position in range(start, end - step // 2, step):
            height = line.under(history, position, span)
            if height < least:
                best, least = position, height
        if step <= max(span, POINT):
            return best, least
        start, end = max(best - step, start), min(best + step, end)


def valley(history: History, line: Line, before: Lobe, after: Lobe) -> tuple[int, int]:
    """The lowest point between two lobes, and its height above the line."""
    if after.valley[0] == before.apex:
        position = after.valley[1]
        number = history.holding(position - before.width)
        return position, history.sharp(position, number) - line.at(position)
    span = min(before.width, after.width) // 4
    start, end = min(before.right, after.left), max(before.right, after.left)
    position, height = lowest(history, line, start, end, span)
    if height > 2 * thresholds.CLEAR_RATIO * max(before.noise, after.noise):
        # Smoothing moves a valley towards the smaller peak. Well above the noise, look closer.
        number = history.holding(position - 4 * span, history.scale_for(span // 3))
        for step in (max(span, POINT) // 2, max(span, POINT) // 3, max(span, POINT) // 4):
            left, height, right = (
                history.sharp(at, number) - line.at(at)
                for at in (position - step, position, position + step)
            )
            bend = left + right - 2 * height
            if bend > 0:
                shift = min(max(step * (left - right) // (2 * bend), -step), step)
                position = min(max(position + shift, start), end)
        height = history.sharp(position, number) - line.at(position)
    return position, height


def note_valleys(history: History, lobes: list) -> None:
    """Find the valleys between close peaks now, before the history forgets their detail."""
    for index in range(1, len(lobes)):
        before, after = lobes[index - 1], lobes[index]
        close = after.left - before.right < before.width + after.width
        if close and before.topped and after.topped and after.valley[0] != before.apex:
            after.valley = before.apex, valley(history, Line(0, 0, 1, 0), before, after)[0]


def bowl(history: History, line: Line, before: Lobe, after: Lobe, position: int) -> int:
    """How much the signal changes on both sides of a valley, within half a width or more."""
    span = min(before.width, after.width) // 4
    bottom = line.under(history, position, span)
    back = max(before.width // 2, (position - before.right) // 4)
    forth = max(after.width // 2, (after.left - position) // 4)
    left, right = (line.under(history, at, span) for at in (position - back, position + forth))
    return abs(left - bottom) + abs(right - bottom)


def apart(before: Lobe, after: Lobe) -> bool:
    return after.left - before.right >= thresholds.APART_WIDTHS * (before.width + after.width)


def flat(history: History, line: Line, before: Lobe, after: Lobe, at: int, height: int) -> bool:
    """Flanks that meet make a bowl. A flat valley is raised by something other than its peaks."""
    if not (before.topped and after.topped and apart(before, after)):
        return False
    return bowl(history, line, before, after, at) * thresholds.FLAT_RATIO < height


def tail_meets(before: Lobe, after: Lobe, at: int) -> int:
    """How surely the valley is only where a long tail meets the next peak's front."""
    return _beyond(at - before.right, thresholds.LOPSIDED_RATIO * max(after.left - at, after.width))


def _beyond(value: int, limit: int) -> int:
    """How surely a value is over its limit, from 0 to _SURE. So the baseline does not jump."""
    slope = thresholds.DOUBT_PARTS * _SURE // 2
    return min(max(slope * (value - limit) // max(limit, 1) + _SURE // 2, 0), _SURE)


def divide(history: History, group: Group, forced: "Callable[[int], bool]") -> list:
    """Cut a group at its lowest valley that counts as baseline, and the pieces likewise.

    A valley below the baseline always counts, so the baseline never cuts through the signal.
    """
    lobes = group.lobes
    for index in range(1, len(lobes)):
        before, after = lobes[index - 1], lobes[index]
        if not after.pause:
            at, height = valley(history, group, before, after)
            after.pause = Line(at, group.at(at) + height, at, group.at(at) + height)
        after.bowl = bowl(history, group, before, after, (after.pause.start + after.pause.end) // 2)
    done, waiting = [], [group]
    while waiting:
        group = waiting.pop()
        _tighten(history, group)
        _leave_dips(history, group)
        pieces = _cut(group, forced)
        if pieces:
            waiting += [pieces[1], pieces[0]]
        elif group.lobes:
            done.append(group)
    return done


def _cut(group: Group, forced: "Callable[[int], bool]") -> "list | None":
    lobes, best, tallest = group.lobes, (0, 0, 0, 0), 0
    for index in range(1, len(lobes)):
        before, after = lobes[index - 1], lobes[index]
        pause, tallest = after.pause, max(tallest, before.height)
        if not pause:
            continue
        at = (pause.start + pause.end) // 2
        height = pause.at(at) - group.at(at)
        if (best[1] and height >= best[0]) or not group.start < at < group.end:
            continue
        noise = min(before.noise, after.noise)
        low = min(before.height, after.height) // thresholds.LOW_PARTS
        descending = 2 * (pause.end_level - group.end_level) > height
        if height <= max(low, 2 * noise if apart(before, after) else noise // 2) or forced(at):
            best = height, index, _SURE, at
        elif not (descending and tallest > thresholds.TAIL_RATIO * max(after.height, height)):
            sure = min(_background(lobes, index, height), _SURE - tail_meets(before, after, at))
            best = (height, index, sure, at) if sure else best
    height, index, sure, at = best
    pause = lobes[index].pause if sure else None
    if not pause:
        return None
    if sure == _SURE:
        return group.split(index, pause, "B")
    level = group.at(at) + height * sure // _SURE
    return group.split(index, Line(at, level, at, level), "V")


def _background(lobes: list, index: int, height: int) -> int:
    """How surely the valley before that lobe is raised by the baseline, and not by the peaks."""
    before, after = lobes[index - 1], lobes[index]
    gap, widths = after.left - before.right, max(before.width + after.width, 1)
    # Between close peaks a rough height says little: theirs may be several times as much.
    closeness = max(thresholds.APART_WIDTHS * widths - gap, 0)
    overlap = thresholds.TAIL_RATIO * max(before.height, after.height) * closeness // widths
    level = _beyond(height, thresholds.FLAT_RATIO * after.bowl + overlap)
    # Raising the baseline here also takes area from the next peaks along, unless they are minor.
    minor_height = min(before.height, after.height) // thresholds.SHALLOW_PARTS
    about = lobes[max(index - 2, 0) : index + 2]
    least = min(lobe.height for lobe in about if lobe.height >= minor_height)
    shallow = _beyond(least, thresholds.SHALLOW_PARTS * height)
    broad = min(_beyond(gap, widths), _beyond(thresholds.BROAD_RATIO * height, after.bowl))
    return max(level, min(shallow, broad))


def _tighten(history: History, group: Group) -> None:
    """Bring an end inwards to where the baseline is a tangent, if it passes above the signal."""
    first, last = group.lobes[0], group.lobes[-1]
    if group.start < first.left:
        span = first.width // 4
        position, height = lowest(history, group, group.start, first.left, span)
        if height < -2 * first.noise:
            group.start, group.start_level = position, group.at(position) + height
    if last.right < group.end:
        span = last.width // 4
        position, height = lowest(history, group, last.right, group.end, span)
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
    span = tallest.width // 4
    beyond = _levels_beyond(history, foot, outward, span)
    opposite = _levels_beyond(history, other, -outward, span)
    for around in (beyond + [group.at(other)] + ([] if beyond else opposite), beyond + opposite):
        rest = min(around) if len(around) > 3 else 0
        # Among other peaks the levels disagree, and a low valley is the best baseline there is.
        if rest - group.at(foot) > max(
            thresholds.CLEAR_RATIO * tallest.noise,
            thresholds.DIP_RATIO * (max(around + [0]) - rest),
        ):
            for position in range(foot, other, -outward // 8):
                if history.level(position, span) >= rest:
                    return position, rest
            return other, rest
    return foot, group.at(foot)


def _levels_beyond(history: History, foot: int, width: int, span: int) -> list:
    if not POINT <= foot + width // 4 < history.end() - POINT:
        return []  # the run ends here
    return [history.level(foot + count * width, span) for count in (4, 5, 7)]
