"""When a compound leaves a GC column, from its retention index and the oven programme.

An n-alkane's retention factor k follows van 't Hoff's law, with ln k and the enthalpy both rising
by a fixed step for each carbon. A band crosses 1 / (t_M (1 + k)) of the column each second.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Phase

_GAS_KJ_PER_MOL_K = 8.314e-3
_ZERO_DEGC_K = 273.15
_REFERENCE_K = 373.15
_STEP_S = 0.25


@dataclass(frozen=True)
class _Solubility:
    """Round figures typical of a phase, not measurements of any one column."""

    decane_k: float  # at 100 °C, with a phase ratio of 250
    ln_k_per_carbon: float
    decane_kj_per_mol: float
    kj_per_mol_per_carbon: float


_PHASES: dict[Phase, _Solubility] = {
    "dimethylsilicone": _Solubility(1.45, 0.66, 40.0, 3.8),
    "5phenyl": _Solubility(1.40, 0.66, 40.0, 3.8),
    "peg": _Solubility(0.22, 0.56, 31.0, 3.1),
}


@dataclass(frozen=True)
class Programme:
    """Isothermal at `start_degc`, or one linear ramp from the moment of injection."""

    start_degc: float
    degc_per_min: float = 0.0
    end_degc: float = 0.0

    @property
    def isothermal(self) -> bool:
        return self.degc_per_min == 0

    def degc(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        ramp = self.start_degc + self.degc_per_min * times_s / 60
        return ramp if self.isothermal else np.minimum(ramp, self.end_degc)


class Retention:
    """One column in one oven, at a constant flow."""

    def __init__(
        self, phase: Phase, phase_ratio: float, hold_up_s: float, oven: Programme, length_s: float
    ) -> None:
        self._solubility = _PHASES[phase]
        self._phase_ratio = phase_ratio
        self._hold_up_s = hold_up_s
        self._oven = oven
        self._times_s = np.arange(0, 2 * length_s + 1200, _STEP_S)
        self._travel_s = cache(self._crossing_s)

    def time_s(self, index: float) -> float:
        """Infinite for a compound that stays on the column until long after the run."""
        carbon = index / 100
        if self._oven.isothermal or carbon == int(carbon):
            return self._travel_s(carbon)
        # Indices published for programmed runs are defined by this straight line between alkanes.
        before, after = self._travel_s(int(carbon)), self._travel_s(int(carbon) + 1)
        return after if np.isinf(after) else before + (carbon - int(carbon)) * (after - before)

    def spread_s(self, index: float, time_s: float) -> float:
        """The band's sigma times √N. It is set by the band's speed as it leaves the column."""
        return self._hold_up_s * (1 + float(self._factor(index / 100, np.array([time_s]))[0]))

    def _crossing_s(self, carbon: float) -> float:
        speed = 1 / (self._hold_up_s * (1 + self._factor(carbon, self._times_s + _STEP_S / 2)))
        crossed = np.concatenate([[0], np.cumsum(speed[:-1]) * _STEP_S])
        return float(np.interp(1, crossed, self._times_s, right=np.inf))

    def _factor(self, carbon: float, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        phase = self._solubility
        enthalpy = phase.decane_kj_per_mol + (carbon - 10) * phase.kj_per_mol_per_carbon
        coldness = 1 / (self._oven.degc(times_s) + _ZERO_DEGC_K) - 1 / _REFERENCE_K
        ln_k = (carbon - 10) * phase.ln_k_per_carbon + enthalpy / _GAS_KJ_PER_MOL_K * coldness
        return phase.decane_k * 250 / self._phase_ratio * np.exp(ln_k)
