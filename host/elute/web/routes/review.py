"""Reviewing a run: trial settings and edits, its reference run, and its vendor's table."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import Field

from elute.integration.compare import compare_with_vendor
from elute.jobs.mirror import mirror, usual_reference
from elute.jobs.review import review
from elute.jobs.runs import open_run
from elute.jobs.tuning import keep_settings, try_edit, try_settings, tuning_of
from elute.web.visit import Form, Visit

router = APIRouter(prefix="/runs/{run}")


class TrialForm(Form):
    integration: dict[str, Any] = Field(default_factory=dict)
    discard_edits: bool = False


class TuningForm(TrialForm):
    reason: str = Field(max_length=1000)
    method: str | None = None


@router.get("/settings")
def settings(visit: Visit, run: str) -> Response:
    return visit.reply(tuning_of(str(visit.stored_run(run)), visit.lab))


@router.post("/settings/trial")
def trial(visit: Visit, run: str, form: TrialForm) -> Response:
    stored = str(visit.stored_run(run))
    return visit.reply(try_settings(stored, visit.lab, form.integration, form.discard_edits))


@router.put("/settings")
def keep(visit: Visit, run: str, form: TuningForm) -> Response:
    stored = str(visit.stored_run(run))
    keep_settings(stored, visit.lab, form.integration, form.reason, form.method, form.discard_edits)
    return visit.reply(review(stored, visit.lab))


@router.post("/edits/trial")
def trial_edit(visit: Visit, run: str, change: dict[str, Any]) -> Response:
    return visit.reply({"change": try_edit(str(visit.stored_run(run)), visit.lab, change)})


@router.get("/mirror")
def compare(visit: Visit, run: str, reference: str = "") -> Response:
    other = visit.stored_run(reference) or usual_reference(run, visit.lab)
    return visit.reply({"mirror": mirror(run, other, visit.lab) if other else None})


@router.get("/vendor")
def vendor(visit: Visit, run: str) -> Response:
    opened = open_run(visit.lab.run(run), visit.lab)
    comparison = compare_with_vendor(opened)
    assert opened.vendor_table
    return visit.reply(vars(comparison) | {"vendor_table": opened.vendor_table.peaks})
