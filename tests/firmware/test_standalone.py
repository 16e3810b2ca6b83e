"""A board with no computer attached, and what `sync` makes of its runs."""

from datetime import datetime, timedelta

import pytest

from elute.device.client import RefusedError
from elute.device.job import make_job
from elute.method import parse_method
from tests.firmware.unit import Unit, arm, assert_true_peaks, assert_whole, gaussians

METHOD = """name = "Line 3"  # с комментарием
[acquisition]
length = "1 min"
[[integration.events]]
event = "off"
at = "25 s"
until = "35 s"
"""


def short_unit(lab, **options):
    return Unit(lab, signal=gaussians([8], 16), **options)


def test_the_stored_method_survives_power_cuts_and_comes_back_with_each_run(lab):
    with Unit(lab) as unit:
        unit.load(None, method=parse_method(METHOD), sample="Still 2")
        for start in (unit.close_contact, unit.press_button):
            unit.power_off()
            unit.power_on()
            assert unit.led() == "armed"
            start()
            unit.advance(62)
            assert unit.led() == "done"
        runs = unit.sync()
    assert [run.details["board"]["started_by"] for run in runs] == ["contact", "button"]
    assert len({run.sample for run in runs}) == 2
    for run in runs:
        assert_true_peaks(run, [15, 45])
        assert run.method_toml == METHOD and run.sample.startswith("Still 2")


def test_a_series_is_recorded_run_after_run_and_dated_by_the_boards_clock(lab):
    with short_unit(lab, faults={"ticks_start_s": -70}) as unit:
        unit.load(16)
        loaded_at = datetime.now().astimezone()
        for n in range(8):
            unit.close_contact(after_s=5 + 20 * n)
        unit.advance(170)
        unit.power_off()
        unit.power_on()
        runs = unit.sync()
    offsets_s = [(run.started_at - runs[0].started_at).total_seconds() for run in runs]
    assert offsets_s == pytest.approx([20 * n for n in range(8)], abs=1)
    assert timedelta(seconds=-30) < runs[0].started_at - loaded_at < timedelta(seconds=7)
    for run in runs:
        assert_whole(run, 16)


def test_a_board_that_was_never_told_the_time_is_dated_only_within_one_power_up(lab):
    with short_unit(lab) as unit:
        unit.load(16)
        for idle_s in (60, 2):
            unit.power_off()
            unit.power_on()
            unit.advance(idle_s)
            unit.inject_and_wait(16)
        unit.advance(100)
        before = datetime.now().astimezone()
        undated, dated = unit.sync()
        after = datetime.now().astimezone()
    assert (undated.started_at, undated.flags) == (None, ("time-unknown",))
    assert "1.0 min after the board was switched on" in undated.notes[0]
    assert dated.flags == ()
    assert before - timedelta(seconds=125) < dated.started_at < after - timedelta(seconds=120)


def test_a_hosts_own_run_leaves_the_stored_method_in_force_until_it_is_forgotten(lab):
    with short_unit(lab) as unit:
        unit.load(16, sample="stored")
        with unit.session() as session:
            arm(session, 12, sample="one-off", rate_hz=45)
            unit.close_contact()
            assert session.next_run(timeout_s=30).sample == "one-off"
            unit.close_contact(after_s=3)
            run = session.next_run(timeout_s=30)
            assert run.sample.startswith("stored") and run.details["device"]["rate_hz"] == 20
            session.client.request("forget")
        unit.power_off()
        unit.power_on()
        assert unit.led() == "idle"


def test_a_session_with_no_lab_leaves_other_runs_on_the_board(lab):
    with short_unit(None) as unit:
        unit.load(16)
        unit.inject_and_wait(16)
        files = unit.files()
        with unit.session() as session:
            arm(session, 5)
            session.start()
            assert session.next_run(timeout_s=20).trace.duration_s < 6
            session.collect()
        assert unit.files() == files != {}


def test_a_method_stored_for_another_range_is_not_run(lab, tmp_path):
    """Its thresholds and limits are in counts, which now mean other volts."""
    with short_unit(lab, flash=tmp_path / "flash") as unit:
        unit.load(16)
        with unit.session() as session:
            stale = make_job(session.client.device)
    with short_unit(lab, flash=tmp_path / "flash", config={"range_v": 0.5}) as unit:
        unit.advance(2)
        unit.inject_and_wait(16)
        assert (unit.led(), unit.files()) == ("fault", {})
        with unit.session() as session, pytest.raises(RefusedError, match="elute load"):
            session.arm(stale)
        unit.load(16)
        assert unit.led() == "armed"


SCREENING = """[acquisition]
length = "1 min"
[[components]]
name = "limonene"
rt = "15 s"
window = "2 s"
[[components]]
name = "linalool"
rt = "30 s"
window = "2 s"
"""


@pytest.mark.parametrize(
    ("heights_v", "stalls", "lights", "hosts"),
    [
        ((0.2, 0.2, 0.2), False, "pass", "pass"),
        ((0.2, 0.6, 0.2), False, "fail", "fail"),
        ((0.2, 0.2, 2.5), False, "doubt", "incomplete"),  # clipped
        ((0.2, 0.2, 0.2), True, "doubt", "incomplete"),
    ],
)
def test_the_lights_agree_with_the_host(heights_v, stalls, lights, hosts, elute, tmp_path):
    method, profile = tmp_path / "method.toml", tmp_path / "profile.csv"
    method.write_text(SCREENING, encoding="utf-8")
    profile.write_text("name,min,max\nlimonene,5,40\nlinalool,5,40\n", encoding="utf-8")
    with Unit(signal=gaussians(heights_v=heights_v)) as unit:
        loaded = elute("load", "--port", unit.url, "--method", method, "--profile", profile)
        assert loaded.status == 0, loaded.err
        if stalls:
            unit.after(29, lambda: unit.stall(2))
        unit.inject_and_wait()
        assert unit.lights() == lights
        (run,) = elute("sync", "--port", unit.url, "--json").json["runs"]
        assert unit.lights() == lights
        unit.close_contact()
        unit.advance(1)
        assert unit.lights() is None
    assert run["board_verdict"] == lights
    assert elute("analyze", run["run_id"], "--profile", profile, "--json").json["verdict"] == hosts
