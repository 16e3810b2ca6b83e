"""Files into the lab and out of it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from elute.core.errors import InputError
from elute.core.inputs import watching_inputs
from elute.core.jsonable import jsonable
from elute.core.model import Run
from elute.formats import read_run
from elute.formats.export.output import being_read
from elute.formats.export.run_files import Content, check_ending, run_bytes
from elute.formats.tabular.intake import File, Source
from elute.formats.tabular.times import check_unit
from elute.jobs.runs import load_run, open_run
from elute.lab import Lab
from elute.lab.outputs import file_digest, write_output
from elute.lab.runs import sample_name
from elute.language import Text

if TYPE_CHECKING:
    from elute.method import Method


@dataclass(frozen=True)
class Imported:
    file: str
    status: Literal["imported", "duplicate", "failed"]
    run_id: str | None = None
    sample: str = ""
    peak_count: int = 0
    notes: tuple[str, ...] = ()
    error: str | None = None


@dataclass(frozen=True)
class Exported:
    data: bytes
    notes: tuple[str, ...]


def import_files(
    files: Iterable[File],
    lab: Lab,
    *,
    channel: str | None = None,
    time_unit: str | None = None,
    chart_speed: str | None = None,
    sample: str | None = None,
    method: "Method | None" = None,
) -> list[Imported]:
    """Read, integrate and store each file, and each file in a folder. A bad one is reported."""
    check_unit(time_unit)
    sample = None if sample is None else sample_name(sample)
    outcomes = []
    for file in _each_file(files):
        name = file.name if isinstance(file, Source) else str(file)
        try:
            run = read_run(file, channel=channel, time_unit=time_unit, chart_speed=chart_speed)
            outcomes.append(_store(name, replace(run, sample=sample or run.sample), lab, method))
        except InputError as error:
            outcomes.append(Imported(name, "failed", error=error.message))
    return outcomes


def _store(name: str, run: Run, lab: Lab, method: "Method | None") -> Imported:
    key, notes = _key(run), run.notes
    if known := lab.find_key(key):
        run = lab.run(known, with_trace=False)
        if method and method.toml != run.method_toml:
            notes += (
                Text("The method was not applied; use elute integrate {id} --method.", id=run.id),
            )
    else:
        run = lab.add_run(open_run(run, lab, method=method), key)
    status: Literal["imported", "duplicate"] = "duplicate" if known else "imported"
    return Imported(name, status, run.id, run.sample, len(run.peaks), notes)


def _key(run: Run) -> str:
    """The same bytes read the same way. Correcting a time unit must make a new run."""
    file = run.details["file"]
    last_s = run.trace.duration_s if run.trace else max((p.rt_s for p in run.peaks), default=0)
    channel = file["channel"] if len(file["channels"]) > 1 and file["format"] != "agilent" else ""
    return f"file:{file['sha256']}:{channel}:{last_s:.6g}"


def _each_file(files: Iterable[File]) -> Iterator[File]:
    for file in files:
        inside = [] if isinstance(file, Source) else _contents(Path(file))
        yield from _each_file(inside) if inside else [file]


def _contents(folder: Path) -> list[Path]:
    """What a folder of runs holds. An Agilent .D folder is one run, and holds none."""
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        return []
    if folder.suffix.lower() == ".d":
        return []
    shown = [path for path in paths if not path.name.startswith((".", "~$"))]
    return [path for path in shown if path.is_file() or (path.is_dir() and not path.is_symlink())]


def export_bytes(
    run: str | Path | Run,
    lab: Lab,
    ending: str,
    *,
    content: Content | None = None,
) -> Exported:
    """The run as a file, with the names, indices and verdict of its current analysis."""
    check_ending(ending)
    opened = run if isinstance(run, Run) else load_run(run, lab)
    if content != "trace":
        opened = open_run(opened, lab)
    analysis = lab.latest_analysis(opened)
    judged = analysis.analysis if analysis else None
    data, notes = run_bytes(opened, ending, content, judged, jsonable(lab.edits(opened)))
    return Exported(data, opened.notes + notes)


def export_run(
    run: str | Path | Run, lab: Lab, path: Path, *, content: Content | None = None
) -> tuple[str, ...]:
    """Write the file that `path`'s ending names, and return the notes on it."""
    with watching_inputs():
        exported = export_bytes(run, lab, path.suffix, content=content)
        source = run.details.get("file", {}) if isinstance(run, Run) else {}
        if path.is_file() and source.get("sha256") == file_digest(path):
            raise being_read(path)
        write_output(path, exported.data, lab)
    return exported.notes
