"""The lab's current results, read lightly, so that thousands of them can be charted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from elute.chemistry.identification.peaks import NamedPeak
from elute.core.model import Verdict
from elute.lab.database import Database, loads
from elute.lab.records import build
from elute.lab.runs import EDITED, PROFILE_NAME
from elute.language import Text


@dataclass(frozen=True)
class SeriesRow:
    run_id: str
    result_id: int
    sample: str
    at: str
    verdict: Verdict | None
    simulated: bool
    profile: str | None
    marks: Mapping[str, Any]
    method_toml: str | None
    stale: bool
    edited: bool


def latest_results(lab: Database, kind: str) -> list[SeriesRow]:
    """Each run's latest result of that kind, in order of injection."""
    rows = lab.execute(
        f"""SELECT 'R' || runs.id run_id, results.id result_id, sample,
                coalesce(started_at, stored_at) at, verdict, marks, results.method_toml,
                origin = 'emulator' OR instr(flags, '"simulated"') simulated,
                {PROFILE_NAME} profile,
                (SELECT {EDITED} FROM peak_tables
                 WHERE run_id = runs.id AND version = table_version) edited,
                results.id IN withdrawn OR table_version IS NOT
                    (SELECT max(version) FROM peak_tables WHERE run_id = runs.id) stale
            FROM runs JOIN results ON results.id =
                (SELECT max(id) FROM results AS later WHERE later.run_id = runs.id AND kind = ?)
            ORDER BY julianday(coalesce(started_at, stored_at)), runs.id""",
        [kind],
    )
    with lab.reading(Text("the list of runs")):
        return [_series_row(dict(row)) for row in rows]


def _series_row(row: dict[str, Any]) -> SeriesRow:
    row |= {key: bool(row[key]) for key in ("simulated", "stale", "edited")}
    row["marks"] = loads(row["marks"])
    return SeriesRow(**row)


def sure_amounts_pct(lab: Database, component: str) -> dict[int, float]:
    """By the result's id."""
    rows = lab.execute("SELECT result_id, pct FROM amounts WHERE component = ?", [component])
    return {row[0]: row[1] for row in rows}


def peaks_named(lab: Database, result_id: int, name: str) -> list[NamedPeak]:
    rows = lab.execute(
        """SELECT peak.value FROM results, json_each(body, '$.peaks') AS peak
            WHERE results.id = ? AND json_valid(body) AND ? = coalesce(
                json_extract(peak.value, '$.name.en'), json_extract(peak.value, '$.name'))""",
        [result_id, name],
    )
    return [build(NamedPeak, loads(row[0])) for row in rows]


def quantifications(lab: Database) -> dict[str, int]:
    """For each run that a sample list has quantified, the id of that result."""
    rows = lab.execute(
        "SELECT run_id, amount_id FROM list_rows WHERE amount_id AND state = 'done' ORDER BY id"
    )
    return {row[0]: row[1] for row in rows}
