"""A peak table with its fused groups fitted, wherever that is better than the drop lines."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Peak, PeakTable, Run, Trace
from elute.integration.fitted_edits import with_hidden_names
from elute.integration.fitting.by_reference import hidden_by
from elute.integration.fitting.components import fitted_peaks, objections, with_limits
from elute.integration.fitting.groups import PeakGroup, find_groups
from elute.integration.fitting.hidden import best_start, suspects, with_hidden
from elute.integration.fitting.learn import ANY_FORM, Lesson, form_at
from elute.integration.fitting.shape import FORM
from elute.integration.fitting.solve import full_fit
from elute.integration.fitting.stretch import Stretch
from elute.integration.noise import BaselineNoise
from elute.integration.settings import factor_at
from elute.integration.uncertainty import limits_s, width_s, with_uncertainty
from elute.language import Text
from elute.language.numbers import minutes

if TYPE_CHECKING:
    from elute.method import Method

Progress = Callable[[int, int], None]  # fits done, and fits in all

_CLEAR_SIGNAL_TO_NOISE = 30  # a fainter lone peak shows neither its shape nor a hidden neighbour
_GOOD_LESSON = 0.01  # of the height, beyond the noise: the worst residual of a peak to learn from
_NEW_PEAK = 0.3  # widths from every listed apex, for a given time to mean another component
_FAILURES = (ArithmeticError, ValueError, IndexError)  # numpy's LinAlgError is a ValueError


def fit_table(
    trace: Trace,
    table: PeakTable,
    method: "Method | None" = None,
    *,
    hidden_s: Sequence[float] = (),
    reference: Run | None = None,
    progress: Progress | None = None,
) -> PeakTable:
    """Components are known to lie at `hidden_s`. `reference` lends its own, and its shapes."""
    plain = replace(table, peaks=table.unfitted or table.peaks, unfitted=(), version=None)
    plain = with_uncertainty(plain, trace, method)
    fitter = _Fitter(trace, plain.peaks, method, BaselineNoise(trace, plain.peaks))
    if reference:
        hidden_s = [*hidden_s, *hidden_by(reference, plain.peaks)]
    groups = find_groups(plain.peaks)
    lone = [group for group in groups if _is_clear_and_lone(group)]
    steps, report = len(lone) + len(groups), progress or (lambda done, total: None)
    lessons, suspect_groups = [], set()
    # An overflow in a trial step is harmless, and a result that is not finite is refused.
    with np.errstate(all="ignore"):
        for done, group in enumerate(lone):
            report(done, steps)
            lesson, suspect = fitter.study(group)
            lessons += [lesson] if lesson else []
            suspect_groups |= {group} if suspect else set()
        lessons += _lessons_of(reference, method)
        parted: set[Peak] = set()
        peaks: list[Peak] = []
        for done, group in enumerate(groups, len(lone)):
            report(done, steps)
            known_s = _new_in(group, hidden_s)
            if known_s or len(group.members) > 1 or group in suspect_groups:
                parted.update(group.peaks)
                peaks += fitter.part(group, lessons, known_s)
    report(steps, steps)
    peaks += [peak for peak in plain.peaks if peak not in parted]
    return replace(
        plain,
        peaks=with_hidden_names(sorted(peaks, key=lambda peak: peak.rt_s), table.edits),
        origin="host" if table.origin == "device" else table.origin,
        unfitted=plain.peaks,
    )


def check_hidden(table: PeakTable, hidden_s: Sequence[float]) -> None:
    """A hidden component must lie in a peak."""
    spans_s = [limits_s(peak) for peak in table.unfitted or table.peaks if peak.baseline]
    for time_s in hidden_s:
        if not any(first_s < time_s < last_s for first_s, last_s in spans_s):
            raise InputError(
                Text(
                    "There is no peak at {when} for a component to be hidden in. To add a peak "
                    "that "
                    "stands alone, use `elute edit add`.",
                    when=minutes(time_s, 3),
                )
            )


def _is_clear_and_lone(group: PeakGroup) -> bool:
    peak = group.peaks[0]
    sound = not peak.doubts("area") and not {"solvent", "skimmed", "edited"} & set(peak.flags)
    clear = (peak.signal_to_noise or np.inf) > _CLEAR_SIGNAL_TO_NOISE
    return len(group.members) == 1 and sound and clear


def _new_in(group: PeakGroup, times_s: Sequence[float]) -> list[float]:
    """Those times that lie in the group and mean neither a listed peak nor each other."""
    taken_s = [peak.rt_s for peak in group.members]
    new_s: list[float] = []
    for time_s in times_s:
        hosts = [p for p in group.peaks if limits_s(p)[0] < time_s < limits_s(p)[1]]
        if hosts and min(abs(time_s - t) for t in taken_s + new_s) > _NEW_PEAK * width_s(hosts[0]):
            new_s.append(time_s)
    return new_s


def _lessons_of(reference: Run | None, method: "Method | None") -> list[Lesson]:
    if not (reference and reference.trace and reference.table):
        return []
    peaks = reference.table.unfitted or reference.peaks
    fitter = _Fitter(reference.trace, peaks, method, BaselineNoise(reference.trace, peaks))
    studied = (fitter.study(group)[0] for group in find_groups(peaks) if _is_clear_and_lone(group))
    return [lesson for lesson in studied if lesson]


@dataclass(frozen=True)
class _Fitter:
    trace: Trace
    peaks: Sequence[Peak]
    method: "Method | None"
    noise: BaselineNoise

    def study(self, group: PeakGroup) -> tuple[Lesson | None, bool]:
        """What a lone peak teaches, and whether it fits so badly that it may hide another."""
        try:
            stretch = self._stretch(group)
            _, problem, fit = best_start(stretch, ANY_FORM)
        except _FAILURES:
            return None, False
        form = fit.parameters[0, FORM] + [np.log(stretch.step_s), 0, 0, 0, 0]
        good = np.abs(fit.residuals).max() < _GOOD_LESSON + 4 * problem.noise
        lesson = Lesson(group.peaks[0].rt_s, form) if good else None
        return lesson, bool(suspects(fit, problem.noise))

    def part(
        self, group: PeakGroup, lessons: Sequence[Lesson], known_s: Sequence[float]
    ) -> list[Peak]:
        """What takes the place of the group's peaks: components, or the same with a reason."""
        if any("edited" in peak.flags for peak in group.peaks):
            return _kept(dict.fromkeys(group.peaks, "fit-edited"))
        try:
            stretch = self._stretch(group)
            others = [lesson for lesson in lessons if lesson.rt_s != stretch.tallest.rt_s]
            form = form_at(stretch.tallest.rt_s, others)
            problem, rough = with_hidden(stretch, form, known_s)
            if len(rough.curves) == 1:
                return list(group.peaks)
            fit = full_fit(problem, rough)
            fitted = fitted_peaks(stretch, fit)
            kept = objections(stretch, fitted)
            if len(kept) < len(group.peaks):
                sound = [each for each in fitted if each.was not in kept]
                return [*with_limits(stretch, fit, sound), *_kept(kept)]
        except _FAILURES:
            kept = dict.fromkeys(group.peaks, "fit-failed")
        if known_s and len(group.members) > 1:  # the listed peaks may still be parted
            return self.part(group, lessons, ())
        return _kept(kept)

    def _stretch(self, group: PeakGroup) -> Stretch:
        factor = factor_at(self.method, group.peaks[0].rt_s)
        return Stretch(self.trace, group, self.peaks, self.noise, factor)


def _kept(reasons: Mapping[Peak, str]) -> list[Peak]:
    return [replace(peak, flags=(*peak.flags, why)) for peak, why in reasons.items()]
