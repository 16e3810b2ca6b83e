"""One board, real or emulated, recording into a lab."""

import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from elute.acquisition.connection import board_notes, board_problem, connect
from elute.acquisition.snapshot import Snapshot, with_run
from elute.core.model import Run
from elute.device import emulated
from elute.device.client import Client
from elute.device.job import make_job
from elute.device.line import LinkLostError
from elute.device.record import View
from elute.device.session import Session
from elute.lab import Lab
from elute.method import Method, parse_method

SHOW_EVERY_S = 0.1  # as often as an eye can follow


class Recorder:
    """Until it is armed the board stays as it was found, and `session` can be used on it."""

    def __init__(
        self, lab: Lab, client: Client, emulator: emulated.EmulatedBoard | None = None
    ) -> None:
        self.lab = lab
        self.emulator = emulator
        self.client = client
        self.session = Session(self.client, lab.add_run)
        self.runs: dict[str, Run] = {}  # by id: those that it armed for, or found in progress
        self.collected: dict[str, Run] = {}  # the others that were on the board
        self.notes: list[str] = list(board_notes(self.client))
        self.replay: emulated.Replay | None = None
        self.varied = False  # each injection of a preset has noise and a volume of its own
        self.on_run: Callable[[Run], None] | None = None  # told of each of `runs`, once stored
        self.on_collected: Callable[[Run], None] | None = None  # and of each of `collected`
        self.self_starting = False  # whether `drive` starts the next run
        self._started: int | None = None
        self._job: int | None = None
        self._watched: set[int] = set()
        self._view: View | None = None
        self._plan = Snapshot("idle")

    def drive(self, attend: Callable[[], bool], show: Callable[[], None] | None = None) -> None:
        """Start the runs that are due and store those that end, for as long as `attend` is true.

        `attend` is the caller's turn to command the board. Raises LinkLostError once the board
        has been out of reach for the session's patience.
        """
        shown_s = 0.0
        while True:
            with suppress(LinkLostError):  # the poll finds that too, and reconnects
                if not attend():
                    return
                self._start_if_due()
            self._sort(self.session.poll())
            if show and time.monotonic() - shown_s > SHOW_EVERY_S:
                shown_s = time.monotonic()
                show()

    def _start_if_due(self) -> None:
        status = self.client.status
        self.self_starting = self.self_starting and self.working
        armed = self.connected and status.state == "armed"
        if self.self_starting and armed and status.run != self._started:
            self.start()
            self._started = status.run
            # An emulated series goes on as with an autosampler. A real one waits for its contact.
            self.self_starting = self.emulator is not None

    def collect(self) -> None:
        self._sort(self.session.collect())

    def abandon(self) -> None:
        self._sort(self.session.abandon())

    def _sort(self, runs: list[Run]) -> None:
        for run in runs:
            board = run.details["board"]
            mine = board["job"] == self._job or board["run"] in self._watched
            (self.runs if mine else self.collected)[str(run.id)] = run
            if tell := self.on_run if mine else self.on_collected:
                tell(run)
        if self.client.status.state == "running":
            self._watched.add(self.client.status.run)
        parts = self.session.current
        if parts and parts.begin and (self._view is None or self._view.parts is not parts):
            self._view = View(parts)

    def forget_traces(self) -> None:
        """For a recorder that lives for weeks: the lab has them."""
        for runs in (self.runs, self.collected):
            runs.update({key: replace(run, trace=None) for key, run in runs.items() if run.trace})

    @property
    def connected(self) -> bool:
        return self.session.lost_since_s is None

    @property
    def working(self) -> bool:
        """Whether the board is still armed for, or busy with, the job given to `arm`."""
        job = self.client.status.job
        return job is not None and job.crc == self._job

    def arm(
        self,
        method: Method | None = None,
        sample: str | None = None,
        length_s: float | None = None,
        count: int = 1,
        source: Mapping[str, Any] | None = None,
    ) -> None:
        """`source` comes back among the details of each run, even after a restart."""
        device, replay = self.client.device, self.replay
        extras: dict[str, Any] = {}
        if replay and self.emulator:
            self.emulator.load(replay)
            if method is None and replay.method_toml:
                method = parse_method(replay.method_toml, f"the method of {replay.sample}")
            sample = sample or replay.sample
            if length_s is None:
                length_s = (method and method.acquisition.length_s) or np.inf
            # Beyond its end the signal would stand still, as no detector's does.
            length_s = min(length_s, max(replay.volts.duration_s, 1))
            rate_hz = (method and method.acquisition.rate_hz) or replay.rate_hz(device)
            extras = {"rate_hz": rate_hz, "scale": replay.scale(device), "source": replay.source}
        extras["source"] = {**extras.get("source", {}), **(source or {})}
        job = make_job(device, method, sample=sample, length_s=length_s, count=count, **extras)
        self._job = self.session.arm(job)
        self._view, self._started, self.self_starting = None, None, False
        self._plan = Snapshot(
            "armed",
            sample=sample or "",
            method_name=method.name if method else None,
            length_s=length_s or (method.acquisition.length_s if method else None),
        )

    def start(self) -> None:
        """On an emulated board this is the injection, which closes the start contact."""
        if self.emulator and self.replay:
            self.client.tell_time()  # its own clock runs ahead
            if self.client.status.state == "armed":
                if self.varied and (preset := self.replay.source.get("preset")):
                    self.replay = emulated.preset_replay(preset["name"], secrets.randbelow(1 << 30))
                self.emulator.load(self.replay)
                self.emulator.inject()
        else:
            self.client.refresh()
            self.session.start()

    def snapshot(self, since: int = 0) -> Snapshot:
        client, session = self.client, self.session
        lost = not self.connected
        state = client.status.state
        if state != "running" and session.current and session.current.begin:
            state = "running"  # the status is a moment old, or the last of the run is on its way
        level = session.level
        now = replace(
            self._plan,
            state="lost" if lost else state,
            port=client.line.name,
            device=client.device.details(),
            simulated=client.device.engine is not None,
            level=None if level is None else level * client.device.volts_per_count,
            run_ids=tuple(self.runs),
            collected_ids=tuple(self.collected),
            verdict=client.status.verdict,
            problem=None if lost else board_problem(client),
            notes=(*self.notes, *session.notes),
        )
        return with_run(now, self._view, since) if self._view else now


@contextmanager
def open_recorder(
    lab: Lab,
    port: str | None = None,
    replay: emulated.Replay | None = None,
    engine: str | None = None,
    speed: float | None = None,
    varied: bool = False,
) -> Iterator[Recorder]:
    """With a `replay` the board is emulated. Unless it is `varied`, it gives the same each time."""
    with ExitStack() as stack:
        emulator = None
        if replay:
            emulator = emulated.EmulatedBoard(engine, speed, seed=None if varied else 0)
            stack.enter_context(closing(emulator))
        client = stack.enter_context(Client(emulator.line) if emulator else connect(port))
        recorder = Recorder(lab, client, emulator)
        recorder.replay, recorder.varied = replay, varied
        yield recorder
