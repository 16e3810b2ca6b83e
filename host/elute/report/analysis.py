"""The report of one run: its screening, chromatogram, and peaks with indices and names."""

from collections.abc import Sequence

from elute.chemistry.analysis import Analysis
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.statistics.decision import RULES
from elute.core.flags import NAME, flag_labels
from elute.core.model import Run
from elute.language import Language, Text, joined
from elute.language.numbers import formatted, uncertainty, unit_name
from elute.method import Method
from elute.report import amounts, fitting, parts
from elute.report.conditions import Row, conditions, recorder
from elute.report.document import (
    VERDICTS,
    Block,
    Bullets,
    Document,
    Facts,
    Judged,
    Paragraph,
    Section,
    Table,
)
from elute.report.screening import TitledTable, edits_table, foreign_table

_AREA_PCT = Text("Area, %")


def analysis_report(
    analysis: Analysis,
    run: Run | None,
    method: Method | None,
    origin: parts.Origin,
    language: Language,
) -> Document:
    """`run` is None when the analysed file is no longer at hand."""
    runs = [run] if run else []
    standard = method.standard if method else None
    about = [
        (parts.SAMPLE, analysis.sample or None),
        *origin.lot_rows(),
        *_identification(analysis, run),
        parts.standard_row(standard),
        *amounts.date_rows(analysis),
        *parts.version_rows(method, origin.software, runs),
        (Text("Computed"), parts.moment(origin.at)),
    ]
    setup = conditions(method, standard, analysis.phase)
    setup += recorder(run.details.get("device") if run else None, method)
    peaks = analysis.peaks
    labels = [_label(n, peak) for n, peak in enumerate(peaks, 1)]
    caption = Text("Numbers refer to the peak table. Baselines are red.")
    profile = analysis.profile
    said = (*analysis.caveats, *amounts.untested_dilution(analysis))
    return Document(
        title=parts.TITLE,
        subtitle=analysis.sample,
        verdict=analysis.verdict,
        headline=_headline(analysis),
        judged=profile.title if profile else "",
        reasons=(*analysis.reasons, *analysis.caveats),
        warnings=[*amounts.untested_dilution(analysis), *parts.missing_note(about, setup)],
        banner=origin.banner(analysis.simulated),
        footnote=Text("Source: {source}.", source=profile.source)
        if profile and profile.source
        else "",
        footer=parts.footer(origin.result_id),
        sections=[
            Section(parts.SAMPLE, [Facts(about)]),
            Section(Text("Screening"), _screening(analysis)),
            _section(foreign_table(analysis)),
            _section(edits_table(analysis), _before_the_edits(analysis)),
            *amounts.amount_sections(analysis),
            parts.conditions_section(setup),
            Section(parts.CHROMATOGRAM, [parts.figure(run, peaks, labels, caption, language)]),
            fitting.fit_section(run, peaks, labels, language),
            Section(
                Text("Peaks"), [*_peaks(peaks, analysis.unit), *fitting.about_uncertainty(analysis)]
            ),
            amounts.composition_section(analysis),
            Section(Text("Retention indices"), _ladder(analysis)),
            parts.notes_section([n for n in analysis.notes if n not in said], runs),
        ],
    )


def _headline(analysis: Analysis) -> str:
    if not (analysis.verdict and analysis.hand_edits):
        return ""
    return Text("{verdict}, edited by hand", verdict=VERDICTS[analysis.verdict])


def _section(table: TitledTable, after: Sequence[Block] = ()) -> Section:
    return Section(table.heading, [Table(table.headers, table.rows), *after] if table.rows else [])


def _before_the_edits(analysis: Analysis) -> list[Block]:
    reasons = analysis.hand_edits.reasons_before if analysis.hand_edits else ()
    return [Paragraph(Text("Before the edits:")), Bullets(reasons)] if reasons else []


def _identification(analysis: Analysis, run: Run | None) -> list[Row]:
    rows: list[Row] = []
    if run:
        version = run.table.version if run.table else None
        table = Text("peak table {version}", version=version) if version else ""
        file = run.details.get("file", {}).get("name", "")
        rows.append((parts.RUN, joined([run.id or "", file, table]) or None))
        if run.started_at:
            rows.append((Text("Injected"), parts.moment(run.started_at)))
    if analysis.reference:
        rows.append((Text("Reference run"), analysis.reference.source))
    return rows


