"""Looking for a component that the integrator did not see."""

from collections.abc import Sequence

import numpy as np

from elute.integration.fitting.shape import Array, top_of
from elute.integration.fitting.solve import FitProblem, GroupFit, rough_fit
from elute.integration.fitting.stretch import PeakForm, Stretch

# Clear evidence is all of these. A wrong shape also leaves residuals, and any extra component
# lessens them; only a real one all but removes them.
_LEAST_MISFIT = 0.004  # the largest residual, as a share of the peak that it lies on
_LEAST_MISFIT_NOISES = 6
_LEAST_GAIN = 8  # times less chi-squared
_LEAST_SHARE = 0.05  # of its neighbour's height
_LEAST_APART = 0.75  # widths at half height, which is a resolution of 0.45
_LIKE_WIDTH = 1.35
_TRIED_APART = 1.1  # widths from an apex, on either side
_MOST_ADDED = 2


def with_hidden(
    stretch: Stretch, form: PeakForm, known_s: Sequence[float]
) -> tuple[FitProblem, GroupFit]:
    """The rough fit of the members, the components known to be there, and any that clearly are."""
    hidden_s = list(known_s)
    problem = stretch.problem(form, hidden_s)
    fit = rough_fit(problem, problem.expected)
    for _ in range(_MOST_ADDED):
        trials = []
        for point in _suspects(fit, problem.noise):
            more = stretch.problem(form, [*hidden_s, stretch.time_s(point)])
            trial = rough_fit(more, more.expected)
            if trial.chi_squared * _LEAST_GAIN < fit.chi_squared and _is_a_peak(trial.curves):
                trials.append(
                    (trial.chi_squared, stretch.time_s(top_of(trial.curves[-1])[0]), more, trial)
                )
                break
        if not trials:
            break
        _, time_s, problem, fit = trials[0]
        hidden_s.append(time_s)
    return problem, fit


def misfit_at(fit: GroupFit, noise: float) -> int | None:
    """The point where the fit is worst, if it is bad enough there to hide a component."""
    heights = fit.curves.max(1)[fit.curves.argmax(0)]
    misses = np.abs(fit.residuals) * (fit.curves.max(0) > heights / 100)
    clear = (misses > _LEAST_MISFIT_NOISES * noise) & (misses > _LEAST_MISFIT * heights)
    return int((misses * clear).argmax()) if clear.any() else None


def _suspects(fit: GroupFit, noise: float) -> list[float]:
    """Either side of the component that fits worst."""
    if (worst := misfit_at(fit, noise)) is None:
        return []
    owner = fit.curves.argmax(0)
    apex, _, width = top_of(fit.curves[owner[worst]])
    likelier = 1 if fit.curves[owner[worst]] @ (np.arange(len(owner)) - apex) > 0 else -1
    points = (apex + side * _TRIED_APART * width for side in (likelier, -likelier))
    return [point for point in points if 0 < point < len(owner) - 1]


def _is_a_peak(curves: Array) -> bool:
    *others, (apex, height, width) = map(top_of, curves)
    near_apex, near_height, near_width = min(others, key=lambda top: abs(top[0] - apex))
    return (
        height > _LEAST_SHARE * near_height
        and abs(apex - near_apex) > _LEAST_APART * near_width
        and 1 / _LIKE_WIDTH < width / near_width < _LIKE_WIDTH
        and width / 2 < apex < len(curves[0]) - width / 2
    )
