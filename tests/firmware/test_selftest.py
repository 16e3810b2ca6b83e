"""`elute selftest` passes a good unit, and names the wire or part of each likely mistake."""

import json

import pytest

from elute.device.client import Client, RefusedError
from elute.device.line import EmulatedLine
from elute.device.selftest.procedure import run_selftest
from elute_hil.emulator.faults import MISTAKES
from tests.firmware.unit import Unit, arm, assert_whole, needs_micropython, wait

CONFIGS = {
    "ads1220": {},
    "ads1256": {"adc": "ads1256", "range_v": 0.001},
    "ads1115": {"adc": "ads1115", "range_v": 1},
}
# The first check that each mistake fails, and words that its remedy must have.
CAUGHT = {
    "no-power": ("registers", "supply and ground"),
    "sclk-open": ("registers", "SCLK (GP18)"),
    "din-open": ("registers", "DIN (GP19)"),
    "dout-open": ("registers", "DOUT (GP16)"),
    "cs-open": ("registers", "CS (GP17)"),
    "din-dout-swapped": ("registers", "DIN and DOUT are swapped"),
    "sda-open": ("registers", "SDA (GP4)"),
    "scl-open": ("registers", "SCL (GP5)"),
    "sda-scl-swapped": ("registers", "swapped"),
    "addr-high": ("registers", "0x49"),
    "drdy-open": ("drdy", "wire (GP20)"),
    "drdy-grounded": ("drdy", "short to ground"),
    "clk-open": ("drdy", "CLK"),
    "avdd-open": ("adc-", "AVDD"),
    "avdd-low": ("adc-supply", "AVDD"),
    "weak-usb": ("supply", "USB cable"),
    "pico-w": ("supply", "Pico W"),
    "noisy-supply": ("adc-noise", "supply capacitors"),
    "input-open": ("input-connected", "R1 and R2"),
    "input-swapped": ("input-level", "swapped"),
    "jp1-open": ("input-reference", "JP1"),
    "no-bias": ("input-reference", "R8 and R9"),
    "ground-loop": ("hum", "ground loop"),
    "start-open": ("start", "D1"),
    "start-shorted": ("start", "joined to COMMON"),
    "button-open": ("button", "GP15"),
    "button-shorted": ("button", "four legs"),
}
HARMLESS = {"alert-no-pull-up"}  # the driver waits for the edge that ALERT itself drives
# An ADS1256 that hears nothing converts at 30 kHz, which is slow to emulate: see bench_selftest.py.
QUICK = [
    (mistake, "ads1256" if mistake in ("dout-open", "avdd-open", "input-open") else adcs[0])
    for mistake, adcs in MISTAKES.items()
]


def tried(adc, engine="cpython", seed=0, config=None, **faults):
    """With the baseline at 5 % of the range, and someone at the switches."""
    config = CONFIGS[adc] | (config or {})
    with Unit(engine=engine, config=config, faults=faults, seed=seed) as unit:
        unit.signal = None
        unit.set_level(0.05 * config.get("range_v", 2))

        def work_the_switches(_):
            if not worked:
                worked.append((unit.close_contact(), unit.press_button()))

        worked = []
        if faults.get("mistake") == "button-shorted":
            unit.advance(10)  # at first that looks like the way to the REPL
        with Client(EmulatedLine(unit)) as client:
            result = run_selftest(client, 1, work_the_switches)
        assert (unit.boots, unit.crash) == (1, None)
    return result


def failed(result):
    return {check.name: check.remedy for check in result.checks if check.verdict == "fail"}


def is_caught(mistake, result):
    if mistake in HARMLESS:
        return result.verdict == "pass"
    name, words = CAUGHT[mistake]
    named = [words in remedy for check, remedy in failed(result).items() if check.startswith(name)]
    return result.verdict == "fail" and any(named)


@pytest.mark.parametrize("adc", CONFIGS)
def test_a_good_unit_passes(adc):
    result = tried(adc, series_ohms=2200, jitter_us=50)
    assert (result.verdict, failed(result)) == ("pass", {})
    assert sum(check.verdict == "pass" for check in result.checks) >= 11


