"""The shape of a peak: a Gaussian with an exponential tail, placed by its apex and width."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

HALF_HEIGHT_SIGMAS = 2.35482  # a Gaussian's width at half height
_STEP = 0.004  # of the tabulated shape, in sigmas


def peak_shape(
    times_s: NDArray[np.float64], apex_s: float, width_half_s: float, tailing: float
) -> NDArray[np.float64]:
    """A peak of unit area. `tailing` is the tail's time constant over the Gaussian's sigma."""
    widths, density = _unit_shape(tailing)
    return np.interp((times_s - apex_s) / width_half_s, widths, density, 0, 0) / width_half_s


def peak_height(width_half_s: float, tailing: float) -> float:
    """The height of a peak of unit area."""
    return float(_unit_shape(tailing)[1].max()) / width_half_s


@cache
def _unit_shape(tailing: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The shape with its apex at 0, and with a width at half height and an area of 1."""
    sigmas = np.arange(-7, 7, _STEP)
    density = np.exp(-(sigmas**2) / 2)
    if tailing > 0:
        density = np.convolve(density, np.exp(-np.arange(0, 18 * tailing, _STEP) / tailing))
    places = np.arange(len(density), dtype=np.float64)
    top = int(density.argmax())
    half = density[top] / 2
    front = np.interp(half, density[:top], places[:top])
    back = np.interp(-half, -density[top:], places[top:])
    width = back - front
    return (places - top) / width, density / density.sum() * width
