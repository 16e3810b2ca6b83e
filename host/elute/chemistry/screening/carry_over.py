"""Carry-over: what an earlier injection leaves behind, as a blank shows it."""

from collections.abc import Sequence
from dataclasses import dataclass

from elute.chemistry.identification.peaks import NamedPeak
from elute.core.flags import NEGLIGIBLE_PCT
from elute.core.model import Peak
from elute.language import Text
from elute.language.numbers import fixed, minutes

# Two peaks are one compound if they lie within a width at half height, or within this share of
# the retention time, which covers a day's drift.
_DRIFT = 0.005
# A peak with no name, such as the solvent's own impurity, touches no limit but by the total. This
# much changes each area % by a hundredth of itself.
_UNNAMED_PCT = 1.0


@dataclass(frozen=True)
class CarryOver:
    rt_s: float
    name: str | None
    pct: float  # the blank's peak, as a share of the sample's total area

    def reason(self, blank: str, sample: str) -> Text:
        return Text(
            "Carry-over: the blank {blank} has a peak at {rt}{name} with {pct} % of the area of "
            "{sample}. The limit is {limit} %.",
            blank=blank,
            rt=minutes(self.rt_s),
            name=Text(" ({name})", name=self.name) if self.name else "",
            pct=fixed(self.pct, 2),
            sample=sample,
            limit=fixed(_limit_pct(self.name), 1),
        )


def carry_over(blank: Sequence[Peak], sample: Sequence[NamedPeak]) -> CarryOver | None:
    """The blank's largest peak under one that counts in the sample, unless it is negligible.

    The solvent and an internal standard belong in a blank. They do not count in the sample.
    """
    total = sum(peak.area for peak in sample if peak.in_total)
    for left in sorted(blank, key=lambda peak: -peak.area) if total > 0 else ():
        pct = 100 * left.area / total
        if pct <= NEGLIGIBLE_PCT:
            break
        over = min(sample, key=lambda peak: abs(peak.rt_s - left.rt_s))
        reach_s = max(over.width_half_s or 0, left.width_half_s or 0, _DRIFT * left.rt_s)
        counts = over.in_total and "solvent" not in left.flags
        if counts and abs(over.rt_s - left.rt_s) <= reach_s and pct > _limit_pct(over.name):
            return CarryOver(left.rt_s, over.name, pct)
    return None


def _limit_pct(name: str | None) -> float:
    return NEGLIGIBLE_PCT if name else _UNNAMED_PCT
