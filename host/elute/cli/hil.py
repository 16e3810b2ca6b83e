"""Commands: hil."""

from pathlib import Path
from typing import Annotated

import typer

from elute.cli.app import JsonOption, LabOption, LanguageOption, app, exit_for, print_json


@app.command()
def hil(
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The rig.toml; else the emulated rig.")
    ] = None,
    replay: Annotated[
        str | None, typer.Option(metavar="RUN", help="A real run to replay: its id, or a file.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .pdf or .html; else a dated PDF here.")
    ] = None,
    language: LanguageOption = "en",
    only: Annotated[
        list[str] | None, typer.Option(metavar="TEST", help="Run this test alone; may be repeated.")
    ] = None,
    fault: Annotated[
        str | None,
        typer.Option(
            metavar="F",
            help="Break the emulated unit: wrong-gain, noisy-input, slow-clock or dead-start.",
        ),
    ] = None,
    install_player: Annotated[
        str | None,
        typer.Option(metavar="PORT", help="Only install the player's firmware on that Pico."),
    ] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Qualify a unit on the hardware-in-the-loop rig, and write a report to file."""
    from elute.cli import show
    from elute.device import emulated
    from elute.lab import Lab

    if install_player:
        emulated.rig().install_player(install_player)
        if as_json:
            print_json({"installed": install_player, "verdict": None})
        else:
            show.line(f"The Pico on {install_player} is now a player.")
        return
    with Lab(lab) as store:
        result, written = emulated.rig().qualify_and_report(
            store,
            rig_file=rig,
            replay=replay,
            fault=fault,
            only=only or (),
            report=report,
            language=language,
            progress=lambda name: show.err.print(f"Testing: {name}", style="dim"),
        )
    if as_json:
        print_json(result.as_json() | {"report": written})
    else:
        rows = (
            [check.name, check.show(check.value), check.show(check.limit), check.verdict]
            for check in result.checks
            if check.limit is not None
        )
        show.table(["Check", ">Found", ">Limit, ±", "Verdict"], rows)
        show.notes(result.notes)
        show.verdict(result.verdict, result.reasons)
        show.line(f"Report: {written}")
    exit_for(result.verdict)
