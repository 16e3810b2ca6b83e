"""Finding the n-alkanes among a run's peaks by their pattern.

Under any oven programme, the spacing of a homologous series changes smoothly from one member to
the next, and so do the areas. The search grows chains of peaks from left to right, scores each
new member by how well the chain foretold it, and keeps the best chain.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import nlargest
from itertools import pairwise
from statistics import median

from elute.chemistry.indices import Alkane, Ladder
from elute.model import Peak

MAX_CANDIDATES = 100  # only the largest peaks are tried
_CHAINS_KEPT = 24  # of those that end at one peak

# Scores are natural logarithms of odds.
_MISSING_COST = 1.5  # for each member left out
_REPEATED_GAP_COST = 0.7  # a mixture that turns even-only stays so
_SPIKE_COST = 1.5  # a member may be large, because it was added or hides another peak
_HOPELESS = -7.0
_CONVINCING = 7.0


@dataclass(frozen=True)
class _Chain:
    members: tuple[tuple[int, int], ...]  # each one's carbons above the first, and its peak
    score: float
    level: float  # log area of the latest ordinary member
    spacing_s: float = 0.0  # per carbon, at the chain's end
    growth: float | None = None  # of log spacing, per carbon
    step: int = 1


def find_alkanes(peaks: Sequence[Peak], oil: Sequence[Peak] = ()) -> Ladder | None:
    """The series, numbered from 0. `oil` is the oil's own run, in case the alkanes are in it."""
    usable = [peak for peak in peaks if peak.area > 0 and not _on_solvent(peak, peaks)]
    if usable and (added := _less_the_oil(usable, oil)) and (found := _best_series(added)):
        return found
    return _best_series(usable)


def _on_solvent(peak: Peak, peaks: Sequence[Peak]) -> bool:
    """The solvent itself, or a bump on its flank, whose time is not to be trusted."""
    if "solvent" in peak.flags:
        return True
    if not (peak.baseline and peak.height and {"skimmed", "shoulder"} & set(peak.flags)):
        return False
    floor = min(signal for each in peaks for _, signal in each.baseline)
    return "shoulder" in peak.flags or peak.baseline[0][1] - floor > 3 * peak.height


def _less_the_oil(peaks: list[Peak], oil: Sequence[Peak]) -> list[Peak]:
    """Chromatogram B less chromatogram A (ISO 7609 clause 9). Empty if B does not hold the oil."""
    oil = [peak for peak in oil if peak.area > 0 and "solvent" not in peak.flags]

    def twin(of: Peak) -> Peak | None:
        nearest = min(peaks, key=lambda peak: abs(peak.rt_s - of.rt_s))
        reach_s = max(of.width_half_s or 0.0, 0.003 * of.rt_s)
        return nearest if abs(nearest.rt_s - of.rt_s) <= reach_s else None

    main = nlargest(8, oil, key=lambda peak: peak.area)
    ratios = [found.area / peak.area for peak in main if (found := twin(peak))]
    if len(ratios) < max(0.7 * len(main), 2):
        return []
    left = {peak: peak.area for peak in peaks}
    for peak in nlargest(3 * MAX_CANDIDATES, oil, key=lambda peak: peak.area):
        if found := twin(peak):
            left[found] -= median(ratios) * peak.area
    return [replace(peak, area=area) for peak, area in left.items() if area > 0.25 * peak.area]


