"""How a row, a single run or a whole list stands now. Nothing here changes the lab."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from elute.chemistry.analysis import Analysis
from elute.chemistry.statistics.decision import SIMPLE, Criterion
from elute.core.list_order import replicates_of
from elute.core.model import Verdict
from elute.core.sample_list import (
    LOT_MARK,
    UNJUDGED_MARK,
    ListEntry,
    ListRow,
    RowState,
    RowType,
    SampleList,
)
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.lab.approvals import Approval, approval_of
from elute.lab.results import StoredResult
from elute.language import Text, joined, text_in
from elute.method import parse_method
from elute.standards.contents import AnalyteContent, contents_of
from elute.standards.curves.results import CalibrationCurve
from elute.standards.findings import worst
from elute.standards.results import Quantitation

ListState = Literal["ready", "running", "paused", "interrupted", "finished"]

LIST_STATES: dict[ListState, Text] = {
    "ready": text_in("list", "not started"),
    "running": text_in("list", "running"),
    "paused": text_in("list", "paused"),
    "interrupted": text_in("list", "interrupted"),
    "finished": text_in("list", "finished"),
}

_OUT_OF_DATE = Text("Its peaks, ladder or reference run have changed since. Judge it again.")
CUT_OFF = Text("elute stopped while this was recorded. A board that went on hands it over later.")


@dataclass(frozen=True)
class RunOutcome:
    sample: str
    type: RowType = "sample"
    state: RowState = "done"
    run_id: str | None = None
    verdict: Verdict | None = None  # of all that was judged: the worst
    reasons: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()  # to show beside the verdict, such as that peaks were edited
    notes: tuple[str, ...] = ()
    error: str | None = None  # why it could not be judged
    flags: tuple[str, ...] = ()
    simulated: bool = False
    stale: bool = False
    edited: bool = False  # its peaks were corrected by hand
    verdict_before: Verdict | None = None
    profile: str | None = None
    result_id: int | None = None  # the screening
    amount_id: int | None = None  # the quantitation
    contents: tuple[AnalyteContent, ...] = ()
    lot: Mapping[str, str] = field(default_factory=dict)
    approval: Approval | None = None
    certifiable: bool = False  # a batch that was held to limits
    run_name: str = ""  # as the lab has it now
    batch: str = ""  # the same without a replicate's number: what a certificate calls it
    row_id: int | None = None
    vial: str = ""


@dataclass(frozen=True)
class ListOutcome:
    id: str
    name: str
    at: str
    state: ListState
    note: str  # why it stopped
    verdict: Verdict | None  # the worst; never a pass while a sample has no result
    rows: tuple[RunOutcome, ...]


@dataclass(frozen=True)
class ListHeading:
    id: str
    name: str
    at: str
    state: ListState
    rows: int


def list_headings(lab: Lab, limit: int = 50) -> list[ListHeading]:
    """Newest first."""
    headings = []
    for list_id in store.list_ids(lab, limit):
        listed, state, _ = standing(lab, list_id)
        headings.append(
            ListHeading(listed.id, listed.settings.name, listed.at, state, len(listed.rows))
        )
    return headings


def remarks_on(rows: Sequence[RunOutcome]) -> list[str]:
    """Each is said once, with its rows' numbers, so that a common one does not bury a failure."""
    places: dict[str, list[int]] = {}
    for place, row in enumerate(rows, 1):
        contents = [each.words for each in row.contents]
        said = [row.error or "", *row.reasons, *row.caveats, *contents, *row.notes]
        for remark in dict.fromkeys(filter(None, said)):
            places.setdefault(remark, []).append(place)
    own: dict[int, list[str]] = {}
    common = []
    for remark, its in places.items():
        if len(its) == 1:
            own.setdefault(its[0], []).append(remark)
        else:
            common.append(joined([f"{_spans(its)}.", remark], " "))
    named = [
        joined([joined([f"{place}.", rows[place - 1].run_name], " "), joined(said, " ")], ": ")
        for place, said in own.items()
    ]
    return [*named, *common]


