"""A sample list: the injections of a day, in order, and what became of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from elute.language import Text, text_in

RowType = Literal["sample", "blank", "ladder", "reference", "standard", "check"]
# A row is "recorded" from the moment that its run is stored until it has been judged.
RowState = Literal["waiting", "recording", "recorded", "done", "skipped", "interrupted", "error"]

MAX_ROWS = 1000  # a month of a busy instrument

ROW_TYPES: dict[RowType, Text] = {
    "sample": text_in("row", "sample"),
    "blank": text_in("row", "blank"),
    "ladder": text_in("row", "ladder"),
    "reference": text_in("row", "reference"),
    "standard": text_in("row", "standard"),
    "check": text_in("row", "check sample"),
}
ROW_STATES: dict[RowState, Text] = {
    "waiting": text_in("row", "waiting"),
    "recording": text_in("row", "recording"),
    "recorded": text_in("row", "being judged"),
    "done": text_in("row", "done"),
    "skipped": text_in("row", "skipped"),
    "interrupted": text_in("row", "interrupted"),
    "error": text_in("row", "not judged"),
}
# What a certificate says of the lot, by the keys of a list's columns. All are free text.
ROW_MARK, LOT_MARK, UNJUDGED_MARK = "row", "lot", "not-judged"  # among a stored run's marks
LOT_DETAILS: dict[str, Text] = {
    "lot": Text("Lot"),
    "supplier": Text("Supplier"),
    "botanical_name": Text("Botanical name"),
    "made": Text("Date of manufacture"),
    "received": Text("Date received"),
    "best_before": Text("Best before"),
}


@dataclass(frozen=True)
class ListEntry:
    """A row as it was typed. What is left empty comes from the list, or else from the method."""

    sample: str
    type: RowType = "sample"
    file: str = ""  # a run that is already made: a file, or a stored run's id
    vial: str = ""
    method: str = ""
    profile: str = ""
    emulate: str = ""  # what an emulated board is given
    first_carbon: int | None = None
    analyte: str = ""
    internal_standard: str = ""
    weighed: Mapping[str, str] = field(default_factory=dict)  # a worksheet's masses and volume
    min_pct: float | None = None  # limits on the analyte's content
    max_pct: float | None = None
    lot: Mapping[str, str] = field(default_factory=dict)
    repeats: int = 1
    problem: str | None = None  # why the row cannot be used as typed

    @property
    def limited(self) -> bool:
        return self.min_pct is not None or self.max_pct is not None


@dataclass(frozen=True)
class ListSettings:
    """What holds for every row. Files are named by their whole path."""

    name: str = ""
    method: str | None = None
    profile: str | None = None
    ladder: str | None = None  # until a row brings another
    reference: str | None = None
    first_carbon: int | None = None
    phase: str | None = None
    length_s: float | None = None
    subtract_blank: bool = False
    channel: str | None = None
    time_unit: str | None = None


@dataclass(frozen=True)
class ListRow:
    """One injection."""

    id: int
    list_id: str
    key: str  # travels with the run, so that a board's stored run finds its row after any restart
    entry: ListEntry
    run_name: str  # the sample's name, with "#2" where the list has that name more than once
    state: RowState
    run_id: str | None
    amount_id: int | None  # the stored quantitation, for a weighed row
    verdict: Literal["fail"] | None  # of a row that no stored result judges: a dirty blank
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class SampleList:
    id: str  # such as "L3"
    at: str
    settings: ListSettings
    started: bool  # and not paused since. If nothing drives it now, it was interrupted
    note: str  # why it paused by itself
    rows: tuple[ListRow, ...]

    @property
    def next_row(self) -> ListRow | None:
        return next((row for row in self.rows if row.state == "waiting"), None)

    def place(self, row: ListRow) -> int:
        """Counts from 1, as the list is shown."""
        return 1 + [each.id for each in self.rows].index(row.id)
