"""The commands that talk to a board, as a user runs them, and the page's station."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import serial

from elute.acquisition import connection
from elute.acquisition.recorder import open_recorder
from elute.acquisition.series import record
from elute.acquisition.station import Station
from elute.core.errors import DeviceError
from elute.core.model import Trace
from elute.device import line
from elute.device.emulated import replay_of
from elute.jobs.acquire import acquire
from elute.lab import Lab
from elute_hil.emulator.serve import serve
from tests.firmware.unit import (
    APEXES_S,
    AREA_VS,
    Unit,
    assert_true_peaks,
    assert_whole,
    gaussians,
    needs_micropython,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals or signals")


def assert_refused(outcome, status, words):
    assert (outcome.status, outcome.out) == (status, "")
    assert words in outcome.err and len(outcome.err.splitlines()) <= 2


def until(condition):
    give_up_s = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < give_up_s
        time.sleep(0.02)
    return result


@needs_micropython
def test_a_real_run_gives_the_vendors_peaks_and_integrates_to_the_same_table(elute, shared):
    case = shared / "corpus" / "vendor" / "gc-pe1020-testmix"
    got = elute(
        "acquire", "--emulate", case / "trace.csv", "--engine", "micropython", "--json"
    ).json
    with (case / "peaks.csv").open(encoding="utf-8") as file:
        vendors = list(csv.DictReader(file))
    errors = []
    for row in vendors:
        near = [
            p
            for p in got["peaks"]
            if abs(p["rt_s"] - float(row["rt_s"])) <= float(row["tolerance_s"])
        ]
        errors.append(min(abs(peak["area"] / float(row["area"]) - 1) for peak in near))
    assert len(errors) == 4 and sorted(errors)[2] < 0.05
    assert got["engine"] == "micropython"
    assert elute("integrate", got["run_id"], "--json").json["peaks"] == got["peaks"]


def test_a_replayed_file_comes_back_in_its_own_unit_and_time(elute, tmp_path):
    trace, file, method = gaussians(), tmp_path / "run.csv", tmp_path / "method.toml"
    rows = (
        f"{(t + 300) / 60:.7f},{5000 * v - 80:.5f}\n"
        for t, v in zip(trace.times_s, trace.signal, strict=True)
    )
    file.write_text("time (min),signal (pA)\n" + "".join(rows), encoding="utf-8")
    off = '[[integration.events]]\nevent = "off"\nat = "325 s"\nuntil = "335 s"\n'
    method.write_text(off, encoding="utf-8")
    got = elute(
        "acquire", "--emulate", file, "--engine", "cpython", "--method", method, "--json"
    ).json
    assert (got["unit"], got["simulated"], got["flags"]) == ("pA", True, [])
    assert [peak["rt_s"] for peak in got["peaks"]] == pytest.approx([315, 345], abs=0.01)
    assert [peak["area"] for peak in got["peaks"]] == pytest.approx([5000 * AREA_VS] * 2, rel=0.005)
    assert elute("integrate", got["run_id"], "--json").json["peaks"] == got["peaks"]


def test_a_series_of_a_preset(elute):
    shown = elute(
        "acquire", "--emulate", "ladder", "--length", "20 s", "--count", 2, "--sample", "[b]A"
    )
    assert shown.status == 0 and "R2: [b]A #2" in shown.out and "emulated board" in shown.out


def test_one_recorder_takes_sample_after_sample_and_tells_of_each_stored_run(lab_folder):
    stored = []
    with Lab() as lab, open_recorder(lab, replay=replay_of(gaussians([4], 8))) as recorder:
        recorder.on_run = lambda run: stored.append(lab.run(run.id).sample)
        first, second = record(recorder, sample="A"), record(recorder, sample="B", count=2)
    assert stored == ["A", "B #1", "B #2"]
    assert (len(first.runs), len(second.runs), second.problem) == (1, 2, None)


@pytest.mark.parametrize(
    ("content", "words"), [("", "empty"), ("time,signal\n0,1\n1,oops\n2,3\n", "line 3")]
)
def test_a_bad_file_is_refused(elute, tmp_path, content, words):
    (tmp_path / "bad.csv").write_text(content, encoding="utf-8")
    assert_refused(elute("acquire", "--emulate", tmp_path / "bad.csv"), 2, words)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--emulate", "tee-tree"], "--list"),
        (["--emulate", "blank", "--engine", "z80"], "no engine"),
        (["--emulate", "blank", "--length", "30"], "no unit"),
        (["--emulate", "blank", "--length", "0 s"], "from 1 s"),
        (["--emulate", "blank", "--port", "COM3"], "not both"),
        (["--engine", "cpython"], "add --emulate"),
    ],
)
def test_bad_options_are_refused(elute, options, words):
    assert_refused(elute("acquire", *options), 2, words)


def test_no_board(elute, monkeypatch, tmp_path):
    monkeypatch.setattr(connection, "find_ports", list)
    for command in ("acquire", "sync"):
        assert_refused(elute(command), 3, "No board found")
    assert elute("devices", "--json").json == {"devices": []}
    assert_refused(elute("acquire", "--port", tmp_path / "ttyACM9"), 3, "There is no port")


@contextmanager
def terminal():
    ours, theirs = os.openpty()
    try:
        yield ours, os.ttyname(theirs)
    finally:
        os.close(ours)
        os.close(theirs)


@posix_only
def test_a_busy_port(elute):
    with terminal() as (_, name), serial.Serial(name, exclusive=True):
        assert_refused(elute("acquire", "--port", name), 3, "is busy")


@posix_only
def test_another_device_on_the_port(elute, monkeypatch):
    monkeypatch.setattr("elute.device.client.HELLO_PATIENCE_S", 0.3)
    with terminal() as (ours, name):
        read = line.SerialLine.read
        chatter = b"$GPGGA,,,,,,0,00,,,M,,M,,*66\r\n\0"
        monkeypatch.setattr(
            line.SerialLine, "read", lambda it: os.write(ours, chatter) and read(it)
        )
        assert_refused(elute("acquire", "--port", name), 3, "does not answer as an elute board")
    monkeypatch.setattr(line.SerialLine, "read", read)
    assert_refused(elute("acquire", "--port", "loop://"), 3, "does not answer as an elute board")


def test_several_boards_are_listed_and_synced_but_acquire_asks_which(elute, monkeypatch):
    with Unit(seed=1) as one, Unit(seed=2) as other, Unit() as unplugged:
        for unit in (one, other):
            unit.load(5)
            unit.inject_and_wait(5)
        unplugged.unplug()
        monkeypatch.setattr(connection, "find_ports", lambda: [unplugged.url, one.url, other.url])
        assert_refused(elute("acquire"), 3, "several Picos")
        listed = elute("devices", "--no-check", "--json").json["devices"]
        assert [(it["stored_runs"], bool(it["problem"])) for it in listed] == [
            (0, True),
            (1, False),
            (1, False),
        ]
        synced = elute("sync", "--json")
        assert synced.status == 3 and [run["run_id"] for run in synced.json["runs"]] == ["R1", "R2"]
        assert "No runs to collect" in elute("sync", "--port", one.url).out


def test_the_signal_check_measures_what_is_there(elute):
    ramp = Trace(np.array([0.1, 0.1 + 0.003 * 1000]), 60_000.0, unit="V")  # 3 mV/min
    with Unit(signal=ramp, faults={"noise_v": 20e-6}, speed=50) as unit:
        unit.play()
        (board,) = elute("devices", "--port", unit.url, "--seconds", 20, "--json").json["devices"]
    check = board["signal"]
    assert check["noise_v"] == pytest.approx(20e-6, rel=0.15)
    assert check["drift_v_per_min"] == pytest.approx(0.003, rel=0.02)
    assert check["level_v"] == pytest.approx(0.101, abs=0.003)
    assert (check["clipped_pct"], check["problems"], board["state"]) == (0, [], "idle")


@pytest.mark.parametrize(
    ("volts", "faults", "words"),
    [
        (2.5, {}, "outside the ADC's range"),
        (1.5, {}, "over half of the range"),
        (0.2, {"noise_v": 0.01}, "noisy"),
        (0.2, {"adc": "missing"}, "ADC does not answer"),
    ],
)
def test_the_signal_check_names_what_is_wrong(elute, volts, faults, words):
    with Unit(faults=faults, speed=50) as unit:
        unit.set_level(volts)
        assert words in elute("devices", "--port", unit.url, "--seconds", 1).out


def test_acquire_reports_a_failing_adc_and_keeps_what_it_has(elute):
    with Unit() as unit:
        armed = []

        def progress(now):
            if now.state == "running" and not armed:
                armed.append(unit.after(5, lambda: unit.set_faults(adc="missing")))

        with Lab() as lab:
            done = acquire(
                lab, port=unit.url, start_now=True, length_s=3000, count=2, progress=progress
            )
        assert "ADC does not answer" in done.problem and "partial" in done.run.flags
        assert_refused(elute("acquire", "--port", unit.url), 3, "ADC does not answer")


def start_acquire(url, *options):
    command = [sys.executable, "-m", "elute", "acquire", "--port", url, "--json", *options]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@posix_only
def test_ctrl_c_keeps_the_run_and_a_killed_host_can_come_back(elute):
    with Unit(speed=10) as unit, serve(unit) as url:
        with start_acquire(url, "--now", "--length", "10 min", "--sample", "first") as killed:
            assert any("Recording" in said for said in killed.stderr)
            killed.kill()
        with start_acquire(url) as second:
            assert any("Recording" in said for said in second.stderr)
            second.send_signal(signal.SIGINT)
            got = json.loads(second.stdout.read())
            assert "recording already" in second.stderr.read()
        assert second.returncode == 0
        assert (got["sample"], got["flags"], got["run_ids"]) == ("first", ["partial"], ["R1"])
        assert elute("sync", "--port", url, "--json").json["runs"] == []


@posix_only
def test_emulate_serves_a_board_to_other_programs(elute, tmp_path):
    trace, file = gaussians([8], 16), tmp_path / "run.csv"
    np.savetxt(
        file, np.c_[trace.times_s, trace.signal], delimiter=",", header="time_s,signal", comments=""
    )
    command = [sys.executable, "-m", "elute", "emulate", file, "--speed", "20", "--every", "20 s"]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
    ) as served:
        try:
            url = served.stdout.readline().strip()
            got = elute("acquire", "--port", url, "--length", "16 s", "--json").json
        finally:
            served.send_signal(signal.SIGINT)
    assert [peak["rt_s"] for peak in got["peaks"]] == pytest.approx([8], abs=0.01)
    assert got["simulated"] and served.returncode == 0


def test_two_stations_record_at_once_and_collect_what_was_stored(lab_folder):
    with Unit(speed=100) as unit:
        unit.load(5)
        unit.inject_and_wait(5)
        real = Station(lab_folder, unit.url)
        simulated = Station(lab_folder, emulate=gaussians(), engine="cpython", speed=100)
        try:
            assert until(lambda: real.snapshot().collected_ids) == ("R1",)
            until(lambda: simulated.snapshot().level)
            with pytest.raises(DeviceError, match="Arm the board first"):
                simulated.start()
            real.arm(sample="real", length_s=60)
            simulated.arm(sample="simulated")
            unit.close_contact()
            simulated.start()
            until(lambda: real.snapshot().run_ids and simulated.snapshot().run_ids)
            last = real.snapshot(since=1000)
            assert (last.first, last.sample) == (1000, "real")
            assert [peak.rt_s for peak in last.peaks] == pytest.approx(APEXES_S, abs=0.01)
            unit.unplug()
            until(lambda: real.snapshot().state == "lost")
            with pytest.raises(DeviceError):
                real.stop()
            unit.plug()
            until(lambda: real.snapshot().state == "armed")
        finally:
            real.close()
            simulated.close()
    with Lab() as lab:
        runs = {run.sample: run for run in map(lab.run, ("R2", "R3"))}
    assert np.array_equal(last.signal, runs["real"].trace.signal[1000:])
    assert_whole(runs["real"])
    assert_true_peaks(runs["simulated"])
