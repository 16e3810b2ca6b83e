"""Commands: analyze, ladder."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from elute.cli.amounts import (
    InternalStandardOption,
    SampleMassOption,
    StandardMassOption,
    show_amounts,
)
from elute.cli.app import (
    ChannelOption,
    ChartSpeedOption,
    JsonOption,
    LabOption,
    LanguageOption,
    MethodOption,
    ReportOption,
    RunArgument,
    TimeUnitOption,
    app,
    exit_for,
    print_json,
    said,
)

if TYPE_CHECKING:
    from elute.chemistry.analysis import Analysis, LadderCheck
    from elute.chemistry.identification.peaks import NamedPeak

LadderOption = Annotated[
    str | None,
    typer.Option(
        metavar="RUN_OR_TABLE",
        help="The alkanes: their run, or a table with the columns carbon and rt_s or rt_min.",
    ),
]
FirstCarbonOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="The carbon number of the first alkane clear of the solvent."),
]
AlkaneOption = Annotated[
    str | None,
    typer.Option(metavar="C=TIME", help='Or one alkane that you know: "C19=10.3 min".'),
]
CarbonStepOption = Annotated[
    int | None, typer.Option(metavar="N", help="2 for an even-only ladder, 1 for a full one.")
]
PhaseOption = Annotated[
    str | None, typer.Option(metavar="dimethylsilicone|5phenyl|peg", help="The column's phase.")
]
HoldUpOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help='For isothermal indices: "1.2 min", methane or air.'),
]
ProfileOption = Annotated[
    str | None,
    typer.Option(metavar="P", help="Screen against this profile: a name (tea-tree) or a file."),
]
ReferenceOption = Annotated[
    str | None,
    typer.Option(
        metavar="RUN_OR_TABLE", help="A good batch with named peaks, to match this one to."
    ),
]
ExcludeOption = Annotated[
    list[str] | None,
    typer.Option(metavar="PEAK", help="Leave a peak out of the total, by name or time. Repeats."),
]


@app.command()
def analyze(
    run: RunArgument,
    ladder: LadderOption = None,
    first_carbon: FirstCarbonOption = None,
    alkane: AlkaneOption = None,
    carbon_step: CarbonStepOption = None,
    phase: PhaseOption = None,
    hold_up: HoldUpOption = None,
    reference: ReferenceOption = None,
    profile: ProfileOption = None,
    exclude: ExcludeOption = None,
    fit: Annotated[bool, typer.Option("--fit", help="First part fused peaks by fitting.")] = False,
    internal_standard: InternalStandardOption = None,
    standard_mass: StandardMassOption = None,
    sample_mass: SampleMassOption = None,
    method: MethodOption = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    chart_speed: ChartSpeedOption = None,
    report: ReportOption = None,
    language: LanguageOption = "en",
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give a run's peaks indices, names and area %, and screen the oil against a profile."""
    from elute.chemistry.mass_balance import parse_weighing
    from elute.cli import show
    from elute.jobs import analyze as job
    from elute.jobs.runs import Options
    from elute.lab import Lab

    options = Options(
        ladder,
        first_carbon,
        carbon_step,
        alkane,
        phase,
        hold_up,
        (*(exclude or ()),),
        time_unit,
        chart_speed,
        reference,
    )
    if report:
        from elute.jobs.report import check_report_file, report_result

        check_report_file(report)
    with Lab(lab) as store:
        result = job.analyze(
            run,
            store,
            method=method,
            profile=profile,
            options=options,
            channel=channel,
            fit=fit,
            weighing=parse_weighing(internal_standard, sample_mass, standard_mass),
        )
        if report and result.result_id:
            report_result(result.result_id, store, report, language)
    if as_json:
        print_json(result)
        show.notes(result.notes)
    else:
        show_analysis(result)
        if report:
            show.line(f"Report: {report}")
    exit_for(result.verdict)


def show_analysis(result: "Analysis") -> None:
    from elute.cli import show

    title = " ".join(filter(None, (result.run.id, result.sample)))
    if indices := result.indices:
        alkanes = (f"C{a.carbon} {a.rt_s / 60:.2f}" for a in indices.ladder.alkanes)
        show.line(f"Alkanes of {indices.ladder.source} (min): {', '.join(alkanes)}")
        offset = "" if indices.offset is None else f", {indices.offset:+z.0f} from the library's"
        show.line(f"Indices: {indices.formula}{offset}\n")
    show_peaks(result.peaks, result.unit, title)
    show.flags(result.run.flags)
    show_judgement(result)


