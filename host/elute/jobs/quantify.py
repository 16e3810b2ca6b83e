"""From a worksheet to an amount, with its working and the standard's verdict."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from elute.core.errors import InputError
from elute.core.schema import load_toml
from elute.formats.tabular.intake import read_text
from elute.jobs.injections import open_injection, stated_by
from elute.jobs.library import lab_library
from elute.jobs.runs import Options, open_method
from elute.lab import Lab, factors
from elute.language import Text, joined
from elute.standards.fields import at_field
from elute.standards.injection import ReadAs
from elute.standards.quantitation.assay import Assay
from elute.standards.quantitation.readings import AreaReader
from elute.standards.quantitation.worksheet import Worksheet, parse_worksheet
from elute.standards.results import Quantitation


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
    assay = _assay(sheet, name, lab, folder, save_factor)
    result = assay.result(data)
    with lab.transaction():
        if save:
            result = replace(result, result_id=_store(result, assay, lab))
        if save_factor is not None and assay.sound_calibration:
            calibration = replace(assay.sound_calibration, result_id=result.result_id)
            factors.save_factor(lab, save_factor, calibration)
    return result


def _assay(sheet: Worksheet, name: str, lab: Lab, folder: Path, save_as: str | None) -> Assay:
    """Open all that the worksheet names, and hand it to the standard's rules."""
    with at_field(name, "method"):
        method = open_method(sheet.method, lab, folder)
    reader = AreaReader(sheet, name, lab_library(lab), stated_by(method))
    options = Options(
        ladder=sheet.ladder,
        first_carbon=sheet.first_carbon,
        phase=sheet.phase,
        exclude=sheet.exclude,
        time_unit=sheet.time_unit,
    )
    read_as = ReadAs(sheet.channel, sheet.time_unit, sheet.chart_speed)
    opened, saved = {}, {}
    for path, wanted in reader.runs_wanted().items():
        with at_field(name, path):
            opened[path] = open_injection(wanted, lab, method, options, read_as, folder)
    for path, given in sheet.given_factors.items():
        if isinstance(given, str):
            with at_field(name, path):
                saved[given] = factors.saved_factor(lab, given)
    return Assay(reader, opened, saved, save_as)


def _store(result: Quantitation, assay: Assay, lab: Lab) -> int:
    return lab.add_result(
        "quantitation",
        result,
        title=joined([result.sample, result.title]),
        verdict=result.verdict,
        run=next(iter(assay.sample_runs), None),
        method_toml=result.method_toml,
    )
