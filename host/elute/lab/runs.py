"""The lab's runs, and the versions of their peak tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any

from elute.core.errors import InputError, NotFoundError
from elute.core.model import PeakTable, Run, Verdict
from elute.lab.audit_words import table_words
from elute.lab.database import Database, dumps, loads, now, require_reason
from elute.lab.hand_edits import HandEdit, action_words, adds_an_edit, change_words, changed_peaks
from elute.lab.packing import pack_table, pack_trace, unpack_table, unpack_trace
from elute.lab.records import build
from elute.lab.search import split_search
from elute.language import Text, joined, looks_blank

# Quicker than parsing each table. Within a name, the quotes would be escaped.
EDITED = """instr(peak_tables.body, '"edits":[{') > 0"""
_VERDICT = """(SELECT CASE WHEN results.id NOT IN withdrawn AND table_version =
        (SELECT max(version) FROM peak_tables AS newest WHERE newest.run_id = runs.id)
    THEN verdict END FROM results
    WHERE results.run_id = runs.id AND kind = 'analysis' ORDER BY results.id DESC LIMIT 1)"""
PROFILE_NAME = "CASE WHEN json_valid(body) THEN json_extract(body, '$.profile.name') END"


@dataclass(frozen=True)
class RunSummary:
    id: str
    sample: str
    origin: str
    started_at: str | None
    stored_at: str
    duration_s: float | None
    peak_count: int | None
    flags: tuple[str, ...]
    simulated: bool
    marks: Mapping[str, Any]
    verdict: Verdict | None  # of the latest analysis, unless that is stale
    edited: bool = False  # its peaks, by hand
    verdict_before: Verdict | None = None  # the edits
    profile: str | None = None  # that gave the verdict


def run_number(reference: str) -> int | None:
    """12 for "R12", "r12" or "12"; None for anything else."""
    found = re.fullmatch(r"[Rr]?([0-9]{1,15})", str(reference).strip())
    return int(found[1]) if found else None


def sample_name(typed: str) -> str:
    if looks_blank(typed):
        raise InputError(Text("The sample's name is blank."))
    return typed.strip()


def _search_text(run: Run) -> str:
    """SQLite folds the case of Latin letters only, so it is done here."""
    started = run.started_at.isoformat() if run.started_at else ""
    file = run.details.get("file", {}).get("name", "")
    return f"{run.sample}\n{started}\n{file}".casefold()


class RunStore(Database):
    def add_run(self, run: Run, key: str | None = None) -> Run:
        """Store a run and return it with its id.

        `key` names the injection, so that storing it again returns the first copy. Only a run
        flagged `partial` gives way to a later copy, and its earlier trace and tables are kept.
        """
        plain = run.without_audit()
        row = {
            "sample": run.sample,
            "search": _search_text(run),
            "origin": run.origin,
            "started_at": run.started_at.isoformat() if run.started_at else None,
            "method_toml": run.method_toml,
            "flags": dumps(plain.flags),
            "notes": dumps(plain.notes),
            "details": dumps(run.details),
            "vendor_table": pack_table(run.vendor_table) if run.vendor_table else None,
            "duration_s": run.trace.duration_s if run.trace else None,
        }
        with self.transaction():
            if (run_id := self.find_key(key)) is None:
                number = self.insert("runs", key=key, stored_at=now(), **row)
                action, detail = "run stored", f"{run.sample} ({run.origin})"
            elif _completes(run, earlier := self.run(run_id)):
                number = self._number(run_id)
                columns = ", ".join(f"{column} = ?" for column in row)
                self.execute(f"UPDATE runs SET {columns} WHERE id = ?", [*row.values(), number])
                self.seal("runs", number)
                action, detail = "run completed", Text("a fuller copy arrived")
            else:
                return earlier
            if run.trace:
                header, samples = pack_trace(run.trace)
                self.insert("traces", run_id=number, header=header, samples=samples)
            facts = {"sample": run.sample, "origin": run.origin}
            self.record(action, f"R{number}", detail, facts=facts)
            table = self.add_table(f"R{number}", run.table) if run.table else None
        return replace(run, id=f"R{number}", table=table)

    def find_key(self, key: str | None) -> str | None:
        """The id of the run stored under that key."""
        rows = self.execute("SELECT id FROM runs WHERE key = ?", [key])
        return f"R{rows[0][0]}" if rows else None

    def run(self, run_id: str, with_trace: bool = True) -> Run:
        """The run, with the latest version of its peak table."""
        with self.reading(Text("the run {id}", id=run_id)):
            return self._run(run_id, with_trace)

    def _run(self, run_id: str, with_trace: bool) -> Run:
        number = self._number(run_id)
        row = self.execute("SELECT * FROM runs WHERE id = ?", [number])[0]
        traces = with_trace and self.execute(
            "SELECT header, samples FROM traces WHERE run_id = ? ORDER BY id DESC LIMIT 1", [number]
        )
        return Run(
            sample=row["sample"],
            origin=row["origin"],
            trace=unpack_trace(*traces[0]) if traces else None,
            table=self.table(run_id),
            vendor_table=unpack_table(row["vendor_table"]) if row["vendor_table"] else None,
            started_at=datetime.fromisoformat(row["started_at"]) if row["started_at"] else None,
            method_toml=row["method_toml"],
            flags=tuple(loads(row["flags"])),
            notes=tuple(loads(row["notes"])),
            details=loads(row["details"]),
            id=f"R{number}",
        )

    def add_table(self, run_id: str, table: PeakTable, reason: str = "") -> PeakTable:
        """Put a new version of the peak table in force. The earlier ones stay."""
        with self.transaction():
            number = self._number(run_id)
            earlier = self.table(run_id)
            table = replace(table, version=(self.table_version(run_id) or 0) + 1)
            row = {"peak_count": len(table.peaks), "body": pack_table(table)}
            self.insert("peak_tables", run_id=number, version=table.version, **row)
            action, detail, facts = _table_entry(earlier, table)
            self.record(action, f"R{number}", detail, reason, facts)
        return table

    def table(self, run_id: str, version: int | None = None) -> PeakTable | None:
        rows = self.execute(
            "SELECT body, version FROM peak_tables WHERE run_id = ? "
            "AND version = coalesce(?, version) ORDER BY version DESC LIMIT 1",
            [self._number(run_id), version],
        )
        with self.reading(Text("the run {id}", id=run_id)):
            return unpack_table(*rows[0]) if rows else None

    def table_version(self, run_id: str) -> int | None:
        sql = "SELECT max(version) FROM peak_tables WHERE run_id = ?"
        return self.execute(sql, [self._number(run_id)])[0][0]

    def tables(self, run_id: str) -> list[PeakTable]:
        """Every version, oldest first."""
        rows = self.execute(
            "SELECT body, version FROM peak_tables WHERE run_id = ? ORDER BY version",
            [self._number(run_id)],
        )
        with self.reading(Text("the run {id}", id=run_id)):
            return [unpack_table(*row) for row in rows]

    def edits(self, run: Run) -> list[HandEdit]:
        """What each edit of the run's table did, and who made it."""
        table = run.table or PeakTable((), "typed")
        exported = [build(HandEdit, each) for each in run.details.get("edit_history", ())]
        found = [HandEdit(edit["action"], edit["reason"]) for edit in table.edits]
        for place, (edit, told) in enumerate(zip(found, exported, strict=False)):
            if (edit.action, edit.reason) == (told.action, told.reason):
                found[place] = told
        if not (run.id and found):
            return found
        entries = {e.detail.split(" (")[0]: e for e in self.history(run.id)}  # by "version 3"
        tables = [t for t in self.tables(run.id) if (t.version or 0) <= (table.version or 0)]
        for old, new in pairwise(tables):
            count = len(new.edits)
            if adds_an_edit(old, new) and tuple(new.edits) == tuple(table.edits[:count]):
                entry = entries.get(f"version {new.version}")
                who, at = (entry.who, entry.at) if entry else ("", "")
                edit = found[count - 1]
                found[count - 1] = HandEdit(
                    edit.action, edit.reason, who, at, *changed_peaks(old, new)
                )
        return found

    def rename_run(self, run_id: str, sample: str, reason: str) -> None:
        sample = sample_name(sample)
        require_reason(reason)
        with self.transaction():
            run = self.run(run_id, with_trace=False)
            self.execute(
                "UPDATE runs SET sample = ?, search = ? WHERE id = ?",
                [sample, _search_text(replace(run, sample=sample)), self._number(run_id)],
            )
            self.seal("runs", self._number(run_id))
            facts = {"before": run.sample, "after": sample}
            self.record("sample renamed", str(run.id), f"{run.sample} → {sample}", reason, facts)

    def run_flags(self, run_id: str) -> tuple[str, ...]:
        rows = self.execute("SELECT flags FROM runs WHERE id = ?", [self._number(run_id)])
        with self.reading(Text("the run {id}", id=run_id)):
            return tuple(loads(rows[0][0]))

    def marks(self, run_id: str) -> dict[str, Any]:
        """What the lab has noted about a run, such as that it is a ladder."""
        rows = self.execute("SELECT marks FROM runs WHERE id = ?", [self._number(run_id)])
        return dict(loads(rows[0][0]))

    def set_mark(self, run_id: str, name: str, value: Any, reason: str = "") -> None:
        """A value of None takes the mark off."""
        with self.transaction():
            number = self._number(run_id)
            marks = {k: v for k, v in (self.marks(run_id) | {name: value}).items() if v is not None}
            self.execute("UPDATE runs SET marks = ? WHERE id = ?", [dumps(marks), number])
            self.seal("runs", number)
            facts = {"mark": name, "value": value}
            self.record("run marked", f"R{number}", f"{name}: {dumps(value)}", reason, facts)

    def find_runs(
        self, search: str = "", limit: int | None = None, offset: int = 0, mark: str | None = None
    ) -> list[RunSummary]:
        """Newest first. Each word searched for is in the id, sample, date or file, or a verdict."""
        where, values = _matching(search, mark)
        rows = self.execute(
            f"""SELECT runs.id, sample, origin, started_at, stored_at, duration_s, peak_count,
                    flags, marks,
                    {_VERDICT} verdict,
                    (SELECT {PROFILE_NAME} FROM results
                     WHERE run_id = runs.id AND kind = 'analysis' ORDER BY id DESC LIMIT 1) profile,
                    coalesce({EDITED}, 0) edited,
                    CASE WHEN {EDITED} THEN
                    (SELECT CASE WHEN table_version = version AND json_valid(body)
                     THEN json_extract(body, '$.hand_edits.verdict_before') END FROM results
                     WHERE run_id = runs.id AND kind = 'analysis' ORDER BY id DESC LIMIT 1)
                    END verdict_before
                FROM runs LEFT JOIN peak_tables ON run_id = runs.id
                    AND version = (SELECT max(version) FROM peak_tables WHERE run_id = runs.id)
                WHERE {where} ORDER BY runs.id DESC LIMIT ? OFFSET ?""",
            [*values, -1 if limit is None else limit, offset],
        )
        with self.reading(Text("the list of runs")):
            return [_summary(dict(row)) for row in rows]

    def count_runs(self, search: str = "", mark: str | None = None) -> int:
        where, values = _matching(search, mark)
        return int(self.execute(f"SELECT count(*) FROM runs WHERE {where}", values)[0][0])

    def _number(self, run_id: str) -> int:
        number = run_number(run_id)
        if number is None or not self.execute("SELECT 1 FROM runs WHERE id = ?", [number]):
            raise NotFoundError(
                Text(
                    'There is no run "{run_id}" in the lab {folder}. See `elute runs`.',
                    run_id=run_id,
                    folder=self.folder,
                )
            )
        return number


