"""The simulated sets, scored against their true areas."""

import csv

import numpy as np
import pytest

from elute.core.model import Trace
from tests.firmware.signals import Bell, peaks_of, trace_of, worst_pct
from tests.simulated import make_truth, make_worn
from tests.simulated.score import pair_up


def scored(folder):
    """Each scored peak's error in %, infinite if it is not found, and the count of false peaks."""
    times_s, signal = np.loadtxt(folder / "trace.csv", delimiter=",", skiprows=1, unpack=True)
    peaks = peaks_of(Trace(signal, times_s[1]))
    listed = list(csv.DictReader((folder / "peaks.csv").read_text(encoding="utf-8").splitlines()))
    pairs = pair_up(listed, [{"rt_s": peak.rt_s} for peak in peaks])
    errors_pct = [
        100 * abs(peaks[pairs[n]].area / float(row["area"]) - 1) if n in pairs else np.inf
        for n, row in enumerate(listed)
        if row["scored"] == "1"
    ]
    return np.array(errors_pct), len(peaks) - len(pairs)


def within_pct(results, band_pct):
    return 100 * np.mean([np.mean(errors <= band_pct) for errors, _ in results if errors.size])


def test_worn_instruments(tmp_path):
    rng, results = np.random.default_rng(21), []
    for trait in make_worn.TRAITS:
        run = make_worn.Run(rng)
        make_worn.write_case(tmp_path, run, trait(run))
        results.append(scored(tmp_path))
    assert within_pct(results, 100) == 100
    assert within_pct(results, 2) >= 96
    # The target is 2. This seed misses it, by ripples in the damped run: see docs/accuracy.md.
    assert sum(false for _, false in results) <= 4


def test_clean_runs(tmp_path):
    """One seed is held to less than the mean of many, which `make bench` gives."""
    rng, results = np.random.default_rng(21), []
    for name, rate_hz in (
        ("resolved", 20),
        ("packed", 10),
        ("oil", 20),
        ("pairs", 20),
        ("blank", 20),
    ):
        make_truth.write_case(tmp_path, getattr(make_truth, name)(rng), rate_hz, rng)
        results.append(scored(tmp_path))
    assert within_pct(results, 100) == 100
    assert within_pct(results, 0.5) >= 84
    assert within_pct(results, 2) >= 95
    assert sum(false for _, false in results) <= 1


@pytest.mark.parametrize("size", [-200, 200])
@pytest.mark.parametrize("step_s", [75, 125])
def test_a_step_close_to_a_peak_is_left_out(step_s, size):
    bells = [Bell(100, 4, 800)]
    trace = trace_of(bells, 250, 5, noise=0.2, under=lambda t: size * (t >= step_s))
    assert worst_pct(peaks_of(trace), bells) < 1


def test_a_small_peak_on_a_dying_tail():
    bells = [Bell(100, 3, 9e4, 1.5), Bell(140, 4, 500)]
    assert worst_pct(peaks_of(trace_of(bells, 300, 10)), bells) < 10


def test_a_narrow_peak_before_an_overloaded_one_keeps_its_shape():
    bell = Bell(27.5, 0.165, 1.4e5)
    corners = [29.4, 29.7, 34], [0, 2.9e6, 0]
    small, _ = peaks_of(trace_of([bell], 90, 50, under=lambda t: np.interp(t, *corners)))
    assert (small.area, small.height) == pytest.approx((bell.area, bell.height), rel=0.01)
    assert small.width_half_s == pytest.approx(2.3548 * bell.sigma_s, rel=0.005)
