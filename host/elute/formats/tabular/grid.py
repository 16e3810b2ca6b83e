"""Rows and cells, from delimited text or from a workbook, before anything is known of them."""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from elute.formats.tabular import numbers
from elute.formats.tabular.intake import MAX_POINTS, Source, check_points, problem, quote
from elute.language import Text

HEAD_ROWS = 300  # a header is looked for this far down
MAX_LINE_CHARACTERS = 100_000
RULES = "-=_|+`"  # a line of these alone is decoration

_DELIMITERS = ("\t", ";", "|", ",", " ")  # a tie goes to the one least likely to be in a cell
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')  # "Time (min)" is one word


class Cells(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


class Grid:
    """One sheet of a workbook, or a whole text file."""

    delimiter = ""
    ends_mid_line = False
    is_sheet = False
    last_line = 0

    def __init__(self, name: str, sheet: str = "", rows: Sequence[Cells] = ()) -> None:
        self.name = name
        self.sheet = sheet
        self._rows = rows

    def rows(self) -> Iterator[Cells]:
        """Every row that holds something, its cells stripped."""
        return iter(self._rows)

    @cached_property
    def head(self) -> list[Cells]:
        return list(islice(self.rows(), HEAD_ROWS))

    @cached_property
    def notation(self) -> numbers.Notation:
        return numbers.Notation.of(self._sample_cells(), self.delimiter)

    def number(self, cell: str, line: int) -> float:
        try:
            return self.notation.parse(cell)
        except numbers.AmbiguousNumberError:
            raise problem(
                self.name,
                Text(
                    '"{cell}" may be a decimal or thousands; save numbers with one kind of decimal '
                    "mark and no thousands separator",
                    cell=cell,
                ),
                line,
            ) from None
        except ValueError:
            shown = quote(cell)
            raise problem(self.name, Text('"{shown}" is not a number', shown=shown), line) from None

    def check_width(self, row: Cells, width: int) -> None:
        """A stray delimiter moves every later value into the wrong column."""
        if self.delimiter in (",", " ") and any(row.cells[width:]):
            raise problem(
                self.name,
                Text(
                    "{count} values where {width} are expected; put quotes round a value that "
                    "holds a comma or a space, or separate the columns with semicolons",
                    count=len(row.cells),
                    width=width,
                ),
                row.line,
            )

    def _sample_cells(self) -> Iterator[str]:
        return (cell for row in _spread(self._rows) for cell in row.cells)


class TextGrid(Grid):
    def __init__(
        self, name: str, lines: list[str], first_line: int = 1, delimiter: str = ""
    ) -> None:
        super().__init__(name)
        self.lines = lines
        self.first_line = first_line
        self.last_line = first_line + len(lines) - 1
        self.delimiter = delimiter or _header_delimiter(lines) or _find_delimiter(_spread(lines))
        self.ends_mid_line = bool(lines and lines[-1].strip())

    def rows(self) -> Iterator[Cells]:
        for line, cells in self._records():
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Cells(line, cells)

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        if self.delimiter == " ":
            yield from enumerate(map(_words, self.lines), self.first_line)
            return
        lines = (line + "\n" for line in self.lines)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        start = 0
        try:
            for cells in reader:
                end = reader.line_num
                if end - start > 1 and "".join(self.lines[start:end]).count('"') % 2:
                    raise csv.Error
                yield self.first_line + start, cells
                start = end
        except csv.Error:
            raise problem(
                self.name,
                Text("a quotation mark is opened and never closed"),
                self.first_line + start,
            ) from None

    def _sample_cells(self) -> Iterator[str]:
        return (cell for line in _spread(self.lines) for cell in _split(line, self.delimiter))


def read_lines(source: Source) -> list[str]:
    if (count := source.text.count("\n")) > MAX_POINTS + HEAD_ROWS:
        check_points(source.name, count)
    lines = source.text.split("\n")
    if len(longest := max(lines, key=len)) > MAX_LINE_CHARACTERS:
        raise problem(
            source.name,
            Text(
                "the line is longer than the limit of {max_line_characters:,} characters",
                max_line_characters=MAX_LINE_CHARACTERS,
            ),
            lines.index(longest) + 1,
        )
    return lines


def _spread(items: Sequence) -> list:
    """A few hundred items that stand for the whole."""
    return [*items[:100], *items[100 :: len(items) // 200 + 1]]


def _words(line: str) -> list[str]:
    if "  " in line.strip() and not any(map(numbers.PLAIN.fullmatch, line.split())):
        return re.split(r"\s{2,}", line.strip())  # an aligned header, whose names hold spaces
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _words(line)
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _header_delimiter(lines: list[str]) -> str:
    """The only mark in a first line of names, if it gives the next rows the same three or more.

    Another mark in those rows, as in "Lot 5;6", is then a part of a name.
    """
    marks = [mark for mark in _DELIMITERS[:-1] if lines and mark in lines[0]]
    if len(marks) != 1 or re.search(r"\d[.,]\d", lines[0]):
        return ""
    try:
        names, *rows = islice(filter(None, csv.reader(lines, delimiter=marks[0])), 50)
    except csv.Error:
        return ""
    alike = len(names) > 2 and rows and all(len(row) == len(names) for row in rows)
    return marks[0] if alike and not any(map(numbers.is_number, names)) else ""


def _find_delimiter(lines: list[str]) -> str:
    """The delimiter that leaves the most whole numbers."""

    def score(line: str, delimiter: str) -> float:
        cells = [cell for cell in _split(line, delimiter) if cell]
        stronger = _DELIMITERS[: min(_DELIMITERS.index(delimiter), 3)]
        beside_digit = [rf"\d *\{mark}|\{mark} *\d" for mark in stronger]
        if len(cells) < 2 or any(re.search(p, re.sub('".*"', "", line)) for p in beside_digit):
            return 0
        share = sum(bool(numbers.PLAIN.fullmatch(cell)) for cell in cells) / len(cells)
        return share if delimiter == " " and share < 1 else share + 0.5

    lines = [line[:1000].strip(" ") for line in lines]
    present = [mark for mark in _DELIMITERS if any(mark in line for line in lines)]
    if len(present) == 1 and present != [" "]:
        return present[0]
    scores = {mark: sum(score(line, mark) for line in lines) for mark in present}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ";"
