"""The times of a log's rows: by its stamps, by a column of numbers or by a given rate."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np

from elute.core.errors import InputError
from elute.core.units import parse_time_s
from elute.formats.channels import ReadOptions
from elute.formats.loggers import pacing, stamps
from elute.formats.loggers.log import Log
from elute.formats.tabular import headers, numbers, times
from elute.formats.tabular.grid import Cells
from elute.formats.tabular.intake import note, problem
from elute.formats.traces import text_trace
from elute.formats.traces.layout import ROW_NUMBER
from elute.formats.traces.sampling import Floats
from elute.language import Text

_RATE = ("rate", "sampling rate", "sample rate", "data rate", "частота", "частота опроса")
_INTERVAL = ("interval", "sampling interval", "sample interval", "period", "интервал", "период")
_ELAPSED = re.compile(r"(?i)elaps|retention|\brt\b|run ?time|удерж|прошло")
_STOPWATCH_START_S = 60  # a clock that starts below this was set going at the injection
_TIMER_UNITS_S = (1.0, 1e-3, 1e-6, 60.0)
_CLOCKS_AGREE = 0.02  # a board's ceramic resonator may be off by nearly 1 %
_STAMP_DOUBT_S = 1.5

Timing = tuple[Floats, datetime | None, tuple[Text, ...]]  # seconds, the start, and notes


def timing(log: Log, rows: list[Cells], options: ReadOptions) -> Timing:
    grid, axis = log.grid, log.axis
    lines = [row.line for row in rows]
    values = np.zeros(0)
    if axis is not None:
        values = np.array([grid.number(row.cell(axis), row.line) for row in rows])
    counter = axis is None or is_counter(log, values)
    if log.stamp_at is not None:
        dates = [] if log.date_at is None else [log.date_at]
        cells = [" ".join(map(row.cell, [*dates, log.stamp_at])) for row in rows]
        clock = stamps.read_stamps(grid.name, cells, lines, options.time_unit)
        if not counter and (timed := _by_own_timer(log, values, clock, cells[0])):
            return timed
        return _by_clock(log, clock, lines, cells[0], log.names[log.stamp_at])
    if axis is not None and (serials := stamps.read_serials(values)):
        return _by_clock(log, serials, lines, rows[0].cell(axis), "")
    if counter and (rate_hz := given_rate_hz(log, options)):
        numbered = values - values[0] if len(values) else np.arange(len(rows), dtype=float)
        return _paced(log, numbered / rate_hz, lines)[0], None, ()
    if axis is None or counter or headers.match([log.names[axis]], [ROW_NUMBER]):
        raise problem(
            grid.name,
            Text(
                'the readings have no times; give their rate, as in --rate "10 Hz", or put a line '
                'like "Rate: 10 Hz" above them'
            ),
        )
    stated = text_trace.time_unit_in(grid, log.names[axis], log.titles, log.first_line, options)
    likeliest = times.likeliest_for_trace(values[-1] - values[0], len(values))
    scale_s, notes = times.settle_unit(grid.name, stated, options.time_unit, likeliest, values[-1])
    times_s, spread = _paced(log, values * scale_s, lines)
    return times_s, None, notes + spread


def is_counter(log: Log, values: Floats) -> bool:
    return log.named_time is None and bool(np.median(np.diff(values, prepend=0)) == 1)


def given_rate_hz(log: Log, options: ReadOptions) -> float | None:
    """The user's, else the file's own."""
    if options.rate_hz:
        return options.rate_hz
    rate, step = (headers.title_value(log.titles, names) for names in (_RATE, _INTERVAL))
    if rate and not numbers.is_number(rate):
        return times.rate_in(rate)
    with suppress(InputError, ZeroDivisionError):
        return abs(1 / parse_time_s(step))
    return None


def _by_own_timer(log: Log, values: Floats, clock: stamps.LoggedTimes, first: str) -> Timing | None:
    """A logger's own timer is finer than the computer's stamps, which show what its unit is."""
    elapsed_s = clock.seconds - clock.seconds[0]
    for unit_s in _TIMER_UNITS_S if (np.diff(values) > 0).all() else ():
        own_s = (values - values[0]) * unit_s
        if (np.abs(own_s - elapsed_s) <= _CLOCKS_AGREE * elapsed_s + _STAMP_DOUBT_S).all():
            if log.named_time is not None and unit_s >= 1 and values[0] < stamps.DAY_S:
                return values * unit_s, clock.started_at, clock.notes
            return own_s, clock.started_at, (_zero_note(log, first), *clock.notes)
    return None


def _by_clock(
    log: Log, clock: stamps.LoggedTimes, lines: list[int], first: str, header: str
) -> Timing:
    times_s, notes = _paced(log, (clock.seconds - clock.seconds[0]).round(6), lines)
    times_s = pacing.without_jitter(times_s)
    times_s = times_s - times_s[0]
    if not clock.dated and (clock.seconds[0] < _STOPWATCH_START_S or _ELAPSED.search(header)):
        return times_s + clock.seconds[0], None, clock.notes + notes
    return times_s, clock.started_at, (_zero_note(log, first), *clock.notes, *notes)


def _zero_note(log: Log, first: str) -> Text:
    zero = Text("the first row, at {first}, was taken for the moment of injection", first=first)
    return note(log.grid.name, zero)


def _paced(log: Log, times_s: Floats, lines: list[int]) -> tuple[Floats, tuple[Text, ...]]:
    name, steps_s = log.grid.name, np.diff(times_s)
    if (steps_s > 0).all():
        return times_s, ()
    spread = None if (steps_s < 0).any() else pacing.spread_shared(times_s)
    if spread is None:
        at = int(np.argmax(steps_s < 0 if (steps_s < 0).any() else steps_s == 0))
        raise text_trace.backwards(name, times_s[at], times_s[at + 1], lines[at + 1])
    shared = Text(
        "several readings share each time; they were spaced evenly, {rate_hz:.4g} a second",
        rate_hz=1 / float(np.median(np.diff(spread))),
    )
    return spread, (note(name, shared),)
