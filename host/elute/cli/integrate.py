"""Commands: integrate, and edit with its subcommands."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from elute.cli.app import (
    ChannelOption,
    JsonOption,
    LabOption,
    MethodOption,
    RunArgument,
    TimeUnitOption,
    app,
    print_json,
    said,
)
from elute.core.errors import InputError
from elute.core.units import parse_time_s
from elute.language import Text

if TYPE_CHECKING:
    from elute.core.model import Run

edit_app = typer.Typer(
    help="Correct a stored run's peaks by hand, with a reason, or undo a correction.",
    no_args_is_help=True,
)

StoredRun = Annotated[str, typer.Argument(metavar="RUN_ID", help="A stored run, such as R12.")]
PeakArgument = Annotated[
    str,
    typer.Argument(metavar="PEAK", help='Its number in the table, or its time, like "4.2 min".'),
]
TimeArgument = Annotated[str, typer.Argument(help='A time, like "4.2 min".')]
Reason = Annotated[str, typer.Option(help="Why; it goes into the run's history.")]


@app.command()
def integrate(
    run: RunArgument,
    method: MethodOption = None,
    discard_edits: Annotated[
        bool, typer.Option("--discard-edits", help="Start afresh, without the manual edits.")
    ] = False,
    fit: Annotated[
        bool | None,
        typer.Option(
            "--fit/--no-fit",
            help="Part fused peaks by fitting. Default: as the method says.",
            show_default=False,
        ),
    ] = None,
    hidden: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TIME", help='Fit a component that you know to lie there, like "8.15 min".'
        ),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="RUN", help="Fit with this run's peak shapes and its fused components."
        ),
    ] = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find and measure the peaks of a run, with the board's own integrator."""
    from elute.jobs.integrate import integrate_run
    from elute.jobs.runs import FitRequest, method_folder
    from elute.lab import Lab

    if fit is False and (hidden or reference):
        raise InputError(Text("--hidden and --reference are for fitting, so leave out --no-fit."))
    hidden_s = tuple(map(parse_time_s, hidden or ()))
    with Lab(lab) as opened, _fitting_progress() as progress:
        request = FitRequest(hidden_s, reference, method_folder(method), progress)
        wanted = True if hidden or reference else fit
        done = integrate_run(
            run, opened, method, channel, time_unit, discard_edits, wanted, request
        )
    _show(done, as_json)


@contextmanager
def _fitting_progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal's standard error, from the first fit on."""
    with ExitStack() as stack:
        bars: list[Any] = []

        def report(done: int, total: int) -> None:
            from rich.progress import Progress

            from elute.cli import show

            if not bars:
                bars.append(
                    Progress(console=show.err, transient=True, disable=not show.err.is_terminal)
                )
                stack.enter_context(bars[0]).add_task(said(Text("Fitting")))
            bars[0].update(bars[0].task_ids[0], completed=done, total=total)

        yield report


app.add_typer(edit_app, name="edit")


@edit_app.command()
def move(
    run: StoredRun,
    peak: PeakArgument,
    reason: Reason,
    start: Annotated[str | None, typer.Option(help='The new start, like "4.1 min".')] = None,
    end: Annotated[str | None, typer.Option(help="The new end.")] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Move a peak's limits. A drop line moves for both its peaks."""
    times = {key: parse_time_s(t) for key, t in (("start_s", start), ("end_s", end)) if t}
    _edit(run, lab, as_json, {"action": "move", "reason": reason, **times}, rt_s=peak)


@edit_app.command()
def baseline(
    run: StoredRun,
    peak: PeakArgument,
    reason: Reason,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="LEVEL",
            help='Its level at the start, like "1.2 mV". A bare number is in the run\'s unit.',
        ),
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="LEVEL", help="Its level at the end.")] = None,
    through: Annotated[
        str | None,
        typer.Option(metavar="PEAK", help="Draw it under every peak as far as this one."),
    ] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw a straight baseline under a peak, or under a row of peaks. The limits stay."""
    from elute.integration.settings import level_in
    from elute.lab import Lab

    with Lab(lab) as opened:
        unit = opened.run(run).unit
    typed = {"start_level": start, "end_level": end}
    levels = {key: level_in(unit, level) for key, level in typed.items() if level}
    peaks = {"rt_s": peak, "other_rt_s": through} if through else {"rt_s": peak}
    _edit(run, lab, as_json, {"action": "baseline", "reason": reason, **levels}, **peaks)


@edit_app.command()
def split(
    run: StoredRun,
    at: TimeArgument,
    reason: Reason,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Split a peak in two with a drop line."""
    _edit(run, lab, as_json, {"action": "split", "reason": reason, "at_s": parse_time_s(at)})


