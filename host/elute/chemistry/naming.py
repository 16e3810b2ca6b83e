"""Naming a run's peaks from their indices.

An index alone is weak evidence, so the run is named as a whole (see `alignment`). This module
holds what is believed beforehand: how far indices scatter, and how common each compound is.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from heapq import nlargest

import numpy as np

from elute.chemistry.alignment import Alignment, Array, align
from elute.chemistry.library import BY_DEFINITION, OWN, Compound, Library
from elute.chemistry.peaks import PLAUSIBLE, Candidate, NamedPeak, with_names
from elute.model import Phase

MAX_NAMED = 400  # the largest peaks; smaller ones stay unnamed
_MAIN_PEAKS = 40  # enough to judge a ladder by


@dataclass(frozen=True)
class _Scatter:
    """Standard deviations, in index units."""

    column: float  # of a column's offset from the library
    compound: float  # of one compound about that offset, at index 1000; it grows with the index
    reading: float  # of one published value
    swap: float  # the least readiness of two compounds to change places


_SCATTER: dict[Phase, _Scatter] = {
    "5phenyl": _Scatter(column=6, compound=1.8, reading=6, swap=0.15),
    "dimethylsilicone": _Scatter(column=7, compound=2.5, reading=8, swap=0.3),
    "peg": _Scatter(column=15, compound=4, reading=18, swap=0.5),
}
_OWN_SD = 2.0  # of an index that the lab measured on its own column, or an alkane's
_ESTIMATE_SD = 9.0
_OFFSET_MEMORY = 1500.0  # index units over which a column's offset changes
_OVERLOAD_PER_PCT = 0.1  # a large peak's apex comes late
_PAPERS = 150  # that a compound found in every oil would have readings from
_EXPECTED_ODDS = 10.0  # the same for all, so that expecting never chooses among the expected
_CLOSE_SDS = 1.5  # how near a peak must be for expectation alone to settle its name


@dataclass(frozen=True)
class Naming:
    peaks: list[NamedPeak]
    offset_curve: tuple[Array, Array]  # indices, and the column's offset at each
    offset: float | None  # its mean over the peaks named


class Namer:
    """`loose` is for isothermal runs, whose indices lie further from the library's."""

    def __init__(self, library: Library, phase: Phase, loose: bool = False) -> None:
        self.library, self.phase, self.loose = library, phase, loose
        scatter, widen = _SCATTER[phase], 2.0 if loose else 1.0
        self.compounds = [c for c in library.compounds if phase in c.indices]
        indices = [compound.indices[phase] for compound in self.compounds]
        readings = np.array([max(index.readings, 1) for index in indices])
        self.ri = np.array([index.ri for index in indices])
        self.published = np.array([index.source not in (OWN, BY_DEFINITION) for index in indices])
        self.estimated = np.array([index.estimated for index in indices])
        self.sd = np.hypot(
            widen * scatter.compound * np.maximum(self.ri / 1000, 1),
            np.where(self.estimated, _ESTIMATE_SD, scatter.reading / np.sqrt(readings)),
        )
        self.sd = np.where(self.published, self.sd, _OWN_SD)
        self.swap = np.clip(np.sqrt(3 / readings), widen * scatter.swap, 1)
        self.odds = np.array([self._odds_of(compound) for compound in self.compounds])
        self.column_sd = widen * scatter.column
        self.offsets = np.linspace(-3.5, 3.5, 43) * self.column_sd
        self.place = {compound.name: at for at, compound in enumerate(self.compounds)}

    def _odds_of(self, compound: Compound) -> float:
        """That an oil holds it, from how many of the papers report it on the commonest phase."""
        if compound.indices[self.phase].source == OWN:
            return 2.0
        if compound.carbon:
            return 0.05 if compound.carbon >= 15 else 0.01  # waxes are found in flower oils
        papers = compound.indices["5phenyl"].readings if "5phenyl" in compound.indices else 0
        share = min(max(papers, 2) / _PAPERS, 0.75)
        return share / (1 - share)

    def name(self, peaks: Sequence[NamedPeak], expected: Collection[str] = ()) -> Naming:
        """Peaks that already have a name keep it, and help to place the others."""
        places = _largest(peaks, MAX_NAMED)
        if not places:
            return Naming(list(peaks), (np.zeros(1), np.zeros(1)), None)
        rows = [peaks[at] for at in places]
        ri = np.array([peak.ri for peak in rows])
        taken = self._places([peak.name for peak in peaks if peak.name])
        # Published indices move with the column and the lab's own do not, which can reorder them.
        shifts = self._align(rows, self.odds, taken).offsets @ self.offsets
        order = np.argsort(self.ri + self.published * np.interp(self.ri, ri, shifts), kind="stable")
        neutral = informed = self._align(rows, self.odds, taken, order)
        if wanted := self._places(expected):
            odds = self.odds.copy()
            odds[wanted] = _EXPECTED_ODDS
            informed = self._align(rows, odds, taken, order)
        offers = {
            at: self._candidates(chances)
            for at, chances in zip(places, informed.chances, strict=True)
            if not peaks[at].name
        }
        named = with_names(peaks, offers, "index")
        shifts = neutral.offsets @ self.offsets
        for row, at in enumerate(places):
            named[at] = self._with_doubts(named[at], neutral.chances[row], shifts[row])
        weights = neutral.chances @ self.published
        offset = float(np.average(shifts, weights=weights)) if weights.sum() >= 2 else None
        return Naming(named, (ri, shifts), offset)

    def evidence(self, peaks: Sequence[NamedPeak]) -> float:
        """The log odds that the main peaks are known compounds, with nothing expected."""
        rows = [replace(peaks[at], name=None) for at in _largest(peaks, _MAIN_PEAKS)]
        return self._align(rows, self.odds, []).log_evidence if rows else 0.0

    def expected_index(self, name: str, naming: Naming) -> float | None:
        """Where that compound should elute in this run."""
        for at in self._places([name]):
            shift = np.interp(self.ri[at], *naming.offset_curve)
            return float(self.ri[at] + self.published[at] * shift)
        return None

    def _places(self, names: Collection[str]) -> list[int]:
        known = (self.library.name(name) for name in names)
        return [self.place[name] for name in known if name in self.place]

    def _candidates(self, chances: Array) -> list[Candidate]:
        return [
            Candidate(self.compounds[at].name, float(self.ri[at]), round(float(chances[at]), 3))
            for at in np.flatnonzero(chances >= PLAUSIBLE)
        ]

    def _with_doubts(self, peak: NamedPeak, neutral: Array, shift: float) -> NamedPeak:
        """Hold the name against what the indices say when nothing is expected."""
        for at in self._places([peak.name or ""]):
            if peak.named_by != "index":
                far = self._distances([peak], np.array([shift]))[0][0, 0, at] > 6
                return peak.flagged("index-differs") if far else peak
            if self.estimated[at]:
                peak = peak.flagged("ambiguous")
            if neutral[at] < min(0.5, (peak.probability or 0) - 0.1):
                listed = {peak.name, *(candidate.name for candidate in peak.candidates)}
                rivals = [c for c in self._candidates(neutral) if c.name not in listed]
                rivals.sort(key=lambda rival: -rival.probability)
                peak = replace(peak, candidates=(*peak.candidates, *rivals)).flagged("expected")
                if self._distances([peak], np.array([shift]))[0][0, 0, at] > _CLOSE_SDS:
                    peak = peak.flagged("ambiguous")
        return peak

    def _distances(self, rows: Sequence[NamedPeak], offsets: Array) -> tuple[Array, Array]:
        """[peak, offset, compound] in standard deviations, and those deviations."""
        ri = np.array([peak.ri for peak in rows])[:, None, None]
        late = _OVERLOAD_PER_PCT * np.minimum([peak.area_pct for peak in rows], 40)[:, None, None]
        sd = np.hypot(self.sd, late)
        return abs(ri - self.ri - self.published * (offsets[:, None] + late)) / sd, sd

    def _align(
        self, rows: Sequence[NamedPeak], odds: Array, taken: list[int], order: Array | None = None
    ) -> Alignment:
        distance, sd = self._distances(rows, self.offsets)
        density = 0.38 / sd * (1 + distance**2 / 5) ** -3 * (distance < 7)  # Student's t, ν = 5
        allowed = np.tile(odds, (len(rows), 1))
        allowed[:, taken] = 0
        for row, peak in enumerate(rows):
            if peak.name:
                allowed[row] = 0
                allowed[row, self._places([peak.name])] = _EXPECTED_ODDS
        weights = density * (allowed / _unknowns_per_unit(rows)[:, None])[:, None, :]
        by_time = np.argsort(self.ri, kind="stable") if order is None else order.astype(int)
        start = np.exp(-0.5 * (self.offsets / self.column_sd) ** 2)
        found = align(
            weights[:, :, by_time], self.swap[by_time], start / start.sum(), self._drift(rows)
        )
        return replace(found, chances=found.chances[:, np.argsort(by_time)])

    def _drift(self, rows: Sequence[NamedPeak]) -> Array:
        """The offset wanders, and forgets where it was over `_OFFSET_MEMORY`."""
        ri = np.array([peak.ri for peak in rows])
        kept = np.exp(-np.diff(ri, prepend=ri[0]) / _OFFSET_MEMORY)[:, None, None]
        variance = self.column_sd**2 * (1 - kept**2) + 1e-2
        moves = np.exp(-0.5 * (self.offsets[:, None] - kept * self.offsets) ** 2 / variance)
        return moves / moves.sum(axis=1, keepdims=True)


def _largest(peaks: Sequence[NamedPeak], count: int) -> list[int]:
    usable = [at for at, peak in enumerate(peaks) if peak.ri is not None and peak.in_total]
    return sorted(nlargest(count, usable, key=lambda at: peaks[at].area))


def _unknowns_per_unit(rows: Sequence[NamedPeak]) -> Array:
    """How thickly compounds outside the library lie: traces often are, main components seldom."""
    pct = np.array([peak.area_pct for peak in rows])
    return max(len(rows) / 40, 1) * 0.01 / (1 + np.minimum(pct, 10) / 0.3)
