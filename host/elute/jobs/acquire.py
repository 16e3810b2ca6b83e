"""Recording a run, or a series, and waiting for it."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from elute.core.errors import DeviceError, InputError
from elute.core.model import Run
from elute.device.emulated import EmulatedBoard
from elute.device.line import LinkLostError
from elute.jobs.boards import board_problem
from elute.jobs.recorder import Recorder, Signal, Snapshot, open_replay
from elute.lab import Lab
from elute.language import Text, by_language, say
from elute.method import Method

PROGRESS_EVERY_S = 0.1
_PLANNED_ENDS = ("length", "host", "button")

Progress = Callable[[Snapshot], None]


@dataclass(frozen=True)
class Acquired:
    runs: tuple[Run, ...]  # none, if it was stopped before a start came
    collected: tuple[Run, ...]  # earlier runs that were found on the board
    engine: str | None
    notes: tuple[str, ...]
    problem: str | None = None  # the device trouble that cut the work short

    @property
    def run(self) -> Run:
        return self.runs[-1]


def acquire(
    lab: Lab,
    *,
    port: str | None = None,
    emulate: Signal | None = None,
    engine: str | None = None,
    method: Method | None = None,
    sample: str | None = None,
    length_s: float | None = None,
    start_now: bool = False,
    count: int = 1,
    speed: float | None = None,
    channel: str | None = None,
    time_unit: str | None = None,
    progress: Progress | None = None,
) -> Acquired:
    """Arm the board, and store each run as it ends. Ctrl-C stops the run and keeps it.

    A board that is recording already is followed to the end of that run instead. The snapshots
    given to `progress` have no samples in them.
    """
    if emulate is None and (engine or speed):
        raise InputError("--engine and --speed are for an emulated board: add --emulate.")
    if emulate is not None and port:
        raise InputError("Give --port or --emulate, not both.")
    with ExitStack() as stack:
        emulator = replay = None
        if emulate is not None:
            replay = open_replay(emulate, lab, channel=channel, time_unit=time_unit)
            emulator = stack.enter_context(closing(EmulatedBoard(engine, speed)))
        recorder = stack.enter_context(closing(Recorder(lab, port, emulator)))
        recorder.replay = replay
        recorder.notes += replay.notes if replay else ()
        recorder.collect()
        if recorder.client.status.state == "running":
            recorder.notes.append(_FOLLOWING)
        else:
            recorder.arm(method, sample, length_s, count)
        boot = recorder.client.status.boot
        problem = _wait(recorder, start_now, progress) or _trouble(recorder, boot, count)
        if problem and not recorder.runs:
            raise DeviceError(problem)
        return Acquired(
            tuple(recorder.runs.values()),
            tuple(recorder.collected.values()),
            recorder.client.device.engine,
            (*recorder.notes, *recorder.session.notes),
            problem,
        )


_FOLLOWING = Text(
    "The board was recording already. That run is followed, with its own method and name."
)
_RESTARTED = Text("The board restarted before its work was done. Check its power and cable.")


def _wait(recorder: Recorder, start_now: bool, progress: Progress | None) -> str | None:
    """Until the board has nothing more to do or to hand over. Says why, if it gave up."""
    client, session = recorder.client, recorder.session
    started, shown_s = None, 0.0
    with _ctrl_c() as interrupted:
        try:
            while recorder.working or session.current or not session.caught_up:
                status = client.status
                if interrupted.is_set() and session.lost_since_s is not None:
                    raise KeyboardInterrupt
                try:
                    if interrupted.is_set():
                        session.stop()
                        interrupted.clear()
                    elif recorder.working and status.state == "armed" and status.run != started:
                        if recorder.emulator or (start_now and started is None):
                            recorder.start()
                        started = status.run
                except LinkLostError:
                    pass  # the poll finds that too, and reconnects
                recorder.poll()
                if client.status.fault and client.status.state != "running" and session.caught_up:
                    session.stop()
                    break
                if progress and time.monotonic() - shown_s > PROGRESS_EVERY_S:
                    shown_s = time.monotonic()
                    progress(recorder.snapshot(since=sys.maxsize))
        except LinkLostError as error:
            return _unfinished(error.message)
        except KeyboardInterrupt:
            recorder.abandon()
            return _unfinished(Text("Left without the board's answer."))
    return None


def _trouble(recorder: Recorder, boot: str, count: int) -> str | None:
    runs = recorder.runs.values()
    failed = [run for run in runs if run.details["board"]["ended_by"] not in _PLANNED_ENDS]
    if recorder.client.status.boot != boot and (failed or len(runs) != count):
        return _RESTARTED
    if failed or len(runs) != count:
        return board_problem(recorder.client) or (failed[-1].notes[0] if failed else None)
    return None


def _unfinished(cause: str) -> Text:
    first_line = by_language(lambda language: say(cause, language).split("\n")[0])
    return Text(
        "{first_line}\nIf the board kept its power it goes on, and `elute sync` collects the run.",
        first_line=first_line,
    )


@contextmanager
def _ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that it never lands in the middle of a frame."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def on_signal(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    earlier = signal.signal(signal.SIGINT, on_signal)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, earlier)
