#!/usr/bin/env python3
"""Write simulated runs from worn instruments, with known areas, as cases for score.py.

    make_worn.py FOLDER [--seed N]

Each run has one trait of an old chromatograph or a cheap recorder, on peaks that a chemist would
integrate by eye without doubt. Signals are in microvolts. Every peak is scored.
"""

import argparse
import json
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import exponnorm

Array = np.ndarray


@dataclass
class Run:
    rng: np.random.Generator
    rate_hz: float = 10
    length_s: float = 1500
    peaks: list[tuple[Array, float]] = field(
        default_factory=list
    )  # each one's signal, and its sigma

    @property
    def time(self) -> Array:
        return np.arange(int(self.length_s * self.rate_hz)) / self.rate_hz

    @property
    def clean(self) -> Array:
        return sum(shape for shape, _ in self.peaks)

    def add(self, shape: Array, sigma_s: float, height: float) -> None:
        self.peaks.append((shape * height / shape.max(), sigma_s))

    def tailing(self, centre_s: float, sigma_s: float, tail: float) -> Array:
        return exponnorm.pdf(self.time, tail, centre_s, sigma_s)

    def centres(self, count: int) -> Array:
        gap_s = (self.length_s - 200) / count
        return 100 + gap_s * (np.arange(count) + self.rng.uniform(0, 0.15, count))

    def height(self, low: float, high: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def fill(self, count: int, sigma_s: float, tail: float, low: float, high: float) -> None:
        for centre_s in self.centres(count):
            sigma = sigma_s * self.rng.uniform(0.8, 1.25)
            self.add(self.tailing(centre_s, sigma, tail), sigma, self.height(low, high))

    def noise(self, rms: float, memory_s: float = 0, poles: int = 1) -> Array:
        values = self.rng.normal(0, 1, 3 * self.time.size)
        for _ in range(poles if memory_s else 0):
            values = lfilter([1], [1, -np.exp(-1 / (memory_s * self.rate_hz))], values)
        values = values[-self.time.size :]
        return rms * values / values.std()


def flicker(run: Run) -> Array:
    """Noise that grows with the signal and comes in bursts, on peaks that tail."""
    run.rate_hz = 4
    for centre_s in run.centres(12):
        shape = 3 * run.tailing(centre_s, 1.8, 1.8) + run.tailing(centre_s, 1.8, 7)
        run.add(shape, 3, run.height(1e4, 1.5e5))
    bursts = lfilter([1], [1, -0.5], run.rng.standard_t(4, run.time.size))
    return run.clean + 3.6e4 + bursts * np.sqrt(25**2 + 6 * run.clean)


def active_sites(run: Run) -> Array:
    """A sixth of each peak leaves in a slow tail, on a baseline that is still settling."""
    for centre_s in run.centres(9):
        shape = 5 * run.tailing(centre_s, 1.6, 0.6) + run.tailing(
            centre_s, 1.6, run.rng.uniform(6, 11)
        )
        run.add(shape, 1.6, run.height(2e4, 3e5))
    return run.clean + 2500 * np.exp(-run.time / 900) + run.noise(4)


def overloaded(run: Run) -> Array:
    """Fronting main components (Haarhoff and Van der Linde), each with a small peak after it."""
    for centre_s in run.centres(7):
        z, load = (run.time - centre_s) / 1.4, run.rng.uniform(10, 30)
        shape = np.exp(-z * z / 2) / (1 / np.expm1(load) + ndtr(-z))
        run.add(shape, 2.5, run.height(3e5, 9e5))
        after_s = run.time[shape.argmax()] + run.rng.uniform(6.5, 9)
        run.add(run.tailing(after_s, 1.2, 0.4), 1.2, run.height(8e3, 3e4))
    return run.clean + 1500 + run.noise(4)


def coarse_steps(run: Run) -> Array:
    """A recorder whose step is larger than the noise, so that the baseline is a staircase."""
    run.fill(12, 2.5, 0.7, 4e4, 4e5)
    signal = run.clean + 5000 + 0.9 * run.time + run.noise(25)
    return np.round(signal / 250) * 250


def hum(run: Run) -> Array:
    """Mains hum folded down to a slow beat, and an oven that cycles."""
    run.fill(12, 2.5, 0.7, 2e4, 3e5)
    beat = 150 * np.sin(2 * np.pi * run.rng.uniform(0.3, 0.9) * run.time)
    oven = 60 * np.sin(2 * np.pi * run.time / run.rng.uniform(35, 55))
    return run.clean + beat + oven + 3000 + run.noise(4)


def damped(run: Run) -> Array:
    """An electrometer damped for a pen, sampled far faster than it responds."""
    run.rate_hz = 20
    run.fill(12, 3, 0.7, 8e3, 3e5)
    return np.round(run.clean + 3000 + run.noise(25, 0.7, poles=3), 2)


def upsets(run: Run) -> Array:
    """A valve's steps and pressure dips between the peaks. Neither is a peak."""
    run.fill(10, 2.5, 0.7, 1e4, 2e5)
    signal = run.clean + 8000 + run.noise(4)
    for number, (shape, _) in enumerate(run.peaks):
        since = np.clip(run.time - run.time[shape.argmax()] - run.rng.uniform(35, 60), 0, None)
        size = run.rng.uniform(1000, 5000)
        step = run.rng.choice([-1, 1]) * size * -np.expm1(-since / 0.5)
        signal += step if number % 2 else -size * since * np.exp(1 - since / 2) / 2
    return signal


def beside_solvent(run: Run) -> Array:
    """Each tall, steep peak has a small one just after it, with a raised valley between them."""
    for centre_s in run.centres(7):
        run.add(run.tailing(centre_s, 1.0, 1.0), 1.0, run.height(5e5, 9e5))
        run.add(
            run.tailing(centre_s + run.rng.uniform(11, 13), 1.8, 0.5), 1.8, run.height(1.5e4, 4e4)
        )
    return run.clean + 5e4 + 1.5e4 * (run.time / run.length_s) ** 4 + run.noise(60)


def short(run: Run) -> Array:
    """A few hundred samples, mostly peaks, that begin on the tail of the last injection."""
    run.rate_hz, run.length_s = 0.5, 460
    for centre_s in 70 + 38 * np.arange(10) + run.rng.uniform(-3, 3, 10):
        run.add(run.tailing(centre_s, 3.6, 0.3), 3.6, run.height(2e5, 9e5))
    return run.clean + 5e4 + 9e5 * np.exp(-run.time / 9) + run.noise(300)


TRAITS = (
    flicker,
    active_sites,
    overloaded,
    coarse_steps,
    hum,
    damped,
    upsets,
    beside_solvent,
    short,
)


def write_case(folder: Path, run: Run, signal: Array, unscored: Container[int] = ()) -> None:
    rows = ["rt_s,area,height,tolerance_s,scored"]
    for place, (shape, sigma_s) in enumerate(run.peaks):
        rt_s, area = run.time[shape.argmax()], shape.sum() / run.rate_hz
        scored = int(place not in unscored)
        rows.append(f"{rt_s:.3f},{area:.8g},{shape.max():.6g},{1.2 * sigma_s:.3f},{scored}")
    folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(
        folder / "trace.csv",
        np.c_[run.time, signal],
        "%.3f",
        ",",
        header="time_s,signal",
        comments="",
    )
    (folder / "peaks.csv").write_text("\n".join(rows) + "\n")
    (folder / "case.json").write_text(json.dumps({"signal_unit": "uV", "complete": True}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    for trait in TRAITS:
        run = Run(rng)
        write_case(args.folder / trait.__name__, run, trait(run))


if __name__ == "__main__":
    main()
