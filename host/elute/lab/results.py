"""Judged results, each kept with the method and the peak table it was made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from elute.chemistry.analysis import Analysis, RunUsed
from elute.core.errors import InputError, NotFoundError
from elute.core.model import Run, Verdict
from elute.lab.audit_words import result_words
from elute.lab.database import UNREADABLE, now
from elute.lab.records import Result, ResultKind, pack_result, unpack_result
from elute.lab.runs import RunStore
from elute.language import Text
from elute.version import __version__

_ABOVE_ANY_ID = 2**62  # and still within SQLite's integers


@dataclass(frozen=True)
class StoredResult:
    id: int
    kind: ResultKind
    run_id: str | None
    table_version: int | None
    title: str
    verdict: Verdict | None
    at: str
    software: str
    method_toml: str | None
    packed: str

    @cached_property
    def body(self) -> Result:
        try:
            return unpack_result(self.kind, self.packed)
        except UNREADABLE as error:
            raise InputError(
                Text(
                    "Result {number} is damaged. Check the lab with `elute verify`.", number=self.id
                )
            ) from error

    @property
    def analysis(self) -> Analysis:
        assert isinstance(self.body, Analysis)
        return self.body

    @property
    def runs_used(self) -> Sequence[RunUsed]:
        return (self.body.run,) if isinstance(self.body, Analysis) else self.body.runs


@dataclass(frozen=True)
class Amount:
    run_id: str
    sample: str
    at: str
    pct: float
    verdict: Verdict | None
    simulated: bool


@dataclass(frozen=True)
class EditMark:
    """Whether a result rests on peaks that were edited by hand, and its verdict without them."""

    edited: bool
    verdict_before: Verdict | None = None


class ResultStore(RunStore):
    def add_result(
        self,
        kind: ResultKind,
        result: Result,
        *,
        title: str,
        verdict: Verdict | None,
        run: Run | None = None,
        method_toml: str | None = None,
        amounts_pct: Mapping[str, float] | None = None,
    ) -> int:
        """Store a job's result. `amounts_pct` feeds `follow`. Returns the result's id."""
        run_id = run.id if run else None
        with self.transaction():
            result_id = self.insert(
                "results",
                kind=kind,
                run_id=self._number(run_id) if run_id else None,
                table_version=run.table.version if run and run.table else None,
                title=title,
                verdict=verdict,
                at=now(),
                software=__version__,
                method_toml=method_toml,
                body=pack_result(result),
            )
            for component, pct in (amounts_pct or {}).items():
                self.insert("amounts", result_id=result_id, component=component, pct=pct)
            subject, detail = run_id or f"result {result_id}", result_words(result_id, verdict)
            facts = {"result_id": result_id, "verdict": verdict}
            self.record(f"{kind} stored", subject, detail, facts=facts)
        return result_id

    def result(self, result_id: int) -> StoredResult:
        if found := self._results("id = ?", [min(result_id, _ABOVE_ANY_ID)], 1):
            return found[0]
        raise NotFoundError(
            Text(
                "There is no result {result_id} in the lab. See `elute results`.",
                result_id=result_id,
            )
        )

    def results(
        self,
        kind: ResultKind | None = None,
        run_id: str | None = None,
        limit: int = 100,
        before: int | None = None,
    ) -> list[StoredResult]:
        """Newest first. `before` is a result's id, for paging."""
        where = "kind = coalesce(?, kind) AND id < ?"
        values = [kind, min(before or _ABOVE_ANY_ID, _ABOVE_ANY_ID)]
        if run_id:
            return self._results(f"{where} AND run_id = ?", [*values, self._number(run_id)], limit)
        return self._results(where, values, limit)

    def made_from(self, sha256: str) -> str | None:
        """A run, or else a result, that was read from a file with this digest."""
        if runs := self.execute("SELECT id FROM runs WHERE instr(details, ?) LIMIT 1", [sha256]):
            return f"R{runs[0][0]}"
        found = self.execute("SELECT id FROM results WHERE instr(body, ?) LIMIT 1", [sha256])
        return Text("result {number}", number=found[0][0]) if found else None

    def renamed(self, result: StoredResult) -> StoredResult:
        """The result under the names that its runs have now, with a note of each change."""
        body = result.body
        for used in result.runs_used:
            name = self.run(used.id, with_trace=False).sample if used.id else used.sample
            if name == used.sample:
                continue
            note = Text("{id} was renamed after this result was made; see its history.", id=used.id)
            sample = name if body.sample == used.sample else body.sample
            body = replace(body, sample=sample, notes=(*body.notes, note))
            if isinstance(body, Analysis):
                body = replace(body, run=replace(used, sample=name))
            else:
                runs = (replace(r, sample=name) if r.id == used.id else r for r in body.runs)
                body = replace(body, runs=tuple(runs))
        return result if body is result.body else replace(result, packed=pack_result(body))

    def count_results(self) -> int:
        return int(self.execute("SELECT count(*) FROM results")[0][0])

    def latest_analysis(self, run: Run) -> StoredResult | None:
        """The run's latest analysis, or None if that is stale."""
        found = self.results("analysis", run.id, 1) if run.id else []
        return found[0] if found and not self.is_stale(found[0]) else None

    def is_stale(self, result: StoredResult) -> bool:
        """Whether a stored run that it used has other peaks now, or its ladder other numbers."""
        edited = any(
            run.id and self.table_version(run.id) != run.table_version for run in result.runs_used
        )
        return edited or bool(self.execute("SELECT 1 WHERE ? IN withdrawn", [result.id]))

    def edit_mark(self, result: StoredResult) -> EditMark:
        try:
            if isinstance(result.body, Analysis) and result.body.hand_edits:
                return EditMark(True, result.body.hand_edits.verdict_before)
            tables = (self.table(run.id, run.table_version) for run in result.runs_used if run.id)
            return EditMark(any(table and table.edits for table in tables))
        except InputError:  # a list must still show a damaged result; opening it says why
            return EditMark(False)

    def withdraw_misnumbered(self, ladder_id: str, carbons: Mapping[float, int]) -> None:
        """Make stale each analysis that numbered this ladder otherwise. `carbons` is by time."""
        where = "json_extract(body, '$.indices.ladder.run_id') = ? AND id NOT IN withdrawn"
        with self.transaction():
            for result in self._results(where, [f"R{self._number(ladder_id)}"], -1):
                used = result.analysis.indices.ladder.alkanes if result.analysis.indices else ()
                if any(carbons.get(a.rt_s, a.carbon) != a.carbon for a in used):
                    self.insert("withdrawn", result_id=result.id)
                    subject = result.run_id or f"result {result.id}"
                    why = f"the ladder {ladder_id} was renumbered"
                    detail = Text("result {number}", number=result.id)
                    facts = {"result_id": result.id, "ladder": ladder_id}
                    self.record("analysis withdrawn", subject, detail, why, facts)

    def withdraw_matched(self, reference_id: str) -> None:
        """Make stale each analysis that took its names from this reference run."""
        where = "json_extract(body, '$.reference.run_id') = ? AND id NOT IN withdrawn"
        run_id = f"R{self._number(reference_id)}"
        with self.transaction():
            for result in self._results(where, [run_id], -1):
                self.insert("withdrawn", result_id=result.id)
                subject = result.run_id or f"result {result.id}"
                detail = Text("result {number}", number=result.id)
                why = f"the names of the reference run {run_id} changed"
                facts = {"result_id": result.id, "reference": run_id}
                self.record("analysis withdrawn", subject, detail, why, facts)

    def follow(self, component: str) -> list[Amount]:
        """A component's share in each run's current analysis, in order of injection."""
        rows = self.execute(
            """SELECT 'R' || runs.id, sample, coalesce(started_at, stored_at) injected, pct,
                    verdict, origin = 'emulator' OR instr(flags, '"simulated"')
                FROM amounts JOIN results ON results.id = result_id JOIN runs ON runs.id = run_id
                WHERE component = ? AND results.id NOT IN withdrawn
                    AND results.id = (SELECT max(id) FROM results AS later
                                      WHERE later.run_id = runs.id AND later.kind = 'analysis')
                    AND table_version = (SELECT max(version) FROM peak_tables
                                         WHERE peak_tables.run_id = runs.id)
                ORDER BY julianday(injected), runs.id""",
            [component],
        )
        return [Amount(row[0], row[1], row[2], row[3], row[4], bool(row[5])) for row in rows]

    def followed_components(self) -> list[str]:
        return [row[0] for row in self.execute("SELECT DISTINCT component FROM amounts ORDER BY 1")]

    def _results(self, where: str, values: list[Any], limit: int) -> list[StoredResult]:
        sql = f"SELECT * FROM results WHERE {where} ORDER BY id DESC LIMIT ?"
        found = [dict(row) for row in self.execute(sql, [*values, limit])]
        for row in found:
            row["run_id"] = f"R{row['run_id']}" if row["run_id"] else None
            row["packed"] = row.pop("body")
        return [StoredResult(**row) for row in found]
