"""A trace as columns of time and signal: CSV, TSV, .xy, Waters .arw or a sheet of a workbook."""

import re

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Run
from elute.formats.channels import ReadOptions
from elute.formats.tabular import asides, headers, numbers, times
from elute.formats.tabular.columns import footer_note
from elute.formats.tabular.grid import RULES, Cells, Grid, TextGrid
from elute.formats.tabular.headers import SECONDS
from elute.formats.tabular.intake import check_points, problem, quote, truncated
from elute.formats.traces import sampling, vendor
from elute.formats.traces.layout import Layout, data_columns
from elute.formats.traces.sampling import Floats
from elute.language import Text


def channel_names(grid: Grid, layout: Layout) -> list[str]:
    signals = _pick_columns(grid, layout)[1]
    return [layout.names[at] or f"column {at + 1}" for at in signals] if signals[1:] else [""]


def read_trace(grid: Grid, layout: Layout, channel: int, options: ReadOptions) -> Run:
    time_at, signals = _pick_columns(grid, layout)
    signal_at = signals[channel]
    time, signal, notes = read_columns(grid, layout.first, len(layout.names), time_at, signal_at)
    likeliest = times.likeliest_for_trace(time[-1] - time[0], len(time))
    stated = time_unit_in(grid, layout.names[time_at], layout.titles, layout.first.line, options)
    scale_s, assumed = times.settle_unit(grid.name, stated, options.time_unit, likeliest, time[-1])
    unit = vendor.signal_unit(unit_in(layout.names[signal_at], layout.titles))
    trace, resampled = sampling.even_trace(grid.name, time, scale_s, signal, unit)
    flags = ("simulated",) if "simulated" in layout.names[signal_at].lower() else ()
    return Run(
        sample_in(layout.titles), "file", trace, flags=flags, notes=notes + assumed + resampled
    )


def sample_in(titles: list[list[str]]) -> str:
    if len(titles) == 2 and "SampleName" in titles[0]:  # Empower puts values under their names
        return dict(zip(*titles, strict=False)).get("SampleName", "")
    names = ("sample name", "sample", "injection", "проба", "образец", "название пробы")
    return headers.title_value(titles, names) or ""


def _pick_columns(grid: Grid, layout: Layout) -> tuple[int, list[int]]:
    places = data_columns(grid, layout)
    if grid.delimiter == "," and not any(layout.names) and len(places) > 2:
        _check_not_decimal_commas(grid, layout)
    if len(places) < 2:
        raise no_data(grid)
    return places[0], places[1:]


def _check_not_decimal_commas(grid: Grid, layout: Layout) -> None:
    """In 0,2,12,017 no whole number would start with a zero."""
    rows = [row for row in grid.head if row.line >= layout.first.line]
    if not any("." in cell for row in rows for cell in row.cells):
        for row in rows:
            if any(re.fullmatch(r"0\d+", cell) for cell in row.cells[1:]):
                grid.check_width(row, 2)


def no_data(grid: Grid) -> InputError:
    return problem(
        grid.name,
        Text(
            "no columns of time and signal, and no peak table, were found; a trace has rows like "
            '"0.05,12.3" under the header "time_s,signal"'
        ),
        grid.head[0].line if grid.head else None,
    )


def time_unit_in(
    grid: Grid, header: str, titles: list[list[str]], line: int, options: ReadOptions
) -> str:
    name, unit = headers.split_unit(header)
    titled = headers.title_value(titles, ("time unit", "time units", "единица времени"))
    units = (unit, headers.plain_unit(name), headers.plain_unit(titled or ""))
    stated = next((unit for unit in units if unit in SECONDS), "")
    if unit and not stated and not options.time_unit:
        raise problem(
            grid.name,
            Text('the times are in "{unit}", which is not min, s or ms', unit=quote(unit)),
            line - 1,
        )
    return stated


def unit_in(header: str, titles: list[list[str]]) -> str:
    name, unit = headers.split_unit(header)
    titled = headers.title_value(titles, ("signal unit", "intensity units", "unit", "units"))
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
    skipped: list[int] = []
    words: Cells | None = None  # a footer, unless more numbers follow it
    for row in grid.rows():
        if row.line < first.line:
            continue
        if re.match(r"#(?![A-Z/0]{3})", row.cells[0]):
            skipped += [row.line] * asides.holds_numbers(row)
            continue
        if not numbers.is_blank(row.cells[0]) and not "".join(row.cells).strip(RULES):
            continue
        cells = [row.cell(place) for place in places]
        if re.match(r"\W*[^\W\d_]{2}", cells[0] or row.cells[0]) and not _is_value(cells):
            words = words or row
            continue
        if words:
            grid.number(words.cell(places[0]), words.line)
        if any(map(numbers.is_number, row.cells[width:])):  # a remark there does no harm
            grid.check_width(row, width)
        values.append([_value(grid, row, cell) for cell in cells])
        lines.append(row.line)
    if len(values) < 2:
        raise problem(
            grid.name,
            Text("one point does not make a trace"),
            first.line,
        )
    table = np.array(values)
    back = sampling.first_backward_step(table[:, 0])
    if back is not None:
        raise backwards(grid.name, table[back - 1, 0], table[back, 0], lines[back])
    footer = (footer_note(grid.name, words),) if words else ()
    return table, asides.not_read(grid.name, skipped) + footer


def _is_value(cells: list[str]) -> bool:
    return numbers.is_blank(cells[0]) and numbers.is_number(cells[1])


def _value(grid: Grid, row: Cells, cell: str) -> float:
    if grid.ends_mid_line and row.line == grid.last_line and not numbers.is_number(cell):
        raise truncated(grid.name, grid.last_line)
    if numbers.is_blank(cell):
        shown = quote((grid.delimiter or ", ").join(row.cells))
        raise problem(
            grid.name,
            Text('a value is missing in "{shown}"; fill it in or delete the row', shown=shown),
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


def backwards(name: str, before: float, after: float, line: int) -> InputError:
    if before == after:
        return problem(
            name,
            Text(
                "the time {after:.10g} is repeated; each row must be later than the one before",
                after=after,
            ),
            line,
        )
    return problem(
        name,
        Text(
            "time runs backwards, from {before:.10g} to {after:.10g}; keep one run to a file, in "
            "order of time",
            before=before,
            after=after,
        ),
        line,
    )


def unclear(grid: Grid, line: int) -> InputError:
    return problem(
        grid.name,
        Text(
            'it is not clear whether this is a trace or a peak table; head the columns "time_s, '
            'signal" or "rt_min, area"'
        ),
        line,
    )
