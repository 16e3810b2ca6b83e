"""Rows of a table that are not data. One that holds numbers is never left out in silence."""

import math
import re
from collections.abc import Mapping, Sequence

from elute.formats.tabular import headers, numbers
from elute.formats.tabular.grid import RULES, Cells
from elute.formats.tabular.intake import note
from elute.language import Text

_TOTALS = {"total", "totals", "sum", "итого", "всего", "сумма"}
_LINES_NAMED = 10
_SUM_ROUNDING = 0.005  # rounded rows may miss their printed total by this share


def sort_out(
    name: str, body: Sequence[Cells], places: Mapping[str, int]
) -> tuple[list[Cells], tuple[Text, ...]]:
    """The rows of data, and notes on the others."""
    plain = [row for row in body if not looks_aside(row)] or body
    numeric = [at for at in places.values() if any(_is_value(row.cell(at)) for row in plain[:50])]
    numeric = [at for at in numeric if at not in (places.get("name"), places.get("sample"))]
    data, marked, skipped = [], [], []
    for row in body:
        first = next(at for at, cell in enumerate(row.cells) if cell)
        values = [at for at in numeric if _is_value(row.cell(at))]
        if not any(row.cell(at) for at in places.values()):
            is_data = False
        elif not looks_aside(row) or (first == places.get("sample") and len(values) > 1):
            is_data = not (looks_aside(row) and _is_total(row, body, places))
        elif row.cells[first].startswith("#"):
            is_data = bool(values) and len(row.cells) > min(max(numeric), max(values) + 1)
            marked += [row.line] * is_data
            if is_data and first in values:
                bare = row.cells[first].lstrip("# ")
                row = Cells(row.line, [*row.cells[:first], bare, *row.cells[first + 1 :]])
        else:
            is_data = bool(values) and not _is_total(row, body, places)
        if is_data:
            data.append(row)
        elif holds_numbers(row):
            skipped.append(row.line)
    kept = Text(
        "line {lines} starts with # but holds values, and was read; delete it if it is not wanted",
        lines=_listed(marked),
    )
    return data, (note(name, kept),) * bool(marked) + not_read(name, skipped)


def not_read(name: str, lines: Sequence[int]) -> tuple[Text, ...]:
    remark = Text("line {lines} holds numbers, but was not read as data", lines=_listed(lines))
    return (note(name, remark),) if lines else ()


def holds_numbers(row: Cells) -> bool:
    """In a cell of their own, or two among words, as in a row that was typed into one cell."""
    words = re.split(r"[\s;]+|,(?=\d+\.)|(?<=\.\d),", " ".join(row.cells))
    return any(map(_is_value, row.cells)) or sum(map(_is_value, words)) > 1


def looks_aside(row: Cells) -> bool:
    """A comment, a ruled line or a row of totals, by its first cell."""
    first = next(filter(None, row.cells))
    comment = first.startswith("#") and not re.fullmatch(r"#\d+|#[A-Z/0]+[!?]?", first)
    ruled = not "".join(row.cells).strip(RULES)
    return comment or ruled or says_total(first)


def says_total(cell: str) -> bool:
    return headers.squash(cell) in _TOTALS


def _is_value(cell: str) -> bool:
    """A number, also with its unit or as minutes and seconds."""
    cell = cell.lstrip("# ")
    return numbers.is_number(cell) or bool(re.fullmatch(r"\d[\d.,:]* ?[^\W\d]{0,3}\.?", cell))


def _is_total(row: Cells, body: Sequence[Cells], places: Mapping[str, int]) -> bool:
    """A sample or a peak may be called "Total". It has a time, which is no sum of the others."""
    if not says_total(next(filter(None, row.cells))):
        return False
    at = places.get("rt", places.get("distance"))
    if at is None or not _is_value(row.cell(at)) or not re.search("[1-9]", row.cell(at)):
        return True
    if row is not body[-1] or len(body) < 3 or row.cells[0] == body[-2].cells[0]:
        return False
    *others, last = (numbers.UNGROUPED.guess(each.cell(at)) for each in body)
    return math.isclose(sum(others), last, rel_tol=_SUM_ROUNDING)


def _listed(lines: Sequence[int]) -> str:
    return ", ".join(map(str, lines[:_LINES_NAMED])) + "…" * (len(lines) > _LINES_NAMED)
