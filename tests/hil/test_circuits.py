"""The drawn circuits, solved by ngspice, do what docs/building.md says of them.

The ADCs' inputs are written here from their data sheets, apart from the emulator's models.
"""

import re

import pytest

from elute.device.selftest import analog
from tests.hil.circuit import IMAGES, Drawing, needs_ngspice, solve
from tests.hil.sampling import Sampling

pytestmark = needs_ngspice

UNIT, MILLIVOLT = Drawing("wiring-unit.svg"), Drawing("wiring-millivolt.svg")
GUIDE = (IMAGES.parent / "building.md").read_text(encoding="utf-8")
FILTER = ("R1", "R2", "C1", "C2", "C3", "JP1")
START = ("R3", "R5", "U2", "D1")


def driven(drawing, source, ohms, across_ohms, parts=()):
    """An instrument at the terminals, and an ADC's input resistance. Also gives its two inputs."""
    high, low = drawing.net("AIN0"), drawing.net("AIN1")
    netlist = f"""{drawing.netlist(*parts)}
Vsignal out {drawing.net("SIG−")} {source}
Rsource out {drawing.net("SIG+")} {ohms}
Radc {high} {low} {across_ohms}
"""
    return netlist, high, low


def millivolt_unit(source, ohms, vbus="5"):
    netlist, high, low = driven(MILLIVOLT, source, ohms, "80meg")
    supply = f"Vusb {MILLIVOLT.net('VBUS')} 0 {vbus}\nImodule {MILLIVOLT.net('5VA')} 0 40m"
    return netlist + supply, high, low


def emulated_v(config, level_v, **faults):
    with Sampling(config=config, faults=faults) as board:
        board.set_level(level_v)
        board.advance(0.5)
        board.ask("b")
        board.record(2)
    return board.volts.mean()


@pytest.mark.parametrize("ohms", [10, 100, 10_000])
@pytest.mark.parametrize("volts", [1e-3, 0, -1e-5])
def test_the_millivolt_input_reads_true_from_any_usual_output(volts, ohms):
    netlist, high, low = millivolt_unit(volts, ohms)
    (read_v,) = solve(netlist, f"v({high})-v({low})")
    assert read_v == pytest.approx(volts, rel=2e-4, abs=1e-9)


def test_the_emulated_millivolt_unit_reads_as_the_drawn_one():
    netlist, high, low = millivolt_unit(0.05, 100_000)  # enough resistance to show the loading
    (read_v,) = solve(netlist, f"v({high})-v({low})")
    config, series_ohms = {"adc": "ads1256", "range_v": 0.05}, MILLIVOLT.value("R1")
    emulated = emulated_v(config, 0.05, source_ohms=100_000, series_ohms=series_ohms)
    assert emulated == pytest.approx(read_v, abs=1e-7) and read_v < 0.04995


@pytest.mark.parametrize("vbus_v", [4.8, 5.25])
@pytest.mark.parametrize("volts", [-0.5, 2.048])
def test_the_bias_keeps_both_inputs_where_the_buffer_works(volts, vbus_v):
    netlist, high, low = millivolt_unit(volts, 100, vbus_v)
    high_v, low_v, avdd_v = solve(netlist, f"v({high})", f"v({low})", f"v({MILLIVOLT.net('5VA')})")
    assert avdd_v >= 4.75 and 0 < high_v < avdd_v - 2
    assert analog.BIASED_V[0] < low_v < analog.BIASED_V[1]


def test_the_usb_supplys_ripple_hardly_reaches_the_millivolt_signal():
    netlist, high, low = millivolt_unit(0, 1000, "5 AC 0.05")
    for at_hz in (100, 1000, 100_000):
        assert solve(netlist, f"v({high})-v({low})", at_hz=at_hz)[0] < 0.5e-6
    assert solve(netlist, f"v({MILLIVOLT.net('5VA')})", at_hz=100_000)[0] < 0.05 / 1000


