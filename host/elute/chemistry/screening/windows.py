"""Compiling a profile and a ladder into what the board needs to light pass or fail by itself.

The windows are tried on the host before they are sent: a model batch has its peaks moved to
their edges, and any window at whose edge the host would doubt is narrowed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from heapq import nlargest
from typing import Any

from elute.chemistry.identification.evidence import Evidence
from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.identify import identify_peaks
from elute.chemistry.identification.totals import first_oil_index
from elute.chemistry.profile import Limit, Profile
from elute.chemistry.retention.found_ladder import FoundLadder
from elute.chemistry.screening.batch import screen_run
from elute.chemistry.screening.known_peaks import Holdings, foreign_limits_pct
from elute.chemistry.screening.line_limits import PER_PCT, RetentionWindow, board_limits
from elute.chemistry.screening.line_pattern import board_pattern
from elute.chemistry.screening.verdict import ScreeningResult
from elute.core.errors import InputError
from elute.core.model import Peak, PeakTable, Run
from elute.language import Text, joined

MAX_WINDOWS = 60  # what the board's memory and its stored job have room for
_REACH_SDS, _WIDE_SDS = 2.2, 4.0  # a window, and where another peak could be its component
_GOOD_RUN_UNITS = 1.2  # a peak keeps its index this well from run to run
_OVERLOAD_PCT_PER_UNIT = 40  # a large peak's apex moves with the amount injected
_DRIFT_UNITS = 4.0  # that the board follows
_USUAL_UNIT = 0.002  # of the retention time: one index unit, where there is no ladder
_OVER_MINIMUM = 1.4  # stands in for a missing maximum in the model batch
_NEIGHBOUR_GROWTH = 2  # a peak more times the size of the good batch's is not that neighbour
_NARROWINGS, _NARROWER = 8, 0.7
_ANYWHERE_S = 86_400.0  # the reach of a component that the good run does not have
_SAME_S = 1e-6


@dataclass(frozen=True)
class LineLimits:
    limits: dict[str, Any]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Host:
    """The host's own way of screening, to try runs on."""

    evidence: Evidence
    profile: Profile

    def identify(self, run: Run) -> Identified:
        return identify_peaks(run, self.evidence.expecting(self.profile))

    def screen(self, run: Run) -> ScreeningResult:
        return screen_run(run, self.identify(run), self.profile, self.evidence.method.length_s)


def compile_limits(profile: Profile, evidence: Evidence, good: Run | None) -> LineLimits:
    """`good` is the evidence's reference run. The board matches batches to its pattern."""
    host = _Host(evidence, profile)
    model = _good_batch(good, host) if good else _model_batch(host)
    found = host.identify(model)
    if good:  # earlier firmware knows only windows, which need no trial for the names
        named = zip(found.peaks, sorted(good.peaks, key=lambda peak: peak.rt_s), strict=True)
        names = [replace(p, name=n.name) if n.named_by == "reference" else p for n, p in named]
        model = replace(good, table=PeakTable(tuple(names), "typed"))
    host = replace(host, evidence=_with_ladder_fixed(replace(evidence, reference=None), found))
    windows = _windows(found, profile, measured=good is not None)
    if not good:  # the trials must find the names for themselves
        sought = {window.name for window in windows}
        model = _table([replace(p, name=None) if p.name in sought else p for p in model.peaks])
    windows, doubted = _narrowed(windows, model, host)
    placed = [window for window in windows if window.rt_s] or windows
    limits = board_limits(
        profile,
        found.library,
        windows,
        drift_s=min(_DRIFT_UNITS * _unit_s(found, window.rt_s) for window in placed),
        oil_from_s=_oil_from_s(found, placed),
        skip_s=_skipped_s(found),
        can_pass=not doubted,
    )
    notes = [*(found.ladder.notes if found.ladder else ())]
    if good:
        in_order = [window.name for window in sorted(windows, key=lambda window: window.rt_s)]
        pattern = board_pattern(found, profile, in_order, evidence.method.neat)
        return LineLimits(limits | {"reference": pattern}, tuple(notes))
    notes.append(_NO_GOOD_RUN)
    limits |= _foreign_limits(Holdings(found, profile))
    return LineLimits(limits, (*notes, *([_never_passes(doubted)] if doubted else [])))


