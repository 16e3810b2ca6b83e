"""The kinds of oil that a sample may be, and how much of each compound each kind should hold.

A kind is an oil of commerce, the published oils that are rich in one compound, any oil at all, or
what the user declared. Amounts are spread widely, so that an oil outside its limits is still named.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from elute.chemistry.identification.oils import (
    BAND_EDGES_PCT,
    DILUENTS,
    MAIN_PCT,
    Companions,
    Occurrence,
    TradedOil,
    middle_pct,
)
from elute.chemistry.profile import Profile

Table = NDArray[np.float32]

STEP = 0.35  # between sizes, in natural logarithms
_LOG_SIZES = math.log(100) - STEP * (np.arange(27) + 0.5)  # of the area %: 84 down to 0.01

# Spreads are standard deviations of the logarithm of the amount: 0.7 is a factor of two.
_MAIN_SPREAD, _MINOR_SPREAD = 0.3, 0.6  # in an oil of commerce, at 100 % and up to 1 %
_COMPANION_SPREAD, _RICH_SPREAD = 1.15, 0.65
_LIMITED_SPREAD = 0.3  # the least, for a component with limits
_LIMIT_SDS = 2.0  # from its usual amount to a limit, which most batches meet
# A broken limit is what screening must not explain away, so every limit is given a chance of that.
_OVER_SHARE, _UNDER_SHARE = 0.1, 0.06
_BROKEN_FACTOR, _BROKEN_SPREAD = 1.4, 0.25  # how far past the limit such a batch is
_PAST_LIMIT = 0.15  # so much is kept of the usual spread beyond a limit, as sellers blend to limits
_LIMIT_EDGE = 0.12  # the width of that step, which the sizes are too coarse to show sharply
_BAND_SPREAD = 0.8  # by which counts are smoothed
_ODD_SHARE, _ODD_SPREAD = 0.25, 2.2  # so many samples are so many times further off
_SURELY = 0.97  # that an oil's main component shows as a peak of its own
_OF_MAXIMUM = 0.3  # the usual amount of a component that has only a maximum
_REQUIRED = 0.99  # that a component with a minimum does
_LIKELY, _PERHAPS = 0.9, 0.6
_RARE_OILS = 10  # a compound in fewer published oils is still likely, if a lab has added its index
# How much is kept of a compound's amounts in any oil, beside a group's counts or a stated amount.
_BESIDE_COMPANIONS, _BESIDE_USUAL = 0.7, 0.5
_HALF_REPORTED_PCT = 0.25  # a compound this small is found in half the runs of its oil
_BORROWED_OILS = 10.0  # a small group of oils is filled out with so many of any kind
_BORROWED_COUNTS = 0.7  # and a rare compound with so many reports, spread like all others'
_STRAY_PCT = 2.0  # an oil of commerce seldom has more of a compound that is not its own
_TRADED, _ANY = 0.55, 0.1  # shares of all samples; the rest are like some group of published oils


@dataclass(frozen=True)
class Usual:
    chance: float  # that it is there
    median_pct: float
    spread: float
    max_pct: float = 0.0  # a profile's limits, if it has them
    min_pct: float = 0.0


_UNSTATED = Usual(_LIKELY, 3.0, 2.0)  # a compound that is only said to be there
_ADDED = Usual(_LIKELY, 12.0, 1.1)
_LABS_OWN = Usual(_PERHAPS, 3.0, 2.0)
_DILUENT = Usual(0.015, 10.0, 1.0)  # about one retail oil in five has one of them (PMC8160360)


@dataclass(frozen=True)
class Kinds:
    """Both tables are [size, compound, kind]. The last compound is "any other"."""

    shares: Table  # the chance of a peak of that size
    rates: Table  # the same, given that it is no larger: a hazard rate
    counts: Table  # [size, kind]: the usual number of peaks of that size and over
    chances: NDArray[np.float64]
    oils: tuple[str | None, ...]  # None for a kind that is no one oil

    @staticmethod
    def of(
        shares: Sequence[Table], chances: Sequence[float], oils: Sequence[str | None]
    ) -> "Kinds":
        stacked = np.stack(shares, axis=2)
        counts = stacked.sum(axis=1).cumsum(axis=0)
        return Kinds(stacked, _rates(stacked), counts, np.array(chances), tuple(oils))

    def rates_at(
        self, pct: float, compounds: NDArray[np.intp], kinds: NDArray[np.intp]
    ) -> NDArray[np.float64]:
        """[compound, kind], interpolated between the sizes on either side."""
        place = min(max(_steps(pct) - 0.5, 0), len(_LOG_SIZES) - 1.001)
        pair = self.rates[int(place) : int(place) + 2, compounds[:, None], kinds]
        above, below = pair.astype(np.float64)
        return above * (below / above) ** (place % 1)

    def joined(self, others: Sequence[tuple["Kinds", float]]) -> "Kinds":
        """A copy with more kinds, each set with the chance that the sample is one of them."""
        parts = [(self, 1 - sum(share for _, share in others)), *others]
        return Kinds(
            np.concatenate([each.shares for each, _ in parts], axis=2),
            np.concatenate([each.rates for each, _ in parts], axis=2),
            np.concatenate([each.counts for each, _ in parts], axis=1),
            np.concatenate([share * each.chances for each, share in parts]),
            tuple(oil for each, _ in parts for oil in each.oils),
        )


def size_of(pct: float) -> int:
    """The first index into `Kinds.rates`."""
    return min(max(int(_steps(pct)), 0), len(_LOG_SIZES) - 1)


def _steps(pct: float) -> float:
    return math.log(100 / max(pct, 1e-9)) / STEP


class Amounts:
    """`names` are the compounds that can be named. `own` are those that a lab added."""

    def __init__(self, occurrence: Occurrence, names: Sequence[str], own: frozenset[str]) -> None:
        self.occurrence, self.place = occurrence, {name: at for at, name in enumerate(names)}
        counted = np.sum(list(occurrence.counts.values()), axis=0)
        borrowed = _BORROWED_COUNTS * counted / counted.sum()
        counts = [borrowed + occurrence.counts.get(name, 0) for name in names]
        unplaced = [each for name, each in occurrence.counts.items() if name not in self.place]
        other = np.sum([occurrence.unlisted, *unplaced], axis=0)
        self.anywhere = (_band_shapes() @ np.array([*counts, other]).T / occurrence.oils).astype(
            np.float32
        )
        self.strays = _damped(self.anywhere)
        rare = (name for name in own if sum(occurrence.counts.get(name, ())) < _RARE_OILS)
        self.everywhere = dict.fromkeys(DILUENTS, _DILUENT) | dict.fromkeys(rare, _LABS_OWN)
        groups, traded = occurrence.companions, occurrence.traded
        per_oil = (1 - _ANY - _TRADED) / sum(group.oils for group in groups)
        self.rich_in = {group.rich_in: self._like(group) for group in groups}
        self.known = Kinds.of(
            [
                self._shares({}, self.anywhere),
                *self.rich_in.values(),
                *(self._shares(_typical(oil), self._beside(oil.typical_pct)) for oil in traded),
            ],
            [
                _ANY,
                *(per_oil * each.oils for each in groups),
                *[_TRADED / len(traded)] * len(traded),
            ],
            [None, *(None for _ in groups), *(oil.name for oil in traded)],
        )

    def declared(self, profile: Profile, oil: TradedOil | None) -> Kinds:
        """A sample that holds a profile's components, with or without the rest of that oil."""
        typical = _typical(oil) if oil else {}
        stated = _limited(profile, typical)
        maxima_only = all(
            limit.max_pct is not None and not limit.min_pct for limit in profile.limits
        )
        shares = [
            self._shares(stated, self.anywhere if maxima_only else self._beside(profile.components))
        ]
        shares += [self._shares(typical | stated, self._beside(oil.typical_pct))] if oil else []
        return Kinds.of(shares, [1 / len(shares)] * len(shares), [profile.oil] * len(shares))

    def mixture(self) -> Kinds:
        """A sample that holds next to nothing, until `holding` says what."""
        return Kinds.of([self._shares({}, self.strays)], [1.0], [None])

    def holding(self, kinds: Kinds, names: Sequence[str], added: Sequence[str]) -> Kinds:
        """Whatever its kind, the sample holds these. `kinds` is changed, so it must be a copy."""
        usual = dict.fromkeys(names, _UNSTATED) | dict.fromkeys(added, _ADDED)
        places = [self.place[name] for name in usual if name in self.place]
        stated = self._shares(usual, self.strays)[:, [*places, -1], None]
        kinds.shares[:, places] = np.maximum(kinds.shares[:, places], stated[:, :-1])
        kinds.rates[:, places] = np.maximum(kinds.rates[:, places], _rates(stated)[:, :-1])
        return kinds

    def _beside(self, amounts_pct: Mapping[str, float]) -> Table:
        """The minor compounds of the published oils that have the same main ones."""
        main = {n: p for n, p in amounts_pct.items() if p >= MAIN_PCT and n in self.rich_in}
        if not main:
            return self.strays
        whole = sum(main.values())
        return _damped(np.sum([pct / whole * self.rich_in[n] for n, pct in main.items()], axis=0))

    def _like(self, group: Companions) -> Table:
        oils = group.oils + _BORROWED_OILS
        usual = {
            name: Usual(count / oils, pct, _COMPANION_SPREAD)
            for name, (count, pct) in group.found.items()
        }
        usual[group.rich_in] = Usual(_SURELY, group.found[group.rich_in][1], _RICH_SPREAD)
        return self._shares(usual, self.anywhere * np.float32(_BESIDE_COMPANIONS))

    def _shares(self, usual: Mapping[str, Usual], rest: Table) -> Table:
        """[size, compound]: the chance of a peak of that size. `rest` is for all not stated."""
        usual = self.everywhere | dict(usual)
        shares = rest.copy()
        chance, pct, spread = np.array(
            [(u.chance, u.median_pct, u.spread) for u in usual.values()]
        ).T
        odd = _bell(pct, _ODD_SPREAD * spread)
        spread_out = (1 - _ODD_SHARE) * _bell(pct, spread) + _ODD_SHARE * odd
        for at, each in enumerate(usual.values()):
            if each.min_pct or each.max_pct:
                spread_out[:, at] = _within_limits(spread_out[:, at], each)
        spread_out *= chance
        places = np.array([self.place.get(name, -1) for name in usual])
        known = places >= 0
        shares[:, places[known]] *= (1 - chance[known]) * _BESIDE_USUAL
        shares[:, places[known]] += spread_out[:, known]
        shares[:, -1] += spread_out[:, ~known].sum(axis=1)
        return shares


