"""Finding the n-alkanes among a run's peaks by their pattern.

Under any oven programme, the spacing of a homologous series changes smoothly from one member to
the next, and so do the areas. The search grows chains of peaks from left to right, scores each
new member by how well the chain foretold it, and keeps the best chain.
"""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import nlargest
from itertools import pairwise
from statistics import median

from elute.chemistry.retention.indices import Alkane, Ladder
from elute.core.model import Peak

MAX_CANDIDATES = 100  # only the largest peaks are tried
_MOST_PASSED = 20  # peaks of a member's size between two members
_CHAINS_KEPT = 12  # of those that end at one peak

# Scores are natural logarithms of odds.
_MISSING_COST = 1.5  # for each member left out
_REPEATED_GAP_COST = 0.7  # a mixture that turns even-only stays so
_SPIKE_COST = 1.5  # a member may be large, because it was added or hides another peak
_FAINT = 0.15  # of the median member's area
_MEMBER_WORTH = 0.5
_ON_A_RAMP = -0.04  # the growth of log spacing per carbon, once a linear ramp has taken hold
_CLEAN_BONUS = 2.5
_HOPELESS = -6.0
_CONVINCING = 6.0
_CROWDED_BONUS = 0.6  # in place of the clean one, among an oil's peaks
_FARTHEST_SPACINGS = 25  # no gap between two members is longer
_GROWTHS = (-0.6, 1.2)  # of log spacing per carbon: no oven programme gives less or more

_ON_A_FLANK = 3  # times its own height: a skimmed peak whose baseline is so high is on the solvent

# Taking the oil's own run away from the run with the alkanes added.
_SAME_TIME = 0.003  # of the retention time, for one peak in both runs
_MAIN_PEAKS, _MOST_OF_THEM = 8, 0.7  # of the oil; this share must be in both runs
_LEFT_OVER = 0.25  # of a peak's area; less is only the error of the subtraction

# Sizes, in times the typical member's area.
_ALIKE = (0.4, 2.5)
_SMALL_AMONG_OIL = 0.45
_SOLVENT_SIZE = 5
_LIKE_THE_FIRST = (0.3, 3)  # for a member before the first; a first above that counts as no larger

# When a series is believed.
_CLEAN_LEFT_OVER = 0.25  # peaks of a member's size outside the series, for each member
_CLEAN_SCORE = 0.6  # of the bonus that each member could earn
_LONG_SERIES = 5  # members; a clean series with more needs no other evidence
_ALONE, _PAIR_ALONE = 0.6, 0.9  # of the area after the solvent, for a short series

# How near a peak must be to where a member is due, as a share of the gap.
_BETTER_FIRST, _EARLIER_MEMBER, _MIDWAY, _AT_HOLD_UP = 0.08, 0.35, 0.03, 0.08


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
    if not (peak.baseline and peak.height and "skimmed" in peak.flags):
        return False
    floor = median(each.baseline[0][1] for each in peaks if each.baseline)
    return peak.baseline[-1][1] - floor > _ON_A_FLANK * peak.height


def _less_the_oil(peaks: list[Peak], oil: Sequence[Peak]) -> list[Peak]:
    """Chromatogram B less chromatogram A (ISO 7609 clause 9). Empty if B does not hold the oil."""
    oil = [peak for peak in oil if peak.area > 0 and "solvent" not in peak.flags]

    def twin(of: Peak) -> Peak | None:
        nearest = min(peaks, key=lambda peak: abs(peak.rt_s - of.rt_s))
        reach_s = max(of.width_half_s or 0.0, _SAME_TIME * of.rt_s)
        return nearest if abs(nearest.rt_s - of.rt_s) <= reach_s else None

    main = nlargest(_MAIN_PEAKS, oil, key=lambda peak: peak.area)
    ratios = [found.area / peak.area for peak in main if (found := twin(peak))]
    if len(ratios) < max(_MOST_OF_THEM * len(main), 2):
        return []
    left = {peak: peak.area for peak in peaks}
    for peak in nlargest(3 * MAX_CANDIDATES, oil, key=lambda peak: peak.area):
        if found := twin(peak):
            left[found] -= median(ratios) * peak.area
    return [
        replace(peak, area=area) for peak, area in left.items() if area > _LEFT_OVER * peak.area
    ]


