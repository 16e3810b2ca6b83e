"""Naming a run's peaks from their indices.

An index alone is weak evidence, so the run is named as a whole (see `search`), by what oils are
known to hold (see `kinds`) and by how columns differ (see `column`).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from heapq import nlargest

import numpy as np

from elute.chemistry.identification.column import (
    Array,
    LibraryColumn,
    Places,
    offset_density,
    student,
)
from elute.chemistry.identification.kinds import Kinds, amounts_of, size_of
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.oils import oil_described
from elute.chemistry.identification.peaks import PLAUSIBLE, SURE, Candidate, NamedPeak, with_names
from elute.chemistry.identification.search import OTHER, UNKNOWN_SPAN, Found, Seen, search
from elute.chemistry.profile import Profile
from elute.core.flags import NEGLIGIBLE_PCT
from elute.core.model import Phase
from elute.core.overload import is_overloaded

MAX_NAMED = 400  # the largest peaks; smaller ones stay unnamed
_KEPT, _KEPT_UNAIDED = 400, 50  # namings that a search follows
_CHECKED_UNAIDED = 24  # the largest peaks, which are also named with nothing expected
_LEAST_FOR_AN_OIL = 5  # peaks
_LEAST_FOR_AN_OFFSET = 2  # peaks with published indices
_AS_DECLARED = 0.9  # the chance that a sample is the oil that its profile is for
_A_MIXTURE = 0.3  # that it holds little but the compounds that were asked for
_A_KNOWN_MIXTURE = 0.005
_OVERLOAD_SD = 3.0  # index units: of an index corrected for a late apex
_FARTHEST_SDS = 7.0  # a person's name further off than this does not fit its index
_MAIN_PCT, _EARLIEST_SDS = 10.0, 2.8  # a main peak may come late, but not so early
_CLOSE_SDS = 1.5  # how near a peak must be for expectation alone to settle its name
_UNAIDED, _HELPED = 0.5, 0.1  # a name less likely unaided, and helped by more, is `expected`
_OFFSETS = np.linspace(-4, 4, 17)  # in standard deviations, for `evidence`


@dataclass(frozen=True)
class Expected:
    """What the user says that the sample holds."""

    profile: Profile | None = None
    names: Sequence[str] = ()
    added: Sequence[str] = ()  # such as an internal standard, which is no trace
    mixtures: Sequence[Profile] = ()  # that it may be, if it is no oil


@dataclass(frozen=True)
class Namings:
    """The likely ways to name the run by index, and the probability of each."""

    weights: Array
    compounds: Places  # [naming, peak]: a place in `names`, or OTHER
    names: Sequence[str]
    rt_s: Sequence[float]

    def peak_of(self, name: str) -> Places:
        """For each naming, the place in `rt_s` of that compound's peak, or -1."""
        if name not in self.names:
            return np.full(len(self.weights), -1)
        hits = self.compounds == self.names.index(name)
        return np.where(hits.any(axis=1), hits.argmax(axis=1), -1)

    def chances(self, rt_s: float) -> dict[str | None, float]:
        """Of each name for that peak. None is for a compound that the library cannot place."""
        if rt_s not in self.rt_s:
            return {None: 1.0}
        sums = np.bincount(self.compounds[:, self.rt_s.index(rt_s)] + 1, self.weights)
        return {
            self.names[at - 1] if at else None: float(sums[at])
            for at in np.flatnonzero(sums).tolist()
        }


@dataclass(frozen=True)
class Naming:
    peaks: list[NamedPeak]
    terms: Array  # of the column's offset
    offset: float | None = None  # its mean over the peaks named
    like: str | None = None  # the oil that the run probably is
    namings: Namings | None = None


