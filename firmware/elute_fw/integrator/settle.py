"""Deciding when a group's baseline can no longer change, and fixing it."""

from elute_fw.compat import const
from elute_fw.integrator import baseline, record
from elute_fw.integrator.baseline import Group, Line
from elute_fw.integrator.detector import Detector
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.parts import share
from elute_fw.integrator.report import Reporter
from elute_fw.integrator.settings import HOLD, VALLEY, Settings

MAX_LOBES = const(32)  # waiting at once
DETAIL = 3
_MAX_WIDTHS = 100  # the longest group that the history holds in enough detail
_WAIT_NS = 20_000_000_000


class Settler:
    def __init__(
        self, history: History, detector: Detector, reporter: Reporter, settings: Settings
    ) -> None:
        self._history = history
        self._detector = detector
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

    def settle(self, final: bool, anchored: bool) -> list:
        """The parts that are ready to be measured."""
        history, lobes = self._history, self._detector.pending
        now = history.end() - POINT // 2
        crowded = len(lobes) > MAX_LOBES
        self._due = max(self._due, lobes[0].right + self._patience(lobes[0]))
        if now < self._due and not (final or crowded):
            self._due = min(self._due, now + self._patience(lobes[0]))
            return []
        self._detector.weed(final)
        if not lobes:
            return []
        late = lobes[0].apex < self._done
        start = max(POINT // 2 if late else self._done, history.oldest())
        parts = []
        groups = baseline.link(history, baseline.gather(history, lobes, start, now))
        if not late:
            self._fix_start(groups[0])
        if final and not anchored:
            self._fix_end(groups[-1], now)
        for group in groups:
            patience = self._patience(group.lobes[-1])
            if group is groups[-1] and self._rises_after(group):
                patience *= 4
            complete = final or now > group.end + patience
            if not (complete or self._overdue(group, now)):
                break
            last = group.lobes[-1].apex
            pieces = baseline.divide(history, group, self._valley_to_valley)
            if pieces and not complete:
                pieces = pieces[:-1] or self._cut_short(pieces[0])
            for piece in pieces:
                parts += self._close(piece)
                if (
                    not complete
                    and len(lobes) <= MAX_LOBES * 2 // 3
                    and now - piece.end < _MAX_WIDTHS * piece.lobes[-1].width // 2
                ):
                    break
            if pieces and not complete:
                break
            self._detector.retire(last)
        if lobes:
            self._due = now + self._patience(lobes[0]) // 2
        return parts

    def _during(self, kind: int, position: int) -> bool:
        settings = self._settings
        return bool(settings.events) and settings.during(kind, self._reporter.sample(position))

    def _valley_to_valley(self, position: int) -> bool:
        return self._during(VALLEY, position)

    def _patience(self, lobe: "object") -> int:
        """How long after a peak a neighbour that touches it may yet be found."""
        return max(7 * lobe.width, min(self._wait, 60 * lobe.width), 32 * POINT)

    def _rises_after(self, group: Group) -> bool:
        """Whether something not yet recognised follows: a broader peak is found later."""
        last = group.lobes[-1]
        number = self._history.scale_for(last.width // 2)
        places = (group.end + widths * last.width for widths in (1, 2, 4))
        rise = max(self._history.level(place, number) for place in places) - group.end_level
        return rise > max(last.height // 50, 8 * last.noise)

    def _overdue(self, group: Group, now: int) -> bool:
        if len(self._detector.pending) > MAX_LOBES:
            return True
        # The history forgets detail as it ages; each peak of note needs four points in its width.
        number = self._history.holding(group.start - 64 * POINT)
        tallest = max(lobe.height for lobe in group.lobes)
        narrowest = min(lobe.width for lobe in group.lobes if 20 * lobe.height >= tallest)
        return (
            number > self._history.scale_for(narrowest // DETAIL)
            or number == self._history.coarsest
        )

    def _fix_start(self, group: Group) -> None:
        lobe = group.lobes[0]
        if self._carried is not None:
            group.start, group.start_level, group.start_code = self._done, self._carried, "V"
        elif group.start <= POINT and not self._anchored:
            if group.start_level - group.end_level > lobe.height // 100:
                group.start_level, group.start_code = group.end_level, "E"

    def _fix_end(self, group: Group, now: int) -> None:
        """A peak that the end cuts short has no anchor there: its baseline stays level."""
        if group.end >= now - POINT // 2:
            if group.end_level - group.start_level > group.lobes[-1].height // 100:
                group.end_level, group.end_code = group.start_level, "E"

    def _cut_short(self, group: Group) -> list:
        """The first part of a group too long to wait for, up to its lowest valley."""
        lobes = group.lobes
        if len(lobes) < 2:
            return [group]
        valleys = []
        for index in range((len(lobes) + 1) // 2, len(lobes)):
            position, height = baseline.valley(self._history, group, lobes[index - 1], lobes[index])
            valleys.append((height, position, index))
        height, position, index = min(valleys)
        # The baseline stays level, unless the valley is higher than its two peaks can explain.
        own = 2 * baseline.bowl(self._history, group, lobes[index - 1], lobes[index], position)
        level = min(max(group.start_level, group.at(position) + height - own), group.at(position))
        return baseline.split(group, index, Line(position, level, position, level), "V")[:1]

    def _close(self, group: Group) -> list:
        history = self._history
        self._hold(group)
        parts = share(history, group, self._during)
        parts = [each for part in parts for each in [part] + part.riders]
        number = history.holding(group.start)
        for part in parts:
            part.start, part.end = history.snap(part.start, number), history.snap(part.end, number)
            if "E" in (part.start_code, part.end_code):
                part.flags |= record.CUT
        parts.sort(key=lambda part: part.lobe.apex)
        self._detector.retire(group.lobes[-1].apex)
        self._done = max(self._done, group.end)
        self._carried = group.end_level if group.end_code == "V" else None
        return parts

    def _hold(self, group: Group) -> None:
        if not self._during(HOLD, group.lobes[0].apex):
            self._held = None
            return
        if self._held is None:
            self._held = group.start_level
        self._held = min(self._held, group.start_level, group.end_level)
        group.start_level = group.end_level = self._held
        group.start_code = group.end_code = "H"
