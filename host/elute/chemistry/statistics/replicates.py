"""How well repeated determinations agree."""

from collections.abc import Sequence
from statistics import fmean


def deviations_pct(values: Sequence[float]) -> list[float]:
    """Each value's distance from the mean, in per cent of the mean. ISO 11.4; ISO 7358 9."""
    mean = fmean(values)
    return [100 * (value - mean) / mean for value in values]


def worst_deviation_pct(values: Sequence[float]) -> float:
    """The greatest distance from the mean, in per cent of it. ISO 11.4; ISO 7358 9."""
    return max(abs(deviation) for deviation in deviations_pct(values))


def spread(values: Sequence[float]) -> float:
    """The greatest difference between two parallel determinations. GOST 14618.5 2.10."""
    return max(values) - min(values)


def spread_pct(values: Sequence[float]) -> float:
    """The spread in per cent of the mean: the stricter reading of ISO 7359 11.4."""
    return 100 * spread(values) / fmean(values)
