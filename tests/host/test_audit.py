"""The audit, on tables that are wrong on purpose. The integrator plays no part in most of these."""

from dataclasses import replace

import numpy as np
import pytest

from elute.chemistry.profile import Limit, Profile
from elute.core.model import Peak, PeakTable, Run, Trace
from elute.integration.audit import audited
from elute.jobs.analyze import analyze
from elute.jobs.integrate import edit_run
from elute.jobs.runs import open_run
from elute.lab import Lab
from elute.method import parse_method

TIMES_S = np.arange(9000) / 10
LEVEL, SIGMA_S = 5.0, 2.0
AREAS = {120: 1000, 300: 3000, 450: 500}


def bell(rt_s, area, sigma_s=SIGMA_S):
    return area / sigma_s / np.sqrt(2 * np.pi) * np.exp(-(((TIMES_S - rt_s) / sigma_s) ** 2) / 2)


def true_peak(rt_s, area, limits_s=None, levels=(LEVEL, LEVEL)):
    start_s, end_s = limits_s or (rt_s - 5 * SIGMA_S, rt_s + 5 * SIGMA_S)
    baseline = ((start_s, levels[0]), (end_s, levels[1]))
    height = float(bell(rt_s, area).max())
    return Peak(rt_s, area, height, start_s, end_s, "BB", (), baseline, 2.355 * SIGMA_S)


def signal(seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.02, len(TIMES_S))
    return LEVEL + noise + sum(bell(*each) for each in AREAS.items())


PEAKS = tuple(true_peak(*each) for each in AREAS.items())


def run_of(values, peaks=PEAKS, **table):
    return Run("made", "file", Trace(values, 0.1), PeakTable(tuple(peaks), "host", **table))


def flags(values, peaks=PEAKS, method="", **table):
    run = audited(run_of(values, peaks, **table), parse_method(method))
    return {*run.flags, *((peak.rt_s, flag) for peak in run.peaks for flag in peak.flags)}


def event(kind, at_s, until_s, more=""):
    return f'[[integration.events]]\nevent="{kind}"\nat="{at_s} s"\nuntil="{until_s} s"\n{more}'


def between(from_s, to_s):
    return (from_s <= TIMES_S) & (to_s > TIMES_S)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "upset",
    [0, 30 * (TIMES_S == 200), 2 * between(200, 230), -bell(200, 20), bell(600, 10)],
    ids=["nothing", "a spike", "a valve", "a pressure dip", "a trace peak"],
)
def test_a_right_table_gets_no_flag(seed, upset):
    assert flags(signal(seed) + upset) == set()


@pytest.mark.parametrize("slope", [-0.004, 0.02])
def test_drift_is_no_step(slope):
    peaks = [
        replace(p, baseline=tuple((t, level + slope * t) for t, level in p.baseline)) for p in PEAKS
    ]
    assert flags(signal() + slope * TIMES_S, peaks) == set()


@pytest.mark.parametrize("sigma_s", [0.2, 2, 25], ids=["narrow", "like the others", "a hump"])
@pytest.mark.parametrize(("area", "found"), [(25, set()), (100, {"unaccounted"})])
def test_a_lost_peak_counts_from_one_per_cent(sigma_s, area, found):
    assert flags(signal() + bell(700, area, sigma_s)) == found


def test_the_note_says_where_and_how_much():
    (note,) = audited(run_of(signal(), PEAKS[:2]), None).notes
    assert "at 7.50 min" in note and any(f"about {n} %" in note for n in (10, 11))  # 500 of 4,500


def test_a_table_with_no_peaks_does_not_pass_for_a_blank():
    assert flags(signal(), []) == {"unaccounted"}
    assert flags(signal() - sum(bell(*each) for each in AREAS.items()), []) == set()


def test_a_tail_that_was_cut_short():
    tail = 6 * np.exp(-(TIMES_S - 300).clip(0) / 25) * (TIMES_S > 300)
    cut = true_peak(300, 3000, levels=(LEVEL, LEVEL + 6 * np.exp(-10 / 25)))
    assert "unaccounted" in flags(signal() + tail, [PEAKS[0], cut, PEAKS[2]])


def test_two_peaks_that_were_taken_for_one():
    merged = true_peak(450, 700, (440, 475))
    assert flags(signal() + bell(465, 200), [*PEAKS[:2], merged]) == {(450, "two-apexes")}


def test_a_baseline_above_the_signal():
    high = true_peak(450, 440, levels=(LEVEL + 5, LEVEL + 5))
    assert (450, "baseline-high") in flags(signal(), [*PEAKS[:2], high])


