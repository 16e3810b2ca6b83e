"""Boards and emulators. They record in threads of the server, whatever the browser does."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import Field

from elute.acquisition.snapshot import Snapshot
from elute.core.errors import NotFoundError
from elute.core.model import Trace, peak_rows
from elute.core.schema import Schema, TimeS, validate
from elute.device.emulated import presets
from elute.jobs.review import envelope
from elute.jobs.runs import open_method
from elute.jobs.sequence.judge import ANALYST_KEY
from elute.lab.outcomes import run_outcome
from elute.language import Text
from elute.web.routes.runs import Points, Seconds
from elute.web.visit import Context, Form, Visit

router = APIRouter()


STATE_KEYS = (
    *("state", "port", "device", "simulated", "sample", "method_name", "run_number", "elapsed_s"),
    *("length_s", "unit", "level", "run_ids", "collected_ids", "verdict", "problem", "notes"),
)


class Connection(Form):
    port: str | None = None  # none: an emulator


class Arming(Schema):
    method: str | None = None
    sample: str = Field(default="", max_length=200)
    length_s: TimeS | None = Field(default=None, alias="length", gt=0)
    count: int = Field(default=1, ge=0, le=1000)
    preset: str | None = None
    speed: float = Field(default=120, ge=1, le=10_000)


@router.get("/presets")
def list_presets(visit: Visit) -> Response:
    return visit.reply({"presets": presets()})


@router.get("/boards")
def find(visit: Visit) -> Response:
    boards = [_state(visit, number, it.snapshot()) for number, it in visit.bench.stations().items()]
    return visit.reply({"boards": boards, "ports": visit.bench.free_ports()})


@router.post("/boards")
def connect(visit: Visit, form: Connection) -> Response:
    return visit.reply({"id": visit.bench.connect(form.port)})


@router.get("/boards/{board}")
def show(
    visit: Visit, board: int, from_s: Seconds = None, to_s: Seconds = None, points: Points = 2000
) -> Response:
    now = visit.bench.station(board).snapshot()
    trace = envelope(Trace(now.signal, now.interval_s, now.start_s, now.unit), from_s, to_s, points)
    last = (
        run_outcome(visit.lab, now.run_ids[-1]) if now.run_ids and now.state != "running" else None
    )
    more = {"trace": trace, "peaks": peak_rows(now.peaks), "last": last}
    return visit.reply(_state(visit, board, now) | more)


@router.delete("/boards/{board}", status_code=204)
def disconnect(visit: Visit, board: int) -> None:
    visit.bench.disconnect(board)


@router.post("/boards/{board}/arm", status_code=204)
def arm(visit: Visit, board: int, typed: dict[str, Any]) -> None:
    form = validate(typed, Arming, Text("The run"))
    method = open_method(visit.stored_method(form.method), visit.lab)
    if form.preset and form.preset not in [each["name"] for each in presets()]:
        raise NotFoundError(Text('There is no preset "{preset}".', preset=form.preset))
    visit.bench.station(board).arm(
        method,
        form.sample,
        form.length_s,
        form.count,
        emulate=form.preset,
        speed=form.speed,
        source={ANALYST_KEY: visit.lab.who},
    )


@router.post("/boards/{board}/start", status_code=204)
def start(visit: Visit, board: int) -> None:
    visit.bench.station(board).start()


@router.post("/boards/{board}/stop", status_code=204)
def stop(visit: Visit, board: int) -> None:
    visit.bench.station(board).stop()


def _state(visit: Context, number: int, now: Snapshot) -> dict[str, Any]:
    about = {"id": number, "emulator": visit.bench.is_emulator(number)}
    about["listed"] = visit.bench.station(number).attendant is not None
    return about | {key: getattr(now, key) for key in STATE_KEYS}
