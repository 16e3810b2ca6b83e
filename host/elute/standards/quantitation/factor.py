"""A worksheet's response factors: determined on it, typed, or saved earlier."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from statistics import fmean, median

from elute.core.errors import InputError
from elute.core.model import Standard
from elute.language import Text
from elute.language.numbers import number
from elute.standards.fields import at_field
from elute.standards.findings import Findings
from elute.standards.quantitation import gost, rules, slips
from elute.standards.quantitation.readings import AreaReader, MeasuredRow
from elute.standards.quantitation.techniques import FACTOR, Calculation
from elute.standards.results import KeyFigure

CALIBRATION_FORMAT = 1


@dataclass(frozen=True)
class Calibration:
    """What is stored. Every value of K is kept, so that another standard can judge it afresh."""

    analyte: str
    internal_standard: str
    standard: Standard
    values: tuple[float, ...]
    mixtures: tuple[str, ...]  # which weighing each value came from
    mixture_error: float | None
    standard_purity: float | None
    area_from: str
    method_fingerprint: str | None
    simulated: bool
    result_id: int | None = None
    injected_at: str | None = None  # its latest run, where the runs say
    format: int = CALIBRATION_FORMAT


@dataclass(frozen=True)
class SavedFactor:
    name: str
    version: int
    saved_at: str
    k: float
    calibration: Calibration

    @property
    def calibrated_at(self) -> datetime:
        return datetime.fromisoformat(self.calibration.injected_at or self.saved_at)


@dataclass(frozen=True)
class ResponseFactor:
    k: float
    errors: gost.FactorErrors
    calibration: Calibration | None = None  # None for a typed factor


def internal_standard_factor(
    reader: AreaReader,
    calculation: Calculation,
    rows: Sequence[MeasuredRow],
    saved: Mapping[str, SavedFactor],
) -> ResponseFactor:
    sheet, found = reader.sheet, calculation.found
    if isinstance(sheet.factor, float):
        found.note(Text("K was typed in, so its determination was not judged here."))
        found.figures.append(KeyFigure(FACTOR, number(sheet.factor)))
        slips.check_factor(reader, sheet.analyte, sheet.factor, (), found)
        return ResponseFactor(
            sheet.factor, gost.FactorErrors(calibration_error=sheet.calibration_error)
        )
    if sheet.factor is None:
        calibration = _determined(reader, calculation, rows)
    else:
        with at_field(reader.name, "factor"):
            calibration = _applied(reader, saved[sheet.factor], sheet.analyte, found)
    k = calculation.mean("K", calibration.values, calculation.clauses["factor"])
    found.figures.append(KeyFigure(FACTOR, number(k)))
    if rows:
        slips.check_rows(rows, calibration.values, "K", found)
    # The median, lest one odd row be blamed on them all.
    slips.check_factor(reader, sheet.analyte, median(calibration.values), rows, found)
    if not sheet.gost:
        rules.check_count(sheet, "calibration", len(calibration.values), found)
        rules.check_agreement(sheet, "calibration", calibration.values, rows, found)
        return ResponseFactor(k, gost.FactorErrors(), calibration)
    mixture_error = sheet.mixture_error
    if mixture_error is None:
        mixture_error = calibration.mixture_error
    errors = gost.judge_factor(calibration.values, calibration.mixtures, mixture_error, found)
    if errors.calibration_error is None:
        errors = replace(errors, calibration_error=sheet.calibration_error)
    return ResponseFactor(k, errors, calibration)


def normalization_factors(
    reader: AreaReader, saved: Mapping[str, SavedFactor], found: Findings
) -> dict[str, ResponseFactor]:
    """Saved factors go together only if they share their internal standard."""
    sheet = reader.sheet
    typed_error = gost.FactorErrors(calibration_error=sheet.calibration_error)
    factors: dict[str, ResponseFactor] = {}
    standards = set()
    for name, given in sheet.factors.items():
        with at_field(reader.name, f"factors.{name}"):
            if reader.spelt(name) in factors:
                raise InputError(Text("is given twice"))
            if isinstance(given, float):
                factors[reader.spelt(name)] = ResponseFactor(given, typed_error)
                continue
            calibration = _applied(reader, saved[given], name, found)
            standards.add(reader.library.key(calibration.internal_standard))
            if len(standards) > 1:
                raise InputError(
                    Text("was determined against another internal standard than the other factors")
                )
            k = fmean(calibration.values)
            factors[reader.spelt(name)] = ResponseFactor(k, typed_error, calibration)
    for name, factor in factors.items():
        slips.check_factor(reader, name, factor.k, (), found)
    return factors


def _determined(
    reader: AreaReader, calculation: Calculation, rows: Sequence[MeasuredRow]
) -> Calibration:
    sheet = reader.sheet
    injections = [row.reading.injection for row in rows if row.reading.injection]
    started = [each.run.started_at.astimezone() for each in injections if each.run.started_at]
    return Calibration(
        injected_at=max(started).isoformat() if started else None,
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


def _applied(reader: AreaReader, saved: SavedFactor, compound: str, found: Findings) -> Calibration:
    sheet, key = reader.sheet, reader.library.key
    was = saved.calibration
    facts = {"name": saved.name, "analyte": was.analyte, "standard": was.internal_standard}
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
    return was
