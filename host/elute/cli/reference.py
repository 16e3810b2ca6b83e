"""The `reference` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from elute.cli.analyze import FirstCarbonOption, LadderOption, PhaseOption, show_peaks
from elute.cli.app import JsonOption, LabOption, TimeUnitOption, app, print_json

if TYPE_CHECKING:
    from elute.chemistry.reference.names import PeakName
    from elute.jobs.mark_reference import ReferenceNames


@app.command()
def reference(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A good batch, stored in the lab.")],
    names: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Names, with their times in this run.")
    ] = None,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Names and percentages, in order of elution."),
    ] = None,
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=TIME", help='One name: "linalool=12.31 min". Repeats.'),
    ] = None,
    absent: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A compound that this batch does not hold. Repeats."),
    ] = None,
    ladder: LadderOption = None,
    first_carbon: FirstCarbonOption = None,
    phase: PhaseOption = None,
    like: Annotated[
        str | None, typer.Option(metavar="RUN", help="Take the names from an earlier reference.")
    ] = None,
    profile: Annotated[
        str | None, typer.Option(metavar="P", help="The profile whose components need names.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="M", help="With --mark, the method that is to use it.")
    ] = None,
    mark: Annotated[
        bool | None, typer.Option("--mark/--unmark", help="Confirm the names, or forget them.")
    ] = None,
    reason: Annotated[str, typer.Option(help="For the history.")] = "",
    time_unit: TimeUnitOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Name a good batch's peaks once, so that later batches are matched to it with no ladder."""
    from elute.cli import show
    from elute.core.errors import InputError
    from elute.data.names_file import read_names
    from elute.jobs import mark_reference as job
    from elute.jobs.runs import Options
    from elute.lab import Lab
    from elute.language import Text

    if names and certificate:
        raise InputError(Text("Give --names or --certificate, not both."))
    file = names or certificate
    request = job.NamingRequest(
        table=read_names(file, certificate is not None, time_unit) if file else None,
        names=[_typed_name(each) for each in name or ()],
        absent=absent or (),
        profile=profile,
        method=method,
        options=Options(ladder, first_carbon, phase=phase, reference=like),
    )
    with Lab(lab) as store:
        if mark is False:
            job.unmark_reference(run, store)
            if as_json:
                return print_json({"run_id": store.run(run, with_trace=False).id, "marked": False})
            return show.line(Text("{run} is no longer a reference run.", run=run))
        if mark:
            shown = job.mark_reference(run, store, request, reason)
        else:
            shown = job.propose_names(run, store, request)
    if as_json:
        print_json(shown)
        show.notes(shown.notes)
    else:
        _show(shown, bool(mark))


def _typed_name(typed: str) -> "PeakName":
    from elute.chemistry.reference.names import PeakName
    from elute.core.errors import InputError
    from elute.core.units import parse_time_s
    from elute.language import Text

    name, sign, time = typed.rpartition("=")
    if not sign:
        raise InputError(Text('Write --name as "linalool=12.31 min", not "{x}".', x=typed))
    return PeakName(parse_time_s(time), name)


def _show(shown: "ReferenceNames", stored: bool) -> None:
    from elute.cli import show
    from elute.language import Text, joined

    show_peaks(shown.peaks, shown.unit, f"{shown.run_id} {shown.sample}")
    if shown.absent:
        show.line(Text("Absent: {names}", names=joined(shown.absent)))
    show.notes(shown.notes)
    if stored:
        show.line(Text("Marked. Screen a batch with --reference {run}.", run=shown.run_id))
    elif shown.marked:
        show.line(Text("{run} is a reference run. --mark stores any change.", run=shown.run_id))
    else:
        show.line(Text("Nothing is stored yet. If the names are right, add --mark."))
