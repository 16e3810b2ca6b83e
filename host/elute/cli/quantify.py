"""Commands: quantify, column-test, factors, new."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from elute.cli.app import (
    ChannelOption,
    ChartSpeedOption,
    JsonOption,
    LabOption,
    LanguageOption,
    MethodOption,
    ReportOption,
    TimeUnitOption,
    app,
    exit_for,
    print_json,
)
from elute.language import Language, Text, joined

if TYPE_CHECKING:
    from elute.lab import Lab
    from elute.standards.results import WorkedResult

new = typer.Typer(help="Write a commented starter file to fill in.", no_args_is_help=True)

_STANDARDS = "iso-7609 (capillary), iso-7359 (packed), gost-14618.5 or iso-7358 (bergapten)."
NewFile = Annotated[Path, typer.Argument(help="The file to write. It must not exist yet.")]
StandardOption = Annotated[str, typer.Option(help=_STANDARDS)]


def panel_option(panel: str, metavar: str, about: str) -> Any:
    return typer.Option(metavar=metavar, help=about, rich_help_panel=panel)


@app.command()
def quantify(
    worksheet: Annotated[Path, typer.Argument(help="A TOML file; see `elute new worksheet`.")],
    save_factor: Annotated[
        str | None, typer.Option(metavar="NAME", help="Keep K in the lab under this name.")
    ] = None,
    report: ReportOption = None,
    language: LanguageOption = "en",
    as_json: JsonOption = False,
    lab: LabOption = None,
) -> None:
    """Work out an amount from a worksheet, and judge it by its standard."""
    from elute.jobs.quantify import quantify as job

    run_job(
        lambda opened: job(worksheet, opened, save_factor=save_factor),
        lab,
        report,
        language,
        as_json,
    )


@app.command("column-test")
def column_test(
    inertness: Annotated[str | None, panel_option("Runs", "RUN", "Linalyl acetate.")] = None,
    plates: Annotated[
        str | None,
        panel_option(
            "Runs", "RUN", "Linalool with methane or air; for GOST, the analyte with hexane."
        ),
    ] = None,
    mixture: Annotated[
        str | None, panel_option("Runs", "RUN", "The test mixture, or any run with a pair to part.")
    ] = None,
    ladder: Annotated[str | None, panel_option("Runs", "RUN", "Alkanes, for the polarity.")] = None,
    standard: Annotated[str | None, panel_option("Column", "S", _STANDARDS)] = None,
    name: Annotated[str | None, panel_option("Column", "TEXT", "What the report calls it.")] = None,
    phase: Annotated[
        str | None, panel_option("Column", "P", "dimethylsilicone, 5phenyl, peg.")
    ] = None,
    length: Annotated[str | None, panel_option("Column", "SIZE", 'Such as "30 m".')] = None,
    diameter: Annotated[str | None, panel_option("Column", "SIZE", 'Such as "0.25 mm".')] = None,
    compare: Annotated[
        str | None, panel_option("Column", "RESULT", "An earlier test, to compare indices with.")
    ] = None,
    hold_up: Annotated[
        str | None, panel_option("Peaks", "TIME", "Of methane or air; for GOST, of hexane.")
    ] = None,
    peak: Annotated[
        str | None, panel_option("Peaks", "PEAK", "For the plates: a name or time.")
    ] = None,
    pair: Annotated[
        tuple[str, str] | None, panel_option("Peaks", "PEAK PEAK", "To part: two names or times.")
    ] = None,
    at: Annotated[
        list[str] | None,
        panel_option("Peaks", "NAME=TIME", 'Such as "linalool=4.2 min". Repeatable.'),
    ] = None,
    first_carbon: Annotated[int | None, panel_option("Peaks", "N", "The ladder's first.")] = None,
    chart_speed: ChartSpeedOption = None,
    purity: Annotated[
        str | None, panel_option("Reagents", "PCT", "Linalyl acetate: 98.5%.")
    ] = None,
    linalool_purity: Annotated[str | None, panel_option("Reagents", "PCT", "At least 99%.")] = None,
    methane_purity: Annotated[str | None, panel_option("Reagents", "PCT", "At least 99%.")] = None,
    alkane_purity: Annotated[str | None, panel_option("Reagents", "PCT", "At least 95%.")] = None,
    mixture_purity: Annotated[str | None, panel_option("Reagents", "PCT", "At least 95%.")] = None,
    method: MethodOption = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    report: ReportOption = None,
    language: LanguageOption = "en",
    as_json: JsonOption = False,
    lab: LabOption = None,
) -> None:
    """Test a column: inertness, plates, resolution, separation, polarity.

    Give a run for each test that you want: a stored run's id, a file, or a table of peaks
    measured with a ruler. What is not given as an option comes from the runs' method.
    """
    from elute.jobs.column_test import column_test as job

    request = {
        "inertness": inertness,
        "plates": plates,
        "mixture": mixture,
        "ladder": ladder,
        "standard": standard,
        "column_name": name,
        "phase": phase,
        "length": length,
        "diameter": diameter,
        "compare": compare,
        "hold_up": hold_up,
        "peak": peak,
        "pair": pair,
        "retention": dict(name_and_time(each) for each in at or ()),
        "first_carbon": first_carbon,
        "chart_speed": chart_speed,
        "purity": purity,
        "linalool_purity": linalool_purity,
        "methane_purity": methane_purity,
        "alkane_purity": alkane_purity,
        "mixture_purity": mixture_purity,
        "method": method,
        "channel": channel,
        "time_unit": time_unit,
    }
    run_job(lambda opened: job(request, opened), lab, report, language, as_json)


@app.command()
def factors(as_json: JsonOption = False, lab: LabOption = None) -> None:
    """List the response factors saved in the lab."""
    from elute.cli import show
    from elute.lab import Lab
    from elute.lab.factors import saved_factors

    with Lab(lab) as opened:
        saved = saved_factors(opened)
    if as_json:
        return print_json({"factors": saved})
    if not saved:
        return show.line(
            "No factors yet. Save one with: elute quantify WORKSHEET --save-factor NAME"
        )
    rows = (
        [
            each.name + (" (simulated)" if each.calibration.simulated else ""),
            each.calibration.analyte,
            each.calibration.internal_standard,
            show.number(each.k),
            str(len(each.calibration.values)),
            each.calibration.standard,
            each.saved_at[:10],
        ]
        for each in saved
    )
    show.table(["Name", "Analyte", "Against", ">K", ">Injections", "Standard", "Saved"], rows)


app.add_typer(new, name="new")


@new.command("worksheet")
def new_worksheet(
    file: NewFile,
    standard: StandardOption = "iso-7609",
    technique: Annotated[
        str, typer.Option(help="internal-standard, addition, normalization or external-standard.")
    ] = "internal-standard",
) -> None:
    """Write a worksheet for `elute quantify`."""
    from elute.data.starters import write_starter

    write_starter(file, "worksheet", standard, technique)
    print(f"Wrote {file}. Put in your own numbers, then run: elute quantify {file}")


@new.command("method")
def new_method(file: NewFile, standard: StandardOption = "iso-7609") -> None:
    """Write a method, with every item that the standard's report lists."""
    from elute.data.starters import write_starter

    write_starter(file, "method", standard)
    print(f"Wrote {file}. Describe your instrument in it, then run: elute method check {file}")


