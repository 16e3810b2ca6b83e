"""Sample lists in the lab. Every step is stored as it happens, so a restart loses nothing."""

import re
import secrets
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from elute.core.errors import DeviceError, InputError, NotFoundError
from elute.core.sample_list import MAX_ROWS, ListEntry, ListRow, ListSettings, RowState, SampleList
from elute.lab import Lab
from elute.lab.database import dumps, loads, now
from elute.lab.records import build
from elute.language import Text

_LOCK_PATIENCE_S = 1.0  # a reader holds the lock only for a moment


def list_number(reference: str) -> int | None:
    """3 for "L3" or "l3"; None for anything else."""
    found = re.fullmatch(r"[Ll]([0-9]{1,15})", reference.strip())
    return int(found[1]) if found else None


def add_list(lab: Lab, settings: ListSettings) -> str:
    with lab.transaction():
        list_id = f"L{lab.insert('sample_lists', at=now(), settings=dumps(settings))}"
        lab.record("list made", list_id, settings.name)
    return list_id


def read_list(lab: Lab, list_id: str) -> SampleList:
    found = lab.execute("SELECT * FROM sample_lists WHERE id = ?", [list_number(list_id)])
    if not found:
        raise NotFoundError(
            Text('There is no sample list "{name}". See `elute sample-list`.', name=list_id)
        )
    number, at, settings, started, note, _ = found[0]
    rows = tuple(_rows(lab, "list_id = ?", number))
    used = build(ListSettings, loads(settings))
    return SampleList(f"L{number}", at, used, bool(started), loads(note), rows)


def list_ids(lab: Lab, limit: int = -1, day: str = "") -> list[str]:
    """Newest first. `day` is such as "2026-03-14"."""
    sql = "SELECT id FROM sample_lists WHERE at LIKE ? ORDER BY id DESC LIMIT ?"
    return [f"L{row[0]}" for row in lab.execute(sql, [f"{day}%", limit])]


def change_list(lab: Lab, list_id: str, **columns: Any) -> None:
    """Any of `settings`, `started` and `note`."""
    values = [value if isinstance(value, bool) else dumps(value) for value in columns.values()]
    changes = "".join(f"{column} = ?, " for column in columns)
    sql = f"UPDATE sample_lists SET {changes}revision = revision + 1 WHERE id = ?"
    lab.execute(sql, [*values, list_number(list_id)])


def revision(lab: Lab) -> int:
    """Grows with every change to the lab, so that a page knows when to draw again."""
    sql = "SELECT (SELECT coalesce(max(id), 0) FROM audit) + total(revision) FROM sample_lists"
    return int(lab.execute(sql)[0][0])


def insert_rows(lab: Lab, list_id: str, entries: Sequence[ListEntry], as_next: bool) -> None:
    """One row for each repeat: at the end, or else before the first row that waits."""
    with lab.transaction():
        listed = read_list(lab, list_id)
        if len(listed.rows) + sum(entry.repeats for entry in entries) > MAX_ROWS:
            raise InputError(
                Text("A sample list has at most {limit} injections. Start another.", limit=MAX_ROWS)
            )
        names, added = {row.run_name for row in listed.rows}, []
        for entry in entries:
            for _ in range(entry.repeats):
                names.add(name := _unused_name(entry, names))
                row = {
                    "list_id": list_number(list_id),
                    "key": secrets.token_hex(8),
                    "entry": dumps(replace(entry, repeats=1)),
                    "run_name": name,
                    "state": "error" if entry.problem else "waiting",
                    "remarks": dumps([entry.problem] if entry.problem else []),
                }
                added.append(lab.insert("list_rows", **row))
        _put(lab, listed, added, as_next)


def move_to_next(lab: Lab, row: ListRow) -> None:
    with lab.transaction():
        _put(lab, read_list(lab, row.list_id), [row.id], as_next=True)


