"""A table of calibration standards: each one's amount, and its response or its run."""

import re
from pathlib import Path
from typing import Any

from elute.formats.tabular.columns import Heading, InputTable, Row, has_columns, read_table
from elute.language import Text


def _of_standard(*names: str) -> tuple[str, ...]:
    marks = ("standard", "internal standard", "is", "istd", "стандарта", "вс")
    return tuple(w for n in names for m in marks for w in (f"{m} {n}", f"{n} {m}"))


_AMOUNT = Heading(
    "amount",
    (
        *("amount", "concentration", "conc", "mass", "analyte mass", "analyte amount", "x"),
        *("количество", "концентрация", "масса", "содержание"),
    ),
)
_RESPONSE = Heading(
    "response",
    (
        "response",
        "area",
        "peak area",
        "height",
        "signal",
        "y",
        "y mean",
        "отклик",
        "площадь",
        "высота",
    ),
)
_RUN = Heading("run", ("run", "file", "run id", "анализ", "файл", "хроматограмма"))
_COLUMNS = [
    Heading(
        "standard_amount", _of_standard("amount", "mass", "concentration", "количество", "масса")
    ),
    Heading("standard_response", _of_standard("response", "area", "отклик", "площадь")),
    Heading("weight", ("weight", "вес")),
    _AMOUNT,
    _RESPONSE,
    _RUN,
]
_IN_BRACKETS = re.compile(r"[(\[]\s*([^)\]]+?)\s*[)\]]|,\s*(\S.*)")
_WITH_UNIT = re.compile(r"(.*?[\d.]) ?((?![eE][-+\d])[^\W\d_][^\d]*3?|%)")


def read_levels(path: Path) -> tuple[list[dict[str, Any]], tuple[Text, ...]]:
    """The `levels` of a curve's request, and what was assumed in reading them."""
    typed = has_columns(path, [_AMOUNT, _RESPONSE]) or not has_columns(path, [_AMOUNT, _RUN])
    required = ["amount", "response" if typed else "run"]
    table = read_table(path, _COLUMNS, required, headless=["amount", "response"])
    notes = table.notes
    if table.unused:
        unused = ", ".join(table.unused[:10])
        notes += (
            Text("{name}: these columns were not used: {unused}.", name=table.name, unused=unused),
        )
    return [_level(table, row) for row in table.rows], notes


def _level(table: InputTable, row: Row) -> dict[str, Any]:
    level: dict[str, Any] = {
        key: row.number(key) for key in ("response", "standard_response", "weight")
    }
    level |= {key: _amount(table, row, key) for key in ("amount", "standard_amount")}
    if level["amount"] is None:
        raise row.missing("amount")
    if level["response"] is None and not row.text("run"):
        raise row.missing("response" if "response" in table else "run")
    # Beside a response, a run's name only says where the number came from.
    return level | {"run": row.text("run") if level["response"] is None else None}


def _amount(table: InputTable, row: Row, key: str) -> str | None:
    """With its unit, from the cell or else from the header."""
    if found := _WITH_UNIT.fullmatch(row.text(key)):
        return f"{row.grid.number(found[1], row.line)!r} {found[2]}"
    if (value := row.number(key)) is None:
        return None
    unit = _IN_BRACKETS.search(table.header(key))
    return f"{value!r} {unit[1] or unit[2] if unit else table.unit(key)}".strip()
