"""How far one column's indices lie from the library's, and how that is learnt from a run.

Most of the difference is an offset that changes slowly along the run. The rest is each compound's
own scatter. Both are estimated from the peaks named so far, by a Kalman filter.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elute.chemistry.identification.library import BY_DEFINITION, OWN, Library
from elute.core.model import Phase

Array = NDArray[np.float64]
Places = NDArray[np.intp]


@dataclass(frozen=True)
class _Scatter:
    """Standard deviations, in index units."""

    column: float  # of a column's offset from the library
    bend: float  # of its slow changes along the run
    polar: float  # of the further offset of compounds with oxygen
    compound: float  # of one compound about all that, at index 1000; it grows with the index
    reading: float  # of one published value


_SCATTER: dict[Phase, _Scatter] = {
    "5phenyl": _Scatter(column=4.5, bend=2.5, polar=1.2, compound=2.2, reading=5),
    "dimethylsilicone": _Scatter(column=6, bend=3, polar=1.5, compound=3, reading=7),
    "peg": _Scatter(column=13, bend=7, polar=5, compound=5.5, reading=15),
}
_OWN_SD = 2.0  # of an index that the lab measured on its own column, or an alkane's
_ESTIMATE_SD = 9.0
STARTS, _FAR_OFF = np.array([0.9, 0.1]), 2.8  # one column in ten has so many times the offset
_BENDS_AT, _BEND_WIDTH = np.arange(900, 2400, 250), 190.0  # index units
# Where a peak's shape does not show it, a large peak is still likely to come a little late.
_LATE_PER_PCT, _LATE_SD_PER_PCT = 0.08, 0.05
_OVERLOADED_PCT = 50.0  # past this the sample is diluted further, and the apex comes no later
_DEGREES = 4  # of freedom of Student's t: far misses are rare, but they happen
_T_HEIGHT = 0.375  # of its density
_TRUSTED_PEAKS = 2.5  # the usual scatter counts for so many peaks against the run's own
_TIGHTEST = 0.45  # of the usual scatter
_REACH_SDS = 5.5  # a compound further from a peak is not considered


class LibraryColumn:
    """The library on one phase. `loose` is for isothermal runs, whose indices lie further off."""

    def __init__(self, library: Library, phase: Phase, loose: bool = False) -> None:
        scatter, widen = _SCATTER[phase], 2.0 if loose else 1.0
        compounds = [each for each in library.compounds if phase in each.indices]
        indices = [each.indices[phase] for each in compounds]
        self.names = tuple(each.name for each in compounds)
        self.own = frozenset(c.name for c in compounds if c.indices[phase].source == OWN)
        self.ri = np.array([index.ri for index in indices])
        self.published = np.array([index.source not in (OWN, BY_DEFINITION) for index in indices])
        self.unconfirmed = np.array([index.unconfirmed for index in indices])
        readings = np.array([max(index.readings, 1) for index in indices])
        estimated = np.array([index.estimated for index in indices])
        published_sd = np.hypot(
            widen * scatter.compound * np.maximum(self.ri / 1000, 1),
            np.where(estimated, _ESTIMATE_SD, scatter.reading / np.sqrt(readings)),
        )
        self.sd = np.where(self.published, published_sd, _OWN_SD)
        # Which offset a compound has: a hydrocarbon's, a polar compound's, or none.
        self.family = np.where(self.published, ["O" in each.formula for each in compounds], 2)
        self.terms_sd = widen * np.array(
            [scatter.column, scatter.polar, *[scatter.bend] * len(_BENDS_AT)]
        )
        self.reach = _REACH_SDS * np.hypot(self.sd, widen * np.hypot(scatter.column, scatter.bend))

    def near(self, ri: float) -> Places:
        return np.flatnonzero(abs(ri - self.ri) < self.reach)

    def shapes(self, ri: float) -> Array:
        """[family, term]: how much each term of the offset counts at that index."""
        shapes = np.zeros((3, len(self.terms_sd)))
        shapes[:2, 0], shapes[1, 1] = 1, 1
        shapes[:2, 2:] = np.exp(-0.5 * ((ri - _BENDS_AT) / _BEND_WIDTH) ** 2)
        return shapes

    def expected(self, at: int, terms: Array) -> float:
        """Where a small peak of that compound should be, given the terms of the offset."""
        return float(self.ri[at] + self.shapes(self.ri[at])[self.family[at]] @ terms)

    def scatter(self, among: Places, pct: float, blur: float = 0.0) -> tuple[Array, Array]:
        """How late a peak of that size comes, and the variance of its index."""
        size_pct = 0.0 if blur else min(pct, _OVERLOADED_PCT)
        variance = self.sd[among] ** 2 + (_LATE_SD_PER_PCT * size_pct) ** 2 + blur**2
        return self.published[among] * _LATE_PER_PCT * size_pct, variance


@dataclass(frozen=True)
class Offsets:
    """What each of several namings implies of the column. The first axis is the naming."""

    column: LibraryColumn
    terms: Array
    covariance: Array  # of the terms, for the usual scatter
    misfit: Array  # the sum of the squared misses, in usual standard deviations
    peaks: Array  # how many were summed

    @staticmethod
    def unknown(column: LibraryColumn) -> "Offsets":
        """Two starts: a usual column, and one that is far off. `STARTS` weighs them."""
        sd = np.array([column.terms_sd, _FAR_OFF * column.terms_sd])
        prior = np.full(len(STARTS), _TRUSTED_PEAKS)
        return Offsets(column, np.zeros_like(sd), np.array([*map(np.diag, sd**2)]), prior, prior)

    @property
    def widening(self) -> Array:
        """This run's variance over the usual one."""
        return np.maximum(self.misfit / self.peaks, _TIGHTEST**2)

    def mean(self, weights: Array) -> "Offsets":
        """One that stands for them all."""
        terms = weights @ self.terms
        apart = self.terms - terms
        covariance = np.tensordot(weights, self.covariance, 1) + apart.T * weights @ apart
        widening = np.array([weights @ self.widening])
        return Offsets(self.column, terms[None], covariance[None], widening, np.ones(1))

    def of(self, some: Places) -> "Offsets":
        parts = (self.terms, self.covariance, self.misfit, self.peaks)
        return Offsets(self.column, *(part[some] for part in parts))

    def densities(self, ri: float, pct: float, blur: float, among: Places) -> Array:
        """[naming, compound]: how likely that compound is to come at this index."""
        column, shapes = self.column, self.column.shapes(ri)
        family = column.family[among]
        late, variance = column.scatter(among, pct, blur)
        miss = ri - column.ri[among] - late - (self.terms @ shapes.T)[:, family]
        pairs = (shapes[:, :, None] * shapes[:, None, :]).reshape(len(shapes), -1)
        unsure = self.covariance.reshape(len(self.terms), -1) @ pairs.T
        widening = np.where(column.published[among], self.widening[:, None], 1)
        return student(miss, (variance + unsure[:, family]) * widening)

    def after(
        self, parents: Places, names: Places, ri: float, pct: float, blur: float
    ) -> "Offsets":
        """Each parent, having given the peak that name. A name below zero teaches nothing."""
        column, old = self.column, self.of(parents)
        teaches = (names >= 0) & column.published[names]
        shapes = column.shapes(ri)[column.family[names]] * teaches[:, None]
        late, variance = column.scatter(names, pct, blur)
        miss = ri - column.ri[names] - late - np.einsum("nt,nt->n", shapes, old.terms)
        pull = np.einsum("nst,nt->ns", old.covariance, shapes)
        unsure = np.einsum("nt,nt->n", shapes, pull)
        squared = miss**2 / (variance + unsure)
        belief = (_DEGREES + 1) / (_DEGREES + squared / old.widening)  # small for a far miss
        gain = pull / (unsure + variance / np.minimum(belief, 1))[:, None]
        return Offsets(
            column,
            old.terms + gain * miss[:, None],
            old.covariance - np.einsum("ns,nt->nst", gain, pull),
            old.misfit + teaches * belief * squared,
            old.peaks + teaches,
        )


def offset_density(sds: Array) -> Array:
    """How often a column is so many standard deviations from the library, up to a constant."""
    widths = np.array([1, _FAR_OFF])
    return np.exp(-0.5 * (sds[:, None] / widths) ** 2) @ (STARTS / widths)


def student(miss: Array, variance: Array) -> Array:
    """The density of Student's t with four degrees of freedom."""
    spread = 1 + miss * miss / (_DEGREES * variance)
    return _T_HEIGHT / (spread * spread * np.sqrt(spread * variance))