def _table_entry(old: PeakTable | None, new: PeakTable) -> tuple[str, Text, dict[str, Any]]:
    """The action, the detail and the facts of a new version, for the audit trail."""
    words = table_words(new.version or 0, new.origin, len(new.peaks), len(new.edits))
    facts: dict[str, Any] = {"version": new.version, "origin": new.origin, "peaks": len(new.peaks)}
    if old and adds_an_edit(old, new):
        action, edit = "peaks edited", new.edits[-1]
    elif old and adds_an_edit(new, old) and old.method_toml == new.method_toml:
        action, edit = "edit undone", old.edits[-1]
    else:
        return "peak table stored", words, facts
    before, after = changed_peaks(old, new)
    change = change_words(before, after)
    if action == "peaks edited":
        change = joined([action_words(edit["action"]), change], ": ")
    facts |= {"edit": edit, "before": before, "after": after}
    return action, joined([words, change], "; "), facts


def _completes(run: Run, earlier: Run) -> bool:
    if "partial" not in earlier.flags:
        return False
    length_s, earlier_s = (each.trace.duration_s if each.trace else 0 for each in (run, earlier))
    fuller = length_s > earlier_s or len(run.peaks) > len(earlier.peaks)
    return fuller or "partial" not in run.flags


def _matching(search: str, mark: str | None) -> tuple[str, list[Any]]:
    terms: list[str] = ["1"]
    values: list[Any] = []
    words, verdicts = split_search(search)
    for word in words[:20]:
        terms.append("(instr(search, ?) OR runs.id = ?)")
        values += [word, run_number(word)]
    for typed, verdict in verdicts.items():
        terms.append(f"(instr(search, ?) OR {_VERDICT} = ?)")
        values += [typed, verdict]
    if mark:
        terms.append("EXISTS (SELECT 1 FROM json_each(marks) AS mark WHERE mark.key = ?)")
        values.append(mark)
    return " AND ".join(terms), values


def _summary(row: dict[str, Any]) -> RunSummary:
    flags = tuple(loads(row["flags"]))
    simulated = row["origin"] == "emulator" or "simulated" in flags
    row |= {"id": f"R{row['id']}", "flags": flags, "marks": loads(row["marks"])}
    row["profile"] = row["profile"] if row["verdict"] else None
    row["edited"] = bool(row["edited"])
    return RunSummary(**row, simulated=simulated)
