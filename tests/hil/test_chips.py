"""The ADC models, held to their data sheets with bytes written out by hand."""

import struct
from dataclasses import asdict

import numpy as np
import pytest

from elute_hil.chips.ads1115 import Ads1115Model
from elute_hil.chips.ads1220 import Ads1220Model
from elute_hil.chips.ads1256 import Ads1256Model
from elute_hil.chips.chip import NEVER, ChipMisuse
from elute_hil.chips.wires import Wires
from elute_hil.emulator.faults import Faults


class Bench(Wires):
    def __init__(self, folder, model, volts, floating=False):
        (folder / "signal").write_bytes(struct.pack("<qd", 0, volts))
        setup = {"divider": 1, "floating": floating, "i2c_address": 0x48, "seed": 1, "boot": 1}
        super().__init__(
            setup | {"faults": asdict(Faults(clock_error=0)), "signal": folder / "signal"}
        )
        self.levels = [1]
        self.chip = model(self)

    def drdy(self, level):
        self.levels.append(level)

    def spi(self, text, pause_us=100):
        answer = bytes(self.chip.exchange(byte) for byte in bytes.fromhex(text))
        self.now_ns += 1000 * pause_us
        return answer

    def i2c(self, text, read=0):
        assert self.chip.connect(0x48)
        for byte in bytes.fromhex(text):
            self.chip.write(byte)
        self.chip.connect(0x48)
        return bytes(self.chip.read() for _ in range(read))

    def convert(self):
        """Returns how long it took, in ms."""
        before, self.now_ns = self.now_ns, self.chip.next_ns
        self.chip.tick()
        return (self.now_ns - before) / 1e6

    def code(self):
        self.convert()
        return int.from_bytes(self.spi("000000", 0), signed=True)


@pytest.fixture
def bench(tmp_path):
    made = []
    yield lambda *given: made.append(Bench(tmp_path, *given)) or made[-1]
    for each in made:
        each.signal.close()


def test_ads1220_converts_only_after_start_at_its_true_rate_and_noise(bench):
    adc = bench(Ads1220Model, 1.0)
    adc.spi("43 01 04 10 00")
    assert adc.spi("23 00 00 00 00")[1:].hex() == "01041000"
    assert adc.chip.next_ns == NEVER
    adc.spi("08", 0)
    assert adc.convert() == pytest.approx(1000 / 20.003, rel=1e-5)
    assert adc.levels[-1] == 0
    volts = np.array([adc.code() for _ in range(1000)]) * 244.140625e-9
    assert adc.levels[-1] == 1
    assert volts.mean() == pytest.approx(1.0, abs=1e-6)
    assert volts.std() == pytest.approx(3.89e-6, rel=0.1)


@pytest.mark.parametrize(("volts", "code"), [(1.1, 0x7FFFFF), (-1.1, -0x800000)])
def test_ads1220_clips(bench, volts, code):
    adc = bench(Ads1220Model, volts, True)
    adc.spi("41 02 04 08")
    assert adc.code() == code


def test_ads1220_single_shot_stops_and_reset_clears(bench):
    adc = bench(Ads1220Model, 0.0)
    adc.spi("40 01 08")
    adc.convert()
    assert adc.chip.next_ns == NEVER
    adc.spi("06")
    assert adc.spi("23 00 00 00 00")[1:] == bytes(4)


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        ("06 08", "58 µs"),
        ("08", "referred to ground"),
        ("40 07 08", "referred to ground"),  # gain 8 ignores the bypass bit
        ("44 E0", "reserved"),
        ("4C 01", "reserved"),
        ("40 80", "bypassed"),
        ("43 01 24 10 00", "only at 20"),
        ("4D", "four registers"),
        ("FF", "not one of its commands"),
    ],
)
def test_ads1220_rejects(bench, sent, words):
    with pytest.raises(ChipMisuse, match=words):
        bench(Ads1220Model, 0.0).spi(sent)


@pytest.mark.parametrize(("model", "baud"), [(Ads1220Model, 7e6), (Ads1256Model, 2e6)])
def test_spi_chips_reject_a_wrong_bus(bench, model, baud):
    chip = bench(model, 0.0).chip
    chip.check_bus(0.9 * baud, 1)
    with pytest.raises(ChipMisuse, match="at most"):
        chip.check_bus(baud, 1)
    with pytest.raises(ChipMisuse, match="mode 0"):
        chip.check_bus(1e6, 0)


@pytest.mark.parametrize("calibrate", [True, False])
def test_ads1256_reads_true_only_once_calibrated(bench, calibrate):
    adc = bench(Ads1256Model, 0.05)
    adc.convert()
    adc.spi("10 03")
    assert adc.spi("00 00 00 00").hex() == "300120f0"
    adc.spi("52 01 06 23")
    if calibrate:
        adc.spi("F0", 0)
        assert adc.convert() == pytest.approx(307)
    else:
        adc.convert()
    adc.spi("03")
    adc.spi("00 00 00")
    volts = adc.code() * 5 / 64 / 0x7FFFFF
    assert (volts == pytest.approx(0.05, abs=1e-6)) == calibrate
    assert adc.convert() == pytest.approx(100)


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        (["01 00"], "6.51 µs"),
        (["01", "00 00 00", "01"], "wait for DRDY"),
        (["03", "00 00 00", "50"], "only SDATAC and RESET"),
        (["F0", "10"], "calibration"),
        (["53 00 24"], "data rates"),
        (["5A 01"], "eleven registers"),
        (["77"], "not one of its commands"),
    ],
)
def test_ads1256_rejects(bench, sent, words):
    adc = bench(Ads1256Model, 0.0)
    adc.convert()
    with pytest.raises(ChipMisuse, match=words):
        for text in sent:
            adc.spi(text)


def test_ads1115_pulses_only_when_set_up_to(bench):
    adc = bench(Ads1115Model, 0.5)
    assert not adc.chip.connect(0x49)
    assert adc.i2c("01", 2).hex() == "8583"
    adc.i2c("01 06 20")
    assert adc.convert() == pytest.approx(62.5)
    assert int.from_bytes(adc.i2c("00", 2)) == pytest.approx(16000, abs=4)
    assert adc.levels == [1]
    adc.i2c("02 00 00")
    adc.i2c("03 80 00")
    adc.convert()
    assert adc.levels == [1, 0, 1]


@pytest.mark.parametrize("sent", ["04", "00 12 34", "01 00 00 00"])
def test_ads1115_rejects(bench, sent):
    with pytest.raises(ChipMisuse):
        bench(Ads1115Model, 0.0).i2c(sent)
