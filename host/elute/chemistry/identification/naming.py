"""Naming a run's peaks from their indices.

An index alone is weak evidence, so the run is named as a whole (see `alignment`). This module
holds what is believed beforehand: how far indices scatter, and how common each compound is.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import nlargest

import numpy as np
from numpy.typing import NDArray

from elute.chemistry.identification.alignment import Alignment, Array, align, log_evidence
from elute.chemistry.identification.library import BY_DEFINITION, OWN, Compound, Library
from elute.chemistry.identification.peaks import PLAUSIBLE, Candidate, NamedPeak, with_names
from elute.chemistry.profile import Profile
from elute.core.model import Phase

MAX_NAMED = 400  # the largest peaks; smaller ones stay unnamed
DECISIVE = 7.0  # log odds: about a thousand to one
_MAIN_PEAKS = 25  # enough to judge a ladder by, or to recognise an oil


@dataclass(frozen=True)
class _Scatter:
    """Standard deviations, in index units."""

    column: float  # of a column's offset from the library
    compound: float  # of one compound about that offset, at index 1000; it grows with the index
    reading: float  # of one published value
    swap: float  # the least readiness of two compounds to change places


_SCATTER: dict[Phase, _Scatter] = {
    "5phenyl": _Scatter(column=6, compound=1.6, reading=5, swap=0.15),
    "dimethylsilicone": _Scatter(column=7, compound=2.2, reading=7, swap=0.3),
    "peg": _Scatter(column=15, compound=4, reading=17, swap=0.5),
}
_OWN_SD = 2.0  # of an index that the lab measured on its own column, or an alkane's
_ESTIMATE_SD = 9.0
_FARTHEST_SDS = 7.0
_OFFSET_MEMORY = 1500.0  # index units over which a column's offset changes
_LATE_PER_PCT, _LATE_SD_PER_PCT = 0.06, 0.07  # a large peak overloads, and its apex comes late
_OVERLOADED_PCT = 40.0  # past this the sample is diluted further, and the apex comes no later

_PAPERS = 150  # that a compound found in every oil would have readings from
_LARGE_PCT = 3.0  # from here up, what can be a main component matters more than what is common
_MAIN_ODDS, _TRACE_ONLY_FACTOR = 0.25, 0.05
_EXPECTED_ODDS = 10.0  # the same for all, so that expecting never chooses among the expected
_CLOSE_SDS = 1.5  # how near a peak must be for expectation alone to settle its name
_TRACE_OF_EXPECTED = 0.1  # a peak so far below a compound's minimum is not expected to be it
_LEAST_FOR_AN_OIL = 5  # peaks
_LEAST_FOR_AN_OFFSET = 2  # peaks with published indices
_UNAIDED, _HELPED = 0.5, 0.1  # a name less likely unaided, and helped by more, is `expected`
_REACH_SDS = 4  # a compound further from every peak is not considered

Expected = Mapping[str, float]  # compounds that the sample should hold, with their least area %


@dataclass(frozen=True)
class Naming:
    peaks: list[NamedPeak]
    offset_curve: tuple[Array, Array]  # indices, and the column's offset at each
    offset: float | None  # its mean over the peaks named


@dataclass(frozen=True)
class Resemblance:
    oil: Profile
    log_odds: float  # against an oil of which nothing is known

    @property
    def beyond_doubt(self) -> bool:
        return self.log_odds > DECISIVE

    @property
    def chance(self) -> float:
        return 1 / (1 + np.exp(-self.log_odds))


class Namer:
    """`loose` is for isothermal runs, whose indices lie further from the library's."""

    def __init__(self, library: Library, phase: Phase, loose: bool = False) -> None:
        self.library, self.phase, self.loose = library, phase, loose
        scatter, widen = _SCATTER[phase], 2.0 if loose else 1.0
        self.compounds = [c for c in library.compounds if phase in c.indices]
        self.place: dict[str, int] = {
            compound.name: at for at, compound in enumerate(self.compounds)
        }
        indices = [compound.indices[phase] for compound in self.compounds]
        readings = np.array([max(index.readings, 1) for index in indices])
        self.ri = np.array([index.ri for index in indices])
        self.published = np.array([index.source not in (OWN, BY_DEFINITION) for index in indices])
        self.estimated = np.array([index.estimated for index in indices])
        published_sd = np.hypot(
            widen * scatter.compound * np.maximum(self.ri / 1000, 1),
            np.where(self.estimated, _ESTIMATE_SD, scatter.reading / np.sqrt(readings)),
        )
        self.sd = np.where(self.published, published_sd, _OWN_SD)
        self.swap = np.clip(np.sqrt(3 / readings), widen * scatter.swap, 1)
        self.odds = np.array([self._odds_of(compound) for compound in self.compounds])
        self.main = np.array([compound.can_be_main for compound in self.compounds])
        self.main |= np.array([index.source == OWN for index in indices])
        self.column_sd = widen * scatter.column
        self.offsets = np.linspace(-3.2, 3.2, 33) * self.column_sd

    def _odds_of(self, compound: Compound) -> float:
        """That an oil holds it, from how many of the papers report it on the commonest phase."""
        if compound.indices[self.phase].source == OWN:
            return 2.0
        if compound.carbon:
            return 0.05 if compound.carbon >= 15 else 0.01  # waxes are found in flower oils
        papers = compound.indices["5phenyl"].readings if "5phenyl" in compound.indices else 0
        share = min(max(papers, 2) / _PAPERS, 0.75)
        return share / (1 - share)

    def name(self, peaks: Sequence[NamedPeak], expected: Expected, trust: float = 1.0) -> Naming:
        """Peaks that already have a name keep it, and help to place the others.

        `trust` is the chance that the sample is what `expected` describes.
        """
        places = _largest(peaks, MAX_NAMED)
        if not places:
            return Naming(list(peaks), (np.zeros(1), np.zeros(1)), None)
        rows = [peaks[at] for at in places]
        ri = np.array([peak.ri for peak in rows])
        taken = [peak.name for peak in peaks if peak.name]
        # Published indices move with the column and the lab's own do not, which can reorder them.
        shifts = _Model(self, rows, self.ri, taken).align({}).offsets @ self.offsets
        model = _Model(self, rows, self.ri + self.published * np.interp(self.ri, ri, shifts), taken)
        neutral = model.align({})
        informed = model.align(expected).chances if expected else neutral.chances
        mixed = trust * informed + (1 - trust) * neutral.chances
        offers = {
            at: self._candidates(chances)
            for at, chances in zip(places, mixed, strict=True)
            if not peaks[at].name
        }
        named = with_names(peaks, offers, "index")
        shifts = neutral.offsets @ self.offsets
        for row, at in enumerate(places):
            named[at] = self._with_doubts(named[at], neutral.chances[row], shifts[row])
        weights = neutral.chances @ self.published
        offset = (
            float(np.average(shifts, weights=weights))
            if weights.sum() >= _LEAST_FOR_AN_OFFSET
            else None
        )
        return Naming(named, (ri, shifts), offset)

    def evidence(self, peaks: Sequence[NamedPeak], expected: Expected) -> float:
        """The log odds that the main peaks are known compounds.

        Expecting may add to them, but never takes away: the sample may be another oil.
        """
        rows = [replace(peaks[at], name=None) for at in _largest(peaks, _MAIN_PEAKS)]
        if not rows:
            return 0.0
        model = _Model(self, rows, self.ri)
        return max(model.evidence(each) for each in ({}, expected)[: 1 + bool(expected)])

    def resembled(self, peaks: Sequence[NamedPeak], oils: Sequence[Profile]) -> Resemblance | None:
        """The known oil whose components the run is likeliest to hold."""
        rows = [peaks[at] for at in _largest(peaks, 2 * _MAIN_PEAKS)]
        if len(rows) < _LEAST_FOR_AN_OIL:
            return None
        model = _Model(self, rows, self.ri)
        plain = model.evidence({})
        found = [Resemblance(oil, model.evidence(oil.components) - plain) for oil in oils]
        best = max(found, key=lambda each: each.log_odds, default=None)
        return best if best and best.log_odds > 0 else None

    def expected_index(self, name: str, naming: Naming) -> float | None:
        """Where that compound should elute in this run."""
        for at in self.places([name]):
            shift = np.interp(self.ri[at], *naming.offset_curve)
            return float(self.ri[at] + self.published[at] * shift)
        return None

    def scatter(self, name: str, pct: float) -> tuple[float, float]:
        """How late a peak of that size comes, and the standard deviation of its index."""
        for at in self.places([name]):
            size_pct = min(pct, _OVERLOADED_PCT)
            late = float(self.published[at] * _LATE_PER_PCT * size_pct)
            return late, float(np.hypot(self.sd[at], _LATE_SD_PER_PCT * size_pct))
        return 0.0, 0.0

    def places(self, names: Collection[str]) -> list[int]:
        known = (self.library.name(name) for name in names)
        return [self.place[name] for name in known if name in self.place]

    def distances(
        self, peak: NamedPeak, offsets: Array, among: NDArray[np.intp]
    ) -> tuple[Array, Array]:
        """[offset, compound] in standard deviations, and those deviations."""
        size_pct, published = min(peak.area_pct, _OVERLOADED_PCT), self.published[among]
        sd = np.hypot(self.sd[among], _LATE_SD_PER_PCT * size_pct)
        centre = self.ri[among] + published * (offsets[:, None] + _LATE_PER_PCT * size_pct)
        return abs((peak.ri or 0.0) - centre) / sd, sd

    def _candidates(self, chances: Array) -> list[Candidate]:
        return [
            Candidate(self.compounds[at].name, float(self.ri[at]), round(float(chances[at]), 3))
            for at in np.flatnonzero(chances >= PLAUSIBLE)
        ]

    def _with_doubts(self, peak: NamedPeak, neutral: Array, shift: float) -> NamedPeak:
        """Hold the name against what the indices say when nothing is expected."""
        for at in self.places([peak.name] if peak.name else []):
            distance = self.distances(peak, np.array([shift]), np.array([at]))[0].item()
            if peak.named_by != "index":
                return peak.flagged("index-differs") if distance > _FARTHEST_SDS else peak
            if self.estimated[at]:
                peak = peak.flagged("ambiguous")
            if neutral[at] < min(_UNAIDED, (peak.probability or 0) - _HELPED):
                listed = {peak.name, *(candidate.name for candidate in peak.candidates)}
                rivals = [c for c in self._candidates(neutral) if c.name not in listed]
                rivals.sort(key=lambda rival: -rival.probability)
                peak = replace(peak, candidates=(*peak.candidates, *rivals)).flagged("expected")
                if distance > _CLOSE_SDS:
                    peak = peak.flagged("ambiguous")
        return peak


