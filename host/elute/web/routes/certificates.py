"""A run's certificate and its approval, the lab's letterhead, and subtracting a blank."""

from fastapi import APIRouter, Response

from elute.core.sample_list import LOT_DETAILS
from elute.formats.tabular.intake import Source
from elute.jobs import certificate, integrate
from elute.jobs.certificate import change_letterhead, letterhead
from elute.lab.outcomes import run_outcome
from elute.report.certificate import UNITS, shown_limits, shown_value
from elute.web.visit import DRAWING, Form, Upload, Visit, download

router = APIRouter()


class ApprovalForm(Form):
    reviewer: str
    seen: dict[str, object] | None = None  # the `basis` that the reviewer was shown


class WithdrawalForm(Form):
    reason: str


class LetterheadForm(Form):
    name: str = ""
    address: str = ""


class BlankForm(Form):
    blank: str


@router.get("/runs/{run}/outcome")
def outcome(visit: Visit, run: str) -> Response:
    return visit.reply(run_outcome(visit.lab, run))


@router.get("/runs/{run}/certificate")
def show(visit: Visit, run: str) -> Response:
    found = run_outcome(visit.lab, run)
    drawn = certificate.certificate_of(visit.lab, found)
    lines = [
        {
            "name": e.name,
            "value": shown_value(e),
            "unit": UNITS[e.unit],
            "limits": shown_limits(e),
            "verdict": e.verdict,
        }
        for e in drawn.lines
    ]
    more = {
        "number": drawn.number,
        "analyst": drawn.analyst,
        "lines": lines,
        "lot_labels": LOT_DETAILS,
        "approval_words": certificate.approval_words(found),
        "letterhead_notes": certificate.letterhead_notes(visit.lab, found),
        "basis": certificate.approval_basis(found),
    }
    return visit.reply(vars(found) | more)


@router.get("/runs/{run}/certificate.pdf")
def pdf(visit: Visit, run: str) -> Response:
    stored = visit.lab.run(run, with_trace=False)
    with DRAWING:
        data = certificate.certificate_bytes(visit.lab, run, visit.language)
    return download(data, f"{stored.id} {stored.sample} CoA", "pdf")


@router.put("/runs/{run}/lot", status_code=204)
def set_lot(visit: Visit, run: str, details: dict[str, str]) -> None:
    certificate.set_lot_details(visit.lab, run, details)


@router.post("/runs/{run}/approval", status_code=204)
def approve(visit: Visit, run: str, form: ApprovalForm) -> None:
    certificate.approve(visit.lab, run, form.reviewer, form.seen)


@router.post("/runs/{run}/withdrawal", status_code=204)
def withdraw(visit: Visit, run: str, form: WithdrawalForm) -> None:
    certificate.withdraw_approval(visit.lab, run, form.reason)


@router.put("/runs/{run}/blank")
def subtract(visit: Visit, run: str, form: BlankForm) -> Response:
    return visit.reply({"notes": integrate.subtract_blank(run, form.blank, visit.lab).notes})


@router.delete("/runs/{run}/blank", status_code=204)
def restore(visit: Visit, run: str) -> None:
    integrate.restore_trace(run, visit.lab)


@router.get("/letterhead")
def show_letterhead(visit: Visit) -> Response:
    return visit.reply(letterhead(visit.lab))


@router.put("/letterhead")
def set_letterhead(visit: Visit, form: LetterheadForm) -> Response:
    return visit.reply(change_letterhead(visit.lab, form.name, form.address))


@router.put("/letterhead/logo")
def set_logo(visit: Visit, name: str, data: Upload) -> Response:
    return visit.reply(change_letterhead(visit.lab, logo=Source(name, data)))


@router.delete("/letterhead/logo")
def drop_logo(visit: Visit) -> Response:
    return visit.reply(change_letterhead(visit.lab, drop_logo=True))
