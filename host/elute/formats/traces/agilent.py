"""Agilent ChemStation and OpenLab: a .ch file, a .D folder, or an archive of one (.zip, .dx)."""

import io
import math
import re
import struct
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Peak, Run, Trace
from elute.formats.channels import Choice, ReadOptions, choose, described
from elute.formats.peak_tables import peak_table
from elute.formats.tabular.headers import squash
from elute.formats.tabular.intake import (
    MAX_FILE_MB,
    MAX_POINTS,
    Source,
    check_points,
    load,
    mass_spectra,
    problem,
    quote,
)
from elute.formats.tabular.ruled import ruled_grids
from elute.formats.traces import sampling, vendor
from elute.language import Text

Files = Mapping[str, Callable[[], Source]]  # each file's name, and how to read it

_TIMES_AT = 0x11A  # of the first and last points, in ms
_OLDEST_RAINBOW = (1, 5, 5)  # the one that is tested, and the least that pyproject.toml allows
_PERIOD_AT = 0x101A  # seconds between points, as a fraction; not every version fills it
_FIRST_DATA_AT = {"30": 0x400, "130": 0x1800, "179": 0x1800, "181": 0x1800}


def recognises(source: Source) -> bool:
    return bool(re.match(rb"\x01\d\0|\x02\d\d\0|\x03\d\d\d\0", source.data))


def folder_files(folder: Path) -> Files:
    return {path.name: partial(load, path) for path in sorted(folder.iterdir()) if path.is_file()}


