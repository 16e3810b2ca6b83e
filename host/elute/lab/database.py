"""The lab's SQLite file: where it lives, its tables, and its audit trail."""

import getpass
import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from elute.core.errors import InputError
from elute.core.jsonable import jsonable, restore_text
from elute.language import Text

FILE_NAME = "lab.sqlite"
APPLICATION_ID = 0x656C7574  # "elut", so that another program's database is never touched

_APPEND_ONLY = [
    f"CREATE TRIGGER {table}_no_{change.lower()} BEFORE {change} ON {table} "
    f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
    for table in ("traces", "peak_tables", "results", "withdrawn", "documents", "audit")
    for change in ("UPDATE", "DELETE")
]

# Step n takes a lab from schema n to n + 1. A released step never changes: add another.
MIGRATIONS: list[list[str]] = [
    [
        """CREATE TABLE runs (
            id INTEGER PRIMARY KEY, key TEXT UNIQUE, sample TEXT NOT NULL, search TEXT NOT NULL,
            origin TEXT NOT NULL, started_at TEXT, stored_at TEXT NOT NULL, method_toml TEXT,
            flags TEXT NOT NULL, notes TEXT NOT NULL, details TEXT NOT NULL, vendor_table TEXT,
            duration_s REAL, marks TEXT NOT NULL DEFAULT '{}')""",
        """CREATE TABLE traces (
            id INTEGER PRIMARY KEY, run_id INTEGER NOT NULL REFERENCES runs,
            header TEXT NOT NULL, samples BLOB NOT NULL)""",
        "CREATE INDEX traces_of_run ON traces (run_id)",
        """CREATE TABLE peak_tables (
            run_id INTEGER NOT NULL REFERENCES runs, version INTEGER NOT NULL,
            peak_count INTEGER NOT NULL, body TEXT NOT NULL, PRIMARY KEY (run_id, version))""",
        """CREATE TABLE results (
            id INTEGER PRIMARY KEY, kind TEXT NOT NULL, run_id INTEGER REFERENCES runs,
            table_version INTEGER, title TEXT NOT NULL, verdict TEXT, at TEXT NOT NULL,
            software TEXT NOT NULL, method_toml TEXT, body TEXT NOT NULL)""",
        "CREATE INDEX results_of_run ON results (run_id, kind, id, table_version, verdict)",
        "CREATE TABLE withdrawn (result_id INTEGER PRIMARY KEY REFERENCES results)",
        """CREATE TABLE amounts (
            result_id INTEGER NOT NULL REFERENCES results, component TEXT NOT NULL,
            pct REAL NOT NULL, PRIMARY KEY (component, result_id))""",
        """CREATE TABLE documents (
            kind TEXT NOT NULL, name TEXT NOT NULL, version INTEGER NOT NULL, at TEXT NOT NULL,
            text TEXT, PRIMARY KEY (kind, name, version))""",
        """CREATE TABLE audit (
            id INTEGER PRIMARY KEY, at TEXT NOT NULL, who TEXT NOT NULL, action TEXT NOT NULL,
            subject TEXT NOT NULL, detail TEXT NOT NULL, reason TEXT NOT NULL)""",
        "CREATE INDEX audit_of_subject ON audit (subject)",
        *_APPEND_ONLY,
    ],
]


@dataclass(frozen=True)
class AuditEntry:
    at: str
    who: str
    action: str
    subject: str
    detail: str
    reason: str


def lab_folder(folder: Path | str | None = None) -> Path:
    if chosen := folder or os.environ.get("ELUTE_LAB"):
        return Path(os.path.expanduser(chosen))
    from platformdirs import user_data_path

    return user_data_path("elute", appauthor=False)


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def dumps(value: Any) -> str:
    return json.dumps(jsonable(value, language=None), separators=(",", ":"))


def loads(text: str) -> Any:
    return json.loads(text, object_hook=restore_text)


def storable(text: str) -> str:
    """SQLite refuses the lone surrogates that stand for a file name's undecodable bytes."""
    return text.encode("utf-8", "replace").decode("utf-8")


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


class Database:
    """One connection, for one thread at a time. It opens on first use."""

    def __init__(self, folder: Path | str | None = None, who: str | None = None) -> None:
        self.folder = lab_folder(folder)
        self.path = self.folder / FILE_NAME
        self.who = who or os.environ.get("ELUTE_USER") or _login_name()
        self._connection: sqlite3.Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    @property
    def connection(self) -> sqlite3.Connection:
        if self._connection is None:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                self._connection = sqlite3.connect(
                    self.path, timeout=30, isolation_level=None, check_same_thread=False
                )
            except (OSError, sqlite3.Error) as error:
                raise self._unusable(getattr(error, "strerror", error)) from None
            self._connection.row_factory = sqlite3.Row
            try:
                self._upgrade()
            except BaseException:
                self.close()
                raise
        return self._connection

    def execute(self, sql: str, values: Sequence[Any] = ()) -> list[sqlite3.Row]:
        values = [storable(value) if isinstance(value, str) else value for value in values]
        try:
            return self.connection.execute(sql, values).fetchall()
        except sqlite3.DatabaseError as error:
            raise self._unusable(error) from error

    def insert(self, table: str, **row: Any) -> int:
        marks = ", ".join("?" * len(row))
        self.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", [*row.values()])
        return int(self.execute("SELECT last_insert_rowid()")[0][0])

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All that is inside is stored, or none of it. Transactions may nest."""
        if self.connection.in_transaction:
            yield
            return
        self.execute("BEGIN IMMEDIATE")
        try:
            yield
            self.execute("COMMIT")
        finally:
            self.connection.rollback()

    def record(self, action: str, subject: str, detail: str = "", reason: str = "") -> None:
        entry = AuditEntry(now(), self.who, action, subject, detail, reason)
        self.insert("audit", **vars(entry))

    def history(self, subject: str | None = None) -> list[AuditEntry]:
        """The audit trail, oldest first: the whole lab's, or that of one run or document."""
        where, values = ("WHERE subject = ?", [subject]) if subject else ("", [])
        rows = self.execute(
            f"SELECT at, who, action, subject, detail, reason FROM audit {where} ORDER BY id",
            values,
        )
        return [AuditEntry(*row) for row in rows]

    def _upgrade(self) -> None:
        self.execute("PRAGMA foreign_keys = ON")
        if self._schema_version() == len(MIGRATIONS):
            return
        with self.transaction():
            for step in MIGRATIONS[self._schema_version() :]:
                for statement in step:
                    self.execute(statement)
            self.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            self.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")

    def _schema_version(self) -> int:
        version, application, tables = self.execute(
            "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_user_version, pragma_application_id"
        )[0]
        if tables and application != APPLICATION_ID:
            raise self._unusable("it is another program's database")
        if version > len(MIGRATIONS):
            raise InputError(
                Text("The lab {path} was written by a later elute. Upgrade elute.", path=self.path)
            )
        return int(version)

    def _unusable(self, cause: object) -> InputError:
        return InputError(
            Text(
                "Cannot use the lab {path}: {cause}.\n"
                "Check the disk and the folder, choose another with --lab, or restore a backup.",
                path=self.path,
                cause=cause,
            )
        )
