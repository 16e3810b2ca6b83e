"""GOST 14618.5's rules for the response factor (2.7) and for the result and its errors (2.10)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from elute.chemistry.statistics.outliers import horwitz_rsd_pct, outliers
from elute.chemistry.statistics.replicates import spread
from elute.language import Text
from elute.language.numbers import number, quantity
from elute.standards import clauses as standards
from elute.standards import gost_errors as uncertainty
from elute.standards.findings import Findings, Formula, within
from elute.standards.quantitation.worksheet import Worksheet
from elute.standards.results import ClauseCheck, KeyFigure

# GOST puts no limit on the error itself. Ours: a result that is not three times its error is below
# the limit of quantitation (DIN 32645), and a main component is known to a tenth.
_MOST_ERROR, _MOST_ERROR_OF_MAIN, _SMALL_ERROR_PCT = 1 / 3, 1 / 10, 1.0
_MOST_HORWITZ = 2  # times the usual scatter between laboratories

_K_SD = Formula("S_k", "√({Σ(K − mean)²} / ({N} − 1))")
_K_ERROR = Formula("ε_k", "2 × {S_k} / √({N})")
_CALIBRATION_ERROR = Formula("δ_k", "2 × √({S_k}² / {K}² + {δ_mix}² / 3)")
_METHOD_SD = Formula("S", "√({Σ(c − mean)²} / ({N} − 1))", "%")
_ERROR = Formula("ε", "2.26 × {S} / √(2)", "%")
_SYSTEMATIC = Formula("θ", "{δ_k} × {c}", "%")
_RATIO = Formula("θ/S_m", "{θ} / ({S} / √(2))")
_COMBINED = Formula("Δ", "({ε} + {θ}) / ({S_m} + {θ} / √(3)) × √({S_m}² + {θ}² / 3)", "%")

_K_ERROR_NAME = Text("Error of K")
_CALIBRATION_NAME = Text("Relative calibration error")
_SD_NAME = Text("Standard deviation of the method")
_ERROR_NAME = Text("Random error (P = 0.95)")
_TOTAL_NAME = Text("Total error (unconfirmed)")
_PARALLELS = Text("Difference between parallels")
_NO_MIXTURE_ERROR = Text(
    "There is no total error, since the calibration error is unknown. Give mixture_error."
)
_NO_CALIBRATION_ERROR = Text(
    "There is no total error, since the calibration error is unknown. Give calibration_error."
)


@dataclass(frozen=True)
class FactorErrors:
    k_sd: float | None = None
    k_error: float | None = None
    calibration_error: float | None = None


@dataclass(frozen=True)
class ResultErrors:
    method_sd_pct: float | None = None
    error_pct: float | None = None
    total_error_pct: float | None = None


def judge_factor(
    values: Sequence[float], mixtures: Sequence[str], mixture_error: float | None, found: Findings
) -> FactorErrors:
    """`mixtures` says which mixture each value of K came from."""
    _count_injections(mixtures, found)
    count, k = len(values), fmean(values)
    if count < 2:
        return FactorErrors()
    sd = _sd_step(Text("Standard deviation of K"), values, _K_SD, found)
    error = uncertainty.factor_error(sd, count)
    found.one_step(_K_ERROR_NAME, "2.7", _K_ERROR, error, S_k=sd, N=count)
    low, high = standards.GOST_FACTOR_RANGE
    if low <= k <= high:
        check = within("k_error", _K_ERROR_NAME, "2.7", error, most=standards.GOST_FACTOR_ERROR)
    else:
        limit = Text("none outside K = 0.80 to 1.20")
        check = ClauseCheck("k_error", _K_ERROR_NAME, "2.7", None, error, number(error, 3), limit)
    found.checks.append(check)
    if mixture_error is None:
        return FactorErrors(sd, error)
    relative = uncertainty.calibration_error(sd, k, mixture_error)
    put_in = {"S_k": sd, "K": k, "δ_mix": mixture_error}
    found.one_step(_CALIBRATION_NAME, "2.7", _CALIBRATION_ERROR, relative, **put_in)
    found.figures.append(KeyFigure(_CALIBRATION_NAME, quantity(100 * relative, "%", 2)))
    return FactorErrors(sd, error, relative)


def judge_result(
    sheet: Worksheet, values: Sequence[float], calibration_error: float | None, found: Findings
) -> ResultErrors:
    sd = _method_sd(sheet, values, found)
    if sd is None:
        return ResultErrors()
    if len(values) < 2:
        return ResultErrors(sd)
    most = uncertainty.allowed_difference(sd)
    found.checks.append(
        within("sample_agreement", _PARALLELS, "2.10", spread(values), most=most, unit="%")
    )
    if len(values) > 2:
        found.note(
            Text(
                "GOST takes two parallels. All {count} were averaged and held to 4 S; the error is "
                "that of two.",
                count=len(values),
            )
        )
    error = uncertainty.result_error(sd)
    found.one_step(_ERROR_NAME, "2.10", _ERROR, error, S=sd)
    found.figures.append(KeyFigure(_ERROR_NAME, _plus_minus(error)))
    result = fmean(values)
    most = min(_MOST_ERROR * result, max(_MOST_ERROR_OF_MAIN * result, _SMALL_ERROR_PCT))
    useful = _check_useful(result, error, most, found)
    if calibration_error is None:
        found.note(_NO_MIXTURE_ERROR if sheet.calibration else _NO_CALIBRATION_ERROR)
        return ResultErrors(sd, error)
    total = _total_error(result, sd, calibration_error, found)
    if useful:
        _check_useful(result, total, _MOST_ERROR * result, found)
    return ResultErrors(sd, error, total)


def _check_useful(result: float, error: float, most: float, found: Findings) -> bool:
    if error > most:
        reason = Text(
            "A result of {result} ± {error} % says too little. Check S, and the rows behind it.",
            result=number(result, 3),
            error=number(error, 2),
        )
        found.doubt("useful_error", Text("Size of the error"), "", reason)
    return error <= most


def _count_injections(mixtures: Sequence[str], found: Findings) -> None:
    counts = Counter(mixtures)
    for key, name, count, least in (
        (
            "calibration_count",
            Text("Calibration injections"),
            len(mixtures),
            standards.GOST_INJECTIONS,
        ),
        ("mixtures", Text("Separately weighed mixtures"), len(counts), standards.GOST_MIXTURES),
    ):
        found.checks.append(within(key, name, "2.7", count, least=least, otherwise="incomplete"))
    each = standards.GOST_INJECTIONS // standards.GOST_MIXTURES
    if len(counts) > 1 and min(counts.values()) < each:
        found.note(
            Text(
                "GOST injects each of two mixtures ten times; here the counts are {counts}.",
                counts=", ".join(map(str, counts.values())),
            )
        )


def _method_sd(sheet: Worksheet, values: Sequence[float], found: Findings) -> float | None:
    """S as typed, else from ten typed results, else from ten determinations on this worksheet."""
    if sheet.method_sd_pct:
        return sheet.method_sd_pct
    least = standards.GOST_METHOD_DETERMINATIONS
    results = sheet.method_results_pct or (values if len(values) >= least else ())
    if len(set(results)) < 2:
        reason = Text(
            "The parallels cannot be judged without the method's S, from ten determinations. Give "
            "method_sd_pct or method_results_pct."
        )
        found.doubt("sample_agreement", _PARALLELS, "2.10", reason)
        return None
    name = Text("Determinations behind S")
    found.checks.append(
        within("method_count", name, "2.10", len(results), least=least, otherwise="incomplete")
    )
    sd = _sd_step(_SD_NAME, results, _METHOD_SD, found)
    for at in outliers(sheet.method_results_pct):
        reason = Text(
            "Number {n} of method_results_pct, {value}, stands apart from the others, and makes S "
            "too large.",
            n=at + 1,
            value=number(results[at], trim=True),
        )
        found.doubt("outlier", _SD_NAME, "", reason)
    if not sheet.method_results_pct:
        _judge_own_sd(sd, fmean(values), found)
    return sd


def _judge_own_sd(sd: float, result: float, found: Findings) -> None:
    """Rows can hardly differ by four times their own S, so S itself must be judged."""
    found.note(
        Text(
            "S comes from the very rows that it judges, so 4 S cannot fail them. Instead each row "
            "was compared with the others, and S with the scatter usual for such a content."
        )
    )
    found.checks.append(
        within(
            "own_sd",
            Text("S, relative to the result"),
            "",
            100 * sd / result,
            most=round(_MOST_HORWITZ * horwitz_rsd_pct(result), 1),
            unit="%",
            otherwise="incomplete",
        )
    )


def _sd_step(title: str, values: Sequence[float], formula: Formula, found: Findings) -> float:
    sd = uncertainty.standard_deviation(values)
    squares = sd**2 * (len(values) - 1)
    put_in = {"Σ(K − mean)²": squares, "Σ(c − mean)²": squares, "N": len(values)}
    found.one_step(title, "2.7" if formula is _K_SD else "2.10", formula, sd, **put_in)
    return sd


def _total_error(result: float, sd: float, calibration_error: float, found: Findings) -> float:
    random, sd_mean = uncertainty.result_error(sd), uncertainty.sd_of_mean(sd)
    systematic = uncertainty.systematic_error(calibration_error, result)
    total = uncertainty.total_error(random=random, systematic=systematic, sd_mean=sd_mean)
    put_in = {"δ_k": calibration_error, "c": result, "ε": random, "θ": systematic}
    put_in |= {"S": sd, "S_m": sd_mean}
    title = Text("Systematic error")
    found.one_step(title, "2.10", _SYSTEMATIC, systematic, **put_in)
    title = Text("Which part counts: ε below 0.8, θ above 8, else both (S_m = S / √2)")
    found.one_step(title, "2.10", _RATIO, systematic / sd_mean, **put_in)
    alone = {random: Formula("Δ", "{ε}", "%"), systematic: Formula("Δ", "{θ}", "%")}
    found.one_step(_TOTAL_NAME, "2.10", alone.get(total, _COMBINED), total, **put_in)
    found.figures.append(KeyFigure(_TOTAL_NAME, _plus_minus(total)))
    found.note(
        Text(
            "The total error follows GOST 8.207-76, whose text was not at hand: its three cases "
            "are confirmed at second hand, its formulas are unconfirmed. It assumes fully "
            "separated peaks."
        )
    )
    return total


def _plus_minus(error_pct: float) -> Text:
    shown = quantity(error_pct, "%", 2)
    return Text("± {shown}", shown=shown)
