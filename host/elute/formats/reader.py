"""Recognise a file by its content, and hand it to the reader for its format."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path, PurePath

from elute.core.model import Run
from elute.formats import spreadsheet
from elute.formats.channels import ReadOptions
from elute.formats.tabular import ruled, times
from elute.formats.tabular.any_grid import read_grids
from elute.formats.tabular.intake import File, Source, load, mass_spectra, problem
from elute.formats.traces import agilent, chromtab, ezchrom, openchrom, peaksimple, shimadzu
from elute.language import Text

_MASS_SPECTRA = re.compile(
    r"<(indexed)?mzML|<mzXML|<mzData|^BEGIN IONS|^Num Peaks:|^##DATA TYPE= ?MASS", re.I | re.M
)
_OUR_PEAK_TABLE = re.compile(r"sample[,\t]peak[,\t]rt_s")
_LATEST_START_S = 86_400
_THERMO_RAW = b"\x01\xa1F\0i\0n\0n\0"


def read_run(
    file: File,
    *,
    channel: str | None = None,
    time_unit: str | None = None,
    chart_speed: str | None = None,
) -> Run:
    """The run in a file or a .D folder: a trace, or a peak table. Assumptions are in `notes`."""
    options = ReadOptions(
        channel, times.check_unit(time_unit), chart_speed, times.rate_in(time_unit)
    )
    if not isinstance(file, Source) and Path(file).is_dir():
        name = Path(file).resolve().name
        run, source = agilent.read_files(name, agilent.folder_files(Path(file)), options)
    else:
        source = load(file)
        name = source.name
        if source.data.startswith(b"PK") and (files := agilent.archive_files(source)):
            run, source = agilent.read_files(name, files, options)
        else:
            run = _read(source, options)
    _check_sane(name, run)
    about = {"name": name, "sha256": hashlib.sha256(source.data).hexdigest()}
    details = {**run.details, "file": about | run.details["file"]}
    return replace(run, sample=run.sample or PurePath(name).stem, details=details)


def _check_sane(name: str, run: Run) -> None:
    """Numbers that no instrument gives come from damage or a wrong column."""
    listed = run.peaks + (run.vendor_table.peaks if run.vendor_table else ())
    values = [v for peak in listed for v in vars(peak).values() if isinstance(v, float)]
    if trace := run.trace:
        values += [trace.signal.min(), trace.signal.max()]
        if not 1e-6 <= trace.interval_s <= 600 or abs(trace.start_s) > _LATEST_START_S:
            step_s, start_s = f"{trace.interval_s:.4g}", f"{trace.start_s:.4g}"
            raise problem(
                name,
                Text(
                    "steps of {step_s} s from {start_s} s are not a chromatogram's times; count "
                    "time from the injection, and check its unit",
                    step_s=step_s,
                    start_s=start_s,
                ),
            )
    if not all(abs(value) < 1e30 for value in values):
        raise problem(
            name,
            Text("it holds a value beyond 1e30, so it is damaged"),
        )


def _read(source: Source, options: ReadOptions) -> Run:
    if source.data.startswith((b"CDF\x01", b"CDF\x02")):
        from elute.formats.traces import aia

        return aia.read(source, options)
    if source.data.startswith((b"\x89HDF", b"CDF\x05")):
        raise problem(
            source.name,
            Text('AIA files are classic netCDF and this is a later kind; run "nccopy -k classic"'),
        )
    if source.data.startswith(b"%PDF"):
        raise problem(
            source.name,
            Text("a PDF cannot be read; export the run as AIA or CSV, or type in its peak table"),
        )
    if source.data.startswith(_THERMO_RAW):
        raise mass_spectra(source.name)
    if agilent.recognises(source):
        return agilent.read(source, options)
    if source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return spreadsheet.read(read_grids(source), options)
    run = _read_text(source, options)
    return replace(run, notes=source.notes + run.notes)


def _read_text(source: Source, options: ReadOptions) -> Run:
    opening = source.text[:20_000]
    if _OUR_PEAK_TABLE.match(opening):  # whatever the names in it look like
        return spreadsheet.read(read_grids(source), options)
    if opening.lstrip().startswith("{"):
        from elute.formats import json_run  # as is pydantic

        return json_run.read(source, options)
    if _MASS_SPECTRA.search(opening):
        raise mass_spectra(source.name)
    for reader in (shimadzu, peaksimple, ezchrom, chromtab, openchrom):
        if reader.recognises(source):
            return reader.read(source, options)
    is_report = ruled.RULE.search(opening) and "RetTime" in opening
    return spreadsheet.read((ruled.ruled_grids if is_report else read_grids)(source), options)
