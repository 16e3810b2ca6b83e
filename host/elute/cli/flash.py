"""`elute flash`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from elute.cli.app import JsonOption, app, print_json, said
from elute.core.errors import InputError
from elute.language import Text

_UNIT = "The unit's config (what is left out stays as it is)"


class Model(StrEnum):
    PICO = "pico"
    PICO2 = "pico2"


def _setting(text: str, *names: str, metavar: str | None = None) -> typer.models.OptionInfo:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=_UNIT)


def _ask_first(risk: str) -> None:
    from elute.cli import show

    show.notes([risk])
    if sys.stdin.isatty() and not typer.confirm(said(Text("Go on?")), err=True):
        raise InputError(Text("Nothing was installed."))


@app.command()
def flash(
    port: Annotated[str | None, typer.Option(help="The board's port; else it is found.")] = None,
    drive: Annotated[
        Path | None, typer.Option(help="The drive of a board in BOOTSEL mode; else it is found.")
    ] = None,
    image: Annotated[
        Path | None, typer.Option(help="A MicroPython UF2; else it comes from micropython.org.")
    ] = None,
    uf2: Annotated[
        Path | None, typer.Option(help="Touch no board: write one file to drag and drop.")
    ] = None,
    board: Annotated[Model | None, typer.Option(help="Which board --uf2 is for.")] = None,
    config: Annotated[Path | None, _setting("A TOML file of the settings below.")] = None,
    adc: Annotated[str | None, _setting("ads1220, ads1256 or ads1115.")] = None,
    input_range: Annotated[
        str | None, _setting('The instrument\'s largest output, as "10 mV".', "--range")
    ] = None,
    divider: Annotated[str | None, _setting("Volts at the instrument per volt at the ADC.")] = None,
    rate: Annotated[str | None, _setting('Where a method names none, as "20 Hz".')] = None,
    mains: Annotated[int | None, _setting("The hum to reject: 50, 60, or 0 for both.")] = None,
    floating: Annotated[
        bool | None, _setting("The source has no tie to ground.", "--floating/--grounded")
    ] = None,
    pin: Annotated[list[str] | None, _setting("As start=14. Repeat it.", metavar="NAME=GP")] = None,
    reset_config: Annotated[bool, _setting("Begin from the defaults.", "--reset-config")] = False,
    as_json: JsonOption = False,
) -> None:
    """Install or upgrade the firmware on a Pico or Pico 2, and set its config. Runs are kept."""
    from elute.cli import show
    from elute.device.flash import install, settings
    from elute.device.flash.picos import PICOS

    options = {
        "adc": adc,
        "range": input_range,
        "divider": divider,
        "rate": rate,
        "mains": mains,
        "floating": floating,
    }
    changes = settings.read_settings(config, options, pin or ())
    if uf2:
        if port or drive:
            raise InputError(Text("--uf2 only writes a file: leave out --port and --drive."))
        done = install.write_uf2(uf2, PICOS[board or Model.PICO], changes, image)
    elif board:
        raise InputError(
            Text("--board goes with --uf2. A board that is plugged in says what it is.")
        )
    else:
        done = install.flash(
            changes,
            port=port,
            drive=drive,
            image=image,
            reset_config=reset_config,
            say=lambda text: show.err.print(text, style="dim", soft_wrap=True),
            warn=_ask_first,
        )
    show.notes(done.notes)
    if as_json:
        print_json(done)
        return
    if uf2:
        show.line(f"Wrote {uf2}: firmware {done.firmware} for the {done.board}.", "bold")
    else:
        show.line(f"The {done.board} on {done.port} has firmware {done.firmware}.", "bold")
    for line in settings.describe(done.config):
        show.line(line)
    if uf2:
        show.line("Plug the board in with BOOTSEL held, and copy the file to its drive.")
    show.line("Then check the unit with: elute selftest")
