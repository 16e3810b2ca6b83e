"""Commands for a board between runs: devices, sync, load."""

from typing import TYPE_CHECKING, Annotated

import typer

from elute.cli.acquire import run_json
from elute.cli.app import (
    JsonOption,
    LabOption,
    MethodOption,
    app,
    print_json,
)
from elute.cli.board_options import LengthOption, PortOption, SampleOption, seconds_of
from elute.core.errors import DeviceError

if TYPE_CHECKING:
    from elute.core.model import Run
    from elute.jobs.boards import BoardInfo


@app.command()
def devices(
    port: PortOption = None,
    check: Annotated[bool, typer.Option(help="Measure each board's signal.")] = True,
    seconds: Annotated[float, typer.Option(min=1, max=600, help="How long to measure.")] = 3.0,
    as_json: JsonOption = False,
) -> None:
    """List the boards, and check the signal at each: level, noise, drift and clipping."""
    from elute.acquisition.connection import NO_BOARD
    from elute.cli import show
    from elute.jobs.boards import list_boards

    boards = list_boards(port, check, seconds)
    if as_json:
        print_json({"devices": boards})
        return
    for board in boards:
        _show_board(board)
    if not boards:
        show.line(NO_BOARD)


def _volts(value: float) -> str:
    size, unit = next(
        ((s, u) for s, u in ((1, "V"), (1e-3, "mV")) if abs(value) >= s), (1e-6, "µV")
    )
    return f"{value / size:.4g} {unit}"


def _show_board(board: "BoardInfo") -> None:
    from elute.cli import show

    show.line(board.port, "bold")
    if device := board.device:
        emulated = f", emulated ({device['engine']})" if "engine" in device else ""
        method = ", with a stored method" if board.stored_method else ""
        show.line(f"  Board   {device['id']}, firmware {device['firmware']}{emulated}")
        adc = f"{device['adc'].upper()}, {device['rate_hz']:g} samples/s"
        show.line(f"  ADC     {adc}, range {_volts(device['range_v'])}")
        show.line(f"  State   {board.state}{method}; runs to collect: {board.stored_runs}")
    if signal := board.signal:
        show.line(f"  Level   {_volts(signal.level_v)}")
        show.line(f"  Noise   {_volts(signal.noise_v)} rms; limit {_volts(signal.noise_limit_v)}")
        show.line(f"  Drift   {_volts(signal.drift_v_per_min)}/min")
        show.line(f"  Clipped {signal.clipped_pct:.0f} % of {signal.samples} samples")
    for problem in (board.problem, *(signal.problems if signal else ()), *board.notes):
        if problem:
            show.line(f"  {problem}", "yellow")


@app.command()
def sync(
    port: PortOption = None,
    discard: Annotated[
        bool, typer.Option("--discard", help="Also remove stored runs that cannot be read.")
    ] = False,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Collect the runs that boards have recorded by themselves."""
    from elute.cli import show
    from elute.jobs import boards
    from elute.lab import Lab

    with Lab(lab) as store:
        results = boards.sync(store, port, discard)
    runs = [run for result in results for run in result.runs]
    notes = [f"{result.port}: {note}" for result in results for note in result.notes]
    notes += [f"{run.id}: {note}" for run in runs for note in run.notes]
    show.notes(notes)
    if as_json:
        print_json({"runs": [run_json(run) for run in runs], "notes": notes})
    elif runs:
        headers = ["Run", "Sample", "Started", ">Peaks", "Board's lights", "Flags"]
        show.table(headers, map(_synced_row, runs))
        show.flags(flag for run in runs for flag in run.flags)
    else:
        show.line("No runs to collect.")
    for result in results:
        if result.problem:
            raise DeviceError(result.problem)


def _synced_row(run: "Run") -> list[str]:
    started = f"{run.started_at:%Y-%m-%d %H:%M:%S}" if run.started_at else "unknown"
    lights = run.details["board"]["verdict"] or ""
    return [str(run.id), run.sample, started, str(len(run.peaks)), lights, ", ".join(run.flags)]


@app.command()
def load(
    method: MethodOption = None,
    port: PortOption = None,
    sample: SampleOption = None,
    length: LengthOption = None,
    profile: Annotated[
        str | None, typer.Option(metavar="P", help="Light pass or fail against this profile.")
    ] = None,
    ladder: Annotated[
        str | None, typer.Option(metavar="RUN_OR_TABLE", help="The alkanes, on this column.")
    ] = None,
    first_carbon: Annotated[int | None, typer.Option(help="Of the ladder's first alkane.")] = None,
    phase: Annotated[str | None, typer.Option(help="dimethylsilicone, 5phenyl or peg.")] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="RUN", help="A good batch, to match each run to.")
    ] = None,
    good_run: Annotated[
        str | None, typer.Option(metavar="RUN", help="The older word for --reference.")
    ] = None,
    forget: Annotated[bool, typer.Option("--forget", help="Remove the stored method.")] = False,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Store a method on a board, so that it records and judges with no computer."""
    from elute.acquisition.connection import board_problem, connect
    from elute.cli import show
    from elute.jobs.analyze import line_limits
    from elute.jobs.boards import store_method
    from elute.jobs.runs import Options, method_folder, open_method
    from elute.lab import Lab

    length_s, compiled = seconds_of(length, "--length"), None
    with Lab(lab) as store:
        opened = open_method(method, store)
        if not forget:
            options = Options(
                ladder=ladder, first_carbon=first_carbon, phase=phase, reference=reference
            )
            compiled = line_limits(
                opened,
                store,
                profile=profile,
                options=options,
                good_run=good_run,
                folder=method_folder(method),
            )
    with connect(port) as client:
        if forget:
            client.request("forget")
        else:
            limits = compiled.limits if compiled else None
            store_method(client, opened, sample=sample, length_s=length_s, limits=limits)
        notes = [*(compiled.notes if compiled else ()), *filter(None, [board_problem(client)])]
    show.notes(notes)
    if as_json:
        stored = {"stored": not forget, "limits": compiled is not None, "notes": notes}
        print_json({"device": client.device.details()} | stored)
    elif forget:
        show.line(f"Board {client.device.id} has no stored method now.")
    else:
        lights = ", and lights pass or fail" if compiled else ""
        show.line(f"Board {client.device.id} now records each injection by itself{lights}.")
