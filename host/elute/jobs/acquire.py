"""Recording a run, or a series, from a board or the emulator."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from elute.acquisition.recorder import open_recorder
from elute.acquisition.series import Acquired, Progress, record
from elute.core.errors import InputError, NotFoundError
from elute.core.model import Run, Trace
from elute.device.emulated import Replay, is_preset, replay_of
from elute.jobs.runs import load_run, typed_file, typed_path, with_audit
from elute.jobs.sequence.judge import take_run
from elute.lab import Lab
from elute.lab.runs import run_number
from elute.language import Text
from elute.method import Method

Replayable = str | Path | Run | Trace  # a preset's name, a stored run's id, a file, or the thing


def acquire(
    lab: Lab,
    *,
    port: str | None = None,
    emulate: Replayable | None = None,
    engine: str | None = None,
    method: Method | None = None,
    method_file: Path | None = None,
    sample: str | None = None,
    length_s: float | None = None,
    start_now: bool = False,
    count: int = 1,
    speed: float | None = None,
    channel: str | None = None,
    time_unit: str | None = None,
    progress: Progress | None = None,
    on_run: Callable[[Run], None] | None = None,
) -> Acquired:
    """See `record`. A run whose method names a profile is screened as soon as it is stored.

    `on_run` is then called with it.
    """
    check_board_options(port, emulate, engine, speed)
    replay = None
    if emulate is not None:
        replay = open_replay(emulate, lab, channel=channel, time_unit=time_unit)

    def stored(run: Run) -> None:
        take_run(lab, run, method_file)
        if on_run:
            on_run(run)

    with open_recorder(lab, port, replay, engine, speed) as recorder:
        recorder.notes += replay.notes if replay else ()
        recorder.on_run, recorder.on_collected = stored, partial(take_run, lab)
        done = record(recorder, method, sample, length_s, count, start_now, progress)
    return replace(done, runs=tuple(map(with_audit, done.runs)))


def check_board_options(
    port: str | None, emulate: object, engine: str | None, speed: float | None
) -> None:
    if emulate is None and (engine or speed):
        raise InputError(Text("--engine and --speed are for an emulated board: add --emulate."))
    if emulate is not None and port:
        raise InputError(Text("Give --port or --emulate, not both."))


def open_replay(signal: Replayable, lab: Lab, **reading: Any) -> Replay:
    if isinstance(signal, Run | Trace):
        return replay_of(signal)
    if isinstance(signal, str) and not typed_file(signal):
        if is_preset(signal):
            return replay_of(signal)
        if run_number(signal) is None and not typed_path(signal):
            raise NotFoundError(
                Text(
                    'There is no file, stored run or preset "{signal}". `elute emulate --list` '
                    "shows the presets.",
                    signal=signal,
                )
            )
    return replay_of(load_run(signal, lab, **reading))
