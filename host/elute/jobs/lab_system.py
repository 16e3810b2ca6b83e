"""Results for a lab system: one file for each run, in a folder that the system watches."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from elute.core.errors import InputError
from elute.core.jsonable import jsonable
from elute.core.sample_list import LOT_DETAILS
from elute.formats.export.sheets import sheets_bytes
from elute.jobs.certificate import certificate_bytes, certificate_of
from elute.lab import Lab
from elute.lab.outcomes import RunOutcome, run_outcome
from elute.lab.outputs import write_output
from elute.language import Language, Text, joined

FORMATS = ("csv", "json", "pdf")
_LINE_KEYS = ("name", "value", "unit", "min", "max", "verdict")


@dataclass(frozen=True)
class Outbox:
    folder: Path
    formats: tuple[str, ...]
    language: Language = "en"  # of the certificates


def open_outbox(folder: Path, formats: Sequence[str], language: Language = "en") -> Outbox:
    """Checked now, and not after the first run."""
    asked = tuple(word.strip(" .").lower() for each in formats for word in each.split(","))
    if unknown := [each for each in asked if each not in FORMATS]:
        raise InputError(
            Text('Results are written as csv, json or pdf, and not as "{x}".', x=unknown[0])
        )
    folder.mkdir(parents=True, exist_ok=True)
    return Outbox(folder.resolve(), asked or ("csv",), language)


def export_changes(lab: Lab, outbox: Outbox) -> list[Path]:
    """Write each result that has changed since the last call. The first call only sets the mark.

    The mark moves on only when all is written, so a folder that was out of reach misses nothing.
    """
    target = f"{os.path.normcase(outbox.folder)} {' '.join(sorted(outbox.formats))}"
    latest = lab.execute("SELECT coalesce(max(id), 0) FROM audit")[0][0]
    done = lab.execute("SELECT audit_id FROM exports WHERE target = ?", [target])
    if done and done[0][0] == latest:
        return []
    changed = lab.execute(_CHANGED_RUNS, [done[0][0], latest]) if done else []
    written = [file for (run_id,) in changed for file in export_result(lab, run_id, outbox)]
    lab.execute("REPLACE INTO exports VALUES (?, ?)", [target, latest])
    return written


# A replicate's result is stored under the first of its set, so the others are found by their rows.
# A set also gets its verdict when its last replicate is skipped.
_CHANGED_RUNS = """WITH changed AS (
        SELECT subject FROM audit WHERE id > ?1 AND id <= ?2 AND subject GLOB 'R[0-9]*'
        UNION SELECT run_id FROM list_rows WHERE amount_id AND 'L' || list_id IN (
            SELECT subject FROM audit WHERE id > ?1 AND id <= ?2 AND action = 'row skipped'))
    SELECT subject FROM changed UNION SELECT run_id FROM list_rows WHERE amount_id IN (
        SELECT amount_id FROM list_rows WHERE run_id IN changed)"""


def export_result(lab: Lab, run_id: str, outbox: Outbox) -> list[Path]:
    """Nothing for a run that was never held to limits or quantified."""
    outcome = run_outcome(lab, run_id)
    if not (outcome.verdict or outcome.stale or outcome.contents):
        return []
    written = []
    for ending in outbox.formats:
        file = outbox.folder / f"{outcome.run_id}.{ending}"
        if ending != "pdf":
            record = result_record(lab, outcome)
            data = _csv(record) if ending == "csv" else json.dumps(record, indent=1).encode()
        elif outcome.certifiable or (outcome.stale and file.exists()):
            data = certificate_bytes(lab, run_id, outbox.language, even_if_stale=True)
        else:
            continue
        write_output(file, data, lab)
        written.append(file)
    return written


def result_record(lab: Lab, outcome: RunOutcome) -> dict[str, Any]:
    """Always in English. A result that is out of date has no verdict and no numbers."""
    certificate = certificate_of(lab, outcome)
    approval = outcome.approval if outcome.approval and not outcome.approval.withdrawn else None
    record = {
        "run_id": outcome.run_id,
        "sample": outcome.batch,
        "type": outcome.type,
        **{key: outcome.lot.get(key) for key in LOT_DETAILS},
        "injected": certificate.injected,
        "profile": outcome.profile,
        "status": "out-of-date" if outcome.stale else "approved" if approval else "unapproved",
        "verdict": outcome.verdict,
        "reasons": outcome.reasons,
        "caveats": outcome.caveats,
        "flags": outcome.flags,
        "simulated": outcome.simulated,
        "result_id": outcome.result_id,
        "certificate": certificate.number if outcome.certifiable else None,
        "analyst": certificate.analyst.who if certificate.analyst else None,
        "approved_by": approval.who if approval else None,
        "approved_at": approval.at if approval else None,
        "results": [{key: getattr(line, key) for key in _LINE_KEYS} for line in certificate.lines],
    }
    return jsonable(record)


def _csv(record: dict[str, Any]) -> bytes:
    """One line for each component, each with the whole sample's fields."""
    whole = {
        key: str(joined(value, "; ")) if isinstance(value, list) else value
        for key, value in record.items()
        if key != "results"
    }
    header = [*whole, "component", "value", "unit", "min", "max", "component_verdict"]
    lines = record["results"] or [dict.fromkeys(_LINE_KEYS)]
    rows = [[*whole.values(), *line.values()] for line in lines]
    return sheets_bytes({"result": [header, *rows]}, ".csv")
