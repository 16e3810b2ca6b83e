"""Looking for a component that the integrator did not see."""

from collections.abc import Sequence

import numpy as np

from elute.integration.fitting.learn import lopsided_forms
from elute.integration.fitting.shape import LEAN, top_of
from elute.integration.fitting.solve import FitProblem, GroupFit, rough_fit
from elute.integration.fitting.stretch import PeakForm, Stretch

# Clear evidence is all of these. A wrong shape also leaves residuals, and any extra component
# lessens them. Only a real one all but removes them, and has its neighbour's shape.
_LEAST_MISFIT = 0.005  # the largest residual, as a share of the peak that it lies on
_LEAST_MISFIT_NOISES = 5
_LEAST_GAIN = 8  # times less chi-squared
_LIKE_FORM = 0.5  # in the units of `shape`'s parameters
_SURE_GAIN = 50  # with this much, the component may lean or tail in its own way
_LIKE_WIDTH = 1.35
_LEAST_SHARE = 0.05  # of its neighbour's height
_LEAST_APART = 0.75  # widths at half height, which is a resolution of 0.45
_TRIED_APART = 1.1  # widths from an apex, on either side
_MOST_ADDED = 2
_MAIN_MISFIT = 0.8  # of the squared residuals: with less in one place, one component cannot do


def best_start(
    stretch: Stretch, form: PeakForm, hidden_s: Sequence[float] = ()
) -> tuple[PeakForm, FitProblem, GroupFit]:
    """The rough fit from the given form or, where that fits badly, from a lopsided one."""
    fit = rough_fit(problem := stretch.problem(form, hidden_s))
    for other in lopsided_forms(stretch.lean):
        if np.abs(fit.residuals).max() > _LEAST_MISFIT + _LEAST_MISFIT_NOISES * problem.noise:
            trial = rough_fit(tried := stretch.problem(other, hidden_s))
            if trial.chi_squared < fit.chi_squared:
                form, problem, fit = other, tried, trial
    return form, problem, fit


def with_hidden(
    stretch: Stretch, form: PeakForm, known_s: Sequence[float]
) -> tuple[FitProblem, GroupFit]:
    """The rough fit of the members, the components known to be there, and any that clearly are."""
    hidden_s = list(known_s)
    form, problem, fit = best_start(stretch, form, hidden_s)
    for _ in range(_MOST_ADDED):
        for point in suspects(fit, problem.noise):
            more = stretch.problem(form, [*hidden_s, stretch.time_s(point)])
            trial = rough_fit(more)
            floor = problem.used.sum() / 2  # noise leaves more than this, whatever is fitted
            gain = (fit.chi_squared - floor) / max(trial.chi_squared - floor, floor)
            if _is_clear(trial, gain):
                hidden_s.append(stretch.time_s(top_of(trial.curves[-1])[0]))
                problem, fit = more, trial
                break
        else:
            break
    return problem, fit


def suspects(fit: GroupFit, noise: float) -> list[float]:
    """The points on either side of the component that fits worst, if it is bad enough."""
    owner = fit.curves.argmax(0)
    heights = fit.curves.max(1)[owner]
    misses = np.abs(fit.residuals) * (fit.curves.max(0) > heights / 100)
    misses *= (misses > _LEAST_MISFIT_NOISES * noise) & (misses > _LEAST_MISFIT * heights)
    if not misses.any():
        return []
    curve = fit.curves[owner[misses.argmax()]]
    apex, _, width = top_of(curve)
    offsets = np.arange(len(curve)) - apex
    squares = fit.residuals**2
    if squares[np.abs(offsets) < 4 * width].sum() < _MAIN_MISFIT * squares.sum():
        return []
    likelier = 1 if curve @ offsets > 0 else -1
    points = (apex + side * _TRIED_APART * width for side in (likelier, -likelier))
    return [point for point in points if 0 < point < len(curve) - 1]


def _is_clear(trial: GroupFit, gain: float) -> bool:
    """Whether its last component is a peak in its own right."""
    *others, (apex, height, width) = map(top_of, trial.curves)
    near = min(range(len(others)), key=lambda at: abs(others[at][0] - apex))
    near_apex, near_height, near_width = others[near]
    unlike = np.abs(trial.parameters[-1, LEAN:] - trial.parameters[near, LEAN:]).max()
    return (
        gain > (_LEAST_GAIN if unlike < _LIKE_FORM else _SURE_GAIN)
        and height > _LEAST_SHARE * near_height
        and abs(apex - near_apex) > _LEAST_APART * near_width
        and 1 / _LIKE_WIDTH < width / near_width < _LIKE_WIDTH
        and width / 2 < apex < trial.curves.shape[1] - width / 2
    )
