"""Copying what can still be read of a damaged lab into a new one. The damaged file is only read."""

import json
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from elute.core.errors import InputError
from elute.formats.export.output import publish_new
from elute.lab import Lab
from elute.lab.database import FILE_NAME, MIGRATIONS, UNREADABLE, dumps, loads, migrate, now
from elute.lab.verify import PACKED, sealed_rows, verify
from elute.language import Text

_MOST_LOST_IN_A_ROW = 20_000  # past so many unreadable rows, a table is taken to have ended


@dataclass(frozen=True)
class Salvaged:
    runs: int
    results: int
    losses: tuple[str, ...]


def salvage(file: Path, folder: Path, who: str | None = None) -> Salvaged:
    if not file.is_file():
        raise InputError(Text("There is no file {file}.", file=file))
    taken = InputError(Text("{folder} holds a lab already. Name a new folder.", folder=folder))
    if (folder / FILE_NAME).exists():
        raise taken
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        copy = Path(shutil.copyfile(file, Path(scratch, "damaged.sqlite")))
        with suppress(FileNotFoundError):  # it undoes a write that was cut short
            shutil.copyfile(f"{file}-journal", f"{copy}-journal")
        try:
            unreadable = _copy_rows(copy, Path(scratch, FILE_NAME))
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            raise InputError(
                Text(
                    "Nothing in {file} can be read ({error}). Restore a backup.",
                    file=file,
                    error=str(error),
                )
            ) from None
        with Lab(scratch, who) as lab:
            with lab.transaction():
                _mark_incomplete_runs(lab)
            losses = (*unreadable, *verify(lab).findings)
            facts = {"file": file, "losses": list(map(str, losses))}
            detail = Text("from {file}; losses: {count}", file=file, count=len(losses))
            with lab.transaction():
                lab.record("lab salvaged", "lab", detail, facts=facts)
            outcome = Salvaged(lab.count_runs(), lab.count_results(), losses)
        if not publish_new(Path(scratch, FILE_NAME), folder / FILE_NAME):
            raise taken
    return outcome


def _copy_rows(damaged: Path, new: Path) -> list[Text]:
    """Into a file of the same schema, which is upgraded like any other once it is opened."""
    notes = []
    with closing(sqlite3.connect(damaged)) as source, closing(sqlite3.connect(new)) as target:
        source.execute("PRAGMA writable_schema = ON")  # or a file that was cut short is refused
        version = source.execute("PRAGMA user_version").fetchone()[0]
        if not 0 < version <= len(MIGRATIONS):
            raise sqlite3.DatabaseError(f"schema version {version}")
        migrate(lambda *query: target.execute(*query).fetchall(), 0, version)
        for (table,) in [*target.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]:
            names = [row[1] for row in target.execute(f"PRAGMA table_info({table})")]
            insert = f"INSERT INTO {table} VALUES ({', '.join('?' * len(names))})"
            whole = True
            for row in _rows(source, table, names):
                try:
                    _check_packed(table, dict(zip(names, row or (), strict=True)))
                    target.execute(insert, row or ())
                except (sqlite3.IntegrityError, *UNREADABLE):
                    whole = False
            if not whole:
                notes.append(Text("Some rows of {table} could not be read.", table=table))
        target.commit()
    return notes


def _rows(source: sqlite3.Connection, table: str, names: list[str]) -> Iterator[list[Any] | None]:
    """Row by row, so that a bad page costs only its own rows. None stands for a failed read."""
    sql = f"SELECT rowid, {', '.join(names)} FROM {table} WHERE rowid {{}} ? ORDER BY rowid LIMIT 1"
    rowid, failures = 1, 0
    while failures < _MOST_LOST_IN_A_ROW:
        try:
            # Asking for one row by its number never touches the page after it.
            row = source.execute(sql.format("="), [rowid]).fetchone()
            row = row or source.execute(sql.format(">"), [rowid]).fetchone()
        except (sqlite3.DatabaseError, UnicodeDecodeError):
            rowid, failures = rowid + 1, failures + 1
            yield None
            continue
        if row is None:
            return
        rowid, failures = max(row[0], rowid) + 1, 0
        yield list(row[1:])


def _check_packed(table: str, row: dict[str, Any]) -> None:
    if table in PACKED:
        columns, unpack = PACKED[table]
        unpack(*(row.get(name, "{}") for name in columns.split(", ")))


def _mark_incomplete_runs(lab: Lab) -> None:
    """A run that lost its facts or its latest table must not pass, nor give its id to another."""
    tables: dict[int, int] = {}
    for table, *key in map(json.loads, sealed_rows(lab)):
        if table == "peak_tables":
            tables[key[0]] = max(tables.get(key[0], 0), key[1])
    spoken_of = lab.execute(
        """SELECT run_id FROM traces UNION SELECT run_id FROM peak_tables
            UNION SELECT run_id FROM results WHERE run_id NOT NULL
            UNION SELECT CAST(substr(subject, 2) AS INTEGER) FROM audit
                WHERE subject GLOB 'R[0-9]*'"""
    )
    note = Text("This run was salvaged from a damaged lab, and a part of it is lost.")
    for (number,) in spoken_of:
        rows = lab.execute("SELECT flags, notes FROM runs WHERE id = ?", [number])
        if rows and (lab.table_version(f"R{number}") or 0) >= tables.get(number, 0):
            continue
        if not rows:
            unknown = {"sample": "?", "search": "", "origin": "file", "details": "{}"}
            lab.insert("runs", id=number, stored_at=now(), flags="[]", notes="[]", **unknown)
        flags, notes = map(loads, rows[0] if rows else ("[]", "[]"))
        marked = [dumps([*flags, "partial"]), dumps([*notes, note]), number]
        lab.execute("UPDATE runs SET flags = ?, notes = ? WHERE id = ?", marked)
        lab.seal("runs", number)
        lab.record("lab salvaged", f"R{number}", note)
