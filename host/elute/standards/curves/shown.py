"""A curve's figures and tables, ready to print."""

from collections.abc import Sequence

from elute.chemistry.statistics.curves import CurveModel, FTest, LeastSquares, Weighting
from elute.language import Text, joined
from elute.language.numbers import fixed, formatted, number, unit_name
from elute.standards.curves.results import CalibrationCurve, DetectionLimit, Level
from elute.standards.results import KeyFigure, ResultTable

AMOUNT, RESPONSE = Text("Amount"), Text("Response")
BY_HEIGHT = Text("Response, by peak height")
MODELS: dict[CurveModel, Text] = {
    "line": Text("line"),
    "origin": Text("line through zero"),
    "quadratic": Text("quadratic"),
}
_WEIGHTS: dict[Weighting, str] = {
    "none": Text("unweighted"),
    "1/x": Text("weighted by 1/x"),
    "1/x2": Text("weighted by 1/x²"),
    "given": Text("weighted as given"),
}


def with_unit(amount: float, unit: str, digits: int = 4) -> Text:
    return joined([number(amount, digits), unit], " ")


def span(low: float, high: float, unit: str) -> Text:
    words = Text("{low} to {high}", low=number(low, trim=True), high=number(high, trim=True))
    return joined([words, unit], " ")


def equation(coefficients: Sequence[float]) -> Text:
    """Such as "y = 2.918 + 1.982 x"."""
    parts = ["y ="]
    for b, term in zip(coefficients, ("", "x", "x²"), strict=False):
        if b:
            first = len(parts) == 1
            sign = "" if first else "−" if b < 0 else "+"
            parts += [sign, formatted(b if first else abs(b), ".6g"), term]
    return joined(parts, " ")


def axis_titles(curve: CalibrationCurve) -> tuple[Text, Text]:
    amount = Text("Mass ratio to the internal standard") if curve.mass_ratio else AMOUNT
    if curve.by_height:
        return joined([amount, curve.unit]), BY_HEIGHT
    if curve.internal_standard:
        return joined([amount, curve.unit]), Text("Area ratio")
    area_unit = (
        joined([unit_name(curve.response_unit), unit_name("s")], "·") if curve.response_unit else ""
    )
    return joined([amount, curve.unit]), joined([RESPONSE, area_unit])


def curve_figures(
    fit: LeastSquares, levels: Sequence[Level], limits: Sequence[DetectionLimit], unit: str
) -> list[KeyFigure]:
    amounts = [level.amount for level in levels]
    figures = [
        KeyFigure(
            joined([Text("Curve"), MODELS[fit.model], _WEIGHTS[fit.weighting]]),
            equation(fit.coefficients),
        ),
        KeyFigure(Text("Calibrated range"), span(min(amounts), max(amounts), unit)),
    ]
    return figures + [
        KeyFigure(joined([limit.name, "(ICH Q2)"], " "), with_unit(limit.amount, unit, 3))
        for limit in limits
        if limit.key.startswith("ich")
    ]


def curve_tables(
    fit: LeastSquares,
    levels: Sequence[Level],
    limits: Sequence[DetectionLimit],
    lack: FTest | None,
    wider: FTest | None,
    unit: str,
) -> list[ResultTable]:
    tables = [_standards(levels, unit), _statistics(fit, lack, wider)]
    if limits:
        headers = (Text("Quantity"), joined([AMOUNT, unit]), Text("Definition"))
        rows = tuple((each.name, number(each.amount, 3), each.definition) for each in limits)
        tables.append(ResultTable(Text("Limits of detection and quantitation"), headers, rows))
    return tables


def _standards(levels: Sequence[Level], unit: str) -> ResultTable:
    has_runs = any(level.run for level in levels)
    headers = (
        Text("No."),
        *([Text("Run")] if has_runs else []),
        joined([AMOUNT, unit]),
        RESPONSE,
        Text("Residual"),
        Text("Read back"),
        Text("Error, %"),
    )
    rows = tuple(
        (
            str(at),
            *([level.run or "—"] if has_runs else []),
            formatted(level.amount, ".7g"),
            formatted(level.response, ".7g"),
            formatted(level.residual, "+.3g"),
            formatted(level.read_back, ".5g"),
            "" if level.error_pct is None else fixed(level.error_pct, 1, "+"),
        )
        for at, level in enumerate(levels, 1)
    )
    return ResultTable(Text("The standards, read back"), headers, rows)


def _statistics(fit: LeastSquares, lack: FTest | None, wider: FTest | None) -> ResultTable:
    names = (Text("Intercept"), Text("Slope"), Text("Coefficient of x²"))
    sds: Sequence[float | None] = fit.coefficient_sds or [None] * len(names)
    rows: list[tuple[str, ...]] = [
        (name, formatted(b, ".7g"), formatted(sd, ".3g"), "")
        for name, b, sd in zip(names, fit.coefficients, sds, strict=False)
        if not (fit.model == "origin" and name is names[0])
    ]
    if fit.residual_sd is not None:
        rows.append(
            (Text("Residual standard deviation"), formatted(fit.residual_sd, ".4g"), "", "")
        )
        rows.append(("R²", formatted(fit.r_squared, ".6f"), "", ""))
    other = Text("Intercept's test, F") if fit.model == "origin" else Text("Mandel's test, F")
    for name, test in ((Text("Lack of fit, F"), lack), (other, wider)):
        if test:
            rows.append((name, formatted(test.f, ".3g"), "", formatted(test.p, ".2g")))
    headers = (Text("Quantity"), Text("Value"), Text("Standard deviation"), "p")
    return ResultTable(Text("The fit"), headers, tuple(rows))