def _spans(places: Sequence[int]) -> str:
    """Such as "2, 6–15"."""
    firsts = [place for place in places if place - 1 not in places]
    lasts = [place for place in places if place + 1 not in places]
    return ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def standing(lab: Lab, list_id: str) -> tuple[SampleList, ListState, str]:
    """The list, its state, and why it stopped if it did so by itself."""
    # Asked before and after: a list that starts or pauses meanwhile must not look interrupted.
    driven = store.is_driven(lab, list_id)
    listed = store.read_list(lab, list_id)
    if driven or store.is_driven(lab, list_id):
        return listed, "running", ""
    return listed, *_stopped(listed)


def list_outcome(lab: Lab, list_id: str) -> ListOutcome:
    listed, state, note = standing(lab, list_id)
    rows = [row_outcome(lab, listed, row) for row in listed.rows]
    if state != "running":
        rows = [
            replace(row, state="interrupted", notes=(CUT_OFF,)) if row.state == "recording" else row
            for row in rows
        ]
    done = {row.sample for row in rows if row.state == "done" and not row.stale}
    owed = any(row.state != "skipped" and row.sample not in done for row in rows)
    owed = owed or listed.next_row is not None
    verdict = worst([*(row.verdict for row in rows), "incomplete" if owed else None])
    return ListOutcome(
        listed.id, listed.settings.name, listed.at, state, note, verdict, tuple(rows)
    )


def _stopped(listed: SampleList) -> tuple[ListState, str]:
    begun = [row for row in listed.rows if row.run_id or row.state == "recording"]
    busy = begun[-1] if begun and begun[-1].state in ("recording", "interrupted") else None
    if listed.started and busy:
        return "interrupted", Text(
            "elute stopped while it recorded row {place}, {name}. Check which vial is next, and "
            "resume.",
            place=listed.place(busy),
            name=busy.run_name,
        )
    if listed.next_row is None and listed.rows:
        return "finished", listed.note
    if listed.started and listed.next_row:
        return "interrupted", Text(
            "elute stopped before row {place}, {name}. Check which vial is next, and resume.",
            place=listed.place(listed.next_row),
            name=listed.next_row.run_name,
        )
    return "paused" if any(row.run_id for row in listed.rows) else "ready", listed.note


def run_outcome(lab: Lab, run_id: str) -> RunOutcome:
    """By its row, if it was in a list."""
    run = lab.run(run_id, with_trace=False)
    if row := store.row_of_run(lab, str(run.id)):
        return row_outcome(lab, store.read_list(lab, row.list_id), row)
    marks = lab.marks(run_id)
    alone = RunOutcome(run.sample, "ladder" if "ladder" in marks else "sample", run_id=run.id)
    outcome = _with_results(lab, alone, ListEntry(run.sample))
    return outcome if outcome.result_id else replace(outcome, error=marks.get(UNJUDGED_MARK))


def row_outcome(lab: Lab, listed: SampleList, row: ListRow) -> RunOutcome:
    entry, failed = row.entry, row.state == "error"
    outcome = RunOutcome(
        entry.sample,
        entry.type,
        row.state,
        row.run_id,
        verdict=row.verdict,
        reasons=row.remarks if row.verdict else (),
        notes=() if row.verdict else row.remarks[failed:],
        error=row.remarks[0] if failed else None,
        amount_id=None if failed else row.amount_id,
        lot=entry.lot,
        run_name=row.run_name,
        row_id=row.id,
        vial=entry.vial,
    )
    if row.state not in ("done", "error", "interrupted") or not row.run_id:
        return outcome
    outcome = _with_results(lab, outcome, entry)
    if any(
        each.state in ("waiting", "recording", "recorded") for each in _parallels(lab, listed, row)
    ):
        waits = Text("The verdict waits for the other replicates.")
        outcome = replace(outcome, verdict=None, reasons=(), contents=(), certifiable=False)
        return replace(outcome, notes=(*outcome.notes, waits))
    return outcome


