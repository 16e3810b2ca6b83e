"""The uncertainty of area %, from that of the areas."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol


class Measured(Protocol):
    @property
    def area(self) -> float: ...
    @property
    def area_u(self) -> float | None: ...
    @property
    def code(self) -> str: ...


def shares_u(peaks: Sequence[Measured], total: float) -> list[float | None]:
    """For each of the peaks that make up `total`, the 95 % half-width of its share, in per cent.

    What one fused peak loses its neighbour gains, so that part leaves the total as it is. The rest
    of each uncertainty is independent, and a share p takes (1 - p) of its own and p of the others'.
    """
    areas_u = [peak.area_u or 0.0 for peak in peaks]
    traded = [0.0] * len(peaks)
    for at, (first, second) in enumerate(pairwise(peaks)):
        if first.code[1:] in ("V", "S", "F") and second.code[:1] in ("V", "S", "F"):
            for place in (at, at + 1):
                traded[place] += min(areas_u[at : at + 2]) ** 2
    own = [max(u**2 - square, 0.0) for u, square in zip(areas_u, traded, strict=True)]
    all_own = sum(own)

    def share_u(peak: Measured, square: float) -> float | None:
        if peak.area_u is None or not total:
            return None
        share = abs(peak.area) / total
        variance = peak.area_u**2 - square + (1 - share) ** 2 * square
        return 100 * math.sqrt(max(variance + share**2 * (all_own - square), 0.0)) / total

    return [share_u(peak, square) for peak, square in zip(peaks, own, strict=True)]
