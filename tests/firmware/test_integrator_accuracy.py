"""The simulated sets, scored against their true areas."""

import csv

import numpy as np
import pytest

from elute.core.model import Trace
from tests.firmware.signals import Bell, peaks_of, trace_of, worst_pct
from tests.simulated import make_truth, make_worn, stability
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
    assert sum(false for _, false in results) <= 2


def test_clean_runs(tmp_path):
    """Three seeds scatter by a point about the mean of many, which `make bench` holds to 88 %."""
    rates_hz, results = {"resolved": 20, "packed": 10, "oil": 20, "pairs": 20, "blank": 20}, []
    for rng in map(np.random.default_rng, (21, 22, 23)):
        for name, rate_hz in rates_hz.items():
            make_truth.write_case(tmp_path, getattr(make_truth, name)(rng), rate_hz, rng)
            results.append(scored(tmp_path))
    assert within_pct(results, 100) == 100
    assert within_pct(results, 0.5) >= 87
    assert within_pct(results, 2) >= 97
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


@pytest.mark.parametrize("ratio", [200, 1000])
@pytest.mark.parametrize(("sigmas", "tail"), [(-7, 0), (-6.5, 0), (6.5, 0), (7, 0), (8, 0.6)])
def test_a_trace_peak_close_to_a_tall_one_stands_on_the_baseline(sigmas, tail, ratio):
    bells = [Bell(100, 2.5, 1000, tail), Bell(100 + 2.5 * sigmas, 2.7, 1000 / ratio, tail)]
    peaks = peaks_of(trace_of(bells, 200, 5, noise=0.01))
    assert worst_pct(peaks, sorted(bells, key=lambda bell: bell.centre_s)) < 5


@pytest.mark.parametrize(
    ("sigmas", "tail", "ratio"), [(4.5, 0, 200), (5, 0, 1000), (6.2, 0.6, 200)]
)
def test_a_steep_flank_does_not_skim_its_neighbour_away(sigmas, tail, ratio):
    bells = [Bell(100, 2.5, 1000, tail), Bell(100 + 2.5 * sigmas, 2.7, 1000 / ratio, tail)]
    assert worst_pct(peaks_of(trace_of(bells, 200, 5, noise=0.01)), bells) < 30


def solvent(decay_s):
    """A sheer front at 60 s, and an exponential tail."""
    return lambda t: 3e4 * np.exp(-np.maximum(t - 60, 0) / decay_s) / (1 + np.exp(60 - t))


@pytest.mark.parametrize(("height", "decays"), [(400, 4), (2000, 2), (2000, 3), (6000, 2)])
@pytest.mark.parametrize("decay_s", [8, 15, 30])
def test_a_peak_high_on_a_solvent_tail_is_skimmed_along_it(decay_s, height, decays):
    bell = Bell(60 + decays * decay_s, 2, height)
    _, rider = peaks_of(trace_of([bell], 700, 5, noise=0.2, under=solvent(decay_s)))
    assert rider.area == pytest.approx(bell.area, rel=0.02)
    times_s, levels = np.transpose(rider.baseline)
    assert levels == pytest.approx(solvent(decay_s)(times_s), rel=0.03, abs=0.01 * height)


@pytest.mark.parametrize("knee", [[], [Bell(88, 1.5, 3000)]])
def test_no_peak_takes_the_slow_second_tail_of_a_solvent(knee):
    def tails(times_s):
        return 20 * solvent(4)(times_s) + solvent(50)(times_s) / 4

    bells = [Bell(120, 1.5, 9000), Bell(150, 1.5, 3e4, 1), Bell(200, 1.5, 500)]
    _, *found = peaks_of(trace_of(knee + bells, 600, 10, under=tails))
    assert worst_pct(found[len(knee) :], bells) < 3
    assert not knee or worst_pct(found[:1], knee) < 35


def test_a_solvent_with_a_sheer_front_and_a_very_slow_tail_is_no_step():
    bell = Bell(210, 2, 2000)
    first, rider = peaks_of(trace_of([bell], 700, 5, noise=0.2, under=solvent(60)))
    assert (first.area, rider.area) == pytest.approx((3e4 * 60, bell.area), rel=0.02)


def test_a_later_start_moves_few_areas(tmp_path):
    rng, moved_pct = np.random.default_rng(5), []
    for trait in make_worn.TRAITS:
        run = make_worn.Run(rng)
        make_worn.write_case(tmp_path, run, trait(run))
        moved_pct += stability.changes_pct(tmp_path / "trace.csv")
    assert np.mean(np.array(moved_pct) > 1) <= 0.05 and max(moved_pct) < 10


def test_a_narrow_peak_before_an_overloaded_one_keeps_its_shape():
    bell = Bell(27.5, 0.165, 1.4e5)
    corners = [29.4, 29.7, 34], [0, 2.9e6, 0]
    small, _ = peaks_of(trace_of([bell], 90, 50, under=lambda t: np.interp(t, *corners)))
    assert (small.area, small.height) == pytest.approx((bell.area, bell.height), rel=0.01)
    assert small.width_half_s == pytest.approx(2.3548 * bell.sigma_s, rel=0.005)
