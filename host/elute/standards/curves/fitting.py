"""From a table of standards to a curve, with its limits and what is doubtful about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from elute.chemistry.statistics import curves, detection
from elute.chemistry.statistics.curves import POWERS, LeastSquares
from elute.core.errors import InputError
from elute.language import Text, joined
from elute.language.numbers import number, unit_name
from elute.standards.curves import amount_units, linearity, responses, shown
from elute.standards.curves.request import TITLE, CurveRequest
from elute.standards.curves.results import CalibrationCurve, DetectionLimit, Level
from elute.standards.determination import worked_fields
from elute.standards.fields import at_field, field_error, without_blanks
from elute.standards.findings import Findings
from elute.standards.injection import Injection, StatedMethod

_DISTINCT = 1e-6  # of the largest amount: levels closer than this are one
_FLAT = 1e-9  # of the largest response


@dataclass(frozen=True)
class _Points:
    amounts: list[float]
    responses: list[float]
    unit: str
    times_s: dict[str, float]


def build_curve(
    asked: CurveRequest,
    typed: Mapping[str, Any],
    injections: Mapping[int, Injection],
    method: StatedMethod | None,
    today: str,
    found: Findings,
) -> CalibrationCurve:
    """`injections` are by the places of the levels that are runs."""
    analyte = asked.analyte or responses.ANALYTE
    points = _points(asked, analyte, injections, found)
    fit = _fit(asked, points)
    levels = tuple(_level(fit, at, row.run) for at, row in enumerate(asked.levels))
    limits = _limits(fit, asked)
    lack, wider = curves.lack_of_fit(fit), curves.against_wider_model(fit)
    mandel = wider if fit.model == "line" else None
    warnings = linearity.warnings(fit, levels, lack, wider, points.unit)
    linearity.check_slips(fit, levels, found)
    found.figures += shown.curve_figures(fit, levels, limits, points.unit)
    found.tables += shown.curve_tables(fit, levels, limits, lack, wider, points.unit)
    if asked.by_height:
        found.note(Text("The responses are peak heights, and not areas."))
    runs = [each.run for each in injections.values()]
    ich = {limit.key: limit.amount for limit in limits}
    ratios = asked.levels[0].standard_response or asked.internal_standard
    return CalibrationCurve(
        **worked_fields(found, list(injections.values()), method),
        title=joined([TITLE, asked.analyte or ""], ": "),
        sample="",
        name=None,
        date=max((run.started_at.isoformat() for run in runs if run.started_at), default=today),
        analyte=analyte,
        internal_standard=asked.internal_standard
        or (Text("internal standard") if ratios else None),
        mass_ratio=asked.levels[0].standard_amount is not None,
        unit=points.unit,
        response_unit=runs[0].unit if runs else None,
        by_height=asked.by_height,
        retention_s=points.times_s,
        model=asked.model,
        weight=asked.weight,
        coefficients=fit.coefficients,
        coefficient_sds=fit.coefficient_sds,
        residual_sd=fit.residual_sd,
        r_squared=fit.r_squared,
        lack_of_fit_f=lack.f if lack else None,
        lack_of_fit_p=lack.p if lack else None,
        mandel_f=mandel.f if mandel else None,
        mandel_p=mandel.p if mandel else None,
        levels=levels,
        limits=tuple(limits),
        lod=ich.get("ich_lod"),
        loq=ich.get("ich_loq"),
        warnings=tuple(warnings),
        request=without_blanks(typed),
    )


def _points(
    asked: CurveRequest, analyte: str, injections: Mapping[int, Injection], found: Findings
) -> _Points:
    amounts, unit = _amounts(asked)
    _check_alike(asked, injections, found)
    measured: dict[int, responses.Response] = {}
    if injections:
        opened, standard = list(injections.values()), asked.internal_standard
        held = [amounts[at] for at in injections]
        times_s = responses.analyte_times_s(opened, held, analyte, standard, found)
        for at, time_s in zip(injections, times_s, strict=True):
            with at_field(TITLE, f"levels.{at}.run"):
                measured[at] = responses.measure(
                    injections[at],
                    analyte,
                    standard,
                    {analyte: time_s},
                    found,
                    may_lack=not amounts[at],
                    by_height=asked.by_height,
                )
    values = [
        measured[at].value if row.run else (row.response or 0.0) / (row.standard_response or 1.0)
        for at, row in enumerate(asked.levels)
    ]
    seen = [each.times_s for each in measured.values()]
    names = dict.fromkeys(name for each in seen for name in each)
    usual_s = {name: median(each[name] for each in seen if name in each) for name in names}
    return _Points(amounts, values, unit, usual_s)


def _amounts(asked: CurveRequest) -> tuple[list[float], str]:
    """All in one unit; as ratios, with none, where the internal standard's amounts are given."""
    typed = [each for row in asked.levels for each in (row.amount, row.standard_amount) if each]
    unit, amounts = asked.unit or amount_units.first_unit(typed), []
    for at, row in enumerate(asked.levels):
        with at_field(TITLE, f"levels.{at}.amount"):
            amount = amount_units.converted(*amount_units.split_amount(row.amount), unit)
            if not amount and asked.weight in ("1/x", "1/x2"):
                raise InputError(
                    Text(
                        "a standard of zero cannot take the weight {weight}; leave it out",
                        weight=asked.weight,
                    )
                )
        with at_field(TITLE, f"levels.{at}.standard_amount"):
            if row.standard_amount:
                added = amount_units.split_amount(row.standard_amount)
                if not added[0]:
                    raise InputError(Text("must be more than 0"))
                amount /= amount_units.converted(*added, unit)
        amounts.append(amount)
    return amounts, "" if asked.levels[0].standard_amount else unit_name(unit)