amounts_of = lru_cache(maxsize=6)(Amounts)


def _damped(shares: Table) -> Table:
    return (shares / (1 + np.exp(_LOG_SIZES)[:, None] / _STRAY_PCT)).astype(np.float32)


def _typical(oil: TradedOil) -> dict[str, Usual]:
    def usual(pct: float) -> Usual:
        minor = 1 - math.log10(max(pct, 1)) / 2
        spread = _MAIN_SPREAD + minor * (_MINOR_SPREAD - _MAIN_SPREAD)
        return Usual(_SURELY * pct / (pct + _HALF_REPORTED_PCT), pct, spread)

    return {name: usual(pct) for name, pct in oil.typical_pct.items()}


def _limited(profile: Profile, typical: Mapping[str, Usual]) -> dict[str, Usual]:
    """Limits say roughly how much there is. They are met by most batches, but not by all."""
    stated = {}
    for limit in profile.limits:
        least, most = limit.min_pct, limit.max_pct
        for name in limit.parts:
            if least and len(limit.parts) == 1:
                spread = max(math.log((most or least) / least) / (2 * _LIMIT_SDS), _LIMITED_SPREAD)
                stated[name] = Usual(_REQUIRED, middle_pct(limit), spread, most or 0.0, least)
            elif name in typical:
                pct = min(typical[name].median_pct, _OF_MAXIMUM * (most or 100))
                stated[name] = Usual(_SURELY, pct, _MINOR_SPREAD, most or 0.0)
            elif most and not least:
                stated[name] = Usual(_PERHAPS, _OF_MAXIMUM * most, _COMPANION_SPREAD, most)
            else:
                stated[name] = _UNSTATED
    return stated


