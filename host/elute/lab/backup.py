"""A backup is one SQLite file: a consistent copy of the whole lab."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path, PurePath
from urllib.parse import quote

from elute.core.errors import InputError
from elute.lab.database import APPLICATION_ID, FILE_NAME, DamagedLabError, Database, is_damage
from elute.lab.verify import find_damage
from elute.language import Text


def back_up(lab: Database, file: Path) -> None:
    """Safe while the lab is in use. An existing file is never replaced."""
    lab.require_file()
    if file.exists():
        raise InputError(Text("{file} exists already. Give the backup a new name.", file=file))
    if not file.parent.is_dir():
        raise InputError(
            Text("There is no folder {parent}. Make it, or choose another.", parent=file.parent)
        )
    _copy(lab.connection, file, lab.damaged(Text("no backup was made")))


def restore(file: Path, lab: Database) -> None:
    """Restore into a lab that holds nothing, so that no work is lost."""
    if not file.is_file():
        raise InputError(Text("There is no file {file}.", file=file))
    if not lab.is_emptied and lab.execute("SELECT 1 FROM audit LIMIT 1"):
        raise InputError(
            Text(
                "The lab {folder} is in use, and restoring would replace it.\n"
                "Restore into a new folder with --lab.",
                folder=lab.folder,
            )
        )
    lab.close()
    refusal = InputError(
        Text(
            "{file} is damaged, or is not a backup made by `elute backup`.\n"
            "`elute salvage NEW_FOLDER --from FILE` copies what can be read.",
            file=file,
        )
    )
    try:
        with closing(sqlite3.connect(read_only_uri(file.resolve()), uri=True)) as source:
            if source.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise refusal
            _copy(source, lab.path, refusal)
    except sqlite3.DatabaseError:
        raise refusal from None


def read_only_uri(file: PurePath) -> str:
    """SQLite takes no host in a URI, so a network share's name stays in the path."""
    path = file.as_posix()
    return f"file://{'' if path.startswith('/') else '/'}{quote(os.fsencode(path), '/:')}?mode=ro"


def _copy(source: sqlite3.Connection, file: Path, if_damaged: InputError) -> None:
    """The file appears only once it is whole, and only if this release can read all of it."""
    with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        draft = Path(scratch, FILE_NAME)
        try:
            with closing(sqlite3.connect(draft)) as copy:
                source.backup(copy)
        except sqlite3.Error as error:
            if is_damage(error):
                raise if_damaged from None
            raise InputError(
                Text("Cannot write {file}: {error}. Check the disk.", file=file, error=error)
            ) from None
        try:
            with Database(scratch) as check:
                if find_damage(check):
                    raise if_damaged
        except DamagedLabError:
            raise if_damaged from None
        os.replace(draft, file)
