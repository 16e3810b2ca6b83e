"""Reading a sample from a curve: its amount with an interval, and whether that can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from elute.chemistry import response
from elute.chemistry.amounts import AmountFound
from elute.chemistry.identification.library import Library
from elute.chemistry.statistics.curves import student_t
from elute.chemistry.statistics.outliers import outliers
from elute.core.errors import InputError
from elute.language import Text, joined
from elute.language.numbers import fixed, number, quantity
from elute.standards.curves import amount_units, linearity, shown
from elute.standards.curves.responses import ANALYTE
from elute.standards.curves.results import CalibrationCurve, SavedCurve
from elute.standards.findings import Findings, within
from elute.standards.injection import Injection
from elute.standards.results import ClauseCheck

# A standard injected again falls outside the range half the time, by its own scatter.
_RANGE_MARGIN = 0.02
_ON_THE_CURVE = Text("Within the curve's range")


@dataclass(frozen=True)
class Portion:
    """What turns an amount on the curve into a content of the sample."""

    sample_mass_mg: float | None = None
    standard_mass_mg: float | None = None
    volume_ml: float | None = None


def read_amount(
    curve: CalibrationCurve, readings: Sequence[float], weight: float | None = None
) -> AmountFound:
    """From the mean of the readings. `weight` is the sample's, for a curve with given weights."""
    fit, unit = curve.fit, curve.unit
    amount = fit.amount(fmean(readings))
    found = AmountFound(curve.analyte, curve.name, unit, tuple(readings))
    if amount is None:
        beyond = Text("The response lies beyond the top of the parabola. Dilute the sample.")
        return replace(
            found, flags=("outside-range",), doubts=(beyond,), shown=Text("off the curve")
        )
    sd = fit.amount_sd(amount, len(readings), weight)
    half_width = None if sd is None else student_t(0.975, fit.freedom) * sd
    words = number(amount)
    if half_width:
        words = Text("{amount} ± {u}", amount=number(amount), u=number(half_width, 2))
    doubts = _doubts(curve, amount, readings)
    # A limit above the lowest standard comes of the scatter at the top, and hides no real peak.
    lowest = min(level.amount for level in curve.levels if level.amount)
    below = not any(readings) or amount < min(curve.lod or 0.0, lowest)
    if below:
        doubts = {flag: "" for flag in doubts if flag == "outside-range"} | {"below-detection": ""}
        limit = shown.with_unit(detection_limit(curve)[0], unit, 3)
        words, unit = Text("below the limit of {limit}", limit=limit), ""
    return replace(
        found,
        amount=amount,
        amount_u=half_width,
        amount_sd=sd,
        below_limit=below,
        flags=tuple(doubts),
        doubts=tuple(filter(None, doubts.values())),
        shown=joined([words, unit], " "),
    )


def detection_limit(curve: CalibrationCurve) -> tuple[float, Text]:
    """With its definition."""
    lowest = min(level.amount for level in curve.levels if level.amount)
    if curve.lod and curve.lod < lowest:
        return curve.lod, Text("the curve's limit of detection by ICH Q2")
    return lowest, Text("the curve's lowest standard")


def _doubts(curve: CalibrationCurve, amount: float, readings: Sequence[float]) -> dict[str, str]:
    """By their flags."""
    doubts: dict[str, str] = {}
    amounts = sorted({level.amount for level in curve.levels})
    low, high = amounts[0], amounts[-1]
    if len(amounts) == 1:  # the standards ask for about equal peaks, which we read as within 3
        low, high = low / 3, high * 3
    said = shown.with_unit(amount, curve.unit)
    if not low * (1 - _RANGE_MARGIN) <= amount <= high * (1 + _RANGE_MARGIN):
        doubts["outside-range"] = Text(
            "{amount} is outside the calibrated range, {span}. Change the dilution, or add a "
            "standard.",
            amount=said,
            span=shown.span(low, high, curve.unit),
        )
    if curve.loq and amount < curve.loq:
        doubts["below-quantitation"] = Text(
            "{amount} is below the limit of quantitation, {limit} (ICH Q2).",
            amount=said,
            limit=shown.with_unit(curve.loq, curve.unit, 3),
        )
    nearest = min(amounts, key=lambda level: abs(level - amount))
    if off_pct := linearity.badly_read_back(curve.levels).get(nearest):
        doubts["poor-fit"] = Text(
            "The curve fits badly here: the nearest standard is read back {pct} % off.",
            pct=fixed(off_pct, 0, "+"),
        )
    if min(readings) > 0 and (odd := outliers(readings)) and not (curve.loq and amount < curve.loq):
        doubts["readings-differ"] = Text(
            "Reading {n}, {value}, is far from the others. Check it.",
            n=odd[0] + 1,
            value=number(readings[odd[0]]),
        )
    return doubts


