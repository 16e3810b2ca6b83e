"""The report of a quantitation or a column test, which share one shape of result."""

from collections.abc import Sequence
from pathlib import PurePath

from elute.core.flags import flag_labels
from elute.core.model import Run
from elute.data import builtin_library
from elute.language import Language, Text, joined, text_in
from elute.method import Method
from elute.report import parts
from elute.report.conditions import Row, determination_conditions, recorder
from elute.report.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Judged,
    Paragraph,
    Section,
    Table,
)
from elute.standards.results import (
    ClauseCheck,
    ColumnTest,
    InjectionUsed,
    Quantitation,
    WorkingStep,
)

MOST_CHROMATOGRAMS = 6  # GOST's twenty calibrations would bury the result

# A determination is judged for validity: its verdict says nothing of the oil's quality.
_HEADLINES = {"pass": text_in("determination", "PASS"), "fail": text_in("determination", "FAIL")}
_VALIDITY = {
    "pass": Text("The determination meets the standard's rules."),
    "fail": Text("The determination is not valid."),
    "incomplete": Text("The result cannot be relied on yet."),
}


def determination_report(
    result: Quantitation | ColumnTest,
    runs: Sequence[Run | None],
    method: Method | None,
    origin: parts.Origin,
    language: Language,
) -> Document:
    """`runs` match `result.runs`, with None for a file that is no longer at hand."""
    at_hand = [run for run in runs if run]
    quantitation = isinstance(result, Quantitation)
    about: list[Row] = [
        (parts.SAMPLE, result.sample or None)
        if isinstance(result, Quantitation)
        else (Text("Column"), result.column_name or None),
        *origin.lot_rows(),
        parts.standard_row(result.standard),
        *((d.label, d.shown) for d in (result.dates if isinstance(result, Quantitation) else ())),
        *parts.version_rows(method, origin.software, at_hand),
        (Text("Computed"), parts.moment(origin.at)),
    ]
    devices = (run.details["device"] for run in at_hand if "device" in run.details)
    setup = determination_conditions(result, method)
    setup += recorder(next(devices, None), method)
    figures = [(each.name, each.shown) for each in result.figures]
    return Document(
        title=parts.TITLE,
        subtitle=joined([result.title, about[0][1] or ""], ": "),
        verdict=result.verdict,
        headline=_HEADLINES.get(result.verdict or "", "") if quantitation else "",
        judged=_VALIDITY.get(result.verdict or "", "") if quantitation else "",
        reasons=result.reasons,
        warnings=parts.missing_note(about, setup),
        banner=origin.banner(result.simulated),
        footer=parts.footer(origin.result_id),
        sections=[
            Section(Text("Result"), [Facts(figures, strong=True)] if figures else []),
            Section(Text("Identification"), [Facts(about)]),
            Section(Text("Checks"), _checks(result.checks)),
            *(Section(t.title, [Table(t.headers, t.rows)]) for t in result.tables),
            Section(Text("Working"), _working(result.working)),
            Section(Text("Runs"), runs_blocks(result.runs, runs, language)),
            parts.conditions_section(setup),
            parts.notes_section(result.notes, at_hand),
        ],
    )


def _checks(checks: Sequence[ClauseCheck]) -> list[Block]:
    headers = [
        Text("Check"),
        Text("Clause"),
        Text("Found"),
        Text("Limit"),
        parts.VERDICT,
    ]
    rows: list[list[str | Judged]] = [
        [c.name, c.clause, c.shown, c.limit, Judged(c.verdict) if c.verdict else ""] for c in checks
    ]
    return [Table(headers, rows)] if rows else []


def _working(steps: Sequence[WorkingStep]) -> list[Block]:
    blocks: list[Block] = []
    for step in steps:
        heading = joined([joined([step.title, step.clause]), step.formula], ": ")
        blocks += [Paragraph(heading, strong=True), Bullets(step.lines)]
    return blocks


def runs_blocks(
    used: Sequence[InjectionUsed], runs: Sequence[Run | None], language: Language
) -> list[Block]:
    if not used:
        return [Paragraph(Text("The areas were typed in."))]
    rows, flags = [], []
    for entry, run in zip(used, runs, strict=True):
        doubts = [*entry.flags, *(flag for peak in entry.peaks for flag in peak.flags)]
        flags += doubts
        injected = parts.moment(run.started_at) if run else None
        name = entry.id or PurePath(entry.file or "").name
        rows.append(
            [entry.label, name, entry.sample, injected or "", flag_labels(sorted({*doubts}))]
        )
    headers = [
        Text("Used as"),
        parts.RUN,
        parts.SAMPLE,
        Text("Injected"),
        parts.FLAGS,
    ]
    blocks: list[Block] = [Table(headers, rows), *parts.flag_list(flags)]
    pairs = list(zip(used, runs, strict=True))
    if len(pairs) > MOST_CHROMATOGRAMS:
        pairs = [pairs[0], *pairs[1 - MOST_CHROMATOGRAMS :]]
    for entry, run in pairs:
        peaks = run.peaks if run else ()
        names = {peak.rt_s: builtin_library().name(peak.name) for peak in entry.peaks}
        labels = [names.get(peak.rt_s) or "" for peak in peaks]
        caption = joined([entry.label, entry.id or "", entry.sample])
        blocks.append(parts.figure(run, peaks, labels, caption, language, enlarge=False))
    return blocks
