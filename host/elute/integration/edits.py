"""Manual edits. Each is plain data with a reason, and applies to the table before it.

    move      rt_s, and start_s, end_s or both
    baseline  rt_s, perhaps other_rt_s, and start_level, end_level or both
    split     at_s
    merge     rt_s, other_rt_s
    add       start_s, end_s
    delete    rt_s
    rename    rt_s, name

`rt_s` picks the peak. Every peak whose area changes is flagged `edited`.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Peak, PeakTable, Trace
from elute.integration.counts import counts_of
from elute.integration.remeasure import Baseline, Window, level_on
from elute.integration.settings import factor_at, settings_for
from elute.language import Text
from elute.language.numbers import minutes, unit_name
from elute_fw.integrator.settings import NEVER

if TYPE_CHECKING:
    from elute.method import Method

_TIMES = {
    "move": ("rt_s", "start_s", "end_s"),
    "baseline": ("rt_s", "other_rt_s", "start_s", "end_s"),
    "split": ("at_s",),
    "merge": ("rt_s", "other_rt_s"),
    "add": ("start_s", "end_s"),
    "delete": ("rt_s",),
    "rename": ("rt_s",),
}
_ONLY_THE_PEAK_IS_NEEDED = ("move", "baseline")
_LEVELS = ("start_level", "end_level")
_LEVEL_REACH = 0.5  # of the signal's range: a level further outside it is a slip of the unit
_KEPT_FLAGS = ("solvent", "skimmed")
_LONGEST_TEXT = 1000
_LEAST_SAMPLES = 2


def apply_edit(
    table: PeakTable, trace: Trace | None, edit: Mapping[str, Any], method: "Method | None" = None
) -> PeakTable:
    edit = dict(_checked(edit))
    editor = _Editor(list(table.peaks), trace, method)
    arguments = {key: value for key, value in edit.items() if key not in ("action", "reason")}
    edit |= getattr(editor, edit["action"])(**arguments) or {}
    peaks = tuple(sorted(editor.peaks, key=lambda peak: peak.rt_s))
    origin = "host" if table.origin == "device" else table.origin
    return replace(table, peaks=peaks, origin=origin, edits=(*table.edits, edit), version=None)


def _checked(edit: Mapping[str, Any]) -> dict[str, Any]:
    action, reason = str(edit.get("action")), str(edit.get("reason") or "").strip()
    if action not in _TIMES:
        names = ", ".join(_TIMES)
        raise InputError(Text("An edit must be one of: {names}.", names=names))
    if not reason:
        raise InputError(Text("An edit needs a reason."))
    checked: dict[str, Any] = {"action": action}
    for key in _TIMES[action]:
        value = edit.get(key)
        if value is None and action in _ONLY_THE_PEAK_IS_NEEDED and key != "rt_s":
            continue
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e9:
            raise InputError(Text("To {action}, give {key} in seconds.", action=action, key=key))
        checked[key] = float(value)
    if action == "move" and len(checked) == 2:
        raise InputError(Text("Give a new start, a new end or both."))
    if action == "baseline":
        checked |= _checked_levels(edit)
    if action == "rename":
        checked["name"] = str(edit.get("name") or "").strip()
    if max(len(reason), len(checked.get("name", ""))) > _LONGEST_TEXT:
        raise InputError(
            Text(
                "A reason or a name has at most {longest_text} characters.",
                longest_text=_LONGEST_TEXT,
            )
        )
    return checked | {"reason": reason}


def _checked_levels(edit: Mapping[str, Any]) -> dict[str, float]:
    levels = {key: edit[key] for key in _LEVELS if edit.get(key) is not None}
    if not levels or not all(type(v) in (int, float) and abs(v) < 1e30 for v in levels.values()):
        raise InputError(Text("Give the baseline's level at its start, at its end or at both."))
    return {key: float(level) for key, level in levels.items()}


def _limits(peak: Peak) -> tuple[float, float]:
    """A typed peak has none: it is picked by its time, to the nearest second."""
    if peak.start_s is None or peak.end_s is None:
        return peak.rt_s - 1, peak.rt_s + 1
    return peak.start_s, peak.end_s


def _hair(peak: Peak) -> float:
    """A difference of level that is too slight to see beside this peak."""
    return abs(peak.height or 0) / 500


class _Editor:
    def __init__(self, peaks: list[Peak], trace: Trace | None, method: "Method | None") -> None:
        self.peaks = peaks
        self._optional_trace = trace
        self._method = method

    def rename(self, rt_s: float, name: str) -> None:
        peak = self._pick(rt_s)
        self.peaks[self.peaks.index(peak)] = replace(peak, name=name or None)

    def delete(self, rt_s: float) -> None:
        self._remove(self._pick(rt_s))

    def add(self, start_s: float, end_s: float) -> None:
        baseline = ((start_s, self._signal_at(start_s)), (end_s, self._signal_at(end_s)))
        host = self._host_of(start_s, end_s)
        flags = ("skimmed",) if host else ()
        middle_s = (start_s + end_s) / 2
        times = np.linspace(start_s, end_s, 65)
        above = sum(self._above(t, level_on(baseline, t)) for t in times if end_s > start_s)
        self._put(Peak(middle_s, above, flags=flags), baseline, "MM")
        self._measure_again(host)

    def split(self, at_s: float) -> None:
        peak = self._drawn(self._pick(at_s))
        (start_s, end_s), drop = _limits(peak), (at_s, level_on(peak.baseline, at_s))
        self.peaks.remove(peak)
        front = (*(corner for corner in peak.baseline if corner[0] < at_s), drop)
        back = (drop, *(corner for corner in peak.baseline if corner[0] > at_s))
        self._check_limits(start_s, at_s)
        self._check_limits(at_s, end_s)
        unnamed = replace(peak, name=None)
        first = self._put(peak if peak.rt_s < at_s else unnamed, front, peak.code[0] + "M")
        self._put(unnamed if peak.rt_s < at_s else peak, back, "M" + peak.code[1])
        self._note_valley(first, at_s)

    def merge(self, rt_s: float, other_rt_s: float) -> None:
        picked = (self._drawn(self._pick(time_s)) for time_s in (rt_s, other_rt_s))
        first, second = sorted(picked, key=_limits)
        if first is second:
            raise InputError(Text("Pick two different peaks to merge."))
        last = max(first, second, key=lambda peak: _limits(peak)[1])
        self.peaks.remove(first)
        self.peaks.remove(second)
        larger = max(first, second, key=lambda peak: abs(peak.area))
        both = replace(larger, valley_s=last.valley_s, valley_height=last.valley_height)
        baseline = first.baseline if last is first else (first.baseline[0], last.baseline[-1])
        self._put(both, baseline, first.code[0] + last.code[1])
        self._measure_again(self._host_of(baseline[0][0], baseline[-1][0], around=True))

    def move(self, rt_s: float, start_s: float | None = None, end_s: float | None = None) -> None:
        """A drop line moves for both its peaks; any other limit lands on the signal."""
        peak = self._drawn(self._pick(rt_s))
        self.peaks.remove(peak)
        corners, code = [peak.baseline[0], peak.baseline[-1]], list(peak.code)
        for side, time_s in enumerate((start_s, end_s)):
            if time_s is None:
                continue
            code[side], level = "M", self._signal_at(time_s)
            if neighbour := self._across_drop_line(peak, side):
                level = level_on(peak.baseline, time_s)
                # The two baselines meet, unless one was drawn by hand.
                meet = math.isclose(
                    neighbour.baseline[side - 1][1], peak.baseline[-side][1], abs_tol=_hair(peak)
                )
                theirs = level if meet else level_on(neighbour.baseline, time_s)
                self._move_drop_line(neighbour, side, (time_s, theirs))
            corners[side] = (time_s, level)
        moved = self._put(peak, corners, "".join(code))
        if end_s is not None:
            self._note_valley(moved, end_s if peak.valley_s is not None else None)
        self._measure_again(self._host_of(corners[0][0], corners[1][0], around=True))

    def baseline(
        self,
        rt_s: float,
        other_rt_s: float | None = None,
        start_s: float | None = None,
        end_s: float | None = None,
        start_level: float | None = None,
        end_level: float | None = None,
    ) -> dict[str, float]:
        """One straight baseline under the peak, or under all from it to the other. Limits stay.

        The line's two points go into the edit, so that it is the same line after integrating again.
        """
        peaks = self._row_of(rt_s, rt_s if other_rt_s is None else other_rt_s)
        start_s = peaks[0].baseline[0][0] if start_s is None else start_s
        end_s = peaks[-1].baseline[-1][0] if end_s is None else end_s
        self._check_limits(start_s, end_s)
        if start_level is None:
            start_level = level_on(peaks[0].baseline, start_s)
        if end_level is None:
            end_level = level_on(peaks[-1].baseline, end_s)
        self._check_levels(start_level, end_level)
        line = ((start_s, start_level), (end_s, end_level))
        for peak in peaks:
            self.peaks.remove(peak)
            corners = [(time_s, level_on(line, time_s)) for time_s in _limits(peak)]
            code = "".join(letter if letter in "VS" else "M" for letter in peak.code)
            self._note_valley(self._put(peak, corners, code), peak.valley_s)
        if "skimmed" in peaks[0].flags:
            self._measure_again(self._host_of(*_limits(peaks[0]), around=True))
        return dict(
            zip(("start_s", "start_level", "end_s", "end_level"), (*line[0], *line[1]), strict=True)
        )

    def _row_of(self, rt_s: float, other_rt_s: float) -> list[Peak]:
        """Those two peaks and all between them. A rider keeps its own skim line."""
        picked = (self._drawn(self._pick(time_s)) for time_s in (rt_s, other_rt_s))
        first, last = sorted(picked, key=_limits)
        if first is last:
            return [first]
        if "skimmed" in (*first.flags, *last.flags):
            raise InputError(Text("A skimmed peak has a baseline of its own. Draw that alone."))
        between = [p for p in self.peaks if first.rt_s <= p.rt_s <= last.rt_s]
        return sorted((p for p in between if "skimmed" not in p.flags), key=_limits)

    def _check_levels(self, *levels: float) -> None:
        low, high = float(self._trace.signal.min()), float(self._trace.signal.max())
        reach = _LEVEL_REACH * (high - low)
        if not all(low - reach <= level <= high + reach for level in levels):
            raise InputError(
                Text(
                    "That level is far outside the signal, which runs from {low:.5g} to {high:.5g} "
                    "{unit}.",
                    low=low,
                    high=high,
                    unit=unit_name(self._trace.unit),
                )
            )

    def _across_drop_line(self, peak: Peak, side: int) -> Peak | None:
        time_s, level = peak.baseline[-side]
        lifted = abs(self._above(time_s, level)) > _hair(peak)
        if peak.code[side] not in "VS" and not (peak.code[side] in "MH" and lifted):
            return None
        touching = (p for p in self.peaks if abs(_limits(p)[1 - side] - time_s) < self._slack_s)
        return next(touching, None)

    def _move_drop_line(self, neighbour: Peak, side: int, corner: tuple[float, float]) -> None:
        self.peaks.remove(neighbour)
        if side:
            self._put(neighbour, (corner, neighbour.baseline[-1]), "M" + neighbour.code[1])
        else:
            moved = self._put(neighbour, (neighbour.baseline[0], corner), neighbour.code[0] + "M")
            self._note_valley(moved, corner[0])

    def _put(self, like: Peak, baseline: Baseline, code: str) -> Peak:
        """Measure a peak and add it to the table. `like` gives its sign, name and noise."""
        start_s, end_s = baseline[0][0], baseline[-1][0]
        self._check_limits(start_s, end_s)
        riders = self._riders_within(start_s, end_s, "skimmed" in like.flags)
        factor = factor_at(self._method, (start_s + end_s) / 2)
        window = Window(self._trace, start_s, end_s, like.area < 0, self._clip_level(), factor)
        peak = window.measure(baseline, code, riders)
        if peak.area * like.area <= 0:
            raise InputError(Text("There is no peak between those limits."))
        per_height = (
            like.signal_to_noise / like.height if like.signal_to_noise and like.height else 0
        )
        peak = replace(
            peak,
            flags=(*peak.flags, *(flag for flag in like.flags if flag in _KEPT_FLAGS), "edited"),
            signal_to_noise=per_height * (peak.height or 0) or None,
            valley_s=like.valley_s,
            valley_height=like.valley_height,
            name=like.name,
        )
        self.peaks.append(peak)
        return peak

    def _riders_within(self, start_s: float, end_s: float, is_rider: bool) -> list[Peak]:
        """The skimmed peaks between the limits. Any other overlap would count area twice."""
        riders, slack = [], self._slack_s
        for peak in self.peaks:
            first_s, last_s = _limits(peak)
            if last_s < start_s + slack or end_s - slack < first_s:
                continue
            if "skimmed" in peak.flags and start_s - slack < first_s and last_s < end_s + slack:
                riders.append(peak)
            elif not (is_rider and first_s - slack < start_s and end_s < last_s + slack):
                when = minutes(peak.rt_s, 3)
                raise InputError(
                    Text(
                        "That would overlap the peak at {when}. Move, merge or delete it first.",
                        when=when,
                    )
                )
        return riders

    def _host_of(self, start_s: float, end_s: float, around: bool = False) -> Peak | None:
        """The peak that a rider with these limits stands on. `around`: it is in the table."""
        hosts = [p for p in self.peaks if _limits(p)[0] <= start_s and end_s <= _limits(p)[1]]
        slack = self._slack_s if around else -1.0
        hosts = [p for p in hosts if _limits(p)[1] - _limits(p)[0] > end_s - start_s + slack]
        return min(hosts, key=lambda peak: _limits(peak)[1] - _limits(peak)[0], default=None)

    def _measure_again(self, peak: Peak | None) -> None:
        if peak:
            self.peaks.remove(self._drawn(peak))
            self._put(peak, peak.baseline, peak.code)

    def _note_valley(self, peak: Peak, time_s: float | None) -> None:
        height = None if time_s is None else self._above(time_s, peak.baseline[-1][1])
        self.peaks[self.peaks.index(peak)] = replace(peak, valley_s=time_s, valley_height=height)

    def _above(self, time_s: float, level: float) -> float:
        """The signal's height over a level, as the table counts heights."""
        return (self._signal_at(time_s) - level) * factor_at(self._method, time_s)

    def _remove(self, peak: Peak) -> None:
        self.peaks.remove(peak)
        before = [p for p in self.peaks if p.rt_s < peak.rt_s]
        if before and before[-1].valley_s is not None:
            self._note_valley(before[-1], None)

    def _pick(self, time_s: float) -> Peak:
        """The narrowest peak that spans the time, so that a rider wins over its host."""
        exact = [peak for peak in self.peaks if math.isclose(peak.rt_s, time_s, abs_tol=0.05)]
        spanning = [peak for peak in self.peaks if _limits(peak)[0] <= time_s <= _limits(peak)[1]]
        if not (exact or spanning):
            when = minutes(time_s, 3)
            raise InputError(Text("There is no peak at {when}.", when=when))
        if exact:
            return min(exact, key=lambda peak: abs(peak.rt_s - time_s))
        return min(spanning, key=lambda p: (_limits(p)[1] - _limits(p)[0], abs(p.rt_s - time_s)))

    def _drawn(self, peak: Peak) -> Peak:
        if len(peak.baseline) < 2 or len(peak.code) != 2:
            raise InputError(
                Text(
                    "This peak was not integrated from a trace, so it can only be renamed or "
                    "deleted."
                )
            )
        return peak

    def _check_limits(self, start_s: float, end_s: float) -> None:
        trace = self._trace
        if start_s < trace.start_s - self._slack_s or (
            end_s > trace.start_s + trace.duration_s + self._slack_s
        ):
            raise InputError(Text("A limit lies outside the run."))
        if end_s - start_s < _LEAST_SAMPLES * trace.interval_s:
            raise InputError(Text("A peak must end after it starts, by two samples or more."))

    def _signal_at(self, time_s: float) -> float:
        trace = self._trace
        at = min(max((time_s - trace.start_s) / trace.interval_s, 0), len(trace.signal) - 1)
        near = trace.signal[int(at) : int(at) + 2]
        return float(near[0] + (near[-1] - near[0]) * (at % 1))

    def _clip_level(self) -> int:
        counts = counts_of(self._trace)
        settings = settings_for(
            self._method, counts.unit_per_count, counts.offset, self._trace.unit
        )
        return settings.get("clip_level", NEVER)

    @property
    def _slack_s(self) -> float:
        return self._trace.interval_s / 4

    @property
    def _trace(self) -> Trace:
        if self._optional_trace is None:
            raise InputError(
                Text("This run has no trace, so its peaks can only be renamed or deleted.")
            )
        return self._optional_trace
