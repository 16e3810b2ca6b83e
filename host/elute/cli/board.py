"""Commands that talk to a board: acquire, devices, sync, load, emulate."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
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
from elute.core.errors import DeviceError, InputError

if TYPE_CHECKING:
    from elute.acquisition.snapshot import Snapshot
    from elute.core.model import Run
    from elute.jobs.boards import BoardInfo

PortOption = Annotated[
    str | None,
    typer.Option("--port", metavar="P", help="Such as COM3 or /dev/ttyACM0; else it is found."),
]
EngineOption = Annotated[
    str | None,
    typer.Option(metavar="E", help="What runs the firmware: micropython, cpython or chip."),
]
SampleOption = Annotated[str | None, typer.Option(metavar="NAME", help="The sample's name.")]
LengthOption = Annotated[
    str | None, typer.Option(metavar="TIME", help='Such as "30 min"; else the method\'s.')
]


def _seconds(typed: str | None, option: str) -> float | None:
    from elute.core.units import parse_time_s

    try:
        return None if typed is None else parse_time_s(typed)
    except InputError as error:
        raise InputError(f"{option}: {error.message}.") from None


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
    from elute.jobs.runs import open_method
    from elute.lab import Lab

    with Lab(lab) as store, _progress(quiet=emulate is not None) as progress:
        done = job.acquire(
            store,
            port=port,
            emulate=emulate,
            engine=engine,
            method=open_method(method, store),
            sample=sample,
            length_s=_seconds(length, "--length"),
            start_now=now,
            count=count,
            speed=speed,
            channel=channel,
            time_unit=time_unit,
            progress=progress,
        )
    show.notes([*done.notes, *(note for run in done.runs for note in run.notes)])
    show.notes(
        f"{run.id} ({run.sample}) was on the board, and is collected." for run in done.collected
    )
    if as_json:
        last = _run_json(done.run) if done.runs else {"run_id": None, "peaks": []}
        ids = {
            "run_ids": [run.id for run in done.runs],
            "collected": [run.id for run in done.collected],
        }
        print_json(last | ids | {"engine": done.engine, "problem": done.problem})
    elif not done.runs:
        show.line("Stopped before a run began. Nothing was recorded.")
    else:
        for run in done.runs:
            _show_run(run, done.engine)
    if done.problem:
        raise DeviceError(done.problem)


def _run_json(run: "Run") -> dict[str, Any]:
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


def _show_run(run: "Run", engine: str | None) -> None:
    from elute.cli import show
    from elute.core.model import peak_rows

    show.peaks(peak_rows(run.peaks), run.unit, f"{run.id}: {run.sample}")
    show.flags(run.flags)
    where = f", from an emulated board ({engine})" if engine else ""
    show.line(f"Stored as {run.id}{where}. Next: elute analyze {run.id}")


@contextmanager
def _progress(quiet: bool) -> Iterator[Callable[["Snapshot"], None]]:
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
        show.line(f"  Noise   {_volts(signal.noise_v)} rms")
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
        print_json({"runs": [_run_json(run) for run in runs], "notes": notes})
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
    good_run: Annotated[
        str | None, typer.Option(metavar="RUN", help="A batch that passed, to centre the windows.")
    ] = None,
    forget: Annotated[bool, typer.Option("--forget", help="Remove the stored method.")] = False,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Store a method on a board, so that it records and judges with no computer."""
    from elute.acquisition.connection import board_problem, connect
    from elute.cli import show
    from elute.jobs.analyze import method_folder
    from elute.jobs.boards import store_method
    from elute.jobs.identify import Options
    from elute.jobs.line_limits import line_limits
    from elute.jobs.runs import open_method
    from elute.lab import Lab

    length_s, compiled = _seconds(length, "--length"), None
    with Lab(lab) as store:
        opened = open_method(method, store)
        if not forget:
            options = Options(ladder=ladder, first_carbon=first_carbon, phase=phase)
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


@app.command()
def emulate(
    signal: Annotated[
        str, typer.Argument(metavar="TRACE_OR_PRESET", help="What each run is given.")
    ] = "tea-tree",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The TCP port; else a free one.")
    ] = 0,
    engine: EngineOption = None,
    adc: Annotated[str | None, typer.Option(help="ads1220, ads1256 or ads1115.")] = None,
    speed: Annotated[float, typer.Option(min=0.1, help="A multiple of real time.")] = 1.0,
    every: Annotated[
        str | None, typer.Option(metavar="TIME", help="Inject this often, as an autosampler does.")
    ] = None,
    list_presets: Annotated[bool, typer.Option("--list", help="List the presets.")] = False,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    lab: LabOption = None,
) -> None:
    """Stand in for a board, on a port that other programs can open."""
    from elute.cli import show
    from elute.device.emulated import EmulatedBoard, presets
    from elute.jobs.acquire import open_replay
    from elute.lab import Lab

    if list_presets:
        show.table(["Preset", "What it is"], ([it["name"], it["about"]] for it in presets()))
        return
    every_s = _seconds(every, "--every")
    if every_s is not None and every_s < 1:
        raise InputError("--every must be at least 1 s.")
    with Lab(lab) as store:
        replay = open_replay(signal, store, channel=channel, time_unit=time_unit)
    with closing(EmulatedBoard(engine, speed, seed=None, adc=adc)) as board:
        board.load(replay)
        if every_s:
            board.inject_every(every_s)
        with board.serve(port) as url, suppress(KeyboardInterrupt):
            print(url, flush=True)
            minutes = replay.volts.duration_s / 60
            show.err.print(
                f"An emulated board ({board.engine}) with {replay.sample}, {minutes:.1f} min.\n"
                f'Try: elute acquire --port {url} --length "{minutes:.1f} min"\n'
                "Press Enter here to inject, and Ctrl-C to end.",
                soft_wrap=True,
            )
            _inject_on_enter(board.inject)


def _inject_on_enter(inject: Callable[[], None]) -> None:
    import sys
    import time

    for _ in sys.stdin:
        inject()
    while True:  # there is no keyboard: serve until ended
        time.sleep(1)
