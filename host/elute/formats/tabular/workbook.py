"""XLSX in: each cell becomes the text that means the same."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl

from elute.core.errors import InputError
from elute.formats.export.sheets import MAX_SHEET_ROWS
from elute.formats.tabular.grid import Cells, Grid
from elute.formats.tabular.intake import Source, problem
from elute.formats.tabular.numbers import TWO_WAYS
from elute.language import Text

# A formula with no stored value. One whose value is empty text is marked t="str".
_UNCALCULATED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v></v>|<v ?/>)?</c>')
MAX_EXPANDED_MB = 150  # a full sheet of time and signal is about 110 MB


class _Sheet(Grid):
    is_sheet = True


def read_sheets(source: Source) -> list[Grid]:
    """The visible sheets that hold something."""
    try:
        _check_archive(source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(
                io.BytesIO(source.data), read_only=True, data_only=_is_calculated(source)
            )
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = {sheet.title: _rows(sheet, source.name) for sheet in visible}
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its ZIP and XML parsers raise
        raise problem(
            source.name,
            Text("the workbook is truncated or damaged; save or copy it again"),
        ) from None
    filled = {title: rows for title, rows in sheets.items() if rows}
    if not filled:
        raise problem(source.name, Text("the workbook is empty"))
    return [
        _Sheet(f"{source.name} [{title}]" if len(filled) > 1 else source.name, title, rows)
        for title, rows in filled.items()
    ]


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise problem(
            source.name,
            Text(
                "this is an archive but not an XLSX workbook; unpack it, or save it as XLSX or CSV"
            ),
        )
    if sum(member.file_size for member in members) > MAX_EXPANDED_MB * 10**6:
        raise problem(
            source.name,
            Text(
                "the workbook expands past the limit of {max_expanded_mb} MB; save the sheet as "
                "CSV",
                max_expanded_mb=MAX_EXPANDED_MB,
            ),
        )


def _is_calculated(source: Source) -> bool:
    """A script writes formulas without their values, and these must not pass for blanks."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        return not any(_UNCALCULATED.search(archive.read(name)) for name in sheets)


def _rows(sheet: Any, name: str) -> list[Cells]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the data short
    rows, width_so_far = [], 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        width_so_far += len(row)
        if line > MAX_SHEET_ROWS or width_so_far > 5 * MAX_SHEET_ROWS:
            raise problem(
                name,
                Text(
                    "the sheet spans more than the limit of {max_sheet_rows:,} cells",
                    max_sheet_rows=5 * MAX_SHEET_ROWS,
                ),
            )
        cells = [_text(cell) for cell in row]
        if any(cells):
            rows.append(Cells(line, cells))
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = "%" in cell.number_format.split('"')[0].replace("\\%", "")
        text = repr(round(value * 100, 12) if percent else value)
        if isinstance(value, int) and set(cell.number_format) == {"0"}:
            return text.zfill(len(cell.number_format))  # a lot's number that is shown as 0612
        return text + "0" * bool(TWO_WAYS.fullmatch(text)) + " %" * percent
    if isinstance(value, datetime.time):
        # Someone typed 12:30, and sees 12:30.
        if "s" not in cell.number_format.lower() and not (value.second or value.microsecond):
            return f"{value.hour}:{value.minute:02}"
        return value.isoformat()
    return str(value).strip()
