"""Text files and workbooks: is each sheet a trace or a peak table? Header and shape must agree."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Run
from elute.formats.channels import ReadOptions, choose, described
from elute.formats.loggers import trace as logger
from elute.formats.peak_tables import peak_table
from elute.formats.peak_tables.peak_columns import PEAK_COLUMNS
from elute.formats.tabular import columns, headers, numbers
from elute.formats.tabular.columns import InputTable
from elute.formats.tabular.grid import Cells, Grid
from elute.formats.tabular.intake import mass_spectra, problem
from elute.formats.traces import text_trace
from elute.formats.traces.layout import SIGNAL, TIME, Layout, data_columns, find_layout
from elute.language import Text

_MASS = headers.column("mass", "m/z, mass to charge, mass/charge")
_ONLY_IN_PEAK_TABLES = {"area", "area_pct", "width", "width_half", "width_base", "ri", "carbon"}
_TRACES = ("even", "smooth")
_MOST_EVEN_PEAKS = 1000
_FEWEST_POINTS = 20  # in a trace that no header vouches for


@dataclass(frozen=True)
class _Channel:
    name: str
    is_trace: bool
    read: Callable[[ReadOptions], Run]


def read(grids: list[Grid], options: ReadOptions) -> Run:
    channels: list[_Channel] = []
    covers: list[list[str]] = []  # rows of the sheets that hold no run
    others: list[InputError] = []
    for grid in grids:
        if _is_our_cover(grid):
            covers += [row.cells for row in grid.rows()]
            continue
        try:
            found = _channels(grid, options)
        except _NoRunError as error:
            others.append(error)
            covers += [row.cells for row in grid.head]
            continue
        sheet = grid.sheet if len(grids) > 1 else ""
        channels += [replace(c, name=": ".join(filter(None, (sheet, c.name)))) for c in found]
    if not channels:
        raise others[0] if others else text_trace.no_data(grids[0])
    channels.sort(key=lambda channel: not channel.is_trace)
    name = grids[0].name.removesuffix(f" [{grids[0].sheet}]")
    choice = choose(name, [channel.name for channel in channels], options.channel)
    run = channels[choice.index].read(options)
    run = replace(run, sample=run.sample or text_trace.sample_in(covers))
    if any(map(_is_our_cover, grids)):
        run = _as_exported(run, name, covers, channels, options)
    return described(run, "xlsx" if grids[0].is_sheet else "text", choice)


def _is_our_cover(grid: Grid) -> bool:
    return grid.sheet == "Run" and any(row.cell(1).startswith("elute ") for row in grid.head)


def _as_exported(
    run: Run, name: str, covers: list[list[str]], channels: list[_Channel], options: ReadOptions
) -> Run:
    from elute.formats import run_record  # pydantic is slow to import

    tables = [channel for channel in channels if not channel.is_trace]
    listed = tables[0].read(options).peaks if run.trace and tables else run.peaks
    if record := "".join(cells[1][1:] for cells in covers if cells[0] == "record" and cells[1:]):
        return run_record.with_record(run, name, record, listed)
    return run_record.with_note_of_edits(run, name, listed)


class _NoRunError(InputError):
    """The sheet is something else, such as a cover page."""


def _channels(grid: Grid, options: ReadOptions) -> list[_Channel]:
    header = peak_table.find_header(grid)
    if not (header and _lists_peaks(header, grid)) and (log := logger.as_log(grid, options)):
        read_log = partial(logger.read_log, log)
        names = logger.channel_names(log)
        return [_Channel(name, True, partial(read_log, n)) for n, name in enumerate(names)]
    layout = find_layout(grid)
    shape = _shape(grid, layout) if layout else "list"
    if header and _heads_peaks(header, shape):
        if grid.sheet == "Peaks" and header is grid.head[-1]:
            raise _NoRunError(text_trace.no_data(grid).message)  # a run with no peaks
        table = columns.table_under(header, grid, PEAK_COLUMNS)
        if shape == "even" and len(table.rows) >= _MOST_EVEN_PEAKS:
            raise text_trace.unclear(grid, header.line)
        return _peak_channels(table)
    if not layout:
        raise _NoRunError(text_trace.no_data(grid).message)
    if headers.match(layout.names, [_MASS]):
        raise mass_spectra(grid.name)
    named = headers.match(layout.names, [TIME, SIGNAL])
    is_signal = any("signal" in name.lower() or "сигнал" in name.lower() for name in layout.names)
    if shape in _TRACES or is_signal or (len(named) == 2 and shape != "peaks"):
        names = text_trace.channel_names(grid, layout)
        reader = partial(text_trace.read_trace, grid, layout)
        return [_Channel(name, True, partial(reader, n)) for n, name in enumerate(names)]
    if not any(layout.names) and (bare := _headless_peaks(grid, layout, shape)):
        return _peak_channels(bare)
    if not header and {"name", "area", "height"} & headers.match(layout.names, PEAK_COLUMNS).keys():
        raise _NoRunError(
            problem(
                grid.name,
                Text('no column gives retention; head one "rt_min", "rt_s" or "distance_mm"'),
            ).message
        )
    if shape == "list" and not grid.is_sheet:
        text_trace.read_trace(grid, layout, 0, ReadOptions())  # it names the line of a fault
    if grid.is_sheet and not named and shape != "peaks":
        raise _NoRunError(text_trace.no_data(grid).message)
    raise text_trace.unclear(grid, layout.first.line)


def _heads_peaks(header: Cells, shape: str) -> bool:
    places = headers.match(header.cells, PEAK_COLUMNS)
    names = {key: headers.split_unit(header.cells[at])[0] for key, at in places.items()}
    in_words = {key for key, name in names.items() if len(name) > 1}  # "h" could be anything
    if headers.match([c for c in header.cells if len(c) > 1], [SIGNAL]) and "area" not in places:
        return shape not in _TRACES and bool(in_words & {"area_pct", "height", "width_half"})
    if in_words & _ONLY_IN_PEAK_TABLES:
        return True
    retention = headers.squash(names.get("rt", "time")) not in ("time", "t", "время")
    alone = sum(map(bool, header.cells)) == 1
    return shape not in _TRACES and (len(places) > 1 or (retention and alone))


def _lists_peaks(header: Cells, grid: Grid) -> bool:
    """Whether it cannot be a logger's: it has areas, heights or a name for each row."""
    places = headers.match(header.cells, PEAK_COLUMNS)
    at = places.get("name")
    names = {row.cell(at) for row in grid.head if at is not None and row.line > header.line}
    in_words = "height" in places and len(header.cells[places["height"]]) > 1
    return _heads_peaks(header, "even") or in_words or len(names) > len(grid.head) / 4


