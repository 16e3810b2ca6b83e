"""Which results belong on one chart: those of one product, one check sample or one column."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from elute.core.errors import InputError, NotFoundError
from elute.core.sample_list import ROW_MARK
from elute.lab import Lab
from elute.lab.series import SeriesRow, latest_results
from elute.language import Text, joined
from elute.method import parse_method
from elute.standards.results import ColumnTest

SeriesKind = Literal["product", "check", "column"]

_NOT_BATCHES = ("blank", "ladder", "standard")


@dataclass(frozen=True)
class Series:
    key: str  # such as "product:tea-tree", or "check:QC 1:simulated"
    kind: SeriesKind
    name: str
    simulated: bool  # simulated runs never share a chart with real ones
    count: int

    @property
    def title(self) -> Text:
        titles = {
            "product": Text("Product: {name}", name=self.name),
            "check": Text("Check sample: {name}", name=self.name),
            "column": Text("Column tests: {name}", name=self.name or "—"),
        }
        return joined([titles[self.kind], Text("(simulated)") if self.simulated else ""], " ")


def all_series(lab: Lab) -> dict[Series, list[SeriesRow]]:
    """The one with the latest injection comes first."""
    groups: dict[tuple[SeriesKind, str, bool], list[SeriesRow]] = {}
    placed = [(_column_of(row, lab), row) for row in latest_results(lab, "column-test")]
    placed += [(_sample_of(row), row) for row in latest_results(lab, "analysis")]
    for place, row in placed:
        if place:
            key = (*place, row.simulated)
            groups[key] = groups.pop(key, [])
            groups[key].append(row)
    return {
        Series(f"{kind}:{name}" + ":simulated" * simulated, kind, name, simulated, len(rows)): rows
        for (kind, name, simulated), rows in reversed(groups.items())
    }


def find_series(wanted: str | None, found: Sequence[Series]) -> Series:
    """By its key, or by its name. A name means the real runs, where there are any."""
    named = [each for each in found if wanted in (None, each.key)] or [
        each for each in found if each.name.casefold() == str(wanted).strip().casefold()
    ]
    if not named:
        raise NotFoundError(
            Text(
                'There is no product, check sample or column "{name}" to chart. See `elute chart`.',
                name=wanted or "",
            )
        )
    if wanted and len({each.kind for each in named}) > 1:
        keys = ", ".join(f'"{each.key}"' for each in named)
        raise InputError(Text("Several charts have that name. Give one of: {keys}.", keys=keys))
    return min(named, key=lambda each: each.simulated) if wanted else named[0]


@lru_cache(maxsize=256)
def method_title(toml: str | None) -> str:
    """The revisions of a method share its title."""
    try:
        return (parse_method(toml).name or "—") if toml else "—"
    except InputError:  # a later elute's method
        return "—"


def _sample_of(row: SeriesRow) -> tuple[SeriesKind, str] | None:
    role = row.marks.get(ROW_MARK, {})
    if role.get("type") == "check":
        return "check", role["sample"]
    if role.get("type") in _NOT_BATCHES or not row.profile:
        return None
    return "product", row.profile


def _column_of(row: SeriesRow, lab: Lab) -> tuple[SeriesKind, str] | None:
    test = lab.result(row.result_id).body
    if isinstance(test, ColumnTest) and test.plates_half_height:
        return "column", str(test.column_name)
    return None
