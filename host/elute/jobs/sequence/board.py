"""A list at a board: the board is armed for the next row, whichever that is at the moment."""

from time import monotonic

from elute.acquisition.connection import board_problem
from elute.acquisition.recorder import Recorder
from elute.core.errors import EluteError
from elute.core.list_order import method_for
from elute.core.sample_list import ListRow, SampleList
from elute.device.client import RefusedError
from elute.device.emulated import companion_preset, is_preset
from elute.device.line import LinkLostError
from elute.jobs.acquire import open_replay
from elute.jobs.runs import open_method
from elute.jobs.sequence.judge import ANALYST_KEY, ROW_KEY, attach
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.lab.outcomes import CUT_OFF
from elute.language import Text

LOOK_EVERY_S = 0.2  # at the list, which another thread or program may change
_USUAL_PRESET = "tea-tree"

_MISSED_START = Text(
    "A start signal came while the board was not ready, so an injection was not recorded. Check "
    "which vial is next, and resume."
)


class ListRunner:
    """Holds a list's lock, and marks the list as started until it is paused."""

    def __init__(self, lab: Lab, list_id: str) -> None:
        self.list_id = store.read_list(lab, list_id).id
        self._lock = store.ListLock(lab, self.list_id)
        with lab.transaction():
            for row in store.read_list(lab, list_id).rows:
                if row.state == "recording":
                    store.change_row(lab, row, state="interrupted", remarks=[CUT_OFF])
            store.change_list(lab, list_id, started=True, note="")
            lab.record("list started", self.list_id)

    def pause(self, lab: Lab, note: str = "") -> None:
        with lab.transaction():
            store.change_list(lab, self.list_id, started=False, note=note)
            if store.read_list(lab, self.list_id).next_row:
                lab.record("list paused", self.list_id, note)
        self.close()
        store.change_list(lab, self.list_id)  # for a page that looked while the lock was held

    def close(self) -> None:
        """Without a `pause` first, the list counts as interrupted."""
        self._lock.close()


class ListAttendant:
    """Keeps a board armed for a list's next row. Whoever stores the runs judges them.

    It stops at any doubt of which vial is next, since a wrong name is worse than a wait.
    """

    def __init__(
        self,
        list_id: str,
        analyst: str,
        emulate: str | None = None,
        start_now: bool = False,
        waits_for_rows: bool = False,
    ) -> None:
        self.list_id = list_id
        self.stopped: str | None = None  # why, once it has stopped for a cause; "" on request
        self._analyst, self._emulate = analyst, emulate
        self._start_now, self._waits_for_rows = start_now, waits_for_rows
        self._row: ListRow | None = None  # that the board is armed for, or is recording
        self._method: str | None = None
        self._began = False
        self._seen: set[str] = set()
        self._missed_starts: int | None = None
        self._looked_s = 0.0

    def stop(self) -> None:
        """After the run in progress. Any thread may call this."""
        self.stopped = self.stopped or ""

    def attend(self, recorder: Recorder) -> bool:
        """One turn of the loop. False once there is no more to do."""
        if not recorder.connected:
            return True
        self._take_runs(recorder)
        if recorder.client.status.state == "running" or recorder.session.current:
            if self._row and not self._began:
                self._began = True
                store.change_row(recorder.lab, self._row, ["waiting", "skipped"], state="recording")
            return True
        if not recorder.session.caught_up:
            return True
        if self._row and not recorder.working:
            self._lose_row(recorder)
        self._count_missed_starts(recorder)
        if self.stopped is None and monotonic() - self._looked_s < LOOK_EVERY_S:
            return True
        self._looked_s = monotonic()
        return self._follow_list(recorder)

    def _take_runs(self, recorder: Recorder) -> None:
        for run_id, run in (recorder.collected | recorder.runs).items():
            if run_id in self._seen or ROW_KEY not in run.details:
                continue
            self._seen.add(run_id)
            row = attach(recorder.lab, recorder.lab.run(run_id, with_trace=False))
            if row and self._row and row.id == self._row.id:
                self._row, self._looked_s = None, 0.0
                if row.state == "interrupted":
                    self.stopped = Text(
                        "The run of {name} ended early. Repeat the row if need be, and resume.",
                        name=row.run_name,
                    )

    def _lose_row(self, recorder: Recorder) -> None:
        """The board is no longer armed, and no run came: it was cancelled, or it restarted."""
        assert self._row
        store.change_row(recorder.lab, self._row, ["recording"], state="interrupted")
        words = Text(
            "The board gave no run for {name}. Check it, and resume.", name=self._row.run_name
        )
        if self.stopped is None:
            self.stopped = board_problem(recorder.client) or words
        self._row = None

    def _count_missed_starts(self, recorder: Recorder) -> None:
        missed = recorder.client.status.missed_starts
        if self._missed_starts is not None and missed > self._missed_starts:
            self.stopped = _MISSED_START
        self._missed_starts = missed

    def _follow_list(self, recorder: Recorder) -> bool:
        listed = store.read_list(recorder.lab, self.list_id)
        row = listed.next_row if self.stopped is None else None
        if row and row.entry.file:
            row = None
            if self._waits_for_rows:
                self.stopped = Text("The next row names a file. Go on with `elute sequence`.")
        method = method_for(listed, row) if row else None
        if row and self._row and (row.id, method) == (self._row.id, self._method):
            return True
        if recorder.client.refresh().state == "running":
            return True  # the injection came first
        if self._row:
            recorder.session.stop()
            if recorder.session.current:
                return True
            self._row = None
        if row:
            self._arm(recorder, listed, row)
        return self.stopped is None and (row is not None or self._waits_for_rows)

    def _arm(self, recorder: Recorder, listed: SampleList, row: ListRow) -> None:
        try:
            self._method = method_for(listed, row)
            method = open_method(self._method, recorder.lab)
            if recorder.emulator:
                recorder.replay = open_replay(self._signal(listed, row), recorder.lab)
            source = {ROW_KEY: row.key, ANALYST_KEY: self._analyst}
            recorder.arm(method, row.run_name, listed.settings.length_s, source=source)
        except LinkLostError:
            raise
        except EluteError as error:
            if not (isinstance(error, RefusedError) and error.reason == "busy"):
                self.stopped = Text(
                    "Row {place}, {name}: {cause}",
                    place=listed.place(row),
                    name=row.run_name,
                    cause=error.message,
                )
            return
        self._row, self._began = row, False
        recorder.self_starting = self._start_now or recorder.emulator is not None

    def _signal(self, listed: SampleList, row: ListRow) -> str:
        """What an emulated board is given for the row."""
        profile = row.entry.profile or listed.settings.profile or ""
        usual = self._emulate or (profile if is_preset(profile) else _USUAL_PRESET)
        if row.entry.emulate or row.entry.type not in ("ladder", "blank") or not is_preset(usual):
            return row.entry.emulate or usual
        return companion_preset(usual, row.entry.type)
