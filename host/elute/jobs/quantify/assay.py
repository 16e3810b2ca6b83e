"""The order of work in a quantitation: read the rows, calibrate, determine, judge."""

from collections.abc import Sequence

from elute.core.errors import InputError
from elute.jobs.factors import Calibration
from elute.jobs.judged import check_column_size, use_whole_run
from elute.jobs.quantify import gost, rules, tables
from elute.jobs.quantify.factor import Factor, internal_standard_factor, normalization_factors
from elute.jobs.quantify.readings import Measured, Reader
from elute.jobs.quantify.techniques import CONTENT, Calculation
from elute.jobs.starters import is_made_up
from elute.language import Text, joined
from elute.language.numbers import number, quantity
from elute.standards.findings import Findings
from elute.standards.results import (
    KeyFigure,
    Replicate,
)


class Assay:
    """Making one does the whole job. With `factor_only`, a worksheet needs no samples."""

    def __init__(self, reader: Reader, factor_only: bool) -> None:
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

        self.calibration, self.samples = reader.rows("calibration"), reader.rows("sample")
        self._refuse_example()
        if self.sheet.standard == "iso-7358":
            rules.check_bergapten_reagents(self.sheet, self.found)
        values = {
            "internal-standard": self._internal_standard,
            "addition": lambda: self.calculation.addition(self.samples),
            "normalization": self._normalization,
            "external-standard": self._external_standard,
        }[self.sheet.technique]()
        if values:
            self._conclude(values)
        elif not factor_only:
            rules.check_count(self.sheet, "sample", 0, self.found)
        self._judge_runs()

    def _internal_standard(self) -> list[float]:
        factor = internal_standard_factor(self.reader, self.calculation, self.calibration)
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
        rules.check_overlap(self.reader, self.samples, self.found)
        return self.calculation.internal_standard(self.samples, factor.k)

    def _normalization(self) -> list[float]:
        factors = normalization_factors(self.reader, self.found)
        self.factor_errors = gost.FactorErrors(calibration_error=self.sheet.calibration_error)
        self.simulated_factor = any(
            f.calibration and f.calibration.simulated for f in factors.values()
        )
        ks = {name: factor.k for name, factor in factors.items()}
        compositions = self.calculation.normalization(self.samples, ks)
        self.composition_pct = tables.mean_composition(self.samples, compositions)
        self.found.tables.append(tables.composition_table(self.composition_pct, ks))
        for injection in self.reader.injections:
            use_whole_run(injection, self.found)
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

    def _take(self, factor: Factor) -> None:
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

    def _record(self, rows: Sequence[Measured], values: Sequence[float], symbol: str) -> None:
        self.determinations += tables.determinations(rows, values)
        table = tables.determination_table(rows, values, symbol, self.reader.needed)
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
        if method := self.reader.method:
            column = method.column
            check_column_size(sheet.standard, column.length_mm, column.inner_diameter_mm, found)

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
