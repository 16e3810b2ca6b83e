"""The rows of a list that name files. They are read and integrated ahead, in other processes."""

import os
from collections import deque
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Self

from elute.core.errors import InputError
from elute.core.inputs import mark_read
from elute.core.model import Run
from elute.core.sample_list import ListRow, SampleList
from elute.data.ladder_file import is_ladder_table
from elute.integration.from_file import integrated_file
from elute.jobs.runs import open_method, open_run, typed_path
from elute.jobs.sequence.before import method_for
from elute.jobs.sequence.judge import judge_row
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
        self._lab = lab
        rows = [row for row in listed.rows if row.state == "waiting" and _is_path(row)]
        self._unread = deque((listed, row) for row in rows if row.entry.type != "ladder")
        if processes is None:
            many = len(self._unread) >= _WORTH_PROCESSES
            processes = min(os.cpu_count() or 1, _MOST_PROCESSES) if many else 1
        self._room = _AHEAD * processes
        self._reading: dict[int, Future[Run]] = {}
        # "spawn" on every system: a forked process would share the lab's connection.
        self._pool = ProcessPoolExecutor(processes, get_context("spawn")) if processes > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def take(self, listed: SampleList, row: ListRow) -> None:
        """Store the row's run and judge it. A file that cannot be read stops nothing."""
        lab = self._lab
        try:
            run = self._run_of(listed, row)
        except InputError as error:
            store.change_row(lab, row, state="error", remarks=[error.message])
            return
        with lab.transaction():
            if run and run.id is None:
                run = lab.add_run(replace(run, sample=row.run_name), _key(run, listed, row, lab))
            judge_row(lab, store.change_row(lab, row, state="recorded", run_id=run and run.id))

    def _run_of(self, listed: SampleList, row: ListRow) -> Run | None:
        """None for a ladder that is typed as a table of carbons and times."""
        self._read_ahead()
        if not _is_path(row):
            return open_run(self._lab.run(row.entry.file), self._lab)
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
        return integrated_file(*self._request(listed, row))

    def _read_ahead(self) -> None:
        while self._pool and self._unread and len(self._reading) < self._room:
            listed, row = self._unread.popleft()
            try:
                self._reading[row.id] = self._pool.submit(
                    integrated_file, *self._request(listed, row)
                )
            except InputError:
                continue  # it is met again in the row's turn
            except (BrokenProcessPool, OSError):
                self._pool = None  # the rest is done in this process

    def _request(
        self, listed: SampleList, row: ListRow
    ) -> tuple[Path, str | None, str | None, str | None]:
        method, settings = open_method(method_for(listed, row), self._lab), listed.settings
        return Path(row.entry.file), method and method.toml, settings.channel, settings.time_unit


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
