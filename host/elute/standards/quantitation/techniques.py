"""Each technique, from the measured rows to K and c, with its working."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from elute.language import Text, joined
from elute.language.numbers import fixed, number
from elute.standards.clauses import STANDARDS, TECHNIQUE_NAMES
from elute.standards.fields import field_error
from elute.standards.findings import Findings, Formula
from elute.standards.quantitation import formulas
from elute.standards.quantitation.readings import MeasuredRow
from elute.standards.quantitation.worksheet import Worksheet

FACTOR = Text("Response factor")
CONTENT = Text("Content")

_PURE = Formula("m", "{m_weighed} × {purity}", "mg")
_FACTOR = Formula("K", "({A_IS} × {m_ref}) / ({A_ref} × {m_IS})")
_INTERNAL = Formula("c", "100 × {K} × ({A_x} × {m_IS}) / ({A_IS} × {m_sample})", "%")
_RATIO = Formula("r", "{A_x} / {A_y}")
_SPIKED_RATIO = Formula("r′", "{A′_x} / {A′_y}")
_ADDITION = Formula("c", "100 × ({m_added} / {m_sample}) × {r} / ({r′} − {r})", "%")
_NORMALIZATION = Formula("c", "100 × {A_x} / {ΣA}", "%")
_CORRECTED = Formula("c", "100 × {A_x} × {K_x} / {Σ(A K)}", "%")
_RESPONSE = Formula("F", "{A_ref} / ({m_ref} / {V_ref})")
_EXTERNAL = Formula("c", "100 × ({A_x} / {F}) / ({m_sample} / {V_sample})", "%")


class Calculation:
    """Masses are in mg and volumes in mL. Each method returns one value a row."""

    def __init__(self, sheet: Worksheet, name: str, found: Findings) -> None:
        self.sheet, self.name, self.found = sheet, name, found
        self.clauses = STANDARDS[sheet.standard].clauses

    def response_factors(self, rows: Sequence[MeasuredRow]) -> list[float]:
        masses_ref = self._pure(rows, "analyte_mass", self.sheet.analyte_purity)
        masses_is = self._pure(rows, "standard_mass", self.sheet.standard_purity)
        values, lines = [], []
        for row, m_ref, m_is in zip(rows, masses_ref, masses_is, strict=True):
            a_ref, a_is = self._pair(row.reading.areas)
            k = formulas.response_factor(area_is=a_is, mass_ref=m_ref, area_ref=a_ref, mass_is=m_is)
            put_in = {"A_IS": a_is, "m_ref": m_ref, "A_ref": a_ref, "m_IS": m_is}
            values.append(k)
            lines.append(_FACTOR.line(k, put_in, row.number))
        self.found.step(FACTOR, self.clauses["factor"], _FACTOR, lines)
        return values

    def internal_standard(self, rows: Sequence[MeasuredRow], k: float) -> list[float]:
        masses_is = self._pure(rows, "standard_mass", self.sheet.standard_purity)
        values, lines = [], []
        for row, m_is in zip(rows, masses_is, strict=True):
            a_x, a_is = self._pair(row.reading.areas)
            m_sample = row.amounts["sample_mass"]
            c = formulas.internal_standard_pct(
                k=k, area_x=a_x, mass_is=m_is, area_is=a_is, mass_sample=m_sample
            )
            put_in = {"K": k, "A_x": a_x, "m_IS": m_is, "A_IS": a_is, "m_sample": m_sample}
            values.append(c)
            lines.append(_INTERNAL.line(c, put_in, row.number))
        self._content_step(_INTERNAL, lines)
        return values

    def addition(self, rows: Sequence[MeasuredRow]) -> list[float]:
        masses_added = self._pure(rows, "added_mass", self.sheet.analyte_purity)
        values, before, after, lines = [], [], [], []
        for row, m_added in zip(rows, masses_added, strict=True):
            assert row.spiked
            a_x, a_y = self._pair(row.reading.areas)
            spiked_x, spiked_y = self._pair(row.spiked.areas)
            r, r_spiked = formulas.area_ratio(a_x, a_y), formulas.area_ratio(spiked_x, spiked_y)
            if r_spiked <= r:
                raise field_error(self.name, {row.spiked.path: _no_rise(r, r_spiked)})
            m_sample = row.amounts["sample_mass"]
            c = formulas.addition_pct(
                mass_added=m_added, mass_sample=m_sample, r=r, r_spiked=r_spiked
            )
            put_in = {"m_added": m_added, "m_sample": m_sample, "r": r, "r′": r_spiked}
            put_in |= {"A_x": a_x, "A_y": a_y, "A′_x": spiked_x, "A′_y": spiked_y}
            values.append(c)
            before.append(_RATIO.line(r, put_in, row.number))
            after.append(_SPIKED_RATIO.line(r_spiked, put_in, row.number))
            lines.append(_ADDITION.line(c, put_in, row.number))
        clause = self.clauses["addition"]
        self.found.step(Text("Ratio in the oil"), clause, _RATIO, before)
        title = Text("Ratio after the addition")
        self.found.step(title, clause, _SPIKED_RATIO, after)
        self._content_step(_ADDITION, lines)
        return values

    def normalization(
        self, rows: Sequence[MeasuredRow], factors: Mapping[str, float]
    ) -> list[dict[str, float]]:
        """Each row's whole composition. A peak with no factor has K = 1."""
        formula = _CORRECTED if factors else _NORMALIZATION
        compositions, lines = [], []
        for row in rows:
            areas = list(row.reading.areas.values())
            ks = {name: factors.get(name, 1.0) for name in row.reading.areas}
            shares = {
                name: formulas.corrected_normalization_pct(area, ks[name], areas, list(ks.values()))
                for name, area in row.reading.areas.items()
            }
            total = sum(area * k for area, k in zip(areas, ks.values(), strict=True))
            analyte = self.sheet.analyte
            put_in = {"A_x": row.reading.areas[analyte], "K_x": ks[analyte]}
            put_in |= {"ΣA": total, "Σ(A K)": total}
            compositions.append(shares)
            lines.append(formula.line(shares[analyte], put_in, row.number))
        self._content_step(formula, lines)
        self._normalization_notes(compositions, factors)
        return compositions

    def external_responses(self, rows: Sequence[MeasuredRow]) -> list[float]:
        masses_ref = self._pure(rows, "analyte_mass", self.sheet.analyte_purity)
        values, lines = [], []
        for row, m_ref in zip(rows, masses_ref, strict=True):
            a_ref, v_ref = row.reading.areas[self.sheet.analyte], row.amounts["volume"]
            response = formulas.external_response(area_ref=a_ref, mass_ref=m_ref, volume_ref=v_ref)
            put_in = {"A_ref": a_ref, "m_ref": m_ref, "V_ref": v_ref}
            values.append(response)
            lines.append(_RESPONSE.line(response, put_in, row.number))
        title = Text("Area per mg/mL")
        self.found.step(title, self.clauses["external-standard"], _RESPONSE, lines)
        return values

    def external_standard(self, rows: Sequence[MeasuredRow], response: float) -> list[float]:
        values, lines = [], []
        for row in rows:
            a_x = row.reading.areas[self.sheet.analyte]
            m_sample, v_sample = row.amounts["sample_mass"], row.amounts["volume"]
            c = formulas.external_standard_pct(
                area_x=a_x, response=response, mass_sample=m_sample, volume_sample=v_sample
            )
            put_in = {"A_x": a_x, "F": response, "m_sample": m_sample, "V_sample": v_sample}
            values.append(c)
            lines.append(_EXTERNAL.line(c, put_in, row.number))
        self._content_step(_EXTERNAL, lines)
        self.found.note(
            Text(
                "ISO 7358 takes the external standard from ISO 8432, whose text was not at hand. "
                "This is the textbook formula, for equal injected volumes."
            )
        )
        return values

    def mean(self, symbol: str, values: Sequence[float], clause: str, unit: str = "") -> float:
        names = [f"{symbol}({n})" for n in range(1, len(values) + 1)]
        terms = " + ".join(f"{{{name}}}" for name in names)
        formula = Formula(symbol, f"({terms}) / {len(values)}", unit)
        if len(values) > 1:
            line = formula.line(fmean(values), dict(zip(names, values, strict=True)))
            title = Text("Mean of {symbol}", symbol=symbol)
            self.found.step(title, clause, Formula(symbol, f"Σ{symbol} / N"), [line])
        return fmean(values)

    def _pair(self, areas: Mapping[str, float]) -> tuple[float, float]:
        return areas[self.sheet.analyte], areas[str(self.sheet.partner)]

    def _pure(self, rows: Sequence[MeasuredRow], key: str, purity: float | None) -> list[float]:
        weighed = [row.amounts[key] for row in rows]
        if purity is None:
            return weighed
        pure = [formulas.pure_mass(mass, purity) for mass in weighed]
        lines = [
            _PURE.line(result, {"m_weighed": mass, "purity": purity})
            for mass, result in dict(zip(weighed, pure, strict=True)).items()
        ]
        substance = self.sheet.partner if key == "standard_mass" else self.sheet.analyte
        title = Text("Mass of pure {name}", name=substance)
        self.found.step(title, self.clauses["reagents"], _PURE, lines)
        return pure

    def _content_step(self, formula: Formula, lines: Sequence[str]) -> None:
        title = joined([CONTENT, TECHNIQUE_NAMES[self.sheet.technique]])
        self.found.step(title, self.clauses[self.sheet.technique], formula, lines)

    def _normalization_notes(
        self, compositions: Sequence[Mapping[str, float]], factors: Mapping[str, float]
    ) -> None:
        self.found.note(
            Text(
                "Normalization gives an estimate, not a mass fraction. It holds only where the "
                "whole sample elutes and small peaks are few."
            )
        )
        if factors and not self.sheet.gost:
            self.found.note(
                Text(
                    "ISO's normalization has no factors: they are applied as in GOST 14618.5, 2.8."
                )
            )
        without = fmean(
            sum(pct for name, pct in shares.items() if name not in factors)
            for shares in compositions
        )
        if without and (factors or self.sheet.gost):
            self.found.note(
                Text(
                    "Peaks with no factor were given K = 1; they make {pct} % of the total.",
                    pct=fixed(without, 2),
                )
            )


def _no_rise(r: float, r_spiked: float) -> Text:
    return Text(
        "the addition did not raise the area ratio (r′ = {after} is not more than r = {before}).\n"
        "Check that the oil and the spiked oil, or the analyte and its neighbor, are not swapped.",
        before=number(r),
        after=number(r_spiked),
    )
