"""The error statistics of GOST 14618.5, at a confidence of 0.95. Clause numbers are its own."""

from collections.abc import Sequence
from math import sqrt
from statistics import stdev

RANDOM_ONLY_BELOW = 0.8  # bounds on θ / S, from GOST 8.207-76
SYSTEMATIC_ONLY_ABOVE = 8.0


def standard_deviation(values: Sequence[float]) -> float:
    """S = √(Σ(x − mean)² / (N − 1)): S_k in clause 2.7, the method's S in 2.10."""
    return stdev(values)


def factor_error(sd: float, count: int) -> float:
    """ε_k = 2 S_k / √N. Clause 2.7."""
    return 2 * sd / sqrt(count)


def calibration_error(sd: float, k: float, mixture_error: float) -> float:
    """δ_k = 2 √(S_k² / K² + δ_mix² / 3), a relative error. Clause 2.7."""
    return 2 * sqrt(sd**2 / k**2 + mixture_error**2 / 3)


def allowed_difference(method_sd: float) -> float:
    """Two parallel determinations may differ by 4 S. Clause 2.10."""
    return 4 * method_sd


def result_error(method_sd: float) -> float:
    """ε = 2.26 S / √2, the absolute error of the mean of two parallels. Clause 2.10."""
    return 2.26 * method_sd / sqrt(2)


def sd_of_mean(method_sd: float) -> float:
    """S / √2, the standard deviation of the mean of two parallels. Clause 2.10."""
    return method_sd / sqrt(2)


def systematic_error(relative_calibration_error: float, result: float) -> float:
    """θ = δ_k · c. δ_k is relative, and must be made absolute to stand beside ε. Clause 2.10."""
    return relative_calibration_error * result


def total_error(*, random: float, systematic: float, sd_mean: float) -> float:
    """Δ from ε, θ and the standard deviation of the mean. Clause 2.10, by GOST 8.207-76.

    That text was not at hand. The three cases are confirmed by a secondary source; that the ratio
    is θ / S, and the formula of the middle case, are unconfirmed.
    """
    ratio = systematic / sd_mean
    if ratio < RANDOM_ONLY_BELOW:
        return random
    if ratio > SYSTEMATIC_ONLY_ABOVE:
        return systematic
    sd_systematic = systematic / sqrt(3)
    weight = (random + systematic) / (sd_mean + sd_systematic)
    return weight * sqrt(sd_systematic**2 + sd_mean**2)
