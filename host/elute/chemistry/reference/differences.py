"""Where a batch looks different from its reference run. This guides the eye, and judges nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.reference.match import Match

LEAST_PCT = 0.3  # of the area: small peaks come and go in a good oil
LEAST_FACTOR = 1.3  # main components of good batches differ by less

Change = Literal["new", "gone", "larger", "smaller"]


@dataclass(frozen=True)
class PeakDifference:
    change: Change
    rt_s: float  # in the batch; for a peak that is gone, where it should be
    name: str | None
    area_pct: float
    reference_pct: float
    ratio: float | None  # of the areas, once the reference is scaled to the batch


def common_scale(peaks: Sequence[NamedPeak], match: Match) -> float:
    """The batch's areas over the reference's: a median, in which larger peaks count for more.

    They count by the root of their area, so that neither one main peak nor the traces decide.
    """
    areas = {peak.rt_s: peak.area for peak in peaks}
    pairs = [(areas[c.found_s] / c.peak.area, c.peak.area) for c in match.counterparts if c.found_s]
    ratios, sizes = np.array(sorted(pairs)).T
    weights = np.cumsum(np.sqrt(sizes))
    return float(ratios[np.searchsorted(weights, weights[-1] / 2)])


def differences(peaks: Sequence[NamedPeak], match: Match, scale: float) -> list[PeakDifference]:
    """Areas are compared at one scale, so a diluent does not make all the rest smaller."""
    unpaired = {peak.rt_s: peak for peak in peaks if peak.in_total}
    least_area = LEAST_PCT / 100 * sum(peak.area for peak in unpaired.values())
    found = []
    for each in match.counterparts:
        usual, usual_area = each.peak, each.peak.area * scale
        peak = unpaired.pop(each.found_s, None) if each.found_s is not None else None
        if each.found_s is None and usual.in_total and usual_area >= least_area:
            found.append(
                PeakDifference("gone", each.expected_s, usual.name, 0, usual.area_pct, None)
            )
        elif peak and abs(peak.area - usual_area) >= least_area:
            ratio, name = peak.area / usual_area, peak.name or usual.name
            change: Change = "larger" if ratio > 1 else "smaller"
            if max(ratio, 1 / ratio) >= LEAST_FACTOR:
                found.append(
                    PeakDifference(change, peak.rt_s, name, peak.area_pct, usual.area_pct, ratio)
                )
    found += [
        PeakDifference("new", peak.rt_s, peak.name, peak.area_pct, 0, None)
        for peak in unpaired.values()
        if match.counterparts and peak.area >= least_area
    ]
    return sorted(found, key=lambda each: each.rt_s)
