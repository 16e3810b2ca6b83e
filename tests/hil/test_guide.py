"""The pages that people solder from say what the firmware does."""

import re
import shlex
from pathlib import Path

import pytest

from elute.device.flash import settings
from elute.device.selftest.check import TITLES
from elute_fw import config
from elute_hil.emulator.faults import MISTAKES
from elute_hil.rig.player import PINS
from elute_hil.rig.settings import read_rig
from elute_hil.virtual import PRESETS, SETUPS

DOCS = Path(__file__).parents[2] / "docs"
# The Pico's header, from pin 1: a GPIO's number, or None for ground and power.
HEADER = [0, 1, None, 2, 3, 4, 5, None, 6, 7, 8, 9, None, 10, 11, 12, 13, None, 14, 15]
HEADER += [16, 17, None, 18, 19, 20, 21, None, 22]


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def header_pin(gpio):
    return str(HEADER.index(gpio) + 1) if gpio in HEADER else "on the board"


@pytest.mark.parametrize(
    ("name", "pins"), [("building.md", config.DEFAULTS["pins"]), ("rig.md", PINS)]
)
def test_the_pin_table_is_the_firmwares(name, pins):
    rows = re.findall(r"^\| `(\w+)` \| GP(\d+) \| ([\w ]+) \|", page(name), re.MULTILINE)
    assert sorted(rows) == sorted((use, str(gp), header_pin(gp)) for use, gp in pins.items())


def test_the_diagrams_wire_each_signal_to_the_firmwares_pin():
    unit = config.used_pins(config.DEFAULTS)
    del unit["led"]
    chip_pins = {"sck": "SCLK", "mosi": "DIN", "miso": "DOUT", "cs": "CS|SYNC", "drdy": "DRDY"}
    adc_only = {use: unit[use] for use in chip_pins}
    for name, pins in [("unit", unit), ("millivolt", adc_only), ("rig", PINS)]:
        drawing = page(f"images/wiring-{name}.svg")
        labels = re.findall(r'<text x="\d+" y="(\d+)"[^>]*>([^<]*)<', drawing)
        heights = {text: y for y, text in labels if text.startswith("GP")}
        assert heights.keys() == {f"GP{gp} ({header_pin(gp)})" for gp in pins.values()}
        for use in chip_pins.keys() & pins.keys():
            level = heights[f"GP{pins[use]} ({header_pin(pins[use])})"]
            assert any(y == level and re.fullmatch(chip_pins[use], text) for y, text in labels)


def test_each_range_in_the_guide_has_the_full_scale_that_it_states():
    rows = re.findall(r"\| `(--adc [^`]+)` \| ([\d.]+) (m?V) \|", page("building.md"))
    assert len(rows) >= 6
    for options, stated, unit in rows:
        words = shlex.split(options)
        typed = {key[2:]: value for key, value in zip(words[::2], words[1::2], strict=True)}
        whole = settings.checked(settings.read_settings(None, typed))
        volts = config.FULL_SCALES_V[whole["adc"]][config.gain_code(whole)] * whole["divider"]
        assert volts == pytest.approx(float(stated) / (1000 if unit == "mV" else 1), rel=0.01)


def test_the_rig_files_in_the_manual_can_be_read(tmp_path):
    setups = []
    for text in re.findall(r"```toml\n(.*?)```", page("rig.md"), re.DOTALL):
        (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
        setups.append(read_rig(tmp_path / "rig.toml").player is not None)
    assert setups == [True, False]


def test_the_virtual_chromatographs_page_is_whole_and_its_example_runs(capsys):
    text = page("virtual-chromatograph.md")
    assert [name for name in [*PRESETS, *SETUPS] if f"`{name}`" not in text] == []
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert "K = 1.20" in capsys.readouterr().out  # 0.869 / 0.7206, by hand from the formulas


def test_the_self_tests_page_has_every_check_and_mistake():
    assert [name for name in [*TITLES, *MISTAKES] if f"`{name}`" not in page("selftest.md")] == []
