"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from elute.cli.analyze import (
    FirstCarbonOption,
    HoldUpOption,
    LadderOption,
    PhaseOption,
    ProfileOption,
)
from elute.cli.app import (
    ChannelOption,
    ChartSpeedOption,
    JsonOption,
    LabOption,
    LanguageOption,
    MethodOption,
    TimeUnitOption,
    app,
    exit_for,
    print_json,
)
from elute.core.errors import InputError
from elute.language import Text


@app.command()
def report(
    subject: Annotated[
        str, typer.Argument(metavar="RUN", help="A stored run, a file, or a worksheet (.toml).")
    ],
    file: Annotated[
        Path | None, typer.Argument(help="Ends in .pdf, .html, .xlsx, .csv or .json.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The same as FILE.")
    ] = None,
    result: Annotated[
        bool, typer.Option("--result", help="RUN is a number from `elute results`.")
    ] = False,
    language: LanguageOption = "en",
    ladder: LadderOption = None,
    first_carbon: FirstCarbonOption = None,
    phase: PhaseOption = None,
    hold_up: HoldUpOption = None,
    profile: ProfileOption = None,
    method: MethodOption = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    chart_speed: ChartSpeedOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a test report: of a run's latest analysis, or of a new one made with the options."""
    from elute.jobs import report as job
    from elute.jobs.analyze import analyze
    from elute.jobs.quantify import quantify
    from elute.jobs.runs import Options
    from elute.lab import Lab

    file = file or output
    if file:
        job.check_report_file(file)
    options = Options(ladder, first_carbon, phase=phase, hold_up=hold_up, chart_speed=chart_speed)
    with_options = options != Options() or any((profile, method, channel, time_unit))
    worksheet = subject.lower().endswith(".toml")
    if with_options and (result or worksheet):
        raise InputError(
            Text("The options of an analysis apply to a run, not to a worksheet or result.")
        )
    with Lab(lab) as store:
        result_id: int | None
        if result:
            if not subject.isdecimal():
                raise InputError(
                    Text(
                        '"{subject}" is not a result\'s number. See `elute results`.',
                        subject=subject,
                    )
                )
            result_id = int(subject)
        elif worksheet:
            result_id = quantify(subject, store).result_id
        elif with_options:
            result_id = analyze(
                subject,
                store,
                method=method,
                profile=profile,
                options=options,
                channel=channel,
                time_unit=time_unit,
            ).result_id
        else:
            result_id = job.analysis_of(subject, store)
        assert result_id is not None
        verdict = store.result(result_id).verdict
        file = file or Path(f"report-{result_id}.html")
        job.report_result(result_id, store, file, language)
    if as_json:
        print_json({"file": file.resolve(), "result_id": result_id, "verdict": verdict})
    else:
        print(f"Report: {file.resolve()}" + (f"\nVerdict: {verdict.upper()}" if verdict else ""))
    exit_for(verdict)