@edit_app.command()
def merge(
    run: StoredRun,
    peak: PeakArgument,
    other: PeakArgument,
    reason: Reason,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Join two neighbouring peaks, or give a rider back to the peak that it stands on."""
    _edit(run, lab, as_json, {"action": "merge", "reason": reason}, rt_s=peak, other_rt_s=other)


@edit_app.command()
def add(
    run: StoredRun,
    start: TimeArgument,
    end: TimeArgument,
    reason: Reason,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add a peak, with a straight baseline from the signal at its start to that at its end."""
    times = {"start_s": parse_time_s(start), "end_s": parse_time_s(end)}
    _edit(run, lab, as_json, {"action": "add", "reason": reason, **times})


@edit_app.command()
def delete(
    run: StoredRun,
    peak: PeakArgument,
    reason: Reason,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Take a peak out of the table."""
    _edit(run, lab, as_json, {"action": "delete", "reason": reason}, rt_s=peak)


@edit_app.command()
def rename(
    run: StoredRun,
    peak: PeakArgument,
    name: Annotated[str, typer.Argument(help='The name; "" takes it off.')],
    reason: Reason,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Name a peak yourself."""
    _edit(run, lab, as_json, {"action": "rename", "reason": reason, "name": name}, rt_s=peak)


@edit_app.command()
def undo(
    run: StoredRun, reason: Reason = "", lab: LabOption = None, as_json: JsonOption = False
) -> None:
    """Take back the last edit."""
    from elute.jobs.integrate import undo_edit
    from elute.lab import Lab

    with Lab(lab) as opened:
        _show(undo_edit(run, opened, reason), as_json)


@edit_app.command("list")
def list_edits(run: StoredRun, lab: LabOption = None, as_json: JsonOption = False) -> None:
    """List the edits in force."""
    from elute.cli import show
    from elute.lab import Lab

    with Lab(lab) as opened:
        table = opened.table(run)
    edits = table.edits if table else ()
    if as_json:
        print_json({"edits": edits})
    elif edits:
        rows = ([str(n), e["action"], _where(e), e["reason"]] for n, e in enumerate(edits, 1))
        show.table([">#", "Edit", "Where (min)", "Reason"], rows)
    else:
        show.line("No manual edits.")


def _where(edit: Any) -> str:
    times = (f"{key[:-2]} {value / 60:.3f}" for key, value in edit.items() if key.endswith("_s"))
    return ", ".join(times)


def _edit(run_id: str, lab: Path | None, as_json: bool, edit: dict[str, Any], **peaks: str) -> None:
    from elute.jobs.integrate import edit_run
    from elute.jobs.runs import open_run
    from elute.lab import Lab

    with Lab(lab) as opened:
        run = open_run(opened.run(run_id), opened)
        times = {key: _peak_time_s(run, typed) for key, typed in peaks.items()}
        _show(edit_run(run_id, opened, edit | times), as_json)


def _peak_time_s(run: "Run", typed: str) -> float:
    if not typed.isdecimal():
        return parse_time_s(typed)
    if len(typed) > 9 or not 1 <= int(typed) <= len(run.peaks):
        raise InputError(
            Text(
                "{id} has {count} peaks; there is no number {typed}.",
                id=run.id,
                count=len(run.peaks),
                typed=typed,
            )
        )
    return run.peaks[int(typed) - 1].rt_s


def _show(run: "Run", as_json: bool) -> None:
    from elute.core.model import peak_rows

    rows, table, trace = peak_rows(run.peaks), run.table, run.trace
    if as_json:
        for note in run.notes:
            print(f"Note: {note}", file=sys.stderr)
        print_json(
            {
                "run_id": run.id,
                "table_version": table and table.version,
                "integrator_version": table and table.integrator_version,
                "peaks": rows,
                "unit": run.unit,
                "points": len(trace.signal) if trace else None,
                "duration_s": trace.duration_s if trace else None,
                "edits": table.edits if table else (),
                "flags": run.flags,
                "notes": run.notes,
            }
        )
        return
    from elute.cli import show

    show.notes(run.notes)
    stored = f" ({run.id}, peak table version {table.version})" if run.id and table else ""
    show.peaks(rows, run.unit, run.sample + stored)
    show.flags(run.flags)
