"""Tables with named columns, from CSV, TSV or XLSX: peak tables, ladders, libraries, profiles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from elute.core.errors import InputError
from elute.formats.tabular import asides, headers, numbers, times
from elute.formats.tabular.any_grid import read_grids
from elute.formats.tabular.grid import Cells, Grid
from elute.formats.tabular.headers import NAME, RETENTION, SECONDS, Heading
from elute.formats.tabular.intake import File, load, note, problem, quote
from elute.language import Text

__all__ = ["NAME", "RETENTION", "Heading", "InputTable", "Row", "has_columns", "read_table"]

MAX_TABLE_ROWS = 50_000

_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d]+\.?)")


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    grid: Grid = field(repr=False)

    def text(self, key: str) -> str:
        """The cell, without the apostrophe that keeps a spreadsheet from reading a formula."""
        return re.sub(r"(?<![^;\t\r\n])'(?='*\s*[-=+@])", "", self.cells.get(key, ""))

    def number(self, key: str) -> float | None:
        cell = self.text(key)
        # #N/A is a formula that failed. Read as a blank, it would silently lift a limit.
        blank = numbers.is_blank(cell) and not cell.startswith("#")
        return None if blank else self.grid.number(cell, self.line)

    def require(self, key: str) -> float:
        value = self.number(key)
        if value is None:
            raise self.missing(key)
        return value

    def quantity(self, key: str) -> tuple[float | None, str]:
        """The value, and its unit where the cell has its own: "2.5 min", "2:30", "14 mm"."""
        cell = self.text(key)
        if clock := _CLOCK.fullmatch(cell):
            hours, minutes, seconds = (float(p.replace(",", ".")) for p in clock.groups("0"))
            return 3600 * hours + 60 * minutes + seconds, "s"
        found = _WITH_UNIT.fullmatch(cell)
        if found and headers.is_unit(found[2]):
            return self.grid.number(found[1], self.line), headers.plain_unit(found[2])
        return self.number(key), ""

    def missing(self, key: str) -> InputError:
        if self.grid.ends_mid_line and self.line == self.grid.last_line:
            return self.error(
                Text('the value of "{key}" is missing; the file may be truncated', key=key)
            )
        return self.error(Text('the value of "{key}" is missing', key=key))

    def error(self, message: str) -> InputError:
        return problem(self.grid.name, message, self.line)


@dataclass(frozen=True)
class InputTable:
    name: str
    headers: dict[str, str]  # as written; empty where the file has no header
    rows: tuple[Row, ...]
    titles: list[list[str]]  # the rows above the header, and any text under the table
    notes: tuple[Text, ...] = ()
    unused: tuple[str, ...] = ()  # headers that name none of the columns looked for

    def __contains__(self, key: str) -> bool:
        return key in self.headers

    def has_values(self, key: str) -> bool:
        return key in self and any(row.text(key) for row in self.rows)

    def header(self, key: str) -> str:
        return self.headers.get(key, "")

    def unit(self, key: str) -> str:
        return headers.split_unit(self.header(key))[1]

    def title_value(self, *names: str) -> str | None:
        return headers.title_value(self.titles, names)

    def times_s(
        self, key: str, time_unit: str | None = None
    ) -> tuple[list[float | None], tuple[Text, ...]]:
        """A column of times in seconds, and a note if their unit had to be assumed."""
        values = [row.quantity(key) for row in self.rows]
        for row, (_, unit) in zip(self.rows, values, strict=True):
            if (written := unit or self.unit(key)) and written not in SECONDS:
                shown = quote(written)
                raise row.error(Text('"{shown}" is not min, s or ms', shown=shown))
        bare = [value for value, unit in values if value is not None and not unit]
        scale, notes = 1.0, tuple[Text, ...]()
        if bare:
            likeliest = times.likeliest_for_peaks(max(bare))
            scale, notes = times.settle_unit(
                self.name, self.unit(key), time_unit, likeliest, max(bare)
            )
        return [None if v is None else v * SECONDS.get(unit, scale) for v, unit in values], notes


def read_table(
    file: File,
    columns: Sequence[Heading],
    required: Sequence[str] = (),
    headless: Sequence[str] = (),
) -> InputTable:
    """The first table in the file that has the required columns.

    `headless` is the order of columns to assume where the file has no header.
    """
    source = load(file)
    grids = read_grids(source)
    notes = source.notes if not grids[0].is_sheet else ()
    for grid in grids:
        if header := find_header(grid, columns, required):
            return table_under(header, grid, columns, notes)
    if headless and (table := _headless_table(grids[0], headless, required, notes)):
        return table
    best = max((headers.match(row.cells, columns) for row in grids[0].head), key=len, default={})
    absent = [c for c in columns if c.key in required and c.key not in best] or columns
    wanted = ", ".join(f'"{column.names[0]}"' for column in absent)
    raise problem(
        source.name,
        Text("no header row names the column {wanted}; add it above the values", wanted=wanted),
    )


def has_columns(file: File, columns: Sequence[Heading]) -> bool:
    """Whether the file is a table whose header names all these columns."""
    source, keys = load(file), [column.key for column in columns]
    try:
        return any(find_header(grid, columns, keys) for grid in read_grids(source))
    except InputError:
        return False


def find_header(grid: Grid, columns: Sequence[Heading], required: Sequence[str]) -> Cells | None:
    """The row that names the most columns, the required ones among them."""
    best, most = None, 0
    for row in grid.head:
        if 2 * sum(map(numbers.is_number, row.cells)) >= sum(map(bool, row.cells)):
            continue
        places = headers.match(row.cells, columns)
        if len(places) > most and all(key in places for key in required):
            best, most = row, len(places)
    return best


def table_under(
    header: Cells, grid: Grid, columns: Sequence[Heading], notes: tuple[Text, ...] = ()
) -> InputTable:
    names, last_line = header.cells, header.line
    below = [row for row in grid.head if row.line > header.line]
    if below and headers.is_unit_row(below[0].cells):
        names, last_line = headers.with_units(names, below[0].cells), below[0].line
    elif below and grid.delimiter in (",", " "):
        names = headers.rejoined(names, max(len(row.cells) for row in below))
    places = headers.match(names, columns)
    for place in places.values():
        if names.count(names[place]) > 1:
            shown = quote(names[place])
            raise problem(
                grid.name,
                Text('two columns are called "{shown}"; keep one table to a sheet', shown=shown),
                header.line,
            )
    titles = [row.cells for row in grid.head if row.line < header.line]
    above = [row.line for row in grid.head if row.line < header.line and _fits(row, places)]
    notes += asides.not_read(grid.name, above)
    written = {key: names[place] for key, place in places.items()}
    unused = (name for name in names if name and not headers.match([name], columns))
    table = _table(grid, written, places, last_line, len(names), titles, notes)
    return replace(table, unused=tuple(unused))


def _fits(title: Cells, places: dict[str, int]) -> bool:
    """Whether a row above the header could be one of the table's own."""
    return sum(numbers.is_number(title.cell(at)) for at in places.values()) > 1


