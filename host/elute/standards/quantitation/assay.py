"""The order of work in a quantitation: read the rows, calibrate, determine, judge."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from elute.core.errors import InputError
from elute.language import Text, joined
from elute.language.numbers import number, quantity
from elute.standards.clauses import TECHNIQUE_NAMES
from elute.standards.determination import check_column_size, determination_fields, doubt_total
from elute.standards.fields import without_blanks
from elute.standards.findings import Findings
from elute.standards.injection import Injection
from elute.standards.quantitation import gost, rules, tables
from elute.standards.quantitation.example import is_made_up
from elute.standards.quantitation.factor import (
    Calibration,
    ResponseFactor,
    SavedFactor,
    internal_standard_factor,
    normalization_factors,
)
from elute.standards.quantitation.readings import AreaReader, MeasuredRow
from elute.standards.quantitation.techniques import CONTENT, FACTOR, Calculation
from elute.standards.results import KeyFigure, Quantitation, Replicate


class Assay:
    """Making one does the whole job. With `save_as`, a name for K, it needs no samples."""

    def __init__(
        self,
        reader: AreaReader,
        opened: Mapping[str, Injection],
        saved: Mapping[str, SavedFactor],
        save_as: str | None,
    ) -> None:
        self.saved, self.oil = saved, opened.get("oil_run")
        self.reader, self.sheet = reader, reader.sheet
        self.found = Findings()
        self.calculation = Calculation(self.sheet, reader.name, self.found)
        self.k: float | None = None
        self.result_pct: float | None = None
        self.composition_pct: dict[str, float] = {}
        self.determinations: list[Replicate] = []
        self.factor_errors, self.result_errors = gost.FactorErrors(), gost.ResultErrors()
        self.sound_calibration: Calibration | None = None  # one that is fit to save
        self.simulated_factor = False

        self.calibration = reader.rows("calibration", opened)
        self.samples = reader.rows("sample", opened)
        self.sample_runs = [r.reading.injection.run for r in self.samples if r.reading.injection]
        self._refuse_example()
        if self.sheet.standard == "iso-7358":
            rules.check_bergapten_reagents(self.sheet, reader.library, self.found)
        values = {
            "internal-standard": self._internal_standard,
            "addition": lambda: self.calculation.addition(self.samples),
            "normalization": self._normalization,
            "external-standard": self._external_standard,
        }[self.sheet.technique]()
        if values:
            self._conclude(values)
        elif save_as is None:
            rules.check_count(self.sheet, "sample", 0, self.found)
        self._judge_runs()
        if save_as is not None and self.sound_calibration:
            self.found.note(Text('K is saved as "{name}".', name=save_as))
        elif save_as is not None:
            reason = Text("K was not saved, since its own determination did not pass.")
            self.found.doubt("factor_saved", FACTOR, "", reason)

    def result(self, data: Mapping[str, Any]) -> Quantitation:
        """`data` is the worksheet as it was typed."""
        sheet, reader = self.sheet, self.reader
        shared = determination_fields(sheet.standard, self.found, reader.injections, reader.method)
        shared["simulated"] |= self.simulated_factor
        what = TECHNIQUE_NAMES[sheet.technique] if self.samples else Text("K alone")
        return Quantitation(
            **shared,
            **asdict(self.factor_errors),
            **asdict(self.result_errors),
            title=Text("Quantitation of {analyte}, {what}", analyte=reader.analyte, what=what),
            sample=sheet.sample_name
            or joined(list(dict.fromkeys(run.sample for run in self.sample_runs))),
            technique=sheet.technique,
            analyte=sheet.analyte,
            internal_standard=sheet.internal_standard,
            result_pct=self.result_pct,
            k=self.k,
            composition_pct=self.composition_pct,
            determinations=tuple(self.determinations),
            injected_amount=sheet.injected_amount or "",
            dilution=sheet.dilution or "",
            worksheet=without_blanks(data),
        )

    def _internal_standard(self) -> list[float]:
        factor = internal_standard_factor(
            self.reader, self.calculation, self.calibration, self.saved
        )
        self._take(factor)
        if self.calibration and factor.calibration:
            self._record(self.calibration, factor.calibration.values, "K")
            # K may be saved whatever the samples show, but not if its own runs are in doubt.
            own = Findings(checks=list(self.found.checks))
            rules.check_independent(self.sheet, self.calibration, own)
            rules.check_peaks(self.sheet, self.calibration, own)
            self.sound_calibration = factor.calibration if own.verdict == "pass" else None
        if not self.samples:
            return []
        rules.check_overlap(self.reader, self.samples, self.oil, self.found)
        return self.calculation.internal_standard(self.samples, factor.k)

    def _normalization(self) -> list[float]:
        factors = normalization_factors(self.reader, self.saved, self.found)
        self.factor_errors = gost.FactorErrors(calibration_error=self.sheet.calibration_error)
        self.simulated_factor = any(
            f.calibration and f.calibration.simulated for f in factors.values()
        )
        ks = {name: factor.k for name, factor in factors.items()}
        compositions = self.calculation.normalization(self.samples, ks)
        self.composition_pct = tables.mean_composition(self.samples, compositions)
        self.found.tables.append(
            tables.composition_table(self.composition_pct, ks, self.reader.library)
        )
        for injection in self.reader.injections:
            added = self.sheet.internal_standard
            doubt_total(injection, self.found, injection.find(added) if added else None)
            rules.check_solvent(injection, self.found)
        return [shares[self.sheet.analyte] for shares in compositions]

    def _external_standard(self) -> list[float]:
        rules.check_same_scale(self.reader, [*self.calibration, *self.samples], self.found)
        responses = self.calculation.external_responses(self.calibration)
        response = self.calculation.mean("F", responses, self.calculation.clauses["replicates"])
        self._record(self.calibration, responses, "F")
        rules.check_count(self.sheet, "calibration", len(responses), self.found)
        rules.check_agreement(self.sheet, "calibration", responses, self.found)
        return self.calculation.external_standard(self.samples, response)

    def _take(self, factor: ResponseFactor) -> None:
        self.k, self.factor_errors = factor.k, factor.errors
        self.simulated_factor = bool(factor.calibration and factor.calibration.simulated)

    def _conclude(self, values: Sequence[float]) -> None:
        sheet, found = self.sheet, self.found
        result_pct = self.calculation.mean("c", values, self.calculation.clauses["replicates"], "%")
        if result_pct > 100:
            raise InputError(
                Text(
                    "{name}: the result is {pct} %, and more than 100 % cannot be.\n"
                    "Check the units of the masses, and that no two areas or masses are swapped.",
                    name=self.reader.name,
                    pct=number(result_pct, 5),
                )
            )
        self.result_pct = result_pct
        estimate = Text("estimate") if sheet.technique == "normalization" else ""
        name = joined([CONTENT, self.reader.analyte, estimate])
        found.figures.insert(0, KeyFigure(name, quantity(result_pct, "%")))
        self._record(self.samples, values, "c, %")
        rules.check_count(sheet, "sample", len(values), found)
        if sheet.gost:
            relative = self.factor_errors.calibration_error
            self.result_errors = gost.judge_result(sheet, values, relative, found)
        else:
            rules.check_agreement(sheet, "sample", values, found)
        rules.check_range(sheet, result_pct, found)

    def _record(self, rows: Sequence[MeasuredRow], values: Sequence[float], symbol: str) -> None:
        self.determinations += tables.determinations(rows, values)
        table = tables.determination_table(
            rows, values, symbol, self.reader.needed, self.reader.library
        )
        self.found.tables.append(table)

    def _judge_runs(self) -> None:
        sheet, found, rows = self.sheet, self.found, [*self.calibration, *self.samples]
        rules.check_independent(sheet, rows, found)
        rules.check_peaks(sheet, rows, found)
        rules.note_unequal_areas(sheet, self.calibration, self.samples, found)
        if sheet.area_from == "height-width":
            found.note(
                Text("Areas from runs are height × width at half height (GOST 14618.5, 2.6).")
            )
        if column := self.reader.method:
            check_column_size(sheet.standard, column.length_mm, column.diameter_mm, found)

    def _refuse_example(self) -> None:
        """A starter's numbers never pass, even once its `example` line is gone."""
        rows = (*self.sheet.calibration, *self.sheet.sample)
        if self.sheet.example or any(
            is_made_up(row.amounts.values(), (areas or {}).values())
            for row in rows
            for areas in (row.areas, row.spiked_areas)
        ):
            reason = Text(
                "These are a starter's made-up numbers. Replace every mass and area with your own, "
                "then delete the line `example = true`."
            )
            self.found.doubt("example", Text("Real data"), "", reason)
