"""Every area % that a run allows a component: one for a clean, surely named peak, and more for a
doubtful one."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import product

from elute.chemistry.identification.library import Library
from elute.chemistry.identification.naming import Namings
from elute.chemistry.identification.peaks import SURE, NamedPeak, Place, fused_areas
from elute.chemistry.identification.totals import peak_flag_reason, spoils_total
from elute.chemistry.profile import Limit, Profile
from elute.chemistry.screening.foreign import ForeignPeak
from elute.chemistry.screening.likelihood import Chosen, Ways
from elute.chemistry.statistics.decision import SIMPLE, Criterion, combined
from elute.core.flags import AREA, NAME, TOTAL, explain
from elute.language import Text, joined
from elute.language.numbers import minutes

Span = tuple[float, float]

_FUSED_FACTOR = 2.5  # how far a drop line between unresolved peaks may put an area out


@dataclass(frozen=True)
class Setting:
    """What screening needs to know of the run besides its peaks."""

    places: Mapping[str, Place] = field(default_factory=dict)  # by the library's name
    end_s: float = math.inf
    area_lost: Sequence[str] = ()  # reasons why the total may be too small
    unreliable: Sequence[str] = ()  # reasons why nothing can be judged
    unlisted_pct: float = 0.0  # of the run's area, which a typed table leaves out
    foreign: Sequence[ForeignPeak] = ()
    criterion: Criterion = SIMPLE
    name_doubts: Sequence[str] = ()  # reasons why any name may be wrong, so that nothing can pass
    namings: Namings | None = None  # the likely ways to name the components in `by_index`
    by_index: Sequence[str] = ()


@dataclass(frozen=True)
class AllowedAmount:
    pct: float | None
    spans: tuple[Span, ...]  # every area % that the run allows
    doubts: tuple[str, ...] = ()
    rt_s: float | None = None
    rough: bool = False  # its peak has a fault that the spans may not cover


# Only the wording. A flag that is not here is explained in its usual words.
_OF_ITS_PEAK = {
    "clipped": Text("its peak is clipped"),
    "cut": Text("its peak is cut short"),
    "gap": Text("samples were missed within its peak"),
    "unresolved": Text("its peak is not resolved"),
    "index-differs": Text("its index does not fit its name"),
}


class Allowed:
    def __init__(
        self, peaks: Sequence[NamedPeak], profile: Profile, library: Library, setting: Setting
    ) -> None:
        self.library, self.setting = library, setting
        total = sum(peak.area for peak in peaks if peak.in_total) or 1.0
        self.fused_pct = {
            peak.rt_s: 100 * area / total
            for peak, area in zip(peaks, fused_areas(peaks), strict=True)
        }
        self.peaks = [peak for peak in peaks if peak.in_total]
        self.left_out = [peak for peak in peaks if not peak.in_total and peak.area > 0]
        self.short = list(filter(spoils_total, peaks))
        self.area_lost = [*setting.area_lost, *map(peak_flag_reason, self.short)]
        self.required = [library.name(each.name) for each in profile.limits if each.min_pct]
        self.listed = set(map(library.key, profile.components))
        self.chosen: Chosen = {}
        self._by_key: dict[str, list[NamedPeak]] = {}
        for peak in self.peaks:
            self._by_key.setdefault(library.key(peak.name or ""), []).append(peak)

    def assuming(self, chosen: Chosen) -> "Allowed":
        """The same run, if those names were sure."""
        assumed = copy(self)
        assumed.chosen = chosen
        return assumed

    def ways(self) -> Ways | None:
        """None where no component is named by its index."""
        setting = self.setting
        if not (setting.namings and setting.by_index) or setting.unreliable or setting.name_doubts:
            return None
        hosts = {name: [peak.rt_s for peak in self._hosts(name)] for name in self.required}
        return Ways(setting.namings, self.peaks, setting.by_index, hosts)

    def amount(self, limit: Limit) -> AllowedAmount:
        parts = [self._of(self.library.name(part)) for part in limit.parts]
        if len(parts) == 1:
            return parts[0]
        known = [part.pct for part in parts if part.pct is not None]
        spans = tuple(
            (sum(low for low, _ in chosen), sum(high for _, high in chosen))
            for chosen in product(*map(_few_spans, parts))
        )
        doubts = tuple(doubt for part in parts for doubt in part.doubts)
        pct = sum(known) if len(known) == len(parts) else None
        return AllowedAmount(pct, spans, doubts, rough=any(part.rough for part in parts))

    def _of(self, name: str) -> AllowedAmount:
        found = self._named(name)
        others = () if name in self.chosen else self.peaks
        rivals = [peak for peak in others if self._chance(peak, name) and peak not in found]
        if not found:
            return self._absent(name, rivals)
        pct = sum(peak.area_pct for peak in found)  # a person may give one name to two peaks
        low, high = (sum(ends) for ends in zip(*map(self._span, found), strict=True))
        spans = [(low, high)]
        flags = [flag for peak in found for flag in peak.doubts(NAME, AREA)]
        doubts = [_OF_ITS_PEAK.get(flag, explain(flag)) for flag in flags if flag != "ambiguous"]
        peak, rough = max(found, key=lambda each: each.area), bool(doubts)
        rough = rough and not all(map(self._is_bounded, found))
        for other in self.required:
            if other != name and not self._named(other) and self._hosts(other, [peak]):
                spans.append((0.0, high))
                doubts.append(Text("its peak may also hold {x}", x=other))
        if peak.doubts(NAME):
            spans += map(self._span, rivals)
            anywhere = (peak.probability or 0) + sum(self._chance(each, name) for each in rivals)
            if anywhere < SURE or not rivals:
                spans.append((0.0, 0.0))
            if peak.named_by == "reference":  # it may have run into this peak or a neighbour
                spans += [(0.0, self._span(each)[1]) for each in (peak, *self._hosts(name))]
        doubts += [_ambiguity(each, rivals) for each in found if "ambiguous" in each.flags]
        return AllowedAmount(pct, tuple(spans), tuple(doubts), peak.rt_s, rough)

    def _is_bounded(self, peak: NamedPeak) -> bool:
        """A reference run shows what a peak is fused with, so its span covers the fault."""
        only_area = peak.doubts(AREA) and not peak.doubts(NAME, TOTAL)
        return bool(peak.named_by == "reference" and only_area and self.fused_pct[peak.rt_s])

    def _absent(self, name: str, rivals: list[NamedPeak]) -> AllowedAmount:
        place = self.setting.places.get(name)
        if place and place.from_s > self.setting.end_s:
            why = Text("the run ends before it would elute")
            return AllowedAmount(None, ((0.0, 100.0),), (why,))
        if place and not place.why_unsought and (covers := self._hosts(name, self.left_out)):
            why = Text(
                "it would lie under the peak at {rt}, which is left out of the total",
                rt=minutes(covers[0].rt_s),
            )
            return AllowedAmount(None, ((0.0, 100.0),), (why,))
        if alike := self._spelt_like(name):
            why = Text(
                'the peak at {rt} is named "{typed}", which is not in the library. If it is this '
                "compound alone, correct the name",
                rt=minutes(alike[0].rt_s),
                typed=alike[0].name,
            )
            return AllowedAmount(None, ((0.0, sum(self._span(p)[1] for p in alike)),), (why,))
        hosts = self._hosts(name)
        spans = [(0.0, 0.0), *map(self._span, rivals)]
        spans += [(0.0, self._span(peak)[1]) for peak in hosts]
        if self.setting.unlisted_pct and not (hosts or rivals):
            why = Text("it may be among the peaks not listed")
            return AllowedAmount(None, ((0.0, self.setting.unlisted_pct),), (why,))
        if not (hosts or rivals):
            return AllowedAmount(0.0, tuple(spans))
        if place and place.why_unsought:
            return AllowedAmount(None, tuple(spans), (place.why_unsought,))
        why = Text(
            "no peak of its own, but it may be in the one at {rt}",
            rt=minutes(max([*hosts, *rivals], key=lambda peak: peak.area).rt_s),
        )
        return AllowedAmount(None, tuple(spans), (why,))

    def _spelt_like(self, name: str) -> list[NamedPeak]:
        """A slip of the pen must neither fail a good batch nor hide an excess."""
        return [
            peak
            for peak in self.peaks
            if peak.name
            and name in self.library.may_mean(peak.name)
            and self.library.key(peak.name) not in self.listed
        ]

    def _named(self, name: str) -> list[NamedPeak]:
        if name not in self.chosen:
            return self._by_key.get(self.library.key(name), [])
        if (peak := self.chosen[name]) is None:
            return []
        # How likely the name is has been weighed already; but not whether its index is far off.
        settled = ("ambiguous",) if peak.name == name else ("ambiguous", "index-differs")
        return [replace(peak, flags=tuple(flag for flag in peak.flags if flag not in settled))]

    def _chance(self, peak: NamedPeak, name: str) -> float:
        """That a peak in doubt is this compound."""
        listed = peak.candidates if "ambiguous" in peak.flags else ()
        return next((each.probability for each in listed if each.name == name), 0.0)

    def _hosts(self, name: str, among: Sequence[NamedPeak] | None = None) -> list[NamedPeak]:
        """The peaks that a component which was not found could be, or could be hidden in."""
        place = self.setting.places.get(name)
        if place is None:
            return []
        near = [
            peak
            for peak in (self.peaks if among is None else among)
            if place.from_s - _reach_s(peak) <= peak.rt_s <= place.to_s + _reach_s(peak)
            and (place.among_s is None or peak.rt_s in place.among_s)
        ]
        if place.why_unsought:
            return [peak for peak in near if peak.named_by in (None, "index")]
        return near

    def _span(self, peak: NamedPeak) -> Span:
        pct, fused_pct = peak.area_pct, self.fused_pct[peak.rt_s]
        if not fused_pct and peak.doubts(AREA) and not peak.doubts(TOTAL):
            fused_pct = math.inf  # its area is rough, and no neighbour says how rough
        low = max(pct - fused_pct, pct / _FUSED_FACTOR)
        high = 100.0 if spoils_total(peak) else min(pct + fused_pct, pct * _FUSED_FACTOR)
        if self.setting.area_lost or any(other.rt_s != peak.rt_s for other in self.short):
            low = 0.0  # the true total is larger, by an unknown amount
        return low, high

    def uncertainty(self, names: Sequence[str]) -> float | None:
        """Of the area % of the peaks that have these names."""
        found = (peak for name in names for peak in self._named(self.library.name(name)))
        return combined(peak.area_pct_u for peak in found)


def _few_spans(amount: AllowedAmount) -> tuple[Span, ...]:
    """One span that covers them all, so that a sum of many parts stays small."""
    return ((min(low for low, _ in amount.spans), max(high for _, high in amount.spans)),)


def _reach_s(peak: NamedPeak) -> float:
    """Within its width at half height, a second compound shows no apex of its own."""
    return peak.width_half_s or 0.0


def _ambiguity(peak: NamedPeak, rivals: Sequence[NamedPeak]) -> Text:
    rt = minutes(peak.rt_s)
    if peak.candidates:
        names = joined([candidate.name for candidate in peak.candidates[:3]])
        return Text("the peak at {rt} may instead be {names}", rt=rt, names=names)
    if rivals:
        return Text(
            "it may be the peak at {rt} or the one at {other}", rt=rt, other=minutes(rivals[0].rt_s)
        )
    return Text("the name of the peak at {rt} is not sure", rt=rt)
