"""A board that records in a thread of its own, for a page that comes and goes."""

import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from elute.acquisition.recorder import Recorder, open_recorder
from elute.acquisition.snapshot import Snapshot
from elute.core.errors import DeviceError, EluteError
from elute.core.model import Run, Trace
from elute.device.client import Client
from elute.device.emulated import replay_of
from elute.device.line import LinkLostError
from elute.lab import Lab
from elute.language import Text
from elute.method import Method

RETRY_S = 2.0
MONITOR_EVERY_S = 2.0
RESTING_SPEED = 1.0  # an emulated board between runs

Attendant = Callable[[Recorder], bool]  # commands the board in each turn, until it returns False
T = TypeVar("T")
_Order = tuple[Callable[[Recorder], None], Future[None]]
_NOT_CONNECTED = Text("The board is not connected.")


class Station:
    """It connects, collects the stored runs and reconnects by itself. Any thread may call it."""

    def __init__(
        self,
        lab_folder: Path | str | None,
        port: str | None = None,
        *,
        emulate: str | Run | Trace | None = None,
        engine: str | None = None,
        speed: float | None = 30.0,
        on_stored: Callable[[Run], None] | None = None,
    ) -> None:
        self._on_stored = on_stored
        self.attendant: Attendant | None = None
        self._lab = Lab(lab_folder)
        self._port, self._emulate, self._engine, self._speed = port, emulate, engine, speed
        self._orders: SimpleQueue[_Order] = SimpleQueue()
        self._closing = threading.Event()
        self._latest = Snapshot("connecting", port or "", simulated=emulate is not None)
        self._monitored_s = 0.0
        self._thread = threading.Thread(target=self._work, name="elute board", daemon=True)
        self._thread.start()

    def snapshot(self, since: int = 0) -> Snapshot:
        latest = self._latest
        first = min(max(since, 0), len(latest.signal))
        return replace(latest, first=first, signal=latest.signal[first:])

    def arm(
        self,
        method: Method | None = None,
        sample: str = "",
        length_s: float | None = None,
        count: int = 1,
        *,
        emulate: str | Run | Trace | None = None,
        speed: float | None = None,
        source: Mapping[str, Any] | None = None,
    ) -> None:
        """`emulate` and `speed` change what an emulated board is given next, and how fast."""

        def order(recorder: Recorder) -> None:
            self.require_unattended()
            if recorder.emulator and recorder.client.refresh().state != "running":
                self._speed = speed or self._speed
                if emulate is not None:
                    recorder.replay = replay_of(emulate)
            recorder.arm(method, sample, length_s, count, source)

        self._order(order)

    def hand_over(self, attendant: Attendant, speed: float | None = None) -> None:
        """Leave the arming to a sample list."""

        def order(_: Recorder) -> None:
            self.require_unattended()
            self.attendant, self._speed = attendant, speed or self._speed

        self._order(order)

    def use(self, work: Callable[[Client], T]) -> T:
        """Do something else with the board, between runs."""
        results: list[T] = []

        def order(recorder: Recorder) -> None:
            self.require_unattended()
            results.append(work(recorder.client))

        self._order(order)
        return results[0]

    def require_unattended(self) -> None:
        if self.attendant:
            raise DeviceError(Text("The board is working through a sample list. Pause it first."))

    def start(self) -> None:
        def order(recorder: Recorder) -> None:
            if recorder.client.refresh().state not in ("armed", "running"):
                raise DeviceError(Text("Arm the board first."))
            if recorder.emulator and recorder.working:
                recorder.self_starting = True
            else:
                recorder.start()

        self._order(order)

    def stop(self) -> None:
        """End the run and keep it, or disarm."""
        self._order(lambda recorder: recorder.session.stop())

    def close(self) -> None:
        """A real board goes on with its run. What has come of it is kept, marked as partial."""
        self._closing.set()
        self._thread.join()

    def _order(self, order: Callable[[Recorder], None]) -> None:
        done: Future[None] = Future()
        self._orders.put((order, done))
        while self._thread.is_alive() and not done.done():
            time.sleep(0.01)
        if not done.done():
            raise DeviceError(self._latest.problem or _NOT_CONNECTED)
        done.result()

    def _work(self) -> None:
        with self._lab:
            while not self._closing.is_set():
                try:
                    self._connect_and_record()
                except EluteError as error:
                    self._latest = replace(self._latest, state="lost", problem=error.message)
                    self._rest()
                except Exception as error:
                    self._latest = replace(self._latest, state="lost", problem=repr(error))
                    raise

    def _rest(self) -> None:
        until_s = time.monotonic() + RETRY_S
        while not self._closing.wait(0.05) and time.monotonic() < until_s:
            self._obey(None)

    def _connect_and_record(self) -> None:
        replay = None if self._emulate is None else replay_of(self._emulate)
        with open_recorder(self._lab, self._port, replay, self._engine, varied=True) as recorder:
            recorder.on_run = recorder.on_collected = self._on_stored
            if recorder.emulator and replay:
                recorder.emulator.load(replay)  # so that the page shows its resting level
            try:
                while not self._closing.is_set():
                    self._record(recorder)
            finally:
                recorder.abandon()

    def _record(self, recorder: Recorder) -> None:
        try:
            recorder.drive(lambda: self._attend(recorder), lambda: self._publish(recorder))
        except LinkLostError as error:
            self._publish(recorder, error.message)

    def _attend(self, recorder: Recorder) -> bool:
        self._obey(recorder if recorder.connected else None)
        if (attendant := self.attendant) and not attendant(recorder):
            self.attendant = None
        if recorder.emulator:
            speed = self._speed if recorder.self_starting else RESTING_SPEED
            recorder.emulator.emulator.speed = speed
        between_runs = recorder.connected and recorder.client.status.state != "running"
        if between_runs and time.monotonic() - self._monitored_s > MONITOR_EVERY_S:
            self._monitored_s = time.monotonic()
            recorder.session.monitor(2 * MONITOR_EVERY_S)
        return not self._closing.is_set()

    def _publish(self, recorder: Recorder, problem: str | None = None) -> None:
        now = recorder.snapshot()
        self._latest = replace(now, problem=problem or now.problem)
        recorder.forget_traces()

    def _obey(self, recorder: Recorder | None) -> None:
        try:
            order, done = self._orders.get_nowait()
        except Empty:
            return
        try:
            if recorder is None:
                raise DeviceError(self._latest.problem or _NOT_CONNECTED)
            order(recorder)
            self._publish(recorder)
        except EluteError as error:
            done.set_exception(error)
        else:
            done.set_result(None)