@pytest.mark.parametrize(("mistake", "adc"), QUICK)
def test_each_mistake_is_named(mistake, adc):
    result = tried(adc, mistake=mistake)
    assert is_caught(mistake, result), failed(result)


@pytest.mark.parametrize("hum_hz", [50, 60])
def test_hum_and_jitter_are_measured(hum_hz):
    result = tried("ads1220", hum_v=0.004, hum_hz=hum_hz, jitter_us=1000)
    checks = {check.name: check for check in result.checks}
    assert checks["hum"].value == pytest.approx(0.004, rel=0.1)
    assert f"{hum_hz} Hz" in checks["hum"].found
    # Two even delays of up to 1 ms differ by over 1 − √0.1 ms once in ten times.
    assert checks["jitter"].value == pytest.approx(684, rel=0.25)
    assert result.verdict == "pass"


def test_jitter_that_the_sampler_reports_fails():
    assert list(failed(tried("ads1220", jitter_us=15_000)))[:1] == ["jitter"]


@needs_micropython
def test_it_starts_no_run_and_leaves_the_heap_and_the_board_as_they_were(lab):
    with Unit(lab, "micropython") as unit, unit.session() as session:
        arm(session)
        free_before = unit.heap_free()
        unit.press_button(after_s=1, play=False)
        assert run_selftest(session.client).verdict == "pass"
        assert unit.heap_free() > free_before - 2500  # the names in its code stay known
        wait(session, 2)
        assert session.client.status.state == "armed"
        unit.close_contact()
        wait(session, 2)
        with pytest.raises(RefusedError, match="recording"):
            run_selftest(session.client)
        assert_whole(session.next_run(timeout_s=100))


def test_a_board_whose_host_has_gone_in_mid_test_soon_records_again(lab):
    with Unit(lab) as unit:
        unit.load()
        with unit.session() as session:
            session.client.request("selftest", step="wires", serial=1)
        unit.advance(5)
        unit.inject_and_wait()
        (run,) = unit.sync()
    assert_whole(run)


def test_the_command(elute, tmp_path):
    good = elute("selftest", "--emulate", "ladder", "--engine", "cpython", "--json")
    assert (good.status, good.json["verdict"], good.json["simulated"]) == (0, "pass", True)
    assert {check["verdict"] for check in good.json["checks"]} == {"pass"}
    file = tmp_path / "report.json"
    bad = elute("selftest", "--emulate", "ladder", "--mistake", "cs-open", "--save", file)
    assert bad.status == 1 and "Check CS (GP17)" in bad.out
    assert json.loads(file.read_bytes())["readings"]["wires"]["read"] == "00 00 00 00"
    assert elute("selftest", "--emulate", "ladder", "--mistake", "no-bias").status == 2
    assert elute("selftest", "--mistake", "cs-open").status == 2


@pytest.mark.parametrize(
    ("config", "level_v", "noise_v", "words"),
    [
        ({}, 0.01, 0, None),
        ({}, 0.01, 60e-6, "noisy"),  # 15 times the data sheet's
        ({}, -0.3, 0, "below zero"),
        (CONFIGS["ads1256"], -5e-6, 0, None),
        (CONFIGS["ads1256"], 1e-5, 1e-6, "noisy"),
        (CONFIGS["ads1256"], 8e-4, 0, "over half of the range"),  # 1 % of the ADC's span
        ({"adc": "ads1115", "range_v": 0.001}, 1e-5, 0, "so small a range"),
    ],
)
def test_devices_judges_by_the_data_sheet_and_the_units_range(config, level_v, noise_v, words):
    with Unit(config=config, faults={"noise_v": noise_v}) as unit, unit.session() as session:
        unit.set_level(level_v)
        unit.advance(1)
        problems = session.check_signal().problems
    assert [words in problem for problem in problems] == [True] * bool(words)
