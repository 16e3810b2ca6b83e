"""Reports of stored results. A report shows what was computed then, and never recomputes it."""

import json
from dataclasses import replace
from pathlib import Path

from elute.chemistry.analysis import Analysis, RunUsed
from elute.core.errors import InputError, require_language
from elute.core.jsonable import jsonable
from elute.core.model import Run
from elute.core.sample_list import LOT_MARK
from elute.formats.export.sheets import sheets_bytes
from elute.jobs.analyze import analyze
from elute.jobs.runs import open_run
from elute.jobs.unedited import with_edits_marked
from elute.lab import Lab
from elute.lab.outputs import write_output
from elute.lab.results import StoredResult
from elute.language import Language, Text
from elute.method import Method, parse_method
from elute.report.analysis import analysis_report
from elute.report.curve import curve_report
from elute.report.determination import determination_report
from elute.report.document import Document
from elute.report.parts import Origin
from elute.report.render import render
from elute.report.sheets import sheets
from elute.standards.curves.results import CalibrationCurve

ENDINGS = (".pdf", ".html", ".xlsx", ".csv", ".json")


def check_report_file(file: Path) -> None:
    """For a command to call before it starts on long work."""
    check_report_ending(file.suffix)
    if not file.parent.is_dir():
        raise InputError(
            Text("There is no folder {parent}. Make it, or choose another.", parent=file.parent)
        )


def report_result(result_id: int, lab: Lab, file: Path, language: Language = "en") -> None:
    """Write a stored analysis, quantitation or column test in the format of the file's ending."""
    body = lab.result(result_id).body
    inputs = body.request.values() if isinstance(body, Analysis) else ()
    write_output(file, report_bytes(result_id, lab, file.suffix, language), lab, inputs)


def report_bytes(result_id: int, lab: Lab, ending: str, language: Language = "en") -> bytes:
    ending, language = check_report_ending(ending), require_language(language)
    result = lab.renamed(lab.result(result_id))
    if ending == ".json":
        body = jsonable(replace(result.body, result_id=result.id), language)
        return json.dumps(body, indent=1).encode()
    document = _document(result, lab, language)
    if ending in (".xlsx", ".csv"):
        return sheets_bytes(sheets(document, language), ending)
    return render(document, ending, language)


def run_report_bytes(run_id: str, lab: Lab, ending: str, language: Language = "en") -> bytes:
    return report_bytes(analysis_of(run_id, lab), lab, ending, language)


def analysis_of(reference: str, lab: Lab) -> int:
    """The id of the run's current analysis. A run with none gets one with no options."""
    run = open_run(reference, lab)
    if current := lab.latest_analysis(run):
        return current.id
    if run.id and lab.results("analysis", run.id, limit=1):
        raise InputError(
            Text(
                "The peaks, ladder or reference run of {id} have changed. Analyse it again.",
                id=run.id,
            )
        )
    result_id = analyze(reference, lab).result_id
    assert result_id is not None
    return result_id


def check_report_ending(ending: str, endings: tuple[str, ...] = ENDINGS) -> str:
    if ending.lower() not in endings:
        raise InputError(
            Text(
                'A report cannot be written as "{ending}". End its name in {listed}.',
                ending=ending,
                listed=", ".join(endings),
            )
        )
    return ending.lower()


def _document(result: StoredResult, lab: Lab, language: Language) -> Document:
    method = parse_method(result.method_toml) if result.method_toml else None
    runs = [_run_as_used(entry, lab, method) for entry in result.runs_used]
    lot = lab.marks(result.run_id).get(LOT_MARK, {}) if result.run_id else {}
    origin = Origin(result.id, result.at, result.software, lab.is_stale(result), lot)
    if isinstance(body := with_edits_marked(result, lab), Analysis):
        return analysis_report(body, runs[0], method, origin, language)
    if isinstance(body, CalibrationCurve):
        return curve_report(body, runs, method, origin, language)
    return determination_report(body, runs, method, origin, language)


def _run_as_used(entry: RunUsed, lab: Lab, method: Method | None) -> Run | None:
    """With the peak table that the result used. None if its file has moved or changed."""
    if entry.id:
        return replace(lab.run(entry.id), table=lab.table(entry.id, entry.table_version))
    if not entry.file:
        return None
    try:
        run = open_run(
            Path(entry.file),
            lab,
            method=method,
            channel=entry.channel,
            time_unit=entry.time_unit,
            chart_speed=entry.chart_speed,
        )
    except InputError:
        return None
    return run if run.details["file"]["sha256"] == entry.sha256 else None
