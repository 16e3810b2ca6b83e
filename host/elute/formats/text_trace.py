"""A trace as columns of time and signal: CSV, TSV, .xy, Waters .arw or a sheet of a workbook."""

import re
from dataclasses import dataclass

import numpy as np

from elute.errors import InputError
from elute.formats import headers, numbers, sampling, times, vendor
from elute.formats.channels import Options
from elute.formats.columns import footer_note
from elute.formats.grid import RULES, Cells, Grid, TextGrid
from elute.formats.headers import SECONDS, column
from elute.formats.intake import check_points, problem, quote, truncated
from elute.formats.sampling import Floats
from elute.model import Run
from elute.text import Text

TIME = column(
    "time",
    "time, t, elapsed time, elapsed, run time, x, minutes, min, seconds, sec, s, milliseconds, ms, "
    "мин, минуты, с, сек, секунды, мс, zeit, temps, tiempo, " + ", ".join(headers.RETENTION.names),
)
SIGNAL = column(
    "signal",
    "signal, simulated signal, intensity, response, value, detector, detector signal, voltage, "
    "absorbance, abundance, counts, current, amplitude, y, fid, tcd, uv, volts, v, mv, pa, mau, "
    "сигнал, интенсивность, отклик, значение, напряжение, детектор, сигнал детектора, "
    "поглощение, амплитуда, ток, мв, пид, дтп",
)
ROW_NUMBER = column("row", "#, no, n, nr, index, point, id, row, i, номер, точка, пп, no пп")


@dataclass(frozen=True)
class Layout:
    """Where the numbers begin, and what stands above them."""

    first: Cells
    names: list[str]  # one for each column; empty strings where there is no header
    titles: list[list[str]]
    numeric: list[int]  # the columns that hold numbers


def find_layout(grid: Grid) -> Layout | None:
    """None unless the grid has rows with two numbers or more."""
    head = grid.head
    counts = [sum(map(numbers.is_number, row.cells)) for row in head[:100]]
    if max(counts, default=0) < 2:
        counts += [sum(map(numbers.is_number, row.cells)) for row in head[100:]]
    start = next((n for n, count in enumerate(counts) if count >= 2), None)
    if start is None:
        return None
    named = [n for n, row in enumerate(head[: len(counts)]) if counts[n] < 2 and _names_time(row)]
    if named and named[0] > start and named[0] + 1 < len(head):  # titles that hold numbers
        ahead = head[: named[0]]
        start = named[0] + 1 if len(ahead) < 10 else start
    typical = head[start : start + 9]
    width = max(len(row.cells) for row in typical[:2])
    numeric = [
        place
        for place in range(width)
        if 2 * sum(map(numbers.is_number, (_cell(row, place) for row in typical))) >= len(typical)
    ]
    while start and counts[start - 1] and numeric and _is_damaged(head[start - 1], numeric):
        start -= 1
    names, above = _header(head[:start], numeric)
    names += [""] * (width - len(names))
    return Layout(head[start], names, [row.cells for row in above], numeric)


def _cell(row: Cells, place: int) -> str:
    return row.cells[place] if place < len(row.cells) else ""


def _names_time(row: Cells) -> bool:
    return len(row.cells) > 1 and len(headers.match(row.cells, [TIME, SIGNAL])) == 2


def _is_damaged(row: Cells, numeric: list[int]) -> bool:
    """A first row of data with one value missing, rather than a title or a header."""
    first = _cell(row, numeric[0])
    return numbers.is_blank(first) or bool(re.search(r"^[-+]?inf|^#[A-Z]+\W|\d[.,]?$", first))


def _header(above: list[Cells], numeric: list[int]) -> tuple[list[str], list[Cells]]:
    above = [row for row in above if "".join(row.cells).strip(RULES)]
    if not above:
        return [], []
    names = above[-1].cells
    names = names[1:] if names[0] == "#" and len(names) > max(numeric, default=0) + 1 else names
    if len(above) > 1 and headers.is_unit_row(names) and headers.match(above[-2].cells, [TIME]):
        return headers.with_units(above[-2].cells, names), above[:-2]
    labels = [names[place] for place in numeric if place < len(names) and names[place]]
    if len(labels) < 2 or labels[0].endswith(":"):
        return [], above
    return list(names), above[:-1]


