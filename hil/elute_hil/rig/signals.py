"""What the rig plays, in volts at the unit's input, with the truth about each signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Run, Trace
from elute.integration import integrate
from elute.language import Text
from elute_hil.rig.player import CAPACITY, TICK_S
from elute_hil.virtual import SETUPS, published, simulate
from elute_hil.virtual.retention import Programme
from elute_hil.virtual.shape import peak_height, peak_shape

LONGEST_REPLAY_S = 3600
STEP_S = 3.0  # of the staircase
STAIRS = (-0.008, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 0.0)  # of the span
_INTERVAL_S = 0.02
_BASELINE = 0.02  # of the span
_NOISE = 3e-5  # of the span: about one step of the DAC, so that it smooths the steps


@dataclass(frozen=True)
class Bump:
    """A peak to play. Its height is a share of the span."""

    rt_s: float
    height: float
    width_half_s: float
    tailing: float = 0.0

    def area(self, span_v: float) -> float:
        return self.height * span_v / peak_height(self.width_half_s, self.tailing)


MARKERS = (Bump(6, 0.8, 1.5), Bump(114, 0.8, 1.5))
INJECTION = (Bump(12, 0.9, 1.0, 0.4), Bump(24, 0.1, 1.5, 0.4), Bump(38, 0.4, 2.0, 0.4))
INJECTION_S = 55.0
FUSED_PAIR = (Bump(15, 0.6, 2.0), Bump(18.4, 0.3, 2.0))  # resolution 1.0


def chromatogram(
    bumps: Sequence[Bump], length_s: float, span_v: float, seed: int | None = None
) -> Trace:
    """Without a seed it has no noise."""
    times_s = np.linspace(0, length_s, round(length_s / _INTERVAL_S) + 1)
    signal = np.full(len(times_s), _BASELINE * span_v)
    for bump in bumps:
        shape = peak_shape(times_s, bump.rt_s, bump.width_half_s, bump.tailing)
        signal += bump.area(span_v) * shape
    if seed is not None:
        signal += span_v * _noise(len(signal), seed)
    return Trace(signal, _INTERVAL_S, unit="V")


def silence(length_s: int) -> Trace:
    return Trace(np.zeros(length_s + 1), 1.0, unit="V")


def staircase(span_v: float) -> Trace:
    return Trace(np.repeat(STAIRS, round(STEP_S / _INTERVAL_S)) * span_v, _INTERVAL_S, unit="V")


def for_replay(run: Run, span_v: float) -> Trace:
    """A recorded run, scaled to the span, on a grid that the player can hold.

    A solvent peak would leave the others a few steps of the DAC. So the signal saturates at ten
    times its fourth tallest peak, as on an instrument whose range is set for the small ones.
    """
    trace = run.trace
    if trace is None or np.ptp(trace.signal) == 0:
        raise InputError(
            Text(
                "{sample} has no signal to replay. Name a run that has a trace.", sample=run.sample
            )
        )
    if not 10 <= trace.duration_s <= LONGEST_REPLAY_S:
        raise InputError(
            Text(
                "{sample} lasts {duration_s:.0f} s. Replay a run of 10 s to one hour.",
                sample=run.sample,
                duration_s=trace.duration_s,
            )
        )
    ticks = math.ceil(trace.duration_s / (CAPACITY - 1) / TICK_S)
    interval_s = TICK_S * max(ticks, min(int(trace.interval_s / TICK_S), 5))
    times_s = np.arange(int(trace.duration_s / interval_s) + 1) * interval_s
    signal = np.interp(times_s, trace.times_s - trace.start_s, trace.signal)
    tallest = sorted(integrate(trace).peaks, key=lambda peak: -(peak.height or 0))[:4]
    if not tallest:
        raise InputError(
            Text("{sample} has no peaks, so replaying it would test nothing.", sample=run.sample)
        )
    ceiling = max(level for _, level in tallest[-1].baseline) + 10 * (tallest[-1].height or 0)
    signal = np.minimum(signal, ceiling) - signal.min()
    scale = (
        1 / (ceiling - trace.signal.min()) if ceiling < trace.signal.max() else 0.9 / signal.max()
    )
    shares = _BASELINE + (1 - _BASELINE) * scale * signal + _noise(len(signal), seed=0)
    return Trace(shares * span_v, interval_s, unit="V")


def simulated_run() -> Run:
    """Stands in for a real run where the lab has named none: an oil on a short, fast column."""
    setup = replace(
        SETUPS["5phenyl"],
        hold_up_s=30,
        plates=40_000,
        oven=Programme(70, 20, 200),
        length_s=360,
        solvent=None,
        noise_v=3e-5,
    )
    return simulate(setup, published("peppermint", setup)).run


def _noise(points: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).normal(0, _NOISE, points)