def archive_files(source: Source) -> Files | None:
    """None unless the file is an archive that holds Agilent data."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None

    def unpack(member: zipfile.ZipInfo) -> Source:
        try:
            with archive.open(member) as opened:
                data = opened.read(MAX_FILE_MB * 10**6 + 1)
        except Exception:  # each kind of compression fails in its own way
            raise _damaged(source.name) from None
        return load(Source(PurePosixPath(member.filename).name, data))

    members = [m for m in archive.infolist() if not m.filename.startswith("__MACOSX")]
    files = {m.filename: partial(unpack, m) for m in sorted(members, key=lambda m: m.filename)}
    return files if _ending_in(files, ".ch") or _ending_in(files, ".ms") else None


def read_files(name: str, files: Files, options: ReadOptions) -> tuple[Run, Source]:
    """One channel of a data folder, with the table that ChemStation printed for it."""
    signals = _ending_in(files, ".ch")
    if not signals and _ending_in(files, ".ms"):
        raise mass_spectra(name)
    if not signals:
        raise problem(
            name,
            Text("this is a folder with no Agilent .ch file in it; name a file or a .D folder"),
        )
    paths = [PurePosixPath(signal) for signal in signals]
    one_folder = len({path.parent for path in paths}) == 1
    channels = [path.stem if one_folder else str(path.with_suffix("")) for path in paths]
    choice = choose(name, channels, options.channel)
    source, chosen = files[signals[choice.index]](), paths[choice.index]
    run = read(source, options, choice)
    for report in files:
        if report.lower() == str(chosen.with_name("report.txt")).lower():
            run = _with_report(run, files[report], chosen.stem)
    return run, source


def read(source: Source, options: ReadOptions, choice: Choice | None = None) -> Run:
    version = source.data[1:4].partition(b"\0")[0].decode("ascii", "replace")
    if version == "2":
        raise mass_spectra(source.name)
    if version not in _FIRST_DATA_AT:
        raise problem(
            source.name,
            Text(
                'Agilent files of version "{version}" cannot be read; export the signal as AIA',
                version=quote(version),
            ),
        )
    if len(source.data) < _FIRST_DATA_AT[version] + 32:
        raise _damaged(source.name)
    kind = ">ff" if version in ("179", "181") else ">ii"
    first_s, last_s = (ms / 1000 for ms in struct.unpack_from(kind, source.data, _TIMES_AT))
    if not 1e-3 < last_s - first_s < 1e7:
        raise _damaged(source.name)
    parsed = _parse(source)
    signal = np.array(parsed.data[:, 0], dtype=np.float64)
    signal, interval_s, notes = _timing(source, version, signal, last_s - first_s)
    facts = {key: vendor.clean(str(value)) for key, value in parsed.metadata.items()}
    trace = Trace(signal, interval_s, round(first_s, 6), vendor.signal_unit(facts.get("unit", "")))
    started_at = _started(facts.get("date", ""))
    run = Run(facts.get("notebook", ""), "file", trace, started_at=started_at, notes=notes)
    return described(run, "agilent", choice or Choice(), detector=facts.get("signal"))


def _parse(source: Source) -> Any:
    try:
        from rainbow.agilent.chemstation import parse_ch
    except ImportError:
        raise problem(
            source.name,
            Text("Agilent files need one more package; run: pip install rainbow-api"),
        ) from None
    if len(source.data) > 9 * MAX_POINTS:  # a point takes eight bytes at most
        check_points(source.name, len(source.data) / 8)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "signal.ch")
        path.write_bytes(source.data)
        try:
            parsed = parse_ch(str(path))
        except Exception:  # rainbow passes on whatever a short read leads to
            parsed = None
    if parsed is None or len(parsed.data) < 3 or not np.isfinite(parsed.data).all():
        raise _outdated(source.name) or _damaged(source.name)
    check_points(source.name, len(parsed.data))
    return parsed


def _outdated(name: str) -> InputError | None:
    """An early rainbow fails on good files, so its failure says nothing of the file."""
    installed = metadata.version("rainbow-api")
    if tuple(map(int, re.findall(r"\d+", installed)[:3])) >= _OLDEST_RAINBOW:
        return None
    return problem(
        name,
        Text(
            "rainbow-api {installed} cannot read it; run: pip install --upgrade rainbow-api",
            installed=installed,
        ),
    )


def _timing(
    source: Source, version: str, signal: sampling.Floats, span_s: float
) -> tuple[sampling.Floats, float, tuple[Text, ...]]:
    """The file gives only its first and last times, so a lost end would stretch every time.

    rainbow's own times are not used: for version 181 it counts the points from the file's size.
    """
    if version in ("30", "130"):
        if not _has_its_end(source.data, _FIRST_DATA_AT[version]):
            raise _damaged(source.name)
        return signal, sampling.roundest(span_s / (len(signal) - 1), 1e-3 / len(signal)), ()
    # Version 181 may end in a mark that decodes as one more point.
    marked = version == "181" and source.data.endswith(b"\0\0")
    counts = [len(signal)] + [len(signal) - 1] * marked
    for count in counts:
        interval_s = span_s / (count - 1)
        if _is_round(interval_s) or _is_round(1 / interval_s):
            return signal[:count], sampling.roundest(interval_s, 3e-7 * interval_s), ()
    numerator, denominator = struct.unpack_from(">HH", source.data, _PERIOD_AT)
    expected = span_s * denominator / numerator + 1 if numerator else 0
    if expected > len(signal) + 2 or (version == "179" and len(source.data) % 8):
        raise _damaged(source.name)
    note = Text(
        "{name} has an unusual rate, {count:.6g} Hz. If the file was truncated its times are "
        "stretched: check one against the instrument's report.",
        name=source.name,
        count=(len(signal) - 1) / span_s,
    )
    return signal, span_s / (len(signal) - 1), (note,)


def _has_its_end(data: bytes, at: int) -> bool:
    """Step over each segment (0x10, a count, then points of 2 or 6 bytes) to the closing mark."""
    while at + 1 < len(data) and data[at] == 0x10:
        points, at = data[at + 1], at + 2
        for _ in range(points):
            at += 6 if data[at : at + 2] == b"\x80\0" else 2
    return at + 1 < len(data)


def _is_round(value: float) -> bool:
    return math.isclose(float(f"{value:.3g}"), value, rel_tol=3e-7)


def _with_report(run: Run, report: Callable[[], Source], channel: str) -> Run:
    """A report that cannot be read costs the vendor's table, not the trace."""
    peaks: tuple[Peak, ...] = ()
    try:
        for grid in ruled_grids(report()):
            table = peak_table.find_table(grid)
            if table and squash(grid.sheet).startswith(squash(channel)):
                peaks = peak_table.read_peaks(table, ReadOptions()).peaks
    except InputError as error:
        note = Text("The vendor's table was left out. {error}", error=error)
        return replace(run, notes=(*run.notes, note))
    return vendor.with_vendor_table(run, peaks)


def _ending_in(files: Files, ending: str) -> list[str]:
    return [name for name in files if name.lower().endswith(ending)]


def _damaged(name: str) -> InputError:
    return problem(
        name,
        Text("the Agilent file is truncated or damaged; copy it again"),
    )


def _started(written: str) -> datetime | None:
    for form in ("%d-%b-%y, %H:%M:%S", "%d %b %y %I:%M %p", "%m/%d/%Y %I:%M:%S %p"):
        try:
            return datetime.strptime(written, form)
        except ValueError:
            continue
    return None
