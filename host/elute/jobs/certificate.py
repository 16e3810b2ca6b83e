"""A batch's certificate of analysis: its lot details, its approval, and the page itself."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from elute.chemistry.analysis import Analysis
from elute.core.errors import InputError
from elute.core.sample_list import LOT_DETAILS, LOT_MARK
from elute.formats.sample_list import entry_of
from elute.formats.tabular.intake import File
from elute.lab import Lab
from elute.lab.approvals import APPROVED, WITHDRAWN
from elute.lab.database import dumps, loads, require_reason
from elute.lab.outcomes import RunOutcome, approval_basis, run_outcome
from elute.lab.records import build
from elute.language import Language, Text, looks_blank
from elute.method import parse_method
from elute.report.certificate import Certificate, ResultLine, Signed, certificate_pdf
from elute.report.letterhead import Letterhead, changed
from elute.report.parts import moment
from elute.standards.results import Quantitation

MAX_REVIEWER = 100  # characters

_NO_LAB_NAME = Text(
    "The certificate lacks the lab's name. Give it under Lab, Certificates. See `elute letterhead`."
)
_LETTERHEAD, _ITS_NAME = "letterhead", "lab"  # among the documents, which keep every version


def letterhead_version(lab: Lab) -> int | None:
    stored = lab.document(_LETTERHEAD, _ITS_NAME)
    return stored.version if stored else None


def letterhead(lab: Lab, version: int | None = None) -> Letterhead:
    """The latest, unless a version is named."""
    rows = lab.execute(
        "SELECT text FROM documents WHERE kind = ? AND version = coalesce(?, version) "
        "ORDER BY version DESC LIMIT 1",
        [_LETTERHEAD, version],
    )
    return build(Letterhead, loads(rows[0][0])) if rows else Letterhead()


def change_letterhead(
    lab: Lab,
    name: str | None = None,
    address: str | None = None,
    logo: File | None = None,
    drop_logo: bool = False,
) -> Letterhead:
    head = changed(letterhead(lab), name, address, logo, drop_logo)
    lab.save_document(_LETTERHEAD, _ITS_NAME, dumps(head))
    return head


def set_lot_details(lab: Lab, run_id: str, details: Mapping[str, str]) -> None:
    """Those that are not given stay; an empty one is taken off."""
    known = lab.marks(run_id).get(LOT_MARK, {})
    if unknown := set(details) - set(LOT_DETAILS):
        raise InputError(Text('A lot has no detail "{key}".', key=min(unknown)))
    lot = entry_of({"sample": run_id, **known, **details}).lot
    if lot != known:
        lab.set_mark(run_id, LOT_MARK, dict(lot) or None)


def approve(lab: Lab, run_id: str, reviewer: str, seen: Mapping[str, object] | None = None) -> None:
    """`seen` is the `approval_basis` that the reviewer was shown, in case it has changed since."""
    reviewer = " ".join(reviewer.split())
    if looks_blank(reviewer) or len(reviewer) > MAX_REVIEWER:
        raise InputError(
            Text("Give the reviewer's name, of up to {limit} characters.", limit=MAX_REVIEWER)
        )
    with lab.transaction():
        outcome = _certifiable(lab, run_id)
        if seen not in (None, approval_basis(outcome)):
            raise InputError(Text("The result has changed meanwhile. Look at it again."))
        if outcome.verdict not in ("pass", "fail"):
            raise InputError(
                Text("An incomplete result cannot be approved. Settle its doubts, or repeat it.")
            )
        if outcome.approval and not outcome.approval.withdrawn:
            raise InputError(Text("{who} has approved it already.", who=outcome.approval.who))
        facts = {
            "reviewer": reviewer,
            "basis": approval_basis(outcome),
            "letterhead": letterhead_version(lab),
        }
        detail = Text("No. {number}, by {who}", number=_number(lab, outcome), who=reviewer)
        lab.record(APPROVED, str(outcome.run_id), detail, facts=facts)


def withdraw_approval(lab: Lab, run_id: str, reason: str) -> None:
    require_reason(reason)
    with lab.transaction():
        outcome = run_outcome(lab, run_id)
        if not outcome.approval or outcome.approval.withdrawn:
            raise InputError(Text("{id} has no approval to withdraw.", id=outcome.run_id))
        lab.record(WITHDRAWN, str(outcome.run_id), _number(lab, outcome), reason)


def approval_words(outcome: RunOutcome) -> Text:
    if (approval := outcome.approval) is None:
        return Text("Not approved yet.")
    if approval.withdrawn:
        return Text(
            "The approval by {who} is withdrawn: {why}.", who=approval.who, why=approval.withdrawn
        )
    return Text("Approved by {who}, {at}.", who=approval.who, at=moment(approval.at))


def letterhead_notes(lab: Lab, outcome: RunOutcome) -> list[Text]:
    return [] if _letterhead_of(lab, outcome).name else [_NO_LAB_NAME]


def _letterhead_of(lab: Lab, outcome: RunOutcome) -> Letterhead:
    approval = outcome.approval
    return letterhead(lab, approval.letterhead if approval and not approval.withdrawn else None)


def certificate_bytes(
    lab: Lab, run_id: str, language: Language = "en", even_if_stale: bool = False
) -> bytes:
    """A PDF of one page. `even_if_stale` gives one with no results, to replace an earlier file."""
    outcome = run_outcome(lab, run_id) if even_if_stale else _certifiable(lab, run_id)
    head = _letterhead_of(lab, outcome)
    peaks = lab.result(outcome.result_id).analysis.peaks if outcome.result_id else ()
    trace = None if outcome.stale else lab.run(run_id).trace
    return certificate_pdf(certificate_of(lab, outcome), head, trace, peaks, language)


def certificate_of(lab: Lab, outcome: RunOutcome) -> Certificate:
    run = lab.run(str(outcome.run_id), with_trace=False)
    ids = [each for each in (outcome.result_id, outcome.amount_id) if each]
    results = [lab.result(each) for each in ids]
    approval = outcome.approval
    holds = approval and not approval.withdrawn
    certificate = Certificate(
        number=_number(lab, outcome),
        sample=outcome.batch,
        run_id=str(run.id),
        lot=outcome.lot,
        injected=run.started_at,
        verdict=outcome.verdict,
        reasons=outcome.notes if outcome.stale else outcome.reasons,
        flags=run.flags,
        simulated=run.simulated,
        analyst=_analyst(lab, ids[0]) if ids else None,
        reviewer=Signed(approval.who, approval.at) if approval and holds else None,
        replaces=_number(lab, outcome, approval.issue - 1 if holds else approval.issue)
        if approval
        else None,
        withdrawn=approval.withdrawn if approval else None,
        result_ids=tuple(ids),
    )
    if outcome.stale or not results:
        return certificate
    bodies = [result.body for result in results]
    method = parse_method(results[0].method_toml) if results[0].method_toml else None
    return replace(
        certificate,
        method=method,
        analysis=next((body for body in bodies if isinstance(body, Analysis)), None),
        quantitation=next((body for body in bodies if isinstance(body, Quantitation)), None),
        lines=tuple(_lines(outcome, bodies[0])),
    )


def _certifiable(lab: Lab, run_id: str) -> RunOutcome:
    outcome = run_outcome(lab, run_id)
    if outcome.stale:
        raise InputError(
            Text(
                "The peaks, ladder or reference run of {id} have changed. Analyse it again.",
                id=outcome.run_id,
            )
        )
    if not outcome.certifiable:
        raise InputError(
            Text(
                "A certificate is for a batch that was held to limits, and {id} is not one. Screen "
                "it with a profile.",
                id=outcome.run_id,
            )
        )
    return outcome


def _number(lab: Lab, outcome: RunOutcome, issue: int | None = None) -> str:
    """The year and the run's number, and "/2" for one that replaces an approved certificate."""
    if issue is None:
        approval = outcome.approval
        issue = approval.issue + bool(approval.withdrawn) if approval else 1
    number = int(str(outcome.run_id)[1:])
    year = lab.execute("SELECT stored_at FROM runs WHERE id = ?", [number])[0][0][:4]
    return "" if issue == 0 else f"{year}-{number:04}" + (f"/{issue}" if issue > 1 else "")


def _analyst(lab: Lab, result_id: int) -> Signed | None:
    """Whoever had the result made."""
    result = lab.result(result_id)
    stored = (entry for entry in lab.history(result.run_id) if entry.action.endswith(" stored"))
    entry = next((e for e in stored if e.detail.startswith(f"result {result_id}:")), None)
    return Signed(entry.who, entry.at) if entry else None


def _lines(outcome: RunOutcome, screening: object) -> Iterator[ResultLine]:
    if isinstance(screening, Analysis):
        for c in screening.components:
            yield ResultLine(c.name, c.area_pct, "area %", c.min_pct, c.max_pct, c.verdict)
        for r in screening.ratios:
            yield ResultLine(r.name, r.value, "ratio", r.min, r.max, r.verdict)
        if balance := screening.mass_balance:
            recovery, least = balance.recovery_pct, balance.least_pct
            yield ResultLine(
                Text("Recovery: all peaks, by mass"),
                recovery,
                "mass %",
                least,
                None,
                balance.verdict,
            )
    for a in outcome.contents:
        yield ResultLine(a.analyte, a.pct, "mass %", a.min_pct, a.max_pct, a.verdict)
