"""What goes wrong on the board. docs/faults.md lists these."""

import shutil

import numpy as np
import pytest

from elute.device.client import RefusedError
from elute.integration import integrate
from elute.lab import Lab
from elute_fw.recording import PAGE_BYTES
from tests.firmware.unit import (
    TappedLine,
    Unit,
    arm,
    assert_once,
    assert_true_peaks,
    assert_whole,
    gaussians,
    needs_micropython,
    wait,
)

# Under CPython this leaves 13 pages for a run, and the noise makes its samples pack badly.
SMALL_HEAP = {"heap_bytes": 190_500, "noise_v": 1e-4}


# Power and flash


def test_power_is_cut_at_every_step_of_a_save(tmp_path):
    with Unit(signal=gaussians([8], 16)) as unit:
        unit.load(16)
        unit.inject_and_wait(16)
        earlier = unit.files()
        shutil.copytree(unit.flash, tmp_path / "before")
    outcomes = []
    while outcomes[-1:] != ["not cut"]:
        step = len(outcomes) + 1
        flash = shutil.copytree(tmp_path / "before", tmp_path / f"flash{step}")
        with (
            Lab(tmp_path / f"lab{step}") as lab,
            Unit(lab, signal=gaussians([8], 16), flash=flash) as unit,
        ):
            unit.advance(2)
            unit.close_contact()
            unit.advance(10)
            unit.set_faults(cut_at_flash_op=step)
            lit_since = len(unit.pin_changes("led"))
            unit.advance(9)
            was_cut = not unit.powered
            if was_cut:  # the LED still said "running" when the power went
                assert len(unit.pin_changes("led")) == lit_since + 1
            unit.set_faults(cut_at_flash_op=None)
            unit.power_on()
            assert unit.files().items() >= earlier.items()
            first, *second = unit.sync()
            assert first.trace.duration_s > 15.9 and "partial" not in first.flags
            for run in (first, *second):
                assert_true_peaks(run, [8])
            assert_once(unit, 1 + len(second))
            assert not (flash / "state" / "draft").exists()
        kept = "nothing" if not second else "whole" if second[0].trace else "table"
        assert (kept == "table") == any({"partial", "trace-lost"} <= {*run.flags} for run in second)
        outcomes.append(kept if was_cut else "not cut")
    assert list(dict.fromkeys(outcomes)) == ["nothing", "table", "whole", "not cut"]
    assert outcomes == sorted(outcomes, key=outcomes.index) and len(outcomes) >= 20


@pytest.mark.parametrize("step", [1, 2])
def test_power_is_cut_while_a_collected_run_is_removed(step, lab):
    with Unit(lab) as unit:
        unit.load()
        unit.inject_and_wait()
        unit.set_faults(cut_at_flash_op=step)
        with unit.session() as session:
            wait(session, 2)
        assert not unit.powered
        unit.power_on()
        unit.sync()
        assert_once(unit)
    assert_whole(lab.run("R1"))


def test_a_full_flash_stops_the_board_and_overwrites_nothing(lab):
    with Unit(lab, signal=gaussians([8], 16), faults={"flash_bytes": 160_000}) as unit:
        unit.load(16)
        files = []
        for _ in range(8):
            unit.inject_and_wait(16)
            assert all(unit.files().items() >= earlier.items() for earlier in files)
            files.append(unit.files())
        saved = len(files[-1]) // 2
        assert 2 <= saved < 8 and unit.led() == "fault"
        with unit.session() as session:
            status = session.client.status
            assert (status.fault, status.missed_starts) == ("flash-full", 8 - saved)
            with pytest.raises(RefusedError, match="elute sync"):
                arm(session)
            for run in session.collect():
                assert_whole(run, 16)
            assert (session.client.status.state, session.client.status.fault) == ("armed", None)
        assert_once(unit, saved)


def test_a_run_that_cannot_be_saved_waits_in_ram_and_is_not_shown_as_done(lab):
    with Unit(lab) as unit:
        unit.load()
        unit.close_contact()
        unit.advance(10)
        unit.set_faults(flash_bytes=0)
        unit.advance(55)
        unit.set_faults(flash_bytes=1_000_000)
        unit.inject_and_wait()
        assert (unit.led(), unit.files()) == ("fault", {})
        (run,) = unit.sync()
        assert_whole(run)
        assert unit.led() == "armed"


@pytest.mark.parametrize("part", ["table", "trace", "version"])
def test_a_damaged_or_later_file_is_never_taken_for_whole(part, lab):
    with Unit(lab) as unit:
        unit.load()
        for _ in range(2):
            unit.inject_and_wait()
        unit.power_off()
        file = min((unit.flash / "runs").glob("*.trace" if part == "trace" else "*.table"))
        data = bytearray(file.read_bytes())
        data[10 if part == "version" else -150] ^= 3
        file.write_bytes(data)
        unit.power_on()
        with unit.session() as session:
            *spoilt, good = session.collect()
        assert_whole(good)
        assert ["partial" in run.flags for run in spoilt] == [True] * (part != "version")
        assert file.exists() == bool(session.notes) == (part != "trace")


