"""Control charts of single results, as in the NIST/SEMATECH e-Handbook, 6.3.2.2 and 6.3.2.4."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import fmean
from typing import Literal

D2 = 1.128  # the mean range of two normal values, in standard deviations
D4 = 3.267  # the upper limit of that range, in mean ranges
ACTION_SDS = 3
EWMA_WEIGHT = 0.3  # λ, the weight of the newest result

Rule = Literal["beyond-3-sd", "2-of-3", "4-of-5", "8-in-a-row", "ewma", "jump"]

# The Western Electric rules: so many of the last so many lie beyond so many SDs, on one side.
_ZONE_RULES: dict[Rule, tuple[int, int, int]] = {
    "beyond-3-sd": (1, 1, ACTION_SDS),
    "2-of-3": (2, 3, 2),
    "4-of-5": (4, 5, 1),
    "8-in-a-row": (8, 8, 0),
}


@dataclass(frozen=True)
class ControlLimits:
    mean: float
    sd: float
    lower: float
    upper: float
    mean_range: float
    upper_range: float
    ewma_lower: float
    ewma_upper: float


def moving_ranges(values: Sequence[float]) -> list[float]:
    return [abs(after - before) for before, after in pairwise(values)]


def control_limits(values: Sequence[float]) -> ControlLimits | None:
    """σ = mean moving range / 1.128, and the limits are mean ± 3σ. None if nothing varies."""
    if not any(ranges := moving_ranges(values)):
        return None
    mean, mean_range = fmean(values), fmean(ranges)
    sd = mean_range / D2
    lower, upper = mean - ACTION_SDS * sd, mean + ACTION_SDS * sd
    return ControlLimits(
        mean, sd, lower, upper, mean_range, D4 * mean_range, *ewma_limits(mean, sd)
    )


def ewma(values: Sequence[float], start: float, weight: float = EWMA_WEIGHT) -> list[float]:
    """The exponentially weighted moving average after each value: λ y + (1 − λ) × the last."""
    steps = accumulate(values, lambda last, y: weight * y + (1 - weight) * last, initial=start)
    return list(steps)[1:]


def ewma_limits(mean: float, sd: float, weight: float = EWMA_WEIGHT) -> tuple[float, float]:
    """mean ± 3σ √(λ / (2 − λ))."""
    reach = ACTION_SDS * sd * math.sqrt(weight / (2 - weight))
    return mean - reach, mean + reach


def broken_rules(values: Sequence[float], limits: ControlLimits) -> list[tuple[Rule, ...]]:
    """For each value, the rules that it breaks. A pattern counts at the value that completes it."""
    scores = [(value - limits.mean) / limits.sd for value in values]
    averages, ranges = ewma(values, limits.mean), [0.0, *moving_ranges(values)]
    found = []
    for at, score in enumerate(scores):
        side = math.copysign(1, score)
        rules = [
            rule
            for rule, (count, of, sds) in _ZONE_RULES.items()
            if abs(score) > sds
            and sum(side * each > sds for each in scores[max(at + 1 - of, 0) : at + 1]) >= count
        ]
        if not limits.ewma_lower <= averages[at] <= limits.ewma_upper:
            rules.append("ewma")
        if ranges[at] > limits.upper_range:
            rules.append("jump")
        found.append(tuple(rules))
    return found
