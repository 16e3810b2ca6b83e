"""Deciding when a group's baseline can no longer change, and fixing it."""

from elute_fw.integrator import baseline, feet, thresholds
from elute_fw.integrator.baseline import Group
from elute_fw.integrator.curves import follow_bleed, follow_decay
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe
from elute_fw.integrator.noise import STRETCH
from elute_fw.integrator.overdue import cut_short, level_under_tail
from elute_fw.integrator.parts import share
from elute_fw.integrator.record import CUT
from elute_fw.integrator.report import Reporter
from elute_fw.integrator.settings import HOLD, VALLEY, Settings
from elute_fw.integrator.shape import area_of
from elute_fw.integrator.waiting import Waiting


class Settler:
    def __init__(
        self, history: History, waiting: Waiting, reporter: Reporter, settings: Settings
    ) -> None:
        self._history = history
        self._waiting = waiting
        self._reporter = reporter
        self._settings = settings
        self._wait = reporter.position(thresholds.PATIENCE_MS * 1_000_000 // settings.period_ns)
        self._warmed_up = 3 * self._wait  # until then the coarser scales' noise is not known
        self.restart(False)

    def restart(self, anchored: bool) -> None:
        """`anchored`: the method says that the signal is at its baseline here."""
        self._anchored = anchored
        self._due = 0
        self._done = POINT // 2  # all before this position is settled
        self._carried = -1  # the baseline's level there, if a group was cut in two
        self._held: int | None = None
        self._earlier: list[Line] = []  # the last two baselines

    def settle(self, final: bool, anchored: bool) -> list:
        """The parts that are ready to be measured."""
        history, lobes = self._history, self._waiting.lobes
        now = history.end() - POINT // 2
        due = max(self._due, lobes[0].right + self._patience(lobes[0]))
        if now < due and not final and len(lobes) <= thresholds.MAX_LOBES:
            return []
        self._waiting.reject_false_peaks(final, self._reporter.clipped)
        if not lobes:
            return []
        baseline.note_valleys(history, lobes)
        horizon, due = self._horizon()
        overdue = not final and (now >= due or len(lobes) > thresholds.MAX_LOBES)
        end = min(horizon, now) if overdue else now
        start = max(self._waiting.free_from(lobes[0], self._done), history.oldest())
        carried = self._carried if self._done < lobes[0].apex else -1
        start = self._done if carried >= 0 else start
        within = [lobe for lobe in lobes if lobe.left < end] or lobes[:1]
        groups = feet.link(history, feet.gather(history, within, start, end, carried))
        self._fix_start(groups[0], groups[1].start if len(groups) > 1 else end)
        if final and not anchored:
            self._fix_end(groups[-1], groups[-2].end if len(groups) > 1 else start, now)
        parts: list = []
        for index, group in enumerate(groups):
            unfinished = overdue and group is groups[-1]
            free = groups[index + 1].start if index + 1 < len(groups) else now
            if final or (not unfinished and self._complete(group, free, now)):
                last = group.lobes[-1]
                for piece in baseline.divide(history, group, self._valley_to_valley):
                    parts += self._close(piece)
                self._waiting.retire(last.apex)
            else:
                if overdue and group is groups[0]:
                    level_under_tail(history, group, end)
                    parts += self._close_overdue(group, unfinished)
                break
        self._due = 0
        if lobes:  # each try walks every waiting lobe, so a long queue is tried less often
            wait = self._patience(lobes[0]) * (8 + len(lobes)) // 8
            self._due = min(now + wait, self._horizon()[1])
            ripe = max(groups[-1].end + self._patience(lobes[-1]), self._warmed_up)
            if now < ripe:  # the earliest moment at which the last group can be complete
                self._due = min(self._due, ripe)
        return parts

    def _during(self, kind: int, position: int) -> bool:
        return self._settings.during(kind, self._reporter.sample(position))

    def _valley_to_valley(self, position: int) -> bool:
        return self._during(VALLEY, position)

    def _patience(self, lobe: Lobe) -> int:
        """How long after a peak a neighbour that touches it may yet be found."""
        longest = 60 * lobe.width  # half of what the history holds of it
        lag = 3 * STRETCH * POINT  # by which even the finest scale has reported
        return max(thresholds.PATIENCE_WIDTHS * lobe.width, min(self._wait, longest), lag)

    def _complete(self, group: Group, free: int, now: int) -> bool:
        """A broader peak is found later, so wait longer beside a rise, or on top of one."""
        history, last = self._history, group.lobes[-1]
        if now < self._warmed_up:
            return False
        reach, span = group.end - last.apex, last.width // 2
        waited = (now - group.end) // max(self._patience(last), reach)
        if waited < 1 or waited > thresholds.RISE_PATIENCE:
            return waited > 0
        after = max(
            history.level(min(group.end + n * reach // 4, free), span) for n in (1, 2, 4, 6)
        )
        slight = last.height // thresholds.REST_PARTS
        if after - group.end_level > max(slight, thresholds.STAND_OUT * last.noise):
            return False
        pedestal = group.end_level - history.floor(group.start, 2 * span)
        tallest = max(lobe.height for lobe in group.lobes)
        level = (group.end_level - group.start_level) * thresholds.REST_PARTS < last.height
        return level and 2 * pedestal < tallest

    def _horizon(self) -> tuple[int, int]:
        """How far the first lobes can look ahead, and when they must be measured.

        The history forgets detail as it ages. The horizon depends on the lobes alone, so that
        the baseline does not depend on the moment when it is drawn.
        """
        history, lobes, most = self._history, self._waiting.lobes, thresholds.MAX_LOBES
        tallest, points = max(lobe.height for lobe in lobes), history.scales[0].mask
        due = lobes[0].left + (history.scales[-1].mask * POINT << history.coarsest) // 3
        horizon = lobes[most - 1].left if len(lobes) > most else due
        for lobe in lobes:
            # A lobe that is slight against both the noise and its neighbours may lose its detail.
            slight = max(tallest // thresholds.LOW_PARTS, 2 * thresholds.MINOR_RATIO * lobe.noise)
            notable = lobe.height > min(slight, tallest // thresholds.TAIL_PARTS)
            if notable and not self._reporter.clipped(lobe.left, lobe.right):
                # Only a narrow, clean peak loses more by smoothing than it gains by waiting.
                fine = (
                    lobe.height > thresholds.FLAT_PARTS * lobe.noise
                    and thresholds.FINE_WIDTHS * lobe.width < self._wait
                )
                cell = lobe.width * (1 if fine else 2) // thresholds.DETAIL_POINTS
                age = points * max(cell, POINT * 3 // 4)
                due = min(due, lobe.apex + age)
                horizon = min(horizon, lobe.apex + age - self._patience(lobe))
        return horizon, due

    def _close_overdue(self, group: Group, unfinished: bool) -> list:
        """Close no more than half of a group that cannot wait: the rest gains from hindsight."""
        history, forced, last = self._history, self._valley_to_valley, group.lobes[-1]
        pieces = []
        if unfinished and len(group.lobes) > 1:
            # Its end is not yet known. Under a level baseline, some valley may still count.
            level = min(group.start_level, group.end_level)
            whole = Group(group.lobes, group.start, group.start_level, group.end, level)
            whole.start_code, whole.end_code = group.start_code, "V"
            pieces = baseline.divide(history, whole, forced)[:-1]
            group = group if pieces else cut_short(history, group)
            last = group.lobes[-1]
        pieces, parts = pieces or baseline.divide(history, group, forced), []
        for piece in pieces:
            parts += self._close(piece)
            if 2 * piece.end > pieces[0].start + pieces[-1].end:
                break
        if not pieces:
            self._waiting.retire(last.apex)
        return parts

    def _fix_start(self, group: Group, stop: int) -> None:
        if group.start_code == "V":
            return
        if (
            group.start - self._done < POINT
            and self._earlier
            and self._earlier[-1].end == self._done
        ):
            group.start_level = self._earlier[-1].end_level  # it was read in finer detail then
        at_edge = group.start <= POINT and not self._anchored
        if at_edge and self._cut_off(group.lobes[0], group.start, group.end_level):
            group.start_code = "E"
            feet.level_off(self._history, group, group.start, stop)

    def _fix_end(self, group: Group, start: int, now: int) -> None:
        last = group.lobes[-1]
        height = self._history.level(last.apex, 0) - group.start_level
        raised = 100 * (group.end_level - group.start_level) > thresholds.STAYS_UP_PCT * height
        stays_up = raised and now > last.right + last.width
        if (
            group.end >= now - max(last.width // 2, POINT // 2)
            and not (last.sheer and stays_up)
            and self._cut_off(last, now, group.start_level)
        ):
            group.end_code = "E"
            feet.level_off(self._history, group, start, now)

    def _cut_off(self, lobe: Lobe, edge: int, anchor: int) -> bool:
        """Whether the record ends on this lobe's flank, or on the rise of the next."""
        span = lobe.width // 8
        inside = edge + (lobe.width if edge < lobe.apex else -lobe.width) // 2
        level, least = (
            self._history.level(edge, span),
            max(lobe.height // thresholds.REST_PARTS, 2 * lobe.noise),
        )
        fall = self._history.level(inside, span) - level
        rises = -fall > max(least, lobe.height // thresholds.TAIL_PARTS)
        return level - anchor > least and (fall > least or rises)

    def _close(self, group: Group) -> list:
        history = self._history
        follow_bleed(self._earlier, group)
        follow_decay(history, group)
        line = Line(group.start, group.start_level, group.end, group.end_level)
        self._earlier = self._earlier[-1:] + [line]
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
        self._carried = group.end_level if group.end_code == "V" else -1
        for lobe in self._waiting.lobes[:1] if group.end_code == "V" else ():
            lobe.leans = max(lobe.leans, 0)  # a shoulder has lost the peak that it leant on
        return parts

    def _hold(self, group: Group) -> None:
        if not self._during(HOLD, group.lobes[0].apex):
            self._held = None
            return
        level = min(group.start_level, group.end_level)
        self._held = level if self._held is None else min(self._held, level)
        group.start_level = group.end_level = self._held
        group.start_code = group.end_code = "H"
        group.sag = 0


def _is_step(history: History, group: Group) -> bool:
    """A rise that hardly comes down again is the baseline moving, as when bleed levels off."""
    lobe = group.lobes[0]
    if len(group.lobes) > 1 or not lobe.sheer or group.start_code + group.end_code != "BB":
        return False
    top = history.level((lobe.apex + lobe.right) // 2, lobe.width // 4)
    return thresholds.PROMINENT_PARTS * (top - max(group.start_level, group.end_level)) < abs(
        group.rise(group.end - group.start)
    )
