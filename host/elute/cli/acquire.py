"""`elute acquire`: record a run, and show how it is going."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from elute.cli.app import (
    ChannelOption,
    JsonOption,
    LabOption,
    MethodOption,
    TimeUnitOption,
    app,
    print_json,
)
from elute.cli.board_options import EngineOption, LengthOption, PortOption, SampleOption, seconds_of
from elute.core.errors import DeviceError
from elute.language import Text

if TYPE_CHECKING:
    from elute.acquisition.snapshot import Snapshot
    from elute.core.model import Run
    from elute.lab.outcomes import RunOutcome


@app.command()
def acquire(
    port: PortOption = None,
    emulate: Annotated[
        str | None,
        typer.Option(metavar="TRACE_OR_PRESET", help="Use an emulated board, with this signal."),
    ] = None,
    engine: EngineOption = None,
    method: MethodOption = None,
    sample: SampleOption = None,
    length: LengthOption = None,
    now: Annotated[
        bool, typer.Option("--now", help="Start at once, without the contact or the button.")
    ] = False,
    count: Annotated[int, typer.Option(min=0, help="Runs in a series; 0 for no end.")] = 1,
    speed: Annotated[
        float | None, typer.Option(min=0.1, help="Hold the emulator to this multiple of real time.")
    ] = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Record a run. Ctrl-C stops it and keeps it."""
    from elute.cli import show
    from elute.jobs import acquire as job
    from elute.jobs.runs import open_method, typed_file
    from elute.lab import Lab
    from elute.lab.outcomes import run_outcome

    with Lab(lab) as store, progress_display(quiet=emulate is not None) as progress:
        done = job.acquire(
            store,
            port=port,
            emulate=emulate,
            engine=engine,
            method=open_method(method, store),
            method_file=typed_file(method or ""),
            sample=sample,
            length_s=seconds_of(length, "--length"),
            start_now=now,
            count=count,
            speed=speed,
            channel=channel,
            time_unit=time_unit,
            progress=progress,
        )
        outcomes = [run_outcome(store, str(run.id)) for run in done.runs]
    show.notes([*done.notes, *(note for run in done.runs for note in run.notes)])
    show.notes(
        f"{run.id} ({run.sample}) was on the board, and is collected." for run in done.collected
    )
    show.notes(
        Text("{id} was not screened: {cause}", id=o.run_id, cause=o.error)
        for o in outcomes
        if o.error
    )
    if as_json:
        last = run_json(done.run) if done.runs else {"run_id": None, "peaks": []}
        ids = {
            "run_ids": [run.id for run in done.runs],
            "collected": [run.id for run in done.collected],
        }
        keys = ("verdict", "reasons", "result_id")
        judged = {key: getattr(outcomes[-1], key) if outcomes else None for key in keys}
        print_json(last | judged | ids | {"engine": done.engine, "problem": done.problem})
    elif not done.runs:
        show.line("Stopped before a run began. Nothing was recorded.")
    else:
        for run, outcome in zip(done.runs, outcomes, strict=True):
            _show_run(run, outcome, done.engine)
    if done.problem:
        raise DeviceError(done.problem)


def run_json(run: "Run") -> dict[str, Any]:
    from elute.core.model import peak_rows

    return {
        "run_id": run.id,
        "sample": run.sample,
        "started_at": run.started_at,
        "unit": run.unit,
        "points": len(run.trace.signal) if run.trace else 0,
        "duration_s": run.trace.duration_s if run.trace else None,
        "peaks": peak_rows(run.peaks),
        "flags": run.flags,
        "notes": run.notes,
        "simulated": run.simulated,
        "device": run.details["device"],
        "board_verdict": run.details["board"]["verdict"],
    }


def _show_run(run: "Run", outcome: "RunOutcome", engine: str | None) -> None:
    from elute.cli import show
    from elute.core.model import peak_rows

    show.peaks(peak_rows(run.peaks), run.unit, f"{run.id}: {run.sample}")
    show.flags(run.flags)
    where = f", from an emulated board ({engine})" if engine else ""
    show.verdict(outcome.verdict, (*outcome.caveats, *outcome.reasons))
    then = f"certificate {run.id} {run.id}.pdf" if outcome.certifiable else f"analyze {run.id}"
    show.line(f"Stored as {run.id}{where}. Next: elute {then}")


@contextmanager
def progress_display(quiet: bool) -> Iterator[Callable[["Snapshot"], None]]:
    """A live line on a terminal; elsewhere, a line for each change of state, unless `quiet`."""
    from rich.live import Live
    from rich.text import Text as RichText

    from elute.cli import show

    states: list[str] = []

    def log(now: "Snapshot") -> None:
        if states[-1:] != [now.state] and now.state in _STATES and not quiet:
            show.err.print(_STATES[now.state], soft_wrap=True)
        states[:] = [now.state]

    if not show.err.is_terminal:
        yield log
        return
    with Live(RichText("Connecting"), console=show.err, transient=True) as live:
        yield lambda now: live.update(RichText(_progress_line(now)))


_STATES = {
    "armed": "Armed. Inject, or press the board's button. Ctrl-C gives up.",
    "running": "Recording. Ctrl-C stops the run and keeps it.",
    "lost": "The link is lost. Plug the board in again: this waits for a minute.",
}


def _progress_line(now: "Snapshot") -> str:
    if now.state != "running":
        return _STATES.get(now.state, "Finishing")
    bar = of = ""
    if now.length_s:
        filled = min(round(20 * now.elapsed_s / now.length_s), 20)
        bar, of = f"[{'#' * filled:.<20}] ", f" of {now.length_s / 60:.1f}"
    level = "" if now.level is None else f"  {now.level:.5g} {now.unit}"
    peaks = f"  peaks: {len(now.peaks)}"
    return f"{_STATES['running']}\n{bar}{now.elapsed_s / 60:.1f}{of} min{peaks}{level}"
