"""Starting, stopping, the LED and the ways out, on the shipped firmware."""

import numpy as np
import pytest
import serial

from elute.core.model import Counts, Trace
from elute.device.client import RefusedError
from elute.device.job import make_job
from elute.integration import integrate
from elute.method import parse_method
from elute_wire import messages
from tests.firmware.unit import (
    ENGINES,
    TappedLine,
    Unit,
    arm,
    assert_true_peaks,
    assert_whole,
    gaussians,
    wait,
)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_run_from_idle_to_finished(engine, lab):
    with Unit(lab, engine) as unit, unit.session() as session:
        client = session.client
        assert (client.refresh().state, unit.led()) == ("idle", "idle")
        arm(session, sample="Batch 7")
        assert (client.refresh().state, unit.led()) == ("armed", "armed")
        unit.close_contact()
        wait(session, 3)
        assert (client.refresh().state, unit.led()) == ("running", "running")
        run = session.next_run(timeout_s=100)
        session.collect()
        assert (client.refresh().state, unit.led()) == ("finished", "done")
        assert unit.files() == {}
    assert_true_peaks(run)
    assert_whole(lab.run(run.id))
    assert (run.sample, run.origin, run.details["device"]["engine"]) == (
        "Batch 7",
        "emulator",
        engine,
    )
    assert run.details["device"]["volts_per_count"] == pytest.approx(2.048 / 2**23)


def test_samples_and_peaks_come_as_they_arise():
    with Unit(signal=gaussians([15], 300)) as unit, unit.session() as session:
        arm(session, 300)
        unit.close_contact()
        began_s = unit.time_s
        wait(session, 200)
        assert session.current.covered / 20 == pytest.approx(unit.time_s - began_s, rel=0.02)
        assert len(session.current.peaks) == 1


@pytest.mark.parametrize("bounces", [0, 5])
@pytest.mark.parametrize("phase_s", [0.0, 0.013, 0.031, 0.047])
def test_a_10_ms_closure_starts_one_run_timed_from_its_first_edge(bounces, phase_s):
    with Unit() as unit, unit.session() as session:
        arm(session, 25, count=0)
        unit.close_contact(after_s=phase_s, for_s=0.010 - bounces * 0.0008, bounces=bounces)
        (run,) = wait(session, 40)
        assert session.client.refresh().state == "armed"
    assert_true_peaks(run, [15], within_s=0.003)
    assert run.details["board"]["started_by"] == "contact"


def test_glitches_start_nothing():
    with Unit() as unit, unit.session() as session:
        arm(session)
        for n in range(20):
            unit.close_contact(after_s=0.037 * n, for_s=0.001)
        wait(session, 3)
        assert session.client.refresh().state == "armed"


def test_a_contact_that_stays_closed_starts_only_one_run():
    with Unit() as unit, unit.session() as session:
        arm(session, 5, count=0)
        unit.close_contact(for_s=12, bounces=3)
        assert len(wait(session, 25)) == 1
        assert session.client.refresh().state == "armed"


def test_a_start_that_is_not_obeyed_is_counted_and_a_second_one_flagged():
    with Unit() as unit, unit.session() as session:
        unit.close_contact()
        wait(session, 1)
        assert session.client.refresh().missed_starts == 1
        arm(session, 20)
        unit.close_contact()
        unit.close_contact(after_s=10)
        assert session.next_run(timeout_s=40).flags == ("second-start",)


def test_the_button_starts_a_bare_board_and_stops_it_only_when_held(lab):
    with Unit(lab) as unit:
        unit.advance(2)
        unit.press_button(for_s=3)
        unit.press_button(after_s=20, for_s=0.3, play=False)
        unit.press_button(after_s=58.5, for_s=2, play=False)
        unit.advance(65)
        (run,) = unit.sync()
    assert_true_peaks(run)
    assert run.flags == () and run.trace.duration_s == pytest.approx(60, abs=0.5)
    assert (run.details["board"]["started_by"], run.details["board"]["ended_by"]) == ("button",) * 2


def test_a_run_stopped_before_its_length_is_kept_and_marked():
    with Unit() as unit, unit.session() as session:
        arm(session, count=5)
        unit.close_contact()
        wait(session, 36)
        session.stop()
        run = session.next_run(timeout_s=5)
        assert session.client.refresh().job is None  # the series is over too
    assert_true_peaks(run, [15, 30])
    assert run.flags == ("partial",) and "stopped from the computer" in run.notes[0]


