"""Lengths measured on chart paper: the chart's speed, and the recorder's attenuation."""

import re

from elute.core.errors import InputError
from elute.core.units import parse_speed_mm_per_s
from elute.formats.peak_tables.peak_columns import SPEED
from elute.formats.tabular.columns import InputTable, Row
from elute.formats.tabular.intake import problem, quote
from elute.language import Text

MILLIMETRES = {"mm": 1.0, "cm": 10.0}

_LABEL = re.compile(r"speed|chart|paper|скорост|лент", re.IGNORECASE)
_SPEED = re.compile(
    r"(?<![\d.])(\d+(?:[.,]\d+)?)[\s,;]*(mm|cm|in|мм|см) ?(?:/|per|в) ?(min|h|s|мин|ч|с)",
    re.IGNORECASE,
)


def chart_speed(table: InputTable, given: str | None) -> float | None:
    """In mm/s, from a title row, a column or the user. They must agree."""
    delimiter = table.rows[0].grid.delimiter or ";"
    lines = [delimiter.join(cells) for cells in table.titles]
    lines.append(table.title_value(*SPEED.names) or "")
    written = [line for line in lines[:-1] if _LABEL.search(line)] + lines[-1:]
    written += [f"{r.text('speed')} {table.unit('speed')}" for r in table.rows if r.text("speed")]
    stated = [f"{f[1]} {f[2]}/{f[3]}" for line in written for f in _SPEED.finditer(line)]
    speeds = {round(parse_speed_mm_per_s(s), 9): s for s in [*stated, *filter(None, [given])]}
    if len(speeds) > 1:
        listed = ", ".join(speeds.values())
        raise problem(
            table.name,
            Text("the chart speed is given in different ways ({listed}); keep one", listed=listed),
        )
    if speeds and min(speeds) <= 0:
        raise problem(
            table.name,
            Text("the chart speed must be above zero"),
        )
    return parse_speed_mm_per_s(*speeds.values()) if speeds else None


def no_speed(table: InputTable) -> InputError:
    return problem(
        table.name,
        Text(
            "lengths on chart paper need the chart's speed with its unit; put a line like \"Chart "
            'speed: 10 mm/min" above the header, or give --chart-speed'
        ),
    )


def attenuation(row: Row) -> float:
    """8 for "8", "×8" or "1:8": the recorder drew the peak that many times smaller."""
    cell = row.text("attenuation")
    if not cell:
        raise row.missing("attenuation")
    factor = row.grid.number(re.sub(r"(?i)^(1 ?[:/]|[x×х*])|[x×х]$", "", cell).strip(), row.line)
    if factor <= 0:
        shown = quote(cell)
        raise row.error(Text('the attenuation "{shown}" is not above zero', shown=shown))
    return factor