@pytest.mark.parametrize("size", [-4, 4])
@pytest.mark.parametrize("rise_s", [0.01, 1], ids=["sudden", "slow"])
def test_a_step_under_a_peak(size, rise_s):
    step = size * (1 + np.tanh((TIMES_S - 456) / rise_s)) / 2
    sloping = true_peak(450, 500, levels=(LEVEL, LEVEL + size))
    assert (450, "step") in flags(signal() + step, [*PEAKS[:2], sloping])


def test_peaks_that_point_down():
    assert flags(-signal(), []) == {"inverted"}
    mirrored = [replace(p, baseline=tuple((t, -y) for t, y in p.baseline)) for p in PEAKS]
    assert flags(-signal(), mirrored, '[integration]\npolarity = "inverted"') == set()


def test_one_large_downward_peak():
    values = signal() - bell(700, 800)
    assert flags(values) == {"dip"}
    assert flags(values, method=event("off", 680, 720)) == set()
    down = replace(true_peak(700, 800), area=-800, height=-160)
    assert flags(values, [*PEAKS, down], event("negative", 680, 720)) == set()


@pytest.mark.parametrize("until_s", [330, 2000], ids=["switched back", "left so"])
@pytest.mark.parametrize("factor", [2, 8, 100])
def test_a_switched_attenuator(factor, until_s):
    values = signal() / np.where(between(270, until_s), factor, 1)
    peaks = [
        true_peak(rt_s, area, levels=[LEVEL / (factor if 270 < rt_s < until_s else 1)] * 2)
        for rt_s, area in AREAS.items()
    ]
    assert "attenuated" in flags(values, peaks)
    assert flags(values, peaks, event("attenuator", 270, until_s, f"factor={factor}")) == set()


def test_an_attenuator_switched_on_a_peak_over_a_zeroed_baseline():
    values = (signal() - LEVEL) / np.where(between(298, 302), 4, 1)
    peaks = [true_peak(*each, levels=(0, 0)) for each in AREAS.items()]
    assert "attenuated" in flags(values, peaks)


def test_what_a_person_or_the_method_left_out_is_not_lost():
    assert flags(signal(), PEAKS[:2], "[integration]\nmin_area = 600") == set()
    assert flags(signal(), PEAKS[:2], event("off", 420, 480)) == set()
    assert flags(signal(), PEAKS[:2], edits=({"action": "delete", "rt_s": 450},)) == set()


@pytest.mark.parametrize(("period_s", "size"), [(35, 1.5), (40, 1), (50, 1), (60, 2), (80, 0.6)])
def test_a_slow_wave_is_within_the_uncertainty_or_flagged(period_s, size):
    wavy = Run("wavy", "file", Trace(signal() + size * np.sin(2 * np.pi * TIMES_S / period_s), 0.1))
    with Lab() as lab:
        run = open_run(wavy, lab)
    covered = [pytest.approx(peak.area, abs=peak.area_u) for peak in run.peaks]
    assert covered == [*AREAS.values()] or run.doubts("total")


def test_a_ladder_is_no_wave():
    ladder = {rt_s: 500 for rt_s in range(100, 850, 50)}
    values = (
        signal() + sum(bell(t, a) for t, a in ladder.items()) - sum(bell(*p) for p in AREAS.items())
    )
    assert flags(values, [true_peak(*each) for each in ladder.items()]) == set()


def test_an_overloaded_peak():
    fronting = replace(PEAKS[1], front_half_s=np.float64(4), back_half_s=1.0)
    assert flags(signal(), [PEAKS[0], fronting, PEAKS[2]]) == {(300, "overloaded")}


def test_it_reaches_the_verdict_and_goes_when_the_table_is_mended():
    named = [replace(peak, name=name) for peak, name in zip(PEAKS, "AB", strict=False)]
    profile = Profile("ab", "ab", (Limit("A", 15, 30), Limit("B", 60, 80)), max_foreign_pct=20)
    with Lab() as lab:
        run_id = lab.add_run(open_run(run_of(signal(), named), lab)).id
        doubted = analyze(run_id, lab, profile=profile)
        assert doubted.verdict == "incomplete" and "in no peak" in doubted.reasons[0]
        edit_run(run_id, lab, {"action": "add", "start_s": 440, "end_s": 460, "reason": "missed"})
        assert analyze(run_id, lab, profile=profile).verdict == "pass"
