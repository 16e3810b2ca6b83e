"""Runs with more peaks than usual: a thousand on a board alone, and any number with a host."""

from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from elute_fw.recording import Recording
from elute_fw.records import RecordPages, pack
from tests.firmware.unit import Unit, arm, assert_once, assert_whole, gaussians, wait

SMALL_HEAP = {"heap_bytes": 190_500}  # room for about 150 peaks
APEXES_S = [10 + 2.0 * n for n in range(230)]
LENGTH_S = 480


def crowded(lab):
    return Unit(lab, signal=gaussians(APEXES_S, LENGTH_S, 0.12), faults=SMALL_HEAP)


def assert_all_peaks(run):
    assert [peak.rt_s for peak in run.peaks] == pytest.approx(APEXES_S, abs=0.02)


@given(st.lists(st.lists(st.integers(-(2**63), 2**63), min_size=19, max_size=24), max_size=4))
def test_any_peak_is_read_back_as_it_was(peaks):
    table = RecordPages()
    table.add_page(bytearray(2000))
    for peak in peaks:
        table.add("peak", pack("peak", peak))
    assert [table.read(at)[1] for at in range(len(peaks))] == peaks


def test_the_trace_is_given_up_before_the_spare_heap_is_touched():
    recording = Recording()
    recording.resize(20)
    recording._spare_pages = 5
    for _ in range(50):
        recording.add_samples(array("i", range(0, 128_000, 1000)), 128)
    steps = {}
    while not recording.nearly_full():
        assert recording.add_record("peak", [2**20] * 19)
        steps.setdefault(recording._borrowed, recording.step)
    assert steps[0] == 1 and steps[1] > 1 and max(steps) == 5
    recording.clear()
    assert (len(recording._pages), recording.records) == (20, 0)


def test_a_listening_host_gets_more_peaks_than_the_board_can_hold(lab):
    with crowded(lab) as unit:
        with unit.session() as session:
            arm(session, LENGTH_S, limits={"format": 1})
            unit.close_contact()
            run = session.next_run(timeout_s=LENGTH_S + 20)
        unit.sync()  # the board's own copy lacks peaks, and must not replace the lab's
        assert_once(unit)
    assert run.details["board"]["verdict"] == "doubt"
    assert_whole(lab.run(run.id), LENGTH_S)
    assert_all_peaks(lab.run(run.id))


def test_peaks_that_went_only_to_a_killed_host_leave_the_run_partial(lab):
    with crowded(lab) as unit:
        with unit.session() as session:
            arm(session, LENGTH_S)
            unit.close_contact()
            wait(session, LENGTH_S - 12)
        unit.advance(20)
        (run,) = unit.sync()
    assert "partial" in run.flags and "early peaks are missing" in run.notes[0]
    assert 100 < len(run.peaks) < len(APEXES_S)


def test_what_came_before_a_long_silence_still_counts_afterwards(lab):
    with crowded(lab) as unit, unit.session() as session:
        session.patience_s = 10
        arm(session, LENGTH_S)
        unit.close_contact()
        unit.after(420, unit.unplug)
        assert "partial" in session.next_run(timeout_s=LENGTH_S).flags
        unit.plug()
        run = session.next_run(timeout_s=100)
    assert_whole(run, LENGTH_S)
    assert_all_peaks(run)
