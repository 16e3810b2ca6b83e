"""Tests of the unit's input and clock, measured on its raw samples."""

import numpy as np

from elute.core.model import Trace
from elute_hil.rig import signals
from elute_hil.rig.bench import RigBench
from elute_hil.rig.checks import RigCheck, judge

# What the unit is allowed. The rig's own errors are added to these.
OFFSET_OF_SPAN = 2e-4  # plus five times the noise limit
GAIN_PCT = 0.5
LINEARITY_PCT = 0.01  # plus the noise limit
TIMEBASE_PCT = 0.02
LATENCY_MS = 20.0
# About twice the data sheet's typical noise at the highest gain and 20 samples/s, or more.
NOISE_COUNTS = {"ads1220": 100, "ads1256": 30, "ads1115": 2}
ADC_CLOCK_PCT = {"ads1220": 2.0, "ads1256": 0.1, "ads1115": 10.0}

_ZERO_S = 120


def start(bench: RigBench) -> list[RigCheck]:
    """A dead line raises `NoStartError`, here as in any other test."""
    bench.record("start", signals.silence(3))
    return [judge("start-line", 0)]


def zero(bench: RigBench) -> list[RigCheck]:
    """The DAC is off and grounds the input, so its own offset and noise do not count."""
    trace = bench.record("zero", signals.silence(_ZERO_S)).trace
    assert trace is not None
    settled = trace.times_s > 1
    minutes, microvolts = trace.times_s[settled] / 60, 1e6 * trace.signal[settled]
    line = np.polyfit(minutes, microvolts, 1)
    noise_uv = 1e6 * _noise_limit_v(bench)
    offset_uv = 1e6 * OFFSET_OF_SPAN * bench.span_v + 5 * noise_uv
    rate_error = 1 / (trace.interval_s * bench.device["rate_hz"]) - 1
    return [
        judge("offset", microvolts.mean(), offset_uv, 1e6 * bench.errors.zero_v),
        judge("noise", float(np.std(microvolts - np.polyval(line, minutes))), noise_uv),
        judge("drift", line[0], noise_uv),
        judge("adc-clock", 100 * rate_error, ADC_CLOCK_PCT[bench.device["adc"]] + TIMEBASE_PCT),
    ]


def staircase(bench: RigBench) -> list[RigCheck]:
    trace = bench.record("staircase", signals.staircase(bench.span_v)).trace
    assert trace is not None
    slope, residuals_v = fit_stairs(trace, bench.span_v)
    pct_per_v = 100 / bench.span_v
    return [
        judge("gain", 100 * (slope - 1), GAIN_PCT, bench.errors.gain_pct),
        judge(
            "linearity",
            pct_per_v * np.abs(residuals_v).max(),
            LINEARITY_PCT + pct_per_v * _noise_limit_v(bench),
            pct_per_v * bench.errors.linearity_v,
        ),
    ]


def fit_stairs(trace: Trace, span_v: float) -> tuple[float, np.ndarray]:
    """The slope of read against played, and each step's distance from that line."""
    played_v = np.array(signals.STAIRS) * span_v
    middles_s = (np.arange(len(played_v)) + 0.5) * signals.STEP_S
    read_v = [trace.signal[abs(trace.times_s - s) < signals.STEP_S / 3].mean() for s in middles_s]
    line = np.polyfit(played_v, read_v, 1)
    return float(line[0]), read_v - np.polyval(line, played_v)


def timing(bench: RigBench) -> list[RigCheck]:
    """Two markers: the time between them tests the clock, and their line's origin the start."""
    played_s = [marker.rt_s for marker in signals.MARKERS]
    signal = signals.chromatogram(signals.MARKERS, played_s[-1] + 6, bench.span_v)
    trace = bench.record("timing", signal).trace
    assert trace is not None
    first_s, last_s = (_centre_s(trace, near_s) for near_s in played_s)
    slope = (last_s - first_s) / (played_s[1] - played_s[0])
    latency_s = played_s[0] - first_s / slope  # a late start makes every peak seem early
    return [
        judge("timebase", 100 * (slope - 1), TIMEBASE_PCT, bench.errors.clock_pct),
        judge("start-latency", 1000 * latency_s, LATENCY_MS, bench.errors.start_ms),
    ]


def _centre_s(trace: Trace, near_s: float) -> float:
    """The centre of gravity of a marker, weighted to its top, so the baseline does not count."""
    near = abs(trace.times_s - near_s) < 6
    signal = trace.signal[near]
    if not near.any() or np.ptp(signal) == 0:
        return float("nan")
    weights = np.maximum(signal - signal.min() - 0.1 * np.ptp(signal), 0) ** 2
    return float(np.average(trace.times_s[near], weights=weights))


def _noise_limit_v(bench: RigBench) -> float:
    return NOISE_COUNTS[bench.device["adc"]] * bench.device["volts_per_count"]
