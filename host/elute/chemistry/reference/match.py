"""A batch, peak by peak beside the reference run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from heapq import nlargest

import numpy as np

from elute.chemistry.identification.alignment import align
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import PLAUSIBLE, NamedPeak
from elute.chemistry.reference.drift import (
    STRAY_FACTOR,
    STRAY_SHARE,
    UNPAIRED,
    Drift,
    chance_of_loss,
    find_drift,
)
from elute.chemistry.reference.pattern import (
    Array,
    Pattern,
    normal,
    patterns_of,
    robust_sd,
    size_likelihood,
    too_small_to_show,
)
from elute.language import Text
from elute.language.numbers import fixed

MAX_PEAKS = 600  # of either run, the largest; any others count as unmatched

_NEW_SHARE = 0.2  # of a batch's peaks may be new ones
_WORTH_PAIRING = 0.25  # the least chance
_SWAP = 0.3  # the readiness of each of two close neighbours to change places
_SIZE_SDS = (0.15, 0.6)  # the least and the most that is believed of the scatter of sizes
_ENOUGH_PAIRS = 8  # to measure that scatter by
# Two runs are of one oil if their likeness is no accident, and most of the pattern is kept.
_LEAST_ODDS = 20
_LEAST_LIKENESS = 0.62
_LEAST_SOLVENT = 0.05  # of the oil's area
_LIKE_FACTOR = 3.0  # a peak so many times larger or smaller is no longer like the reference's


@dataclass(frozen=True)
class Reference:
    """A good batch, with its names and its shares."""

    source: str
    peaks: tuple[NamedPeak, ...]
    run_id: str | None = None
    absent: tuple[str, ...] = ()  # compounds that the lab says it does not hold
    unlisted_pct: float = 0.0  # of its area, where its table lists only some peaks
    confirmed: bool = True  # a person gave or checked the names
    measured: bool = False  # its peaks come from a trace, so none was left out
    edited: bool = False
    simulated: bool = False
    doubts: tuple[str, ...] = ()  # why its shares cannot be relied on

    @property
    def neat(self) -> bool:
        """A timed event marks any trace in its window as solvent, even in a neat oil."""
        solvent = sum(peak.area for peak in self.peaks if "solvent" in peak.flags)
        typed = any("solvent" in peak.flags and not peak.area for peak in self.peaks)
        oil = sum(peak.area for peak in self.peaks if peak.in_total)
        return not typed and solvent < _LEAST_SOLVENT * oil

    def lacks(self, name: str, library: Library) -> bool:
        return library.key(name) in map(library.key, self.absent)


@dataclass(frozen=True)
class Counterpart:
    """A peak of the reference, and what has become of it."""

    peak: NamedPeak
    expected_s: float
    sd_s: float
    width_s: float  # of an ordinary peak there
    found_s: float | None  # the time of its peak in the batch
    chances: Mapping[float, float] = field(default_factory=dict)  # of each peak that it may be


@dataclass(frozen=True)
class Match:
    reference: Reference
    counterparts: tuple[Counterpart, ...] = ()  # none where the batch is another oil
    likeness: float = 0.0  # the share of the reference's pattern that the batch has
    size_sd: float = _SIZE_SDS[0]  # of the logarithm of a peak's size over the reference's
    curve: tuple[tuple[float, float], ...] = ()  # a time in the reference, and in the batch
    scale: float = 1.0  # the batch's areas over the reference's
    new_sizes: Mapping[float, float] = field(default_factory=dict)  # by time; areas over `scale`

    @property
    def doubts(self) -> list[str]:
        """Why the reference says nothing of this batch."""
        if self.reference.doubts:
            source, why = self.reference.source, self.reference.doubts[0]
            return [Text("The reference run {source} is not sound. {why}", source=source, why=why)]
        if self.counterparts:
            return []
        return [
            Text(
                "The run does not match the reference run {source}: only {pct} % of the pattern "
                "is there. It is another oil, or was run with another method.",
                source=self.reference.source,
                pct=fixed(100 * self.likeness, 0),
            )
            if self.likeness < _LEAST_LIKENESS
            else Text(
                "Too few peaks agree with the reference run {source} to rule out chance. It may "
                "be another oil.",
                source=self.reference.source,
            )
        ]

    @property
    def note(self) -> Text:
        moved_s = [after_s - before_s for before_s, after_s in (self.curve[0], self.curve[-1])]
        return Text(
            "Matched to the reference run {source}: {found} of its {count} peaks were found. The "
            "first has moved by {first} s, and the last by {last} s.",
            source=self.reference.source,
            found=sum(each.found_s is not None for each in self.counterparts),
            count=len(self.counterparts),
            first=fixed(moved_s[0], 1, "+"),
            last=fixed(moved_s[1], 1, "+"),
        )

    def time_s(self, reference_s: float) -> float:
        """When a compound comes in the batch that came then in the reference."""
        before_s, after_s = np.array(self.curve).T
        if reference_s < before_s[0]:
            return float(reference_s * after_s[0] / before_s[0])
        return reference_s + float(np.interp(reference_s, before_s, after_s - before_s))


def match_to(reference: Reference, peaks: Sequence[NamedPeak]) -> Match:
    known, found = _usable(reference.peaks), _usable(peaks)
    if not (known and found):
        return Match(reference)
    before, after = patterns_of(known, found)
    drift = find_drift(before, after)
    partners = drift.partners[0]
    changes = (after.sizes[partners] - before.sizes)[partners != UNPAIRED]
    enough = len(changes) >= _ENOUGH_PAIRS
    size_sd = float(np.clip(robust_sd(changes) if enough else np.inf, *_SIZE_SDS))
    chances = _chances(before, after, drift, size_sd)
    pairs = _pairs(chances)
    likeness = _likeness(known, before, after, pairs, drift.scale)
    if likeness < _LEAST_LIKENESS or drift.log_odds < np.log(_LEAST_ODDS):
        return Match(reference, likeness=likeness)
    counterparts = tuple(
        Counterpart(
            peak,
            float(drift.curve_s[at] if at in pairs else drift.expected_s[at]),
            float(np.hypot(drift.expected_sd_s[at], drift.scatter_s[at])),
            float(before.widths_s[at]),
            found[pairs[at]].rt_s if at in pairs else None,
            {
                found[other].rt_s: round(float(chances[other, at]), 3)
                for other in np.flatnonzero(chances[:, at] >= PLAUSIBLE)
            },
        )
        for at, peak in enumerate(known)
    )
    curve = tuple(zip(before.times_s.tolist(), drift.curve_s.tolist(), strict=True))
    scale = float(np.median([found[other].area / known[at].area for at, other in pairs.items()]))
    new = {p.rt_s: p.area / scale for at, p in enumerate(found) if at not in pairs.values()}
    size_sd = size_sd if enough else _SIZE_SDS[0]
    return Match(reference, counterparts, likeness, size_sd, curve, scale, new)


def _usable(peaks: Sequence[NamedPeak]) -> list[NamedPeak]:
    """A solvent's size and apex say nothing of the oil."""
    sized = [p for p in peaks if p.area > 0 and p.rt_s > 0 and "solvent" not in p.flags]
    return sorted(nlargest(MAX_PEAKS, sized, key=lambda peak: peak.area), key=lambda p: p.rt_s)


