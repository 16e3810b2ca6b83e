"""Holding a run's area percentages to a profile.

Each component gets every value that the run allows it: one for a clean, surely named peak, more
for a doubtful one. It fails only if all are outside its limits, and passes only if all are inside.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import SURE, NamedPeak, Place, fused_areas
from elute.chemistry.identification.totals import peak_flag_reason, spoils_total
from elute.chemistry.profile import Limit, Profile, Ratio
from elute.chemistry.screening import foreign
from elute.chemistry.screening.foreign import ForeignPeak
from elute.chemistry.statistics.decision import SIMPLE, Criterion, combined
from elute.core.flags import AREA, NAME, TOTAL, explain
from elute.core.model import Verdict
from elute.language import Text, joined
from elute.language.numbers import fixed, minutes, number

Span = tuple[float, float]

_ROUNDING = 1e-9  # a value on its limit is within it
_FUSED_FACTOR = 2.5  # how far a drop line between unresolved peaks may put an area out
_MINOR_PCT = 1.0  # a peak up to this, or to half its maximum, is a minor one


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


@dataclass(frozen=True)
class ComponentResult:
    name: str
    min_pct: float | None
    max_pct: float | None
    area_pct: float | None  # None where it could not be measured
    margin_pct: float | None  # to the nearer limit; below zero outside
    rt_s: float | None
    verdict: Verdict
    reason: str
    area_pct_u: float | None = None


@dataclass(frozen=True)
class RatioResult:
    name: str
    min: float | None
    max: float | None
    value: float | None
    verdict: Verdict
    reason: str
    value_u: float | None = None


@dataclass(frozen=True)
class ScreeningResult:
    verdict: Verdict
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    components: tuple[ComponentResult, ...]
    ratios: tuple[RatioResult, ...]
    foreign: tuple[ForeignPeak, ...] = ()


@dataclass(frozen=True)
class _Amount:
    pct: float | None
    spans: tuple[Span, ...]  # every area % that the run allows
    doubts: tuple[str, ...] = ()
    rt_s: float | None = None


def screen(
    peaks: Sequence[NamedPeak], profile: Profile, library: Library, setting: Setting
) -> ScreeningResult:
    run = _Run(peaks, profile, library, setting)
    amounts = {limit.name: run.amount(limit) for limit in profile.limits}
    components = tuple(run.judge(limit, amounts[limit.name]) for limit in profile.limits)
    ratios = tuple(run.judge_ratio(ratio, amounts) for ratio in profile.ratios)
    results: list[ComponentResult | RatioResult] = [*components, *ratios]
    failures = [each.reason for each in results if each.verdict == "fail"]
    failures += foreign.reasons(setting.foreign, "fail")
    doubts = [*setting.unreliable, *run.area_lost, *foreign.reasons(setting.foreign, "incomplete")]
    doubts += [e.reason for e in results if e.verdict == "incomplete" and e.reason != _SEE_RUN]
    verdict: Verdict = "fail" if failures else "incomplete" if doubts else "pass"
    notes = tuple(each.reason for each in results if each.verdict == "pass" and each.reason)
    notes += tuple(foreign.reasons(setting.foreign, "pass"))
    reasons = (*failures, *doubts)
    return ScreeningResult(verdict, reasons, notes, components, ratios, tuple(setting.foreign))


_SEE_RUN = Text("Not judged, because of a doubt about the whole run.")
# Only the wording. A flag that is not here is explained in its usual words.
_OF_ITS_PEAK = {
    "clipped": Text("its peak is clipped"),
    "cut": Text("its peak is cut short"),
    "gap": Text("samples were missed within its peak"),
    "unresolved": Text("its peak is not resolved"),
    "index-differs": Text("its index does not fit its name"),
}


class _Run:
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

    def amount(self, limit: Limit) -> _Amount:
        parts = [self._of(self.library.name(part)) for part in limit.parts]
        if len(parts) == 1:
            return parts[0]
        known = [part.pct for part in parts if part.pct is not None]
        spans = tuple(
            (sum(low for low, _ in chosen), sum(high for _, high in chosen))
            for chosen in product(*map(_few_spans, parts))
        )
        doubts = tuple(doubt for part in parts for doubt in part.doubts)
        return _Amount(sum(known) if len(known) == len(parts) else None, spans, doubts)

    def _of(self, name: str) -> _Amount:
        found = self._named(name)
        rivals = [peak for peak in self.peaks if peak not in found and self._chance(peak, name)]
        if not found:
            return self._absent(name, rivals)
        pct = sum(peak.area_pct for peak in found)  # a person may give one name to two peaks
        low, high = (sum(ends) for ends in zip(*map(self._span, found), strict=True))
        spans = [(low, high)]
        flags = [flag for peak in found for flag in peak.doubts(NAME, AREA)]
        doubts = [_OF_ITS_PEAK.get(flag, explain(flag)) for flag in flags if flag != "ambiguous"]
        peak = max(found, key=lambda each: each.area)
        for other in self.required:
            if other != name and not self._named(other) and peak in self._hosts(other):
                spans.append((0.0, high))
                doubts.append(Text("its peak may also hold {x}", x=other))
        if peak.doubts(NAME):
            spans += map(self._span, rivals)
            anywhere = (peak.probability or 0) + sum(self._chance(each, name) for each in rivals)
            if anywhere < SURE or not rivals:
                spans.append((0.0, 0.0))
        doubts += [_ambiguity(each, rivals) for each in found if "ambiguous" in each.flags]
        return _Amount(pct, tuple(spans), tuple(doubts), peak.rt_s)

    def _absent(self, name: str, rivals: list[NamedPeak]) -> _Amount:
        place = self.setting.places.get(name)
        if place and place.from_s > self.setting.end_s:
            why = Text("the run ends before it would elute")
            return _Amount(None, ((0.0, 100.0),), (why,))
        if place and not place.why_unsought and (covers := self._hosts(name, self.left_out)):
            why = Text(
                "it would lie under the peak at {rt}, which is left out of the total",
                rt=minutes(covers[0].rt_s),
            )
            return _Amount(None, ((0.0, 100.0),), (why,))
        hosts = self._hosts(name)
        spans = [(0.0, 0.0), *map(self._span, rivals)]
        spans += [(0.0, self._span(peak)[1]) for peak in hosts]
        if self.setting.unlisted_pct and not (hosts or rivals):
            why = Text("it may be among the peaks not listed")
            return _Amount(None, ((0.0, self.setting.unlisted_pct),), (why,))
        if not (hosts or rivals):
            return _Amount(0.0, tuple(spans))
        if place and place.why_unsought:
            return _Amount(None, tuple(spans), (place.why_unsought,))
        why = Text(
            "no peak of its own, but it may be in the one at {rt}",
            rt=minutes(max([*hosts, *rivals], key=lambda peak: peak.area).rt_s),
        )
        return _Amount(None, tuple(spans), (why,))

    def _named(self, name: str) -> list[NamedPeak]:
        key = self.library.key(name)
        return [peak for peak in self.peaks if peak.name and self.library.key(peak.name) == key]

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
        high = 100.0 if peak in self.short else min(pct + fused_pct, pct * _FUSED_FACTOR)
        if self.setting.area_lost or any(other is not peak for other in self.short):
            low = 0.0  # the true total is larger, by an unknown amount
        return low, high

    def judge(self, limit: Limit, amount: _Amount) -> ComponentResult:
        name = joined([self.library.name(part) for part in limit.parts], " + ")
        least, most, pct = limit.min_pct or None, limit.max_pct, amount.pct
        spans = amount.spans
        if self.setting.area_lost and amount.rt_s is None:
            spans += ((0.0, 100.0),)  # it may be in what was lost
        verdict = _verdict(spans, least, most)
        # A peak is a key one unless it is minor, and there is only a maximum to stay under.
        minor_pct = max((most or 0) / 2, _MINOR_PCT)
        slight = not least and max(high for _, high in spans) <= minor_pct
        if self.setting.unreliable or (verdict == "pass" and amount.doubts and not slight):
            verdict = "incomplete"
        margins = [pct - least] if least and pct is not None else []
        margins += [most - pct] if most is not None and pct is not None else []
        reason = _reason(name, amount, least, most, verdict)
        if self.setting.unreliable:
            reason = _SEE_RUN
        margin = min(margins, default=None)
        criterion, u = self.setting.criterion, self._u(limit.parts)
        if pct:
            u = criterion.uncertainty(pct, u)
            verdict, reason = criterion.decide(name, (verdict, reason), pct, u, (least, most))
        return ComponentResult(
            name, limit.min_pct, most, pct, margin, amount.rt_s, verdict, reason, u
        )

    def _u(self, names: Sequence[str]) -> float | None:
        """Of the area % of the peaks that have these names."""
        found = (peak for name in names for peak in self._named(self.library.name(name)))
        return combined(peak.area_pct_u for peak in found)

    def judge_ratio(self, ratio: Ratio, amounts: Mapping[str, _Amount]) -> RatioResult:
        name = joined([self.library.name(n) for n in (ratio.numerator, ratio.denominator)], " / ")
        above, below = amounts[ratio.numerator], amounts[ratio.denominator]
        value = above.pct / below.pct if above.pct is not None and below.pct else None
        if self.setting.unreliable or self.setting.area_lost:
            return RatioResult(name, ratio.min, ratio.max, value, "incomplete", _SEE_RUN)
        if value is None or above.doubts or below.doubts:
            reason = Text("{name} cannot be judged without both peaks.", name=name)
            return RatioResult(name, ratio.min, ratio.max, value, "incomplete", reason)
        verdict = _verdict([(value, value)], ratio.min, ratio.max)
        outside = _outside(name, value, ratio.min, ratio.max, "") if verdict == "fail" else ""
        criterion, limits = self.setting.criterion, (ratio.min, ratio.max)
        above_u, below_u = (self._u([each]) for each in (ratio.numerator, ratio.denominator))
        parts_u = combined([above_u, below_u and value * below_u])
        u = criterion.uncertainty(value, parts_u and parts_u / (below.pct or 1))
        verdict, outside = criterion.decide(name, (verdict, outside), value, u, limits, "")
        return RatioResult(name, ratio.min, ratio.max, value, verdict, outside, u)


def _verdict(spans: Sequence[Span], least: float | None, most: float | None) -> Verdict:
    floor = (least or 0.0) - _ROUNDING
    ceiling = (math.inf if most is None else most) + _ROUNDING
    if all(high < floor or low > ceiling for low, high in spans):
        return "fail"
    return "pass" if all(floor <= low and high <= ceiling for low, high in spans) else "incomplete"


def _few_spans(amount: _Amount) -> tuple[Span, ...]:
    """One span that covers them all, so that a sum of many parts stays small."""
    return ((min(low for low, _ in amount.spans), max(high for _, high in amount.spans)),)


def _reach_s(peak: NamedPeak) -> float:
    """Within its width at half height, a second compound shows no apex of its own."""
    return peak.width_half_s or 0.0


def _reason(
    name: str, amount: _Amount, least: float | None, most: float | None, verdict: Verdict
) -> str:
    doubts = joined(list(dict.fromkeys(amount.doubts)), "; ")
    if verdict == "pass":
        return doubts and Text(
            "{name}: {doubts}. Whichever way, it is below its maximum.", name=name, doubts=doubts
        )
    if verdict == "incomplete":
        if not doubts:
            return _SEE_RUN
        return Text("{name}: {doubts}.", name=name, doubts=doubts)
    if amount.pct:
        anyway = Text("There is a doubt ({doubts}), but it fails either way.", doubts=doubts)
        return joined([_outside(name, amount.pct, least, most, " %"), doubts and anyway], " ")
    return Text(
        "{name} was not found in the amount required, at least {least} %.",
        name=name,
        least=number(least or 0.0, 6, trim=True),
    )


def _outside(name: str, value: float, least: float | None, most: float | None, unit: str) -> str:
    below = least is not None and value < least
    bound = (least if below else most) or 0.0
    decimals = next((n for n in range(2, 9) if round(value, n) != round(bound, n)), 2)
    return Text(
        "{name} is {value}{unit}, {side} of {bound}{unit}.",
        name=name,
        value=fixed(value, decimals),
        side=Text("below the minimum") if below else Text("above the maximum"),
        bound=number(bound, 6, trim=True),
        unit=unit,
    )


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
