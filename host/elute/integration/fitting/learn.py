"""The shape of a run's peaks, learnt from those that stand alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elute.integration.fitting.shape import Array
from elute.integration.fitting.stretch import PeakForm

# With no lone peak to learn from: a little tailing, and almost anything possible.
ANY_FORM = PeakForm(np.array([0, 0, -0.7, -2.5, 1.2]), np.diag([0.5, 0.7, 0.7, 1.5, 0.7]) ** 2)
# Two compounds on one column differ by this much, however alike the lone peaks are.
_COMPOUND_SD = np.array([0.1, 0.25, 0.25, 0.6, 0.3])
_TEACHERS = 5


@dataclass(frozen=True, eq=False)
class Lesson:
    """One lone peak's fitted form, with the width in seconds."""

    rt_s: float
    form: Array


def form_at(time_s: float, lessons: Sequence[Lesson]) -> PeakForm:
    """The mean of the nearest lone peaks. Where they are few or unlike, it binds the fit less."""
    near = sorted(lessons, key=lambda lesson: abs(lesson.rt_s - time_s))[:_TEACHERS]
    if not near:
        return ANY_FORM
    forms = np.array([lesson.form for lesson in near])
    weights = 1 / np.arange(1, len(near) + 1)
    mean = np.average(forms, 0, weights)
    scatter = (forms - mean).T @ (forms - mean) / max(len(near) - 1, 1)
    unknown = ANY_FORM.covariance / (1 + len(near)) ** 2
    return PeakForm(mean, scatter + np.diag(_COMPOUND_SD**2) + unknown, learnt=True)
