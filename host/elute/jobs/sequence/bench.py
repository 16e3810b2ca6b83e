"""The server's part: lists at its boards, and a thread that judges each run as it arrives."""

import logging
import threading
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty

from elute.acquisition.bench import Bench
from elute.acquisition.recorder import Recorder
from elute.core.errors import EluteError
from elute.core.model import Run
from elute.jobs.lab_system import Outbox, export_changes
from elute.jobs.sequence.board import ListAttendant, ListRunner
from elute.jobs.sequence.judge import ANALYST_KEY, catch_up, take_run
from elute.lab import Lab
from elute.lab import sample_lists as store

EXPORT_EVERY_S = 2.0  # results also change by hand, and a folder that was out of reach comes back


@dataclass(frozen=True)
class _Running:
    board: int
    runner: ListRunner
    attendant: ListAttendant


class BenchLists:
    """Any thread may call it. It ends with its bench."""

    def __init__(self, bench: Bench, outbox: Outbox | None = None) -> None:
        self.problem: str | None = None  # why the last run could not be judged or written out
        self._bench, self._outbox = bench, outbox
        self._running: dict[str, _Running] = {}
        self._judge = threading.Thread(target=self._work, name="elute judge", daemon=True)
        self._judge.start()
        bench.on_close.append(self._close)

    def start(self, lab: Lab, list_id: str, board: int, speed: float | None = None) -> None:
        station = self._bench.station(board)
        station.require_unattended()
        runner = ListRunner(lab, list_id)
        attendant = ListAttendant(runner.list_id, lab.who, waits_for_rows=True)

        def attend(recorder: Recorder) -> bool:
            if not (more := attendant.attend(recorder)):
                self._finish(recorder.lab, runner.list_id)
            return more

        self._running[runner.list_id] = _Running(board, runner, attendant)
        try:
            station.hand_over(attend, speed)
        except EluteError:
            self._finish(lab, runner.list_id)
            raise

    def pause(self, lab: Lab, list_id: str) -> None:
        """A run in progress goes on to its end. A list that was interrupted counts as paused."""
        list_id = store.read_list(lab, list_id).id
        if running := self._running.get(list_id):
            running.attendant.stop()
            station = self._bench.station(running.board)
            if station.snapshot().state in ("lost", "connecting"):
                station.attendant = None
                self._finish(lab, list_id)
            store.change_list(lab, list_id)
        else:
            ListRunner(lab, list_id).pause(lab)

    def boards(self) -> dict[str, int]:
        """The board of each list that runs here."""
        return {list_id: each.board for list_id, each in list(self._running.items())}

    def is_pausing(self, list_id: str) -> bool:
        running = self._running.get(list_id)
        return running is not None and running.attendant.stopped is not None

    def _finish(self, lab: Lab, list_id: str) -> None:
        if running := self._running.pop(list_id, None):
            running.runner.pause(lab, running.attendant.stopped or "")

    def _work(self) -> None:
        self._step(None, first=True)
        while True:
            run = None
            with suppress(Empty):
                if (run := self._bench.arrivals.get(timeout=EXPORT_EVERY_S)) is None:
                    return
            self._step(run)

    def _step(self, run: Run | None, first: bool = False) -> None:
        with Lab(self._bench.lab_folder, run.details.get(ANALYST_KEY) if run else None) as lab:
            try:
                if first and lab.path.exists():
                    catch_up(lab)
                if run:
                    take_run(lab, run)
                if self._outbox:
                    export_changes(lab, self._outbox)
                if run or self._outbox:
                    self.problem = None
            except EluteError as error:
                self.problem = error.message
            except Exception as error:  # the next run must still be judged
                logging.exception("A run could not be judged.")
                self.problem = repr(error)

    def _close(self) -> None:
        self._bench.arrivals.put(None)
        self._judge.join()
        for running in self._running.values():
            running.runner.close()
