"""Tests of the peak table that the unit sends, against peaks of known size."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elute.core.model import Peak, Run, Trace
from elute.integration import integrate
from elute.jobs.runs import method_of
from elute.language import Text
from elute_hil.rig import signals
from elute_hil.rig.analog import LATENCY_MS, TIMEBASE_PCT
from elute_hil.rig.bench import RigBench
from elute_hil.rig.checks import RigCheck, judge, unmeasured
from elute_hil.rig.signals import INJECTION, INJECTION_S, Bump

INJECTIONS = 10
# What the unit is allowed. The rig's own errors are added to these.
APEX_MS = 20.0  # plus the limits on latency and timebase
RETENTION_SD_MS = 15.0
AREA_PCT = 1.0
AREA_RSD_PCT = 0.25
DROP_LINE_PCT = 1.3  # what a faultless drop line at the valley takes from the pair's smaller peak
MAIN_PEAK = 0.05  # of the span: smaller peaks of a replayed run are not judged

_NOT_FOUND = Peak(math.nan, math.nan)


def injections(bench: RigBench) -> list[RigCheck]:
    runs = [
        bench.record(f"injection {seed}", _injection(bench, seed))
        for seed in range(1, INJECTIONS + 1)
    ]
    found = [[_nearest(run, bump.rt_s, bump.width_half_s) for bump in INJECTION] for run in runs]
    missed = sum(peak is _NOT_FOUND for peaks in found for peak in peaks)
    false = sum(len(run.peaks) for run in runs) - (INJECTIONS * len(INJECTION) - missed)
    times_ms = 1000 * np.array([[peak.rt_s for peak in peaks] for peaks in found])
    errors_ms = times_ms - [1000 * bump.rt_s for bump in INJECTION]
    errors_pct = np.array([_area_errors_pct(run, INJECTION, bench.span_v) for run in runs])
    ms_per_pct = 10 * INJECTION[-1].rt_s
    return [
        judge("peak-count", missed + false),
        judge(
            "retention-accuracy",
            _worst(errors_ms),
            APEX_MS + LATENCY_MS + TIMEBASE_PCT * ms_per_pct,
            bench.errors.start_ms + bench.errors.clock_pct * ms_per_pct,
        ),
        judge(
            "retention-repeatability",
            _worst(times_ms.std(axis=0, ddof=1)),
            RETENTION_SD_MS,
            bench.errors.start_ms,
        ),
        judge("area-accuracy", _worst(errors_pct), AREA_PCT, _rig_area_pct(bench, INJECTION)),
        judge("area-repeatability", _worst(errors_pct.std(axis=0, ddof=1)), AREA_RSD_PCT),
    ]


def fused_pair(bench: RigBench) -> list[RigCheck]:
    pair = signals.FUSED_PAIR
    run = bench.record("fused pair", signals.chromatogram(pair, 40, bench.span_v, seed=0))
    error_pct = _worst(_area_errors_pct(run, pair, bench.span_v))
    return [judge("fused-pair", error_pct, AREA_PCT + DROP_LINE_PCT, _rig_area_pct(bench, pair))]


def overload(bench: RigBench) -> list[RigCheck]:
    """Past the ADC's range where the DAC can reach it; else a detector that saturates below."""
    range_v = bench.device["range_v"]
    top_v = 1.1 * range_v if bench.reach_v >= 1.1 * range_v else bench.span_v
    big, after = Bump(15, 3 * top_v / bench.span_v, 3.0), Bump(35, 0.3, 2.0)
    signal = signals.chromatogram([big, after], 50, bench.span_v, seed=0)
    signal = replace(signal, signal=np.minimum(signal.signal, top_v))
    run = bench.record("overload", signal, clip_v=None if top_v > range_v else 0.97 * top_v)
    flagged = ["clipped" in peak.flags for peak in run.peaks]
    wrong = abs(len(flagged) - 2) + (flagged[:1] != [True]) + sum(flagged[1:])
    (error_pct,) = _area_errors_pct(run, [after], bench.span_v)
    return [
        judge("overload", wrong),
        judge("overload-recovery", error_pct, AREA_PCT, _rig_area_pct(bench, [after])),
    ]


