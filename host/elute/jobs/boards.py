"""Boards between runs: finding and testing them, collecting their runs, and storing a method."""

import json
import platform
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from elute.acquisition.connection import board_notes, board_ports, board_problem, connect
from elute.core.errors import DeviceError, InputError
from elute.core.jsonable import jsonable
from elute.core.model import Run
from elute.device.bodies import Status
from elute.device.client import Client
from elute.device.emulated import EmulatedBoard
from elute.device.job import make_job
from elute.device.selftest.probe import PanelReading
from elute.device.selftest.procedure import SelfTest, Watcher, run_selftest
from elute.device.session import Session
from elute.device.signal_check import SignalCheck
from elute.jobs.acquire import open_replay
from elute.lab import Lab
from elute.language import Text
from elute.method import Method
from elute.version import __version__

EMULATED_WATCH_S = 3.0


@dataclass(frozen=True)
class BoardInfo:
    port: str
    device: dict[str, Any] | None = None  # None where it did not answer as an elute board
    state: str | None = None
    stored_runs: int = 0
    stored_method: bool = False
    signal: SignalCheck | None = None
    problem: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Synced:
    port: str
    device_id: str | None = None
    runs: tuple[Run, ...] = ()
    notes: tuple[str, ...] = ()
    problem: str | None = None


def list_boards(
    port: str | None = None, check: bool = True, seconds: float = 3.0
) -> list[BoardInfo]:
    """A board that cannot be reached is listed with its problem, unless it was asked for."""
    boards = []
    for name in board_ports(port, required=False):
        try:
            with Client(name) as client:
                boards.append(_look_at(client, seconds if check else 0))
        except DeviceError as error:
            if port:
                raise
            boards.append(BoardInfo(name, problem=error.message))
    return boards


def _look_at(client: Client, seconds: float) -> BoardInfo:
    signal = None
    if seconds and client.status.state != "running":
        try:
            signal = Session(client).check_signal(seconds)
        except DeviceError:
            if not client.status.fault and client.status.state != "running":
                raise
    status = client.status
    return BoardInfo(
        client.line.name,
        client.device.details(),
        status.state,
        status.stored_runs,
        bool(status.job and status.job.stored),
        signal,
        board_problem(client),
        board_notes(client),
    )


def sync(lab: Lab, port: str | None = None, discard: bool = False) -> list[Synced]:
    """Move the finished runs of every board into the lab. One bad board stops no other.

    `discard` also removes the runs that cannot be read.
    """
    ports = board_ports(port)
    results = []
    for name in ports:
        try:
            results.append(_sync_one(lab, name, discard))
        except DeviceError as error:
            if len(ports) == 1:
                raise
            results.append(Synced(name, problem=error.message))
    return results


def _sync_one(lab: Lab, port: str, discard: bool) -> Synced:
    with Client(port) as client:
        session = Session(client, lab.add_run)
        runs = session.collect()
        notes = [*board_notes(client)]
        for number in session.unreadable if discard else ():
            client.request("commit", run=number)
            notes.append(Text("Run {number} is discarded.", number=number))
        notes += [] if discard else session.notes
        if client.status.state == "running":
            notes.append(
                Text("A run is in progress. Collect it later, or follow it with `elute acquire`.")
            )
        if problem := board_problem(client):
            notes.append(problem)
        return Synced(client.line.name, client.device.id, tuple(runs), tuple(notes))


def store_method(
    client: Client,
    method: Method | None,
    *,
    sample: str | None = None,
    length_s: float | None = None,
    limits: dict[str, Any] | None = None,
) -> Status:
    """Arm the board with this method now, after each run, and whenever it is switched on."""
    if length_s is None and not (method and method.acquisition.length_s):
        raise InputError(
            Text(
                "A board on its own needs a run length. Give --length, or a method with "
                '[acquisition] length = "30 min".'
            )
        )
    job = make_job(client.device, method, sample=sample, length_s=length_s, limits=limits)
    client.arm(job, store=True)
    return client.status


def selftest(
    lab: Lab,
    *,
    port: str | None = None,
    emulate: str | None = None,
    engine: str | None = None,
    adc: str | None = None,
    mistake: str | None = None,
    watch_s: float = 0,
    watcher: Watcher | None = None,
) -> SelfTest:
    """An emulated unit's input rests at the preset's baseline, and its switches work themselves."""
    if emulate is None:
        if engine or adc or mistake:
            raise InputError(
                Text("--engine, --adc and --mistake are for an emulated board: add --emulate.")
            )
        with connect(port) as client:
            return run_selftest(client, watch_s, watcher)
    if port:
        raise InputError(Text("Give --port or --emulate, not both."))
    replay = open_replay(emulate, lab)
    with closing(EmulatedBoard(engine, adc=adc)) as board:
        board.load(replay)
        with Client(board.line) as client:
            board.make_mistake(mistake)
            return run_selftest(client, EMULATED_WATCH_S, _hand_on(board))


def _hand_on(board: EmulatedBoard) -> Watcher:
    def work_the_switches(panel: PanelReading) -> None:
        if not worked:
            worked.append(panel)
            board.work_switches()

    worked: list[PanelReading] = []
    return work_the_switches


def fault_report(result: SelfTest) -> bytes:
    """All that was measured, in English. It holds no runs, and nothing about the user."""
    about = {
        "elute": __version__,
        "system": f"{platform.system()} {platform.release()}",
        "made_at": datetime.now().astimezone(),
    }
    return json.dumps(jsonable(about | vars(result)), ensure_ascii=False, indent=1).encode()
