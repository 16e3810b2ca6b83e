"""Checking a lab: that the file is sound, and that nothing in it was changed outside elute."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

from elute.core.errors import InputError
from elute.lab import chain
from elute.lab.database import MIGRATIONS, UNREADABLE, DamagedLabError, Database, loads, migrate
from elute.lab.packing import unpack_table, unpack_trace
from elute.language import Text

# What SQLite cannot check: for each table, the columns that must unpack, and how.
PACKED: dict[str, tuple[str, Callable[..., object]]] = {
    "runs": ("flags, notes, details, marks", lambda *texts: list(map(loads, texts))),
    "traces": ("header, samples", unpack_trace),
    "peak_tables": ("body", unpack_table),
    "results": ("body", loads),
    "audit": ("facts, seals", lambda *texts: list(map(loads, texts))),
}


@dataclass(frozen=True)
class Verification:
    findings: tuple[str, ...]  # empty for a sound lab
    known_losses: tuple[str, ...] = ()  # what a salvage has already put on record
    entries: int = 0
    last_hash: str = ""


def verify(lab: Database, known_hash: str | None = None) -> Verification:
    """`known_hash` is the start of an entry's hash that was written down earlier."""
    lab.require_file()
    try:
        with lab.transaction():  # so that no other command stores anything halfway through
            if damage := find_damage(lab):
                return Verification(tuple(damage))
            found = [*_changes(lab), *_missing_guards(lab)]
            hashes = [row[0] for row in lab.execute("SELECT hash FROM audit ORDER BY id")]
            salvages = lab.history("lab")
    except DamagedLabError as error:
        return Verification((error.message,))
    if known_hash and not any(each.startswith(known_hash.strip().lower()) for each in hashes):
        found.append(Text("No audit entry has the hash {hash}.", hash=known_hash))
    on_record = {loss for entry in salvages for loss in entry.facts.get("losses", ())}
    return Verification(
        tuple(each for each in found if each not in on_record),
        tuple(each for each in found if each in on_record),
        len(hashes),
        hashes[-1] if hashes else "",
    )


def find_damage(lab: Database) -> list[str]:
    """What a failing disk or a broken copy leaves."""
    faults = [row[0] for row in lab.execute("PRAGMA integrity_check(3)")]
    if faults != ["ok"]:
        return [Text("SQLite finds the file damaged: {fault}", fault=faults[0])]
    found: list[str] = []
    for table, (columns, unpack) in PACKED.items():
        for (rowid,) in lab.execute(f"SELECT rowid FROM {table}"):
            try:
                unpack(*lab.execute(f"SELECT {columns} FROM {table} WHERE rowid = ?", [rowid])[0])
            except (InputError, *UNREADABLE):
                found.append(Text("Row {row} of {table} cannot be read.", row=rowid, table=table))
    return found


def sealed_rows(lab: Database) -> dict[str, str]:
    """What the audit trail says that the lab holds."""
    sealed: dict[str, str] = {}
    for (seals,) in lab.execute("SELECT seals FROM audit ORDER BY id"):
        sealed |= json.loads(seals)
    return sealed


def _changes(lab: Database) -> Iterator[Text]:
    previous = ""
    for number, stored, *linked in lab.execute(
        f"SELECT id, hash, {chain.LINKED} FROM audit ORDER BY id"
    ):
        if chain.digest([previous, *linked]) != stored:
            yield Text(
                "Audit entry {number} was changed, or an entry before it is missing.", number=number
            )
        previous = stored
    sealed, held = sealed_rows(lab), chain.every_seal(lab.execute)
    for label in sealed | held:
        if label not in held:
            yield Text("{row} is missing.", row=_row_name(label))
        elif label not in sealed:
            yield Text("{row} has no audit entry.", row=_row_name(label))
        elif held[label] != sealed[label]:
            yield Text("{row} was changed outside elute.", row=_row_name(label))


def _row_name(label: str) -> Text:
    table, *key = json.loads(label)
    names = {
        "runs": Text("Run R{number}", number=key[0]),
        "traces": Text("Trace {number}", number=key[0]),
        "peak_tables": Text("Peak table {version} of R{number}", number=key[0], version=key[-1]),
        "results": Text("Result {number}", number=key[0]),
        "withdrawn": Text("The withdrawal of result {number}", number=key[0]),
    }
    if table in names:
        return names[table]
    return Text('Revision {version} of "{name}"', name=key[1], version=key[2])


def _missing_guards(lab: Database) -> Iterator[Text]:
    sql = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
    present = {tuple(row) for row in lab.execute(sql)}
    with closing(sqlite3.connect(":memory:")) as new:
        migrate(lambda *query: new.execute(*query).fetchall(), 0, len(MIGRATIONS))
        for name, _ in sorted(set(new.execute(sql)) - present):
            yield Text("The guard {name} was removed from the file.", name=name)
