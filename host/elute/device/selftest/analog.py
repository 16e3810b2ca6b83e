"""The converter itself, and then the input circuit ahead of it."""

import math

import numpy as np

from elute.device import signal_check
from elute.device.bodies import Device
from elute.device.data_sheets import typical_noise_v
from elute.device.selftest.check import UnitCheck, in_volts, judged
from elute.device.selftest.probe import Conversions, WireReading
from elute.language import Text

AVDD_V = (3.1, 3.5)  # the Pico's 3.3 V, within 6 %
SUPPLY_MONITOR_DIVIDES_BY = 4
SHORT_OFFSET_V = 100e-6  # 25 times the ADS1220's typical offset
NOISE_FACTOR = 2  # over the data sheet's typical figure, which is of a quiet test board
GROUNDED_V = (-0.1, 0.1)
BIASED_V = (0.52, 0.76)  # R8 and R9 give 0.64 V from 5 V
FLOATING_V = (0.825, 2.475)  # where the ADS1220's amplifier works
OPEN_STEP_V = 0.5  # from 10 µA: 50 kΩ, which is far more than any output with R1 and R2
MAINS_HZ = (50, 60)
HUM_SHARE = 0.005  # of the range, in amplitude; the ADC's filter leaves a hundredth of that or less


def adc_supply(monitor: Conversions) -> UnitCheck:
    avdd_v = SUPPLY_MONITOR_DIVIDES_BY * float(monitor.volts.mean())
    remedy = Text("Check that AVDD goes to 3.3 V (pin 36), and AVSS to ground.")
    sound = AVDD_V[0] <= avdd_v <= AVDD_V[1]
    found = Text("{volts} at AVDD", volts=in_volts(avdd_v))
    return judged("adc-supply", found, None if sound else remedy, avdd_v, AVDD_V[0], "V")


def internal_short(short: Conversions) -> UnitCheck:
    offset_v = float(short.volts.mean())
    found, remedy = in_volts(offset_v), None
    if not np.ptp(short.codes):
        found = Text("always the same code")
    if not np.ptp(short.codes) or abs(offset_v) > SHORT_OFFSET_V:
        remedy = Text(
            "The ADC does not convert as it should. Check its analog supply: AVDD, or the module's "
            "5 V pin. If that is right, change the module."
        )
    return judged("adc-short", found, remedy, offset_v, SHORT_OFFSET_V, "V")


def adc_noise(adc: str, short: Conversions) -> UnitCheck:
    noise_v = float(np.std(short.volts, ddof=1))
    typical_v = typical_noise_v(adc, short.rate_hz, short.full_scale_v)
    remedy = Text(
        "The noise arises inside the unit. Check the ADC's supply capacitors and its ground wire, "
        "move U3 away from it, and try another USB port."
    )
    limit_v = NOISE_FACTOR * typical_v
    found = Text(
        "{noise} rms; the data sheet has {typical}",
        noise=in_volts(noise_v),
        typical=in_volts(typical_v),
    )
    return judged("adc-noise", found, remedy if noise_v > limit_v else None, noise_v, limit_v, "V")


def input_reference(wires: WireReading, low_side: Conversions) -> UnitCheck:
    """Both inputs must lie where the ADC can follow them, whatever their difference."""
    level_v = float(low_side.volts.mean())
    if wires.biased:
        least_v, most_v = BIASED_V[0], (FLOATING_V if wires.floating else BIASED_V)[1]
        remedy = Text(
            "SIG− should be at 0.64 V. Check R8 and R9, that SIG− has no link to ground, that "
            "AINCOM has one, and that the USB isolator is in place."
        )
    elif wires.floating:
        least_v, most_v = FLOATING_V
        remedy = Text("The config says floating, but SIG− is not near mid-supply. Check its bias.")
    else:
        least_v, most_v = GROUNDED_V
        remedy = Text("SIG− is not at ground. Close JP1, and check R2.")
    sound = least_v <= level_v <= most_v
    return judged(
        "input-reference", in_volts(level_v), None if sound else remedy, level_v, None, "V"
    )


def input_connected(signal: Conversions, driven: Conversions) -> UnitCheck:
    """The ADC's test current charges an open input towards the supply."""
    step_v = float(driven.volts[-1] - signal.volts.mean())
    if step_v < OPEN_STEP_V:
        return judged("input-connected", Text("a test current flows"), None)
    remedy = Text(
        "Connect the instrument, or join SIG+ to SIG−. If that is done, check the cable, R1 and R2."
    )
    return judged("input-connected", Text("the input is open"), remedy)


def input_signal(device: Device, signal: Conversions) -> list[UnitCheck]:
    """Its level and its noise, by the same rules as `elute devices`."""
    numbers, period_ns = np.arange(len(signal.codes)), round(1e9 / signal.measured_hz)
    seen = signal_check.measure(numbers, signal.codes, period_ns, device)

    def problem(*wanted: Text) -> Text | None:
        return next((each for each in wanted if each in seen.problems), None)

    found = Text(
        "{noise} rms; at most {limit}",
        noise=in_volts(seen.noise_v),
        limit=in_volts(seen.noise_limit_v),
    )
    off_scale = problem(signal_check.NEGATIVE, signal_check.CLIPPED)
    noisy = problem(signal_check.TOO_COARSE, signal_check.NOISY)
    return [
        judged("input-level", in_volts(seen.level_v), off_scale, seen.level_v, None, "V"),
        judged("input-noise", found, noisy, seen.noise_v, seen.noise_limit_v, "V"),
    ]


def hum(device: Device, fast: Conversions) -> UnitCheck:
    """Sine waves fitted at a rate that rejects neither mains frequency."""
    times_s = np.arange(len(fast.codes)) / fast.measured_hz
    volts = fast.codes * device.volts_per_count
    amplitudes_v = {}
    for mains_hz in MAINS_HZ:
        turns = 2 * math.pi * mains_hz * times_s
        terms = np.column_stack([np.sin(turns), np.cos(turns), np.ones_like(turns), times_s])
        fitted = np.linalg.lstsq(terms, volts, rcond=None)[0]
        amplitudes_v[mains_hz] = math.hypot(fitted[0], fitted[1])
    mains_hz = max(amplitudes_v, key=amplitudes_v.__getitem__)
    hum_v, limit_v = amplitudes_v[mains_hz], HUM_SHARE * device.output_v
    remedy = Text(
        "Look for a ground loop. Fit the USB isolator, and join the cable's shield at the unit's "
        "end only."
    )
    found = Text(
        "{hum} at {mains} Hz; at most {limit}",
        hum=in_volts(hum_v),
        mains=mains_hz,
        limit=in_volts(limit_v),
    )
    return judged("hum", found, remedy if hum_v > limit_v else None, hum_v, limit_v, "V")
