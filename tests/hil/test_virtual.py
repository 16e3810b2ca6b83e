"""The virtual chromatograph is everyone's truth, so its signal is measured here independently."""

import math
from dataclasses import replace

import numpy as np
import pytest

from elute.core.errors import InputError
from elute.method import parse_method
from elute_hil.virtual import PRESETS, SETUPS, Sample, preset, published, simulate


def around(run, name, widths=5):
    """A peak's times, and its signal above a straight baseline."""
    peak = run.peak(name)
    near = np.abs(run.trace.times_s - peak.rt_s) < widths * peak.width_half_s
    times_s, signal = run.trace.times_s[near], run.trace.signal[near]
    return times_s, signal - np.interp(times_s, times_s[[0, -1]], signal[[0, -1]])


def apex_s(run, name):
    times_s, signal = around(run, name, widths=1)
    return times_s[signal.argmax()]


def area(run, name):
    return around(run, name)[1].sum() * run.trace.interval_s


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_fits_the_output_and_shares_its_ladders_method(name):
    run = preset(name)
    method = parse_method(run.method_toml)
    assert "simulated" in run.sample and "simulated" in method.instrument.model
    assert method.acquisition.length_s == pytest.approx(run.trace.duration_s)
    assert all(peak.height < 0.7 for peak in run.peaks if peak.role != "solvent")
    if PRESETS[name].ladder:
        ladder = preset(PRESETS[name].ladder)
        assert ladder.method_toml == run.method_toml
        rungs = [peak.index for peak in ladder.peaks if peak.index]
        assert rungs[0] == 100 * method.analysis.first_carbon
        assert all(rungs[0] <= peak.index <= rungs[-1] for peak in run.peaks if peak.index)


def test_the_linear_formula_recovers_the_published_index():
    ladder, oil = preset("ladder"), preset("tea-tree")
    before, after = apex_s(ladder, "undecane"), apex_s(ladder, "dodecane")
    index = 1100 + 100 * (apex_s(oil, "terpinen-4-ol") - before) / (after - before)
    assert index == pytest.approx(1185, abs=0.1)


@pytest.mark.parametrize(
    ("setup", "gas"), [("isothermal", "methane"), ("packed-isothermal", "air")]
)
def test_the_isothermal_formula_recovers_the_library_index(setup, gas):
    ladder, run = preset(f"ladder@{setup}"), preset(f"linalool@{setup}")
    before, after, linalool = (
        math.log(apex_s(each, name) - apex_s(each, gas))
        for each, name in [(ladder, "decane"), (ladder, "undecane"), (run, "linalool")]
    )
    assert 1000 + 100 * (linalool - before) / (after - before) == pytest.approx(1086, abs=0.3)


def test_a_faster_ramp_elutes_sooner_but_hotter():
    slow = SETUPS["5phenyl"]
    fast = replace(slow, oven=replace(slow.oven, degc_per_min=8))
    slow_s, fast_s = (each.elute("dodecane", 1200)[0] for each in (slow, fast))
    assert slow_s / 2 < fast_s < slow_s


@pytest.mark.parametrize("tailing", [0.0, 1.5])
def test_the_signal_has_the_plate_number_and_area_asked_for(tailing):
    setup = replace(SETUPS["isothermal"], plates=10_000, tailing=tailing, injection_scatter=0)
    sample = Sample("s", {"linalool": 20}, volume_ml=2, responses={"linalool": 0.5})
    run = simulate(setup, sample, rate_hz=200)
    times_s, signal = around(run, "linalool", widths=8)
    front_s, back_s = times_s[signal > signal.max() / 2][[0, -1]]
    top_s = times_s[signal.argmax()]
    assert 5.54 * (top_s / (back_s - front_s)) ** 2 == pytest.approx(10_000, rel=0.01)
    assert signal.sum() / 200 == pytest.approx(0.15 * 10 * 0.5, rel=0.001)
    assert (back_s - top_s > 1.1 * (top_s - front_s)) == (tailing > 0)


def test_an_oils_areas_stand_as_the_paper_gives_them():
    run = preset("tea-tree")
    assert area(run, "terpinen-4-ol") / area(run, "γ-terpinene") == pytest.approx(
        41.49 / 20.55, rel=0.001
    )
    assert run.area_pct["α-pinene"] == pytest.approx(100 * 4.4 / 94.53)
    assert "10.3390/molecules24061071" in run.credit
    assert sum(published("tea-tree", SETUPS["packed"]).masses_mg.values()) == pytest.approx(100)


def test_the_fid_responds_as_the_published_estimate_says():
    response = SETUPS["5phenyl"].response
    assert 1 / response("limonene") == pytest.approx(0.765, abs=0.001)
    assert 1 / response("linalyl acetate") == pytest.approx(0.957, abs=0.001)


def test_the_adulterated_oil_says_whose_blend_it_is():
    run = preset("tea-tree-adulterated")
    assert "our own simulated blend" in run.sample
    assert run.area_pct["α-pinene"] > 18  # both tea tree profiles allow 6 %


def test_only_an_active_column_decomposes_linalyl_acetate():
    assert preset("linalyl-acetate").area_pct["linalyl acetate"] > 98
    active = preset("linalyl-acetate-active")
    assert active.area_pct["linalyl acetate"] < 90
    assert area(active, "myrcene") > 0.03 * area(active, "linalyl acetate")


def test_the_hplc_run_has_the_standards_order_and_its_step():
    run = preset("bergapten")
    assert apex_s(run, "coumarin") < 1200 < apex_s(run, "citropten") < apex_s(run, "bergapten")
    before, after = np.interp([1199, 1201], run.trace.times_s, run.trace.signal)
    assert after - before == pytest.approx(0.012, abs=1e-4)


def test_a_blank_is_solvent_bleed_and_noise():
    signal = preset("blank").trace.signal
    assert signal.max() == 1.0
    assert signal[-200:].mean() - signal[4000:4200].mean() > 5e-4
    assert signal[:2000].std() == pytest.approx(8e-6, rel=0.15)


def test_a_seed_repeats_and_another_differs():
    first, again, other = (preset("linalool", seed).trace.signal for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("tea", "Choose from: ladder, tea-tree, "),
        ("ladder@wax", "Choose from: 5phenyl, "),
        ("tea-tree@hplc", "one is for GC"),
    ],
)
def test_an_unknown_name_lists_the_known_ones(name, said):
    with pytest.raises(InputError, match=said):
        preset(name)


def test_a_compound_with_no_index_is_refused():
    with pytest.raises(InputError, match='no index for "water"'):
        simulate(SETUPS["peg"], Sample("wet", {"water": 1}))
