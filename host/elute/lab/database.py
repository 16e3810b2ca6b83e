"""The lab's SQLite file: where it lives, its tables, and its audit trail."""

import getpass
import json
import os
import sqlite3
import tempfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from elute.core.errors import InputError
from elute.core.jsonable import jsonable, restore_text
from elute.formats.export.output import publish_new
from elute.lab import chain
from elute.lab.audit_words import AuditEntry, entry_of
from elute.language import Text, looks_blank

FILE_NAME = "lab.sqlite"
APPLICATION_ID = 0x656C7574  # "elut", so that another program's database is never touched
UNREADABLE = (zlib.error, ValueError, TypeError, KeyError, AttributeError)  # from a damaged value

_APPEND_ONLY = [
    f"CREATE TRIGGER {table}_no_{change.lower()} BEFORE {change} ON {table} "
    f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
    for table in ("traces", "peak_tables", "results", "withdrawn", "documents", "audit")
    for change in ("UPDATE", "DELETE")
]
# REPLACE deletes the row in its way without firing the triggers above.
_NO_REPLACING = [
    f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} "
    f"WHEN EXISTS (SELECT 1 FROM {table} WHERE {same_key}) "
    f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
    for table, same_key in {
        "runs": "id = NEW.id OR key = NEW.key",
        "traces": "id = NEW.id",
        "peak_tables": "rowid = NEW.rowid OR run_id = NEW.run_id AND version = NEW.version",
        "results": "id = NEW.id",
        "documents": "rowid = NEW.rowid "
        "OR kind = NEW.kind AND name = NEW.name AND version = NEW.version",
        "audit": "id = NEW.id",
    }.items()
]

# Step n takes a lab from schema n to n + 1. A released step never changes: add another.
MIGRATIONS: list[list[str | Callable[[chain.Execute], None]]] = [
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
    [
        "ALTER TABLE audit ADD COLUMN facts TEXT NOT NULL DEFAULT '{}'",
        "ALTER TABLE audit ADD COLUMN seals TEXT NOT NULL DEFAULT '{}'",
        "ALTER TABLE audit ADD COLUMN hash TEXT NOT NULL DEFAULT ''",
        "DROP TRIGGER IF EXISTS audit_no_update",
        chain.link_earlier_entries,
        "CREATE TRIGGER audit_no_update BEFORE UPDATE ON audit "
        "BEGIN SELECT RAISE(ABORT, 'audit is append-only'); END",
        "CREATE TRIGGER runs_no_delete BEFORE DELETE ON runs "
        "BEGIN SELECT RAISE(ABORT, 'runs is append-only'); END",
        *_NO_REPLACING,
    ],
    [
        """CREATE TABLE sample_lists (
            id INTEGER PRIMARY KEY, at TEXT NOT NULL, settings TEXT NOT NULL,
            started INTEGER NOT NULL DEFAULT 0, note TEXT NOT NULL DEFAULT '""',
            revision INTEGER NOT NULL DEFAULT 0)""",
        """CREATE TABLE list_rows (
            id INTEGER PRIMARY KEY, list_id INTEGER NOT NULL REFERENCES sample_lists,
            place INTEGER, key TEXT NOT NULL UNIQUE, entry TEXT NOT NULL, run_name TEXT NOT NULL,
            state TEXT NOT NULL, run_id TEXT, amount_id INTEGER REFERENCES results, verdict TEXT,
            remarks TEXT NOT NULL)""",
        "CREATE INDEX rows_of_list ON list_rows (list_id, place)",
        "CREATE INDEX rows_of_run ON list_rows (run_id)",
        "CREATE TABLE exports (target TEXT PRIMARY KEY, audit_id INTEGER NOT NULL)",
    ],
]


class DamagedLabError(InputError):
    """The file holds something other than what elute wrote."""


def is_damage(error: object) -> bool:
    code = getattr(error, "sqlite_errorname", "")
    return code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")) or "Could not decode" in str(error)


def migrate(execute: chain.Execute, version: int, to_version: int) -> None:
    for step in MIGRATIONS[version:to_version]:
        for statement in step:
            execute(statement) if isinstance(statement, str) else statement(execute)
    execute(f"PRAGMA application_id = {APPLICATION_ID}")
    execute(f"PRAGMA user_version = {to_version}")