def _shape(grid: Grid, layout: Layout) -> str:
    """By its first rows: "even", "smooth", "peaks", "steps" (even, but few) or just a "list"."""
    places = data_columns(grid, layout)[:2]
    rows = [row.cells for row in grid.head if row.line >= layout.first.line]
    pairs = [[cells[at] for at in places] for cells in rows if len(cells) > max(places, default=0)]
    whole = [pair for pair in pairs if len(pair) == 2 and all(map(numbers.is_number, pair))]
    if len(whole) < 2:
        return "list"
    time, value = np.array([[grid.notation.guess(cell) for cell in pair] for pair in whole]).T
    steps = np.diff(time)
    usual = np.median(steps)
    even = np.mean(np.abs(steps - usual) <= 0.01 * abs(usual)) >= 0.7
    rough = (value > 0).all() and np.median(np.abs(np.diff(value))) > 0.2 * np.median(value)
    if len(time) >= _FEWEST_POINTS and even:
        return "even"
    if len(time) >= 50 and (not rough or np.std(steps) < 0.6 * np.mean(steps)):
        return "smooth"
    if even:
        return "steps" if usual > 0 else "list"
    return "peaks" if (steps > 0).all() and (value > 0).all() else "list"


def _headless_peaks(grid: Grid, layout: Layout, shape: str) -> InputTable | None:
    """Two columns of numbers can only be retention and area; more could be anything."""
    places = data_columns(grid, layout)
    if shape != "peaks" or len(places) != 2:
        return None
    keys = dict(zip(("rt", "area"), places, strict=True))
    rows = [row.cells for row in grid.head if row.line >= layout.first.line]
    words = {at for cells in rows for at, cell in enumerate(cells) if cell} - set(layout.numeric)
    if len(words) == 1:
        keys["name"] = words.pop()
    return columns.headless_table(grid, keys, layout.first, layout.titles)


def _peak_channels(table: InputTable) -> list[_Channel]:
    """A table may list several samples, with the name on every row or on the first of each."""
    samples: dict[str, list[columns.Row]] = {}
    sample = ""
    for row in table.rows:
        sample = row.text("sample") or sample
        samples.setdefault(sample, []).append(row)
    return [
        _Channel(
            sample if len(samples) > 1 else "",
            False,
            partial(peak_table.read_peaks, replace(table, rows=tuple(rows))),
        )
        for sample, rows in samples.items()
    ]
