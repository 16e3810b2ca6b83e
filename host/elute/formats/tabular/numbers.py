"""Numbers as spreadsheets and people write them: 1234.5, 1234,5, 1 234,5, 1,234.5, −3, 12 %."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 is a thousand or about one
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_LOOKALIKES = str.maketrans("−–\u00a0\u202f\u2009’Ее．－", "--   'ee.-")
_NO_VALUE = {
    "",
    "-",
    "--",
    "–",
    "—",
    "−",
    "n/a",
    "na",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "н/д",
}


class AmbiguousNumberError(ValueError):
    """The file does not show whether a mark separates decimals or thousands."""


def is_blank(cell: str) -> bool:
    return cell.lower() in _NO_VALUE


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return bool(PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


@dataclass(frozen=True)
class Notation:
    """What one file means by the mark in 1,234 and 1.234."""

    decimal: frozenset[str]
    thousands: frozenset[str]

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> "Notation":
        """Learn from the numbers that can be read in only one way."""
        decimal: set[str] = set()
        thousands: set[str] = set()
        for cell in map(_tidy, cells):
            if TWO_WAYS.fullmatch(cell):
                continue
            if grouped := _GROUPED.fullmatch(cell):
                thousands.add(grouped[1])
                decimal.update(set(cell) & {".", ","} - {grouped[1]})
            elif PLAIN.fullmatch(cell):
                decimal.update(set(cell) & {".", ","})
        if delimiter == "," and decimal == {"."}:
            thousands.add(",")  # quoted by an English spreadsheet
        if not decimal:
            decimal = ({".", ","} if delimiter == ";" else {"."}) - thousands
        return cls(frozenset(decimal), frozenset(thousands))

    def parse(self, cell: str) -> float:
        """Raises ValueError unless the cell is one finite number."""
        cell = _tidy(cell)
        if two_ways := TWO_WAYS.fullmatch(cell):
            mark = two_ways[1]
            if (mark in self.decimal) == (mark in self.thousands):
                raise AmbiguousNumberError(cell)
            cell = cell.replace(mark, "." if mark in self.decimal else "")
        elif not PLAIN.fullmatch(cell):
            grouped = _GROUPED.fullmatch(cell)
            if not grouped:
                raise ValueError(cell)
            cell = cell.replace(grouped[1], "")
        value = float(cell.replace(",", "."))
        if not math.isfinite(value):
            raise ValueError(cell)
        return value

    def guess(self, cell: str) -> float:
        """For judging a table's shape, where a doubtful value must not stop the look."""
        try:
            return self.parse(cell)
        except ValueError:
            return 0.0


UNGROUPED = Notation(frozenset(".,"), frozenset())  # as instruments write


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = cell.translate(_LOOKALIKES)
    return cell.removeprefix("'").removesuffix("%").strip()