def pct_per_amount(curve: CalibrationCurve, portion: Portion, library: Library) -> float:
    """The content of the sample, in % by mass, that an amount of 1 on the curve stands for."""
    sample_mg = portion.sample_mass_mg
    if curve.mass_ratio:
        if not (sample_mg and portion.standard_mass_mg):
            raise InputError(
                Text("This curve needs the masses of the sample and of the internal standard.")
            )
        return 100 * portion.standard_mass_mg / sample_mg
    measure, size = amount_units.size_of_unit(curve.unit) or ("", 0.0)
    if measure == "mmol/mL" and (atoms := response.atoms_of(curve.analyte, library)):
        measure, size = "mg/mL", size * response.molar_mass_g_per_mol(atoms)
    if measure != "mg/mL":
        raise InputError(
            Text(
                "A content needs a curve in a unit such as mg/mL or µg/mL, and this one is in "
                '"{unit}".',
                unit=curve.unit,
            )
        )
    if not (sample_mg and portion.volume_ml):
        raise InputError(
            Text("This curve needs the sample's mass, and the volume of its solution.")
        )
    return 100 * size * portion.volume_ml / sample_mg


def with_content(
    found: AmountFound, curve: CalibrationCurve, portion: Portion, library: Library
) -> AmountFound:
    """Unchanged where nothing was weighed."""
    if portion == Portion() or found.amount is None:
        return found
    scale = pct_per_amount(curve, portion, library)
    if found.below_limit:
        limit = quantity(scale * detection_limit(curve)[0], "%", 2)
        return replace(found, content_shown=Text("below the limit of {limit}", limit=limit))
    pct = scale * found.amount
    too_much = Text("More than 100 % cannot be. Check the units of the masses and the volume.")
    doubts = (*found.doubts, too_much) if pct > 100 else found.doubts
    return replace(found, content_pct=pct, content_shown=quantity(pct, "%"), doubts=doubts)


def require_of(saved: SavedCurve, analyte: str, library: Library) -> None:
    """A curve that was fitted with no name for its analyte may be that of any."""
    own = saved.curve.analyte
    if own != ANALYTE and library.key(own) != library.key(analyte):
        raise InputError(Text('"{name}" is the curve of {analyte}', name=saved.name, analyte=own))


def check_saved(saved: SavedCurve, found: Findings) -> None:
    """What a result must say of the saved curve that it rests on."""
    curve = saved.curve
    found.note(
        Text(
            'The curve is "{name}", version {version} of {date}, from result {result}: {equation}.',
            name=saved.name,
            version=saved.version,
            date=curve.date[:10],
            result=curve.result_id,
            equation=shown.equation(curve.coefficients),
        )
    )
    if saved.stale:
        reason = Text(
            'The peaks of a run behind the curve "{name}" have changed since. Fit it again.',
            name=saved.name,
        )
        found.doubt("curve", Text("Sound curve"), "", reason)


def check_scale(curve: CalibrationCurve, injection: Injection | None, found: Findings) -> None:
    """Without an internal standard, the sample's areas must be in the standards' unit."""
    unit = injection.run.unit if injection else None
    if curve.internal_standard or unit == curve.response_unit:
        return
    if unit is None or curve.response_unit is None:
        found.note(Text("Typed areas are used with areas from runs. Both must be in one unit."))
        return
    reason = Text(
        "{label}: its signal is in {unit}, but that of the curve's standards was in {other}.",
        label=injection and injection.label,
        unit=unit or "?",
        other=curve.response_unit or "?",
    )
    found.doubt("scale", Text("One unit of area"), "", reason)


def report_doubts(amount: AmountFound, label: str, found: Findings) -> None:
    for doubt in amount.doubts:
        found.doubt("curve_range", _ON_THE_CURVE, "", joined([label, doubt], ": "))


def check_sample(found_value: float, known_value: float, tolerance_pct: float = 5) -> ClauseCheck:
    """Whether a sample of known content was found to hold that content."""
    return within(
        "check_sample",
        Text("Check sample: found, of the known amount"),
        "",
        100 * found_value / known_value,
        least=100 - tolerance_pct,
        most=100 + tolerance_pct,
        unit="%",
    )
