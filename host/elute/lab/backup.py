"""A backup is one SQLite file: a consistent copy of the whole lab."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from elute.core.errors import InputError
from elute.lab.database import APPLICATION_ID, FILE_NAME, Database
from elute.language import Text


def back_up(lab: Database, file: Path) -> None:
    """Safe while the lab is in use. An existing file is never replaced."""
    if not lab.path.exists():
        raise InputError(
            Text(
                "There is no lab in {folder} to back up. Check --lab or ELUTE_LAB.",
                folder=lab.folder,
            )
        )
    if file.exists():
        raise InputError(Text("{file} exists already. Give the backup a new name.", file=file))
    if not file.parent.is_dir():
        raise InputError(
            Text("There is no folder {parent}. Make it, or choose another.", parent=file.parent)
        )
    _copy(lab.connection, file)


def restore(file: Path, lab: Database) -> None:
    """Restore into a lab that holds nothing, so that no work is lost."""
    if not file.is_file():
        raise InputError(Text("There is no file {file}.", file=file))
    if lab.execute("SELECT 1 FROM audit LIMIT 1"):
        raise InputError(
            Text(
                "The lab {folder} is in use, and restoring would replace it.\n"
                "Restore into a new folder with --lab.",
                folder=lab.folder,
            )
        )
    lab.close()
    with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as source:
        try:
            ours = source.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID
            whole = ours and source.execute("PRAGMA integrity_check").fetchone()[0] == "ok"
        except sqlite3.DatabaseError:
            whole = False
        if not whole:
            raise InputError(
                Text("{file} is damaged, or is not a backup made by `elute backup`.", file=file)
            )
        _copy(source, lab.path)


def _copy(source: sqlite3.Connection, file: Path) -> None:
    """The file appears only once it is whole, and only if this release can open it."""
    with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        draft = Path(scratch, FILE_NAME)
        try:
            with closing(sqlite3.connect(draft)) as copy:
                source.backup(copy)
        except sqlite3.Error as error:
            raise InputError(
                Text("Cannot write {file}: {error}. Check the disk.", file=file, error=error)
            ) from None
        with Database(scratch) as check:
            check.execute("SELECT count(*) FROM runs")
        os.replace(draft, file)