def _within_limits(shares: NDArray[np.float64], usual: Usual) -> NDArray[np.float64]:
    """Most batches meet their limits. Those that do not are seldom far outside."""
    broken = np.zeros(len(shares))
    for pct, side, share in ((usual.max_pct, 1, _OVER_SHARE), (usual.min_pct, -1, _UNDER_SHARE)):
        if pct:
            within = 1 / (1 + np.exp(side * (_LOG_SIZES - math.log(pct)) / _LIMIT_EDGE))
            shares = shares * (_PAST_LIMIT + (1 - _PAST_LIMIT) * within)
            past_pct = np.array([pct * _BROKEN_FACTOR**side])
            broken += share * _bell(past_pct, np.array([_BROKEN_SPREAD]))[:, 0]
    return (1 - broken.sum()) * shares / shares.sum() + broken


def _bell(median_pct: NDArray[np.float64], spread: NDArray[np.float64]) -> NDArray[np.float64]:
    """[size, compound], each summing to 1."""
    heights = np.exp(-0.5 * ((_LOG_SIZES[:, None] - np.log(median_pct)) / spread) ** 2) + 1e-30
    return heights / heights.sum(axis=0)


def _band_shapes() -> NDArray[np.float64]:
    """[size, band]: each band of counts, smoothed over the sizes."""
    edges = np.array([BAND_EDGES_PCT[0] / 5, *BAND_EDGES_PCT, 90])
    return _bell(np.sqrt(edges[:-1] * edges[1:]), np.full(len(edges) - 1, _BAND_SPREAD))


def _rates(stacked: Table) -> Table:
    left = np.maximum(1 - np.cumsum(stacked, axis=0) + stacked / 2, np.float32(1 - _REQUIRED))
    left[:, -1] = 1  # there is no end of other compounds
    return (stacked / left + 1e-9).astype(np.float32, copy=False)
