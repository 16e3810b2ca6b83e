"""The family of shapes that is fitted: a peak that may front, with a quick tail and a slow one.

The core is Haarhoff and Van der Linde's peak, a Gaussian that leans as the column is overloaded.
It passes through an exponential decay, and a share of it passes through a second, slower one.
With no lean and no slow share, that is the exponentially modified Gaussian.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import expit, ndtr

Array = NDArray[Any]

# A component's parameters, each on a scale where any real number will do. Times are in points.
AREA = 0  # log
CENTRE = 1
WIDTH = 2  # log of the core's sigma, as it would be with no lean
LEAN = 3  # asinh of half the distortion; above zero the peak fronts
TAIL = 4  # log of the quick decay time over sigma
SLOW_SHARE = 5  # logit
SLOW_TAIL = 6  # log of the slow decay time over sigma
PARAMETERS = 7
FORM = slice(WIDTH, PARAMETERS)  # those that neighbours share

# Beyond these the arithmetic overflows, or a peak falls between two points.
LOWEST = np.array([-30, -np.inf, -0.7, -4.5, -4, -9, -1])
HIGHEST = np.array([30, np.inf, 7, 4.5, 3.5, 3, 5])

_DAMPING = 6.0  # of the transform, so that e^-6 at most of a slow tail wraps round to the start
_LEAN_STEP = 1e-5


class ShapeGrid:
    """Evaluates components at the points 0 to `size` - 1. The decays are applied by FFT."""

    def __init__(self, size: int, lead: int, averaged: float = 0.0) -> None:
        """A peak may start `lead` points early. A point is a mean over `averaged` of a step."""
        self._kept = slice(lead, lead + size)
        self._length = next_fast_len(size + 2 * lead + size // 4, real=True)
        self._times = np.arange(self._length) - float(lead)
        rate = _DAMPING / self._length
        self._damp = np.exp(-rate * self._times)
        self._laplace = rate + 2j * np.pi * np.fft.rfftfreq(self._length)
        self._mean = 1 + (averaged * self._laplace) ** 2 / 24

    def curves(self, parameters: Array) -> Array:
        """A row for each component."""
        return self._evaluate(parameters, slopes=False)[:, 0]

    def slopes(self, parameters: Array) -> Array:
        """The derivatives, by component, parameter and point. That by AREA is the curve itself."""
        return self._evaluate(parameters, slopes=True)

    def _evaluate(self, parameters: Array, slopes: bool) -> Array:
        area, centre, width, lean, tail, share, slow_tail = parameters.T[:, :, None]
        sigma, share, s = np.exp(width), expit(share), self._laplace
        z = (self._times - centre) / sigma

        def core(lean: Array) -> tuple[Array, Array]:
            """With its derivative by `z`. Leaning neither moves its apex much, nor widens it."""
            distortion = 2 * np.sinh(lean) + 1e-12
            narrowing = (1 + distortion**2 / 120) ** 0.25
            own_z = z * narrowing + distortion / (4 * np.pi**2 + distortion**2 / 4) ** 0.25
            normal, after = np.exp(-own_z * own_z / 2) / np.sqrt(2 * np.pi), ndtr(-own_z)
            gain, spread = np.expm1(distortion), ndtr(own_z) + np.exp(distortion) * after
            values = np.exp(area) * narrowing / sigma * gain / distortion * normal / spread
            values *= self._damp
            return values, values * (gain * normal / spread - own_z) * narrowing

        values, by_z = core(lean)
        quick, slow = 1 / (1 + s * sigma * np.exp(tail)), 1 / (1 + s * sigma * np.exp(slow_tail))
        first = quick * self._mean
        both = first * (1 - share + share * slow)
        if not slopes:
            spectra = (rfft(values) * both)[:, None]
        else:
            by_lean = (core(lean + _LEAN_STEP)[0] - values) / _LEAN_STEP
            plain, *moved = rfft([values, -by_z / sigma, -values - z * by_z, by_lean])
            by_tail = plain * both * (quick - 1)
            by_share = plain * first * (slow - 1) * share
            by_slow = by_share * slow
            by_width = moved[1] * both + by_tail + by_slow
            rows = [plain * both, moved[0] * both, by_width, moved[2] * both, by_tail]
            spectra = np.stack([*rows, by_share * (1 - share), by_slow], axis=1)
        return irfft(spectra, self._length)[..., self._kept] / self._damp[self._kept]


def top_of(curve: Array) -> tuple[float, float, float]:
    """The apex, the height and the width at half height, in points."""
    at = int(curve.argmax())
    apex, height = float(at), float(curve[at])
    if 0 < at < len(curve) - 1:
        left, _, right = curve[at - 1 : at + 2]
        shift = (right - left) / (2 * (2 * height - left - right) or 1.0)
        apex, height = float(at + shift), float(height + shift * (right - left) / 4)
    steps = np.maximum(np.abs(np.diff(curve)), 1e-300)
    above = np.clip((np.maximum(curve[:-1], curve[1:]) - height / 2) / steps, 0, 1)
    return apex, height, max(float(above.sum()), 1.0)


def proportions(form: Array) -> tuple[float, float, float]:
    """Of a peak of this form, in sigmas: centre to apex, width at half height, area over height."""
    sigma, centre = 6.0, 90.0
    curve = ShapeGrid(256, 0).curves(np.array([[0, centre, np.log(sigma), *form[1:]]]))[0]
    apex, height, width = top_of(curve)
    return (apex - centre) / sigma, width / sigma, 1 / height / sigma
