"""A look at the detector's signal between runs, for someone who has just wired a board up."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elute.device.bodies import Device
from elute.language import Text

NOISY_SHARE = 1e-3  # of the range, rms
DRIFT_SHARE = 1e-2  # of the range, in a minute
HIGH_SHARE = 0.5
NEGATIVE_V = -0.1  # below this an input on a single supply is out of bounds


@dataclass(frozen=True)
class SignalCheck:
    level_v: float
    noise_v: float  # rms about a straight line
    drift_v_per_min: float
    clipped_pct: float
    rate_hz: float  # as measured against the crystal
    samples: int
    problems: tuple[Text, ...]


def measure(
    numbers: NDArray[np.int64], counts: NDArray[np.int32], period_ns: int, device: Device
) -> SignalCheck:
    """`numbers` says which conversion each count is, since some may have been lost."""
    minutes = (numbers - numbers.mean()) * period_ns / 60e9
    signal = counts * device.volts_per_count
    level_v = float(signal.mean())
    drift = float(minutes @ (signal - level_v) / (minutes @ minutes))
    noise_v = float(np.std(signal - drift * minutes, ddof=2))
    drift_error = noise_v / float(np.sqrt(minutes @ minutes))
    clipped_pct = 100 * float(np.mean((counts <= device.lowest) | (counts >= device.highest)))
    range_v = device.range_uv / 1e6
    found = {
        _CLIPPED: clipped_pct > 0,
        _HIGH: not clipped_pct and level_v > HIGH_SHARE * range_v,
        _NEGATIVE: level_v < max(NEGATIVE_V, -0.05 * range_v),
        _NOISY: noise_v > NOISY_SHARE * range_v,
        _DRIFTING: abs(drift) > DRIFT_SHARE * range_v + 3 * drift_error,
    }
    problems = tuple(problem for problem, present in found.items() if present)
    return SignalCheck(level_v, noise_v, drift, clipped_pct, 1e9 / period_ns, len(counts), problems)


_CLIPPED = Text(
    "The signal is outside the ADC's range. Zero the detector, or set a larger range or divider."
)
_HIGH = Text("The baseline takes over half of the range, so peaks will clip. Zero the detector.")
_NEGATIVE = Text("The signal is well below zero. Check that its two wires are not swapped.")
_NOISY = Text(
    "The signal is noisy. Look for a loose or unconnected input, and check the shield and ground."
)
_DRIFTING = Text(
    "The signal is drifting. Let the instrument settle, or look for an unconnected input."
)