def _check_alike(asked: CurveRequest, injections: Mapping[int, Injection], found: Findings) -> None:
    """Every level needs the same columns, its own injection, and the same unit of area."""
    rows = asked.levels
    by_amount = any(row.standard_amount for row in rows)
    by_ratio = by_amount or asked.internal_standard or any(row.standard_response for row in rows)
    missing = Text("is needed, and is missing")
    for at, row in enumerate(rows):
        if by_amount and not row.standard_amount:
            raise field_error(TITLE, {f"levels.{at}.standard_amount": missing})
        if by_ratio and not (row.run or row.standard_response):
            raise field_error(TITLE, {f"levels.{at}.standard_response": missing})
        if by_ratio and row.run and not asked.internal_standard:
            raise field_error(TITLE, {"internal_standard": missing})
    first: dict[object, Injection] = {}
    scales = [(each.run.unit, each.run.area_from) for each in injections.values()]
    for (at, injection), scale in zip(injections.items(), scales, strict=True):
        if scale != scales[0] and not by_ratio:
            problem = Text(
                "its areas are not in the unit of the first run's ({unit}), so cannot be compared",
                unit=scales[0][0] or "?",
            )
            raise field_error(TITLE, {f"levels.{at}.run": problem})
        if (earlier := first.setdefault(injection.identity, injection)) is not injection:
            reason = Text(
                "{one} and {other} are the same run; each determination needs its own injection.",
                one=earlier.label,
                other=injection.label,
            )
            found.doubt("independent", Text("Separate injections"), "", reason)
    typed = [row for row in rows if not row.run and row.response]
    if injections and typed and not by_ratio:
        reason = Text(
            "Typed areas are mixed with runs, and may be in another unit. Use only one kind."
        )
        found.doubt("scale", Text("One unit of area"), "", reason)


def _fit(asked: CurveRequest, points: _Points) -> LeastSquares:
    largest = max(points.amounts)
    distinct = {round(amount / (_DISTINCT * largest)) if amount else 0 for amount in points.amounts}
    if asked.model == "origin":
        distinct.discard(0)
    if len(distinct) < (least := len(POWERS[asked.model])):
        raise InputError(
            Text(
                'The model "{model}" needs standards of at least {least} different amounts, and '
                "here are {count}.",
                model=asked.model,
                least=least,
                count=len(distinct),
            )
        )
    weights = [
        row.weight if asked.weight == "given" and row.weight else curves.weight_of(x, asked.weight)
        for x, row in zip(points.amounts, asked.levels, strict=True)
    ]
    fit = curves.fit_curve(points.amounts, points.responses, weights, asked.model, asked.weight)
    if abs(fit.slope(median(points.amounts)) * largest) <= _FLAT * max(map(abs, points.responses)):
        raise InputError(
            Text("The response does not change with the amount, so there is no curve.")
        )
    return fit


def _level(fit: LeastSquares, at: int, run: str | None) -> Level:
    amount, response = float(fit.x[at]), float(fit.y[at])
    fitted, read_back = fit.response(amount), fit.amount(response)
    error_pct = 100 * (read_back / amount - 1) if amount and read_back is not None else None
    weight = float(fit.w[at])
    return Level(amount, response, weight, run, fitted, response - fitted, read_back, error_pct)


def _limits(fit: LeastSquares, asked: CurveRequest) -> Sequence[DetectionLimit]:
    limits = []
    detected, quantified = Text("Limit of detection"), Text("Limit of quantitation")
    critical = Text("Critical value")

    def add(key: str, name: str, amount: float | None, definition: str) -> None:
        if amount:
            limits.append(DetectionLimit(key, name, amount, definition))

    if ich := detection.ich_limits(fit):
        sd = Text("the residual standard deviation")
        if fit.weighting != "none":
            sd = Text("the residual standard deviation at the lowest standard")
        for key, name, amount, times in zip(
            ("ich_lod", "ich_loq"), (detected, quantified), ich, (3.3, 10), strict=True
        ):
            words = Text("ICH Q2: {times} σ / slope, where σ is {sd}", times=times, sd=sd)
            add(key, name, amount, words)
    alpha = number(asked.alpha, trim=True)
    if ich and fit.model == "line" and fit.weighting == "none":
        least = detection.din_critical_value(fit, asked.alpha)
        words = Text("DIN 32645 (Nachweisgrenze), α = {alpha}", alpha=alpha)
        add("din_critical", critical, least, words)
        words = Text("DIN 32645 (Erfassungsgrenze), α = β = {alpha}", alpha=alpha)
        add("din_lod", detected, 2 * least, words)
        words = Text("DIN 32645 (Bestimmungsgrenze), k = 3, α = {alpha}", alpha=alpha)
        add("din_loq", quantified, detection.din_quantitation_limit(fit, asked.alpha), words)
    if asked.blanks and fit.slope(0):
        by_blanks = detection.din_critical_value_by_blanks(fit, asked.blanks, asked.alpha)
        words = Text("DIN 32645, from {n} blanks, α = {alpha}", n=len(asked.blanks), alpha=alpha)
        add("din_critical_blanks", critical, by_blanks, words)
    return limits