# The ADC and the clocks


@pytest.mark.parametrize("fault", ["missing", "stuck"])
def test_an_adc_that_fails_in_mid_run_ends_it_as_partial(fault, lab):
    with Unit(lab) as unit, unit.session() as session:
        arm(session, count=2)
        unit.close_contact()
        unit.after(37, lambda: unit.set_faults(adc=fault))
        run = session.next_run(timeout_s=100)
        assert "partial" in run.flags and "ADC stopped" in run.notes[0]
        assert_true_peaks(run, [15, 30])
        assert unit.led() == "fault"
        unit.set_faults(adc=None)
        wait(session, 5)
        unit.close_contact()
        assert_whole(session.next_run(timeout_s=100))


@pytest.mark.parametrize("fault", ["missing", "stuck"])
def test_an_adc_that_is_faulty_from_the_start_records_nothing(fault):
    with Unit(faults={"adc": fault}) as unit, unit.session() as session:
        unit.press_button(after_s=5)
        unit.advance(8)
        with pytest.raises(RefusedError, match="ADC"):
            arm(session)
        assert (unit.led(), unit.files()) == ("fault", {})


@pytest.mark.parametrize("clock_error", [-0.02, 0.02])
def test_retention_times_follow_the_crystal_not_the_adc(clock_error):
    apexes_s = [30, 150, 280]
    with (
        Unit(signal=gaussians(apexes_s, 300), faults={"clock_error": clock_error}) as unit,
        unit.session() as session,
    ):
        arm(session, 300)
        unit.close_contact()
        run = session.next_run(timeout_s=400)
    assert run.trace.interval_s == pytest.approx(204768 / 4.096e6 / (1 + clock_error), rel=1e-5)
    assert [peak.rt_s for peak in run.peaks] == pytest.approx(apexes_s, rel=2e-4)
    assert_whole(run, 300)


def test_an_adc_clock_that_changes_in_mid_run_is_flagged():
    with Unit(faults={"clock_error": -0.01}) as unit, unit.session() as session:
        arm(session)
        unit.close_contact()
        unit.after(30, lambda: unit.set_faults(clock_error=0.01))
        assert session.next_run(timeout_s=100).flags == ("clock-wander",)


@pytest.mark.parametrize("at_s", [8.0, 29.0, 29.8])
def test_a_400_ms_stall_is_bridged_and_flagged(at_s):
    with Unit() as unit, unit.session() as session:
        arm(session)
        unit.close_contact()
        unit.after(at_s, lambda: unit.stall(0.4))
        run = session.next_run(timeout_s=100)
    ((first, size),) = run.trace.gaps
    assert run.flags == ("gap",) and size in (7, 8) and first / 20 == pytest.approx(at_s, abs=0.5)
    assert ["gap" in peak.flags for peak in run.peaks] == [False, at_s > 20, False]
    assert [run.peaks[0].rt_s, run.peaks[2].rt_s] == pytest.approx([15, 45], abs=0.009)
    assert integrate(run.trace).peaks == run.peaks


def test_slow_flash_costs_a_series_no_peak_and_no_start(lab):
    """Each erase takes 400 ms. The second start is a 10 ms pulse in the middle of one."""
    with Unit(lab, faults={"erase_ms": 400}) as unit, unit.session() as session:
        arm(session, count=2)
        unit.close_contact()
        unit.close_contact(after_s=60.4, for_s=0.01)
        first, second = wait(session, 130)
        assert unit.boots == 1
    assert_whole(first)
    assert_true_peaks(first)
    assert second.flags == ("late-start",)
    assert_true_peaks(second, within_s=0.4)


@pytest.mark.parametrize("wrap_s", [2.95, 3.005, 18.0, 63.1])
def test_the_tick_counters_wrap(wrap_s, lab):
    """Just before the start, within its pulse, at an apex, and in the save."""
    with Unit(lab, faults={"ticks_start_s": -wrap_s}) as unit, unit.session() as session:
        unit.close_contact(after_s=3 - unit.time_s, for_s=0.01)
        arm(session)
        run = session.next_run(timeout_s=100)
        assert session.client.refresh().uptime_ms / 1000 == pytest.approx(unit.time_s, abs=0.3)
    assert_whole(run)
    assert_true_peaks(run)


@pytest.mark.parametrize("cause", ["hang", "power"])
def test_a_reset_in_mid_run_leaves_the_host_a_partial_run(cause, lab):
    with Unit(lab) as unit:
        unit.load()
        unit.inject_and_wait()
        unit.close_contact()
        unit.advance(2)
        with unit.session() as session:
            (earlier,) = wait(session, 30)
            if cause == "hang":
                unit.stall(30)
            else:
                unit.power_off()
                unit.after(3, unit.power_on)
            (partial,) = wait(session, 50)
            assert (unit.boots, session.client.restarted_by_watchdog) == (2, cause == "hang")
            unit.close_contact()  # the stored method is armed again
            (later,) = wait(session, 65)
        assert partial.flags == ("partial",) and 30 < partial.trace.duration_s < 36
        assert_whole(earlier)
        assert_whole(later)
        assert_once(unit, 3)


