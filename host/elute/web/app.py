"""The application: the page's files, the routes, and errors as JSON."""

import mimetypes
from importlib.metadata import distribution
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from elute.acquisition.bench import Bench
from elute.core.errors import DeviceError, EluteError, NotFoundError
from elute.core.schema import FieldError
from elute.jobs.lab_system import Outbox
from elute.jobs.sequence.bench import BenchLists
from elute.language import Text
from elute.web.guards import Access, Guards
from elute.web.routes import (
    boards,
    certificates,
    charts,
    lab,
    lists,
    methods,
    references,
    results,
    review,
    runs,
    unit,
    words,
)
from elute.web.visit import refusal

STATIC = Path(__file__).with_name("static")
ROUTERS = (
    lab.router,
    runs.router,
    references.router,
    review.router,
    charts.router,
    results.router,
    methods.router,
    boards.router,
    unit.router,
    words.router,
    lists.router,
    certificates.router,
)

# Windows' registry often calls .js plain text, and browsers then refuse to run it.
mimetypes.add_type("text/javascript", ".js")
mimetypes.add_type("text/css", ".css")


def create_app(bench: Bench, access: Access, outbox: Outbox | None = None) -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.bench, app.state.access = bench, access
    app.state.fits = {}  # by run: how far each fit in progress has come
    app.state.lists = BenchLists(bench, outbox)
    for router in ROUTERS:
        app.include_router(router, prefix="/api")
    app.add_route("/", _page)
    plotly = str(distribution("plotly").locate_file("plotly/package_data"))
    app.mount("/static/plotly", StaticFiles(directory=plotly))
    app.mount("/static", StaticFiles(directory=STATIC))
    for kind in (EluteError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _explain)
    app.add_middleware(Guards, access=access)
    return app


def _page(request: Request) -> Response:
    """Without the token the same page loads, and asks for it."""
    if request.app.state.access.admits(request):
        return FileResponse(STATIC / "index.html")
    return FileResponse(STATIC / "index.html", 401, {"WWW-Authenticate": "Bearer"})


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, FieldError):
        return refusal(request, 422, error.message, error.fields, error.line)
    if isinstance(error, EluteError):
        status = 404 if isinstance(error, NotFoundError) else 422
        return refusal(request, 409 if isinstance(error, DeviceError) else status, error.message)
    if isinstance(error, RequestValidationError):
        fields = {".".join(map(str, each["loc"][1:])): each["msg"] for each in error.errors()}
        listed = "; ".join(f"{name or 'body'}: {cause}" for name, cause in fields.items())
        message = Text("The request is not valid: {listed}", listed=listed)
        return refusal(request, 422, message, fields)
    if isinstance(error, HTTPException):
        return refusal(request, error.status_code, error.detail, headers=error.headers)
    message = Text(
        "elute met a fault of its own. The window that runs `elute serve` has the details."
    )
    return refusal(request, 500, message)
