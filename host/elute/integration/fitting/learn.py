"""The shape of a run's peaks, learnt from those that stand alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elute.integration.fitting.shape import FORM, HIGHEST, LOWEST, Array
from elute.integration.fitting.stretch import PeakForm

# With no lone peak to learn from: a little tailing, and almost anything possible.
ANY_FORM = PeakForm(np.array([0, 0, -0.7, -2.5, 1.2]), np.diag([0.5, 0.7, 0.7, 1.5, 0.7]) ** 2)
# Two compounds on one column differ by this much, however alike the lone peaks are.
_COMPOUND_SD = np.array([0.1, 0.25, 0.25, 0.6, 0.3])
_TEACHERS = 5
_LOPSIDED = 1.4


@dataclass(frozen=True, eq=False)
class Lesson:
    """One lone peak's fitted form, with the width in seconds."""

    rt_s: float
    form: Array


def lopsided_forms(lean: float) -> list[PeakForm]:
    """Other forms to start from, for a peak whose back is `lean` times as long as its front.

    A fit finds the best shape near its start, and a sharp edge is far from any ordinary peak.
    """
    if 1 / _LOPSIDED < lean < _LOPSIDED:
        return []
    size = min(abs(np.log(lean)), 2.5)
    overloaded = [0, -np.sign(np.log(lean)) * (0.5 + 1.5 * size), -1.5, -3, 1.2]
    tailing = [0, 0, 1.7 * size - 0.2, -1.5, 1.7 * size + 1]
    starts = [overloaded, tailing] if lean > 1 else [overloaded]
    return [
        PeakForm(np.clip(each, LOWEST[FORM], HIGHEST[FORM]), ANY_FORM.covariance) for each in starts
    ]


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
