"""Whether a curve fits its standards. Poor linearity warns; only a slip stops the curve's use.

R² proves nothing here: a plainly bent line can have R² = 0.99999.
"""

from collections.abc import Sequence
from statistics import fmean, median

from elute.chemistry.statistics.curves import FTest, LeastSquares
from elute.language import Text, joined
from elute.language.numbers import fixed, formatted, number
from elute.standards.curves.results import Level
from elute.standards.findings import Findings

READ_BACK_PCT = 15  # the usual bound on a standard that is read back, and 20 % for the lowest
_LOWEST_READ_BACK_PCT = 20
_LACK_OF_FIT_P = 0.05
_WIDER_MODEL_P = 0.01  # Mandel's test is made at 99 %
_FEWEST_LEVELS = 5  # ICH Q2
_SLIP = 3  # between no slip and a slipped decimal point
_ENOUGH_TO_OUTVOTE = 4


def warnings(
    fit: LeastSquares, levels: Sequence[Level], lack: FTest | None, wider: FTest | None, unit: str
) -> list[Text]:
    found = []
    if lack and lack.p < _LACK_OF_FIT_P:
        found.append(
            Text(
                "Poor linearity: the curve misses the levels by more than their replicates scatter "
                "(lack of fit, F = {f}, p = {p}).",
                f=number(lack.f, 3),
                p=formatted(lack.p, ".2g"),
            )
        )
    if wider and wider.p < _WIDER_MODEL_P:
        bent = Text(
            "Poor linearity: a quadratic fits better than the line (Mandel's test, p = {p}). Use "
            "the quadratic model, or a narrower range.",
            p=formatted(wider.p, ".2g"),
        )
        offset = Text(
            "Poor linearity: the line does not go through zero (p = {p}). Use the model with an "
            "intercept.",
            p=formatted(wider.p, ".2g"),
        )
        found.append(offset if fit.model == "origin" else bent)
    if off := badly_read_back(levels):
        advice = Text("A weight of 1/x or 1/x² may mend the low end.")
        low_end = fit.weighting == "none" and max(off) < median(fit.x)
        words = Text(
            "Poor linearity: these standards are read back more than {most} % off: {listed}.",
            most=READ_BACK_PCT,
            listed=joined([_off(amount, pct, unit) for amount, pct in list(off.items())[:6]], "; "),
        )
        found.append(joined([words, advice if low_end else ""], " "))
    low, high = float(fit.x.min()), float(fit.x.max())
    if fit.slope(low) * fit.slope(high) <= 0:
        found.append(
            Text("The parabola turns within the range, so a response there has two amounts.")
        )
    elif fit.slope(low) < 0:
        found.append(Text("The response falls as the amount rises. Check the table's columns."))
    if fit.residual_sd is None:
        found.append(Text("So few standards show no scatter, so there are no intervals or limits."))
    elif (count := len(set(fit.x))) < _FEWEST_LEVELS:
        found.append(Text("Linearity is shown by five levels or more, and here are {n}.", n=count))
    return found


def badly_read_back(levels: Sequence[Level]) -> dict[float, float]:
    """Each amount whose standards are on average read back too far off, and by how many %."""
    errors: dict[float, list[float]] = {}
    for level in sorted(levels, key=lambda level: level.amount):
        if level.error_pct is not None:
            errors.setdefault(level.amount, []).append(level.error_pct)
    return {
        amount: fmean(each)
        for amount, each in errors.items()
        if abs(fmean(each)) > (_LOWEST_READ_BACK_PCT if amount == min(errors) else READ_BACK_PCT)
    }


def _off(amount: float, pct: float, unit: str) -> Text:
    return joined([number(amount, trim=True), unit, f"({fixed(pct, 0, '+')} %)"], " ")


def check_slips(fit: LeastSquares, levels: Sequence[Level], found: Findings) -> None:
    """One slipped digit bends the whole curve, so each row is held to a line that it cannot bend.

    That line has the median of the slopes between pairs of standards.
    """
    if len(levels) < _ENOUGH_TO_OUTVOTE:
        return
    slope = (
        median(
            median((b.response - a.response) / (b.amount - a.amount) for b in others)
            for a in levels
            if (others := [b for b in levels if b.amount != a.amount])
        )
        if len(set(fit.x)) > 1
        else median(each.response / each.amount for each in levels)
    )
    intercept = median(each.response - slope * each.amount for each in levels)
    misses = [abs(each.response - intercept - slope * each.amount) for each in levels]
    for at, (level, miss) in enumerate(zip(levels, misses, strict=True)):
        expected = intercept + slope * level.amount
        low, high = sorted((abs(level.response), abs(expected)))
        # A detector that saturates also gives too little at the top, but then bends before it.
        lower = [m for each, m in zip(levels, misses, strict=True) if each.amount < level.amount]
        bends = level.amount >= median(fit.x) and _SLIP**2 * max(lower, default=0.0) > miss
        if bends and abs(level.response) < abs(expected) and level.response >= median(fit.y):
            continue
        # Near zero, ordinary scatter is many times the response itself.
        if high > _SLIP * low and miss > _SLIP**2 * median(misses) and level.amount:
            reason = Text(
                "Standard {n} has a response of {response}, but the others suggest about "
                "{expected}. Check its amount and its response.",
                n=at + 1,
                response=number(level.response),
                expected=number(expected, 2),
            )
            found.doubt("outlier", Text("Plausible entries"), "", reason)
