"""Naming a good batch, and marking it as a reference run."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from pydantic import Field

from elute.chemistry.reference.names import PeakName
from elute.core.model import Phase
from elute.data.names_file import MAX_NAMES, read_names
from elute.formats.tabular.intake import Source
from elute.jobs.mark_reference import (
    NamingRequest,
    mark_reference,
    propose_names,
    unmark_reference,
)
from elute.jobs.runs import Options
from elute.web.visit import Context, Form, Upload, Visit

router = APIRouter(prefix="/runs/{run}/reference")


class SuggestionForm(Form):
    profile: str | None = None
    ladder: str | None = None
    phase: Phase | None = None
    like: str | None = None

    def request(self, visit: Context, **more: Any) -> NamingRequest:
        ladder, like = visit.stored_run(self.ladder), visit.stored_run(self.like)
        options = Options(ladder, phase=self.phase, reference=like)
        return NamingRequest(profile=visit.stored_profile(self.profile), options=options, **more)


class NameForm(Form):
    rt_s: float
    name: str


class MarkingForm(Form):
    names: list[NameForm] = Field(max_length=MAX_NAMES)
    absent: list[str] = Field(default=[], max_length=MAX_NAMES)
    profile: str | None = None
    method: str | None = None
    reason: str = Field(default="", max_length=2000)


Suggestion = Annotated[SuggestionForm, Depends()]


@router.get("")
def suggest(visit: Visit, run: str, form: Suggestion) -> Response:
    return visit.reply(propose_names(run, visit.lab, form.request(visit)))


@router.post("/names")
def suggest_from_file(
    visit: Visit, run: str, form: Suggestion, name: str, data: Upload, certificate: bool = False
) -> Response:
    table = read_names(Source(name, data), certificate)
    return visit.reply(propose_names(run, visit.lab, form.request(visit, table=table)))


@router.put("")
def mark(visit: Visit, run: str, form: MarkingForm) -> Response:
    request = NamingRequest(
        names=[PeakName(each.rt_s, each.name) for each in form.names],
        absent=form.absent,
        only_typed=True,
        profile=visit.stored_profile(form.profile),
        method=visit.stored_method(form.method),
    )
    return visit.reply(mark_reference(run, visit.lab, request, form.reason))


@router.delete("", status_code=204)
def unmark(visit: Visit, run: str) -> None:
    unmark_reference(run, visit.lab)
