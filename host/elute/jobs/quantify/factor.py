"""A worksheet's response factors: determined on it, typed, or saved earlier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from elute.core.errors import InputError
from elute.jobs.factors import Calibration, SavedFactor, saved_factor
from elute.jobs.quantify import gost, rules
from elute.jobs.quantify.readings import Measured, Reader
from elute.jobs.quantify.techniques import FACTOR, Calculation
from elute.jobs.typed import at_field
from elute.language import Text
from elute.language.numbers import number
from elute.standards.findings import Findings
from elute.standards.results import (
    KeyFigure,
)


@dataclass(frozen=True)
class Factor:
    k: float
    errors: gost.FactorErrors
    calibration: Calibration | None = None  # None for a typed factor


def internal_standard_factor(
    reader: Reader, calculation: Calculation, rows: Sequence[Measured]
) -> Factor:
    sheet, found = reader.sheet, calculation.found
    if isinstance(sheet.factor, float):
        found.note(Text("K was typed in, so its determination was not judged here."))
        found.figures.append(KeyFigure(FACTOR, number(sheet.factor)))
        return Factor(sheet.factor, gost.FactorErrors(calibration_error=sheet.calibration_error))
    if sheet.factor is None:
        calibration = _determined(reader, calculation, rows)
    else:
        with at_field(reader.name, "factor"):
            calibration = _saved(reader, sheet.factor, sheet.analyte, found).calibration
    k = calculation.mean("K", calibration.values, calculation.clauses["factor"])
    found.figures.append(KeyFigure(FACTOR, number(k)))
    if not sheet.gost:
        rules.check_count(sheet, "calibration", len(calibration.values), found)
        rules.check_agreement(sheet, "calibration", calibration.values, found)
        return Factor(k, gost.FactorErrors(), calibration)
    mixture_error = sheet.mixture_error
    if mixture_error is None:
        mixture_error = calibration.mixture_error
    errors = gost.judge_factor(calibration.values, calibration.mixtures, mixture_error, found)
    if errors.calibration_error is None:
        errors = replace(errors, calibration_error=sheet.calibration_error)
    return Factor(k, errors, calibration)


def normalization_factors(reader: Reader, found: Findings) -> dict[str, Factor]:
    """Saved factors go together only if they share their internal standard."""
    sheet = reader.sheet
    typed_error = gost.FactorErrors(calibration_error=sheet.calibration_error)
    factors: dict[str, Factor] = {}
    standards = set()
    for name, given in sheet.factors.items():
        with at_field(reader.name, f"factors.{name}"):
            if reader.spelt(name) in factors:
                raise InputError(Text("is given twice"))
            if isinstance(given, float):
                factors[reader.spelt(name)] = Factor(given, typed_error)
                continue
            calibration = _saved(reader, given, name, found).calibration
            standards.add(reader.library.key(calibration.internal_standard))
            if len(standards) > 1:
                raise InputError(
                    Text("was determined against another internal standard than the other factors")
                )
            k = fmean(calibration.values)
            factors[reader.spelt(name)] = Factor(k, typed_error, calibration)
    return factors


def _determined(reader: Reader, calculation: Calculation, rows: Sequence[Measured]) -> Calibration:
    sheet = reader.sheet
    injections = [row.reading.injection for row in rows if row.reading.injection]
    return Calibration(
        analyte=sheet.analyte,
        internal_standard=str(sheet.internal_standard),
        standard=sheet.standard,
        values=tuple(calculation.response_factors(rows)),
        mixtures=tuple(
            "{analyte_mass:g} mg + {standard_mass:g} mg".format_map(row.amounts) for row in rows
        ),
        mixture_error=sheet.mixture_error,
        standard_purity=sheet.standard_purity,
        area_from=sheet.area_from,
        method_fingerprint=reader.method.fingerprint if reader.method else None,
        simulated=any(injection.run.simulated for injection in injections),
    )


def _saved(reader: Reader, name: str, compound: str, found: Findings) -> SavedFactor:
    sheet, key = reader.sheet, reader.library.key
    saved = saved_factor(reader.source.lab, name)
    was = saved.calibration
    facts = {"name": name, "analyte": was.analyte, "standard": was.internal_standard}
    other_standard = sheet.partner and key(sheet.partner) != key(was.internal_standard)
    if key(compound) != key(was.analyte) or other_standard:
        raise InputError(
            Text(
                '"{name}" is the factor of {analyte} against {standard}, so it does not apply',
                **facts,
            )
        )
    found.note(
        Text(
            'K of {analyte} against {standard} is the saved factor "{name}", version {version} of '
            "{date}, from result {result}.",
            version=saved.version,
            date=saved.saved_at[:10],
            result=was.result_id,
            **facts,
        )
    )
    fingerprints = {was.method_fingerprint, reader.method and reader.method.fingerprint} - {None}
    if len(fingerprints) > 1 or was.area_from != sheet.area_from:
        found.note(
            Text(
                '"{name}" was determined with another method, or with areas measured another way.',
                **facts,
            )
        )
    if sheet.partner and (was.standard_purity is None) != (sheet.standard_purity is None):
        found.note(
            Text(
                'The internal standard\'s purity is given for only one of "{name}" and this '
                "worksheet, which shifts the result by its impurity. Give it for both, or for "
                "neither.",
                **facts,
            )
        )
    return saved