def change_row(
    lab: Lab, row: ListRow, only_from: Sequence[RowState] = (), **columns: Any
) -> ListRow:
    """The row as it then stands. With `only_from`, a row in any other state is left alone."""
    stored = {k: dumps(v) if k in ("remarks", "entry") else v for k, v in columns.items()}
    with lab.transaction():
        if not only_from or _rows(lab, "id = ?", row.id)[0].state in only_from:
            changes = ", ".join(f"{column} = ?" for column in stored)
            lab.execute(f"UPDATE list_rows SET {changes} WHERE id = ?", [*stored.values(), row.id])
            change_list(lab, row.list_id)
        return _rows(lab, "id = ?", row.id)[0]


def row_by_key(lab: Lab, key: str) -> ListRow | None:
    return next(iter(_rows(lab, "key = ?", key)), None)


def row_of_run(lab: Lab, run_id: str) -> ListRow | None:
    """The latest, where a stored run is in several lists."""
    return max(_rows(lab, "run_id = ?", run_id), key=lambda row: row.id, default=None)


def unsettled_runs(lab: Lab) -> list[str]:
    """Stored runs that their rows may not know of, because elute stopped just then."""
    sql = """SELECT 'R' || runs.id FROM runs
        JOIN list_rows ON list_rows.key = json_extract(details, '$.list_row')
        WHERE state NOT IN ('done', 'error') ORDER BY runs.id"""
    return [row[0] for row in lab.execute(sql)]


def unjudged_rows(lab: Lab) -> list[ListRow]:
    return _rows(lab, "state = ?", "recorded")


class ListLock:
    """Held by whatever works through a list. The system frees it if that program dies.

    It is SQLite's lock on an empty file, which behaves alike on every system.
    """

    def __init__(self, lab: Lab, list_id: str) -> None:
        path = _lock_file(lab, list_id)
        path.parent.mkdir(exist_ok=True)
        self._held = sqlite3.connect(
            path, _LOCK_PATIENCE_S, isolation_level=None, check_same_thread=False
        )
        try:
            self._held.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            self.close()
            raise DeviceError(Text("The list {id} is running already.", id=list_id)) from None

    def close(self) -> None:
        self._held.close()


def is_driven(lab: Lab, list_id: str) -> bool:
    """Whether any program holds the list's `ListLock`."""
    if not (path := _lock_file(lab, list_id)).exists():
        return False
    with closing(sqlite3.connect(path, 0)) as probe:
        try:
            probe.execute("SELECT 1 FROM sqlite_master")
        except sqlite3.OperationalError:
            return True
    return False


def _lock_file(lab: Lab, list_id: str) -> Path:
    return lab.folder / "locks" / f"L{list_number(list_id)}"


def _unused_name(entry: ListEntry, names: set[str]) -> str:
    taken = names & {entry.sample, f"{entry.sample} #1"}
    if entry.file or (entry.repeats == 1 and not taken):
        return entry.sample
    numbered = (f"{entry.sample} #{n}" for n in range(1 + (entry.sample in names), MAX_ROWS + 2))
    return next(name for name in numbered if name not in names)


def _put(lab: Lab, listed: SampleList, ids: list[int], as_next: bool) -> None:
    order = [row.id for row in listed.rows]
    at = order.index(listed.next_row.id) if as_next and listed.next_row else len(order)
    order = [*order[:at], *ids, *(each for each in order[at:] if each not in ids)]
    for place, row_id in enumerate(order[at:], at):
        lab.execute("UPDATE list_rows SET place = ? WHERE id = ?", [place, row_id])
    change_list(lab, listed.id)


def _rows(lab: Lab, where: str, value: object) -> list[ListRow]:
    found = lab.execute(f"SELECT * FROM list_rows WHERE {where} ORDER BY place", [value])
    return list(map(_row, found))


@lru_cache(maxsize=2 * MAX_ROWS)  # the whole list is read at every step, and few rows have changed
def _row(stored: sqlite3.Row) -> ListRow:
    parsed = {name: loads(stored[name]) for name in ("entry", "remarks")}
    return build(ListRow, dict(stored) | {"list_id": f"L{stored['list_id']}"} | parsed)