class Namer:
    """`loose` is for isothermal runs, whose indices lie further from the library's."""

    def __init__(self, library: Library, phase: Phase, loose: bool = False) -> None:
        self.library, self.phase, self.loose = library, phase, loose
        self.column = LibraryColumn(library, phase, loose)
        self.amounts = amounts_of(library.occurrence, self.column.names, self.column.own)
        self._kinds: tuple[Expected, Kinds] | None = None

    def name(
        self, peaks: Sequence[NamedPeak], expected: Expected, span: tuple[float, float]
    ) -> Naming:
        """Peaks that already have a name keep it, and help to place the others.

        `span` is the indices that the run covers: a compound far outside it is not missed.
        """
        column, places = self.column, _largest(peaks, MAX_NAMED)
        if not places:
            return Naming(list(peaks), np.zeros(len(column.terms_sd)))
        seen = [self._seen(peaks[at]) for at in places]
        possible = (column.ri > span[0] - column.reach) & (column.ri < span[1] + column.reach)
        possible[self.places([peak.name for peak in peaks if peak.name])] = False
        kinds = self.kinds(expected)
        found = search(seen, column, kinds, possible, _KEPT)
        offers = {
            at: self._candidates(found, row) for row, at in enumerate(places) if not peaks[at].name
        }
        named = with_names(peaks, offers, "index")
        asked = {*self.places([*expected.names, *expected.added, *_components(expected)])}
        rows = [
            row
            for row, at in enumerate(places[:_CHECKED_UNAIDED])
            if at in offers and asked.intersection(self.places([named[at].name]))
        ]
        if rows:
            unaided = search(
                seen[: rows[-1] + 1], column, self.amounts.known, possible, _KEPT_UNAIDED
            )
            for row in rows:
                at, rivals = places[row], self._candidates(unaided, row)
                named[at] = self._held_against(named[at], rivals, found.offsets)
        for at in places:
            named[at] = self._with_doubts(named[at], found.offsets, max(found.widening, 1))
        namings = Namings(
            found.weights, found.compounds, column.names, [peaks[at].rt_s for at in places]
        )
        like = _likeliest_oil(kinds, found) if len(places) >= _LEAST_FOR_AN_OIL else None
        return Naming(named, found.offsets, self._mean_offset(named, found.offsets), like, namings)

    def kinds(self, expected: Expected) -> Kinds:
        if self._kinds is None or self._kinds[0] is not expected:  # asked for many times over
            self._kinds = expected, self._make_kinds(expected)
        return self._kinds[1]

    def _make_kinds(self, expected: Expected) -> Kinds:
        amounts, spelt = self.amounts, self.library.name
        names, added = [*map(spelt, expected.names)], [*map(spelt, expected.added)]
        more = [
            (amounts.declared(each.renamed(spelt), None), _A_KNOWN_MIXTURE)
            for each in expected.mixtures
        ]
        if expected.profile:
            profile = expected.profile.renamed(spelt)
            oil = oil_described(profile, self.library.occurrence.traded)
            more.append((amounts.declared(profile, oil), _AS_DECLARED))
        elif names or added:
            more.append((amounts.mixture(), _A_MIXTURE))
        return amounts.holding(amounts.known.joined(more), names, added)

    def evidence(
        self, indices: Sequence[float], pcts: Sequence[float], crowds: Array, expected: Expected
    ) -> float:
        """The log likelihood of these indices and area percentages, up to a constant.

        It is rough but quick: the offset is one number, and a compound may be used twice.
        """
        column, kinds = self.column, self.kinds(expected)
        offsets = _OFFSETS[:, None] * column.terms_sd[0]
        missed = kinds.counts[size_of(min(pcts))]
        scores = np.log(kinds.chances) - missed + np.log(offset_density(_OFFSETS))[:, None]
        for ri, pct, more in zip(indices, pcts, crowds, strict=True):
            near, shares = column.near(ri), kinds.shares[size_of(pct)]
            late, variance = column.scatter(near, pct)
            miss = ri - column.ri[near] - late - offsets * column.published[near]
            fits = student(miss, variance + column.terms_sd[-1] ** 2)
            scores = scores + np.log(
                fits @ shares[near] + (shares[-1] + more) / UNKNOWN_SPAN + 1e-12
            )
        return float(np.logaddexp.reduce(scores.ravel()))

    def expected_index(self, name: str, naming: Naming) -> float | None:
        """Where that compound should elute in this run."""
        return next((self.column.expected(at, naming.terms) for at in self.places([name])), None)

    def scatter(self, name: str, pct: float) -> tuple[float, float]:
        """How late a peak of that size comes, and the standard deviation of its index."""
        for at in self.places([name]):
            late, variance = self.column.scatter(np.array([at]), pct)
            return float(late[0]), float(np.sqrt(variance[0]))
        return 0.0, 0.0

    def miss(self, peak: NamedPeak, name: str, terms: Array) -> float:
        """How late it is for that compound, in standard deviations. Infinite if unknown."""
        for at in self.places([name]) if peak.ri is not None else ():
            seen = self._seen(peak)
            late, variance = self.column.scatter(np.array([at]), seen.pct, seen.blur)
            miss = seen.ri - self.column.expected(at, terms) - late[0]
            return float(miss / np.sqrt(variance[0]))
        return np.inf

    def places(self, names: Sequence[str | None]) -> list[int]:
        known = (self.library.name(name) for name in names if name)
        return [self.amounts.place[name] for name in known if name in self.amounts.place]

    def _seen(self, peak: NamedPeak) -> Seen:
        given = next(iter(self.places([peak.name])), OTHER) if peak.name else None
        return Seen(peak.ri or 0.0, peak.area_pct, _OVERLOAD_SD * is_overloaded(peak), given)

    def _candidates(self, found: Found, row: int) -> list[Candidate]:
        chances = np.bincount(found.compounds[:, row] + 1, found.weights)[1:]
        return [
            Candidate(
                self.column.names[at], float(self.column.ri[at]), round(float(chances[at]), 3)
            )
            for at in np.flatnonzero(chances >= PLAUSIBLE)
        ]

    def _held_against(self, peak: NamedPeak, unaided: list[Candidate], terms: Array) -> NamedPeak:
        """Say so, if the peak would have had another name with nothing expected."""
        chance = next((each.probability for each in unaided if each.name == peak.name), 0.0)
        if chance >= min(_UNAIDED, (peak.probability or 0) - _HELPED):
            return peak
        listed = {peak.name, *(candidate.name for candidate in peak.candidates)}
        rivals = sorted((c for c in unaided if c.name not in listed), key=lambda c: -c.probability)
        peak = replace(peak, candidates=(*peak.candidates, *rivals)).flagged("expected")
        far = abs(self.miss(peak, peak.name or "", terms)) > _CLOSE_SDS
        return peak.flagged("ambiguous") if far else peak

    def _with_doubts(self, peak: NamedPeak, terms: Array, widening: float) -> NamedPeak:
        for at in self.places([peak.name]):
            miss = self.miss(peak, self.column.names[at], terms)
            if peak.named_by != "index":
                return peak.flagged("index-differs") if abs(miss) > _FARTHEST_SDS else peak
            early = peak.area_pct >= _MAIN_PCT and miss < -_EARLIEST_SDS * widening
            if early or abs(miss) > _FARTHEST_SDS * widening:
                return peak.flagged("ambiguous", "index-differs")
            # Papers list few traces, so the chance of a trace's name cannot be relied on.
            if self.column.unconfirmed[at] or peak.area_pct < NEGLIGIBLE_PCT:
                return peak.flagged("ambiguous")
        return peak

    def _mean_offset(self, peaks: Sequence[NamedPeak], terms: Array) -> float | None:
        column = self.column
        places = self.places([peak.name for peak in peaks if peak.ri is not None])
        shifts = [
            column.expected(at, terms) - column.ri[at] for at in places if column.published[at]
        ]
        return float(np.mean(shifts)) if len(shifts) >= _LEAST_FOR_AN_OFFSET else None


def _components(expected: Expected) -> list[str]:
    return list(expected.profile.components) if expected.profile else []


def _likeliest_oil(kinds: Kinds, found: Found) -> str | None:
    best = int(found.kinds.argmax())
    return kinds.oils[best] if found.kinds[best] >= SURE else None


def _largest(peaks: Sequence[NamedPeak], count: int) -> list[int]:
    usable = [at for at, peak in enumerate(peaks) if peak.ri is not None and peak.in_total]
    return nlargest(count, usable, key=lambda at: peaks[at].area)
