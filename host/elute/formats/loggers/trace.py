"""A logger's file as a trace."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Run, Trace
from elute.formats.channels import ReadOptions
from elute.formats.loggers import readings, stamps, timing
from elute.formats.loggers.lines import log_grid
from elute.formats.loggers.log import Log, find_log
from elute.formats.tabular import asides, headers, numbers
from elute.formats.tabular.grid import HEAD_ROWS, RULES, Cells, Grid, TextGrid
from elute.formats.tabular.intake import check_points, note, problem
from elute.formats.traces import sampling, text_trace, vendor
from elute.formats.traces.layout import SIGNAL
from elute.formats.traces.sampling import Floats
from elute.language import Text

_SHARED = 0.05  # of the rows; fewer repeated times are a fault, and not a coarse clock


def as_log(grid: Grid, options: ReadOptions) -> Log | None:
    """None for what the plain reader of time and signal can read."""
    log = find_log(log_grid(grid))
    if isinstance(grid, TextGrid) and grid.delimiter in ", " and _may_be_one_column(log):
        whole = find_log(TextGrid(grid.name, grid.lines, grid.first_line, ";"))
        log = whole or log
    if log is None:
        return None
    rows = [row for row in log.grid.head if row.line >= log.first_line]
    found = (readings.split_reading(row.cell(log.signals[0])) for row in rows)
    with_units = any(unit for _, unit in filter(None, found))
    if log.stamp_at is not None or log.units or with_units or type(log.grid) is not type(grid):
        return log
    rate_hz, axis = timing.given_rate_hz(log, options), log.axis
    if axis is None:
        return log if len(log.signals) == 1 or rate_hz else None
    cells = [row.cell(axis) for row in rows if numbers.is_number(row.cell(axis))]
    values = np.array([log.grid.notation.guess(cell) for cell in cells])
    shared = (values % 1 == 0).all() and np.mean(np.diff(values) == 0) > _SHARED
    shared = shared and (all(log.names) or not log.signals[1:])
    # Bare 0, 1, 2 may be seconds. Under a header that is no word for time, they number the rows.
    numbered = log.names[axis] and not log.signals[1:]
    by_rate = timing.is_counter(log, values) and (rate_hz or numbered)
    return log if shared or by_rate or stamps.read_serials(values) else None


def _may_be_one_column(log: Log | None) -> bool:
    """Values like 5,01 or 5.01 mV fall apart into two columns, neither of them a time."""
    if log is None:
        return True
    plain = isinstance(log.grid, TextGrid)
    return plain and log.stamp_at is None and not log.rising and sum(map(bool, log.names)) < 2


def channel_names(log: Log) -> list[str]:
    return [log.names[at] or f"column {at + 1}" for at in log.signals] if log.signals[1:] else [""]


def read_log(log: Log, channel: int, options: ReadOptions) -> Run:
    at, name = log.signals[channel], log.grid.name
    rows, notes = _data_rows(log, at)
    lines = [row.line for row in rows]
    _check_not_decimal_commas(log, rows)
    times_s, started_at, timed = timing.timing(log, rows, options)
    columns = [[row.cell(place) for row in rows] for place in log.unit_columns(at)]
    units = max(columns, key=lambda cells: len(set(cells)) > 1, default=[""] * len(rows))
    cells = [row.cell(at) for row in rows]
    signal, unit, converted = readings.read_signal(log.grid, cells, units, lines)
    unit = unit or vendor.signal_unit(text_trace.unit_in(log.names[at], log.titles))
    lost = np.isnan(signal)
    if not (unit or headers.match([log.names[at]], [SIGNAL])) and _like_peaks(times_s, signal):
        raise text_trace.unclear(log.grid, log.first_line)
    signal[lost] = np.interp(times_s[lost], times_s[~lost], signal[~lost])
    trace, resampled = sampling.even_trace(name, times_s, 1.0, signal, unit)
    if lost.any():
        trace = _with_gaps(trace, times_s, lost)
        over = Text(
            "{count} readings are over the meter's range, from line {line}; they count as gaps",
            count=int(lost.sum()),
            line=lines[int(lost.argmax())],
        )
        notes += (note(name, over),)
    notes += timed + converted + resampled
    return Run(text_trace.sample_in(log.titles), "file", trace, started_at=started_at, notes=notes)


def _check_not_decimal_commas(log: Log, rows: list[Cells]) -> None:
    """In 14:07:20,5,01 no whole number would start with a zero."""
    if log.grid.delimiter == "," and log.signals[1:] and not all(log.names):
        for row in rows[:HEAD_ROWS]:
            if any(re.fullmatch(r"0\d+", row.cell(at)) for at in log.signals):
                log.grid.check_width(row, len(row.cells) - 1)


def _like_peaks(times_s: Floats, values: Floats) -> bool:
    """A short list at odd times, whose values jump about."""
    steps_s, jumps = np.diff(times_s), np.abs(np.diff(values))
    uneven = len(values) < HEAD_ROWS and np.std(steps_s) > 0.3 * np.mean(steps_s)
    return bool(uneven and np.median(jumps) > 0.2 * np.median(values) > 0)


def _data_rows(log: Log, signal_at: int) -> tuple[list[Cells], tuple[Text, ...]]:
    """Messages between the readings are left out. A faulty reading is kept, and will be named."""
    grid = log.grid
    rows: list[Cells] = []
    skipped = []
    clock_at = next(at for at in (log.stamp_at, log.axis, signal_at) if at is not None)
    for row in grid.rows():
        if row.line < log.first_line:
            continue
        is_last = grid.ends_mid_line and row.line == grid.last_line
        if _is_message(row, clock_at, signal_at) or (is_last and _is_cut(row, rows)):
            unit = readings.meter_unit(text_trace.unit_in(row.cell(signal_at), []))
            if unit and unit != readings.meter_unit(text_trace.unit_in(log.names[signal_at], [])):
                raise readings.mixed_units(
                    grid, row.cell(signal_at), log.names[signal_at], row.line
                )
            skipped += [row.line] * bool(re.search(r"\d", "".join(row.cells)))
            continue
        if any(map(numbers.is_number, row.cells[len(log.names) :])):
            grid.check_width(row, len(log.names))
        rows.append(row)
    if len(rows) < 2:
        raise problem(grid.name, Text("one point does not make a trace"), log.first_line)
    check_points(grid.name, len(rows))
    return rows, asides.not_read(grid.name, skipped)


def _is_message(row: Cells, clock_at: int, signal_at: int) -> bool:
    cell, clock = row.cell(signal_at), row.cell(clock_at) or row.cells[0]
    if readings.is_overload(cell) and clock_at != signal_at and not clock.strip(RULES):
        return True  # a ruled line
    if readings.is_overload(cell) or (cell and numbers.is_blank(cell)):
        return False
    in_words = re.match(r"\W*[^\W\d_]{2}", clock) and not stamps.STAMP.fullmatch(clock)
    is_comment = re.match(r"#(?![A-Z/0]{3})", row.cells[0])
    return bool(in_words or is_comment or not "".join(row.cells).strip(RULES))


def _is_cut(last: Cells, before: list[Cells]) -> bool:
    """A logger that is stopped may leave its last line unfinished."""
    return len("".join(last.cells)) < min((len("".join(r.cells)) for r in before[-10:]), default=0)


def _with_gaps(trace: Trace, times_s: Floats, lost: NDArray[np.bool_]) -> Trace:
    bridged = np.interp(trace.times_s, times_s, lost.astype(float)) > 1e-3
    for first, count in trace.gaps:
        bridged[first : first + count] = True
    edges = np.flatnonzero(np.diff(bridged, prepend=False, append=False)).reshape(-1, 2)
    return replace(trace, gaps=tuple((int(first), int(end - first)) for first, end in edges))