def show_judgement(result: "Analysis") -> None:
    from elute.cli import show
    from elute.report.screening import edits_table, foreign_table

    if result.profile:
        show.line()
        _show_screening(result)
        show.line(f"Source of the limits: {result.profile.source or result.profile.name}", "dim")
        if result.profile.note:
            show.line(result.profile.note, "dim")
    for heading, header, rows in (foreign_table(result), edits_table(result)):
        if rows:
            show.line()
            show.table(header, rows, heading)
    show_amounts(result)
    show.notes(note for note in result.notes if note not in result.caveats)
    show_verdict(result)


def show_verdict(result: "Analysis") -> None:
    from elute.cli import show

    show.verdict(result.verdict, result.reasons)
    for caveat in result.caveats:
        show.line(f"  ! {said(caveat)}", "yellow")


def show_peaks(peaks: "Sequence[NamedPeak]", unit: str, title: str) -> None:
    from elute.cli import show
    from elute.core.jsonable import jsonable

    rows = jsonable(peaks)
    for row in rows:
        others = [each["name"] for each in row["candidates"][:3]]
        if "ambiguous" in row["flags"] or "expected" in row["flags"]:
            sure = "ambiguous" not in row["flags"]
            name = f"{row['name']}{'' if sure else '?'}" if row["name"] else "?"
            row["name"] = f"{name} (or {'; '.join(others)})" if others else name
        row["area_pct"] = row["area_pct"] if row["in_total"] else None
    show.peaks(rows, unit, title)


def _show_screening(result: "Analysis") -> None:
    from elute.cli import show
    from elute.language.numbers import uncertainty

    rows = [
        [
            each.name,
            "not found" if each.area_pct == 0 else show.number(each.area_pct, ".2f") or "?",
            uncertainty(each.area_pct_u),
            show.number(each.min_pct, "g"),
            show.number(each.max_pct, "g"),
            show.number(each.margin_pct, "+.2f"),
            each.verdict,
        ]
        for each in result.components
    ]
    for ratio in result.ratios:
        limits = [show.number(bound, "g") for bound in (ratio.min, ratio.max)]
        value = [show.number(ratio.value, ".2f") or "?", uncertainty(ratio.value_u)]
        rows.append([ratio.name, *value, *limits, "", ratio.verdict])
    title = f"Profile: {result.profile.title}" if result.profile else ""
    show.table(["Component", ">Area %", ">±", ">Min", ">Max", ">Margin", "Result"], rows, title)


@app.command()
def ladder(
    run: Annotated[str, typer.Argument(metavar="RUN_OR_TABLE", help="The alkanes' run or table.")],
    first_carbon: FirstCarbonOption = None,
    alkane: AlkaneOption = None,
    carbon_step: CarbonStepOption = None,
    oil: Annotated[
        str | None,
        typer.Option(metavar="RUN", help="The oil's own run, if the alkanes were added to it."),
    ] = None,
    mark: Annotated[
        bool | None,
        typer.Option("--mark/--unmark", help="Remember a stored run's alkanes, or forget them."),
    ] = None,
    method: MethodOption = None,
    time_unit: TimeUnitOption = None,
    chart_speed: ChartSpeedOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show which peaks are the alkanes, and mark a stored run as a ladder."""
    from elute.jobs import ladders
    from elute.jobs.runs import Options, open_method
    from elute.lab import Lab

    options = Options(
        None, first_carbon, carbon_step, alkane, time_unit=time_unit, chart_speed=chart_speed
    )
    with Lab(lab) as store:
        if mark is False:
            ladders.unmark_ladder(run, store)
        job = ladders.mark_ladder if mark else ladders.check_ladder
        check = job(run, store, options, oil, open_method(method, store))
    if as_json:
        print_json(check)
    else:
        _show_ladder(check, mark)


def _show_ladder(check: "LadderCheck", mark: bool | None) -> None:
    from elute.cli import show

    rows = [
        [
            str(at + 1),
            f"C{each.carbon}" if each.carbon else "?",
            f"{each.rt_s / 60:.3f}",
            f"{(each.rt_s - check.alkanes[at - 1].rt_s) / 60:.3f}" if at else "",
        ]
        for at, each in enumerate(check.alkanes)
    ]
    show.table([">#", "Alkane", ">RT (min)", ">Spacing"], rows, f"Alkanes of {check.source}")
    show.notes(check.notes)
    if not check.numbered:
        show.line("To number them, give --first-carbon for the first of these, or --alkane.")
    if mark is not None:
        show.line(f"{check.source} is {'now' if mark else 'no longer'} marked as a ladder.")
