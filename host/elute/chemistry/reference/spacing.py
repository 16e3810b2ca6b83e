"""Rough retention indices with no ladder: a run's named peaks stand in for the alkanes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.polynomial import Polynomial

from elute.chemistry.identification.library import Library
from elute.chemistry.reference.pattern import Array, robust_sd
from elute.core.model import Phase

_LEAST_NAMES = 5
_ENOUGH_TO_BEND = 8
_LEAST_SD = {"dimethylsilicone": 6.0, "5phenyl": 6.0, "peg": 14.0}  # as published indices differ
_MOST_SD = 30.0  # beyond this, the names do not fall as they would on that phase
_BEYOND = 0.2  # of the distance past the first or last name: the error of carrying on


@dataclass(frozen=True)
class Spacing:
    phase: Phase
    line: Polynomial  # the index, against the time or its logarithm
    isothermal: bool
    sd: float

    def distance(self, times_s: Array, index: float) -> tuple[Array, Array]:
        """How far each time's index is from this one, and the SD of that."""
        places = np.log(times_s) if self.isothermal else times_s
        inside = np.clip(places, *self.line.domain)
        beyond = (places - inside) * self.line.deriv()(inside)
        return self.line(inside) + beyond - index, np.hypot(self.sd, _BEYOND * beyond)


def spacing_of(
    times_s: Mapping[str, float], library: Library, phase: Phase | None
) -> Spacing | None:
    """`times_s` is by name. Where the phase is not known, the one that fits best is taken."""
    fits = [
        fit
        for each in ([phase] if phase else get_args(Phase))
        for isothermal in (False, True)
        if (fit := _fit(times_s, library, each, isothermal))
    ]
    return min(fits, key=lambda fit: fit.sd, default=None)


def index_of(name: str, library: Library, phase: Phase) -> float | None:
    compound = library.find(name)
    return compound.indices[phase].ri if compound and phase in compound.indices else None


def _fit(
    times_s: Mapping[str, float], library: Library, phase: Phase, isothermal: bool
) -> Spacing | None:
    known = {t: index for name, t in times_s.items() if (index := index_of(name, library, phase))}
    if len(known) < _LEAST_NAMES:
        return None
    places, indices = np.array(list(known.items())).T
    places = np.log(places) if isothermal else places
    degree, weights = 1 + (len(known) >= _ENOUGH_TO_BEND), np.ones(len(known))
    for _ in range(3):  # a wrong name loses its weight
        line = Polynomial.fit(places, indices, degree, w=weights)
        errors = indices - line(places)
        weights = 1 / np.hypot(1, errors / (2 * _LEAST_SD[phase]))
    sd = float(np.hypot(_LEAST_SD[phase], max(robust_sd(errors), errors.std() / 2)))
    rising = (line.deriv()(line.domain) > 0).all()
    return Spacing(phase, line, isothermal, sd) if rising and sd <= _MOST_SD else None
