"""Values that stand apart from their replicates, judged so that they cannot hide themselves.

A standard deviation grows with the very value that it should expose. The median and the median
absolute deviation do not.
"""

from collections.abc import Sequence
from statistics import median

_GROSS_RATIO = 1.5  # beyond any tolerance of the standards, the widest of which is ±20 %
_ENOUGH_FOR_SCATTER = 6  # fewer values say too little of their own scatter
_SD_PER_MAD = 1.4826  # of a normal distribution
_FAR_SDS = 6
_NEVER_FAR = 0.05  # of the median: twice ISO's tolerance


def outliers(values: Sequence[float]) -> list[int]:
    """Their places among positive values. Of two that disagree, either may be wrong."""
    if len(values) == 2:
        return [0, 1] if max(values) > _GROSS_RATIO * min(values) else []
    middle = median(values) if values else 0.0
    reach = float("inf")
    if len(values) >= _ENOUGH_FOR_SCATTER:
        sd = _SD_PER_MAD * median(abs(value - middle) for value in values)
        reach = max(_FAR_SDS * sd, _NEVER_FAR * middle)
    return [
        at
        for at, value in enumerate(values)
        if abs(value - middle) > reach or max(value, middle) > _GROSS_RATIO * min(value, middle)
    ]


def horwitz_rsd_pct(content_pct: float) -> float:
    """The usual scatter between laboratories: 2 % at a content of 100 %, and 4 % at 1 %."""
    return 2 * (content_pct / 100) ** -0.1505
