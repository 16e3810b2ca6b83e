"""The options that the commands for a board share."""

from typing import Annotated

import typer

from elute.core.errors import InputError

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


def seconds_of(typed: str | None, option: str) -> float | None:
    from elute.core.units import parse_time_s

    try:
        return None if typed is None else parse_time_s(typed)
    except InputError as error:
        raise InputError(f"{option}: {error.message}.") from None
