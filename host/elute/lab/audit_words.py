"""Entries of the audit trail, and their words for a reader."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from elute.language import Text, joined, text_in

# An action is stored in English, and is never reworded: programs select entries by it.
ACTIONS = {
    "run stored": Text("run stored"),
    "run completed": Text("run completed"),
    "run marked": Text("run marked"),
    "sample renamed": Text("sample renamed"),
    "peak table stored": Text("peak table stored"),
    "peaks edited": Text("peaks edited"),
    "edit undone": Text("edit undone"),
    "analysis stored": Text("analysis stored"),
    "analysis withdrawn": Text("analysis withdrawn"),
    "quantitation stored": Text("quantitation stored"),
    "column-test stored": Text("column test stored"),
    "method saved": Text("method saved"),
    "method retired": Text("method retired"),
    "profile saved": Text("profile saved"),
    "profile retired": Text("profile retired"),
    "factor saved": Text("factor saved"),
    "library saved": Text("library saved"),
    "flag raised": Text("flag raised"),
    "flag taken off": Text("flag taken off"),
    "list made": Text("list made"),
    "list changed": Text("list changed"),
    "list started": Text("list started"),
    "list paused": Text("list paused"),
    "rows added": Text("rows added"),
    "row judged": Text("row judged"),
    "row skipped": Text("row skipped"),
    "row repeated": Text("row repeated"),
    "certificate approved": Text("certificate approved"),
    "approval withdrawn": Text("approval withdrawn"),
    "letterhead saved": Text("letterhead saved"),
    "lab salvaged": Text("lab salvaged"),
}
_MAKERS = {
    "device": text_in("made by", "device"),
    "host": text_in("made by", "host"),
    "typed": text_in("made by", "typed"),
    "vendor": text_in("made by", "vendor"),
}
_VERDICTS = {
    "pass": text_in("audit", "pass"),
    "fail": text_in("audit", "fail"),
    "incomplete": text_in("audit", "incomplete"),
}


@dataclass(frozen=True)
class AuditEntry:
    at: str
    who: str
    action: str
    subject: str
    detail: str  # as stored, in English
    reason: str
    facts: Mapping[str, Any]  # the detail as data
    what: str  # the action, for the reader
    description: str  # the detail, for the reader
    hash: str


def entry_of(row: Mapping[str, Any], facts: dict[str, Any]) -> AuditEntry:
    words = facts.pop("words", None) or _from_english(row["action"], row["detail"])
    stored = {key: row[key] for key in ("at", "who", "action", "subject", "detail", "reason")}
    what = ACTIONS.get(row["action"], row["action"])
    return AuditEntry(**stored, facts=facts, what=what, description=words, hash=row["hash"])


def table_words(version: int, origin: str, peaks: int, edits: int) -> Text:
    words = Text(
        "version {version} ({origin}), peaks: {peaks}",
        version=version,
        origin=_MAKERS.get(origin, origin),
        peaks=peaks,
    )
    return joined([words, Text("manual edits: {edits}", edits=edits) if edits else ""])


def result_words(number: int, verdict: str | None) -> Text:
    judged = _VERDICTS.get(verdict or "", Text("not judged"))
    return joined([Text("result {number}", number=number), judged], ": ")


def _from_english(action: str, detail: str) -> str:
    """Entries from before the chain hold English alone."""
    table = re.fullmatch(r"version (\d+) \((\w+)\), peaks: (\d+)(?:, manual edits: (\d+))?", detail)
    if table and action == "peak table stored":
        return table_words(int(table[1]), table[2], int(table[3]), int(table[4] or 0))
    if result := re.fullmatch(r"result (\d+): (pass|fail|incomplete|not judged)", detail):
        return result_words(int(result[1]), result[2])
    return detail