def _best_series(peaks: list[Peak]) -> Ladder | None:
    by_time = {peak.rt_s: peak for peak in sorted(peaks, key=lambda peak: peak.area)}
    peaks = nlargest(MAX_CANDIDATES, by_time.values(), key=lambda peak: peak.area)
    peaks.sort(key=lambda peak: peak.rt_s)
    if len(peaks) < 2:
        return None
    best = _Search(peaks).best()
    members = _without_unretained([Alkane(carbon, peaks[at].rt_s) for carbon, at in best.members])
    # A short series is believed only if little else is in the run after its start.
    in_series = sum(by_time[alkane.rt_s].area for alkane in members)
    in_all = sum(peak.area for peak in peaks if peak.rt_s >= members[0].rt_s)
    alone = in_series > 0.8 * in_all and (len(members) > 2 or len(peaks) <= 4)
    if best.score < _CONVINCING and not alone:
        return None
    unit = math.gcd(*(after.carbon - before.carbon for before, after in pairwise(members)))
    return Ladder(tuple(Alkane((a.carbon - members[0].carbon) // unit, a.rt_s) for a in members))


def _without_unretained(members: list[Alkane]) -> list[Alkane]:
    """Methane or air can pass for a member. It stands where the rest of the series converges."""
    rest = Ladder(tuple(members[1:]))
    limit_s = rest.implied_hold_up_s() if rest.looks_isothermal else None
    if limit_s and members[0].rt_s - limit_s < 0.08 * (members[1].rt_s - limit_s):
        return members[1:]
    return members


class _Search:
    def __init__(self, peaks: list[Peak]) -> None:
        self.times_s = [peak.rt_s for peak in peaks]
        self.levels = [math.log(peak.area) for peak in peaks]
        large = nlargest(5, self.levels)
        self.large = large[len(large) // 2]

    def best(self) -> _Chain:
        ending: list[list[_Chain]] = [[] for _ in self.times_s]
        for at, level in enumerate(self.levels):
            alone = _Chain(((0, at),), self._size_score(at), level)
            ending[at] = nlargest(_CHAINS_KEPT, ending[at], key=lambda chain: chain.score)
            for chain in [alone, *ending[at]]:
                for longer in self._longer(chain):
                    ending[longer.members[-1][1]].append(longer)
        return max((chain for chains in ending for chain in chains), key=lambda chain: chain.score)

    def _longer(self, chain: _Chain) -> Iterator[_Chain]:
        carbon, last = chain.members[-1]
        passed = 0  # peaks of a member's size that the chain would step over
        for at in range(last + 1, len(self.times_s)):
            gap_s = self.times_s[at] - self.times_s[last]
            if chain.spacing_s and gap_s > 25 * chain.spacing_s:
                return
            base = self._size_score(at) - 0.8 * math.log1p(passed)
            passed += self.levels[at] > chain.level - 0.7
            jump = self.levels[at] - chain.level
            sizes = [(2 * math.log1p((jump / 0.9) ** 2), self.levels[at])]
            if jump > 0 and sizes[0][0] > _SPIKE_COST and chain.spacing_s:
                sizes.append((_SPIKE_COST, chain.level))
            for step, fit, spacing_s, growth in _steps(chain, gap_s):
                for cost, level in sizes:
                    if base + fit - cost > _HOPELESS or not chain.spacing_s:
                        members = (*chain.members, (carbon + step, at))
                        score = chain.score + base + fit - cost
                        yield _Chain(members, score, level, spacing_s, growth, step)

    def _size_score(self, at: int) -> float:
        """Impurities can form a series too; the alkanes are the larger one."""
        return 0.3 * min(self.levels[at] - self.large, 0.0)


def _steps(chain: _Chain, gap_s: float) -> Iterator[tuple[int, float, float, float | None]]:
    """Each number of carbons that the gap could be: its score, and the new spacing and growth."""
    for step in (1, 2, 3):
        repeated = step == chain.step == 2
        cost = _REPEATED_GAP_COST if repeated else _MISSING_COST * (step - 1)
        if not chain.spacing_s:
            yield step, -cost, gap_s / step, None
            continue
        # Spacings belong to the middle of their gaps.
        growth = math.log(gap_s / step / chain.spacing_s) / ((step + chain.step) / 2)
        if chain.growth is None:
            expected, spread = 0.15, 0.3
            cost -= 0.5  # three even peaks are worth more than two
        else:
            expected, spread = 0.85 * chain.growth, 0.035 + 0.2 * abs(chain.growth)
        if -0.6 < growth < 1.6:
            misfit = 1.5 * math.log1p(((growth - expected) / spread) ** 2 / 2)
            yield step, math.log(0.35 / spread) - misfit - cost, gap_s / step, growth