def _label(place: int, peak: NamedPeak) -> str:
    doubt = "?" if peak.doubts(NAME) else ""
    return joined([str(place), peak.name or "", doubt], " ")


def _limit(value: float | None) -> str:
    return formatted(value, ".4g") or "–"


def _screening(analysis: Analysis) -> list[Block]:
    profile = analysis.profile
    if not profile:
        return []
    rows: list[list[str | Judged]] = [
        [
            each.name,
            parts.share(each.area_pct),
            uncertainty(each.area_pct_u),
            _limit(each.min_pct),
            _limit(each.max_pct),
            formatted(each.margin_pct, "+.2f"),
            Judged(each.verdict),
            each.reason,
        ]
        for each in analysis.components
    ]
    rows += [
        [
            each.name,
            formatted(each.value, ".3g") or "–",
            uncertainty(each.value_u),
            _limit(each.min),
            _limit(each.max),
            "",
            Judged(each.verdict),
            each.reason,
        ]
        for each in analysis.ratios
    ]
    headers = [
        Text("Component"),
        _AREA_PCT,
        "±",
        Text("Min"),
        Text("Max"),
        Text("Margin"),
        parts.VERDICT,
        Text("Remark"),
    ]
    about: list[Row] = [(Text("Limits"), profile.title)]
    about.append((Text("Decision rule"), RULES[analysis.criterion.rule]))
    unseen = any(each.area_pct == 0 for each in analysis.components)
    key = [Paragraph(parts.NOT_DETECTED_KEY)] if unseen else []
    return [Table(headers, rows), *key, Facts(about)]


def _peaks(peaks: Sequence[NamedPeak], unit: str) -> list[Block]:
    if not peaks:
        return [Paragraph(Text("No peaks were found."))]
    area = Text("Area, {unit}·s", unit=unit_name(unit)) if unit else Text("Area")
    headers = [
        Text("No."),
        Text("Time, min"),
        Text("Index"),
        Text("Name"),
        area,
        _AREA_PCT,
        "±",
        Text("Code"),
        parts.FLAGS,
    ]
    cells = [
        [
            str(place),
            formatted(peak.rt_s / 60, ".3f"),
            formatted(peak.ri, ".0f"),
            _name(peak),
            formatted(peak.area, ".5g"),
            parts.share(peak.area_pct) if peak.in_total else "–",
            uncertainty(peak.area_pct_u),
            peak.code,
            flag_labels(peak.flags),
        ]
        for place, peak in enumerate(peaks, 1)
    ]
    estimate = Text("Area % is an estimate by normalization, and not a mass fraction.")
    key = parts.flag_list(flag for peak in peaks for flag in peak.flags)
    return [Table(headers, cells), Paragraph(estimate), *key]


def _name(peak: NamedPeak) -> str:
    others = joined((each.name for each in peak.candidates), "; ")
    if not others or (peak.name and not peak.doubts(NAME) and "expected" not in peak.flags):
        return peak.name or ""
    if not peak.name:
        return Text("(perhaps {others})", others=others)
    return joined([peak.name, Text("(or {others})", others=others)], " ")


def _ladder(analysis: Analysis) -> list[Block]:
    indices = analysis.indices
    if not indices:
        return []
    formula: str = Text("linear programme")
    if indices.hold_up_s:
        hold_up = formatted(indices.hold_up_s / 60, ".3f")
        formula = Text("isothermal, hold-up time {hold_up} min", hold_up=hold_up)
    alkanes = [
        joined([f"C{alkane.carbon}", formatted(alkane.rt_s / 60, ".3f")], "\u00a0")
        for alkane in indices.ladder.alkanes
    ]
    rows = [
        (Text("Formula"), formula),
        (Text("Ladder"), indices.ladder.source),
        (Text("Alkanes, min"), joined(alkanes, "; ")),
    ]
    return [Facts(rows)]
