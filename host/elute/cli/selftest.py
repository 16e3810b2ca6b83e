"""`elute selftest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from elute.cli.app import JsonOption, LabOption, app, exit_for, print_json, said
from elute.cli.board_options import EngineOption, PortOption
from elute.language import Text, joined

if TYPE_CHECKING:
    from elute.device.selftest.probe import PanelReading
    from elute.device.selftest.procedure import SelfTest, Watcher


@app.command()
def selftest(
    port: PortOption = None,
    emulate: Annotated[
        str | None, typer.Option(metavar="PRESET", help="Check an emulated unit instead.")
    ] = None,
    watch: Annotated[
        float,
        typer.Option(
            min=0, max=600, metavar="SECONDS", help="Wait for you to try START and the button."
        ),
    ] = 0,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write all readings, for a fault report.")
    ] = None,
    engine: EngineOption = None,
    adc: Annotated[str | None, typer.Option(help="The emulated unit's ADC.")] = None,
    mistake: Annotated[
        str | None, typer.Option(metavar="NAME", help="Miswire the emulated unit, as drdy-open.")
    ] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a newly built unit: its wires, its ADC, its noise and its switches."""
    from elute.cli import show
    from elute.jobs import boards as job
    from elute.lab import Lab
    from elute.lab.outputs import check_output, write_output

    with Lab(lab) as store:
        if save:
            check_output(save, store)
        result = job.selftest(
            store,
            port=port,
            emulate=emulate,
            engine=engine,
            adc=adc,
            mistake=mistake,
            watch_s=watch,
            watcher=_live_levels(),
        )
        if as_json:
            print_json({key: value for key, value in vars(result).items() if key != "readings"})
        else:
            _show(result)
        if save:
            write_output(save, job.fault_report(result), store)
            show.notes([Text("Written: {file}", file=save)])
    if not (watch or emulate or as_json) and result.verdict == "pass":
        show.line(Text("To try START, the button and the lights: elute selftest --watch 60"))
    exit_for(result.verdict)


def _live_levels() -> "Watcher":
    from elute.cli import show

    shown: list[tuple[object, ...]] = []

    def on_reading(panel: "PanelReading") -> None:
        now = panel.start, panel.button, panel.starts, panel.presses
        if not shown:
            ask = Text(
                "Join START to COMMON, then press the button. All three lights should blink."
            )
            show.err.print(said(ask), soft_wrap=True)
        if shown[-1:] != [now]:
            shown.append(now)
            start, button = (Text("closed") if it else Text("open") for it in now[:2])
            levels = Text(
                "START: {start}, closures: {starts}. Button: {button}, closures: {presses}.",
                start=start,
                starts=panel.starts,
                button=button,
                presses=panel.presses,
            )
            show.err.print(said(levels), style="dim", soft_wrap=True)

    return on_reading


def _show(result: "SelfTest") -> None:
    from elute.cli import show
    from elute.report.document import VERDICTS

    adc, board = result.device["adc"].upper(), result.device["id"]
    title = Text("Board {board}, with an {adc}", board=board, adc=adc)
    rows = (
        [check.title, VERDICTS[check.verdict] if check.verdict else "", check.found]
        for check in result.checks
    )
    headers = [Text("Check"), Text("Verdict"), Text("Found")]
    show.table(
        [said(header) for header in headers],
        rows,
        joined([title, Text("emulated")]) if result.simulated else title,
    )
    remedies = [joined([it.title, it.remedy], ": ") for it in result.checks if it.remedy]
    show.verdict(result.verdict, remedies)