def _best_series(peaks: list[Peak]) -> Ladder | None:
    by_time = {peak.rt_s: peak for peak in sorted(peaks, key=lambda peak: peak.area)}
    peaks = nlargest(MAX_CANDIDATES, by_time.values(), key=lambda peak: peak.area)
    peaks.sort(key=lambda peak: peak.rt_s)
    if len(peaks) < 2:
        return None
    chain, clean, convincing = _choose_chain(peaks)
    unit = math.gcd(*(carbon for carbon, _ in chain))
    members = [Alkane(carbon // unit, peak.rt_s) for carbon, peak in chain]
    areas = {peak.rt_s: peak.area for peak in peaks}
    members = _with_ends_checked(_with_gaps_filled(members, areas), areas, clean)
    # A short series is believed only if the run holds little else but the solvent.
    typical = median(areas[alkane.rt_s] for alkane in members)
    in_series = sum(areas[alkane.rt_s] for alkane in members)
    in_all = sum(
        a for rt_s, a in areas.items() if rt_s > members[1].rt_s or a < _SOLVENT_SIZE * typical
    )
    alone = in_series > (_ALONE if len(members) > 2 else _PAIR_ALONE) * in_all
    if not (convincing or alone):
        return None
    return Ladder(tuple(Alkane(each.carbon - members[0].carbon, each.rt_s) for each in members))


def _choose_chain(peaks: list[Peak]) -> tuple[list[tuple[int, Peak]], bool, bool]:
    """The members, whether few other peaks are of their size, and whether they convince."""
    first = _best_chain(peaks, 0.0)
    found = [peaks[at] for _, at in first.members]
    typical = median(peak.area for peak in found)
    peaks = [peak for peak in peaks if peak.area > _FAINT * typical or peak in found]
    alike = {peak for peak in peaks if _ALIKE[0] < peak.area / typical < _ALIKE[1]}
    # In a run of alkanes alone, being of the members' size is strong evidence by itself.
    chain = _best_chain(peaks, _CLEAN_BONUS)
    count = len(chain.members)
    left_over = alike - {peaks[at] for _, at in chain.members}
    regular = chain.score > _CLEAN_SCORE * _CLEAN_BONUS * (count - 1)
    clean = regular and len(left_over) <= _CLEAN_LEFT_OVER * count
    if not clean:
        # Among an oil's peaks, the smaller ones only mislead.
        peaks = [peak for peak in peaks if peak.area > _SMALL_AMONG_OIL * typical or peak in found]
        chain = _best_chain(peaks, _CROWDED_BONUS)
    convincing = count > _LONG_SERIES if clean else first.score > _CONVINCING
    return [(carbon, peaks[at]) for carbon, at in chain.members], clean, convincing


def _with_ends_checked(
    members: list[Alkane], areas: dict[float, float], clean: bool
) -> list[Alkane]:
    """The numbering hangs on the first member, and the search knows least about it.

    `clean` says that few other peaks are of the members' size.
    """
    typical = median(areas[alkane.rt_s] for alkane in members)
    while len(members) > 3 and areas[members[-1].rt_s] < _FAINT * areas[members[-2].rt_s]:
        members = members[:-1]
    while len(members) > 3 and areas[members[0].rt_s] < _FAINT * typical:
        members = members[1:]

    def forerunner(rest: list[Alkane], reach: float) -> list[Alkane]:
        first_s, due_s, *_ = Ladder(tuple(rest)).earlier_times_s()
        least, most = _LIKE_THE_FIRST
        size = min(areas[first_s], most * typical)
        alike_s = [rt_s for rt_s, area in areas.items() if least < area / size < most]
        best_s = min(alike_s, key=lambda rt_s: abs(rt_s - due_s), default=first_s)
        near = abs(best_s - due_s) < reach * (first_s - due_s)
        return [Alkane(rest[0].carbon - 1, best_s)] if near else []

    if len(members) > 4 and members[1].carbon - members[0].carbon == 1:
        first, rest = members[0], members[1:]
        _, one_s, two_s, *_ = Ladder(tuple(rest)).earlier_times_s()
        if clean and abs(first.rt_s - two_s) < abs(first.rt_s - one_s):
            first = Alkane(first.carbon - 1, first.rt_s)  # the second member is missing
        members = (forerunner(rest, _BETTER_FIRST) or [first]) + rest
    while clean and len(members) > 2 and (earlier := forerunner(members, _EARLIER_MEMBER)):
        members = earlier + members
    return _without_unretained(members)


def _best_chain(peaks: list[Peak], bonus: float) -> _Chain:
    """Of a full ladder, or of an even-only one, whose spacing changes twice as fast."""
    return max((_Search(peaks, bonus, unit).best() for unit in (1, 2)), key=lambda c: c.score)


def _with_gaps_filled(members: list[Alkane], areas: dict[float, float]) -> list[Alkane]:
    """An overloaded member comes a little late, and the search may have stepped over it."""
    filled = list(members)
    for before, after in pairwise(members):
        middle_s, gap_s = (before.rt_s + after.rt_s) / 2, after.rt_s - before.rt_s
        least = min(areas[before.rt_s], areas[after.rt_s])
        near_s = [
            t for t, area in areas.items() if abs(t - middle_s) < _MIDWAY * gap_s and area > least
        ]
        if after.carbon - before.carbon == 2 and near_s:
            filled.append(Alkane(before.carbon + 1, max(near_s, key=areas.__getitem__)))
    return sorted(filled, key=lambda alkane: alkane.carbon)


def _without_unretained(members: list[Alkane]) -> list[Alkane]:
    """Methane or air can pass for a member. It stands where the rest of the series converges."""
    rest = Ladder(tuple(members[1:]))
    limit_s = rest.implied_hold_up_s() if rest.looks_isothermal else None
    if limit_s and members[0].rt_s - limit_s < _AT_HOLD_UP * (members[1].rt_s - limit_s):
        return members[1:]
    return members


class _Search:
    def __init__(self, peaks: list[Peak], bonus: float, unit: int) -> None:
        self.bonus, self.unit = bonus, unit
        self.times_s = [peak.rt_s for peak in peaks]
        self.levels = [math.log(peak.area) for peak in peaks]
        self.large = nlargest(min(8, len(peaks) // 2), self.levels)[-1]

    def best(self) -> _Chain:
        ending: list[list[_Chain]] = [[] for _ in self.times_s]
        for at, level in enumerate(self.levels):
            alone = _Chain(((0, at),), self._size_score(at), level)
            ranked = sorted(ending[at], key=lambda chain: chain.score)
            distinct = {(c.members[-2][1], c.step, c.level, c.growth is None): c for c in ranked}
            ending[at] = nlargest(_CHAINS_KEPT, distinct.values(), key=lambda chain: chain.score)
            for chain in [alone, *ending[at]]:
                for longer in self._longer(chain):
                    ending[longer.members[-1][1]].append(longer)
        return max((chain for chains in ending for chain in chains), key=lambda chain: chain.score)

    def _longer(self, chain: _Chain) -> Iterator[_Chain]:
        carbon, last = chain.members[-1]
        alike_s: list[float] = []  # how far on each peak of a member's size is
        for at in range(last + 1, len(self.times_s)):
            gap_s = self.times_s[at] - self.times_s[last]
            if len(alike_s) > _MOST_PASSED or (
                chain.spacing_s and gap_s > _FARTHEST_SPACINGS * chain.spacing_s
            ):
                return
            passed = bisect(alike_s, 0.8 * gap_s) - bisect(alike_s, 0.2 * gap_s)
            base = self.bonus + self._size_score(at) - (1 + self.bonus) * math.log1p(passed)
            if self.levels[at] > chain.level - 0.7:
                alike_s.append(gap_s)
            jump = self.levels[at] - chain.level
            # The lightest members are often smaller: they evaporate.
            usual = 1.8 if jump > 0 and not chain.spacing_s else 0.9
            sizes = [(2 * math.log1p((jump / usual) ** 2), self.levels[at])]
            if jump > 0 and sizes[0][0] > _SPIKE_COST and chain.spacing_s:
                sizes.append((_SPIKE_COST, chain.level))
            for step, fit, spacing_s, growth in _steps(chain, gap_s, self.unit):
                for cost, level in sizes:
                    if base + fit - cost > _HOPELESS or not chain.spacing_s:
                        members = (*chain.members, (carbon + step, at))
                        score = chain.score + base + fit - cost
                        yield _Chain(members, score, level, spacing_s, growth, step)

    def _size_score(self, at: int) -> float:
        """Impurities can form a series too; the alkanes are the larger one."""
        return 0.2 * min(self.levels[at] - self.large, 0.0)


def _steps(
    chain: _Chain, gap_s: float, unit: int
) -> Iterator[tuple[int, float, float, float | None]]:
    """Each number of members that the gap could span: its score, the new spacing and growth."""
    for step in (1, 2, 3) if unit == 1 else (1, 2):
        repeated = step == chain.step == 2
        cost = _REPEATED_GAP_COST if repeated else _MISSING_COST * (step - 1)
        if not chain.spacing_s:
            yield step, -cost, gap_s / step, None
            continue
        carbons = unit * (step + chain.step) / 2  # from the middle of one gap to that of the next
        growth = math.log(gap_s / step / chain.spacing_s) / carbons
        if _GROWTHS[0] < growth < _GROWTHS[1]:
            fit = math.log(_growth_density(growth, chain.growth, carbons) / carbons)
            yield step, fit + _MEMBER_WORTH - cost, gap_s / step, growth


def _growth_density(growth: float, before: float | None, carbons: float) -> float:
    """How likely the log spacing is to grow so, having grown by `before` until now."""
    if before is None:
        ways = [(0.5, _ON_A_RAMP, 0.07), (0.5, 0.35, 0.35)]
    else:
        excess = before - _ON_A_RAMP
        ways = [
            (0.4, before, 0.02 + 0.04 * abs(excess)),  # the oven goes on as it was
            (0.5, _ON_A_RAMP + excess * 0.5**carbons, 0.02 + 0.22 * abs(excess)),  # a ramp
            (0.1, before + 0.1, 0.25),  # the programme changes
        ]
    return sum(
        share * 0.35 / spread * (1 + ((growth - mean) / spread) ** 2 / 3) ** -2
        for share, mean, spread in ways
    )