def unbuffered(ohms, gain):
    """On a grounded input with no R1 and R2, as in the data sheet's figure 11."""
    across, to_middle = 220e3 / min(gain, 32), 260e3 / min(gain, 32)
    netlist = f"Rs a 0 {ohms}\nRb a 0 {across}\nRa a mid {to_middle}\nVmid mid 0 2.5"
    return solve(netlist, "v(a)")[0]


def test_without_its_buffer_the_ads1256_drives_the_instrument():
    assert unbuffered(100, 64) == pytest.approx(0.030, rel=0.02)
    config = {"adc": "ads1256", "range_v": 4}
    assert emulated_v(config, 0, source_ohms=100) == pytest.approx(unbuffered(100, 1), abs=1e-6)


@pytest.mark.parametrize(("across_ohms", "loss_pct"), [("4.9meg", 0.09), ("2.4meg", 0.18)])
def test_r1_and_r2_cost_the_ads1115_a_little(across_ohms, loss_pct):
    netlist, high, low = driven(UNIT, 1, "1m", across_ohms, FILTER)
    (read_v,) = solve(netlist, f"v({high})-v({low})")
    assert 100 * (1 - read_v) == pytest.approx(loss_pct, abs=0.005) and f"{loss_pct} %" in GUIDE


def test_the_filter_turns_at_36_hz():
    netlist, high, low = driven(UNIT, "0 AC 1", "1m", "1g", FILTER)
    assert solve(netlist, f"v({high})-v({low})", at_hz=36)[0] == pytest.approx(0.707, abs=0.005)


@pytest.mark.parametrize("supply_v", [0, 3.3])
@pytest.mark.parametrize("volts", [15, -15])
def test_15_volts_drive_under_7_ma_into_the_adc(volts, supply_v):
    netlist, high, _ = driven(UNIT, volts, "1m", "1g", FILTER)
    clamps = f"Vdd dd 0 {supply_v}\nDup {high} dd schottky\nDdown 0 {high} schottky"
    assert 0.004 < abs(solve(netlist + clamps, "i(Vsignal)")[0]) < 0.007


def start_input(converter_v, outside):
    start, common = UNIT.net("START"), UNIT.net("COMMON")
    netlist = f"""{UNIT.netlist(*START)}
Vu3 {UNIT.net("+Vo")} {UNIT.net("0V")} {converter_v}
Rleak {common} 0 1
Vmeter {start} line 0
{outside.format(common=common)}"""
    return solve(netlist, "i(Vmeter)", f"v({start})-v({common})")


@pytest.mark.parametrize("converter_v", [2.9, 3.3, 3.9])  # it is unregulated
def test_the_start_input(converter_v):
    closed_a, _ = start_input(converter_v, "Rcontact line {common} 1")
    # A PC817C passes at least half of so small a current, and GP14 must be pulled down through R4.
    assert 0.5 * closed_a > 2 * 3.3 / UNIT.value("R4") and closed_a < 0.005
    idle_a, _ = start_input(converter_v, "Vline line {common} 2.5")
    assert abs(idle_a) < 0.2e-3  # the leakage that an Agilent's remote line allows
    _, metered_v = start_input(converter_v, "Rmeter line {common} 10meg")
    least_v, most_v = re.search(r"between ([\d.]+) and ([\d.]+) V from START", GUIDE).groups()
    assert float(least_v) < metered_v < float(most_v)


@pytest.mark.parametrize("fed", ["VBUS (40)", "VSYS (39)"])
def test_the_start_input_has_power_from_usb_or_from_a_second_supply(fed):
    """The Pico has a diode from VBUS to VSYS, and a second supply comes through another."""
    pins = {"VBUS (40)": "vbus", "VSYS (39)": "vsys"}
    (drawn,) = [pin for pin in pins if pin in (IMAGES / "wiring-unit.svg").read_text("utf-8")]
    assert UNIT.net(drawn) == UNIT.net("+Vin")
    source = "Vusb vbus 0 5" if fed == "VBUS (40)" else "Vown own 0 5\nDown own vsys schottky"
    netlist = f"{source}\nDpico vbus vsys schottky\nRpico vsys 0 150\nRu3 {pins[drawn]} 0 100"
    assert solve(netlist + "\nRsense vbus 0 15k", f"v({pins[drawn]})")[0] > 4.5
