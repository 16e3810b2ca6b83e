"""The commands for what a lab hands over: certificates, its letterhead, and a day's summary."""

from pathlib import Path
from typing import Annotated

import typer

from elute.cli.app import JsonOption, LabOption, LanguageOption, app, exit_for, print_json
from elute.core.errors import InputError
from elute.language import Text

StoredRunArgument = Annotated[str, typer.Argument(metavar="RUN", help="A stored run's id.")]
Detail = Annotated[str | None, typer.Option(metavar="TEXT", help="Of the lot; it is kept.")]


@app.command()
def certificate(
    run: StoredRunArgument,
    file: Annotated[Path | None, typer.Argument(help="Ends in .pdf.")] = None,
    lot: Detail = None,
    supplier: Detail = None,
    botanical_name: Detail = None,
    made: Detail = None,
    received: Detail = None,
    best_before: Detail = None,
    approve: Annotated[
        str | None, typer.Option(metavar="NAME", help="Record that this reviewer approves it.")
    ] = None,
    withdraw: Annotated[
        str | None, typer.Option(metavar="REASON", help="Withdraw the approval.")
    ] = None,
    language: LanguageOption = "en",
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a screened batch's certificate of analysis, approve it, or withdraw that."""
    from elute.cli import show
    from elute.core.sample_list import LOT_DETAILS
    from elute.jobs import certificate as job
    from elute.jobs.lab_system import result_record
    from elute.jobs.report import check_report_file
    from elute.lab import Lab
    from elute.lab.outcomes import run_outcome
    from elute.lab.outputs import check_output, write_output

    typed = (lot, supplier, botanical_name, made, received, best_before)
    details = {key: each for key, each in zip(LOT_DETAILS, typed, strict=True) if each is not None}
    with Lab(lab) as store:
        if file:
            if file.suffix.lower() != ".pdf":
                raise InputError(Text("A certificate is a PDF. End its name in .pdf."))
            check_report_file(file)
            check_output(file, store)
        with store.transaction():
            if withdraw is not None:
                job.withdraw_approval(store, run, withdraw)
            job.set_lot_details(store, run, details)
            if approve is not None:
                job.approve(store, run, approve)
        if file:
            write_output(file, job.certificate_bytes(store, run, language), store)
        outcome = run_outcome(store, run)
        record = result_record(store, outcome)
        show.notes(job.letterhead_notes(store, outcome))
    if as_json:
        print_json(record | {"file": file})
    else:
        show.line(f"{record['certificate'] or outcome.run_id}: {outcome.batch}", "bold")
        show.verdict(outcome.verdict, outcome.reasons)
        show.line(job.approval_words(outcome))
        if file:
            show.line(Text("Written: {file}", file=file))
    exit_for(outcome.verdict)


@app.command()
def letterhead(
    name: Annotated[str | None, typer.Option(help="The lab's name.")] = None,
    address: Annotated[
        list[str] | None, typer.Option(metavar="LINE", help="Give it once for each line.")
    ] = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="A PNG or JPEG.")] = None,
    no_logo: Annotated[bool, typer.Option("--no-logo", help="Take the logo off.")] = False,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show or set the lab's name, address and logo, for its certificates."""
    from elute.cli import show
    from elute.jobs import certificate as job
    from elute.lab import Lab

    with Lab(lab) as store:
        if name is not None or address or logo or no_logo:
            job.change_letterhead(
                store, name, "\n".join(address) if address else None, logo, no_logo
            )
        head = job.letterhead(store)
    if as_json:
        return print_json({"name": head.name, "address": head.address, "logo": bool(head.logo_png)})
    show.line(head.name or Text("The lab has no name yet. Give it one with --name."), "bold")
    for line in head.address:
        show.line(line)
    show.line(Text("It has a logo.") if head.logo_png else Text("It has no logo."), "dim")


@app.command()
def summary(
    file: Annotated[
        Path, typer.Argument(help="Ends in .pdf, .html, .xlsx or .csv; a .zip holds every PDF.")
    ],
    of: Annotated[
        str, typer.Option(metavar="DAY_OR_LIST", help="Such as 2026-03-14 or L3.")
    ] = "today",
    language: LanguageOption = "en",
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the summary of a day or a list, or all of its certificates and reports at once."""
    from elute.cli import show
    from elute.jobs.summary import write_summary
    from elute.lab import Lab

    with Lab(lab) as store:
        done = write_summary(store, of, file, language)
    if as_json:
        return print_json({"file": file, "rows": done.rows})
    show.line(Text("Written: {file}", file=file))


@app.command("subtract-blank")
def subtract_blank(
    run: StoredRunArgument,
    blank: Annotated[str | None, typer.Argument(help="The blank's stored run.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Go back to the trace as recorded.")] = False,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Subtract a blank run's trace, and integrate again. The recorded trace stays in the lab."""
    from elute.cli import show
    from elute.core.model import peak_rows
    from elute.jobs import integrate as job
    from elute.jobs.runs import with_audit
    from elute.lab import Lab

    if undo == bool(blank):
        raise InputError(Text("Name the blank's run, or give --undo."))
    with Lab(lab) as store:
        done = with_audit(
            job.subtract_blank(run, blank, store) if blank else job.restore_trace(run, store)
        )
    show.notes(done.notes)
    rows, version = peak_rows(done.peaks), done.table.version if done.table else None
    if as_json:
        return print_json({"run_id": done.id, "version": version, "unit": done.unit, "peaks": rows})
    show.peaks(rows, done.unit, f"{done.id}: {done.sample}")
    show.flags(done.flags)
