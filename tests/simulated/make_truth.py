#!/usr/bin/env python3
"""Write simulated runs whose true areas are known, as cases for score.py.

    make_truth.py FOLDER [--seed N]

Signals are in microvolts, with an ADS1220's white noise and step size plus slow wander. Peaks are
exponentially modified Gaussians. Peaks at least 100 times the noise high are scored.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.stats import exponnorm

NOISE_UV = 3.9
STEP_UV = 0.244
Peak = tuple[float, float, float, float]  # centre s, sigma s, tau / sigma, height uV


def resolved(rng: np.random.Generator) -> list[Peak]:
    """A programmed capillary run: 40 separate peaks over four decades."""
    centres = 150 + 55 * np.arange(40) + rng.uniform(-6, 6, 40)
    heights = rng.permutation(np.geomspace(80, 8e5, 40))
    return [
        (c, 1 + c / 2400, rng.uniform(0.2, 0.9), h) for c, h in zip(centres, heights, strict=True)
    ]


def packed(rng: np.random.Generator) -> list[Peak]:
    """An isothermal packed column of 3000 plates, with the first peaks on the solvent's tail."""
    centres = np.geomspace(110, 2100, 14) * rng.uniform(0.985, 1.015, 14)
    analytes = [(c, c / 55, rng.uniform(0.3, 0.8), 10 ** rng.uniform(3.3, 5)) for c in centres]
    return [(45, 1.5, 9, 9e5), *analytes]


def oil(rng: np.random.Generator) -> list[Peak]:
    """An oil on a capillary column: 90 peaks, bunched, so that many touch."""
    centres = 240 + np.cumsum(4.5 + rng.lognormal(2.4, 0.9, 90))
    heights = np.minimum(rng.lognormal(8, 1.7, 90), 9e5)
    return [
        (c, 1 + c / 4000, rng.uniform(0.2, 0.7), h)
        for c, h in zip(centres, heights, strict=True)
        if c < 2340
    ]


def pairs(rng: np.random.Generator) -> list[Peak]:
    """Tailing pairs at resolution 1 to 2 and size ratios 1:1 to 30:1, either one first."""
    peaks: list[Peak] = []
    for resolution in (1.0, 1.25, 1.5, 2.0):
        for first, second in ((1, 1), (5, 1), (1, 5), (30, 1), (1, 30)):
            start, sigma, tail = 120 + 55 * len(peaks), rng.uniform(1.3, 1.7), rng.uniform(0.5, 0.8)
            gap = resolution * 4 * sigma * np.hypot(1, tail)
            peaks += [(start, sigma, tail, first * 1e4), (start + gap, sigma, tail, second * 1e4)]
    return peaks


def blank(rng: np.random.Generator) -> list[Peak]:
    """No peaks: only bleed, wander and one-sample spikes."""
    return []


def write_case(folder: Path, peaks: list[Peak], rate_hz: int, rng: np.random.Generator) -> None:
    time = np.arange(2400 * rate_hz) / rate_hz
    memory = np.exp(-1 / (30 * rate_hz))
    wander = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(0, 1.5, time.size))
    bleed = 2000 + rng.uniform(-0.05, 0.05) * time + rng.uniform(300, 1500) * (time / 2400) ** 4
    signal = bleed + wander + rng.normal(0, NOISE_UV, time.size)
    if not peaks:
        signal[rng.choice(time.size, 6)] += rng.uniform(100, 5000, 6)
    rows = ["rt_s,area,height,tolerance_s,scored"]
    for centre, sigma, tail, height in peaks:
        shape = exponnorm.pdf(time, tail, centre, sigma)
        area = height / shape.max()
        signal += area * shape
        scored = int(height >= 100 * NOISE_UV)
        rows.append(
            f"{time[shape.argmax()]:.3f},{area:.8g},{height:.6g},{1.2 * sigma:.3f},{scored}"
        )
    folder.mkdir(parents=True, exist_ok=True)
    trace = np.column_stack([time, np.round(signal / STEP_UV) * STEP_UV])
    np.savetxt(folder / "trace.csv", trace, "%.3f", ",", header="time_s,signal", comments="")
    (folder / "peaks.csv").write_text("\n".join(rows) + "\n")
    (folder / "case.json").write_text(json.dumps({"signal_unit": "uV", "complete": True}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    for family, rate_hz in ((resolved, 20), (packed, 10), (oil, 20), (pairs, 20), (blank, 20)):
        write_case(args.folder / family.__name__, family(rng), rate_hz, rng)


if __name__ == "__main__":
    main()
