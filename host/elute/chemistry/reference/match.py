"""A batch, peak by peak beside the reference run."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Match:
    usual_pct: Mapping[float, float]  # the reference's area % for the batch's peak at each time