def replay(bench: RigBench, original: Run) -> list[RigCheck]:
    """The truth is the host's table of the signal as a faultless unit would have sampled it.

    Areas are compared within that table's limits. Where a real run's baseline is a close call,
    a trace of noise may move the unit's own limits, and that is no fault of the unit.
    """
    signal = signals.for_replay(original, bench.span_v)
    run = bench.record("replay", signal, clip_v=0.97 * bench.span_v)
    assert run.trace is not None
    played = np.interp(run.trace.times_s, signal.times_s, signal.signal)
    truth = integrate(replace(run.trace, signal=played, counts=None), method_of(run)).peaks
    tall = [peak for peak in truth if (peak.height or 0) >= MAIN_PEAK * bench.span_v]
    main = [peak for peak in tall if "shoulder" not in peak.flags]  # those are close calls too
    if not main:  # a blank says nothing of the unit, for or against
        return [unmeasured(key, "incomplete") for key in ("replay-peaks", "replay-area")]
    spans_s = [(peak.start_s or 0, peak.end_s or 0) for peak in run.peaks]
    lost = [peak for peak in main if not any(a <= peak.rt_s <= b for a, b in spans_s)]
    errors_pct = [100 * _excess_area(run.trace, played, peak) / peak.area for peak in main]
    missed = judge("replay-peaks", len(lost))
    name = Text("{name}, of {count}", name=missed.name, count=len(main))
    rig_pct = _rig_area_pct(bench, [Bump(0, MAIN_PEAK, 1)])
    return [
        replace(missed, name=name),
        judge("replay-area", _worst(errors_pct), AREA_PCT, rig_pct),
    ]


def _excess_area(read: Trace, played: np.ndarray, peak: Peak) -> float:
    """What the unit read beyond what was played, less what it would read on the baseline alone."""
    excess = read.signal - played
    corners_s, levels = np.transpose(peak.baseline)
    within = (read.times_s >= corners_s[0]) & (read.times_s <= corners_s[-1])
    baseline = np.interp(read.times_s[within], corners_s, levels)
    on_baseline = np.polyval(np.polyfit(played, excess, 1), baseline)
    return float((excess[within] - on_baseline).sum() * read.interval_s)


def link(bench: RigBench) -> list[RigCheck]:
    """The port is closed while the second peak elutes."""
    run = bench.record("dropped link", _injection(bench, 0), drop_s=(18, 32))
    errors_pct = _area_errors_pct(run, INJECTION, bench.span_v)
    return [
        judge("link-samples", samples_lost(run, INJECTION_S)),
        judge("link-area", _worst(errors_pct), AREA_PCT, _rig_area_pct(bench, INJECTION)),
    ]


def samples_lost(run: Run, length_s: float) -> int:
    """Bridged, or short of the run's length. Either end may fall between two samples."""
    assert run.trace is not None
    short = int(length_s / run.trace.interval_s) - 2 - len(run.trace.signal)
    return max(short, 0) + sum(length for _, length in run.trace.gaps)


def _injection(bench: RigBench, seed: int) -> Trace:
    return signals.chromatogram(INJECTION, INJECTION_S, bench.span_v, seed)


def _nearest(run: Run, rt_s: float, width_s: float) -> Peak:
    near = [peak for peak in run.peaks if abs(peak.rt_s - rt_s) <= width_s / 2]
    return max(near, key=lambda peak: peak.area, default=_NOT_FOUND)


def _area_errors_pct(run: Run, bumps: Sequence[Bump], span_v: float) -> list[float]:
    return [
        100 * (_nearest(run, bump.rt_s, bump.width_half_s).area / bump.area(span_v) - 1)
        for bump in bumps
    ]


def _rig_area_pct(bench: RigBench, bumps: Sequence[Bump]) -> float:
    """The DAC's gain error, and its nonlinearity against the smallest peak."""
    smallest_v = min(bump.height for bump in bumps) * bench.span_v
    return bench.errors.gain_pct + 100 * bench.errors.linearity_v / smallest_v


def _worst(values: Sequence[float] | np.ndarray) -> float:
    """The value farthest from zero, with its sign; NaN if any is."""
    flat = np.ravel(values)
    return float(flat[np.abs(flat).argmax()])
