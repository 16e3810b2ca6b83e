"""`elute calibrate`: fit a curve to standards, keep it, and read samples from it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from elute.chemistry.amounts import AmountFound
from elute.core.errors import InputError
from elute.data.levels_file import read_levels
from elute.jobs.injections import open_injection, stated_by
from elute.jobs.library import lab_library
from elute.jobs.runs import Options, open_method, typed_file
from elute.lab import Lab, curves
from elute.lab.database import now
from elute.language import Text, joined
from elute.method import Method
from elute.standards.curves import reading, sample, shown
from elute.standards.curves.fitting import build_curve
from elute.standards.curves.request import TITLE, CurveRequest, parse_request
from elute.standards.curves.results import CalibrationCurve
from elute.standards.fields import at_field
from elute.standards.findings import Findings
from elute.standards.injection import Injection, ReadAs, RunWanted


def calibrate_table(
    table: str | Path, options: Mapping[str, Any], lab: Lab, *, save: bool = True
) -> CalibrationCurve:
    """`table` is a file of standards, or a saved curve's name."""
    if not (path := typed_file(table)) and lab.document("curve", str(table)):
        return calibrate({**options, "curve": str(table)}, lab, save=save)
    if not path:
        raise InputError(
            Text('There is no file or saved curve "{name}". See `elute curves`.', name=table)
        )
    levels, notes = read_levels(path)
    return calibrate({**options, "levels": levels}, lab, save=save, folder=path.parent, notes=notes)


def calibrate(
    request: Mapping[str, Any],
    lab: Lab,
    *,
    save: bool = True,
    folder: Path = Path(),
    notes: tuple[Text, ...] = (),
) -> CalibrationCurve:
    """`request` has the keys of `CurveRequest`. The levels' files are relative to `folder`."""
    asked = parse_request(request)
    with at_field(TITLE, "method"):
        method = open_method(asked.method, lab)
    found = Findings(notes=list(notes))
    if asked.curve:
        with at_field(TITLE, "curve"):
            saved = curves.saved_curve(lab, asked.curve)
        reading.check_saved(saved, found)
        curve = sample.bare(saved.curve)
    else:
        names, injections = [asked.analyte, asked.internal_standard], {}
        for at, row in enumerate(asked.levels):
            if row.run:
                with at_field(TITLE, f"levels.{at}.run"):
                    label = Text("Standard {n}", n=at + 1)
                    injections[at] = _open(label, row.run, names, asked, method, lab, folder)
        curve = build_curve(asked, request, injections, stated_by(method), now(), found)
        curve, found = sample.named(curve, asked.save_as), Findings()
    readings: list[float | Injection] = []
    for at, typed in enumerate(asked.read):
        with at_field(TITLE, f"read.{at}"):
            label, names = Text("Sample {n}", n=at + 1), [curve.analyte, curve.internal_standard]
            number = as_number(typed)
            readings.append(
                _open(label, typed, names, asked, method, lab) if number is None else number
            )
    result = sample.with_sample(curve, readings, asked, request, lab_library(lab), found)
    return _store(result, bool(asked.save_as and curve.name), lab) if save else result


def amount_in_run(
    curve: CalibrationCurve,
    run: str,
    lab: Lab,
    *,
    method: Method | None = None,
    sample_mass_mg: float | None = None,
    standard_mass_mg: float | None = None,
    volume_ml: float | None = None,
) -> AmountFound:
    """One injection on a curve, with every doubt of its run and its peaks. Nothing is stored."""
    names = [curve.analyte, curve.internal_standard]
    injection = _open(run, run, names, CurveRequest(), method, lab)
    portion = reading.Portion(sample_mass_mg, standard_mass_mg, volume_ml)
    return sample.amount_in(curve, injection, portion, lab_library(lab))


def list_curves(lab: Lab) -> list[dict[str, Any]]:
    listed = []
    for saved in curves.saved_curves(lab):
        curve, amounts = saved.curve, [level.amount for level in saved.curve.levels]
        remarks = [
            Text("simulated") if curve.simulated else "",
            Text("stale") if saved.stale else "",
        ]
        listed.append(
            {
                "name": saved.name,
                "version": saved.version,
                "result_id": curve.result_id,
                "analyte": curve.analyte,
                "internal_standard": curve.internal_standard,
                "equation": shown.equation(curve.coefficients),
                "range": shown.span(min(amounts), max(amounts), curve.unit),
                "date": curve.date[:10],
                "runs": [level.run for level in curve.levels if level.run],
                "remark": joined(remarks),
            }
        )
    return listed


def as_number(typed: str) -> float | None:
    """None where a reading is no number, and so names a run."""
    try:
        value = float(typed.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    if not math.isfinite(value) or abs(value) > 1e30:
        raise InputError(Text("must be a finite number"))
    return value


def _open(
    label: str,
    reference: str,
    names: list[str | None],
    asked: CurveRequest,
    method: Method | None,
    lab: Lab,
    folder: Path = Path(),
) -> Injection:
    wanted = RunWanted(label, reference, list(filter(None, names)), asked.retention_s)
    read_as = ReadAs(asked.channel, asked.time_unit, asked.chart_speed)
    return open_injection(wanted, lab, method, Options(time_unit=asked.time_unit), read_as, folder)


def _store(curve: CalibrationCurve, keep: bool, lab: Lab) -> CalibrationCurve:
    with lab.transaction():
        result_id = lab.add_result(
            "calibration",
            curve,
            title=joined([curve.sample, curve.title, curve.name or ""]),
            verdict=curve.verdict,
            method_toml=curve.method_toml,
        )
        if keep:
            curves.save_curve(lab, str(curve.name), result_id)
    return replace(curve, result_id=result_id)
