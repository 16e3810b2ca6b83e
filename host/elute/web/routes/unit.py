"""A unit between runs: its self-test, its stored method, and its firmware."""

import tempfile
import threading
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from elute.acquisition.bench import Bench
from elute.acquisition.connection import board_problem
from elute.core.errors import DeviceError, NotFoundError
from elute.core.schema import Schema, TimeS, validate
from elute.device.client import Client
from elute.device.flash import drives, install, settings
from elute.device.flash.picos import PICOS
from elute.device.selftest.probe import BoardProbe
from elute.device.selftest.procedure import run_selftest
from elute.jobs.analyze import line_limits
from elute.jobs.boards import fault_report, store_method
from elute.jobs.runs import Options, open_method
from elute.language import Text
from elute.web.visit import Form, Visit, download

router = APIRouter()
_flashing = threading.Lock()


class Loading(Schema):
    method: str | None = None
    sample: str | None = Field(default=None, max_length=200)
    length_s: TimeS | None = Field(default=None, alias="length", gt=0)
    profile: str | None = None
    reference: str | None = None
    ladder: str | None = None
    phase: str | None = None


class UnitConfig(Form):
    """As `elute flash` takes it. What is left out stays as the board has it."""

    adc: str | None = None
    range: str | None = None
    divider: str | float | None = None
    rate: str | float | None = None
    mains: int | None = None
    floating: bool | None = None
    pins: str = ""  # as "start=2, button=3"

    def changes(self) -> dict[str, Any]:
        options = self.model_dump(include=UnitConfig.model_fields.keys() - {"pins"})
        return settings.read_settings(None, options, self.pins.replace(",", " ").split())


class Flashing(UnitConfig):
    target: str
    reset_config: bool = False


class OneFile(UnitConfig):
    board: Literal["pico", "pico2"] = "pico"
    lang: str = ""  # of the answer, as on every route


@router.post("/boards/{board}/selftest")
def selftest(visit: Visit, board: int) -> Response:
    result = visit.bench.station(board).use(run_selftest)
    shown = {"checks": result.checks, "verdict": result.verdict, "simulated": result.simulated}
    return visit.reply(shown | {"report": fault_report(result).decode()})


@router.post("/boards/{board}/switches")
def switches(visit: Visit, board: int) -> Response:
    """For as long as it is asked every few seconds, START and the button start no run."""
    panel = visit.bench.station(board).use(lambda client: BoardProbe(client).panel())
    return visit.reply(panel.model_dump())


@router.put("/boards/{board}/method")
def load(visit: Visit, board: int, typed: dict[str, Any]) -> Response:
    form, station = validate(typed, Loading, Text("The run")), visit.bench.station(board)
    method = open_method(visit.stored_method(form.method), visit.lab)
    options = Options(
        ladder=visit.stored_run(form.ladder),
        reference=visit.stored_run(form.reference),
        phase=form.phase,
    )
    compiled = line_limits(
        method, visit.lab, profile=visit.stored_profile(form.profile), options=options
    )

    def store(client: Client) -> Text | None:
        limits = compiled.limits if compiled else None
        store_method(client, method, sample=form.sample, length_s=form.length_s, limits=limits)
        return board_problem(client)

    notes = [*(compiled.notes if compiled else ()), *filter(None, [station.use(store)])]
    return visit.reply({"limits": compiled is not None, "notes": notes})


@router.delete("/boards/{board}/method", status_code=204)
def forget(visit: Visit, board: int) -> None:
    visit.bench.station(board).use(lambda client: client.request("forget"))


@router.get("/flash")
def targets(visit: Visit) -> Response:
    found = [{"target": port, "board": None, "risk": None} for port in _ports(visit.bench)]
    for drive in drives.find_drives():
        if pico := drives.pico_at(drive):
            risk = install.risk_of_installing(pico)
            found.append({"target": str(drive), "board": pico.name, "risk": risk})
    return visit.reply({"targets": found})


@router.post("/flash")
def flash(visit: Visit, form: Flashing) -> Response:
    """Only to what `targets` finds: a request cannot name another port or folder."""
    changes, ports = form.changes(), _ports(visit.bench)
    drive = next((each for each in drives.find_drives() if str(each) == form.target), None)
    if drive is None and form.target not in ports:
        raise NotFoundError(Text("No board is plugged in at {port}.", port=form.target))
    if not _flashing.acquire(blocking=False):
        raise DeviceError(Text("Firmware is being installed already. Wait for that to end."))
    try:
        if (connected := ports.get(form.target)) is not None:
            visit.bench.disconnect(connected)
        port = None if drive else form.target
        done = install.flash(changes, port=port, drive=drive, reset_config=form.reset_config)
    finally:
        _flashing.release()
    return visit.reply(vars(done) | {"summary": settings.describe(done.config)})


@router.get("/flash/unit.uf2")
def one_file(form: Annotated[OneFile, Query()]) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "unit.uf2")
        install.write_uf2(file, PICOS[form.board], form.changes(), None)
        return download(file.read_bytes(), "unit", "uf2")


def _ports(bench: Bench) -> dict[str, int | None]:
    """Of the real boards, each with its number on the bench if it is connected."""
    ports: dict[str, int | None] = dict.fromkeys(bench.free_ports())
    for number, station in bench.stations().items():
        if not bench.is_emulator(number):
            ports[station.snapshot().port] = number
    return ports
