"""One board, real or emulated, recording into a lab. `acquire` and `Station` both drive it."""

import secrets
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elute.core.errors import NotFoundError
from elute.core.model import Peak, Run, Trace
from elute.device import emulated
from elute.device.client import Client
from elute.device.job import make_job
from elute.device.record import View
from elute.device.session import Session
from elute.jobs.boards import board_notes, board_problem, connect
from elute.jobs.paths import typed_file, typed_path
from elute.jobs.runs import load_run
from elute.lab import Lab
from elute.lab.runs import run_number
from elute.language import Text
from elute.method import Method, parse_method

Signal = str | Path | Run | Trace  # a preset's name, a stored run's id, a file, or the thing itself


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A board just now. The signal and peaks are of the run in progress, else of the last one."""

    state: str  # connecting, idle, armed, running, finished or lost
    port: str = ""
    device: dict[str, Any] = field(default_factory=dict)
    simulated: bool = False
    sample: str = ""
    method_name: str | None = None
    run_number: int = 0  # the board's own
    elapsed_s: float = 0.0
    length_s: float | None = None
    unit: str = "V"
    start_s: float = 0.0  # the time of the run's sample 0
    interval_s: float = 0.0
    first: int = 0  # which of the run's samples signal[0] is
    signal: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    level: float | None = None  # the latest sample, in `unit`
    peaks: tuple[Peak, ...] = ()
    run_ids: tuple[str, ...] = ()
    collected_ids: tuple[str, ...] = ()
    verdict: str | None = None  # what the board's own lights show
    problem: str | None = None
    notes: tuple[str, ...] = ()


def open_replay(signal: Signal, lab: Lab, seed: int = 0, **reading: Any) -> emulated.Replay:
    if isinstance(signal, Trace):
        signal = Run("Replayed trace", "file", signal)
    if isinstance(signal, str) and not typed_file(signal):
        if emulated.is_preset(signal):
            return emulated.preset_replay(signal, seed)
        if run_number(signal) is None and not typed_path(signal):
            raise NotFoundError(
                Text(
                    'There is no file, stored run or preset "{signal}". `elute emulate --list` '
                    "shows the presets.",
                    signal=signal,
                )
            )
    run = signal if isinstance(signal, Run) else load_run(signal, lab, **reading)
    return emulated.run_replay(run)


class Recorder:
    def __init__(
        self, lab: Lab, port: str | None = None, emulator: emulated.EmulatedBoard | None = None
    ) -> None:
        self.lab = lab
        self.emulator = emulator
        self.client = Client(emulator.line) if emulator else connect(port)
        self.session = Session(self.client, lab.add_run)
        self.runs: dict[str, Run] = {}  # by id: those that it armed for, or found in progress
        self.collected: dict[str, Run] = {}  # the others that were on the board
        self.notes: list[str] = list(board_notes(self.client))
        self.replay: emulated.Replay | None = None
        self._job: int | None = None
        self._watched: set[int] = set()
        self._view: View | None = None
        self._plan = Snapshot("idle")

    def close(self) -> None:
        self.client.close()

    def collect(self) -> None:
        self._sort(self.session.collect())

    def poll(self) -> None:
        self._sort(self.session.poll())

    def abandon(self) -> None:
        self._sort(self.session.abandon())

    def _sort(self, runs: list[Run]) -> None:
        for run in runs:
            board = run.details["board"]
            mine = board["job"] == self._job or board["run"] in self._watched
            (self.runs if mine else self.collected)[str(run.id)] = run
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
    ) -> None:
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
        job = make_job(device, method, sample=sample, length_s=length_s, count=count, **extras)
        self._job = self.session.arm(job)
        self._view = None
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
                self.emulator.load(self.replay)
                self.emulator.inject()
        else:
            self.client.refresh()
            self.session.start()

    def reseed(self) -> None:
        """Another injection of the same preset, with noise and volume of its own."""
        if self.replay and "preset" in self.replay.source:
            name = self.replay.source["preset"]["name"]
            self.replay = emulated.preset_replay(name, secrets.randbelow(1 << 30))

    def snapshot(self, since: int = 0) -> Snapshot:
        client, session = self.client, self.session
        lost = session.lost_since_s is not None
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
        return _with_run(now, self._view, since) if self._view else now


def _with_run(now: Snapshot, view: View, since: int) -> Snapshot:
    parts, scale = view.parts, view.scale
    first = min(max(since, 0), parts.covered)
    latest = view.signal(max(parts.covered - 1, 0))
    level = float(latest[0]) if len(latest) else None
    if now.state != "running" and now.level is not None:
        level = scale.offset + now.level / view.begin.device.volts_per_count * scale.unit_per_count
    return replace(
        now,
        sample=view.sample,
        run_number=parts.number,
        elapsed_s=parts.covered * view.interval_s,
        length_s=view.begin.length_ms / 1e3 or None,
        unit=scale.unit,
        start_s=view.start_s,
        interval_s=view.interval_s,
        first=first,
        signal=view.signal(first),
        level=level,
        peaks=view.peaks(),
    )
