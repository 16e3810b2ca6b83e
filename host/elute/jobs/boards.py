"""Boards between runs: finding them, checking their signal, collecting runs, storing a method."""

from dataclasses import dataclass
from typing import Any

from elute.core.errors import DeviceError, InputError
from elute.core.model import Run
from elute.device.bodies import Status
from elute.device.client import Client
from elute.device.discovery import find_ports
from elute.device.faults import explain_fault
from elute.device.job import make_job
from elute.device.session import Session
from elute.device.signal_check import SignalCheck
from elute.lab import Lab
from elute.language import Text, joined
from elute.method import Method

NO_BOARD = Text(
    "No board found. Plug it in with a data cable, or name its port with --port.\n"
    "A new Pico needs `elute flash`; with no board, try `elute acquire --emulate tea-tree`."
)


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


def connect(port: str | None = None) -> Client:
    """The board on that port, else the only one that is plugged in."""
    ports = [port] if port else find_ports()
    if not ports:
        raise DeviceError(NO_BOARD)
    if len(ports) > 1:
        listed = ", ".join(ports)
        raise DeviceError(
            Text(
                "There are several Picos, on {listed}. Choose one with --port; `elute devices` "
                "says which is which.",
                listed=listed,
            )
        )
    return Client(ports[0])


def board_problem(client: Client) -> Text | None:
    fault = client.status.fault
    if fault == "bad-config" and client.complaint:
        words = explain_fault(fault)
        return joined([words, client.complaint], "\n")
    return explain_fault(fault) if fault else None


def board_notes(client: Client) -> tuple[Text, ...]:
    """What happened to the board while nobody was looking."""
    notes = []
    if client.restarted_by_watchdog:
        notes.append(
            Text(
                "The board last started from a reset, not from being switched on. If it was "
                "recording then, its own copy of that run is lost."
            )
        )
    if missed := client.status.missed_starts:
        notes.append(
            Text(
                "Start signals that the board was not ready for, since it was switched on: "
                "{missed}. They were not recorded.",
                missed=missed,
            )
        )
    return tuple(notes)


def list_boards(
    port: str | None = None, check: bool = True, seconds: float = 3.0
) -> list[BoardInfo]:
    """A board that cannot be reached is listed with its problem, unless it was asked for."""
    boards = []
    for name in [port] if port else find_ports():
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
    ports = [port] if port else find_ports()
    if not ports:
        raise DeviceError(NO_BOARD)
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
