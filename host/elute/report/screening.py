"""The tables of foreign peaks and of hand edits, for the report and the terminal alike."""

from typing import NamedTuple

from elute.chemistry.analysis import Analysis
from elute.language import Text, text_in
from elute.language.numbers import formatted


class TitledTable(NamedTuple):
    heading: str
    headers: list[str]
    rows: list[list[str]]


def foreign_table(analysis: Analysis) -> TitledTable:
    headers: list[str] = [Text("Time, min"), Text("Name"), Text("Area, %"), Text("Usual, %")]
    rows = [
        [
            formatted(peak.rt_s / 60, ".3f"),
            peak.name or "",
            formatted(peak.area_pct, ".2f"),
            formatted(peak.usual_pct or None, ".2f") or "–",
        ]
        for peak in analysis.foreign
    ]
    return TitledTable(Text("Foreign peaks"), headers, rows)


def edits_table(analysis: Analysis) -> TitledTable:
    headers: list[str] = [Text("Old and new values"), Text("Who"), Text("When"), Text("Why")]
    edits = analysis.hand_edits.edits if analysis.hand_edits else ()
    rows = [[each.what, each.who, each.at[:16].replace("T", " "), each.reason] for each in edits]
    return TitledTable(text_in("heading", "Edits by hand"), headers, rows)
