"""The summary of a day or of a sample list, and all of its PDFs in one archive."""

import io
import re
import zipfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from elute.core.errors import InputError
from elute.core.sample_list import ROW_STATES, ROW_TYPES
from elute.formats.export.sheets import sheets_bytes
from elute.jobs.certificate import certificate_bytes, letterhead
from elute.jobs.report import check_report_ending, check_report_file, report_bytes
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.lab.outcomes import RunOutcome, list_outcome, remarks_on, run_outcome
from elute.lab.outputs import check_output, write_output
from elute.language import Language, Text, joined
from elute.report import parts
from elute.report.document import VERDICTS, Bullets, Document, Facts, Judged, Section, Table
from elute.report.render import render
from elute.report.sheets import sheets
from elute.version import __version__

ENDINGS = (".pdf", ".html", ".xlsx", ".csv", ".zip")


@dataclass(frozen=True)
class Summary:
    name: str  # a day or a list's id
    title: str
    rows: tuple[RunOutcome, ...]


def summary_of(lab: Lab, subject: str) -> Summary:
    """`subject` is a list's id, a day such as "2026-03-14", or "today"."""
    if store.list_number(subject) is not None:
        listed = list_outcome(lab, subject)
        return Summary(listed.id, joined([listed.id, listed.name, listed.at[:10]]), listed.rows)
    try:
        day = str(date.today() if subject == "today" else date.fromisoformat(subject))
    except ValueError:
        raise InputError(
            Text(
                '"{subject}" is not a list such as L3, or a day such as 2026-03-14.',
                subject=subject,
            )
        ) from None
    stored = lab.execute(
        "SELECT 'R' || id FROM runs WHERE stored_at LIKE ? ORDER BY id", [f"{day}%"]
    )
    rows = [run_outcome(lab, run_id) for (run_id,) in stored]
    for list_id in reversed(store.list_ids(lab, day=day)):
        rows += [row for row in list_outcome(lab, list_id).rows if row.run_id is None]
    return Summary(day, day, tuple(rows))


def summary_bytes(lab: Lab, summary: Summary, ending: str, language: Language = "en") -> bytes:
    ending = check_report_ending(ending, ENDINGS)
    if not summary.rows:
        raise InputError(Text("The lab has nothing from {day}.", day=summary.name))
    if ending == ".zip":
        return _archive(lab, summary, language)
    document = _document(lab, summary)
    if ending in (".xlsx", ".csv"):
        return sheets_bytes(sheets(document, language), ending)
    return render(document, ending, language)


def write_summary(lab: Lab, subject: str, file: Path, language: Language = "en") -> Summary:
    check_summary_file(lab, file)
    summary = summary_of(lab, subject)
    write_output(file, summary_bytes(lab, summary, file.suffix, language), lab)
    return summary


def check_summary_file(lab: Lab, file: Path) -> None:
    """For a command to call before it starts on long work."""
    check_report_ending(file.suffix, ENDINGS)
    check_report_file(file.with_suffix(".pdf"))
    check_output(file, lab)


def _archive(lab: Lab, summary: Summary, language: Language) -> bytes:
    """The summary, each batch's certificate, and the test report of each result."""
    files = {f"summary {summary.name}.pdf": summary_bytes(lab, summary, ".pdf", language)}
    reported: set[int | None] = {None}
    for row in (row for row in summary.rows if not row.stale):
        name = re.sub(r"[^\w#%+,()-]+", " ", f"{row.run_id} {row.run_name}")[:80].strip()
        if row.certifiable:
            files[f"certificates/{name}.pdf"] = certificate_bytes(lab, str(row.run_id), language)
        for folder, result_id in (("reports", row.result_id), ("amounts", row.amount_id)):
            if result_id and result_id not in reported:
                reported.add(result_id)
                files[f"{folder}/{name}.pdf"] = report_bytes(result_id, lab, ".pdf", language)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def _document(lab: Lab, summary: Summary) -> Document:
    rows = summary.rows
    batches = [row for row in rows if row.type == "sample"]
    counts = [(word, sum(row.verdict == key for row in batches)) for key, word in VERDICTS.items()]
    counts.append((Text("No verdict"), sum(row.verdict is None for row in batches)))
    headers = [Text("No."), parts.RUN, parts.SAMPLE, Text("Type"), Text("Lot"), parts.VERDICT]
    table = Table(
        [*headers, Text("Approved by")],
        [_line(place, row) for place, row in enumerate(rows, 1)],
    )
    remarks = remarks_on(rows)
    return Document(
        title=Text("Summary of results"),
        subtitle=joined([letterhead(lab).name, summary.title], " · "),
        banner=Text("It includes simulated samples") if any(r.simulated for r in rows) else "",
        footer=f"elute {__version__}",
        sections=[
            Section(Text("Samples"), [Facts([(word, str(count)) for word, count in counts])]),
            Section(Text("Injections"), [table]),
            Section(Text("Remarks"), [Bullets(remarks)] if remarks else []),
        ],
    )


def _line(place: int, row: RunOutcome) -> list[str | Judged]:
    state = Text("out of date") if row.stale else ROW_STATES[row.state]
    approval = row.approval
    return [
        str(place),
        row.run_id or "",
        row.run_name,
        ROW_TYPES[row.type],
        row.lot.get("lot", ""),
        Judged(row.verdict) if row.verdict else state,
        "" if approval is None else Text("withdrawn") if approval.withdrawn else approval.who,
    ]
