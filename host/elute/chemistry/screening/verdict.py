"""Holding a run's area percentages to a profile.

A component fails only if every value that the run allows it is outside its limits, and passes only
if all are inside. Where names come from indices, that is asked of each likely way to name the run.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from heapq import nlargest

from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import SURE, NamedPeak
from elute.chemistry.profile import Limit, Profile, Ratio
from elute.chemistry.screening import foreign
from elute.chemistry.screening.allowed import Allowed, AllowedAmount, Setting, Span
from elute.chemistry.screening.foreign import ForeignPeak
from elute.chemistry.screening.likelihood import (
    TO_FAIL_TOGETHER,
    TO_PASS,
    Chosen,
    Weighed,
    verdict_by,
)
from elute.chemistry.statistics.decision import combined
from elute.core.model import Verdict
from elute.language import Text, joined
from elute.language.numbers import fixed, minutes, number

_ROUNDING = 1e-9  # a value on its limit is within it
# The likeliest ways to name a component, and their least chance.
_WAYS_SAID, _WORTH_SAYING = 3, 0.01
_MINOR_PCT = 1.0  # a peak up to this, or to half its maximum, is a minor one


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


_Result = ComponentResult | RatioResult
_Judge = Callable[[Allowed], _Result]


def screen(
    peaks: Sequence[NamedPeak], profile: Profile, library: Library, setting: Setting
) -> ScreeningResult:
    run = Allowed(peaks, profile, library, setting)
    judges: list[_Judge] = [partial(_judge, limit=limit) for limit in profile.limits]
    judges += [partial(_judge_ratio, ratio=ratio) for ratio in profile.ratios]
    if ways := run.ways():
        weighed = [
            ways.weigh(map(library.name, names), partial(_if_named, run, judge))
            for names, judge in zip(_compounds(profile), judges, strict=True)
        ]
        results = [_likeliest(each) for each in weighed]
        together = _together(weighed, *ways.chances(weighed))
    else:
        results, together = [judge(run) for judge in judges], {}
    components = tuple(each for each in results if isinstance(each, ComponentResult))
    ratios = tuple(each for each in results if isinstance(each, RatioResult))
    failures = [each.reason for each in results if each.verdict == "fail"]
    failures += together.get("fail", [])
    failures += foreign.reasons(setting.foreign, "fail")
    doubts = [*setting.unreliable, *run.area_lost, *foreign.reasons(setting.foreign, "incomplete")]
    doubts += [e.reason for e in results if e.verdict == "incomplete" and e.reason != _SEE_RUN]
    doubts += [*setting.name_doubts, *together.get("incomplete", [])]
    verdict: Verdict = "fail" if failures else "incomplete" if doubts else "pass"
    notes = tuple(each.reason for each in results if each.verdict == "pass" and each.reason)
    notes += tuple(foreign.reasons(setting.foreign, "pass"))
    reasons = tuple(dict.fromkeys((*failures, *doubts)))
    return ScreeningResult(verdict, reasons, notes, components, ratios, tuple(setting.foreign))


_SEE_RUN = Text("Not judged, because of a doubt about the whole run.")


def _compounds(profile: Profile) -> list[list[str]]:
    """Those of each limit, and then of each ratio."""
    sides = ((Limit(each.numerator), Limit(each.denominator)) for each in profile.ratios)
    return [limit.parts for limit in profile.limits] + [a.parts + b.parts for a, b in sides]


def _if_named(run: Allowed, judge: _Judge, chosen: Chosen) -> tuple[Verdict, _Result]:
    result = judge(run.assuming(chosen))
    return result.verdict, result


def _likeliest(weighed: Weighed[_Result]) -> _Result:
    """The result under the likeliest naming that has the weighed verdict, and the others."""
    verdict, first = weighed.verdict, weighed.ways[0]
    chances: dict[str, float] = {}
    for way in weighed.ways:
        chances[_value(way.result)] = chances.get(_value(way.result), 0.0) + way.chance
    # A surely named peak may still be in doubt, as when another compound could be hidden in it.
    named_surely = chances[_value(first.result)] >= SURE
    shown = next((way for way in weighed.ways if way.verdict == verdict), first)
    if verdict == "incomplete" and not (
        named_surely and _value(shown.result) == _value(first.result)
    ):
        shown = first
    result = replace(shown.result, verdict=verdict)
    if chances[_value(result)] >= SURE and shown.verdict == verdict:
        return result
    if isinstance(result, ComponentResult) and result.area_pct == 0:
        result = replace(result, area_pct=None, margin_pct=None)
    likely = nlargest(_WAYS_SAID, chances, key=chances.__getitem__)
    said = joined(
        [
            Text("{value} (chance {chance} %)", value=each, chance=fixed(100 * chances[each], 0))
            for each in likely
            if chances[each] >= _WORTH_SAYING
        ],
        "; ",
    )
    unsure = Text("{name} is not surely named. It may be: {ways}.", name=result.name, ways=said)
    outcome = {
        "pass": Text("That does not change its verdict."),
        "fail": Text("That does not change its verdict."),
        "incomplete": Text(
            "The chance that it is within its limits is {chance} %.",
            chance=fixed(math.floor(100 * weighed.chance("pass")), 0),
        ),
    }[verdict]
    own = shown.result.reason if shown.verdict == verdict else ""
    return replace(result, reason=joined([own, unsure, outcome], " "))


def _value(result: _Result) -> str:
    if isinstance(result, RatioResult):
        return Text("unknown") if result.value is None else fixed(result.value, 2)
    if result.area_pct is None:
        return Text("hidden in another peak")
    if result.rt_s is None:
        return Text("{pct} %", pct=fixed(result.area_pct, 2)) if result.area_pct else Text("absent")
    return Text("{pct} % at {rt}", pct=fixed(result.area_pct, 2), rt=minutes(result.rt_s))


def _together(
    weighed: Sequence[Weighed[_Result]], passes: float, fails: float
) -> dict[Verdict, list[str]]:
    """What follows from all the limits at once, and from none alone."""
    verdict, alone = verdict_by(passes, fails, TO_FAIL_TOGETHER), {each.verdict for each in weighed}
    if verdict == "pass" or verdict in alone or "fail" in alone:
        return {}
    doubted = sorted(weighed, key=lambda each: each.chance("pass"))[:_WAYS_SAID]
    names = joined(e.ways[0].result.name for e in doubted if 1 - e.chance("pass") >= _WORTH_SAYING)
    if verdict == "fail":
        return {
            "fail": [
                Text(
                    "However the peaks are named, one of these is outside its limits: {names}.",
                    names=names,
                )
            ]
        }
    reason = Text(
        "The chance that all the limits are met is {chance} %, and a pass needs {needed} %. Most "
        "of the doubt is in the names of: {names}.",
        chance=fixed(math.floor(100 * passes), 0),
        needed=fixed(100 * TO_PASS, 0),
        names=names,
    )
    return {"incomplete": [reason]}


def _judge(run: Allowed, limit: Limit) -> ComponentResult:
    amount = run.amount(limit)
    name = joined([run.library.name(part) for part in limit.parts], " + ")
    least, most, pct = limit.min_pct or None, limit.max_pct, amount.pct
    spans = amount.spans
    if run.setting.area_lost and amount.rt_s is None:
        spans += ((0.0, 100.0),)  # it may be in what was lost
    verdict = _verdict(spans, least, most)
    # A peak is a key one unless it is minor, and there is only a maximum to stay under.
    minor_pct = max((most or 0) / 2, _MINOR_PCT)
    slight = not least and max(high for _, high in spans) <= minor_pct
    if run.setting.unreliable or (verdict == "pass" and amount.rough and not slight):
        verdict = "incomplete"
    margins = [pct - least] if least and pct is not None else []
    margins += [most - pct] if most is not None and pct is not None else []
    reason = _reason(name, amount, least, most, verdict)
    if run.setting.unreliable:
        reason = _SEE_RUN
    margin = min(margins, default=None)
    criterion, u = run.setting.criterion, run.uncertainty(limit.parts)
    if pct:
        u = criterion.uncertainty(pct, u)
        verdict, reason = criterion.decide(name, (verdict, reason), pct, u, (least, most))
    return ComponentResult(name, limit.min_pct, most, pct, margin, amount.rt_s, verdict, reason, u)


def _judge_ratio(run: Allowed, ratio: Ratio) -> RatioResult:
    name = joined([run.library.name(n) for n in (ratio.numerator, ratio.denominator)], " / ")
    above, below = run.amount(Limit(ratio.numerator)), run.amount(Limit(ratio.denominator))
    value = above.pct / below.pct if above.pct is not None and below.pct else None
    if run.setting.unreliable or run.setting.area_lost:
        return RatioResult(name, ratio.min, ratio.max, value, "incomplete", _SEE_RUN)
    if value is None or above.doubts or below.doubts:
        reason = Text("{name} cannot be judged without both peaks.", name=name)
        return RatioResult(name, ratio.min, ratio.max, value, "incomplete", reason)
    verdict = _verdict([(value, value)], ratio.min, ratio.max)
    outside = _outside(name, value, ratio.min, ratio.max, "") if verdict == "fail" else ""
    criterion, limits = run.setting.criterion, (ratio.min, ratio.max)
    above_u, below_u = (run.uncertainty([each]) for each in (ratio.numerator, ratio.denominator))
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


def _reason(
    name: str, amount: AllowedAmount, least: float | None, most: float | None, verdict: Verdict
) -> str:
    doubts = joined(list(dict.fromkeys(amount.doubts)), "; ")
    if verdict == "pass":
        return doubts and Text(
            "{name}: {doubts}. Whichever way, it is within its limits.", name=name, doubts=doubts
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