def name_and_time(typed: str) -> tuple[str, str]:
    from elute.core.errors import InputError

    name, _, time = (part.strip() for part in typed.rpartition("="))
    if not (name and time):
        raise InputError(
            Text('--at "{typed}" needs a name and a time, like "linalool=4.2 min".', typed=typed)
        )
    return name, time


def run_job(
    job: "Callable[[Lab], WorkedResult]",
    folder: Path | None,
    report: Path | None,
    language: Language,
    as_json: bool,
) -> None:
    from elute.lab import Lab

    if report:
        from elute.jobs.report import check_report_file, report_result

        check_report_file(report)
    with Lab(folder) as lab:
        result = job(lab)
        if report and result.result_id:
            report_result(result.result_id, lab, report, language)
    if as_json:
        print_json(result)
    else:
        _print(result)
        if report:
            print(f"Report: {report}")
    exit_for(result.verdict)


def _print(result: "WorkedResult") -> None:
    from elute.cli import show
    from elute.standards.curves.results import CalibrationCurve
    from elute.standards.results import Determination, Quantitation

    show.line(result.title, "bold")
    standard = result.standard_title if isinstance(result, Determination) else ""
    if about := joined([standard, result.sample], ": "):
        show.line(about)
    if result.simulated:
        show.line("Simulated: not a real sample.", "yellow")
    for table in result.tables:
        show.line()
        headers = [table.headers[0], *(f">{header}" for header in table.headers[1:])]
        show.table(headers, table.rows, table.title)
    show.line()
    for step in result.working:
        clause = Text("clause {clause}", clause=step.clause) if step.clause else ""
        show.line(joined([joined([step.title, clause]), step.formula], ": "), "bold")
        for line in step.lines:
            show.line(joined(["  ", line], ""))
    if result.checks:
        show.line()
        rows = ([c.name, c.clause, c.shown, c.limit, c.verdict or ""] for c in result.checks)
        show.table(["Check", "Clause", ">Value", "Limit", "Verdict"], rows)
        show.line()
    for each in result.dates if isinstance(result, Quantitation) else ():
        show.line(joined([each.label, each.shown], ": "), "dim")
    for note in result.notes:
        show.line(Text("Note: {message}", message=note), "yellow")
    for figure in result.figures:
        show.line(joined([figure.name, figure.shown], ": "), "bold")
    if isinstance(result, CalibrationCurve):
        for warning in (*result.warnings, *result.sample_warnings):
            show.line(Text("Warning: {message}", message=warning), "bold yellow")
        if result.name and "curve" not in result.request:
            show.line(Text('The curve is saved as "{name}".', name=result.name))
    show.verdict(result.verdict, result.reasons)
    show.line(f"Stored as result {result.result_id}.", "dim")
