"""A logger's lines as cells. Stamps hold spaces and commas, and serial monitors have no columns."""

import re
from collections import Counter
from itertools import pairwise

from elute.formats.loggers.readings import is_overload, meter_unit
from elute.formats.loggers.stamps import STAMP
from elute.formats.tabular import headers, numbers
from elute.formats.tabular.grid import HEAD_ROWS, Cells, Grid, TextGrid
from elute.formats.traces.layout import SIGNAL, TIME

_LONGEST_LINE = 300  # characters; a logger's lines are short
# "14:07:20.500 -> " from the Arduino IDE, "[14:07:20.500] " from most terminals.
_PREFIX = re.compile(rf"\s*\[?(?P<stamp>{STAMP.pattern})(?P<mark>\]:?| ?-?> |:? )\s*")
_YEAR_LAST = re.compile(r"^(\[\w{3} \w{3} +\d+) ([\d:.]+) (\d{4})\]")
_STAMP_BY_COMMA = re.compile(r':\d\d[^ ,]*( [AP]M)?"?,(?!\d+[] ] ?[-+\d])|, ?"?[-\d/.T ]*\d:')
_FIELD = (
    r"(?:([^\W\d][\w ()\[\]]{0,30}?) ?[:=] *)?(?<![\w.])([-+]?NUMBER(?:[eE][-+]?\d+)?)"
    r"(?: ?([^\W\d]+(?: [AD]C)?)\b(?! ?[:=]))?"
)
_POINT_FIELD = re.compile(_FIELD.replace("NUMBER", r"\d+(?:\.\d+)?"))
_COMMA_FIELD = re.compile(_FIELD.replace("NUMBER", r"\d+(?:,\d+)?"))
_LABELLED = re.compile(r"[^\W\d][\w)\]]{0,30} ?[:=] *[-+]?\d")

Field = tuple[str, str, str]  # label, number and unit
Line = tuple[int, str, str]  # number, stamp and the rest


def log_grid(grid: Grid) -> Grid:
    """The same text cut into cells as a log, or else the grid as it is."""
    if not isinstance(grid, TextGrid):
        return grid
    sample = [line[:_LONGEST_LINE] for line in grid.lines[:HEAD_ROWS] if line.strip()]
    sample = sample[len(sample) // 2 :]  # below any titles

    def most(found: list[str]) -> bool:
        return 2 * len(found) > len(sample)

    stamped = [line for line in sample if ":" in line and STAMP.search(line)]
    if not most(stamped):
        return _monitor_grid(grid) if most([*filter(_LABELLED.search, sample)]) else grid
    if most([found[0] for found in map(_PREFIX.match, stamped) if found and found["mark"].strip()]):
        return _monitor_grid(grid)
    for mark in "\t;|":
        if most([line for line in stamped if mark in line]):
            return TextGrid(grid.name, grid.lines, grid.first_line, mark)
    if most([*filter(_STAMP_BY_COMMA.search, stamped)]):
        return TextGrid(grid.name, grid.lines, grid.first_line, ",")
    return _monitor_grid(grid)


def _monitor_grid(grid: TextGrid) -> Grid:
    """The stamp, then each number of the line. Any other line becomes a comment."""
    split = [(n, *_unstamped(line)) for n, line in enumerate(grid.lines, grid.first_line)]
    split = [(n, stamp, rest[:_LONGEST_LINE]) for n, stamp, rest in split if rest]
    if not split:
        return grid
    sample = split[len(split) // 2 :][:HEAD_ROWS]
    pattern = _COMMA_FIELD if _has_decimal_commas(grid, sample) else _POINT_FIELD
    usual = Counter(_shape(stamp, rest, pattern) for _, stamp, rest in sample).most_common(1)[0][0]
    rows: list[Cells] = []
    named = False
    for number, stamp, rest in split:
        fields = pattern.findall(rest)
        if not fields or _shape(stamp, rest, pattern) != usual:
            overload = named and stamp and is_overload(rest)
            rows.append(Cells(number, [stamp, rest] if overload else ["# " * named + rest]))
            continue
        if not named:
            rows.append(Cells(0, _names(fields, rows[-1].cells[0] if rows else "", bool(stamp))))
            named = True
        values = [f"{value} {unit}" if meter_unit(unit) else value for _, value, unit in fields]
        rows.append(Cells(number, [stamp] * bool(stamp) + values))
    made = Grid(grid.name, "", rows)
    made.ends_mid_line, made.last_line = grid.ends_mid_line, grid.last_line
    made.notation = numbers.UNGROUPED
    return made


def _unstamped(line: str) -> tuple[str, str]:
    line = _YEAR_LAST.sub(r"\1 \3 \2]", line)
    found = _PREFIX.match(line) or (":" in line and STAMP.search(line[:_LONGEST_LINE]))
    if not found:
        return "", line.strip()
    stamp = found.groupdict().get("stamp") or found[0]
    return stamp, f"{line[: found.start()]} {line[found.end() :]}".strip()


def _shape(stamp: str, rest: str, pattern: re.Pattern[str]) -> tuple[object, ...]:
    """What all lines of readings share, and a message such as "Range 2 selected" does not."""
    words = re.findall(r"[^\W\d]+", pattern.sub(" ", rest))
    fields = [(label, bool(meter_unit(unit)) or unit) for label, _, unit in pattern.findall(rest)]
    return bool(stamp), *fields, *words


def _has_decimal_commas(grid: TextGrid, sample: list[Line]) -> bool:
    """In "5,01", but not in "1200,512": a board's time, which only rises, and then its reading."""
    text = "\n".join(rest for _, _, rest in sample)
    wholes = [int(whole) for whole in re.findall(r"(\d{1,18}),\d", text)]
    rising = all(a < b for a, b in pairwise(wholes))
    from_arduino = " -> " in grid.lines[sample[0][0] - grid.first_line]
    return not (rising or from_arduino or re.search(r"\d\.\d|,\d+,\d", text))


def _names(fields: list[Field], line_above: str, stamped: bool) -> list[str]:
    """From the fields' own labels, else from a header that was printed above them."""
    printed = [name.strip() for name in re.split(r"[,;\t]|  +", line_above)]
    if len(printed) == 1:
        printed = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line_above)
    if stamped and len(printed) > len(fields) and headers.match(printed, [TIME]):
        printed = printed[-len(fields) :]
    known = len(printed) == len(fields) and headers.match(printed, [TIME, SIGNAL])
    names = []
    for at, (label, _, unit) in enumerate(fields):
        name = label.strip() or (printed[at] if known else "")
        if unit and not meter_unit(unit):
            name = f"{name or 'time' * (headers.plain_unit(unit) in headers.SECONDS)} ({unit})"
        names.append(name)
    return ["stamp"] * stamped + names
