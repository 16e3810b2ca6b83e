"""A peak with its index, its name and its share of the total."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, Self

from elute.chemistry.identification.library import Library, plain
from elute.chemistry.retention.indices import IndexScale
from elute.core.model import Peak
from elute.core.overload import apex_delay_s, is_overloaded
from elute.core.shares import shares_u

SURE = 0.85  # a name less likely than this is flagged as ambiguous
PLAUSIBLE = 0.05  # a name less likely than this is not listed
_WORTH_GIVING = 0.25  # below this the peak stays unnamed, with its candidates
# An index is weaker evidence than its probability says, as a compound may be missing from the
# library. Its best guess is still worth giving, with a flag.
_BY_INDEX = (0.92, 0.1)  # sure, and worth giving
_NO_NAME = ("?", "-", "unknown", "unidentified", "ni", "na", "неизвестный", "неидентифицирован")

_DEEP_VALLEY = 0.5  # of a peak's height; above it not even the half-height width can be read
_RESOLVED = 0.8  # the resolution at which two like peaks have about that valley
_SLIGHT = 0.05  # a neighbour with less than this share of a peak's area cannot spoil it


@dataclass(frozen=True)
class Candidate:
    name: str
    ri: float | None  # the library's
    probability: float


@dataclass(frozen=True)
class NamedPeak(Peak):
    ri: float | None = None
    named_by: Literal["table", "method", "ladder", "index", "reference", "certificate"] | None = (
        None
    )
    probability: float | None = None  # of the name, by the naming model
    candidates: tuple[Candidate, ...] = ()  # other names that it may have
    area_pct: float = 0.0
    in_total: bool = True
    area_pct_u: float | None = field(default=None, compare=False)  # from the areas' own
    fused_area: float = 0.0  # of what the reference run shows to be in it, or parted from it
    # Where an internal standard was weighed in
    mass_pct: float | None = None
    k: float | None = None
    k_from: Literal["measured", "predicted", "assumed"] | None = None

    def flagged(self, *flags: str) -> Self:
        return replace(self, flags=tuple(dict.fromkeys((*self.flags, *flags))))

    def left_out(self, flag: str) -> Self:
        return replace(self.flagged(flag), in_total=False)


@dataclass(frozen=True)
class Place:
    """Where a component that was not found should have eluted."""

    from_s: float
    to_s: float
    why_unsought: str = ""  # set where no peak there could have been given its name
    among_s: tuple[float, ...] | None = None  # the times of the only peaks that could be it


def as_named(peaks: Iterable[Peak], library: Library) -> list[NamedPeak]:
    """In order of time, with the names that a person or a vendor's table gave them."""
    named = []
    for peak in sorted(peaks, key=lambda peak: peak.rt_s):
        name = library.name(peak.name) if peak.name and plain(peak.name) not in _NO_NAME else None
        named.append(
            NamedPeak(
                **vars(replace(peak, name=name)),
                named_by="table" if name else None,
                in_total=peak.area >= 0 and "solvent" not in peak.flags,
            )
        )
    return [peak.flagged("overloaded") if is_overloaded(peak) else peak for peak in named]


def with_indices(peaks: Iterable[NamedPeak], scale: IndexScale) -> list[NamedPeak]:
    """An overloaded peak gets the index that a small amount would have."""
    indexed = []
    for peak in peaks:
        peak = replace(peak, ri=scale.index(peak.rt_s - apex_delay_s(peak)))
        if peak.ri is None:
            peak = peak.flagged("outside-ladder")
        elif not scale.by_the_standard(peak.rt_s):
            peak = peak.flagged("outside-standard")
        indexed.append(peak)
    return indexed


def with_names(
    peaks: Sequence[NamedPeak],
    candidates: Mapping[int, Sequence[Candidate]],
    named_by: Literal["method", "index", "reference", "certificate"],
) -> list[NamedPeak]:
    """Give each name to at most one peak, likeliest first. `candidates` is by place in `peaks`."""
    sure, worth_giving = _BY_INDEX if named_by == "index" else (SURE, _WORTH_GIVING)
    offers = [(each, at) for at, listed in candidates.items() for each in listed]
    chosen: dict[int, Candidate] = {}
    taken: set[str] = set()
    for offer, at in sorted(offers, key=lambda pair: -pair[0].probability):
        if offer.probability >= worth_giving and at not in chosen and offer.name not in taken:
            chosen[at] = offer
            taken.add(offer.name)
    named = list(peaks)
    for at, listed in candidates.items():
        if best := chosen.get(at):
            named[at] = replace(
                named[at], name=best.name, named_by=named_by, probability=best.probability
            )
        others = sorted((c for c in listed if c is not best), key=lambda c: -c.probability)
        named[at] = replace(named[at], candidates=named[at].candidates + tuple(others))
        if best.probability < sure if best else others:
            named[at] = named[at].flagged("ambiguous")
    return named


def with_shares(peaks: Sequence[NamedPeak], listed_pct: float = 100.0) -> list[NamedPeak]:
    """Area % = 100 · A / ΣA, over the peaks that belong to the sample. ISO 7609 11.3.

    `listed_pct` is how much of the run's area a typed table says that it lists.
    """
    unlisted = sum(peak.area for peak in peaks) * (100 / listed_pct - 1)
    total = unlisted + sum(peak.area for peak in peaks if peak.in_total)
    each_u = iter(shares_u([peak for peak in peaks if peak.in_total], total))
    return [
        replace(
            peak,
            area_pct=100 * peak.area / total if peak.in_total and total else 0.0,
            area_pct_u=next(each_u) if peak.in_total else None,
        )
        for peak in peaks
    ]


def fused_areas(peaks: Sequence[Peak]) -> list[float]:
    """For each peak, the area of the neighbours that it is not resolved from."""
    areas = [peak.fused_area if isinstance(peak, NamedPeak) else 0.0 for peak in peaks]
    for at, (first, second) in enumerate(pairwise(peaks)):
        for place, peak, other in ((at, first, second), (at + 1, second, first)):
            if other.area > _SLIGHT * peak.area > 0 and _swamped(peak, first, second):
                areas[place] += other.area
    return areas


def _swamped(peak: Peak, first: Peak, second: Peak) -> bool:
    """Whether `peak`, one of the pair, fails to stand out from the other."""
    if peak.curve:  # the fit has judged that
        return "unresolved" in peak.flags
    if first.valley_height is not None and peak.height:
        return first.valley_height > _DEEP_VALLEY * peak.height
    if "shoulder" in peak.flags:
        return first.code[1:] != "B"
    if first.code or not (first.width_half_s and second.width_half_s):
        return False
    gap_s = second.rt_s - first.rt_s  # a typed table: judge by the widths
    return 1.18 * gap_s / (first.width_half_s + second.width_half_s) < _RESOLVED