def test_a_running_board_refuses_what_would_harm_the_run():
    with Unit() as unit, unit.session() as session:
        arm(session)
        unit.close_contact()
        wait(session, 3)
        for command in ("put", "arm", "commit", "forget", "repl"):
            with pytest.raises(RefusedError, match="recording a run"):
                session.client.request(command, run=1, offset=0, data=b"", crc=0)
        session.client.line.write(b"\r\x03\x03")
        assert_whole(session.next_run(timeout_s=100))


@pytest.mark.parametrize(("rate_hz", "period_s"), [(90, 46128 / 4.096e6), (2000, 2072 / 4.096e6)])
def test_the_methods_rate_is_used(rate_hz, period_s):
    method = parse_method(f'[acquisition]\nrate = "{rate_hz} Hz"\nlength = "3 s"')
    signal = gaussians([1.5], 3, 0.05)
    with Unit(signal=signal, faults={"clock_error": 0}) as unit, unit.session() as session:
        session.arm(make_job(session.client.device, method))
        unit.close_contact()
        run = session.next_run(timeout_s=10)
    assert run.trace.interval_s == pytest.approx(period_s, rel=1e-5)
    assert run.flags == () and [peak.rt_s for peak in run.peaks] == pytest.approx([1.5], abs=0.002)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_bare_pico_integrates_what_it_is_fed(engine):
    noise = np.random.default_rng(1).normal(0, 20, 3050)
    values = np.rint(gaussians().signal * 4e6 - 3e6 + noise).astype(np.int32)
    counts = Counts(values, 0.25e-3, 750.0, 20_000_000, (-(2**23), 2**23 - 1))
    trace = Trace(750 + values * 0.25e-3, 0.02, unit="mV", counts=counts, gaps=((740, 9),))
    with Unit(engine=engine, faults={"adc": "missing"}) as unit, unit.session() as session:
        run = session.feed(counts, unit="mV", gaps=trace.gaps)
    assert np.array_equal(run.trace.counts.values, values) and run.trace.gaps == trace.gaps
    assert run.peaks == integrate(trace).peaks and len(run.peaks) == 3


@pytest.mark.parametrize("typed", [b"\r\x03", b"AT\r\x03\x03"])
def test_ctrl_c_reaches_the_repl_and_the_watchdog_lets_it_be(typed):
    with Unit() as unit:
        unit.load()
        with serial.serial_for_url(unit.url) as port:
            port.write(typed)
            unit.advance(20)
        assert (unit.exited, unit.boots, unit.crash) == (True, 1, None)


def test_the_button_held_at_power_up_reaches_the_repl():
    with Unit() as unit:
        unit.power_off()
        unit.press_button(for_s=3)
        unit.advance(0.1)
        unit.power_on()
        unit.advance(20)
        assert (unit.exited, unit.crash) == (True, None)


def test_the_board_is_silent_until_it_is_spoken_to():
    with Unit() as unit:
        line = TappedLine(unit)
        line.open()
        unit.press_button(after_s=1)
        unit.advance(5)
        assert line.read() == b""
        line.close()
        with unit.session(line) as session:
            wait(session, 1)
        assert messages.SAMPLES in [kind for kind, _, _ in line.heard()]


def test_a_bad_config_file_is_named_and_nothing_is_recorded():
    with Unit() as unit:
        unit.power_off()
        (unit.flash / "config.json").write_text('{"divider": "ten"}', encoding="utf-8")
        unit.power_on()
        with unit.session() as session:
            assert "divider" in session.client.complaint and unit.led() == "fault"
            with pytest.raises(RefusedError, match="config file"):
                arm(session)


def test_the_picos_regulator_is_kept_out_of_its_noisy_mode():
    with Unit() as unit:
        unit.advance(1)
        assert unit.pin(23) == 1


def test_a_run_in_jitter_is_whole_and_comes_with_a_note():
    with Unit(faults={"jitter_us": 10_000}) as unit, unit.session() as session:
        arm(session)
        unit.close_contact()
        run = session.next_run(timeout_s=100)
    assert run.flags == () and "uneven times" in session.notes[0]
    assert_true_peaks(run, within_s=0.025)
