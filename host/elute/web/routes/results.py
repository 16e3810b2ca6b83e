"""Judging runs, and fetching what was judged."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Response

from elute.chemistry.mass_balance import WEIGHING_KEYS, parse_weighing
from elute.core.model import Phase
from elute.jobs.analyze import analyze
from elute.jobs.calibrate import as_number, calibrate, list_curves
from elute.jobs.column_test import column_test
from elute.jobs.quantify import quantify
from elute.jobs.report import report_bytes, run_report_bytes
from elute.jobs.review import missing_from_report
from elute.jobs.runs import Options
from elute.jobs.unedited import with_edits_marked
from elute.lab.records import ResultKind
from elute.lab.results import StoredResult
from elute.web.routes.runs import Limit
from elute.web.visit import DRAWING, Context, Form, Visit, download

router = APIRouter()
Number = Annotated[int, Path(ge=1, le=10**15)]
Ending = Literal["pdf", "html", "xlsx", "csv", "json"]

# The keys of a worksheet and of a column test that name a run.
RUN_KEYS = {"run", "spiked_run", "oil_run", "ladder", "inertness", "plates", "mixture"}


class AnalysisForm(Form):
    profile: str | None = None
    method: str | None = None
    ladder: str | None = None
    reference: str | None = None
    first_carbon: int | None = None
    carbon_step: int | None = None
    alkane: str | None = None
    phase: Phase | None = None
    hold_up: str | None = None
    exclude: tuple[str, ...] = ()
    internal_standard: str | None = None
    sample_mass: str | None = None
    standard_mass: str | None = None


@router.post("/runs/{run}/analysis")
def analyze_run(visit: Visit, run: str, form: AnalysisForm) -> Response:
    visit.stored_run(form.ladder)
    visit.stored_run(form.reference)
    analysis = analyze(
        str(visit.stored_run(run)),
        visit.lab,
        method=visit.stored_method(form.method),
        profile=visit.stored_profile(form.profile),
        options=Options(**form.model_dump(exclude={"method", "profile", *WEIGHING_KEYS})),
        weighing=parse_weighing(**form.model_dump(include={*WEIGHING_KEYS})),
    )
    return _stored(visit, analysis.result_id)


@router.post("/quantitations")
def quantify_worksheet(
    visit: Visit, worksheet: dict[str, Any], save_factor: str | None = None
) -> Response:
    _check_names(visit, worksheet)
    return _stored(visit, quantify(worksheet, visit.lab, save_factor=save_factor).result_id)


@router.post("/calibrations")
def fit_curve(visit: Visit, request: dict[str, Any]) -> Response:
    _check_names(visit, request)
    for typed in request["read"] if isinstance(request.get("read"), list) else ():
        if as_number(str(typed).strip()) is None:
            visit.stored_run(str(typed).strip())
    return _stored(visit, calibrate(request, visit.lab).result_id)


@router.get("/curves")
def curves(visit: Visit) -> Response:
    return visit.reply({"curves": list_curves(visit.lab)})


@router.post("/column-tests")
def test_column(visit: Visit, request: dict[str, Any]) -> Response:
    _check_names(visit, request)
    return _stored(visit, column_test(request, visit.lab).result_id)


@router.get("/results")
def find(
    visit: Visit,
    kind: ResultKind | None = None,
    run: str | None = None,
    limit: Limit = 50,
    before: Annotated[int | None, Query(ge=0, le=10**15)] = None,
) -> Response:
    found = visit.lab.results(kind, run, limit, before)
    return visit.reply({"results": [_summary(visit, result) for result in found]})


@router.get("/results/{result}")
def show(visit: Visit, result: Number) -> Response:
    return _stored(visit, result)


@router.get("/results/{result}/report.{ending}")
def report(visit: Visit, result: Number, ending: Ending) -> Response:
    with DRAWING:
        data = report_bytes(result, visit.lab, f".{ending}", visit.language)
    return download(data, f"{result} {visit.lab.result(result).title}", ending)


@router.get("/runs/{run}/report.{ending}")
def report_run(visit: Visit, run: str, ending: Ending) -> Response:
    stored = visit.lab.run(run, with_trace=False)
    with DRAWING:
        data = run_report_bytes(str(stored.id), visit.lab, f".{ending}", visit.language)
    return download(data, f"{stored.id} {stored.sample}", ending)


def _stored(visit: Context, result_id: int | None) -> Response:
    assert result_id is not None
    result = visit.lab.result(result_id)
    whole = {"missing": missing_from_report(result), "body": with_edits_marked(result, visit.lab)}
    return visit.reply(_summary(visit, result) | whole)


def _summary(visit: Context, result: StoredResult) -> dict[str, Any]:
    """A stale verdict is left out, so that a reader who overlooks `stale` is not misled."""
    stale = visit.lab.is_stale(result)
    about = {key: getattr(result, key) for key in ("id", "kind", "run_id", "title", "at")}
    verdict = None if stale else result.verdict
    about |= vars(visit.lab.edit_mark(result))
    profile = result.analysis.profile if result.kind == "analysis" else None
    about["profile"] = profile.name if profile else None
    return about | {"verdict": verdict, "stale": stale, "simulated": result.body.simulated}


def _check_names(visit: Context, request: dict[str, Any]) -> None:
    rows = [row for rows in request.values() if isinstance(rows, list) for row in rows]
    for part in [request, *rows]:
        for key, value in part.items() if isinstance(part, dict) else ():
            if key in RUN_KEYS and value:
                visit.stored_run(str(value))
            elif key == "method" and value:
                visit.stored_method(str(value))
