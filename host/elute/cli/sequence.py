"""`elute sequence`, and the commands that look at a sample list and change it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from elute.cli.analyze import FirstCarbonOption, LadderOption, PhaseOption, ProfileOption
from elute.cli.app import (
    ChannelOption,
    JsonOption,
    LabOption,
    LanguageOption,
    MethodOption,
    TimeUnitOption,
    app,
    exit_for,
    print_json,
)
from elute.cli.board_options import EngineOption, LengthOption, PortOption, seconds_of
from elute.core.errors import InputError
from elute.language import Text, joined

if TYPE_CHECKING:
    from elute.lab.outcomes import ListOutcome

ExportOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", envvar="ELUTE_EXPORT", help="Write each result to this folder."),
]
ExportAsOption = Annotated[
    list[str] | None,
    typer.Option(metavar="FORMAT", help="csv (the default), json, or pdf for certificates."),
]
Places = list[int] | None


@app.command()
def sequence(
    sample_list: Annotated[
        str,
        typer.Argument(metavar="LIST", help="A CSV or XLSX file, or a stored list's id to resume."),
    ],
    method: MethodOption = None,
    profile: ProfileOption = None,
    ladder: LadderOption = None,
    reference: Annotated[
        str | None, typer.Option(metavar="RUN", help="A good batch, until a row brings another.")
    ] = None,
    first_carbon: FirstCarbonOption = None,
    phase: PhaseOption = None,
    subtract_blank: Annotated[
        bool, typer.Option("--subtract-blank", help="Subtract the last blank from each run.")
    ] = False,
    port: PortOption = None,
    emulate: Annotated[
        str | None,
        typer.Option(metavar="TRACE_OR_PRESET", help="Use an emulated board, with this sample."),
    ] = None,
    engine: EngineOption = None,
    speed: Annotated[
        float | None, typer.Option(min=0.1, help="Hold the emulator to this multiple of real time.")
    ] = None,
    length: LengthOption = None,
    now: Annotated[
        bool, typer.Option("--now", help="Start each run at once, without the contact.")
    ] = False,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    processes: Annotated[
        int | None, typer.Option(min=1, max=60, help="How many files to integrate at once.")
    ] = None,
    export: ExportOption = None,
    export_as: ExportAsOption = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the summary; a .zip holds every PDF."),
    ] = None,
    language: LanguageOption = "en",
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work through a sample list: each run is recorded or read, judged and stored by itself."""
    from elute.cli import show
    from elute.cli.acquire import progress_display
    from elute.core.sample_list import ListSettings
    from elute.jobs import lab_system
    from elute.jobs.sequence.work import BoardChoice, open_list, work_through
    from elute.lab import Lab
    from elute.lab.outcomes import list_outcome

    settings = ListSettings(
        method=method,
        profile=profile,
        ladder=ladder,
        reference=reference,
        first_carbon=first_carbon,
        phase=phase,
        length_s=seconds_of(length, "--length"),
        subtract_blank=subtract_blank,
        channel=channel,
        time_unit=time_unit,
    )
    board = BoardChoice(port, emulate, engine, speed, now)
    outbox = lab_system.open_outbox(export, export_as or (), language) if export else None
    with Lab(lab) as store:
        if report:
            from elute.jobs import summary  # the plots are slow to import

            summary.check_summary_file(store, report)
        list_id, notes = open_list(store, sample_list, settings)
        show.notes(notes)
        with progress_display(quiet=emulate is not None) as progress:
            trouble = work_through(store, list_id, board, outbox, processes, progress)
        done = list_outcome(store, list_id)
        print_json(done) if as_json else _show_list(done)
        if report:
            summary.write_summary(store, list_id, report, language)
    if trouble:
        raise trouble
    if bad := [place for place, row in enumerate(done.rows, 1) if row.error]:
        raise InputError(
            Text(
                "Rows that could not be judged: {count}. The first is row {place}: {cause}",
                count=len(bad),
                place=bad[0],
                cause=done.rows[bad[0] - 1].error,
            )
        )
    exit_for(done.verdict)


@app.command("sample-list")
def change_list(
    list_id: Annotated[
        str | None, typer.Argument(metavar="LIST", help="Such as L3; else all are listed.")
    ] = None,
    add: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Add a sample at the end.")
    ] = None,
    add_from: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add the rows of a file at the end.")
    ] = None,
    skip: Annotated[Places, typer.Option(metavar="ROW", help="Leave out this row.")] = None,
    repeat: Annotated[Places, typer.Option(metavar="ROW", help="Inject it again, next.")] = None,
    judge: Annotated[Places, typer.Option(metavar="ROW", help="Judge its run again.")] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show a sample list, or change it. That also works while it runs."""
    from elute.cli import show
    from elute.formats.sample_list import entry_of, read_sample_list
    from elute.jobs.sequence import lists
    from elute.jobs.sequence.judge import judge_row
    from elute.lab import Lab
    from elute.lab.outcomes import LIST_STATES, list_headings, list_outcome
    from elute.lab.sample_lists import read_list

    with Lab(lab) as store:
        if list_id is None:
            if add or add_from or skip or repeat or judge:
                raise InputError(Text("Name the list to change, such as L3."))
            found = list_headings(store)
            if as_json:
                return print_json({"lists": found})
            cells = ([e.id, e.at[:10], e.name, str(e.rows), LIST_STATES[e.state]] for e in found)
            return show.table(["List", "Made", "Name", ">Rows", "State"], cells)
        listed = read_list(store, list_id)
        with store.transaction():
            for action, places in ((lists.skip_row, skip), (judge_row, judge)):
                for place in places or ():
                    action(store, lists.row_at(listed, place))
            for place in reversed(repeat or ()):
                lists.repeat_row(store, lists.row_at(listed, place))
            if add:
                lists.add_rows(store, list_id, [entry_of({"sample": name}) for name in add])
            if add_from:
                read = read_sample_list(add_from)
                show.notes(read.notes)
                lists.add_rows(store, list_id, read.entries, folder=add_from.parent)
        done = list_outcome(store, list_id)
    print_json(done) if as_json else _show_list(done)


def _show_list(listed: "ListOutcome") -> None:
    from elute.cli import show
    from elute.core.sample_list import ROW_STATES, ROW_TYPES
    from elute.lab.outcomes import LIST_STATES, remarks_on

    cells = [
        [
            str(n),
            row.run_id or "",
            row.run_name,
            ROW_TYPES[row.type],
            row.verdict or ROW_STATES[row.state],
        ]
        for n, row in enumerate(listed.rows, 1)
    ]
    title = joined([joined([listed.id, listed.name], " "), LIST_STATES[listed.state]], ": ")
    show.table([">#", "Run", "Sample", "Type", "Result"], cells, title)
    for remark in remarks_on(listed.rows):
        show.line(remark)
    if listed.note:
        show.line(listed.note)
    if listed.state in ("paused", "interrupted"):
        show.line(Text("To go on: elute sequence {id}", id=listed.id))
    elif listed.state == "finished":
        show.line(Text("For every PDF: elute summary {id}.zip --of {id}", id=listed.id))
