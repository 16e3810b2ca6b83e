"""A run's pattern, which is its peaks' times, sizes and widths, and the odds of a likeness."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Peak
from elute.core.overload import apex_delay_s

Array = NDArray[np.float64]

# Where a table gives no widths: those of an ordinary capillary column.
_USUAL_WIDTH, _LEAST_WIDTH_S = 0.003, 2.0  # of the retention time
_WIDTHS_TAKEN = 7  # the column's width at a time is the median of so many peaks around it
# One peak in ten may be far from its usual size, as in a batch that is out of its limits.
_ODD_SHARE, _ODD_SD = 0.1, 1.8  # of the natural logarithm of the size
_SIZE_BLUR = 0.8  # in counting how many peaks are of about one size
_TIME_BLUR = 0.08  # of the run's length, in counting how crowded a stretch is
_TRACE, _NEAR_THRESHOLD = 0.01, 0.3  # a share of the area; the logarithm of a size
_SIZES_TAKEN = 8  # the second largest peak to this one set the scale of sizes


@dataclass(frozen=True, eq=False)
class Pattern:
    times_s: Array
    shares: Array  # of the area
    sizes: Array  # natural logarithms, on a scale that a solvent or one odd peak does not move
    widths_s: Array  # at half height, of an ordinary peak at that time
    overload_s: Array  # how far each apex may move with the amount injected

    def __len__(self) -> int:
        return len(self.times_s)

    def crowding(self) -> Array:
        """For each peak, how many like it chance puts in a second and in a unit of size."""
        length_s = max(float(self.times_s[-1]), _LEAST_WIDTH_S)
        near = normal(self.times_s[:, None] - self.times_s, _TIME_BLUR * length_s).sum(axis=1)
        return (near + len(self) / length_s) / 2 * size_density(self.sizes)


def patterns_of(first: Sequence[Peak], second: Sequence[Peak]) -> tuple[Pattern, Pattern]:
    """The peaks are in order of time, and have areas above zero."""
    count = min(len(first), len(second), _SIZES_TAKEN)
    return _pattern(first, count), _pattern(second, count)


def _pattern(peaks: Sequence[Peak], count: int) -> Pattern:
    delays_s = np.array([apex_delay_s(peak) for peak in peaks])
    times_s = np.maximum.accumulate([peak.rt_s for peak in peaks] - delays_s)
    areas = np.array([peak.area for peak in peaks], float)
    sizes = np.log(areas)
    largest = np.sort(sizes)[::-1]
    scale = largest[count > 2 : count].mean()
    widths_s = column_widths_s(peaks)
    own_s = np.array([peak.width_half_s or 0.0 for peak in peaks])
    # The apex of a main component moves by up to half a width, and further if it is broadened.
    overload_s = np.hypot(
        widths_s * np.minimum(areas / areas.sum(), 0.5), np.maximum(own_s - widths_s, delays_s) / 2
    )
    return Pattern(times_s, areas / areas.sum(), sizes - scale, widths_s, overload_s)


def column_widths_s(peaks: Sequence[Peak]) -> Array:
    times_s = np.array([peak.rt_s for peak in peaks], float)
    known = np.array([(p.rt_s, p.width_half_s) for p in peaks if (p.width_half_s or 0) > 0])
    if not len(known):
        return np.maximum(_USUAL_WIDTH * times_s, _LEAST_WIDTH_S)
    nearest = np.argsort(abs(times_s[:, None] - known[:, 0]), axis=1)[:, :_WIDTHS_TAKEN]
    return np.median(known[nearest, 1], axis=1)


def too_small_to_show(reference: Pattern, batch: Pattern) -> NDArray[np.bool_]:
    """The reference's traces that a weaker injection, or a higher threshold, would lose."""
    return (reference.sizes < batch.sizes.min() + _NEAR_THRESHOLD) & (reference.shares < _TRACE)


def size_density(sizes: Array) -> Array:
    return normal(sizes[:, None] - sizes, _SIZE_BLUR).mean(axis=1)


def size_likelihood(difference: Array, sd: Array | float) -> Array:
    """Of a peak's size differing so much from its usual one."""
    return (1 - _ODD_SHARE) * normal(difference, sd) + _ODD_SHARE * normal(difference, _ODD_SD)


def normal(difference: Array, sd: Array | float) -> Array:
    return np.exp(-0.5 * np.minimum((difference / sd) ** 2, 400)) / (sd * np.sqrt(2 * np.pi))


def robust_sd(values: Array) -> float:
    """From the median absolute deviation, which a few odd values do not move."""
    return 1.4826 * float(np.median(abs(values - np.median(values))))