def channel_names(grid: Grid, layout: Layout) -> list[str]:
    signals = _pick_columns(grid, layout)[1]
    return [layout.names[at] or f"column {at + 1}" for at in signals] if signals[1:] else [""]


def read_trace(grid: Grid, layout: Layout, channel: int, options: Options) -> Run:
    time_at, signals = _pick_columns(grid, layout)
    signal_at = signals[channel]
    time, signal, notes = read_columns(grid, layout.first, len(layout.names), time_at, signal_at)
    likeliest = times.likeliest_for_trace(time[-1] - time[0], len(time))
    stated = _time_unit(layout, time_at)
    scale_s, assumed = times.settle_unit(grid.name, stated, options.time_unit, likeliest, time[-1])
    unit = vendor.signal_unit(_signal_unit(layout, signal_at))
    trace, resampled = sampling.even_trace(grid.name, time, scale_s, signal, unit)
    flags = ("simulated",) if "simulated" in layout.names[signal_at].lower() else ()
    return Run(
        sample_in(layout.titles), "file", trace, flags=flags, notes=notes + assumed + resampled
    )


def sample_in(titles: list[list[str]]) -> str:
    names = ("sample name", "sample", "injection", "проба", "образец", "название пробы")
    return headers.title_value(titles, names) or ""


def data_columns(grid: Grid, layout: Layout) -> list[int]:
    """The time column, then those that may be a signal, likeliest first."""
    places = headers.match(layout.names, [TIME, SIGNAL, ROW_NUMBER])
    usable = [at for at in layout.numeric if at != places.get("row")]
    if places.get("time") not in usable:
        usable = _without_row_numbers(grid, layout, usable)
    if "signal" in places and places["signal"] not in usable:
        usable.append(places["signal"])  # its values are bad, and reading them will say where
    if len(usable) < 2:
        return usable
    time_at = places["time"] if places.get("time") in usable else usable[0]
    others = [at for at in usable if at != time_at]
    signals = [at for at in others if not headers.match([layout.names[at]], [TIME])] or others
    named = [at for at in signals if headers.match([layout.names[at]], [SIGNAL])]
    return [time_at, *named, *(at for at in signals if at not in named)]


def _pick_columns(grid: Grid, layout: Layout) -> tuple[int, list[int]]:
    places = data_columns(grid, layout)
    if len(places) < 2:
        raise no_data(grid)
    return places[0], places[1:]


def _without_row_numbers(grid: Grid, layout: Layout, places: list[int]) -> list[int]:
    """Leave out a first column of 1, 2, 3 that stands before a column of rising times."""
    rows = [row for row in grid.head if row.line >= layout.first.line]
    if len(places) < 3:
        return places
    try:
        first, second = np.array(
            [[grid.notation.parse(_cell(row, at)) for row in rows] for at in places[:2]]
        )
    except ValueError:
        return places
    counts = (np.diff(first) == 1).all() and (np.diff(second) >= 0).all() and np.ptp(second) > 0
    return places[1:] if counts else places


def no_data(grid: Grid) -> InputError:
    return problem(
        grid.name,
        "no columns of time and signal, and no peak table, were found; "
        'a trace has rows like "0.05,12.3" under the header "time_s,signal"',
        "не найдены ни столбцы времени и сигнала, ни таблица пиков; "
        "хроматограмма — это строки вида «0.05,12.3» под заголовком «time_s,signal»",
        grid.head[0].line if grid.head else None,
    )


def _time_unit(layout: Layout, at: int) -> str:
    name, unit = headers.split_unit(layout.names[at])
    titled = headers.title_value(layout.titles, ("time unit", "time units", "единица времени"))
    units = (unit, headers.plain_unit(name), headers.plain_unit(titled or ""))
    return next((unit for unit in units if unit in SECONDS), "")


def _signal_unit(layout: Layout, at: int) -> str:
    name, unit = headers.split_unit(layout.names[at])
    titled = headers.title_value(layout.titles, ("signal unit", "intensity units", "unit", "units"))
    return unit or (name if headers.is_unit(name) else "") or titled or ""


