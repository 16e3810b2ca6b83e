"""Deciding when a group's baseline can no longer change, and fixing it."""

from elute_fw.compat import const
from elute_fw.integrator import baseline, feet
from elute_fw.integrator.baseline import Group
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe
from elute_fw.integrator.parts import share
from elute_fw.integrator.record import CUT
from elute_fw.integrator.report import Reporter
from elute_fw.integrator.settings import HOLD, VALLEY, Settings
from elute_fw.integrator.shape import area_of
from elute_fw.integrator.waiting import Waiting

_MAX_LOBES = const(32)  # waiting at once
_WAIT_NS = const(20_000_000_000)
_DETAIL = const(3)  # points in a width, below which a peak must not wait longer
_NO_DRIFT = const(32)  # widths, over which a baseline may be taken as level


class Settler:
    def __init__(
        self, history: History, waiting: Waiting, reporter: Reporter, settings: Settings
    ) -> None:
        self._history = history
        self._waiting = waiting
        self._reporter = reporter
        self._settings = settings
        self._wait = reporter.position(_WAIT_NS // settings.period_ns)
        self.restart(False)

    def restart(self, anchored: bool) -> None:
        """`anchored`: the method says that the signal is at its baseline here."""
        self._anchored = anchored
        self._due = 0
        self._done = POINT // 2  # all before this position is settled
        self._carried: int | None = None  # the baseline's level there, if a group was cut in two
        self._held: int | None = None
        self._earlier: list[Line] = []  # the last two baselines

    def settle(self, final: bool, anchored: bool) -> list:
        """The parts that are ready to be measured."""
        history, lobes = self._history, self._waiting.lobes
        now = history.end() - POINT // 2
        due = max(self._due, lobes[0].right + self._patience(lobes[0]))
        if now < due and not final and len(lobes) <= _MAX_LOBES:
            return []
        self._waiting.reject_false_peaks(final, self._reporter.clipped)
        if not lobes:
            return []
        start = max(self._waiting.free_from(lobes[0], self._done), history.oldest())
        groups = feet.link(history, feet.gather(history, lobes, start, now))
        self._fix_start(groups[0], groups[1].start if len(groups) > 1 else now)
        if final and not anchored:
            self._fix_end(groups[-1], groups[-2].end if len(groups) > 1 else start, now)
        parts = []
        for group in groups:
            if not (final or self._complete(group, now)):
                parts += self._close_overdue(group)
                break
            last = group.lobes[-1]
            for piece in baseline.divide(history, group, self._valley_to_valley):
                parts += self._close(piece)
            self._waiting.retire(last.apex)
        # Each try walks every waiting lobe, so a long queue is tried less often.
        self._due = now + self._patience(lobes[0]) * (4 + len(lobes)) // 8 if lobes else 0
        return parts

    def _during(self, kind: int, position: int) -> bool:
        return self._settings.during(kind, self._reporter.sample(position))

    def _valley_to_valley(self, position: int) -> bool:
        return self._during(VALLEY, position)

    def _patience(self, lobe: Lobe) -> int:
        """How long after a peak a neighbour that touches it may yet be found."""
        return max(7 * lobe.width, min(self._wait, 60 * lobe.width), 32 * POINT)

    def _complete(self, group: Group, now: int) -> bool:
        """A broader peak is found later, so wait longer beside a rise, or on top of one."""
        history, last = self._history, group.lobes[-1]
        waited = (now - group.end) // self._patience(last)
        if waited < 1 or waited >= 8:
            return waited > 0
        number = history.scale_for(last.width // 2)
        if last is self._waiting.lobes[-1] and waited < 4:
            rise = max(history.level(group.end + n * last.width, number) for n in (1, 2, 4))
            if rise - group.end_level > max(last.height // 50, 8 * last.noise):
                return False
        pedestal = group.end_level - history.floor(group.start, number + 1)
        return 2 * pedestal < max(lobe.height for lobe in group.lobes)

    def _overdue(self, group: Group) -> bool:
        """The history forgets detail as it ages, and a peak of note needs points in its width."""
        history = self._history
        tallest = max(lobe.height for lobe in group.lobes)
        for lobe in group.lobes:
            number = history.holding(lobe.left - 2 * lobe.width - 64 * POINT)
            if number > history.scale_for(lobe.width // _DETAIL) and (
                20 * lobe.height >= tallest or lobe.height > max(tallest // 1000, 200 * lobe.noise)
            ):
                return True
        forgetting = history.holding(group.start - 64 * POINT) == history.coarsest
        return forgetting or len(self._waiting.lobes) > _MAX_LOBES

    def _close_overdue(self, group: Group) -> list:
        """Close no more of an unfinished group than must be: the rest gains from hindsight."""
        if not self._overdue(group):
            return []
        history, last = self._history, group.lobes[-1]
        if (
            len(group.lobes) > 1
            and last is self._waiting.lobes[-1]
            and self._history.end() < group.end + self._patience(last)
        ):
            group = self._cut_short(group)
        pieces = baseline.divide(history, group, self._valley_to_valley)
        if not pieces:
            self._waiting.retire(group.lobes[-1].apex if group.lobes else last.apex)
        parts: list = []
        for piece in pieces:
            crowded = len(self._waiting.lobes) > _MAX_LOBES * 3 // 4
            if parts and not (crowded or self._overdue(piece)):
                break
            parts += self._close(piece)
        return parts

    def _cut_short(self, group: Group) -> Group:
        """The group up to the lowest valley of its second half, for its end is not yet known."""
        history, lobes = self._history, group.lobes
        level = Line(group.start, group.start_level, group.end, group.start_level)
        valleys = []
        for index in range((len(lobes) + 1) // 2, len(lobes)):
            at, height = baseline.valley(history, level, lobes[index - 1], lobes[index])
            valleys.append((height * group.end // max(at - group.start, 1), height, at, index))
        _, height, at, index = min(valleys)
        code = "B"
        brief = (at - group.start) * len(lobes) < _NO_DRIFT * sum(lobe.width for lobe in lobes)
        if brief or 4 * height * len(lobes) > sum(lobe.height for lobe in lobes):
            # No valley comes near the baseline: keep it level, as far as the peaks explain that.
            own = 2 * baseline.bowl(history, level, lobes[index - 1], lobes[index], at)
            height, code = max(height - own, 0), "V"
        anchor = group.start_level + height
        return group.split(index, Line(at, anchor, at, anchor), code)[0]

    def _fix_start(self, group: Group, stop: int) -> None:
        if self._carried is not None and self._done < group.lobes[0].apex:
            group.start, group.start_level, group.start_code = self._done, self._carried, "V"
            feet.spread(self._history, group, group.start, stop)
            return
        at_edge = group.start <= POINT and not self._anchored
        if at_edge and self._cut_off(group.lobes[0], group.start, group.end_level):
            group.start_code = "E"
            feet.level_off(self._history, group, group.start, stop)

    def _fix_end(self, group: Group, start: int, now: int) -> None:
        last = group.lobes[-1]
        stays_up = now > last.right + last.width and 3 * (
            group.end_level - group.start_level
        ) > 2 * (self._history.level(last.apex, 0) - group.start_level)
        if (
            group.end >= now - POINT // 2
            and not (last.sheer and stays_up)
            and self._cut_off(last, now, group.start_level)
        ):
            group.end_code = "E"
            feet.level_off(self._history, group, start, now)

    def _cut_off(self, lobe: Lobe, edge: int, anchor: int) -> bool:
        """Whether the record ends on this lobe's flank, or on the rise of the next."""
        number = self._history.scale_for(lobe.width // 8)
        inside = edge + (lobe.width if edge < lobe.apex else -lobe.width) // 2
        level, least = self._history.level(edge, number), max(lobe.height // 200, 2 * lobe.noise)
        return level - anchor > least and abs(self._history.level(inside, number) - level) > least

    def _close(self, group: Group) -> list:
        history = self._history
        self._follow_bleed(group)
        self._hold(group)
        parts = []
        for part in [] if _is_step(history, group) else share(history, group, self._during):
            parts += [part] + part.riders
        number = history.holding(group.start)
        for part in parts:
            # A foot may shift to where the sum is exact. A drop line must stay where it is.
            if part.start_code not in "VS":
                part.start = history.snap(part.start, number)
            if part.end_code not in "VS":
                part.end = history.snap(part.end, number)
            if part.start < self._done:
                part.taken = self._waiting.retired_area(part.start, part.end)
            if "E" in (part.start_code, part.end_code):
                part.flags |= CUT
        for part in parts:
            part.lobe.area = area_of(history, part)
        parts.sort(key=lambda part: part.lobe.apex)
        self._waiting.retire(group.lobes[-1].apex)
        self._done = max(self._done, group.end)
        self._carried = group.end_level if group.end_code == "V" else None
        return parts

    def _follow_bleed(self, group: Group) -> None:
        """Where three baselines in a row steepen alike, the last takes on that curve."""
        lines = self._earlier + [Line(group.start, group.start_level, group.end, group.end_level)]
        self._earlier = lines[-2:]
        length = group.end - group.start
        if len(lines) < 3 or not 0 < group.start - lines[0].end < 2 * length:
            return
        alike = length < 3 * (lines[0].end - lines[0].start)
        if alike and group.start_code + group.end_code == "BB" and len(group.lobes) == 1:
            older, newer = _sag(lines[0], lines[1], length), _sag(lines[1], lines[2], length)
            if 0 < older < 2 * newer < 6 * older:
                group.sag = newer

    def _hold(self, group: Group) -> None:
        if not self._during(HOLD, group.lobes[0].apex):
            self._held = None
            return
        level = min(group.start_level, group.end_level)
        self._held = level if self._held is None else min(self._held, level)
        group.start_level = group.end_level = self._held
        group.start_code = group.end_code = "H"
        group.sag = 0


def _sag(first: Line, second: Line, length: int) -> int:
    """The sag, over that length, of a curve that turns from one line's slope to the other's."""
    between = max(second.start + second.end - first.start - first.end, 1)
    return (second.rise(length) - first.rise(length)) * length // (4 * between)


def _is_step(history: History, group: Group) -> bool:
    """A rise that hardly comes down again is the baseline moving, as when bleed levels off."""
    lobe = group.lobes[0]
    if len(group.lobes) > 1 or not lobe.sheer or group.start_code + group.end_code != "BB":
        return False
    top = history.level((lobe.apex + lobe.right) // 2, history.scale_for(lobe.width // 4))
    return 4 * (top - max(group.start_level, group.end_level)) < abs(
        group.rise(group.end - group.start)
    )
