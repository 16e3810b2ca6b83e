"""Commands for files: import, export and compare."""

from pathlib import Path
from typing import Annotated

import typer

from elute.cli.app import (
    ChannelOption,
    ChartSpeedOption,
    JsonOption,
    LabOption,
    MethodOption,
    RunArgument,
    TimeUnitOption,
    app,
    print_json,
    said,
)
from elute.core.errors import InputError
from elute.language import Text


@app.command("import")
def import_(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Traces, peak tables or folders of them.")
    ],
    sample: Annotated[str | None, typer.Option(help="The sample's name, else the file's.")] = None,
    method: MethodOption = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    chart_speed: ChartSpeedOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Store files in the lab: AIA, Shimadzu, PeakSimple, Agilent, CSV, XLSX, or a peak table."""
    from elute.cli import show
    from elute.jobs.files import import_files
    from elute.jobs.runs import open_method
    from elute.lab import Lab

    with Lab(lab) as store:
        outcomes = import_files(
            files,
            store,
            channel=channel,
            time_unit=time_unit,
            chart_speed=chart_speed,
            sample=sample,
            method=open_method(method, store),
        )
    for each in outcomes:
        if each.error:
            named = each.error.startswith(each.file)
            error = each.error if named else each.error.replace(Path(each.file).name, each.file, 1)
            show.err.print(said(Text("Error: {cause}", cause=error)), style="red", soft_wrap=True)
            continue
        if not as_json:
            what = (
                "in the lab already" if each.status == "duplicate" else f"peaks: {each.peak_count}"
            )
            show.line(f"{each.run_id}  {each.sample}  ({each.file}; {what})")
        show.notes(each.notes)
    if as_json:
        print_json({"files": outcomes})
    if any(each.error for each in outcomes):
        raise typer.Exit(InputError.exit_status)


@app.command()
def export(
    run: RunArgument,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Ends in .cdf (AIA), .csv, .tsv, .xlsx or .json.")
    ],
    trace: Annotated[bool, typer.Option("--trace", help="Only the trace.")] = False,
    peaks: Annotated[bool, typer.Option("--peaks", help="Only the peak table.")] = False,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    chart_speed: ChartSpeedOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run for other software. CSV holds the peaks, or with `--trace` the trace."""
    from elute.cli import show
    from elute.formats.export.run_files import Content
    from elute.jobs.files import export_run
    from elute.jobs.runs import load_run
    from elute.lab import Lab

    if trace and peaks:
        raise InputError(
            Text("Give --trace or --peaks. With neither, AIA, XLSX and JSON hold both.")
        )
    content: Content | None = "trace" if trace else "peaks" if peaks else None
    with Lab(lab) as store:
        loaded = load_run(run, store, channel=channel, time_unit=time_unit, chart_speed=chart_speed)
        notes = export_run(loaded, store, file, content=content)
    show.notes(notes)
    if as_json:
        return print_json({"file": file, "notes": notes})
    only_peaks = loaded.trace and not content and file.suffix.lower() in (".csv", ".tsv")
    show.line(
        f"Wrote {file}" + (" (the peak table; --trace writes the trace)" if only_peaks else "")
    )


@app.command()
def compare(
    run: RunArgument,
    method: MethodOption = None,
    channel: ChannelOption = None,
    time_unit: TimeUnitOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Set our peak table beside the one that the vendor's software stored in the file."""
    from elute.cli import show
    from elute.integration.compare import compare_with_vendor
    from elute.jobs.runs import open_method, open_run
    from elute.lab import Lab

    with Lab(lab) as store:
        chosen = open_method(method, store)
        opened = open_run(run, store, method=chosen, channel=channel, time_unit=time_unit)
    result = compare_with_vendor(opened)
    show.notes(result.notes)
    if as_json:
        return print_json(result)
    rows = [
        (
            show.number(pair.vendor_rt_s and pair.vendor_rt_s / 60, ".3f"),
            show.number(pair.rt_s and pair.rt_s / 60, ".3f"),
            show.number(pair.vendor_area, ".6g"),
            show.number(pair.area, ".6g"),
            show.number(pair.difference_pct, "+.1f"),
            pair.name or "",
        )
        for pair in result.peaks
    ]
    headers = [">Vendor RT", ">Our RT", ">Vendor area", ">Our area", ">Difference %", "Name"]
    show.table(headers, rows, f"{result.sample}: minutes, and {result.unit or 'signal'} × s")
    show.line(
        f"Found {result.found} of the vendor's {result.vendor_peaks} peaks: "
        f"{result.within_2_pct} within 2 % in area, {result.within_5_pct} within 5 %. "
        f"Only in our table: {result.only_ours}."
    )
