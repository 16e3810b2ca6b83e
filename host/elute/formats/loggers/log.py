"""Which column of a log is its clock, which are readings, and which give their units."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from elute.formats.loggers import readings, stamps
from elute.formats.tabular import asides, headers, numbers
from elute.formats.tabular.grid import RULES, Cells, Grid
from elute.formats.tabular.headers import column
from elute.formats.traces.layout import ROW_NUMBER, SIGNAL, TIME

_FEWEST_ROWS = 20  # with fewer, a column of times is more likely a list of peaks
_STEADY = 0.1  # of its span: how far a column of times strays from a straight line
_SINCE_1970 = 1e8  # no reading is this large
_UNIT = column("unit", "unit, units, uom, einheit, единица, единицы, ед, ед изм, единица измерения")
_NO_SIGNAL = re.compile(r"(?i)range|^channel$|duration|диапазон|предел|^канал$")
_STAMP, _DATE, _READING, _UNIT_CELL = "stamp", "date", "reading", "unit"


@dataclass(frozen=True)
class Log:
    grid: Grid
    names: list[str]
    titles: list[list[str]]
    first_line: int
    stamp_at: int | None
    date_at: int | None
    rising: list[int]  # columns of times or of row numbers
    signals: list[int]  # likeliest first
    units: list[int]

    @property
    def named_time(self) -> int | None:
        return next((at for at in self.rising if headers.match([self.names[at]], [TIME])), None)

    @property
    def axis(self) -> int | None:
        """The column of numbers that may give the time. Row numbers come before it."""
        named = self.named_time
        return named if named is not None else next(reversed(self.rising), None)

    def unit_columns(self, signal_at: int) -> list[int]:
        """Those between this reading and the next; else the only one that there is."""
        end = min((at for at in self.signals if at > signal_at), default=len(self.names))
        own = [at for at in self.units if signal_at < at < end]
        found = own or (self.units if len(self.signals) == 1 else [])
        return sorted(found, key=lambda at: not headers.match([self.names[at]], [_UNIT]))


def find_log(grid: Grid) -> Log | None:
    """None unless many rows are alike, with a reading in each."""
    kinds = [_trimmed(tuple(map(_kind, row.cells))) for row in grid.head]
    shapes = Counter(row for row in kinds if _READING in row)
    usual, count = shapes.most_common(1)[0] if shapes else ((), 0)
    if count < _FEWEST_ROWS:
        return None
    places = {kind: [at for at, k in enumerate(usual) if k == kind] for kind in set(usual)}
    alike = [n for n, row in enumerate(kinds) if row == usual]
    start = next((n for n in alike if n + 1 in alike or n + 2 in alike), alike[0])
    rows = [grid.head[n] for n in alike if n >= start]
    while start and _is_data(grid.head[start - 1], kinds[start - 1], places):
        start -= 1
    names, titles = _header(grid.head[:start], max(len(row.cells) for row in rows), len(usual))
    varying = [at for at in places.get(_STAMP, ()) if rows[0].cell(at) != rows[-1].cell(at)]
    stamp_at = next(iter(varying or places.get(_STAMP, [])), None)
    values = places[_READING]
    rising = [at for at in values if values[1:] and _is_axis(grid, rows, at, names[at])]
    signals = [at for at in values if at not in rising and not _counts(grid, rows, at)]
    signals = [at for at in signals if not _NO_SIGNAL.search(names[at])] or signals
    if not signals:
        return None

    def unlikeliness(at: int) -> tuple[bool, bool]:
        constant = len({row.cell(at) for row in rows}) == 1
        return not headers.match([names[at]], [SIGNAL]), constant

    named_units = [at for at, name in enumerate(names) if headers.match([name], [_UNIT])]
    return Log(
        grid,
        names,
        titles,
        grid.head[start].line,
        stamp_at,
        next(iter(places.get(_DATE, ())), None),
        rising,
        sorted(signals, key=unlikeliness),
        sorted({*places.get(_UNIT_CELL, ()), *named_units} - {*values}),
    )


def _kind(cell: str) -> str:
    if readings.split_reading(cell):
        return _READING
    if stamps.STAMP.fullmatch(cell):
        return _STAMP
    if stamps.DATE.fullmatch(cell):
        return _DATE
    return _UNIT_CELL if len(cell) < 10 and readings.meter_unit(cell) else ""


def _trimmed(kinds: tuple[str, ...]) -> tuple[str, ...]:
    return kinds[: max((at + 1 for at, kind in enumerate(kinds) if kind), default=0)]


def _is_data(row: Cells, kinds: tuple[str, ...], places: dict[str, list[int]]) -> bool:
    """Whether a row just above the regular ones is a faulty one of them, rather than a title."""
    if not row.line:  # the names that a monitor's lines were given
        return False
    at = min(places.get(_STAMP) or places[_READING])
    is_comment = asides.looks_aside(row) and asides.holds_numbers(row)
    return is_comment or kinds[at : at + 1] == (_STAMP if _STAMP in places else _READING,)


def _header(above: list[Cells], width: int, needed: int) -> tuple[list[str], list[list[str]]]:
    rows = [row.cells for row in above if "".join(row.cells).strip(RULES) or not row.line]
    names = headers.rejoined(rows[-1], width) if rows else []
    two_lines = len(rows) > 1 and len(rows[-2]) == len(names) > 1 and headers.is_unit_row(names)
    if two_lines and headers.match(rows[-2], [TIME, SIGNAL]):
        names = headers.with_units(rows.pop(-2), names)
    titled = bool(names) and re.search(r"[:=] *(\d|$)|^\d", names[0])
    if len(names) < needed or titled or (needed == 1 and any(names[1:])):
        return [""] * width, rows
    return [*names, *[""] * width][: max(width, len(names))], rows[:-1]


def _counts(grid: Grid, rows: list[Cells], at: int) -> bool:
    return bool((np.diff([grid.notation.guess(row.cell(at)) for row in rows]) == 1).all())


def _is_axis(grid: Grid, rows: list[Cells], at: int, name: str) -> bool:
    """A signal has noise. Times and row numbers only rise, and at a steady pace."""
    if not all(numbers.is_number(row.cell(at)) for row in rows):
        return False
    if headers.match([name], [TIME, ROW_NUMBER]):
        return True
    values = np.array([grid.notation.guess(row.cell(at)) for row in rows])
    steps = np.diff(values)
    if (steps < 0).any() or not steps.any() or headers.match([name], [SIGNAL]):
        return False
    stray = np.abs(values - np.linspace(values[0], values[-1], len(values))).max()
    return bool((steps > 0).all() or stray < _STEADY * np.ptp(values) or values[0] > _SINCE_1970)
