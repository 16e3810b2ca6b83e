"""What the ADCs' data sheets promise: SBAS501 (ADS1220), SBAS288 (ADS1256), SBAS444 (ADS1115)."""

import math

import numpy as np

# How far a sound chip's rate may be from the nominal one. The ADS1220's clock may be 2 % off, and
# its rates are themselves rounded by up to 1.4 %.
RATE_TOLERANCE = {"ads1220": 0.04, "ads1256": 0.01, "ads1115": 0.11}

_FULL_SCALE_AT_GAIN_1_V = {"ads1220": 2.048, "ads1256": 5.0}
_ADS1115_STEPS = 1 << 15  # its noise is one step, at every rate

# Typical noise in µV rms with the inputs shorted: the gains, and then a row for each rate.
_NOISE_UV: dict[str, tuple[tuple[int, ...], dict[float, tuple[float, ...]]]] = {
    "ads1220": (
        (1, 4, 16, 128),  # the amplifier is bypassed up to gain 4
        {
            20: (3.89, 1.26, 0.35, 0.09),
            45: (6.97, 1.41, 0.50, 0.12),
            90: (8.50, 2.07, 0.65, 0.18),
            175: (12.99, 3.04, 1.01, 0.26),
            330: (18.18, 4.71, 1.45, 0.34),
            600: (25.29, 6.27, 2.10, 0.55),
            1000: (38.04, 9.48, 2.95, 0.70),
        },
    ),
    "ads1256": (
        (1, 64),
        {10: (0.339, 0.061), 25: (0.494, 0.093), 60: (0.692, 0.131), 100: (0.875, 0.169)},
    ),
}


def typical_noise_v(adc: str, rate_hz: float, full_scale_v: float) -> float:
    """Rms, in the same volts as `full_scale_v`: at the ADC's pins, or ahead of a divider.

    A divider is not told apart from a lower gain. That hardly matters, since at low gains the
    noise is nearly the same share of any full scale.
    """
    if adc not in _NOISE_UV:
        return full_scale_v / _ADS1115_STEPS
    gains, rows = _NOISE_UV[adc]
    doublings = max(math.ceil(math.log2(_FULL_SCALE_AT_GAIN_1_V[adc] / full_scale_v) - 0.01), 0)
    divider = full_scale_v * 2**doublings / _FULL_SCALE_AT_GAIN_1_V[adc]
    listed_hz = max((each for each in rows if each <= rate_hz), default=min(rows))
    listed_uv = 2 ** float(np.interp(doublings, np.log2(gains), np.log2(rows[listed_hz])))
    return float(1e-6 * listed_uv * math.sqrt(max(rate_hz / listed_hz, 1)) * divider)
