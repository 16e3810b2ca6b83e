"""Limits of detection and quantitation. Each definition gives another number, so each is named."""

import math
from collections.abc import Sequence
from statistics import stdev

from elute.chemistry.statistics.curves import LeastSquares, student_t

_DIN_K = 3  # at the limit of quantitation, the interval is ±1/3 of the amount
_STEPS = 200


def ich_limits(fit: LeastSquares) -> tuple[float, float] | None:
    """ICH Q2: 3.3 σ / slope and 10 σ / slope. With weights, σ is that of the lowest standard."""
    if not (fit.residual_sd and fit.slope(0)):
        return None
    sd = fit.residual_sd / math.sqrt(fit.weight_at(0)) / abs(fit.slope(0))
    return 3.3 * sd, 10 * sd


def din_critical_value(fit: LeastSquares, alpha: float) -> float:
    """DIN 32645: x_c = t(1 − α) · u(0). The detection limit is twice this, where β = α."""
    return student_t(1 - alpha, fit.freedom) * (fit.amount_sd(0) or 0.0)


def din_quantitation_limit(fit: LeastSquares, alpha: float) -> float | None:
    """DIN 32645: the x that solves x = k · t(1 − α/2) · u(x). None where no amount is so sure."""
    factor, amount = _DIN_K * student_t(1 - alpha / 2, fit.freedom), 0.0
    for _ in range(_STEPS):
        last, amount = amount, factor * (fit.amount_sd(amount) or 0.0)
        if math.isclose(last, amount, rel_tol=1e-12):
            return amount
        if amount > _STEPS * fit.x.max():
            break
    return None


def din_critical_value_by_blanks(fit: LeastSquares, blanks: Sequence[float], alpha: float) -> float:
    """DIN 32645, for one reading: x_c = (s_blank / slope) · t(1 − α) · √(1 + 1/n)."""
    count = len(blanks)
    t = student_t(1 - alpha, count - 1)
    return stdev(blanks) / abs(fit.slope(0)) * t * math.sqrt(1 + 1 / count)
