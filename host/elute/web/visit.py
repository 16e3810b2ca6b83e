"""What every route is given: the lab, the reader's language, and ways to answer."""

import re
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import quote, unquote

from fastapi import Depends, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict

from elute.acquisition.bench import Bench
from elute.core.errors import NotFoundError
from elute.core.jsonable import jsonable
from elute.jobs.profiles import list_profiles
from elute.lab import Lab
from elute.language import ENGLISH, Language, Text
from elute.language.catalogue import languages

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html",
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

DRAWING = threading.Lock()  # matplotlib's settings are shared by all threads


class Form(BaseModel):
    """A request's JSON body."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)


@dataclass(frozen=True)
class Context:
    lab: Lab
    bench: Bench
    language: Language

    def reply(self, value: Any) -> Response:
        return JSONResponse(jsonable(value, self.language))

    # The jobs also take a file's path for a run, a method or a profile. A request must not be
    # able to read this computer's files, so each name is first looked up in the lab.

    def stored_run(self, name: str | None) -> str | None:
        return self.lab.run(name, with_trace=False).id if name else None

    def stored_method(self, name: str | None) -> str | None:
        if name and not self.lab.document("method", name):
            raise NotFoundError(Text('There is no method "{name}".', name=name))
        return name or None

    def stored_profile(self, name: str | None) -> str | None:
        if name and name not in [profile.name for profile in list_profiles(self.lab)]:
            raise NotFoundError(Text('There is no profile "{name}".', name=name))
        return name or None


def _context(request: Request) -> Iterator[Context]:
    bench = request.app.state.bench
    who = unquote(request.headers.get("elute-user", "")).strip()[:100]
    with Lab(bench.lab_folder, who or None) as lab:
        yield Context(lab, bench, language_of(request))


async def _body(request: Request) -> bytes:
    return await request.body()


Visit = Annotated[Context, Depends(_context)]
Upload = Annotated[bytes, Depends(_body)]


def language_of(request: Request) -> Language:
    asked = request.query_params.get("lang", ENGLISH)
    return asked if asked in languages() else ENGLISH


def refusal(
    request: Request,
    status: int,
    message: str,
    fields: Mapping[str, str] | None = None,
    line: int | None = None,
    headers: Mapping[str, str] | None = None,
) -> Response:
    body = {"error": message, "fields": fields or {}, "line": line}
    return JSONResponse(jsonable(body, language_of(request)), status, headers)


def download(data: bytes, stem: str, ending: str) -> Response:
    """Always a file to save, never a page at this address."""
    name = re.sub(r"[^\w%+.,()-]+", " ", stem)[:100].strip()
    disposition = f"attachment; filename*=UTF-8''{quote(name)}.{ending}"
    media_type = MEDIA_TYPES.get(ending, "application/octet-stream")
    return Response(data, media_type=media_type, headers={"Content-Disposition": disposition})
