"""The drivers and the sampler, on the emulator. A ramp's voltage says when a sample was taken."""

import random

import numpy as np
import pytest

from tests.hil.sampling import ENGINES, Sampling, needs_micropython, ramp

SLOPE_V_PER_S = 0.01


def worst_time_error_s(board):
    later = board.times_s > 0.2
    return np.abs(board.volts / SLOPE_V_PER_S - board.times_s)[later].max()


@pytest.mark.parametrize("error", [-0.02, 0.02])
@pytest.mark.parametrize("engine", ENGINES)
def test_time_comes_from_the_crystal_across_tick_wraparound(engine, error):
    faults = {"clock_error": error, "ticks_start_s": -30}
    with Sampling(engine, signal=ramp(SLOPE_V_PER_S, 100), faults=faults) as board:
        board.begin()
        period_ns, _, wander_us = board.record(60)["timing"]
    assert period_ns == pytest.approx(204768 / 4.096e6 / (1 + error) * 1e9, rel=1e-6)
    assert wander_us < 100
    assert not any(board.bridged)
    assert worst_time_error_s(board) < 0.003  # the ADC's noise alone is worth 1.5 ms


@pytest.mark.parametrize(
    ("config", "level_v", "volts_per_count", "rate_hz"),
    [
        ({}, 1.5, 2.048 / 2**23, 20.003),
        ({"range_v": 1}, -0.01, 1.024 / 2**23, 20.003),
        ({"range_v": 0.01}, 0.005, 0.512 / 2**23, 20.003),
        ({"range_v": 0.01, "floating": True}, -0.005, 0.016 / 2**23, 20.003),
        ({"range_v": 10, "divider": 11, "rate_hz": 100}, 9.0, 11.264 / 2**23, 88.796),
        ({"rate_hz": 2000}, 0.3, 2.048 / 2**23, 1976.84),
        ({"adc": "ads1256", "range_v": 0.001}, 0.0008, 5 / 64 / (2**23 - 1), 10),
        ({"adc": "ads1256", "mains_hz": 50}, -0.02, 2.5 / (2**23 - 1), 25),
        ({"adc": "ads1115", "range_v": 1, "i2c_address": 0x49}, 0.7, 1.024 / 2**15, 16),
        ({"adc": "ads1115", "rate_hz": 860}, -0.02, 2.048 / 2**15, 860),
    ],
)
def test_each_adc_reads_the_input(config, level_v, volts_per_count, rate_hz):
    with Sampling(config=config, faults={"clock_error": 0}) as board:
        board.set_level(level_v)
        board.advance(0.5)
        board.ask("b")
        status = board.record(2)
    assert status["volts_per_count"] == pytest.approx(volts_per_count, rel=1e-9)
    assert 1e9 / status["timing"][0] == pytest.approx(rate_hz, rel=1e-4)
    assert board.volts.mean() == pytest.approx(level_v, rel=1e-3)


@pytest.mark.parametrize(("adc", "top"), [("ads1220", 2**23 - 1), ("ads1115", 2**15 - 1)])
def test_a_clipped_input_is_not_a_stuck_adc(adc, top):
    with Sampling(config={"adc": adc}) as board:
        board.set_level(2.4)
        board.advance(0.5)
        board.ask("b")
        assert board.record(10)["fault"] is None
    assert set(board.codes) == {top}


@pytest.mark.parametrize(("rate_hz", "missed"), [(20, (7, 8)), (2000, (789, 790, 791))])
@pytest.mark.parametrize("engine", ENGINES)
def test_a_flash_stall_is_bridged_and_flagged(engine, rate_hz, missed):
    options = {"config": {"rate_hz": rate_hz}, "faults": {"clock_error": 0}}
    with Sampling(engine, signal=ramp(0.5, 4), **options) as board:
        board.begin()
        board.after(1, lambda: board.stall(0.4))
        board.record(2)
    assert sum(board.bridged) in missed
    later = board.times_s > 0.2
    assert np.abs(board.volts / 0.5 - board.times_s)[later].max() < 0.0005


