"""The lab's methods, as text and as the fields of a form."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict, Field

from elute.jobs.method_form import draft_method, save_method
from elute.jobs.starters import starter
from elute.model import Standard
from elute.web.visit import Visit

router = APIRouter()


class Draft(BaseModel):
    model_config = ConfigDict(extra="forbid")

    toml: str = ""
    fields: dict[str, Any] | None = None
    reason: str = Field(default="", max_length=2000)


@router.get("/methods")
def find(visit: Visit) -> Response:
    return visit.reply({"methods": visit.lab.documents("method")})


@router.get("/starters/{standard}")
def start(visit: Visit, standard: Standard) -> Response:
    return visit.reply(draft_method(starter("method", standard)))


@router.post("/method-drafts")
def check(visit: Visit, draft: Draft) -> Response:
    return visit.reply(draft_method(draft.toml, draft.fields))


@router.get("/methods/{name:path}")
def show(visit: Visit, name: str) -> Response:
    return visit.reply(visit.lab.document("method", str(visit.stored_method(name))))


@router.put("/methods/{name:path}")
def save(visit: Visit, name: str, draft: Draft) -> Response:
    toml = draft_method(draft.toml, draft.fields).toml
    return visit.reply(save_method(name, toml, visit.lab, draft.reason))


@router.delete("/methods/{name:path}", status_code=204)
def retire(visit: Visit, name: str) -> None:
    visit.lab.retire_document("method", str(visit.stored_method(name)))
