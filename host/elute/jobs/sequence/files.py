"""The rows of a list that name files. Other processes integrate them ahead, and screen them."""

import os
import signal
from collections import deque
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Self

from elute.core.errors import InputError
from elute.core.inputs import mark_read
from elute.core.list_order import method_for
from elute.core.model import Run
from elute.core.sample_list import ListEntry, ListRow, ListSettings, SampleList
from elute.data.ladder_file import is_ladder_table
from elute.formats import read_run
from elute.jobs.runs import open_method, typed_path, with_table
from elute.jobs.sequence.judge import Assessment, assess, cause_of, judge_row, settle
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.lab.runs import run_number
from elute.language import Text

_WORTH_PROCESSES = 8  # files: for fewer, starting the processes takes longer than it saves
_MOST_PROCESSES = 8  # beyond this, storing and screening cannot keep up
_AHEAD = 2  # files for each process, so that a long list does not fill the memory


class FileRows:
    """`with FileRows(lab, listed) as files:`, then `files.take(row)` for each such row in turn."""

    def __init__(self, lab: Lab, listed: SampleList, processes: int | None = None) -> None:
        self._lab, self._settings = lab, listed.settings
        rows = [row for row in listed.rows if row.state == "waiting" and _is_path(row)]
        self._unread = deque(row for row in rows if row.entry.type != "ladder")
        if processes is None:
            processes = _usual_processes() if len(self._unread) >= _WORTH_PROCESSES else 1
        self._room = _AHEAD * processes
        self._screening: deque[tuple[ListRow, Future[Assessment]]] = deque()
        self._reading: dict[int, Future[Run]] = {}
        # "spawn" on every system: a forked process would share the lab's connection.
        self._pool = (
            ProcessPoolExecutor(processes, get_context("spawn"), _leave_ctrl_c_to_the_list)
            if processes > 1
            else None
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.finish()
        finally:
            if self._pool:
                self._pool.shutdown(cancel_futures=True)

    def finish(self, but: int = 0) -> None:
        """Settle the rows that are being screened, in order, all but the last few."""
        while len(self._screening) > but:
            row, screening = self._screening.popleft()
            try:
                settle(self._lab, row, screening.result())
            except BrokenProcessPool:
                judge_row(self._lab, row)

    def take(self, listed: SampleList, row: ListRow) -> None:
        """Store the row's run and judge it. A file that cannot be read stops nothing."""
        lab = self._lab
        try:
            run = self._run_of(listed, row)
        except Exception as error:
            store.change_row(lab, row, state="error", remarks=[cause_of(error)])
            return
        with lab.transaction():
            if run and run.id is None:
                run = lab.add_run(replace(run, sample=row.run_name), _key(run, listed, row, lab))
            row = store.change_row(lab, row, state="recorded", run_id=run and run.id)
        # No later row depends on a plain sample, so the list need not wait for its verdict.
        if self._pool and row.entry.type == "sample" and not row.entry.weighed:
            with suppress(BrokenProcessPool):
                self._screening.append((row, self._pool.submit(_assess, lab.folder, lab.who, row)))
                return self.finish(but=self._room)
        self.finish()
        judge_row(lab, row)

    def _run_of(self, listed: SampleList, row: ListRow) -> Run | None:
        """None for a ladder that is typed as a table of carbons and times."""
        self._read_ahead()
        if not _is_path(row):
            return with_table(self._lab.run(row.entry.file), self._lab, None)
        if (path := typed_path(row.entry.file)) is None:
            raise InputError(Text('There is no file "{file}".', file=row.entry.file))
        if row.entry.type == "ladder" and path.is_file() and is_ladder_table(path):
            return None
        mark_read(path)
        if reading := self._reading.pop(row.id, None):
            try:
                return reading.result()
            except BrokenProcessPool:
                self._pool = None
        return _read(self._lab.folder, listed.settings, row.entry)

    def _read_ahead(self) -> None:
        while self._pool and self._unread and len(self._reading) < self._room:
            row = self._unread.popleft()
            try:
                self._reading[row.id] = self._pool.submit(
                    _read, self._lab.folder, self._settings, row.entry
                )
            except (BrokenProcessPool, OSError):
                self._pool = None  # the rest is done in this process


def _usual_processes() -> int:
    """One more than the cores, since at any moment one of them is waiting for the lab's file."""
    cores = os.cpu_count() or 1
    return min(cores + 1, _MOST_PROCESSES) if cores > 1 else 1


def _leave_ctrl_c_to_the_list() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _read(folder: Path, settings: ListSettings, entry: ListEntry) -> Run:
    with Lab(folder) as lab:
        method = open_method(entry.method or settings.method, lab)
        run = read_run(Path(entry.file), channel=settings.channel, time_unit=settings.time_unit)
        return with_table(run, lab, method)


def _assess(folder: Path, who: str, row: ListRow) -> Assessment:
    with Lab(folder, who) as lab:
        return assess(lab, row)


def _is_path(row: ListRow) -> bool:
    return bool(row.entry.file) and run_number(row.entry.file) is None


def _key(run: Run, listed: SampleList, row: ListRow, lab: Lab) -> str:
    """A list that is worked through again finds its runs, and stores none twice."""
    method = open_method(method_for(listed, row), lab)
    earlier = sum(each.run_name == row.run_name for each in listed.rows[: listed.place(row) - 1])
    settings = listed.settings
    how = [
        method and method.fingerprint,
        settings.channel,
        settings.time_unit,
        settings.subtract_blank,
    ]
    return f"list:{run.details['file']['sha256']}:{how}:{earlier}:{row.run_name}"