class _Model:
    """Some peaks set against the compounds within their reach, in the order `positions`."""

    def __init__(
        self, namer: Namer, rows: Sequence[NamedPeak], positions: Array, taken: Collection[str] = ()
    ) -> None:
        self.namer = namer
        ri = np.array([peak.ri for peak in rows])
        reach = namer.offsets[-1] + _REACH_SDS * namer.sd
        near = np.flatnonzero((abs(ri[:, None] - namer.ri) < reach).any(axis=0))
        self.among = near[np.argsort(positions[near], kind="stable")]
        self.pct = np.array([peak.area_pct for peak in rows])
        pct = self.pct[:, None]
        self.largeness = pct / (pct + _LARGE_PCT)
        self.free = np.tile(~np.isin(self.among, namer.places(taken)), (len(rows), 1))
        self.own = np.zeros_like(self.free)
        for row, peak in enumerate(rows):
            if peak.name:
                self.free[row] = self.own[row] = np.isin(self.among, namer.places([peak.name]))
        # Compounds outside the library, per index unit: traces often are, main components seldom.
        unknowns = max(len(rows) / 40, 1) * 0.01 / (1 + np.minimum(pct, 10) / 0.3)
        self.fit = np.array([self._density(peak) for peak in rows]) / unknowns[:, :, None]
        start = np.exp(-0.5 * (namer.offsets / namer.column_sd) ** 2)
        self.chain = namer.swap[self.among], start / start.sum(), self._drift(ri)

    def align(self, expected: Expected) -> Alignment:
        found = align(self._odds(expected), *self.chain)
        chances = np.zeros((len(found.chances), len(self.namer.ri)))
        chances[:, self.among] = found.chances
        return replace(found, chances=chances)

    def evidence(self, expected: Expected) -> float:
        """Expecting a compound costs when it is absent: odds o leave 1 / (1 + o) for that."""
        cost = np.log((1 + _EXPECTED_ODDS) / (1 + self.namer.odds[self.namer.places(expected)]))
        return log_evidence(self._odds(expected), *self.chain) - float(cost.sum())

    def _odds(self, expected: Expected) -> Array:
        namer = self.namer
        odds = np.tile(namer.odds, (len(self.pct), 1))
        main = namer.main.copy()
        for name, least_pct in expected.items():
            for at in namer.places([name]):
                main[at] |= least_pct >= 1 or not namer.published[at]
                odds[self.pct >= _TRACE_OF_EXPECTED * least_pct, at] = _EXPECTED_ODDS
        if_large = np.where(main, np.maximum(odds, _MAIN_ODDS), odds * _TRACE_ONLY_FACTOR)
        odds = (odds * (if_large / odds) ** self.largeness)[:, self.among]
        return self.fit * np.where(self.own, _EXPECTED_ODDS, odds * self.free)[:, None, :]

    def _density(self, peak: NamedPeak) -> Array:
        """Student's t with 7 degrees of freedom: far misses are rare, but they happen."""
        distance, sd = self.namer.distances(peak, self.namer.offsets, self.among)
        spread = np.square(1 + distance * distance / 7)
        return 0.385 / sd / (spread * spread) * (distance < _FARTHEST_SDS)

    def _drift(self, ri: Array) -> Array:
        """The offset wanders, and forgets where it was over `_OFFSET_MEMORY`."""
        offsets = self.namer.offsets
        kept = np.exp(-np.diff(ri, prepend=ri[0]) / _OFFSET_MEMORY)[:, None, None]
        variance = self.namer.column_sd**2 * (1 - kept**2) + 1e-2
        misfit = 0.5 * (offsets[:, None] - kept * offsets) ** 2 / variance
        moves = np.exp(-np.minimum(misfit, 50))
        return moves / moves.sum(axis=1, keepdims=True)


def _largest(peaks: Sequence[NamedPeak], count: int) -> list[int]:
    usable = [at for at, peak in enumerate(peaks) if peak.ri is not None and peak.in_total]
    return sorted(nlargest(count, usable, key=lambda at: peaks[at].area))
