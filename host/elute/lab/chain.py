"""The audit trail's hash chain. Each entry covers the one before it, and the rows that it stored.

Changing or removing an entry, a run, a trace, a table, a result or a document therefore shows.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

Execute = Callable[..., Sequence[Any]]

# For each sealed table: the columns of its key, and the others that a seal covers.
# Stored seals rest on these lists, so they never change.
SEALED = {
    "runs": (
        "id",
        "key, sample, origin, started_at, stored_at, method_toml, flags, notes, details, "
        "vendor_table, marks",
    ),
    "traces": ("id", "run_id, header, samples"),
    "peak_tables": ("run_id, version", "body"),
    "results": ("id", "kind, run_id, table_version, title, verdict, at, method_toml, body"),
    "withdrawn": ("result_id", "result_id"),
    "documents": ("kind, name, version", "at, text"),
}
LINKED = "at, who, action, subject, detail, reason, facts, seals"


def digest(values: Iterable[Any]) -> str:
    plain = [hashlib.sha256(v).hexdigest() if isinstance(v, bytes) else v for v in values]
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()


def seal(execute: Execute, table: str, rowid: int) -> dict[str, str]:
    """The row's label, which is its table and key in JSON, with the digest of its content."""
    key, content = SEALED[table]
    row = tuple(execute(f"SELECT {key}, {content} FROM {table} WHERE rowid = ?", [rowid])[0])
    return {json.dumps([table, *row[: key.count(",") + 1]], default=repr): digest(row)}


def every_seal(execute: Execute) -> dict[str, str]:
    seals: dict[str, str] = {}
    for table in SEALED:
        for (rowid,) in execute(f"SELECT rowid FROM {table}"):
            seals |= seal(execute, table, rowid)
    return seals


def link_earlier_entries(execute: Execute) -> None:
    """For a lab from before the chain. Its last entry seals all that it holds."""
    seals = json.dumps(every_seal(execute))
    execute("UPDATE audit SET seals = ? WHERE id = (SELECT max(id) FROM audit)", [seals])
    previous = ""
    for number, *linked in execute(f"SELECT id, {LINKED} FROM audit ORDER BY id"):
        previous = digest([previous, *linked])
        execute("UPDATE audit SET hash = ? WHERE id = ?", [previous, number])