@pytest.mark.parametrize("seed", range(6))
def test_no_series_of_stalls_moves_the_time(seed):
    chance = random.Random(seed)
    with Sampling(signal=ramp(SLOPE_V_PER_S, 100), seed=seed) as board:
        board.begin()
        at_s = 1
        for _ in range(150):
            length_s = chance.choice([0.045, 0.046, 0.054, 0.4, chance.uniform(0, 0.2)])
            board.after(at_s, lambda length_s=length_s: board.stall(length_s))
            at_s += length_s + chance.choice([0.0001, 0.0001, 0.0001, 0.3])
        status = board.record(at_s + 2)
    assert any(board.bridged)
    # A fetch that is a whole period late, within 3 %, cannot be told from the next conversion.
    # That can put the samples in the midst of the stalls one place out, but none after them.
    errors_s = np.abs(board.volts / SLOPE_V_PER_S - board.times_s)
    assert errors_s[5:].max() < 0.054
    assert np.mean(errors_s[~np.array(board.bridged)] > 0.003) < 0.05
    assert errors_s[-20:].max() < 0.003
    assert status["period_ns"] == pytest.approx(status["timing"][0], rel=1e-3)


def test_a_full_ring_becomes_a_flagged_gap():
    with Sampling(signal=ramp(SLOPE_V_PER_S, 100), faults={"clock_error": 0}) as board:
        board.begin()
        board.ask("s")  # the main loop sleeps for 20 s, and the ring holds 255 conversions
        board.record(2)
    assert sum(board.bridged) == pytest.approx(400 - 255, abs=2)
    assert worst_time_error_s(board) < 0.003


def test_a_clock_that_changes_in_mid_run_shows_as_wander():
    with Sampling(faults={"clock_error": -0.01}) as board:
        board.ask("b")
        board.after(400, lambda: board.set_faults(clock_error=0.01))
        wander_us = board.record(800)["timing"][2]
    assert not any(board.bridged)
    assert wander_us == pytest.approx(4e6, rel=0.1)  # 1 % of 400 s


@pytest.mark.parametrize("adc", ["ads1220", "ads1256", "ads1115"])
def test_a_missing_adc_is_noticed_and_found_again(adc):
    with Sampling(config={"adc": adc}, faults={"adc": "missing"}) as board:
        for fault in ("adc-missing", None, "adc-missing", None):
            board.set_faults(adc=fault and "missing")
            status = board.record(5)
            assert (status["fault"], status["ready"]) == (fault, not fault)
        assert board.crash is None


@pytest.mark.parametrize("adc", ["ads1220", "ads1256"])
def test_a_stuck_adc_is_a_fault_until_it_moves_again(adc):
    with Sampling(config={"adc": adc}) as board:
        board.set_faults(adc="stuck")
        board.record(4)
        assert {board.record(0.3)["fault"] for _ in range(20)} == {"adc-stuck"}
        board.set_faults(adc=None)
        assert board.record(5)["fault"] is None


@needs_micropython
@pytest.mark.parametrize("adc", ["ads1220", "ads1256", "ads1115"])
def test_sampling_allocates_nothing(adc):
    with Sampling("micropython", config={"adc": adc}) as board:
        board.after(20, lambda: board.stall(0.4))
        assert board.ask("l")["ready"]  # 150 s under heap_lock()
        assert board.crash is None


@pytest.mark.parametrize(("rate_hz", "share"), [(20, 0.2), (20, 0.6), (600, 0.4)])
def test_jitter_is_reported_and_costs_no_sample(rate_hz, share):
    """Each interrupt comes late by up to that share of the period."""
    slope, length_s = rate_hz / 1500, 1200 / rate_hz
    options = {"config": {"rate_hz": rate_hz}, "faults": {"jitter_us": share * 1e6 / rate_hz}}
    with Sampling(signal=ramp(slope, length_s + 5), **options) as board:
        assert board.record(3)["ready"] and board.status["jittery"]
        board.begin()
        board.record(length_s)
    assert not any(board.bridged)
    assert np.abs(board.volts / slope - board.times_s)[5:].max() < 0.5 / rate_hz


def test_the_ads1115_is_heard_with_only_the_picos_own_pull_up():
    with Sampling(config={"adc": "ads1115"}, faults={"mistake": "alert-no-pull-up"}) as board:
        assert board.record(1)["ready"]