def _foreign_limits(holdings: Holdings) -> dict[str, Any]:
    """The board cannot name the oil's own unlisted compounds, so its sum leaves room for them."""
    if not holdings.describes_whole_oil:
        return {}
    each_pct, counted_pct, sum_pct = foreign_limits_pct(holdings.profile)
    listed = holdings.profile.components
    sum_pct += sum(
        p for n, p in holdings.typical_pct.items() if p >= counted_pct and n not in listed
    )
    return {
        "foreign": int(PER_PCT * each_pct),
        "foreign_sum": [int(PER_PCT * counted_pct), int(PER_PCT * sum_pct)],
    }


def _with_ladder_fixed(evidence: Evidence, found: Identified) -> Evidence:
    """So that no trial renumbers the alkanes, or takes another hold-up time."""
    if not found.scale:
        return evidence
    ladder = FoundLadder(found.source, found.scale.ladder)
    hold_up = f"{found.scale.hold_up_s} s" if found.scale.hold_up_s else None
    return replace(evidence, ladder=ladder, phase=found.phase, hold_up=hold_up)


def _table(peaks: Sequence[Peak]) -> Run:
    return Run("model batch", "table", table=PeakTable(tuple(peaks), "typed"))


def _good_batch(run: Run, host: _Host) -> Run:
    screening = host.screen(run)
    if screening.verdict != "pass":
        raise InputError(
            Text(
                "{run} cannot be the good run, as it does not pass: {why}",
                run=run.id or run.sample,
                why=screening.reasons[0],
            )
        )
    return run


def _model_batch(host: _Host) -> Run:
    """Each component where the library or the method puts it, and well within its limits."""
    empty = host.identify(_table([]))
    peaks = []
    for limit in host.profile.limits:
        for name in map(empty.library.name, limit.parts):
            pct = _typical_pct(limit)
            peaks.append(Peak(_expected_time_s(empty, name, pct), pct, name=name))
    rest_pct = 100 - sum(peak.area for peak in peaks)
    if rest_pct > 0:
        peaks.append(Peak(2 * max(peak.rt_s for peak in peaks), rest_pct, name="the rest"))
    return _table(peaks)


def _typical_pct(limit: Limit) -> float:
    least, most = limit.min_pct or 0.0, limit.max_pct
    if not least:
        return (most or 0.0) / 4 / len(limit.parts) or 0.001
    return least + ((most or min(_OVER_MINIMUM * least, 100)) - least) / 3


def _expected_time_s(found: Identified, name: str, pct: float) -> float:
    place = found.place(name)
    if place.why_unsought:
        raise InputError(
            Text("The board cannot look for {name}: {why}.", name=name, why=place.why_unsought)
        )
    time_s = (place.from_s + place.to_s) / 2
    by_index = found.namer and all(each.name != name for each in found.times)
    late = found.namer.scatter(name, pct)[0] if found.namer and by_index else 0.0
    return time_s + late * _unit_s(found, time_s)


def _unit_s(found: Identified, rt_s: float) -> float:
    """The time that one index unit takes there; without a ladder, what is usual."""
    if found.scale is None:
        return _USUAL_UNIT * rt_s
    return found.scale.time_s(found.scale.rough_index(rt_s) + 1) - rt_s


def _windows(found: Identified, profile: Profile, measured: bool) -> list[RetentionWindow]:
    windows = []
    for typed, least_pct in profile.components.items():
        name = found.library.name(typed)
        peak = found.get(name)
        pct = peak.area_pct if peak else least_pct
        if measured and not peak and found.place(name).why_unsought:
            windows.append(RetentionWindow(name, 0.0, 0.0, 0.0, _ANYWHERE_S, least_pct))
            continue
        rt_s = peak.rt_s if peak else _expected_time_s(found, name, pct)
        unit_s = _unit_s(found, rt_s)
        timed = next((each for each in found.times if each.name == name), None)
        sd_s = timed.reach_s / _WIDE_SDS if timed else 0.0
        if found.namer and not timed:
            sd_s = found.namer.scatter(name, pct)[1] * unit_s
        reach_s = _REACH_SDS * (sd_s or unit_s)
        if peak and measured:
            reach_s = min(reach_s, (_GOOD_RUN_UNITS + pct / _OVERLOAD_PCT_PER_UNIT) * unit_s)
        wide_s = _WIDE_SDS * (sd_s or unit_s)
        windows.append(RetentionWindow(name, rt_s, reach_s, reach_s, wide_s, least_pct))
    if len(windows) > MAX_WINDOWS:
        raise InputError(
            Text(
                "The board can judge {max_windows} components; this profile has more.",
                max_windows=MAX_WINDOWS,
            )
        )
    return windows + (_neighbours(found, windows) if measured else [])


