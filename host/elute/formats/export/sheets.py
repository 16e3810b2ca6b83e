"""Named sheets of rows out, as CSV, TSV or XLSX. Text never turns into a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence

from elute.core.errors import InputError
from elute.language import Text, harmless_lines

Cell = str | int | float | bool | None
Sheets = Mapping[str, Iterable[Sequence[Cell]]]

MAX_SHEET_ROWS = 1_048_576
ENDINGS = (".csv", ".tsv", ".xlsx")
_FORMULA = re.compile(r"(?<![^;\n])(?='*\s*[-=+@])")


def sheets_bytes(sheets: Sheets, ending: str) -> bytes:
    """In CSV, several sheets follow one another, each under its name."""
    ending = ending.lower()
    if ending not in ENDINGS:
        raise InputError(
            Text(
                'A table cannot be written as "{ending}"; end the name with .csv, .tsv or .xlsx.',
                ending=ending,
            )
        )
    if ending == ".xlsx":
        return _workbook(sheets)
    return _delimited(sheets, "," if ending == ".csv" else "\t")


def _clean(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return harmless_lines(cell)
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    return cell


def _delimited(sheets: Sheets, delimiter: str) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter)
    for index, (title, rows) in enumerate(sheets.items()):
        if len(sheets) > 1:
            writer.writerows([[], [_guarded(title)]] if index else [[_guarded(title)]])
        writer.writerows(map(_guarded, row) for row in rows)
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _guarded(cell: Cell) -> Cell:
    """An apostrophe keeps text from being run, also where a semicolon splits the cell."""
    cell = _clean(cell)
    if not isinstance(cell, str):
        return cell
    return _FORMULA.sub("'", cell)


def _workbook(sheets: Sheets) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def typed(cell: Cell) -> object:
        if not isinstance(cell, str):
            return cell
        text = WriteOnlyCell(sheet, cell)
        text.data_type, text.number_format = "s", "@"
        return text

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", str(_clean(title)))[:31])
        cleaned = [[_clean(cell) for cell in row] for row in rows]
        for place, width in _widths(cleaned[:200]).items():
            sheet.column_dimensions[get_column_letter(place + 1)].width = width
        for row in cleaned:
            sheet.append([typed(cell) for cell in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _widths(rows: list[list[Cell]]) -> dict[int, int]:
    widths: dict[int, int] = {}
    for row in rows:
        for place, cell in enumerate(row):
            needed = min(len(cell), 60) + 2 if isinstance(cell, str) else 0
            widths[place] = max(widths.get(place, 12), needed)
    return widths
