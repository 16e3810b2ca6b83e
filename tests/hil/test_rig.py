"""The qualification suite passes a sound unit, and names what is wrong with a faulty one."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from elute.device.job import make_job
from elute.device.session import Session
from elute.method import parse_method
from elute_hil.emulator import Emulator
from elute_hil.emulator.serve import serve
from elute_hil.rig import ports, signals
from elute_hil.rig.settings import read_rig
from elute_hil.rig.suite import qualify

BARE = '[unit]\nport = "emulator"\n'
RIG = BARE + '[player]\nport = "emulator"\n'


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rig_file(text):
    Path("rig.toml").write_text(text, encoding="utf-8")
    return Path("rig.toml")


def failed(result):
    return {check.key: check.value for check in result.checks if check.verdict == "fail"}


def values(result):
    return {check.key: check.value for check in result.checks}


@pytest.mark.hardware
def test_the_physical_rig(request, elute):
    if not os.environ.get("ELUTE_RIG"):
        pytest.skip("set ELUTE_RIG to a rig.toml to qualify a physical unit")
    started_in = request.config.invocation_params.dir
    result = elute("hil", "--rig", started_in / os.environ["ELUTE_RIG"], "--json").json
    assert result["verdict"] == "pass", result["reasons"]


def test_the_emulated_rig_passes_a_sound_unit(elute):
    done = elute("hil", "--json")
    result = done.json
    assert (done.status, result["verdict"], result["reasons"]) == (0, "pass", [])
    assert {check["verdict"] for check in result["checks"]} == {"pass"}
    assert result["simulated"] and "replayed was a simulated one" in " ".join(result["notes"])
    assert Path(result["report"]).read_bytes().startswith(b"%PDF")
    found = {check["key"]: check for check in result["checks"]}
    assert found["noise"]["value"] == pytest.approx(3.89, rel=0.1)  # the ADS1220's data sheet
    assert found["gain"]["value"] == pytest.approx(0.07, abs=0.02)  # the DAC model's own error
    assert found["gain"]["limit"] == pytest.approx(0.5 + 0.35)


@pytest.mark.parametrize(
    ("fault", "test", "key", "value", "named"),
    [
        ("wrong-gain", "staircase", "gain", 1.57, "Gain error"),
        ("noisy-input", "zero", "noise", 200, "The input is noisy"),
        ("slow-clock", "timing", "timebase", -0.1, "keeps bad time"),
        ("dead-start", "injections", "start-line", 1, "The start line is dead"),
    ],
)
def test_a_fault_is_caught_measured_and_named(fault, test, key, value, named):
    result = qualify(read_rig(fault=fault), only=[test])
    assert result.verdict == "fail" and named in result.reasons[0]
    assert failed(result) == {key: pytest.approx(value, rel=0.05)}


def break_the_adc(monkeypatch, after_s):
    def emulator(*arguments, **settings):
        board = Emulator(*arguments, **settings)
        if "entry" not in settings:
            board.after(after_s, lambda: board.set_faults(adc="missing"))
        return board

    monkeypatch.setattr(ports, "Emulator", emulator)


def test_an_adc_that_dies_in_a_test_fails_the_unit(monkeypatch):
    break_the_adc(monkeypatch, after_s=8)
    result = qualify(read_rig(), only=["staircase"])
    assert failed(result) == {"whole-runs": 1} and "ADC" in " ".join(result.notes)


def test_a_missing_adc_is_not_taken_for_a_dead_start_line(monkeypatch, elute):
    break_the_adc(monkeypatch, after_s=0)
    done = elute("hil")
    assert done.status == 3 and "ADC does not answer" in done.err


def test_a_failure_reaches_the_exit_status_and_the_russian_report(elute):
    done = elute("hil", "--fault", "dead-start", "--report", "r.html", "--language", "ru")
    assert done.status == 1 and "The start line is dead" in done.out
    page = Path("r.html").read_text(encoding="utf-8")
    assert "Линия старта не работает" in page and "Эмуляция" in page


def test_a_real_run_is_replayed(elute, shared):
    trace = shared / "corpus/vendor/gc-microgc-tcd/trace.csv"
    rig = rig_file(f"{RIG}[replay]\nrun = '{trace}'")
    result = elute("hil", "--rig", rig, "--only", "replay", "--report", "r.html", "--json").json
    found = {check["key"]: check["verdict"] for check in result["checks"]}
    assert (found["replay-peaks"], found["replay-area"]) == ("pass", "pass")
    assert result["verdict"] == "incomplete"  # the other tests were left out
    assert "trace.csv" in result["replayed"] and "simulated one" not in " ".join(result["notes"])


def test_a_bare_pico_on_a_port_equals_the_host_to_the_bit():
    with Emulator(faults={"adc": "missing"}) as pico, serve(pico) as url:
        pico.speed = 1000
        result = qualify(read_rig(rig_file(f'[unit]\nport = "{url}"')))
    assert (result.verdict, result.setup) == ("pass", "bare"), result.reasons
    assert result.simulated  # the board says so, whatever port it is on
    assert values(result)["same-as-host"] == 0 and values(result)["gain"] is None
    assert len(result.runs) == 13 and "were not tested" in " ".join(result.notes)


def test_a_table_one_bit_from_the_hosts_fails(monkeypatch):
    feed = Session.feed

    def one_bit_out(*arguments):
        run = feed(*arguments)
        first, *others = run.peaks
        peaks = (replace(first, area=np.nextafter(first.area, 0)), *others)
        return replace(run, table=replace(run.table, peaks=peaks))

    monkeypatch.setattr(Session, "feed", one_bit_out)
    assert failed(qualify(read_rig(rig_file(BARE)), only=["overload"])) == {"same-as-host": 1}


def test_a_millivolt_unit_is_tested_through_a_divider():
    text = '[unit]\nport = "emulator"\nspan = "10 mV"\n[player]\nport = "emulator"\ndivider = 201\n'
    rig = read_rig(rig_file(text + '[emulator]\nadc = "ads1256"\nrange = "10 mV"'))
    result = qualify(rig, only=["staircase", "overload"])
    assert not failed(result) and values(result)["overload"] == 0
    assert result.runs["staircase"].trace.signal.max() == pytest.approx(0.01, rel=0.01)


def test_the_labs_own_runs_stay_on_the_unit():
    with ports.open_bench(read_rig()) as bench:
        client = bench.session.client
        client.arm(make_job(client.device, parse_method('acquisition.length = "2 s"')))
        client.request("start", run=client.status.run)
        client.line.pause(10)
        (theirs,) = client.stored_runs()
        bench.record("ours", signals.silence(2))
        assert client.stored_runs() == [theirs]


@pytest.mark.parametrize(
    ("text", "options", "status", "said"),
    [
        ('[unit]\nprot = "COM3"', [], 2, 'did you mean "port"'),
        ('[unit]\nport = "COM3"\n[player]\nport = "COM3"', [], 2, "need two ports"),
        ('[unit]\nport = "COM3"\n[player]\nport = "emulator"', [], 2, "both ports"),
        ('[unit]\nport = "COM3"\nspan = 1', [], 2, "has no unit"),
        ('[unit]\nport = "no-such-port"', [], 3, "no-such-port"),
        (BARE + 'span = "10 V"', [], 2, "clips at 2.048 V"),
        (BARE + 'span = "10 mV"\n[player]\nport = "emulator"', [], 2, "divider of about 200"),
        (BARE, ["--fault", "slow-clock"], 2, "only into the emulated rig"),
        (RIG, ["--fault", "gremlins"], 2, '"wrong-gain"'),
        (RIG, ["--only", "all"], 2, "Choose from: start, zero"),
        (RIG, ["--replay", "absent.csv"], 2, "absent.csv"),
        (RIG, ["--report", "r.doc"], 2, ".pdf or .html"),
        (RIG, ["--report", "absent/r.pdf"], 2, "cannot be written"),
    ],
)
def test_bad_input_is_refused_before_any_test_runs(elute, text, options, status, said):
    done = elute("hil", "--rig", rig_file(text), *options)
    assert done.status == status and said in done.err and "Testing" not in done.err
