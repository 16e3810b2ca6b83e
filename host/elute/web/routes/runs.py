"""Stored runs: finding, importing, drawing, correcting and numbering them as ladders."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field

from elute.formats.tabular.intake import Source
from elute.jobs.files import export_bytes, import_files
from elute.jobs.integrate import edit_run, integrate_run, undo_edit
from elute.jobs.ladders import check_ladder, mark_ladder, unmark_ladder
from elute.jobs.review import envelope, review
from elute.jobs.runs import FitRequest, Options, open_method
from elute.web.visit import Form, Upload, Visit, download

router = APIRouter(prefix="/runs")

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
Points = Annotated[int, Query(ge=10, le=100_000)]
Seconds = Annotated[float | None, Query(allow_inf_nan=False, ge=-1e9, le=1e9)]


class Reason(Form):
    reason: str = ""


class Renaming(Form):
    sample: str = Field(min_length=1, max_length=200)
    reason: str = Field(min_length=1)


class IntegrationForm(Form):
    method: str | None = None
    discard_edits: bool = False
    fit: bool | None = None  # None leaves it to the method
    hidden_s: list[Annotated[float, Field(allow_inf_nan=False)]] = Field([], max_length=64)


class NumberingForm(Form):
    first_carbon: int | None = None
    carbon_step: int | None = None
    alkane: str | None = None
    oil: str | None = None

    @property
    def options(self) -> Options:
        return Options(**self.model_dump(exclude={"oil"}))


@router.get("")
def find(visit: Visit, search: str = "", limit: Limit = 50, offset: Offset = 0) -> Response:
    found = visit.lab.find_runs(search, limit, offset)
    return visit.reply({"total": visit.lab.count_runs(search), "runs": found})


@router.post("")
def import_file(
    visit: Visit,
    name: str,
    data: Upload,
    channel: str | None = None,
    time_unit: str | None = None,
    chart_speed: str | None = None,
    method: str | None = None,
) -> Response:
    imported = import_files(
        [Source(name, data)],
        visit.lab,
        channel=channel,
        time_unit=time_unit,
        chart_speed=chart_speed,
        method=open_method(visit.stored_method(method), visit.lab),
    )
    return visit.reply(imported[0])


@router.get("/{run}")
def show(visit: Visit, run: str) -> Response:
    return visit.reply(review(run, visit.lab))


@router.patch("/{run}")
def rename(visit: Visit, run: str, form: Renaming) -> Response:
    visit.lab.rename_run(run, form.sample, form.reason)
    return show(visit, run)


@router.get("/{run}/trace")
def trace(
    visit: Visit, run: str, from_s: Seconds = None, to_s: Seconds = None, points: Points = 4000
) -> Response:
    return visit.reply(envelope(visit.lab.run(run).trace, from_s, to_s, points))


@router.get("/{run}/history")
def history(visit: Visit, run: str) -> Response:
    return visit.reply({"history": visit.lab.history(visit.stored_run(run))})


@router.post("/{run}/edits")
def edit(visit: Visit, run: str, change: dict[str, Any]) -> Response:
    edit_run(str(visit.stored_run(run)), visit.lab, change)
    return show(visit, run)


@router.post("/{run}/undo")
def undo(visit: Visit, run: str, form: Reason) -> Response:
    undo_edit(str(visit.stored_run(run)), visit.lab, form.reason)
    return show(visit, run)


@router.post("/{run}/integration")
def integrate(visit: Visit, request: Request, run: str, form: IntegrationForm) -> Response:
    run_id, fits = str(visit.stored_run(run)), request.app.state.fits

    def progress(done: int, total: int) -> None:
        fits[run_id] = {"done": done, "total": total}

    try:
        integrate_run(
            run_id,
            visit.lab,
            visit.stored_method(form.method),
            discard_edits=form.discard_edits,
            fit=True if form.hidden_s else form.fit,
            request=FitRequest(tuple(form.hidden_s), progress=progress),
        )
    finally:
        fits.pop(run_id, None)
    return show(visit, run)


@router.get("/{run}/integration")
def fit_progress(visit: Visit, request: Request, run: str) -> Response:
    return visit.reply({"fitting": request.app.state.fits.get(visit.stored_run(run))})


@router.get("/{run}/ladder")
def find_alkanes(visit: Visit, run: str, form: Annotated[NumberingForm, Depends()]) -> Response:
    oil = visit.stored_run(form.oil)
    return visit.reply(check_ladder(str(visit.stored_run(run)), visit.lab, form.options, oil))


@router.put("/{run}/ladder")
def mark(visit: Visit, run: str, form: NumberingForm) -> Response:
    oil = visit.stored_run(form.oil)
    return visit.reply(mark_ladder(str(visit.stored_run(run)), visit.lab, form.options, oil))


@router.delete("/{run}/ladder", status_code=204)
def unmark(visit: Visit, run: str) -> None:
    unmark_ladder(str(visit.stored_run(run)), visit.lab)


@router.get("/{run}/export.{ending}")
def export(
    visit: Visit,
    run: str,
    ending: Literal["cdf", "csv", "xlsx", "json"],
    content: Literal["trace", "peaks"] | None = None,
) -> Response:
    stored = visit.lab.run(run, with_trace=False)
    exported = export_bytes(str(stored.id), visit.lab, f".{ending}", content=content)
    return download(exported.data, f"{stored.id} {stored.sample}", ending)
