"""Recognise a file by its content, and hand it to the reader for its format."""

import hashlib
from dataclasses import replace
from pathlib import PurePath

from elute.formats import text_trace
from elute.formats.channels import Options, described
from elute.formats.grid import read_grids
from elute.formats.intake import File, load
from elute.model import Run


def read_run(
    file: File,
    *,
    channel: str | None = None,
    time_unit: str | None = None,
    chart_speed: str | None = None,
) -> Run:
    """The run in a file: a trace, or a peak table. What was assumed is in its `notes`."""
    source = load(file)
    grid = read_grids(source)[0]
    layout = text_trace.find_layout(grid)
    if not layout:
        raise text_trace.no_data(grid)
    run, choice = text_trace.read_trace(grid, layout, Options(channel, time_unit, chart_speed))
    run = described(run, "text", choice)
    about = {"name": source.name, "sha256": hashlib.sha256(source.data).hexdigest()}
    details = {**run.details, "file": about | run.details["file"]}
    return replace(run, sample=run.sample or PurePath(source.name).stem, details=details)
