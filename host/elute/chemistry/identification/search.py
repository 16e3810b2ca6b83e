"""The likely ways to name a whole run, each with its probability.

Peaks are taken from the largest down. Every naming so far is extended by each name that the next
peak could have, and a weighted sample of the results is kept: a particle filter. Each naming
carries what it implies about the kind of oil, and about this column's offset from the library.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elute.chemistry.identification.column import STARTS, Array, LibraryColumn, Offsets, Places
from elute.chemistry.identification.kinds import STEP, Kinds, size_of

OTHER = -1  # no compound of the library
_WEIGHED = 60  # peaks: smaller ones are named too, but no longer bear on the larger ones' names
_FIRST, _FIRST_NAMES, _NAMES = 6, 24, 10  # tried for each of the first peaks, and for the rest
_DROPPED = 1e-6  # a kind of oil so unlikely is followed no further
_USUAL_ALIKE = 14  # peaks of a published table that are within a factor of e of one size
UNKNOWN_SPAN = 900.0  # index units over which unknown compounds lie
_NEIGHBOURS, _SWAPPED = 6.0, 0.6  # index units apart, and what it costs them to change places
_MISNAMED = 1e-4  # per index unit: a person's name may be wrong


@dataclass(frozen=True)
class Seen:
    """A peak, as the search needs it."""

    ri: float
    pct: float
    blur: float = 0.0  # more doubt in its index, as a standard deviation
    given: int | None = None  # the compound that it is already known to be, or OTHER


@dataclass(frozen=True)
class Found:
    weights: Array  # [naming], summing to 1
    compounds: Places  # [naming, peak]
    kinds: Array  # the chance of each
    offsets: Array  # the mean terms of the column's offset
    widening: float  # this run's scatter over the usual


def search(
    peaks: Sequence[Seen],
    column: LibraryColumn,
    kinds: Kinds,
    possible: NDArray[np.bool_],
    kept: int,
) -> Found:
    """`peaks` go from the largest down. `possible` marks the compounds that the run could show."""
    state = _State(peaks, column, kinds, possible)
    for at in range(len(peaks)):
        if at < _WEIGHED:
            state.extend(at, kept)
        else:
            state.draw(at)
    weights, offsets = state.weights, state.offsets
    chances = np.zeros(len(kinds.chances))
    chances[state.followed] = weights @ state.beliefs
    widening = float(weights @ np.sqrt(offsets.widening))
    return Found(weights, state.named, chances, weights @ offsets.terms, widening)


def crowding(pcts: Sequence[float]) -> Array:
    """For each peak, how many more peaks of its size the run has than a published table would.

    A trace shows many small peaks that no paper names, and they must not be forced on the library.
    """
    sizes = np.log(np.maximum(pcts, 1e-9))
    alike = (abs(sizes[:, None] - sizes) < 1).sum(axis=1)
    return np.maximum(alike - _USUAL_ALIKE, 0) * STEP / 2


class _State:
    """The namings so far. The first axis of each array is the naming."""

    def __init__(
        self,
        peaks: Sequence[Seen],
        column: LibraryColumn,
        kinds: Kinds,
        possible: NDArray[np.bool_],
    ) -> None:
        self.peaks, self.column, self.kinds = peaks, column, kinds
        self.indices = np.array([peak.ri for peak in peaks])
        self.crowding = crowding([peak.pct for peak in peaks])
        self.possible = np.append(possible, True)
        self.possible[[peak.given for peak in peaks if peak.given not in (None, OTHER)]] = False
        self.weights, self.offsets = STARTS, Offsets.unknown(column)
        self.named = np.zeros((len(STARTS), len(peaks)), np.intp)
        self.free = np.tile(self.possible, (len(STARTS), 1))  # by compound
        self.beliefs = np.tile(kinds.chances, (len(STARTS), 1))  # by kind, among those `followed`
        self.followed = np.arange(len(kinds.chances))
        self.size, self.mean = -1, self.offsets.mean(self.weights)

    def extend(self, at: int, kept: int) -> None:
        """Give the peak each name in each naming, and keep a sample of the results."""
        peak = self.peaks[at]
        self._pass_sizes(at)
        names, rates, _ = self._candidates(at)
        fits = np.full((len(self.weights), len(names)), 1 / UNKNOWN_SPAN)
        fits[:, :-1] = self.offsets.densities(peak.ri, peak.pct, peak.blur, names[:-1])
        if peak.given is None:
            fits[:, :-1] *= _order_kept(
                peak.ri, self.indices[:at], self.named, self.column, names[:-1]
            )
            fits *= self.free[:, names]
        elif peak.given != OTHER:
            fits[:, 0], fits[:, 1] = fits[:, 0] + _MISNAMED, 0
        odds = (fits * (self.beliefs @ rates.T) * self.weights[:, None]).ravel()
        chosen, self.weights = _thinned(odds / odds.sum(), kept)
        parents, picks = np.divmod(chosen, len(names))
        self.named, self.free = self.named[parents], self.free[parents]
        self._give(at, names[picks])
        self.offsets = self.offsets.after(parents, names[picks], peak.ri, peak.pct, peak.blur)
        self.mean = self.offsets.mean(self.weights)
        beliefs = self.beliefs[parents] * rates[picks]
        beliefs /= beliefs.sum(axis=1, keepdims=True)
        alive = self.weights @ beliefs > _DROPPED
        self.followed, self.beliefs = self.followed[alive], beliefs[:, alive] + 1e-100

    def draw(self, at: int) -> None:
        """Give a small peak one name in each naming, each name as often as it is likely."""
        names, _, odds = self._candidates(at)
        if self.peaks[at].given is not None:
            self._give(at, np.full(len(self.weights), names[0]))
            return
        sums = np.cumsum(odds * self.free[:, names], axis=1)
        lots = np.random.default_rng(at).random(len(sums))
        self._give(at, names[(sums < (lots * sums[:, -1])[:, None]).sum(axis=1)])

    def _give(self, at: int, names: Places) -> None:
        self.named[:, at] = names
        self.free[np.arange(len(names)), names] = names == OTHER

    def _pass_sizes(self, at: int) -> None:
        """A kind of oil loses by each compound that it should have shown by now."""
        before, self.size = self.size, max(size_of(self.peaks[at].pct), self.size)
        if self.size == before:
            return
        due = self.kinds.rates[max(before, 0) : self.size + 1, :, self.followed]
        due = (due.sum(axis=0) - (due[-1] + due[0] * (before >= 0)) / 2) * self.possible[:, None]
        used = np.flatnonzero(self.possible & ~self.free.all(axis=0))
        missed = due.sum(axis=0) - ~self.free[:, used] @ due[used]
        self.beliefs = self.beliefs * np.exp(missed.min() - missed, dtype=np.float64)

    def _candidates(self, at: int) -> tuple[Places, Array, Array]:
        """The likeliest names, then OTHER; their rates by kind; their odds in the mean naming."""
        peak = self.peaks[at]
        near = self.column.near(peak.ri) if peak.given is None else np.array([peak.given])
        near = np.append(near[near != OTHER], OTHER)
        rates = self.kinds.rates_at(peak.pct, near, self.followed)
        rates[-1] += self.crowding[at]
        odds = rates @ (self.weights @ self.beliefs)
        odds[:-1] *= self.mean.densities(peak.ri, peak.pct, peak.blur, near[:-1])[0]
        odds[-1] /= UNKNOWN_SPAN
        hope = odds[:-1] * self.possible[near[:-1]]
        best = np.append(np.sort(np.argsort(-hope)[: _FIRST_NAMES if at < _FIRST else _NAMES]), -1)
        return near[best], rates[best], odds[best]


def _order_kept(
    ri: float, larger: Array, named: Places, column: LibraryColumn, among: Places
) -> Array:
    """[naming, compound]: neighbours keep the library's order more often than scatter implies."""
    factors = np.ones((len(named), len(among)))
    for at in np.flatnonzero(abs(larger - ri) < _NEIGHBOURS):
        names = named[:, at, None]
        swapped = (column.ri[among] - column.ri[names]) * (ri - larger[at]) < 0
        factors[swapped & (names != OTHER)] *= _SWAPPED
    return factors


def _thinned(weights: Array, kept: int) -> tuple[Places, Array]:
    """At most `kept` of the weights, with their sums over any subset unchanged on average.

    The heavy ones all stay. The light ones are sampled evenly, and share their weight equally
    (Fearnhead and Clifford, 2003).
    """
    places = np.flatnonzero(weights > 1e-12)
    weights = weights[places]
    if len(places) <= kept:
        return places, weights / weights.sum()
    share, count = 1 / kept, -1
    while (heavy := weights >= share).sum() > count:
        count = int(heavy.sum())
        share = float(weights[~heavy].sum()) / max(kept - count, 1)
    steps = np.floor(np.cumsum(np.minimum(weights / share, 1)) + 0.5)
    picked = np.flatnonzero(np.diff(steps, prepend=0))
    weights = np.maximum(weights[picked], share)
    return places[picked], weights / weights.sum()
