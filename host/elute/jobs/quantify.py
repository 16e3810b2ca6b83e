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
from elute.jobs.runs import Options, method_of, open_method
from elute.lab import Lab, curves, factors
from elute.lab.dates import dates_behind
from elute.language import Text, joined
from elute.method import Method
from elute.standards.curves.results import SavedCurve
from elute.standards.fields import at_field
from elute.standards.injection import Injection, ReadAs
from elute.standards.quantitation.assay import Assay
from elute.standards.quantitation.factor import SavedFactor
from elute.standards.quantitation.outcome import outcome
from elute.standards.quantitation.readings import AreaReader
from elute.standards.quantitation.several import parse_worksheets
from elute.standards.quantitation.worksheet import Worksheet
from elute.standards.results import Quantitation


def quantify(
    worksheet: str | Path | Mapping[str, Any],
    lab: Lab,
    *,
    save: bool = True,
    save_factor: str | None = None,
) -> Quantitation:
    """`worksheet` is a TOML file, or the same as a dict. `save_factor` keeps K under that name.

    With several analytes, each K is kept as "NAME: analyte".
    """
    if isinstance(worksheet, Mapping):
        data, folder = worksheet, Path()
        name: str = Text("Worksheet")
    else:
        name, folder = Path(worksheet).name, Path(worksheet).parent
        data = load_toml(read_text(worksheet), name)
    library, named = lab_library(lab), data.get("method")
    with at_field(name, "method"):
        method = open_method(named.strip() or None if isinstance(named, str) else None, lab, folder)
    listed = {
        library.key(c.name): c.curve for c in (method.components if method else ()) if c.curve
    }
    sheets = parse_worksheets(data, name, library, listed)
    if save_factor is not None and not any(s.internal_standard and s.calibration for s in sheets):
        raise InputError(
            Text("Only an internal-standard worksheet with [[calibration]] rows has a K to save.")
        )
    readers = [AreaReader(sheet, name, library, stated_by(method)) for sheet in sheets]
    kept = [_saved_curve(sheet, name, lab) for sheet in sheets]
    opened = _open_runs(readers, kept, method, lab, folder)
    assays = [
        Assay(
            r, opened, _saved_factors(r.sheet, name, lab), curve, _name_of_k(save_factor, r.sheet)
        )
        for r, curve in zip(readers, kept, strict=True)
    ]
    ladder = next((each.named.ladder for each in opened.values() if each.named.ladder), None)
    calibrations = {name: at for each in assays for name, at in each.calibration_dates().items()}
    runs = assays[0].sample_runs
    stated = method or next(filter(None, map(method_of, runs)), None)
    result = outcome(assays, data, dates_behind(runs, ladder, calibrations, stated, lab))
    with lab.transaction():
        if save:
            result = replace(result, result_id=_store(result, assays[0], lab))
        for assay in assays:
            if assay.save_as is not None and assay.sound_calibration:
                calibration = replace(assay.sound_calibration, result_id=result.result_id)
                factors.save_factor(lab, assay.save_as, calibration)
    return result


def _open_runs(
    readers: list[AreaReader],
    kept: list[SavedCurve | None],
    method: Method | None,
    lab: Lab,
    folder: Path,
) -> dict[str, Injection]:
    """Each run once, for all the analytes. A curve's times serve where no others are given."""
    sheet, name, key = readers[0].sheet, readers[0].name, readers[0].library.key
    options = Options(
        ladder=sheet.ladder,
        first_carbon=sheet.first_carbon,
        phase=sheet.phase,
        exclude=sheet.exclude,
        time_unit=sheet.time_unit,
    )
    read_as = ReadAs(sheet.channel, sheet.time_unit, sheet.chart_speed)
    timed = {key(each.name) for each in (method.components if method else ()) if each.rt_s}
    times_s: dict[str, float] = {}
    for reader, saved in zip(readers, kept, strict=True):
        times_s |= reader.take_times_of(saved.curve) if saved else {}
    opened = {}
    for path, wanted in {p: w for r in readers for p, w in r.runs_wanted().items()}.items():
        given = timed | set(map(key, wanted.retention_s))
        more_s = {n: time_s for n, time_s in times_s.items() if key(n) not in given}
        if path != "oil_run":
            wanted = replace(wanted, retention_s={**more_s, **wanted.retention_s})
        with at_field(name, path):
            opened[path] = open_injection(wanted, lab, method, options, read_as, folder)
    return opened


def _saved_factors(sheet: Worksheet, name: str, lab: Lab) -> dict[str, SavedFactor]:
    saved = {}
    for path, given in sheet.given_factors.items():
        if isinstance(given, str):
            with at_field(name, path):
                saved[given] = factors.saved_factor(lab, given)
    return saved


def _saved_curve(sheet: Worksheet, name: str, lab: Lab) -> SavedCurve | None:
    with at_field(name, "curve"):
        return curves.saved_curve(lab, sheet.curve) if sheet.curve else None


def _name_of_k(name: str | None, sheet: Worksheet) -> str | None:
    if name is None or not sheet.calibration:
        return None
    return f"{name}: {sheet.analyte}" if sheet.companions else name


def _store(result: Quantitation, assay: Assay, lab: Lab) -> int:
    return lab.add_result(
        "quantitation",
        result,
        title=joined([result.sample, result.title]),
        verdict=result.verdict,
        run=next(iter(assay.sample_runs), None),
        method_toml=result.method_toml,
    )