def _chances(before: Pattern, after: Pattern, drift: Drift, size_sd: float) -> Array:
    """[peak of the batch, peak of the reference], over every pairing that keeps their order."""
    late_s = after.times_s[:, None] - drift.expected_s
    own_s = np.hypot(drift.scatter_s, np.maximum(after.overload_s[:, None] - before.overload_s, 0))
    by_time = (1 - STRAY_SHARE) * normal(late_s, np.hypot(drift.expected_sd_s, own_s))
    by_time += STRAY_SHARE * normal(late_s, np.hypot(drift.expected_sd_s, STRAY_FACTOR * own_s))
    by_size = size_likelihood(after.sizes[:, None] - before.sizes - drift.scale, size_sd)
    loss = chance_of_loss(before, after)
    odds = (1 - loss) / loss * by_time * by_size / (_NEW_SHARE * after.crowding()[:, None])
    steady = np.ones((len(after), 1, 1))
    chances = align(odds[:, None, :], np.full(len(before), _SWAP), np.ones(1), steady).chances
    # Where another drift curve fits nearly as well, its pairings share the chance.
    rivals = np.zeros_like(chances)
    best = drift.partners[0]
    chain, known = np.nonzero((drift.partners != best) & (drift.partners != UNPAIRED))
    np.add.at(rivals, (drift.partners[chain, known], known), drift.weights[chain])
    rivals[:, best == UNPAIRED] = 0.0
    return np.maximum(chances * (1 - rivals.sum(axis=0)), rivals)


def _pairs(chances: Array) -> dict[int, int]:
    """For each peak of the reference, its peak in the batch: the likeliest first, each once."""
    pairs: dict[int, int] = {}
    offers = np.argwhere(chances >= _WORTH_PAIRING).tolist()
    for found, known in sorted(offers, key=lambda pair: -chances[pair[0], pair[1]]):
        if known not in pairs and found not in pairs.values():
            pairs[known] = found
    return pairs


def _likeness(
    known: Sequence[NamedPeak],
    before: Pattern,
    after: Pattern,
    pairs: Mapping[int, int],
    scale: float,
) -> float:
    """Peaks count by the root of their area, so that neither one main peak nor traces decide."""
    weights = np.sqrt([peak.area * peak.in_total for peak in known])
    weights[too_small_to_show(before, after)] = 0.0
    alike = [
        at
        for at, other in pairs.items()
        if abs(after.sizes[other] - before.sizes[at] - scale) <= np.log(_LIKE_FACTOR)
    ]
    return float(weights[alike].sum() / (weights.sum() or 1.0))
