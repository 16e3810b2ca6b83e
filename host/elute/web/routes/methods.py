"""The lab's methods, as text and as the fields of a form."""

from typing import Any, Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict, Field

from elute.core.model import Standard
from elute.data.starters import starter
from elute.jobs.method_form import METHOD, draft_method, save_method
from elute.lab.documents import StoredText
from elute.method import parse_method
from elute.method.analysis import AnalysisDefaults
from elute.standards.fields import at_field
from elute.web.visit import Context, Visit

router = APIRouter()


class DraftForm(BaseModel):
    model_config = ConfigDict(extra="forbid")

    toml: str = ""
    fields: dict[str, Any] | None = None
    reason: str = Field(default="", max_length=2000)


@router.get("/methods")
def find(visit: Visit) -> Response:
    return visit.reply({"methods": visit.lab.documents("method")})


@router.get("/revisions/{kind}/{name:path}")
def revisions(visit: Visit, kind: Literal["method", "profile"], name: str) -> Response:
    found, entries = visit.lab.revisions(kind, name), visit.lab.history(f"{kind} {name}")
    return visit.reply({"revisions": found, "history": entries})


@router.get("/starters/{standard}")
def start(visit: Visit, standard: Standard) -> Response:
    return visit.reply(draft_method(starter("method", standard)))


@router.post("/method-drafts")
def check(visit: Visit, draft: DraftForm) -> Response:
    return visit.reply(draft_method(draft.toml, draft.fields))


@router.get("/methods/{name:path}")
def show(visit: Visit, name: str) -> Response:
    return visit.reply(visit.lab.document("method", str(visit.stored_method(name))))


@router.put("/methods/{name:path}")
def save(visit: Visit, name: str, draft: DraftForm) -> Response:
    toml = draft_method(draft.toml, draft.fields).toml
    _check_names(visit, parse_method(toml, METHOD).analysis, visit.lab.document("method", name))
    return visit.reply(save_method(name, toml, visit.lab, draft.reason))


@router.delete("/methods/{name:path}", status_code=204)
def retire(visit: Visit, name: str) -> None:
    visit.lab.retire_document("method", str(visit.stored_method(name)))


def _check_names(visit: Context, analysis: AnalysisDefaults, stored: StoredText | None) -> None:
    """A method saved from here may keep the paths that it has, but gains none."""
    before = parse_method(stored.text, stored.name).analysis if stored else AnalysisDefaults()
    checks = {
        "ladder": visit.stored_run,
        "reference": visit.stored_run,
        "good_run": visit.stored_run,
        "profile": visit.stored_profile,
    }
    for key, check in checks.items():
        if getattr(analysis, key) != getattr(before, key):
            with at_field(METHOD, f"analysis.{key}"):
                check(getattr(analysis, key))
