"""Runs of fused peaks with known areas: simulated ones, and real lone peaks given a twin."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import exponnorm

from elute.core.model import Trace

RATE_HZ = 10


@dataclass(frozen=True)
class Known:
    rt_s: float
    area: float
    tolerance_s: float
    twin: bool = False


def tailing(z, height, rng):
    return exponnorm.pdf(z, 0.9 * rng.uniform(0.93, 1.07))


def two_tails(z, height, rng):
    return exponnorm.pdf(z, 0.4) + 0.12 * rng.uniform(0.93, 1.07) * exponnorm.pdf(z, 3)


def loaded(z, height, rng):
    """Haarhoff and Van der Linde's peak, which fronts more the larger it is."""
    return np.exp(-z * z / 2) / (1 / np.expm1(height / 8e4) + ndtr(-z))


def two_widths(z, height, rng):
    """Half a Gaussian on each side of the apex."""
    return np.exp(-((z / np.where(z < 0, 1, 1.5 * rng.uniform(0.95, 1.05))) ** 2) / 2)


def log_normal(z, height, rng):
    """Fraser and Suzuki's peak."""
    skew = 0.25 * rng.uniform(0.9, 1.1)
    return np.exp(-((np.log(np.maximum(1 + skew * z, 1e-9)) / skew) ** 2) / 2)


def wide_feet(z, height, rng):
    """Pearson's type VII, which lies between a Gaussian and a Lorentzian."""
    return (1 + z * z / 10) ** -(5 * rng.uniform(0.93, 1.07))


IN_THE_FAMILY = (tailing, two_tails, loaded)
OUTSIDE_THE_FAMILY = (two_widths, log_normal, wide_feet)


def noise(size, rms, rng, memory_s=0.0):
    values = rng.normal(0, 1, 3 * size)
    if memory_s:
        values = lfilter([1], [1, -np.exp(-1 / (memory_s * RATE_HZ))], values)
    return rms * values[-size:] / values[-size:].std()


def fused_run(shape_of, rng, clusters=24):
    """Pairs and triples at a resolution of 0.6 to 1.1, up to 10:1, between lone peaks.

    Returns the trace, in µV, and the fused peaks.
    """
    times_s = np.arange((200 + 75 * clusters) * RATE_HZ) / RATE_HZ
    signal, known = 2000 + 0.2 * times_s, []
    for number, centre_s in enumerate(
        100 + 75 * (np.arange(clusters) + rng.uniform(0, 0.15, clusters))
    ):
        usual_s, count = 1.2 + centre_s / 2500, (1, 2, 2, 1, 2, 3)[number % 6]
        for _ in range(count):
            height, sigma_s = 2e4 * 10 ** rng.uniform(), usual_s * rng.uniform(0.96, 1.04)
            shape = shape_of((times_s - centre_s) / sigma_s, height, rng)
            shape *= height / shape.max()
            signal += shape
            if count > 1:
                known.append(Known(times_s[shape.argmax()], shape.sum() / RATE_HZ, 1.2 * sigma_s))
            centre_s += rng.uniform(0.6, 1.1) * 1.7 * (shape > height / 2).sum() / RATE_HZ
    signal += noise(len(signal), 8, rng) + noise(len(signal), 5, rng, 30)
    return Trace(signal, 1 / RATE_HZ, unit="uV"), known


def lone_peaks(trace, peaks, signal_to_noise=60, free_widths=5, lower=50):
    """Clear peaks from baseline to baseline, with no rider, and with room for a twin.

    Any other peak within `free_widths` must be so many times `lower`.
    """

    def is_lone(peak):
        width_s = peak.width_half_s or 0
        clear = (peak.signal_to_noise or 0) > signal_to_noise
        if peak.code != "BB" or peak.flags or not clear or width_s < 5 * trace.interval_s:
            return False
        first_s, last_s = peak.start_s - 2 * width_s, peak.end_s + 2 * width_s
        return trace.start_s < first_s < last_s < trace.start_s + trace.duration_s and not any(
            peak.start_s < other.rt_s < peak.end_s
            or other.start_s < peak.rt_s < other.end_s
            or (
                abs(other.rt_s - peak.rt_s) < free_widths * width_s
                and other.height > peak.height / lower
            )
            for other in peaks
            if other is not peak
        )

    return list(filter(is_lone, peaks))


def with_twins(trace, lone, rng, borrowed=False):
    """Each peak gets a copy at a resolution of 0.7 to 0.9, with 0.15 to 0.5 of its height.

    A `borrowed` twin is a copy of the next lone peak instead, so the two differ as compounds do.
    """
    times_s, signal, known = trace.times_s, trace.signal.copy(), []

    def alone(peak):
        above = trace.signal - np.interp(times_s, *np.array(peak.baseline).T)
        return np.where((times_s >= peak.start_s) & (times_s <= peak.end_s), above, 0)

    for at, peak in enumerate(lone):
        width_s, model = peak.width_half_s, peak
        if borrowed:
            near = (each for each in lone[max(at - 1, 0) : at + 2] if each is not peak)
            model = next((each for each in near if 0.75 < each.width_half_s / width_s < 1.33), None)
            if model is None:
                continue
        twin_s = peak.rt_s + rng.choice([1, 1, -1]) * rng.uniform(0.7, 0.9) * 1.7 * width_s
        shift = round((twin_s - model.rt_s) / trace.interval_s)
        twin = np.roll(alone(model), shift) * rng.uniform(0.15, 0.5) * peak.height / model.height
        signal += twin
        known.append(Known(peak.rt_s, alone(peak).sum() * trace.interval_s, width_s / 2))
        known.append(Known(twin_s, twin.sum() * trace.interval_s, width_s / 2, twin=True))
    return replace(trace, signal=signal, counts=None), known


@dataclass(frozen=True)
class Score:
    errors_pct: np.ndarray  # infinite where a peak was not found
    covered: float  # the share of the found peaks whose true area is within `area_u`
    median_u_pct: float


def paired(peaks, known):
    """Each known peak with the nearest listed one that is still free, or with None."""
    near = sorted(
        (abs(peak.rt_s - true.rt_s), i, j)
        for i, true in enumerate(known)
        for j, peak in enumerate(peaks)
        if abs(peak.rt_s - true.rt_s) <= true.tolerance_s
    )
    chosen = {}
    for _, i, j in near:
        if i not in chosen and j not in chosen.values():
            chosen[i] = j
    return [(true, peaks[chosen[i]] if i in chosen else None) for i, true in enumerate(known)]


def score(pairs):
    found = [(true, peak) for true, peak in pairs if peak]
    return Score(
        np.array([100 * abs(p.area / true.area - 1) if p else np.inf for true, p in pairs]),
        float(np.mean([abs(peak.area - true.area) <= peak.area_u for true, peak in found])),
        float(np.median([100 * peak.area_u / true.area for true, peak in found])),
    )
