"""`elute emulate`: stand in for a board."""

from collections.abc import Callable
from contextlib import closing, suppress
from typing import Annotated

import typer

from elute.cli.app import (
    ChannelOption,
    LabOption,
    TimeUnitOption,
    app,
)
from elute.cli.board_options import EngineOption, seconds_of
from elute.core.errors import InputError
from elute.language import Text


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
    every_s = seconds_of(every, "--every")
    if every_s is not None and every_s < 1:
        raise InputError(Text("--every must be at least 1 s."))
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
