"""Recording a run, or a series, and waiting for it."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from elute.acquisition.connection import board_problem
from elute.acquisition.recorder import Recorder
from elute.acquisition.snapshot import Snapshot
from elute.core.errors import DeviceError
from elute.core.model import Run
from elute.device.line import LinkLostError
from elute.language import Text, by_language, say
from elute.method import Method

Progress = Callable[[Snapshot], None]

_PLANNED_ENDS = ("length", "host", "button")
_FOLLOWING = Text(
    "The board was recording already. That run is followed, with its own method and name."
)
_RESTARTED = Text("The board restarted before its work was done. Check its power and cable.")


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


def record(
    recorder: Recorder,
    method: Method | None = None,
    sample: str | None = None,
    length_s: float | None = None,
    count: int = 1,
    start_now: bool = False,
    progress: Progress | None = None,
) -> Acquired:
    """Arm the board, and store each run as it ends. Ctrl-C stops the run and keeps it.

    A board that is recording already is followed to the end of that run instead. The snapshots
    given to `progress` have no samples in them. One recorder can take one call after another.
    """
    recorder.runs.clear()  # those of the call before
    recorder.collect()
    if recorder.client.status.state == "running":
        recorder.notes.append(_FOLLOWING)
    else:
        recorder.arm(method, sample, length_s, count)
        recorder.self_starting = start_now or recorder.emulator is not None
    boot = recorder.client.status.boot
    problem = wait(recorder, progress) or _trouble(recorder, boot, count)
    if problem and not recorder.runs:
        raise DeviceError(problem)
    return Acquired(
        tuple(recorder.runs.values()),
        tuple(recorder.collected.values()),
        recorder.client.device.engine,
        (*recorder.notes, *recorder.session.notes),
        problem,
    )


def wait(
    recorder: Recorder,
    progress: Progress | None,
    more_to_do: Callable[[], bool] = lambda: False,
    on_interrupt: Callable[[], None] = lambda: None,
) -> str | None:
    """Until the board has nothing more to do or to hand over. Says why, if it gave up.

    `more_to_do` is called in each turn, and may arm the board again.
    """
    client, session = recorder.client, recorder.session

    def attend() -> bool:
        if interrupted.is_set():
            if not recorder.connected:
                raise KeyboardInterrupt
            on_interrupt()
            session.stop()
            interrupted.clear()
            return True
        if client.status.fault and client.status.state != "running" and session.caught_up:
            session.stop()
            return False
        return bool(more_to_do() or recorder.working or session.current or not session.caught_up)

    def show() -> None:
        if progress:
            progress(recorder.snapshot(since=sys.maxsize))

    with _ctrl_c() as interrupted:
        try:
            recorder.drive(attend, show)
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
