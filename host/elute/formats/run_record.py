"""What an exported run carries for elute alone: all that its format has no place for.

The record is believed only while the file's visible trace and peaks agree with it, since a person
may change those in a spreadsheet.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from pydantic import BaseModel, PositiveFloat

from elute.core.jsonable import jsonable
from elute.core.model import SCALE_FIELDS, Peak, PeakTable, Run, Trace
from elute.formats.tabular.headers import squash
from elute.formats.tabular.intake import note
from elute.language import Text, harmless

_SINGLE_PRECISION = 1e-6  # AIA keeps about seven digits
_SAME_MEAN = 1e-3  # of the trace's range; resampling for AIA moves its mean far less


class _Edit(BaseModel):
    action: str
    reason: str


class _EditedPeak(BaseModel, allow_inf_nan=False):
    rt_s: float
    name: str | None
    area: float
    start_s: float | None
    end_s: float | None


class _EditMade(_Edit):
    who: str = ""
    at: str = ""
    before: list[_EditedPeak] = []
    after: list[_EditedPeak] = []


class _Record(BaseModel, allow_inf_nan=False):
    sample: str
    started_at: datetime | None = None
    flags: tuple[str, ...] = ()
    table: PeakTable | None = None
    edit_history: list[_EditMade] = []
    mean_signal: float | None = None
    gaps_s: tuple[tuple[float, PositiveFloat], ...] = ()  # start and length
    table_unit: str = ""
    listed_pct: PositiveFloat | None = None
    area_from: str | None = None
    chart_speed_mm_per_s: PositiveFloat | None = None


def record_of(run: Run, edit_history: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """`run` holds just what is being exported."""
    record = {name: getattr(run, name) for name in _Record.model_fields if hasattr(run, name)}
    record["edit_history"] = edit_history
    if trace := run.trace:
        record["mean_signal"] = float(trace.signal.mean())
        step_s = trace.interval_s
        record["gaps_s"] = [(trace.start_s + at * step_s, n * step_s) for at, n in trace.gaps]
    return dict(jsonable(record))


def record_text(record: Mapping[str, Any]) -> str:
    """ASCII with no spaces and no "_x", which spreadsheets trim or take for an escape."""
    text = json.dumps(record, separators=(",", ":"))
    return text.replace(" ", "\\u0020").replace("_x", "_\\u0078")


def with_record(run: Run, name: str, stored: object, listed: Sequence[Peak]) -> Run:
    """`stored` is the record or its text. `listed` are the peaks that the file shows."""
    try:
        record = _Record.model_validate(json.loads(stored) if isinstance(stored, str) else stored)
        for edit in record.table.edits if record.table else ():
            _Edit.model_validate(edit)
    except (ValueError, RecursionError):
        return _without_record(run, name)
    flags = tuple(dict.fromkeys(run.flags + record.flags))
    run = replace(run, flags=flags, started_at=record.started_at or run.started_at)
    if not (_same_trace(run.trace, record) and _same_peaks(listed, record.table)):
        return _without_record(run, name) if record.table and record.table.edits else run
    run = replace(run, sample=_exact(run.sample, record.sample) or "")
    table = record.table
    if trace := run.trace:
        run = replace(run, trace=replace(trace, gaps=trace.gaps or _gaps(trace, record)))
        if not (table and (table.edits or table.unfitted)):
            return run  # integrating it again gives the same peaks
    elif table:
        table = replace(table, peaks=tuple(map(_as_listed, table.peaks, listed)))
        scale = {key: getattr(record, key, None) for key in SCALE_FIELDS.values()}
        run = replace(run, **{key: value for key, value in scale.items() if value})
    if table and table.edits:
        kept = Text("its peak table has manual edits ({count}), kept", count=len(table.edits))
        history = [edit.model_dump() for edit in record.edit_history]
        details = {**run.details, "edit_history": history}
        run = replace(run, notes=(*run.notes, note(name, kept)), details=details)
    return replace(run, table=replace(table, version=None)) if table else run


def with_note_of_edits(run: Run, name: str, listed: Sequence[Peak]) -> Run:
    """For an export from before the record, whose edits show only as flags."""
    if not (run.trace and any("edited" in peak.flags for peak in listed)):
        return run
    lost = Text(
        "its peaks were edited by hand, but the trace is integrated anew; export the run again to "
        "keep the edits"
    )
    return replace(run, notes=(*run.notes, note(name, lost)))


def _without_record(run: Run, name: str) -> Run:
    lost = Text("it was changed after the export, so any record of manual edits in it is not used")
    return replace(run, notes=(*run.notes, note(name, lost)))


def _same_trace(trace: Trace | None, record: _Record) -> bool:
    if trace is None:
        return True
    mean, room = float(trace.signal.mean()), _SAME_MEAN * float(np.ptp(trace.signal))
    stored = math.nan if record.mean_signal is None else record.mean_signal
    return math.isclose(mean, stored, rel_tol=_SINGLE_PRECISION, abs_tol=room)


def _same_peaks(listed: Sequence[Peak], table: PeakTable | None) -> bool:
    kept = table.peaks if table else ()
    return len(listed) == len(kept) and all(
        np.allclose((a.rt_s, a.area), (b.rt_s, b.area), _SINGLE_PRECISION, atol=0)
        for a, b in zip(listed, kept, strict=True)
    )


def _as_listed(kept: Peak, listed: Peak) -> Peak:
    """The file may show the names that an analysis gave, with their flags."""
    flags = tuple(dict.fromkeys(kept.flags + listed.flags))
    return replace(kept, name=_exact(listed.name, kept.name), flags=flags)


def _exact(shown: str | None, kept: str | None) -> str | None:
    """The record's spelling, where the format only trimmed the text or could not hold it."""
    same = squash(harmless(shown or "")) == squash(harmless(kept or ""))
    return kept if kept and (same or not shown) else shown


def _gaps(trace: Trace, record: _Record) -> tuple[tuple[int, int], ...]:
    step_s, last = trace.interval_s, len(trace.signal) - 1
    firsts = (min(max(round((at - trace.start_s) / step_s), 0), last) for at, _ in record.gaps_s)
    return tuple(
        (first, min(max(round(length_s / step_s), 1), last + 1 - first))
        for first, (_, length_s) in zip(firsts, record.gaps_s, strict=True)
    )