def _parallels(lab: Lab, listed: SampleList, row: ListRow) -> list[ListRow]:
    """The rows whose runs go into one quantitation with this one's."""
    if not row.amount_id or lab.result(row.amount_id).kind != "quantitation":
        return []
    if row.entry.type != "standard":
        return replicates_of(listed, row)
    later = listed.rows[listed.place(row) :]
    end = next((n for n, e in enumerate(later) if e.entry.type in ("sample", "check")), len(later))
    return [each for each in later[:end] if each.entry.type == "standard"]


def _with_results(lab: Lab, outcome: RunOutcome, entry: ListEntry) -> RunOutcome:
    run_id = str(outcome.run_id)
    run = lab.run(run_id, with_trace=False)
    renamed = run.sample != outcome.run_name
    outcome = replace(
        outcome,
        batch=run.sample if renamed else outcome.sample,
        run_name=run.sample,
        flags=run.flags,
        simulated=run.simulated,
        lot=lab.marks(run_id).get(LOT_MARK, {}),
    )
    if outcome.type in ("blank", "ladder"):
        return outcome
    results = lab.results("analysis", run_id, 1)
    outcome = replace(outcome, result_id=results[0].id if results else None)
    results += [lab.result(outcome.amount_id)] if outcome.amount_id else []
    if any(map(lab.is_stale, results)):
        outcome = replace(outcome, stale=True, notes=(_OUT_OF_DATE,))
    elif results:
        outcome = _judged(outcome, entry, results)
    basis = None if outcome.stale else approval_basis(outcome)
    return replace(outcome, approval=approval_of(lab, run_id, basis))


def approval_basis(outcome: RunOutcome) -> dict[str, object]:
    """All that a reviewer vouches for. A change to any of it withdraws the approval."""
    named = ("run_name", "result_id", "amount_id", "verdict")
    return {key: getattr(outcome, key) for key in named} | {"lot": dict(outcome.lot)}


def criterion_of(result: Quantitation | CalibrationCurve) -> Criterion:
    """A curve's decision rule is its method's."""
    if isinstance(result, Quantitation):
        return result.criterion
    return parse_method(result.method_toml).analysis.criterion if result.method_toml else SIMPLE


def _judged(outcome: RunOutcome, entry: ListEntry, results: list[StoredResult]) -> RunOutcome:
    verdicts: list[Verdict | None] = []
    reasons: list[str] = []
    for body in (result.body for result in results):
        if isinstance(body, Analysis):
            verdicts.append(body.verdict)
            reasons += body.reasons
            profile = body.profile.name if body.profile else None
            outcome = replace(outcome, profile=profile, caveats=body.caveats)
            if edits := body.hand_edits:
                outcome = replace(outcome, edited=True, verdict_before=edits.verdict_before)
        elif isinstance(body, Quantitation | CalibrationCurve):
            # Sound replicates are no verdict on the oil: only its limits give that.
            contents, doubts = contents_of(body, entry, criterion_of(body))
            verdicts += ["incomplete" if doubts else None, *(each.verdict for each in contents)]
            reasons += [*doubts, *(c.words for c in contents if c.verdict not in (None, "pass"))]
            outcome = replace(outcome, contents=contents)
    verdict = worst(verdicts)
    if outcome.error and verdict and (entry.weighed or entry.limited or entry.analyte):
        verdict, reasons = worst([verdict, "incomplete"]), [*reasons, outcome.error]
    elif outcome.error and verdict and entry.type != "reference":  # since screened by hand
        outcome = replace(outcome, error=None, state="done")
    limited = outcome.profile is not None or any(each.verdict for each in outcome.contents)
    return replace(
        outcome,
        verdict=verdict,
        reasons=tuple(dict.fromkeys(reasons)),
        certifiable=limited and outcome.type in ("sample", "reference"),
    )
