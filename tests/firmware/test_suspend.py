"""A sleeping computer, or a cable pulled from a board with its own supply: a USB suspend."""

import pytest

from tests.firmware.test_board_faults import FAILS_ONCE
from tests.firmware.unit import Unit, arm, assert_once, assert_whole, gaussians, wait
from tests.hil.chip import on_the_chip

WAYS = [("suspend", "resume"), ("unplug", "plug")]


@pytest.mark.parametrize(("leave", "come_back"), WAYS)
@pytest.mark.parametrize("stalled_s", [0, 0.1, 0.3])
def test_a_fast_run_outlasts_a_suspend_that_finds_the_buffer_full(leave, come_back, stalled_s, lab):
    """A computer stops reading a moment before it suspends the bus."""
    with Unit(lab, signal=gaussians([6], 12, 0.2)) as unit:
        with unit.session() as session:
            arm(session, 12, rate_hz=600)
            unit.close_contact()
            wait(session, 1)
            unit.set_faults(usb_stalled=True)
            unit.advance(stalled_s)
            getattr(unit, leave)()
            unit.advance(10)  # longer than the watchdog waits
            unit.set_faults(usb_stalled=False)
            getattr(unit, come_back)()
            assert unit.boots == 1
            assert_whole(session.next_run(timeout_s=30), 12)
            session.collect()
        assert_once(unit)


def test_a_series_goes_on_while_the_computer_sleeps(lab):
    with Unit(lab) as unit, unit.session() as session:
        arm(session, count=2)
        unit.close_contact()
        wait(session, 10)
        unit.suspend()
        unit.advance(60)
        unit.inject_and_wait()
        unit.resume()
        runs = session.collect()
        assert (unit.boots, len(runs)) == (1, 2)
    for run in runs:
        assert_whole(run)


def test_a_traceback_does_not_hang_a_suspended_board(lab, tmp_path):
    (tmp_path / "main.py").write_text(FAILS_ONCE, encoding="utf-8")
    with Unit(lab, entry=tmp_path / "main.py") as unit, unit.session() as session:
        arm(session)
        unit.close_contact()
        wait(session, 3)
        unit.suspend()
        unit.advance(40)
        unit.resume()
        (run,) = session.collect()
        assert unit.boots == 1 and "firmware failed" in run.notes[0]


@on_the_chip
def test_micropython_itself_outlasts_a_sleep_and_a_pulled_cable(lab):
    with Unit(lab, "chip", gaussians([5], 16, 0.3)) as unit:
        unit.advance(1.5)
        with unit.session() as session:
            arm(session, 16)
            unit.close_contact()
            wait(session, 1)
            unit.suspend()
            unit.advance(4)
            unit.resume()
            wait(session, 2)
            assert len(session.current.values()) > 120  # it has caught up
            unit.unplug()
            unit.advance(12)
            unit.plug()
            assert unit.boots == 1
            assert_whole(session.next_run(timeout_s=30), 16)
