"""Our own JSON: what `elute export` writes, or any command's output that lists `peaks`."""

import json
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any

import numpy as np
from pydantic import AllowInfNan, BaseModel, Field, PositiveFloat, ValidationError

from elute.core.model import Peak, PeakTable, Run, Trace
from elute.formats.channels import Choice, ReadOptions, described
from elute.formats.run_record import with_note_of_edits, with_record
from elute.formats.tabular.intake import Source, check_points, problem, quote
from elute.language import Text

FORMAT_VERSION = 1

Finite = Annotated[float, AllowInfNan(False)]


class _Trace(BaseModel, allow_inf_nan=False):
    interval_s: PositiveFloat
    start_s: float = 0.0
    gaps: tuple[tuple[int, int], ...] = ()
    signal: list[Finite] = Field(min_length=2, fail_fast=True)


class _Saved(BaseModel, allow_inf_nan=False):
    format_version: int = Field(default=FORMAT_VERSION, le=FORMAT_VERSION)
    sample: str = ""
    unit: str = ""
    started_at: datetime | None = None
    simulated: bool = False
    flags: tuple[str, ...] = ()
    peaks: tuple[Peak, ...] | None = None
    trace: _Trace | None = None
    record: dict[str, Any] | None = None


def read(source: Source, options: ReadOptions) -> Run:
    saved = _validated(source)
    run = _run(source, saved)
    if saved.record is None:
        return with_note_of_edits(run, source.name, saved.peaks or ())
    return with_record(run, source.name, saved.record, saved.peaks or ())


def _run(source: Source, saved: _Saved) -> Run:
    flags = tuple(dict.fromkeys(saved.flags + ("simulated",) * saved.simulated))
    run = Run(saved.sample, "file", started_at=saved.started_at, flags=flags)
    peaks = tuple(sorted(saved.peaks or (), key=lambda peak: peak.rt_s))
    if kept := saved.trace:
        check_points(source.name, len(kept.signal))
        signal = np.array(kept.signal)
        if not all(0 <= at < at + count <= len(signal) for at, count in kept.gaps):
            raise problem(source.name, Text("a gap lies outside the trace, so it is damaged"))
        trace = Trace(signal, kept.interval_s, kept.start_s, saved.unit, gaps=kept.gaps)
        run = replace(run, trace=trace, vendor_table=PeakTable(peaks, "vendor") if peaks else None)
        return described(replace(run, vendor_area_factor=1.0 if peaks else None), "json", Choice())
    if saved.peaks is None:
        raise problem(
            source.name,
            Text('this JSON has no "peaks" and no "trace", so it is not a run'),
        )
    run = replace(run, origin="table", table=PeakTable(peaks, "typed"), table_unit=saved.unit)
    return described(run, "json", Choice())


def _validated(source: Source) -> _Saved:
    try:
        content: Any = json.loads(source.text)
        return _Saved.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        where = quote(".".join(map(str, first["loc"])))
        raise problem(
            source.name, Text('"{where}": {msg}', where=where, msg=first["msg"].lower())
        ) from None
    except (ValueError, RecursionError) as error:
        raise problem(
            source.name,
            Text("the JSON is truncated or damaged"),
            getattr(error, "lineno", None),
        ) from None