def read_columns(
    grid: Grid, first: Cells, width: int, time_at: int, signal_at: int
) -> tuple[Floats, Floats, tuple[Text, ...]]:
    """Time and signal from `first` down, with every value present and time running forwards."""
    values, notes = _all_at_once(grid, first, width, [time_at, signal_at]), tuple[Text, ...]()
    if values is None or sampling.first_backward_step(values[:, 0]) is not None:
        values, notes = _row_by_row(grid, first, width, [time_at, signal_at])
    check_points(grid.name, len(values))
    if isinstance(grid, TextGrid) and grid.ends_mid_line and not notes:
        _check_last_value(grid, values[:, 1])
    return values[:, 0], values[:, 1], notes


def _all_at_once(grid: Grid, first: Cells, width: int, places: list[int]) -> Floats | None:
    """The fast way, for text that is nothing but numbers. None leaves it to the careful way."""
    if not isinstance(grid, TextGrid) or grid.notation.thousands & {".", ","} - {grid.delimiter}:
        return None
    lines = grid.lines[first.line - grid.first_line :]
    if grid.delimiter != "," and grid.notation.decimal == {","}:
        text = "\n".join(lines)
        if "." in text:
            return None
        lines = text.replace(",", ".").split("\n")
    if grid.delimiter != " " and not first.cells[-1]:
        lines = [line.removesuffix(grid.delimiter) for line in lines]
    try:
        delimiter = grid.delimiter.strip(" ") or None
        values = np.loadtxt(lines, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    if len(values) < 2 or not max(places) < values.shape[1] <= width:
        return None
    values = values[:, places]
    return values if np.isfinite(values).all() else None


def _row_by_row(
    grid: Grid, first: Cells, width: int, places: list[int]
) -> tuple[Floats, tuple[Text, ...]]:
    values: list[list[float]] = []
    lines: list[int] = []
    words: Cells | None = None  # a footer, unless more numbers follow it
    for row in grid.rows():
        if row.line < first.line or re.match(r"#(?![A-Z/0]{3})", row.cells[0]):
            continue
        if not numbers.is_blank(row.cells[0]) and not "".join(row.cells).strip(RULES):
            continue
        cells = [_cell(row, place) for place in places]
        if re.match(r"\W*[^\W\d_]{2}", cells[0] or row.cells[0]) and not _is_value(cells):
            words = words or row
            continue
        if words:
            grid.number(_cell(words, places[0]), words.line)
        grid.check_width(row, width)
        values.append([_value(grid, row, cell) for cell in cells])
        lines.append(row.line)
    if len(values) < 2:
        raise problem(
            grid.name,
            "one point does not make a trace",
            "одна точка — не хроматограмма",
            first.line,
        )
    table = np.array(values)
    back = sampling.first_backward_step(table[:, 0])
    if back is not None:
        raise _backwards(grid.name, table[back - 1, 0], table[back, 0], lines[back])
    return table, (footer_note(grid.name, words),) if words else ()


def _is_value(cells: list[str]) -> bool:
    return numbers.is_blank(cells[0]) and numbers.is_number(cells[1])


def _value(grid: Grid, row: Cells, cell: str) -> float:
    if grid.ends_mid_line and row.line == grid.last_line and not numbers.is_number(cell):
        raise truncated(grid.name, grid.last_line)
    if numbers.is_blank(cell):
        shown = quote((grid.delimiter or ", ").join(row.cells))
        raise problem(
            grid.name,
            f'a value is missing in "{shown}"; fill it in or delete the row',
            f"в «{shown}» пропущено значение; впишите его или удалите строку",
            row.line,
        )
    return grid.number(cell, row.line)


def _check_last_value(grid: TextGrid, signal: Floats) -> None:
    """A file cut inside its last number still parses, but that number is short and far off."""
    shorter = len(grid.lines[-1]) < min(map(len, grid.lines[-11:-1]), default=0)
    if shorter and len(signal) > 50:
        before = signal[-50:-1]
        if abs(signal[-1] - signal[-2]) > 3 * np.ptp(before) > 0:
            raise truncated(grid.name, grid.last_line)


def _backwards(name: str, before: float, after: float, line: int) -> InputError:
    if before == after:
        return problem(
            name,
            f"the time {after:.10g} is repeated; each row must be later than the one before",
            f"время {after:.10g} повторяется; каждая строка должна быть позже предыдущей",
            line,
        )
    return problem(
        name,
        f"time runs backwards, from {before:.10g} to {after:.10g}; "
        "keep one run to a file, in order of time",
        f"время идёт назад, от {before:.10g} к {after:.10g}; "
        "в файле должен быть один анализ, по возрастанию времени",
        line,
    )
