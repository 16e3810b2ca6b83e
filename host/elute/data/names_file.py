"""Names for a reference run, from a typed table of times or from a supplier's certificate."""

import re
from dataclasses import dataclass

from elute.formats.peak_tables.peak_columns import AREA_PCT
from elute.formats.tabular.columns import NAME, RETENTION, Heading, InputTable, Row, read_table
from elute.formats.tabular.intake import File, problem
from elute.language import Text, joined

MAX_NAMES = 400

_NAME = Heading("name", (*NAME.names, "parameter", "test", "показатель"))
_SHARE = Heading(
    "pct",
    (
        *AREA_PCT.names,
        *("result", "results", "result %", "percent", "percentage", "content", "found", "value"),
        *("amount", "area", "результат", "массовая доля", "найдено", "фактически", "площадь"),
    ),
)
_ABSENT = re.compile(
    r"(?i)[-–—]+|n[./ ]*d\.?|not (detected|found)|absent|0([.,]0*)? ?%?|н[./ ]*о\.?|отсутствует"
    r"|не обнаружен\w?"
)
_TRACE = re.compile(r"(?i)[<≤].*|t|tr\.?|traces?|следы|менее.*")
# A certificate also gives the oil's physical tests, whose figures could pass for percentages.
_OTHER_TEST = re.compile(
    r"(?i)\b(appearance|colou?r|odou?r|density|gravity|refract\w*|rotation|solubility|miscibility"
    r"|(acid|ester|peroxide|carbonyl) (value|number)|(flash|freezing|melting) ?point|residue"
    r"|внешний вид|цвет|запах|вкус|плотность|преломления|вращени\w|растворимость|число"
    r"|температура|остаток)\b"
)


@dataclass(frozen=True)
class TypedNames:
    """A table gives times or percentages, and either kind may say what was not found."""

    times_s: tuple[tuple[str, float], ...] = ()
    shares_pct: tuple[tuple[str, float], ...] = ()  # in the table's order
    absent: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def read_names(file: File, certificate: bool = False, time_unit: str | None = None) -> TypedNames:
    """A certificate's own times are another column's, so they are not read."""
    table = read_table(
        file, [_NAME, RETENTION, _SHARE], ["name"], ("name", "pct") if certificate else ()
    )
    key = "rt" if table.has_values("rt") and not certificate else "pct"
    if not table.has_values(key):
        cause = Text("give each name its retention time or, from a certificate, its percentage")
        raise problem(table.name, cause)
    if len(table.rows) > MAX_NAMES:
        raise problem(table.name, Text("it has more than {most} names", most=MAX_NAMES))
    others = [row.text("name") for row in table.rows if _OTHER_TEST.search(row.text("name"))]
    rows = [row for row in table.rows if row.text("name") not in ("", *others)]
    absent = [row for row in rows if _ABSENT.fullmatch(row.text(key))]
    rows = [row for row in rows if row not in absent and not _TRACE.fullmatch(row.text(key))]
    if not rows:
        raise problem(table.name, Text("it names no peak"))
    names, lacking = (tuple(row.text("name") for row in some) for some in (rows, absent))
    if key == "pct":
        shares = tuple(zip(names, map(_share_pct, rows), strict=True))
        passed = [Text("Not compounds, so passed over: {x}.", x=joined(others))] if others else []
        return TypedNames(shares_pct=shares, absent=lacking, notes=(*table.notes, *passed))
    times_s, notes = InputTable(table.name, table.headers, tuple(rows), []).times_s(key, time_unit)
    for row, time_s in zip(rows, times_s, strict=True):
        if time_s is None:
            raise row.missing(table.header(key))
    timed = tuple((name, time_s or 0.0) for name, time_s in zip(names, times_s, strict=True))
    return TypedNames(times_s=timed, absent=lacking, notes=(*table.notes, *notes))


def _share_pct(row: Row) -> float:
    pct, unit = row.quantity("pct")
    if pct is None:
        raise row.missing("%")
    if not 0 < pct <= 100 or unit not in ("", "%"):
        raise row.error(Text("a percentage is from 0 to 100"))
    return pct
