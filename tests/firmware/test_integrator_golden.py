"""Golden tables: while VERSION stands, no table changes; and every threshold matters to one.

After raising VERSION, add its tables with `python -m tests.firmware.test_integrator_golden`.
These hold the integrator still. Whether it is right is for the other tests to say.
"""

import json
import zlib
from array import array
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from elute_fw.integrator import VERSION, Integrator, thresholds

GOLDEN = Path(__file__).with_name("integrator_golden.json")
NAMES = [name for name in vars(thresholds) if name.isupper()]
CHANGES = [(name, change) for name in NAMES for change in ("halved", "doubled")]
PERIODS_NS = (200_000_000, 100_000_000, 50_000_000, 8_000_000)


@cache
def samples(seed):
    """The generator's stream is frozen, and rounding hides the last bits."""
    kind = awkward if seed % 2 else unruly if seed else row
    signal, clip_level = kind(np.random.RandomState(seed // 2))
    return array("i", np.rint(signal).astype(int).tolist()), clip_level


def row(rng):
    """More fused peaks than may wait at once."""
    at = np.arange(1600)
    bells = [np.exp(-0.5 * ((at - centre) / 3) ** 2) for centre in range(500, 1300, 11)]
    return rng.uniform(3e3, 1e4, len(bells)) @ bells + rng.normal(0, 5, at.size) + at, 2**23


def awkward(rng):
    """A calm run with rare shapes: a triangle, cut tops, a blip, riders, and steps by peaks."""
    at, sigma = np.arange(1800), rng.uniform(3, 6)

    def bell(centre, height, width=sigma):
        return height * np.exp(-0.5 * ((at - centre) / width) ** 2)

    flank = np.interp(at, [150, rng.uniform(200, 260), 262], [0, 1, 0])
    signal = rng.uniform(3e3, 3e4) * flank ** rng.uniform(0.6, 1.8)
    signal += bell(340, 2e4, rng.uniform(0.9, 1.1))
    signal += np.minimum(bell(420, 9e4), rng.uniform(1.5e4, 4e4))
    decay = sigma * rng.uniform(1.5, 6)
    signal += 1e5 * np.exp(-np.maximum(at - 600, 0) / decay) / (1 + np.exp((600 - at) / 3))
    signal += bell(600 + decay * rng.uniform(1.5, 5), 1e5 / rng.uniform(3, 30))
    for centre in (1000, 1250):
        signal += bell(centre, 1e4)
        signal -= 10 ** rng.uniform(1.5, 3.5) * (at > centre + sigma * rng.uniform(3, 6))
    late = rng.uniform(1700, 1780)
    front = 1 + np.exp(np.minimum((late - at) / sigma, 50))
    signal += (5e3 + bell(late, rng.uniform(300, 9000), rng.uniform(3, 9) * sigma)) / front
    return signal + rng.normal(0, 10 ** rng.uniform(0, 2.4), at.size), 2**23


def unruly(rng):
    at = np.arange(2500)
    signal = rng.uniform(-2, 2) * at + rng.choice([0, 3000]) * np.sin(at / rng.uniform(90, 400))
    usual = rng.uniform(2, 9)
    for _ in range(rng.choice([5, 14, 45])):
        sigma = usual * np.exp(rng.normal(0, rng.choice([0.2, 1.2])))
        bell = np.exp(-0.5 * ((at - rng.uniform(100, 2400)) / sigma) ** 2)
        tail = np.exp(-at[:1000] / (sigma * rng.choice([0.1, 1, 3, 12])))
        shape = np.convolve(bell, tail)[: at.size]
        signal += 10 ** rng.uniform(2, 6.3) * rng.choice([1] * 9 + [-0.02]) * shape / shape.max()
    signal += rng.choice([0, 2000, -2000]) * (at > rng.uniform(300, 2200))
    noise = np.convolve(rng.normal(0, 1, at.size), np.hanning(rng.choice([3, 3, 5, 25])), "same")
    signal += noise * (10 + rng.choice([0, 0, 0.02]) * np.abs(signal))
    signal[rng.choice(at.size, 8)] += 10 ** rng.uniform(2, 4, 8)
    top = rng.choice([2e6, 2e6, 3e4])
    signal = np.where(signal > top, top * (1 + 0.1 * np.sin(at / 9)), signal)
    return signal, int(0.85 * top)


def table_sum(seed):
    (block, clip_level), peaks = samples(seed), []
    period_ns = PERIODS_NS[seed // 2 % len(PERIODS_NS)]
    integrator = Integrator({"clip_level": clip_level}, period_ns, (-(2**23), 2**23), peaks.append)
    integrator.feed(block, len(block))
    integrator.finish()
    return zlib.crc32(json.dumps(peaks).encode())


def changed_sum(seed, name, change):
    usual = getattr(thresholds, name)
    setattr(thresholds, name, 2 * usual if change == "doubled" else usual // 2)
    try:
        return table_sum(seed)
    finally:
        setattr(thresholds, name, usual)


def golden():
    versions = json.loads(GOLDEN.read_text(encoding="utf-8"))
    assert str(VERSION) in versions, "add this version's tables: see the top of this file"
    return versions[str(VERSION)]


def test_tables_change_only_with_the_version():
    tables = golden()["tables"]
    assert {seed: table_sum(int(seed)) for seed in tables} == tables, "raise VERSION"


@pytest.mark.parametrize(("name", "change"), CHANGES)
def test_a_golden_table_notices_each_threshold(name, change):
    seed = golden()["noticed_by"][f"{name} {change}"]
    assert changed_sum(seed, name, change) != golden()["tables"][str(seed)]


def add_version():
    """For each change of a threshold, keep the first run that notices it."""
    versions = json.loads(GOLDEN.read_text(encoding="utf-8")) if GOLDEN.exists() else {}
    assert str(VERSION) not in versions, "raise VERSION first"
    usual_sum, noticed_by = cache(table_sum), {}
    for name, change in CHANGES:
        noticing = (n for n in range(400) if changed_sum(n, name, change) != usual_sum(n))
        noticed_by[f"{name} {change}"] = next(noticing, None)
    unnoticed = [change for change, seed in noticed_by.items() if seed is None]
    assert not unnoticed, f"add a shape for each of {unnoticed}"
    tables = {seed: usual_sum(seed) for seed in sorted(set(noticed_by.values()))}
    versions[str(VERSION)] = {"tables": tables, "noticed_by": noticed_by}
    GOLDEN.write_text(json.dumps(versions, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    add_version()
