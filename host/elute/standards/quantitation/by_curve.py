"""A worksheet's contents, read from a saved calibration curve in place of one K."""

from collections.abc import Sequence

from elute.core.errors import InputError
from elute.language import Text
from elute.standards.clauses import STANDARDS
from elute.standards.curves import reading
from elute.standards.curves.results import SavedCurve
from elute.standards.fields import at_field
from elute.standards.findings import Findings, Formula
from elute.standards.quantitation.not_found import ContentLimit
from elute.standards.quantitation.readings import AreaReader, MeasuredRow
from elute.standards.quantitation.techniques import CONTENT

_CONTENT = Formula("c", "{x} × {f}", "%")


def contents_pct(
    reader: AreaReader, saved: SavedCurve, rows: Sequence[MeasuredRow], found: Findings
) -> tuple[list[float], ContentLimit]:
    """One for each row, with 0 for what is below the curve's limit; and that limit."""
    sheet, curve = reader.sheet, saved.curve
    with at_field(reader.name, "curve"):
        _require_applies(reader, saved)
        scales = [reading.pct_per_amount(curve, _portion(reader, r), reader.library) for r in rows]
    reading.check_saved(saved, found)
    for warning in curve.warnings:
        found.note(warning)
    if sheet.technique not in STANDARDS[sheet.standard].tolerance_pct:
        found.note(Text("This standard has no external standard. Only its replicate rule applies."))
    values, lines = [], []
    for row, scale in zip(rows, scales, strict=True):
        areas = row.reading.areas
        response = areas[sheet.analyte] / (areas[sheet.partner] if sheet.partner else 1.0)
        amount = reading.read_amount(curve, [response])
        if amount.amount is None:
            with at_field(reader.name, row.reading.path):
                raise InputError(amount.doubts[0])
        reading.check_scale(curve, row.reading.injection, found)
        reading.report_doubts(amount, row.label, found)
        values.append(0.0 if amount.below_limit else amount.amount * scale)
        if values[-1]:
            lines.append(_CONTENT.line(values[-1], {"x": amount.amount, "f": scale}, row.number))
    meaning = "100 × m_IS / m_sample" if curve.mass_ratio else "100 × V_sample / m_sample"
    title = Text("{content}: x from the curve, and f = {f}", content=CONTENT, f=meaning)
    if lines:
        found.step(title, "", _CONTENT, lines)
    least, definition = reading.detection_limit(curve)
    return values, ContentLimit(least * max(scales), definition)


def _portion(reader: AreaReader, row: MeasuredRow) -> reading.Portion:
    standard_mg = row.amounts.get("standard_mass", 0.0) * (reader.sheet.standard_purity or 1.0)
    return reading.Portion(row.amounts["sample_mass"], standard_mg, row.amounts.get("volume"))


def _require_applies(reader: AreaReader, saved: SavedCurve) -> None:
    sheet, curve, key = reader.sheet, saved.curve, reader.library.key
    reading.require_of(saved, sheet.analyte, reader.library)
    if curve.by_height:
        raise InputError(
            Text('"{name}" is a curve of heights, and a worksheet takes areas', name=saved.name)
        )
    if sheet.partner:
        unnamed = curve.internal_standard == "internal standard"
        fits = curve.mass_ratio and (
            unnamed or key(curve.internal_standard or "") == key(sheet.partner)
        )
    else:
        fits = not curve.internal_standard
    if not fits:
        raise InputError(
            Text(
                '"{name}" was made with another technique or another internal standard',
                name=saved.name,
            )
        )
