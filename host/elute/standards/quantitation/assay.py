"""The order of work in a quantitation: read the rows, calibrate, determine, judge."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime

from elute.chemistry.statistics.decision import Contribution, combined
from elute.core.errors import InputError
from elute.language import Text, joined
from elute.language.numbers import number, quantity
from elute.standards.curves.results import SavedCurve
from elute.standards.determination import check_column_size, doubt_total
from elute.standards.findings import Findings
from elute.standards.injection import Injection
from elute.standards.quantitation import budget, by_curve, gost, not_found, rules, slips, tables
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
from elute.standards.results import AnalyteResult, KeyFigure, Replicate


class Assay:
    """One analyte. Making it calibrates, and `determine` does the rest.

    With `save_as`, a name for K, it needs no samples.
    """

    def __init__(
        self,
        reader: AreaReader,
        opened: Mapping[str, Injection],
        saved: Mapping[str, SavedFactor],
        curve: SavedCurve | None,
        save_as: str | None,
    ) -> None:
        self.saved, self.curve, self.save_as = saved, curve, save_as
        self.reader, self.sheet, self.oil = reader, reader.sheet, opened.get("oil_run")
        self.found = Findings()
        self.calculation = Calculation(self.sheet, reader.name, self.found)
        self.k: float | None = None
        self.result_pct: float | None = None
        self.result_pct_u: float | None = None
        self.budget: tuple[Contribution, ...] = ()
        self.factor_values: Sequence[float] = ()  # of K, or of the external standard's response
        self.below_limit = False
        self.limit: not_found.ContentLimit | None = None
        self.composition_pct: dict[str, float] = {}
        self.determinations: list[Replicate] = []
        self.factor_errors, self.result_errors = gost.FactorErrors(), gost.ResultErrors()
        self.sound_calibration: Calibration | None = None  # one that is fit to save
        self.simulated_factor = bool(curve and curve.curve.simulated)

        self.calibration = reader.rows("calibration", opened)
        self.samples = reader.rows("sample", opened)
        self.sample_runs = [r.reading.injection.run for r in self.samples if r.reading.injection]
        self._refuse_example()
        slips.check_purities(self.sheet, self.found)
        if self.sheet.standard == "iso-7358":
            rules.check_bergapten_reagents(self.sheet, reader.library, self.found)
        if self.sheet.technique == "internal-standard" and not curve:
            self._calibrate()

    def determine(self) -> None:
        found, values = self.found, self._contents_pct()
        if values:
            self._conclude(values)
        elif self.save_as is None:
            rules.check_count(self.sheet, "sample", 0, found)
        self._judge_runs()
        if self.save_as is not None and self.sound_calibration:
            found.note(Text('K is saved as "{name}".', name=self.save_as))
        elif self.save_as is not None:
            reason = Text("K was not saved, since its own determination did not pass.")
            found.doubt("factor_saved", FACTOR, "", reason)

    def summary(self) -> AnalyteResult:
        return AnalyteResult(
            analyte=self.sheet.analyte,
            result_pct=self.result_pct,
            k=self.k,
            below_limit=self.below_limit,
            limit_pct=self.limit.pct if self.below_limit and self.limit else None,
            error_pct=self.result_errors.error_pct,
            total_error_pct=self.result_errors.total_error_pct,
            verdict=self.found.verdict,
            determinations=tuple(self.determinations),
            result_pct_u=self.result_pct_u,
            budget=self.budget,
        )

    def calibration_dates(self) -> dict[str, datetime | None]:
        """By the calibrations' names. Typed rows are a part of this very determination."""
        dates: dict[str, datetime | None] = {n: f.calibrated_at for n, f in self.saved.items()}
        if self.curve:
            dates[self.curve.name] = datetime.fromisoformat(self.curve.curve.date)
        if any(isinstance(k, float) for k in self.sheet.given_factors.values()):
            dates[Text("typed K")] = None
        runs = [row.reading.injection.run for row in self.calibration if row.reading.injection]
        if started := [run.started_at.astimezone() for run in runs if run.started_at]:
            dates[Text("this worksheet's runs")] = min(started)
        return dates

    def _calibrate(self) -> None:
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

    def _contents_pct(self) -> list[float]:
        """One for each sample row; 0 where the analyte was not found."""
        technique = self.sheet.technique
        if not self.samples:
            return []
        if technique == "internal-standard":
            rules.check_overlap(self.reader, self.samples, self.oil, self.found)
        if self.curve:
            values, self.limit = by_curve.contents_pct(
                self.reader, self.curve, self.samples, self.found
            )
            return values
        if technique == "normalization":
            return self._normalization()
        if technique == "external-standard":
            return self._external_standard()
        if technique == "addition":
            values = self._work_out(Calculation.addition)
            slips.check_additions(self.sheet, self.samples, self.found)
            return values
        return self._work_out(lambda sums, rows: sums.internal_standard(rows, self.k or 0.0))

    def _work_out(
        self, contents: Callable[[Calculation, Sequence[MeasuredRow]], list[float]]
    ) -> list[float]:
        """Also the limit, if it is needed: the content that the least visible peak would give."""
        values = contents(self.calculation, self.samples)
        analyte, limits = self.sheet.analyte, []
        for row, value in zip(self.samples, values, strict=True):
            if not value and (least := not_found.least_area(row)):
                aside = Calculation(self.sheet, self.reader.name, Findings())
                with suppress(InputError):  # an addition may be smaller than that peak
                    (pct,) = contents(aside, [row.with_area(analyte, least[0])])
                    limits.append(not_found.ContentLimit(pct, least[1]))
        self.limit = max(limits, key=lambda limit: limit.pct, default=None)
        return values

    def _normalization(self) -> list[float]:
        factors = normalization_factors(self.reader, self.saved, self.found)
        self.factor_errors = gost.FactorErrors(calibration_error=self.sheet.calibration_error)
        self.simulated_factor = any(
            f.calibration and f.calibration.simulated for f in factors.values()
        )
        ks = {name: factor.k for name, factor in factors.items()}
        values = self._work_out(
            lambda sums, rows: [each[self.sheet.analyte] for each in sums.normalization(rows, ks)]
        )
        aside = Calculation(self.sheet, self.reader.name, Findings())
        compositions = aside.normalization(self.samples, ks)
        self.composition_pct = tables.mean_composition(self.samples, compositions)
        self.found.tables.append(
            tables.composition_table(self.composition_pct, ks, self.reader.library)
        )
        for injection in self.reader.injections:
            added = self.sheet.internal_standard
            doubt_total(injection, self.found, injection.find(added) if added else None)
            rules.check_solvent(injection, self.found)
        return values

    def _external_standard(self) -> list[float]:
        rules.check_same_scale(self.reader, [*self.calibration, *self.samples], self.found)
        responses = self.calculation.external_responses(self.calibration)
        response = self.calculation.mean("F", responses, self.calculation.clauses["replicates"])
        self._record(self.calibration, responses, "F")
        self.factor_values = responses
        rules.check_count(self.sheet, "calibration", len(responses), self.found)
        rules.check_agreement(self.sheet, "calibration", responses, self.calibration, self.found)
        slips.check_rows(self.calibration, responses, "F", self.found)
        return self._work_out(lambda sums, rows: sums.external_standard(rows, response))

    def _take(self, factor: ResponseFactor) -> None:
        self.k, self.factor_errors = factor.k, factor.errors
        self.factor_values = factor.calibration.values if factor.calibration else ()
        self.simulated_factor = bool(factor.calibration and factor.calibration.simulated)

    def _conclude(self, values: Sequence[float]) -> None:
        sheet, found = self.sheet, self.found
        if not all(values):
            return self._conclude_not_found(values)
        result_pct = self.calculation.mean("c", values, self.calculation.clauses["replicates"], "%")
        if result_pct > 100:
            odd = Findings()
            slips.check_rows(self.samples, values, "c", odd)
            suspects = [*odd.reasons, *(c.reason for c in found.checks if c.key in slips.KEYS)]
            advice = Text(
                "Check the units of the masses, and that no two areas or masses are swapped."
            )
            raise InputError(
                Text(
                    "{name}: the result is {pct} %, and more than 100 % cannot be.\n{advice}",
                    advice=next(iter(suspects), advice),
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
            rules.check_agreement(sheet, "sample", values, self.samples, found)
        slips.check_rows(self.samples, values, "c", found)
        rules.check_range(sheet, result_pct, found)
        self.result_pct_u, self.budget = budget.state_budget(
            sheet, self.reader.analyte, result_pct, self._budget_lines(values), found
        )

    def _budget_lines(self, values: Sequence[float]) -> dict[Text, float | None]:
        sheet, method = self.sheet, self.reader.method
        repeatability_pct = method.criterion.repeatability_pct if method else None
        scatter_pct = budget.scatter_pct(values)
        each_areas = (budget.areas_pct(sheet, rows) for rows in (self.samples, self.calibration))
        lines = {
            budget.REPLICATES: repeatability_pct if scatter_pct is None else scatter_pct,
            budget.AREAS: combined(each_areas),
        }
        if self.curve:
            lines[budget.CALIBRATION] = budget.curve_pct(sheet, self.curve.curve, self.samples)
        elif self.factor_values:
            lines[budget.CALIBRATION] = budget.scatter_pct(self.factor_values)
        elif sheet.technique != "addition":
            lines[budget.CALIBRATION] = sheet.calibration_error and 100 * sheet.calibration_error
        if sheet.technique != "normalization":
            lines[budget.WEIGHING] = budget.weighing_pct(sheet, self.samples, self.calibration)
        return lines

    def _conclude_not_found(self, values: Sequence[float]) -> None:
        found, name = self.found, self.reader.analyte
        limit = not_found.choose_limit(self.sheet, self.limit)
        self.below_limit, self.limit = not_found.judge_absence(
            self.samples, values, limit, name, found
        )
        shown = Text("not found in every row")
        if self.below_limit:
            shown = not_found.below_the_limit(self.limit.pct if self.limit else None)
        found.figures.insert(0, KeyFigure(joined([CONTENT, name]), shown))
        self._record(self.samples, values, "c, %")
        rules.check_count(self.sheet, "sample", len(values), found)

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
