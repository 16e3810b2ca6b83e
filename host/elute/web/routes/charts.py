"""Control charts, and the check of the lab itself."""

from fastapi import APIRouter, Response
from pydantic import Field

from elute.jobs.chart import control_chart, list_series, start_afresh
from elute.lab.chart_readings import Charted
from elute.lab.verify import verify
from elute.web.visit import Form, Visit

router = APIRouter()


class ChartStartForm(Form):
    reason: str = Field(max_length=1000)
    undo: bool = False


@router.get("/charts")
def find(visit: Visit) -> Response:
    return visit.reply({"series": list_series(visit.lab)})


@router.get("/chart")
def show(
    visit: Visit,
    series: str | None = None,
    figure: Charted | None = None,
    component: str | None = None,
    method: str | None = None,
    lenient: bool = False,
) -> Response:
    return visit.reply(control_chart(visit.lab, series, figure, component, method, lenient=lenient))


@router.post("/runs/{run}/chart-start", status_code=204)
def start(visit: Visit, run: str, form: ChartStartForm) -> None:
    start_afresh(run, visit.lab, form.reason, form.undo)


@router.post("/verification")
def check(visit: Visit) -> Response:
    return visit.reply(verify(visit.lab))
