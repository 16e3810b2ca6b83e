"""A look at the detector's signal between runs, for someone who has just wired a board up."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from elute.device.bodies import Device
from elute.device.data_sheets import typical_noise_v
from elute.language import Text

# Each share is of the range that the unit is set up for, which may be far less than the ADC's span.
NOISE_FACTOR = 5  # over the data sheet's typical figure: room for the circuit, and for chance
DETECTOR_NOISE_SHARE = 1.5e-5  # rms; what a quiet instrument may add
USELESS_NOISE_SHARE = 1e-3  # rms; with more, a peak of 1 % of the range is barely found
DRIFT_SHARE = 1e-2  # in a minute
HIGH_SHARE = 0.5
NEGATIVE_SHARE = -0.02  # twice as far below zero as an HP 5890 goes
NEGATIVE_V = -0.05  # half way to where a grounded input stops following


@dataclass(frozen=True)
class SignalCheck:
    level_v: float
    noise_v: float  # rms about a straight line
    drift_v_per_min: float
    clipped_pct: float
    rate_hz: float  # as measured against the crystal
    samples: int
    problems: tuple[Text, ...]
    noise_limit_v: float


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
    range_v = device.output_v
    typical_v = typical_noise_v(device.adc, device.rate_mhz / 1e3, device.range_uv / 1e6)
    limit_v = math.hypot(NOISE_FACTOR * typical_v, DETECTOR_NOISE_SHARE * range_v)
    found = {
        CLIPPED: clipped_pct > 0,
        _HIGH: not clipped_pct and level_v > HIGH_SHARE * range_v,
        NEGATIVE: level_v < max(NEGATIVE_V, NEGATIVE_SHARE * range_v) - typical_v,
        TOO_COARSE: typical_v > USELESS_NOISE_SHARE * range_v,
        NOISY: noise_v > limit_v,
        _DRIFTING: abs(drift) > DRIFT_SHARE * range_v + 3 * drift_error,
    }
    problems = tuple(problem for problem, present in found.items() if present)
    rate_hz = 1e9 / period_ns
    return SignalCheck(
        level_v, noise_v, drift, clipped_pct, rate_hz, len(counts), problems, limit_v
    )


CLIPPED = Text(
    "The signal is outside the ADC's range. Zero the detector, or set a larger range or divider."
)
_HIGH = Text("The baseline takes over half of the range, so peaks will clip. Zero the detector.")
NEGATIVE = Text("The signal is well below zero. Check that its two wires are not swapped.")
TOO_COARSE = Text(
    "This ADC's own noise is too large for so small a range. Use an ADS1256, or a lower rate."
)
NOISY = Text(
    "The signal is noisy. Join SIG+ to SIG− and try again. If the noise stays, check C1, the "
    "shield and the ground; if it goes, it comes from the instrument or its cable."
)
_DRIFTING = Text(
    "The signal is drifting. Let the instrument settle, or look for an unconnected input."
)
