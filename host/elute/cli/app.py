"""The application object, and the options and output that the commands share."""

import json
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from elute.core.errors import require_language
from elute.language import ENGLISH, Language, harmless_lines, say
from elute.version import __version__

app = typer.Typer(
    help="An open data system for old chromatographs. New here? Try: elute demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)

RunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A stored run's id, or a file.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
LabOption = Annotated[
    Path | None,
    typer.Option("--lab", metavar="DIR", help="The lab's folder; else ELUTE_LAB, else your own."),
]
MethodOption = Annotated[
    str | None,
    typer.Option("--method", metavar="M", help="A method file, or a stored method's name."),
]
ChannelOption = Annotated[
    str | None, typer.Option(help="Which channel to read, where a file has several.")
]
TimeUnitOption = Annotated[
    str | None,
    typer.Option(
        "--time-unit",
        "--rate",
        help="For a file that does not say: min, s or ms; for readings with no times, as 10Hz.",
    ),
]
ChartSpeedOption = Annotated[
    str | None,
    typer.Option(metavar="SPEED", help="Such as 10mm/min, for a table measured on chart paper."),
]
ReportOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Also write a report: .pdf, .html, .xlsx, .csv or .json."),
]
LanguageOption = Annotated[
    Language,
    typer.Option(
        "--language",
        "--lang",
        help="Of the report: en or ru.",
        envvar="ELUTE_LANGUAGE",
        callback=require_language,
    ),
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"elute {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    lab: LabOption = None,
    language: Annotated[
        Language | None,
        typer.Option(help="Of errors, notes, verdicts and reports; else ELUTE_LANGUAGE, else en."),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    if lab:
        os.environ["ELUTE_LAB"] = str(lab)
    if language:
        os.environ["ELUTE_LANGUAGE"] = require_language(language)


def said(text: str) -> str:
    """In the terminal's language. JSON is always in English."""
    return harmless_lines(say(text, os.environ.get("ELUTE_LANGUAGE", ENGLISH)))


def print_json(result: Any) -> None:
    from elute.core.jsonable import jsonable

    print(json.dumps(jsonable(result)))


def exit_for(verdict: str | None) -> None:
    """Leave with status 1 after a verdict of `fail` or `incomplete`."""
    if verdict in ("fail", "incomplete"):
        raise typer.Exit(1)
