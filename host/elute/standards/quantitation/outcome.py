"""One result from a worksheet's analytes, with the checks that concern the sample as a whole."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from elute.chemistry.ages import Dated
from elute.chemistry.statistics.decision import SIMPLE
from elute.language import Text, joined
from elute.standards.clauses import TECHNIQUE_NAMES
from elute.standards.determination import determination_fields
from elute.standards.fields import without_blanks
from elute.standards.findings import Findings, worst
from elute.standards.quantitation import slips
from elute.standards.quantitation.assay import Assay
from elute.standards.quantitation.recovery import Recovery, judge_recovery
from elute.standards.quantitation.same_sample import check_one_sample
from elute.standards.quantitation.several import joined_findings
from elute.standards.quantitation.techniques import CONTENT
from elute.standards.results import Quantitation


def outcome(
    assays: Sequence[Assay], data: Mapping[str, Any], dates: Sequence[Dated]
) -> Quantitation:
    """`data` is the worksheet as it was typed."""
    first, sheet = assays[0], assays[0].sheet
    for assay in assays:
        assay.determine()
    shared = Findings()  # what bears on every analyte
    recovery = _judge_sample(assays, shared)
    for too_old in (each for each in dates if each.doubt):
        shared.doubt("age", too_old.label, "", too_old.doubt)
    names = [assay.reader.analyte for assay in assays]
    found = joined_findings(names, [assay.found for assay in assays]) if assays[1:] else first.found
    found.figures.sort(key=lambda figure: not figure.name.startswith(CONTENT))
    for part in ("figures", "checks", "tables", "notes"):
        getattr(found, part).extend(getattr(shared, part))
    injections = list(dict.fromkeys(each for assay in assays for each in assay.reader.injections))
    known = len(found.checks)
    fields = determination_fields(sheet.standard, found, injections, first.reader.method)
    fields["simulated"] |= any(assay.simulated_factor for assay in assays)
    of_all = worst(check.verdict for check in (*shared.checks, *found.checks[known:]))
    analytes = [replace(s := a.summary(), verdict=worst([s.verdict, of_all])) for a in assays]
    what = TECHNIQUE_NAMES[sheet.technique] if first.samples else Text("K alone")
    return Quantitation(
        **fields,
        **asdict(first.factor_errors),
        **asdict(first.result_errors),
        title=Text("Quantitation of {analyte}, {what}", analyte=_listed(names), what=what),
        sample=sheet.sample_name
        or joined(list(dict.fromkeys(r.sample for r in first.sample_runs))),
        technique=sheet.technique,
        analyte=sheet.analyte,
        internal_standard=sheet.internal_standard,
        result_pct=first.result_pct,
        result_pct_u=first.result_pct_u,
        budget=first.budget,
        criterion=method.criterion if (method := first.reader.method) else SIMPLE,
        k=first.k,
        below_limit=analytes[0].below_limit,
        limit_pct=analytes[0].limit_pct,
        analytes=tuple(analytes),
        composition_pct=first.composition_pct,
        recovery_pct=recovery.recovery_pct,
        mass_pct=recovery.mass_pct,
        determinations=tuple(first.determinations),
        dates=tuple(dates),
        injected_amount=sheet.injected_amount or "",
        dilution=sheet.dilution or "",
        worksheet=without_blanks(data),
    )


def _judge_sample(assays: Sequence[Assay], found: Findings) -> Recovery:
    reader, rows, recovery = assays[0].reader, assays[0].samples, Recovery()
    if reader.sheet.technique == "internal-standard":
        measured = {reader.library.key(a.sheet.analyte): a.k for a in assays if a.k}
        recovery = judge_recovery(reader, rows, measured, found)
    slips.check_portions(reader.sheet, rows, recovery.proves_the_mass, found)
    slips.check_total([assay.result_pct or 0.0 for assay in assays], found)
    check_one_sample(reader.sheet, rows, found)
    return recovery


def _listed(names: Sequence[str]) -> str:
    return joined(names) if len(names) <= 3 else Text("{n} analytes", n=len(names))