def require_reason(reason: str) -> None:
    if looks_blank(reason):
        raise InputError(Text("The reason is blank. Say why, for the audit trail."))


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
        named = (who or "", os.environ.get("ELUTE_USER", ""))
        self.who = next((name.strip() for name in named if not looks_blank(name)), _login_name())
        self._seals: dict[str, str] = {}  # of the rows stored since the last audit entry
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
                self._find_or_create()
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
        except UnicodeDecodeError as error:  # SQLite's own message quotes the damaged bytes
            raise self.damaged(error.reason) from error

    def insert(self, table: str, **row: Any) -> int:
        marks = ", ".join("?" * len(row))
        self.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", [*row.values()])
        rowid = int(self.execute("SELECT last_insert_rowid()")[0][0])
        if table in chain.SEALED:
            self.seal(table, rowid)
        return rowid

    def seal(self, table: str, rowid: int) -> None:
        """Have the next audit entry vouch for the row as it is now."""
        self._seals |= chain.seal(self.execute, table, rowid)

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
            self._seals = {}
            self.connection.rollback()

    def record(
        self,
        action: str,
        subject: str,
        detail: str = "",
        reason: str = "",
        facts: Mapping[str, Any] | None = None,
    ) -> None:
        """Add an audit entry, after storing the rows that it is about. `detail` may be a `Text`."""
        if reason:
            require_reason(reason)
        words = {"words": detail} if isinstance(detail, Text) else {}
        data = dumps({**(facts or {}), **words})
        said = [now(), self.who, action, subject, detail, reason, data, json.dumps(self._seals)]
        linked = dict(zip(chain.LINKED.split(", "), map(storable, said), strict=True))
        with self.transaction():
            self.insert("audit", **linked, hash=chain.digest([self.last_hash(), *linked.values()]))
            self._seals = {}

    def last_hash(self) -> str:
        rows = self.execute("SELECT hash FROM audit ORDER BY id DESC LIMIT 1")
        return rows[0][0] if rows else ""

    def history(self, subject: str | None = None) -> list[AuditEntry]:
        """The audit trail, oldest first: the whole lab's, or that of one run or document."""
        where, values = ("WHERE subject = ?", [subject]) if subject else ("", [])
        rows = self.execute(f"SELECT * FROM audit {where} ORDER BY id", values)
        with self.reading(Text("the audit trail")):
            return [entry_of(dict(row), loads(row["facts"])) for row in rows]

    @contextmanager
    def reading(self, what: str) -> Iterator[None]:
        """Round the unpacking of rows. SQLite does not notice damage inside a value."""
        try:
            yield
        except UNREADABLE as error:
            raise self.damaged(Text("{what} cannot be read", what=what)) from error

    def require_file(self) -> None:
        if not self.path.exists():
            raise InputError(
                Text("There is no lab in {folder}. Check --lab or ELUTE_LAB.", folder=self.folder)
            )

    def _find_or_create(self) -> None:
        """A new lab appears with its mark already in it, so an empty file is always a loss."""
        if not self.path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
                draft = Path(scratch, FILE_NAME)
                with closing(sqlite3.connect(draft)) as new:
                    new.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                publish_new(draft, self.path)
        elif self.is_emptied:
            raise InputError(
                Text(
                    "The lab {path} is an empty file, so what it held is lost.\n"
                    "Restore a backup with `elute restore`, or delete the file to start a new lab.",
                    path=self.path,
                )
            )

    @property
    def is_emptied(self) -> bool:
        """SQLite takes a file of one byte for an empty one too."""
        return self.path.is_file() and self.path.stat().st_size <= 1

    def _upgrade(self) -> None:
        self.execute("PRAGMA foreign_keys = ON")
        if self._schema_version() == len(MIGRATIONS):
            return
        with self.transaction():
            migrate(self.execute, self._schema_version(), len(MIGRATIONS))

    def _schema_version(self) -> int:
        version, application, tables = self.execute(
            "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_user_version, pragma_application_id"
        )[0]
        if tables and application != APPLICATION_ID:
            raise self._unusable(Text("it is another program's database"))
        if version > len(MIGRATIONS):
            raise InputError(
                Text("The lab {path} was written by a later elute. Upgrade elute.", path=self.path)
            )
        return int(version)

    def damaged(self, cause: object) -> InputError:
        return DamagedLabError(
            Text(
                "The lab {path} is damaged: {cause}.\n"
                "Restore a backup, or copy what can be read with `elute salvage NEW_FOLDER`.",
                path=self.path,
                cause=cause,
            )
        )

    def _unusable(self, cause: object) -> InputError:
        if is_damage(cause):
            return self.damaged(cause)
        return InputError(
            Text(
                "Cannot use the lab {path}: {cause}.\n"
                "Check the disk and the folder, choose another with --lab, or restore a backup.",
                path=self.path,
                cause=cause,
            )
        )