FAILS_ONCE = """
import micropython
from elute_fw.integrator import Integrator
from elute_fw.startup import run

feed, calls = Integrator.feed, []
def failing(self, block, count):
    calls.append(count)
    if len(calls) == 100:
        raise MemoryError
    feed(self, block, count)
Integrator.feed = failing
micropython.kbd_intr(-1)
run()
"""


def test_an_error_in_the_firmware_costs_only_the_rest_of_that_run(lab, tmp_path):
    (tmp_path / "main.py").write_text(FAILS_ONCE, encoding="utf-8")
    with Unit(lab, entry=tmp_path / "main.py") as unit:
        unit.load()
        for _ in range(2):
            unit.inject_and_wait()
        failed, next_one = unit.sync()
    assert "partial" in failed.flags and "firmware failed" in failed.notes[0]
    assert failed.trace.duration_s == pytest.approx(25, abs=2)
    assert_whole(next_one)


# Too little RAM

MANY_S = [20 + 15.0 * n for n in range(20)]


def test_a_run_too_long_for_ram_reaches_a_connected_host_whole():
    with Unit(signal=gaussians(MANY_S, 320), faults=SMALL_HEAP) as unit, unit.session() as session:
        arm(session, 320)
        unit.close_contact()
        run = session.next_run(timeout_s=400)
    assert 1.8 * len(run.trace.signal) > 10 * PAGE_BYTES  # nearly all take two bytes
    assert_whole(run, 320)
    assert_true_peaks(run, MANY_S)


@pytest.mark.parametrize("source", ["RAM", "flash"])
def test_on_its_own_the_board_thins_the_trace_and_keeps_every_peak(source, lab):
    with Unit(lab, signal=gaussians(MANY_S, 320), faults=SMALL_HEAP) as unit:
        unit.load(320)
        unit.inject_and_wait(320)
        if source == "flash":
            unit.power_off()
            unit.power_on()
        (run,) = unit.sync()
    assert run.flags == ("thinned",) and round(run.trace.interval_s / 0.05) in (2, 4, 8)
    assert_true_peaks(run, MANY_S)
    truth = gaussians(MANY_S, 320)
    expected = np.interp(run.trace.times_s, truth.times_s, truth.signal)
    assert run.trace.signal == pytest.approx(expected, abs=7e-4)


def test_a_host_that_was_away_has_only_that_stretch_thinned(lab):
    unit = Unit(lab, signal=gaussians(MANY_S, 320), faults=SMALL_HEAP)
    with unit, unit.session() as session:
        session.patience_s = 1000
        arm(session, 320)
        unit.close_contact()
        unit.after(140, unit.unplug)
        unit.after(260, unit.plug)
        run = session.next_run(timeout_s=400)
    assert run.flags == ("thinned",) and run.trace.interval_s == pytest.approx(0.05, rel=0.02)
    assert run.details["board"]["thinned_s"] == pytest.approx([140, 209], abs=4)
    assert run.trace.gaps == ()  # the board's table missed nothing
    assert_true_peaks(run, MANY_S)


def test_more_peaks_than_ram_holds_end_the_run_as_partial(lab):
    apexes_s = [10 + 2.5 * n for n in range(160)]
    with Unit(lab, signal=gaussians(apexes_s, 420, 0.15), faults=SMALL_HEAP) as unit:
        unit.load(420)
        unit.inject_and_wait(420)
        (run,) = unit.sync()
    assert "partial" in run.flags and "filled the board's memory" in run.notes[0]
    assert [peak.rt_s for peak in run.peaks[:60]] == pytest.approx(apexes_s[:60], abs=0.02)


OUTGROWN = pytest.mark.xfail(reason="the firmware has outgrown 200 kB on the 64-bit engine")


@needs_micropython
@pytest.mark.parametrize("heap_kb", [pytest.param(200, marks=OUTGROWN), 220])
def test_the_firmware_works_in_a_small_heap(heap_kb, lab):
    """With a stored method, run after run."""
    faults = SMALL_HEAP | {"heap_bytes": heap_kb * 1024}
    with Unit(lab, "micropython", gaussians(MANY_S, 320), faults=faults) as unit:
        unit.load(320)
        with unit.session(line := TappedLine(unit)) as session:
            unit.close_contact()
            long = session.next_run(timeout_s=400)
            for _ in range(3):
                session.collect()
                unit.close_contact()
                wait(session, 28)
                session.stop()
                assert_true_peaks(session.next_run(timeout_s=5), MANY_S[:1])
    assert b"Traceback" not in line.received
    assert_whole(long, 320)
    assert_true_peaks(long, MANY_S)