def _headless_table(
    grid: Grid, keys: Sequence[str], required: Sequence[str], notes: tuple[Text, ...]
) -> InputTable | None:
    """Rows of values with nothing above them that could be a header in unknown words."""
    for index, row in enumerate(grid.head):
        filled = [place for place, cell in enumerate(row.cells) if cell]
        if len(filled) >= max(len(required), 2):
            if not any(map(numbers.is_number, row.cells)) or len(filled) > len(keys):
                return None
            places = {key: filled[0] + n for n, key in enumerate(keys[: len(row.cells)])}
            titles = [above.cells for above in grid.head[:index]]
            return headless_table(grid, places, row, titles, notes)
    return None


def headless_table(
    grid: Grid,
    places: dict[str, int],
    first: Cells,
    titles: list[list[str]],
    notes: tuple[Text, ...] = (),
) -> InputTable:
    order = ", ".join(sorted(places, key=places.__getitem__))
    assumed = Text(
        "{name} has no header; its columns were taken as: {order}.", name=grid.name, order=order
    )
    width = max(len(first.cells), max(places.values()) + 1)
    written = dict.fromkeys(places, "")
    return _table(grid, written, places, first.line - 1, width, titles, (*notes, assumed))


def _table(
    grid: Grid,
    written: dict[str, str],
    places: dict[str, int],
    after_line: int,
    width: int,
    titles: list[list[str]],
    notes: tuple[Text, ...],
) -> InputTable:
    body = list(islice((r for r in grid.rows() if r.line > after_line), MAX_TABLE_ROWS + 1))
    if len(body) > MAX_TABLE_ROWS:
        raise problem(
            grid.name,
            Text(
                "the table has more than the limit of {max_table_rows:,} rows",
                max_table_rows=MAX_TABLE_ROWS,
            ),
        )
    footer = _footer(body)
    if footer:
        notes += (footer_note(grid.name, footer[0]),)
    if _ends_short(grid, body):
        notes += (
            note(
                grid.name,
                Text(
                    "line {last_line} is shorter than the rest; check that it is not truncated",
                    last_line=grid.last_line,
                ),
            ),
        )
    data, remarks = asides.sort_out(grid.name, body[: len(body) - len(footer)], places)
    notes += remarks
    rows = []
    for row in data:
        grid.check_width(row, width)
        cells = {key: row.cells[at] for key, at in places.items() if at < len(row.cells)}
        rows.append(Row(row.line, cells, grid))
    if not rows:
        raise problem(grid.name, Text("the table has a header but no rows"))
    return InputTable(
        grid.name, written, tuple(rows), titles + [row.cells for row in footer], notes
    )


def _ends_short(grid: Grid, body: list[Cells]) -> bool:
    if not grid.ends_mid_line or len(body) < 2 or asides.looks_aside(body[-1]):
        return False
    return len(body[-1].cells) < min(len(row.cells) for row in body[:-1])


def footer_note(name: str, first: Cells) -> Text:
    shown = quote(next(filter(None, first.cells)))
    return Text(
        '{name}: the text from line {line} on ("{shown}") was not read as data.',
        name=name,
        line=first.line,
        shown=shown,
    )


def _footer(body: list[Cells]) -> list[Cells]:
    """Remarks under the table, set off from it by an empty line."""
    start = len(body)
    for index in range(len(body) - 1, 0, -1):
        if any(map(numbers.is_number, body[index].cells)):
            break
        if body[index].line > body[index - 1].line + 1 and sum(map(bool, body[index].cells)) < 3:
            start = index
    return body[start:]
