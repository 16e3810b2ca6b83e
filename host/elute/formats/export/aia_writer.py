"""AIA/ANDI files out, laid out so that OpenChrom and chromConverter read the times right."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from elute.core.model import Run, Trace
from elute.formats.traces.aia import NO_DATE, SIMULATED
from elute.formats.traces.netcdf import NO_VALUE
from elute.language import Text
from elute.version import __version__

_STRING_SIZES = (2, 4, 8, 16, 32, 64, 128, 255)
_PEAK_VARIABLES = {
    "peak_retention_time": "rt_s",
    "peak_start_time": "start_s",
    "peak_end_time": "end_s",
    "peak_width": "width_half_s",
    "peak_area": "area",
    "peak_area_percent": "area_pct",
    "peak_amount": "area_pct",
    "peak_height": "height",
    "retention_index": "ri",
}


def aia_bytes(
    run: Run, peaks: Sequence[Mapping[str, Any]], record: str
) -> tuple[bytes, tuple[Text, ...]]:
    """The file for a run and its peaks as JSON rows, and a note if the trace was resampled."""
    out = io.BytesIO()
    notes: tuple[Text, ...] = ()
    with netcdf_file(out, "w", version=1) as file:
        for key, text in (_attributes(run, bool(peaks)) | {"elute_record": record}).items():
            setattr(file, key, text.encode("utf-8", "replace"))
        for size in _STRING_SIZES:
            file.createDimension(f"_{size}_byte_string", size)
        file.createDimension("error_number", 1)
        _add_texts(file, "error_log", "error_number", [""], 64)
        if run.trace:
            trace, notes = on_whole_milliseconds(run.trace)
            _add_trace(file, trace)
        if peaks:
            _add_peaks(file, peaks)
        file.flush()
        return out.getvalue(), notes


def on_whole_milliseconds(trace: Trace) -> tuple[Trace, tuple[Text, ...]]:
    """OpenChrom cuts the interval to whole milliseconds and adds it up: 49.992 would be 49."""
    start_s = round(trace.start_s, 3)
    interval_s = max(round(trace.interval_s, 3), 0.001)
    if abs(interval_s - trace.interval_s) * len(trace.signal) < 0.0005:
        return replace(trace, interval_s=interval_s, start_s=start_s), ()
    times_s = trace.times_s
    count = max(round((times_s[-1] - start_s) / interval_s) + 1, 2)
    # Each new point is the mean of the signal over its own interval, which keeps every area.
    edges_s = np.append(times_s, times_s[-1] + trace.interval_s) - trace.interval_s / 2
    level = trace.signal[0]
    integral = np.append(0, np.cumsum(trace.signal - level)) * trace.interval_s
    new_edges_s = (start_s + (np.arange(count + 1) - 0.5) * interval_s).clip(*edges_s[[0, -1]])
    widths_s = np.maximum(np.diff(new_edges_s), 1e-12)
    signal = level + np.diff(np.interp(new_edges_s, edges_s, integral)) / widths_s
    before_ms, after_ms = 1000 * trace.interval_s, 1000 * interval_s
    note = Text(
        "The trace was resampled from steps of {before_ms:.6g} ms to {after_ms:.0f} ms, since some "
        "programs read only whole milliseconds.",
        before_ms=before_ms,
        after_ms=after_ms,
    )
    return Trace(signal, interval_s, start_s, trace.unit), (note,)


def time_scalars(start_s: float, interval_s: float, points: int) -> dict[str, np.float32]:
    """Single-precision values that still give the right milliseconds once they are truncated."""
    delay, interval = _not_below(start_s), _not_below(interval_s)
    span = _not_below((points - 1) * interval_s)
    length = delay + span
    while length - delay < span:
        length = np.nextafter(length, np.float32(np.inf))
    return {
        "actual_delay_time": delay,
        "actual_sampling_interval": interval,
        "actual_run_time_length": length,
    }


def _not_below(value: float) -> np.float32:
    """The next single-precision number away from zero."""
    return np.nextafter(np.float32(value), np.float32(2 * value))


def _attributes(run: Run, has_peaks: bool) -> dict[str, str]:
    parts = ["C1"] * bool(run.trace) + ["C2"] * has_peaks
    return {
        "dataset_completeness": "+".join(parts),
        "aia_template_revision": "1.0",
        "netcdf_revision": "2.0",
        "languages": "English",
        "dataset_origin": f"elute {__version__}",
        "dataset_date_time_stamp": _stamp(datetime.now()),
        "injection_date_time_stamp": _stamp(run.started_at) if run.started_at else NO_DATE,
        "experiment_title": run.sample,
        "operator_name": str(run.details.get("operator", "")),
        "sample_name": run.sample,
        "sample_id": run.id or "",
        "sample_id_comments": SIMULATED if run.simulated else "",
        "sample_type": "unknown",
        "detector_name": str(run.details.get("detector", "")),
        "detector_unit": run.unit,
        "retention_unit": "seconds",
        "peak_amount_unit": "area percent",
    }


def _stamp(moment: datetime) -> str:
    return f"{moment if moment.tzinfo else moment.astimezone():%Y%m%d%H%M%S%z}"


def _add_trace(file: netcdf_file, trace: Trace) -> None:
    scalars = time_scalars(trace.start_s, trace.interval_s, len(trace.signal))
    scalars["detector_minimum_value"] = np.float32(trace.signal.min())
    scalars["detector_maximum_value"] = np.float32(trace.signal.max())
    for name, value in scalars.items():
        file.createVariable(name, "f", ()).data[...] = value
    file.createDimension("point_number", len(trace.signal))
    ordinates = file.createVariable("ordinate_values", "f", ("point_number",))
    signal = trace.signal.astype(np.float32)
    ordinates[:] = np.where(signal == NO_VALUE, _not_below(NO_VALUE), signal)
    ordinates.uniform_sampling_flag = b"Y"


def _add_peaks(file: netcdf_file, peaks: Sequence[Mapping[str, Any]]) -> None:
    file.createDimension("peak_number", len(peaks))
    columns = {name: [peak.get(key) for peak in peaks] for name, key in _PEAK_VARIABLES.items()}
    for end, corner in (("start", 0), ("stop", -1)):
        corners = [peak["baseline"][corner] if peak["baseline"] else (None, None) for peak in peaks]
        columns[f"baseline_{end}_time"] = [time_s for time_s, _ in corners]
        columns[f"baseline_{end}_value"] = [value for _, value in corners]
    for name, values in columns.items():
        if any(value is not None for value in values):
            variable = file.createVariable(name, "f", ("peak_number",))
            variable[:] = [NO_VALUE if value is None else value for value in values]
    names = [peak["name"] or "" for peak in peaks]
    longest = max(len(name.encode("utf-8", "replace")) for name in names)
    size = next((size for size in _STRING_SIZES if size > max(longest, 31)), 255)
    _add_texts(file, "peak_name", "peak_number", names, size)
    for end, letter in (("start", slice(0, 1)), ("stop", slice(1, 2))):
        codes = [peak["code"][letter] for peak in peaks]
        _add_texts(file, f"peak_{end}_detection_code", "peak_number", codes, 2)


def _add_texts(file: netcdf_file, name: str, dimension: str, texts: list[str], size: int) -> None:
    cut = [text.encode("utf-8", "replace")[: size - 1] for text in texts]
    whole = [raw.decode("utf-8", "ignore").encode("utf-8") for raw in cut]
    variable = file.createVariable(name, "c", (dimension, f"_{size}_byte_string"))
    variable[:] = np.array(whole, dtype=f"S{size}").view("S1").reshape(-1, size)
