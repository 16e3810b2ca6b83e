"""Where in a grid the columns of numbers are, and what they are called."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from elute.formats.tabular import headers, numbers
from elute.formats.tabular.grid import RULES, Cells, Grid
from elute.formats.tabular.headers import column

TIME = column(
    "time",
    "time, t, elapsed time, elapsed, run time, x, minutes, min, seconds, sec, s, milliseconds, ms, "
    "мин, минуты, с, сек, секунды, мс, zeit, temps, tiempo, millis, timestamp, "
    "epoch, unix time, " + ", ".join(headers.RETENTION.names),
)
SIGNAL = column(
    "signal",
    "signal, simulated signal, intensity, response, value, detector, detector signal, voltage, "
    "absorbance, abundance, counts, current, amplitude, y, fid, tcd, uv, volts, v, mv, pa, mau, "
    "сигнал, интенсивность, отклик, значение, напряжение, детектор, сигнал детектора, "
    "поглощение, амплитуда, ток, мв, пид, дтп",
)
ROW_NUMBER = column("row", "#, no, n, nr, index, point, id, row, i, номер, точка, пп, no пп")


_DETECTOR = re.compile(r"(?i)signal|detector|fid|tcd|ecd|dad|vwd|сигнал|детектор|пид|дтп")


@dataclass(frozen=True)
class Layout:
    first: Cells  # the first row of values
    names: list[str]  # one for each column; empty strings where there is no header
    titles: list[list[str]]
    numeric: list[int]  # the columns that hold numbers


def find_layout(grid: Grid) -> Layout | None:
    """None unless the grid has rows with two numbers or more."""
    head = grid.head
    filled = [{at for at, c in enumerate(row.cells) if numbers.is_number(c)} for row in head]
    shapes = Counter(frozenset(places) for places in filled if len(places) > 1)
    if not shapes:
        return None
    usual = shapes.most_common(1)[0][0]
    fitting = [n for n, places in enumerate(filled) if usual <= places]
    header_at = next((n for n, row in enumerate(head) if not filled[n] and _names_both(row)), -1)
    start = next((n for n in fitting[:10] if n > header_at), fitting[0])  # titles may hold numbers
    numeric = sorted(usual)
    while start and filled[start - 1] and _is_damaged(head[start - 1].cell(numeric[0])):
        start -= 1
    width = max(len(row.cells) for row in (head[start], head[fitting[0]], head[fitting[-1]]))
    names, titles = _header(grid, head[:start], numeric, width)
    if not names or grid.delimiter not in (",", " "):
        names += [""] * (width - len(names))
    return Layout(head[start], names, [row.cells for row in titles], numeric)


def _names_both(row: Cells) -> bool:
    return len(row.cells) > 1 and len(headers.match(row.cells, [TIME, SIGNAL])) == 2


def _is_damaged(time: str) -> bool:
    """Whether a row with a bad or absent value is the first of the data, rather than a title."""
    bad = re.search(r"^[-+]?inf|^#[A-Z]+\W|\d[.,]\d+$", time)
    return numbers.is_blank(time) or numbers.is_number(time) or bool(bad)


def _header(
    grid: Grid, above: list[Cells], numeric: list[int], width: int
) -> tuple[list[str], list[Cells]]:
    above = [row for row in above if "".join(row.cells).strip(RULES)]
    if not above:
        return [], []
    names = above[-1].cells
    names = names[1:] if names[0] == "#" and len(names) > width else names
    if len(above) > 1 and headers.is_unit_row(names) and headers.match(above[-2].cells, [TIME]):
        return headers.with_units(above[-2].cells, names), above[:-2]
    names = headers.rejoined(names, width)
    labels = [names[place] for place in numeric if place < len(names) and names[place]]
    unaligned = grid.delimiter == " " and len(names) > width
    if len(labels) < 2 or labels[0].endswith(":") or unaligned:
        return [], above
    if any(map(numbers.is_number, labels)) and not headers.match(names, [TIME]):
        return [], above  # "Vial, 3" is a title, but "Time, 254" is a header
    return list(names), above[:-1]


def data_columns(grid: Grid, layout: Layout) -> list[int]:
    """The time column, then those that may be a signal, likeliest first."""
    names = layout.names
    places = headers.match(names, [TIME, SIGNAL, ROW_NUMBER])
    usable = [at for at in layout.numeric if at != places.get("row") and at < len(names)]
    if places.get("time") not in usable:
        usable = _without_row_numbers(grid, layout, usable)
    if "signal" in places and places["signal"] not in usable:
        usable.append(places["signal"])  # its values are bad, and reading them will say where
    if len(usable) < 2:
        return usable
    time_at = places["time"] if places.get("time") in usable else usable[0]
    others = [at for at in usable if at != time_at]
    signals = [at for at in others if names[at] and not headers.match([names[at]], [TIME])]

    def is_signal(at: int) -> bool:
        return bool(headers.match([names[at]], [SIGNAL]) or _DETECTOR.search(names[at]))

    return [time_at, *sorted(signals or others, key=is_signal, reverse=True)]


def _without_row_numbers(grid: Grid, layout: Layout, places: list[int]) -> list[int]:
    """Leave out a first column of 1, 2, 3 that stands before a column of rising times."""
    rows = [row for row in grid.head if row.line >= layout.first.line]
    if len(places) < 3:
        return places
    try:
        first, second = np.array(
            [[grid.notation.parse(row.cell(at)) for row in rows] for at in places[:2]]
        )
    except ValueError:
        return places
    counts = (np.diff(first) == 1).all() and (np.diff(second) >= 0).all() and np.ptp(second) > 0
    return places[1:] if counts else places