def _neighbours(found: Identified, windows: Sequence[RetentionWindow]) -> list[RetentionWindow]:
    """The good batch's other peaks near a window, which would otherwise raise doubt."""
    names = {window.name for window in windows}
    near = [
        peak
        for peak in found.peaks
        if peak.in_total
        and (peak.name is None or peak.name not in names)
        and any(abs(peak.rt_s - window.rt_s) <= window.wide_s for window in windows)
    ]
    neighbours = []
    for peak in nlargest(MAX_WINDOWS - len(windows), near, key=lambda peak: peak.area):
        reach_s = _GOOD_RUN_UNITS * _unit_s(found, peak.rt_s)
        most_pct = min(_NEIGHBOUR_GROWTH * peak.area_pct, 99)
        neighbours.append(RetentionWindow(None, peak.rt_s, reach_s, reach_s, 0, 0, most_pct))
    return neighbours


def _narrowed(
    windows: list[RetentionWindow], model: Run, host: _Host
) -> tuple[list[RetentionWindow], list[str]]:
    """Also gives the components that the host doubts however narrow their windows are."""
    keyed = sorted((window for window in windows if window.name), key=lambda window: window.rt_s)
    doubted: list[str] = []
    for turn in range(_NARROWINGS):
        doubted = []
        for pattern in ((1, -1), (-1, 1)):
            signs = [pattern[at % 2] for at in range(len(keyed))]
            results = host.screen(_moved(model, keyed, signs)).components
            names = [each.name for each in results if each.verdict == "incomplete"]
            parts = {part for name in names for part in Limit(name).parts}
            blamed = [window for window in keyed if window.name in parts]
            for at, (window, sign) in enumerate(zip(keyed, signs, strict=True)):
                # If narrowing a component's own window does not help, its neighbours' are to blame.
                near = any(abs(window.rt_s - each.rt_s) <= each.wide_s for each in blamed)
                if window in blamed or (near and turn >= _NARROWINGS // 2):
                    before_s, after_s = window.before_s, window.after_s
                    keyed[at] = (
                        replace(window, after_s=_NARROWER * after_s)
                        if sign > 0
                        else replace(window, before_s=_NARROWER * before_s)
                    )
            doubted += [name for name in names if name not in doubted]
        if not doubted:
            break
    return keyed + [window for window in windows if not window.name], doubted


def _moved(model: Run, windows: Sequence[RetentionWindow], signs: Sequence[int]) -> Run:
    """The components' peaks at the edges of their windows, but still in their order."""
    peaks = list(model.peaks)
    for window, sign in zip(windows, signs, strict=True):
        gaps_s = [sign * (peak.rt_s - window.rt_s) for peak in model.peaks]
        at = min(range(len(peaks)), key=lambda at: abs(gaps_s[at]))
        if abs(gaps_s[at]) < _SAME_S:
            room_s = min((gap_s / 4 for gap_s in gaps_s if gap_s > _SAME_S), default=math.inf)
            step_s = min(window.after_s if sign > 0 else window.before_s, room_s)
            peaks[at] = replace(peaks[at], rt_s=window.rt_s + sign * step_s)
    return replace(model, table=PeakTable(tuple(peaks), "typed"), id=None)


def _oil_from_s(found: Identified, windows: Sequence[RetentionWindow]) -> float:
    first_s = min(window.rt_s - window.wide_s for window in windows)
    if found.scale is None:
        return 0.0
    return max(min(found.scale.time_s(first_oil_index(found.phase)), first_s), 0.0)


def _skipped_s(found: Identified) -> list[tuple[float, float]]:
    """Where the method's solvent, internal standard and unretained gas are."""
    skipped = []
    for name in found.left_out:
        peak = found.get(name)
        timed = next((each for each in found.times if each.name == name), None)
        if timed or peak:
            rt_s = peak.rt_s if peak else timed.rt_s if timed else 0.0
            reach_s = timed.reach_s if timed else _DRIFT_UNITS * _unit_s(found, rt_s)
        elif not (place := found.place(name)).why_unsought:
            rt_s = (place.from_s + place.to_s) / 2
            reach_s = 2 * _DRIFT_UNITS * _unit_s(found, rt_s)
        else:
            continue  # the host cannot find it either
        skipped.append((rt_s - reach_s, rt_s + reach_s))
    return skipped


_NO_GOOD_RUN = Text(
    "The board's windows rest on published indices or the method's times. If good oil shows as "
    "doubt, give a batch that passed: --reference."
)


def _never_passes(names: Sequence[str]) -> Text:
    return Text(
        "On this column not even the host can be sure of {names}, so the board will show fail or "
        "doubt, and never pass. Add your own indices to the library, or give retention times.",
        names=joined(names),
    )
