"""A run as the bytes of a file. Whatever is written here, `read_run` reads back."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from elute.chemistry.analysis import Analysis
from elute.core.errors import InputError
from elute.core.flags import AREA, TOTAL
from elute.core.jsonable import jsonable
from elute.core.model import Run, Trace, peak_rows
from elute.formats.export import sheets
from elute.formats.export.sheets import Cell
from elute.formats.peak_tables.peak_columns import PLAIN_FIELDS
from elute.language import Text
from elute.version import __version__

Content = Literal["trace", "peaks"]

ENDINGS = (".cdf", *sheets.ENDINGS, ".json")
_CELL_CHARACTERS = 30_000  # Excel's limit is 32,767
_PEAK_KEYS = (
    "name ri area area_pct height start_s end_s code flags width_half_s front_half_s back_half_s "
    "width_base_s tailing signal_to_noise valley_s valley_height area_u area_pct_u"
)


def run_bytes(
    run: Run,
    ending: str,
    content: Content | None = None,
    analysis: Analysis | None = None,
    edit_history: Sequence[Mapping[str, Any]] = (),
) -> tuple[bytes, tuple[Text, ...]]:
    """The file, and notes on it. CSV and TSV hold one table: the peaks, unless asked otherwise."""
    from elute.formats.run_record import record_of, record_text  # pydantic is slow to import

    ending = check_ending(ending)
    if content == "trace" and run.trace is None:
        raise InputError(Text("This run is a peak table and has no trace; export its peaks."))
    peaks = jsonable(analysis.peaks) if analysis else _shares(run)
    notes = _left_out(run, ending, content)
    trace = None if content == "peaks" and ending != ".cdf" else run.trace
    part = replace(run, trace=trace, table=None if content == "trace" else run.table)
    record = record_of(part, edit_history if part.table else ())
    if ending == ".cdf":
        from elute.formats.export.aia_writer import aia_bytes

        data, resampled = aia_bytes(run, [] if content == "trace" else peaks, record_text(record))
        return data, notes + resampled
    if ending == ".json":
        return _json(run, trace, None if content == "trace" else peaks, analysis, record), notes
    if ending != ".xlsx":
        one = _trace_rows(run, trace) if trace and content else _peak_rows(run, peaks, analysis)
        return sheets.sheets_bytes({"": one}, ending), notes
    book: dict[str, Iterator[Sequence[Cell]]] = {}
    if content != "trace":
        book["Peaks"] = _peak_rows(run, peaks, analysis)
    book["Run"] = _fact_rows(run, analysis, record_text(record))
    if trace and len(trace.signal) >= sheets.MAX_SHEET_ROWS:
        raise InputError(
            Text(
                "The trace has more points than a sheet has rows; export it as CSV or AIA, or "
                "export only the peaks."
            )
        )
    if trace:
        book["Trace"] = _trace_rows(run, trace)
    return sheets.sheets_bytes(book, ending), notes


def _shares(run: Run) -> list[dict[str, Any]]:
    """A table that lists 60 % of its run must not be written as if it were the whole."""
    part = (run.listed_pct or 100) / 100
    return [row | {"area_pct": row["area_pct"] * part} for row in peak_rows(run.peaks)]


def _left_out(run: Run, ending: str, content: Content | None) -> tuple[Text, ...]:
    edited = run.table and run.table.edits
    in_columns = ending in (".csv", ".tsv")
    if content == "trace" and (edited or (in_columns and run.doubts(AREA, TOTAL))):
        return (Text("A trace alone leaves out the run's manual edits and, in CSV, its flags."),)
    return ()


def check_ending(ending: str) -> str:
    if ending.lower() not in ENDINGS:
        listed = ", ".join(ENDINGS)
        raise InputError(
            Text(
                "The format follows the file's ending, which must be one of {listed}. For PDF or "
                "HTML use `elute report`.",
                listed=listed,
            )
        )
    return ending.lower()


def _flags(run: Run) -> list[str]:
    return list(dict.fromkeys(run.flags + ("simulated",) * run.simulated))


def _facts(run: Run, analysis: Analysis | None) -> dict[str, Any]:
    return {
        "sample": run.sample,
        "run_id": run.id,
        "started_at": run.started_at,
        "simulated": run.simulated,
        "unit": run.unit,
        "flags": _flags(run),
        "notes": list(dict.fromkeys([*run.notes, *(analysis.notes if analysis else ())])),
        "profile": analysis.profile.title if analysis and analysis.profile else None,
        "verdict": analysis.verdict if analysis else None,
        "reasons": analysis.reasons if analysis else (),
        "table_version": run.table.version if run.table else None,
        "software": f"elute {__version__}",
    }


def _json(
    run: Run,
    trace: Trace | None,
    peaks: list[dict[str, Any]] | None,
    analysis: Analysis | None,
    record: dict[str, Any],
) -> bytes:
    from elute.formats.json_run import FORMAT_VERSION

    about = {"format_version": FORMAT_VERSION, **_facts(run, analysis)}
    saved = jsonable(about | {"peaks": peaks, "record": record, "trace": None})
    if trace:
        times = {"interval_s": trace.interval_s, "start_s": trace.start_s, "gaps": trace.gaps}
        saved["trace"] = jsonable(times) | {"signal": trace.signal.tolist()}
    return json.dumps(saved).encode("ascii")


def _fact_rows(run: Run, analysis: Analysis | None, record: str) -> Iterator[Sequence[Cell]]:
    for key, value in jsonable(_facts(run, analysis)).items():
        for each in value if isinstance(value, list) else [value]:
            if each is not None:
                yield key, each
    for start in range(0, len(record), _CELL_CHARACTERS):
        yield "record", f"|{record[start : start + _CELL_CHARACTERS]}"


def _peak_rows(
    run: Run, peaks: list[dict[str, Any]], analysis: Analysis | None
) -> Iterator[Sequence[Cell]]:
    """What holds for the whole run is on every row, so that tables of many runs can be stacked."""
    whole: dict[str, Cell] = {
        "signal_unit": run.unit,
        "run_flags": " ".join(_flags(run)),
        "verdict": analysis.verdict if analysis else None,
    }
    if speed := run.chart_speed_mm_per_s:
        whole["chart_speed (mm/s)"] = speed
    if run.listed_pct:
        whole["listed_share"] = run.listed_pct
    if run.area_from not in (None, "typed"):
        whole["area_from"] = run.area_from
    if run.table and run.table.edits:
        whole["manual_edits"] = len(run.table.edits)
    keys = _PEAK_KEYS.split()
    later = [key for key in PLAIN_FIELDS if key not in keys]
    yield ["sample", "peak", "rt_s", "rt_min", *keys, *whole, *later]
    for number, peak in enumerate(peaks, 1):
        cells = map((peak | {"flags": " ".join(peak["flags"])}).get, keys)
        yield [
            run.sample,
            number,
            peak["rt_s"],
            round(peak["rt_s"] / 60, 6),
            *cells,
            *whole.values(),
            *map(peak.get, later),
        ]


def _trace_rows(run: Run, trace: Trace) -> Iterator[Sequence[Cell]]:
    signal = "simulated signal" if run.simulated else "signal"
    yield "time_s", f"{signal} ({trace.unit})" if trace.unit else signal
    yield from zip(trace.times_s.round(7).tolist(), trace.signal.tolist(), strict=True)
