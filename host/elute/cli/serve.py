"""The command that serves the bench page."""

from typing import Annotated

import typer

from elute.cli.app import LabOption, LanguageOption, app
from elute.cli.sequence import ExportAsOption, ExportOption


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8760,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any other address than this needs a token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None, typer.Option(envvar="ELUTE_TOKEN", help="A secret that visitors must give.")
    ] = None,
    host_name: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name by which browsers reach this computer."),
    ] = None,
    board: Annotated[
        list[str] | None,
        typer.Option(metavar="PORT", help="A board's port or URL, to connect to at once."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    export: ExportOption = None,
    export_as: ExportAsOption = None,
    language: LanguageOption = "en",
    lab: LabOption = None,
) -> None:
    """Serve the bench page: record, screen, review and report without a terminal."""
    from elute.jobs.lab_system import open_outbox
    from elute.web import server
    from elute.web.guards import Access

    outbox = open_outbox(export, export_as or (), language) if export else None
    server.serve(
        lab, Access(host, token, tuple(host_name or ())), port, board or [], browser, outbox
    )
