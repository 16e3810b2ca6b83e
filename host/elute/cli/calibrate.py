"""Commands: calibrate, curves."""

from typing import Annotated, Any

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
    print_json,
)
from elute.cli.quantify import name_and_time, panel_option, run_job
from elute.language import Text


def _sample(metavar: str, about: str) -> Any:
    return panel_option("The sample", metavar, about)


@app.command()
def calibrate(
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="The columns amount and response (or run). Or a saved curve's name.",
        ),
    ],
    model: Annotated[
        str | None, panel_option("Curve", "M", "line (the default), origin or quadratic.")
    ] = None,
    weight: Annotated[
        str | None,
        panel_option("Curve", "W", "none (the default), 1/x, 1/x2, or given in a column weight."),
    ] = None,
    unit: Annotated[str | None, panel_option("Curve", "U", "Of the amounts: µg/mL.")] = None,
    save: Annotated[str | None, panel_option("Curve", "NAME", "Keep it in the lab.")] = None,
    blank: Annotated[
        list[str] | None, panel_option("Curve", "Y", "A blank's response. Repeatable.")
    ] = None,
    alpha: Annotated[
        str | None, panel_option("Curve", "P", "For the limits of DIN 32645; 0.01 unless given.")
    ] = None,
    read: Annotated[
        list[str] | None, _sample("Y", "Its response, or its run. Repeat it for replicates.")
    ] = None,
    read_weight: Annotated[str | None, _sample("W", "Its weight, with --weight given.")] = None,
    sample_mass: Annotated[str | None, _sample("MASS", "For its content in %.")] = None,
    standard_mass: Annotated[str | None, _sample("MASS", "Of the internal standard in it.")] = None,
    volume: Annotated[str | None, _sample("VOLUME", "Of its solution: 10mL.")] = None,
    analyte: Annotated[str | None, panel_option("Peaks", "NAME", "What is measured.")] = None,
    internal_standard: Annotated[
        str | None, panel_option("Peaks", "NAME", "Responses are then ratios to its area.")
    ] = None,
    at: Annotated[
        list[str] | None, panel_option("Peaks", "NAME=TIME", 'Such as "linalool=4.2 min".')
    ] = None,
    by_height: Annotated[
        bool,
        typer.Option("--by-height", help="Heights in place of areas.", rich_help_panel="Peaks"),
    ] = False,
    method: MethodOption = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    chart_speed: ChartSpeedOption = None,
    report: ReportOption = None,
    language: LanguageOption = "en",
    as_json: JsonOption = False,
    lab: LabOption = None,
) -> None:
    """Fit a calibration curve to standards, and read a sample's amount from it."""
    from elute.jobs.calibrate import calibrate_table

    options = {
        "model": model,
        "weight": weight,
        "unit": unit,
        "save_as": save,
        "blanks": blank,
        "alpha": alpha,
        "read": read,
        "read_weight": read_weight,
        "sample_mass": sample_mass,
        "standard_mass": standard_mass,
        "volume": volume,
        "analyte": analyte,
        "internal_standard": internal_standard,
        "retention": dict(map(name_and_time, at or ())),
        "by_height": by_height,
        "method": method,
        "channel": channel,
        "time_unit": time_unit,
        "chart_speed": chart_speed,
    }
    run_job(lambda opened: calibrate_table(table, options, opened), lab, report, language, as_json)


@app.command()
def curves(as_json: JsonOption = False, lab: LabOption = None) -> None:
    """List the calibration curves saved in the lab."""
    from elute.cli import show
    from elute.jobs.calibrate import list_curves
    from elute.lab import Lab

    with Lab(lab) as opened:
        listed = list_curves(opened)
    if as_json:
        return print_json({"curves": listed})
    if not listed:
        return show.line(Text("No curves yet. Save one with: elute calibrate TABLE --save NAME"))
    keys = ("name", "analyte", "equation", "range", "date", "remark", "result_id")
    headers = ["Name", "Analyte", "Curve", "Range", "Calibrated", "", ">Result"]
    show.table(
        headers, ([f"{each[k]}" if k == "result_id" else each[k] for k in keys] for each in listed)
    )
