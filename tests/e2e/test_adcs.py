"""Each ADC, from a known signal through the whole firmware to `elute acquire`."""

import numpy as np
import pytest

from elute.core.model import Trace
from elute_hil.emulator import Emulator

PEAKS = {40.0: 0.8, 70.0: 0.2}  # apex in s: height as a share of the range
SIGMA_S = 1.5


@pytest.mark.parametrize(
    ("config", "clock_error"),
    [
        ({"adc": "ads1220", "range_v": 10, "divider": 11}, 0.02),
        ({"adc": "ads1256", "range_v": 0.001}, 0.0),
        ({"adc": "ads1115", "range_v": 1}, -0.10),
    ],
    ids=["ads1220-10V", "ads1256-1mV", "ads1115-1V"],
)
def test_known_peaks_come_back_in_volts(elute, config, clock_error):
    times_s = np.arange(0, 100, 0.02)
    shape = sum(h * np.exp(-0.5 * ((times_s - at) / SIGMA_S) ** 2) for at, h in PEAKS.items())
    trace = Trace(config["range_v"] * (shape - 0.005), 0.02, unit="V")
    with Emulator(signal=trace, config=config, faults={"clock_error": clock_error}) as emulator:
        emulator.close_contact(after_s=30)
        outcome = elute("acquire", "--port", emulator.url, "--length", "100 s", "--json")
    assert outcome.status == 0, outcome.err
    peaks = outcome.json["peaks"]
    areas = [config["range_v"] * h * SIGMA_S * np.sqrt(2 * np.pi) for h in PEAKS.values()]
    assert [peak["rt_s"] for peak in peaks] == pytest.approx(list(PEAKS), abs=0.008)
    assert [peak["area"] for peak in peaks] == pytest.approx(areas, rel=0.003)
    assert elute("integrate", outcome.json["run_id"], "--json").json["peaks"] == peaks
