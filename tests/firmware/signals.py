"""Simulated detector signals whose true areas are known, for the integrator's tests."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.stats import exponnorm, norm

from elute.core.model import Trace
from elute.integration import integrate
from elute.method import parse_method


@dataclass(frozen=True)
class Bell:
    """A Gaussian, smeared by an exponential of `tail` sigmas."""

    centre_s: float
    sigma_s: float
    height: float
    tail: float = 0.0

    def density(self, times_s):
        if self.tail:
            return exponnorm.pdf(times_s, self.tail, self.centre_s, self.sigma_s)
        return norm.pdf(times_s, self.centre_s, self.sigma_s)

    def _top(self):
        times_s = self.centre_s + self.sigma_s * np.linspace(0, 4, 2001)
        density = self.density(times_s)
        return times_s[density.argmax()], density.max()

    @property
    def apex_s(self):
        return self._top()[0]

    @property
    def area(self):
        return self.height / self._top()[1]


def trace_of(bells, duration_s, rate_hz=20, noise=1.0, under=None, seed=0, memory_s=0):
    """`under(times_s)` adds a baseline; `memory_s` makes the noise correlated."""
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    signal = np.random.default_rng(seed).normal(0, noise, times_s.size)
    if memory_s:
        keep = np.exp(-1 / (memory_s * rate_hz))
        signal = lfilter([np.sqrt(1 - keep**2)], [1, -keep], signal)
    for bell in bells:
        signal += bell.area * bell.density(times_s)
    return Trace(signal + (under(times_s) if under else 0), 1 / rate_hz, unit="uV")


def peaks_of(trace, settings=""):
    return integrate(trace, parse_method(f"[integration]\n{settings}") if settings else None).peaks


def event(name, at_s, until_s=None):
    until = f'until = "{until_s} s"\n' if until_s else ""
    return f'[[integration.events]]\nevent = "{name}"\nat = "{at_s} s"\n{until}'


def errors_pct(peaks, bells):
    """Each area's error, once the peaks are shown to be those bells and no others."""
    found = [round(peak.rt_s, 1) for peak in peaks]
    assert len(peaks) == len(bells), found
    pairs = list(zip(peaks, bells, strict=True))
    assert all(abs(peak.rt_s - bell.apex_s) < bell.sigma_s for peak, bell in pairs), found
    return np.array([100 * (peak.area / bell.area - 1) for peak, bell in pairs])


def worst_pct(peaks, bells):
    return np.abs(errors_pct(peaks, bells)).max()
