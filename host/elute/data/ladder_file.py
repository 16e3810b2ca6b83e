"""An alkane ladder as a table of carbon numbers and times."""

import re
from pathlib import Path

from elute.chemistry.retention.found_ladder import FoundLadder, in_order
from elute.chemistry.retention.indices import MAX_CARBON, Alkane
from elute.data import builtin_library
from elute.formats.tabular.columns import RETENTION, Heading, Row, has_columns, read_table
from elute.language import Text

_CARBON = Heading(
    "carbon",
    (
        *("carbon", "carbons", "carbon number", "carbon atoms", "carbon no", "alkane", "n alkane"),
        *("число атомов углерода", "атомов углерода", "углерод", "алкан", "н алкан"),
    ),
)


def is_ladder_table(path: Path) -> bool:
    return has_columns(path, [_CARBON, RETENTION])


def read_ladder(path: Path, time_unit: str | None) -> FoundLadder:
    table = read_table(path, [_CARBON, RETENTION], required=["carbon", "rt"])
    times_s, notes = table.times_s("rt", time_unit)
    alkanes = []
    for row, rt_s in zip(table.rows, times_s, strict=True):
        if rt_s is not None and rt_s <= 0:
            raise row.error(Text("the time must be above zero"))
        if rt_s is not None:  # a member that was not seen
            alkanes.append(Alkane(_carbon(row), rt_s))
    return FoundLadder(table.name, in_order(alkanes, table.name), (*table.notes, *notes))


def _carbon(row: Row) -> int:
    compound = builtin_library().find(row.text("carbon"))
    if compound and compound.carbon:
        return compound.carbon
    typed = re.fullmatch(r"[CcСс](\d{1,3})", row.text("carbon"))
    carbon = float(typed[1]) if typed else row.require("carbon")
    if carbon != round(carbon) or not 1 <= carbon <= MAX_CARBON:
        raise row.error(
            Text("the carbon must be a whole number from 1 to {max_carbon}", max_carbon=MAX_CARBON)
        )
    return round(carbon)
