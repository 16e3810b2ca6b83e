"""From a worksheet to an amount, with its working and the standard's verdict."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from elute.core.errors import InputError
from elute.core.schema import load_toml
from elute.formats.tabular.intake import read_text
from elute.jobs import factors
from elute.jobs.judged import judged_fields
from elute.jobs.quantify.assay import Assay
from elute.jobs.quantify.readings import Reader
from elute.jobs.quantify.techniques import FACTOR
from elute.jobs.quantify.worksheet import parse_worksheet
from elute.jobs.typed import without_blanks
from elute.lab import Lab
from elute.language import Text, joined
from elute.standards.clauses import TECHNIQUE_NAMES
from elute.standards.results import (
    Quantitation,
)


def quantify(
    worksheet: str | Path | Mapping[str, Any],
    lab: Lab,
    *,
    save: bool = True,
    save_factor: str | None = None,
) -> Quantitation:
    """`worksheet` is a TOML file, or the same as a dict. `save_factor` keeps K under that name."""
    if isinstance(worksheet, Mapping):
        data, folder = worksheet, Path()
        name: str = Text("Worksheet")
    else:
        name, folder = Path(worksheet).name, Path(worksheet).parent
        data = load_toml(read_text(worksheet), name)
    sheet = parse_worksheet(data, name)
    if save_factor is not None and not (sheet.internal_standard and sheet.calibration):
        raise InputError(
            Text("Only an internal-standard worksheet with [[calibration]] rows has a K to save.")
        )
    assay = Assay(Reader(sheet, name, lab, folder), factor_only=save_factor is not None)
    if save_factor is not None:
        _tell_of_saving(assay, save_factor)
    result = _result(assay, data)
    with lab.transaction():
        if save:
            result = replace(result, result_id=_store(result, assay, lab))
        if save_factor is not None and assay.sound_calibration:
            calibration = replace(assay.sound_calibration, result_id=result.result_id)
            factors.save_factor(lab, save_factor, calibration)
    return result


def _tell_of_saving(assay: Assay, name: str) -> None:
    if assay.sound_calibration:
        assay.found.note(Text('K is saved as "{name}".', name=name))
    else:
        reason = Text("K was not saved, since its own determination did not pass.")
        assay.found.doubt("factor_saved", FACTOR, "", reason)


def _result(assay: Assay, data: Mapping[str, Any]) -> Quantitation:
    sheet, reader = assay.sheet, assay.reader
    shared = judged_fields(sheet.standard, assay.found, reader.injections, reader.method)
    shared["simulated"] |= assay.simulated_factor
    what = TECHNIQUE_NAMES[sheet.technique] if assay.samples else Text("K alone")
    runs = [row.reading.injection.run for row in assay.samples if row.reading.injection]
    return Quantitation(
        **shared,
        **asdict(assay.factor_errors),
        **asdict(assay.result_errors),
        title=Text("Quantitation of {analyte}, {what}", analyte=reader.analyte, what=what),
        sample=sheet.sample_name or joined(list(dict.fromkeys(run.sample for run in runs))),
        technique=sheet.technique,
        analyte=sheet.analyte,
        internal_standard=sheet.internal_standard,
        result_pct=assay.result_pct,
        k=assay.k,
        composition_pct=assay.composition_pct,
        determinations=tuple(assay.determinations),
        injected_amount=sheet.injected_amount or "",
        dilution=sheet.dilution or "",
        worksheet=without_blanks(data),
    )


def _store(result: Quantitation, assay: Assay, lab: Lab) -> int:
    runs = [row.reading.injection.run for row in assay.samples if row.reading.injection]
    return lab.add_result(
        "quantitation",
        result,
        title=joined([result.sample, result.title]),
        verdict=result.verdict,
        run=runs[0] if runs else None,
        method_toml=result.method_toml,
    )
