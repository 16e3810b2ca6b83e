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
PERIODS_NS = (200_000_000, 50_000_000, 8_000_000)


@cache
def samples(seed):
    """An unruly run. Its generator's stream is frozen, and rounding hides the last bits."""
    rng, at = np.random.RandomState(seed), np.arange(2500)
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
    return array("i", np.rint(signal).astype(int).tolist()), int(0.85 * top)


def table_sum(seed):
    (block, clip_level), peaks = samples(seed), []
    period_ns = PERIODS_NS[seed % len(PERIODS_NS)]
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
    if seed is None:
        pytest.xfail("none of the runs tried notices this change")
    assert changed_sum(seed, name, change) != golden()["tables"][str(seed)]


def add_version():
    """For each change of a threshold, keep the first run that notices it."""
    versions = json.loads(GOLDEN.read_text(encoding="utf-8")) if GOLDEN.exists() else {}
    assert str(VERSION) not in versions, "raise VERSION first"
    usual_sum, noticed_by = cache(table_sum), {}
    for name, change in CHANGES:
        noticing = (n for n in range(150) if changed_sum(n, name, change) != usual_sum(n))
        noticed_by[f"{name} {change}"] = next(noticing, None)
    tables = {seed: usual_sum(seed) for seed in sorted(set(noticed_by.values()) - {None})}
    versions[str(VERSION)] = {"tables": tables, "noticed_by": noticed_by}
    GOLDEN.write_text(json.dumps(versions, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    add_version()
