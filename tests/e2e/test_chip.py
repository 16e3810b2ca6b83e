"""The official MicroPython image on the emulated RP2040. Each second awake takes about 25 s."""

import json

import numpy as np
import pytest
import serial

from elute.core.model import Trace
from elute.device.client import Client
from elute.device.flash import payload, repl
from elute.device.job import make_job
from elute.device.line import EmulatedLine
from elute.device.session import Session
from elute.integration import integrate
from elute_hil.emulator import Emulator
from elute_hil.emulator.serve import serve
from tests.hil.chip import on_the_chip
from tests.hil.sampling import Sampling


@on_the_chip
def test_the_dropped_uf2_records_a_run_and_then_takes_an_upgrade(elute, tmp_path, monkeypatch):
    file = tmp_path / "unit.uf2"
    assert elute("flash", "--uf2", file, "--range", "1 V", "--pin", "start=2").status == 0
    times_s = np.arange(0, 8, 0.01)
    trace = Trace(0.01 + 0.5 * np.exp(-0.5 * ((times_s - 5) / 0.25) ** 2), 0.01, unit="V")
    config = {"range_v": 1.0, "pins": {"start": 2}}
    with Emulator("chip", trace, config, uf2=file, faults={"clock_error": 0.02}) as emulator:
        emulator.advance(1.5)
        with Client(EmulatedLine(emulator)) as client:
            assert client.device.range_uv == 1_024_000
            session = Session(client)
            session.arm(make_job(client.device, length_s=8))
            emulator.close_contact()
            monkeypatch.setattr(Session, "_commit", lambda _: None)  # the run stays on the board
            run = session.next_run()
        (peak,) = run.peaks
        assert peak.rt_s == pytest.approx(5, abs=0.002)
        assert peak.area == pytest.approx(0.5 * 0.25 * np.sqrt(2 * np.pi), rel=0.002)
        assert integrate(run.trace).peaks == run.peaks
        emulator.advance(1)

        newer = payload.firmware_files()
        del newer["lib/elute_fw/adc/ads1115.mpy"]
        newer = {"lib/elute_fw/extra/new.mpy": bytes(range(256)) * 5} | newer
        monkeypatch.setattr(payload, "firmware_files", lambda: newer)
        monkeypatch.setattr(repl, "PATIENCE_S", 300)  # the engine is slow when the chip is busy
        with serve(emulator) as url:
            outcome = elute("flash", "--port", url, "--mains", "50", "--json")
        assert outcome.json["written"] == ["config.json", "lib/elute_fw/extra/new.mpy", "main.py"]
        emulator.run_until(lambda: emulator.boots == 2, 1)
        emulator.power_off()
        files = {
            path.relative_to(emulator.flash).as_posix(): path.read_bytes()
            for path in emulator.flash.rglob("*")
            if path.is_file()
        }
    assert json.loads(files.pop("config.json")) == config | {"mains_hz": 50}
    assert {name: files.pop(name) for name in newer} == newer
    assert len([name for name in files if name.startswith("runs/")]) == 2
    assert not [name for name in files if name.startswith("lib/")]


@on_the_chip
def test_the_i2c_adc_on_the_chip_is_lost_and_found():
    with Sampling("chip", config={"adc": "ads1115"}) as board:
        board.set_level(1.0)
        board.set_faults(adc="missing")
        assert board.record(2)["fault"] == "adc-missing"
        board.set_faults(adc=None)
        assert board.record(2.5)["ready"]
        board.ask("b")
        board.record(0.5)
    assert board.volts.mean() == pytest.approx(1.0, abs=1e-4)


@on_the_chip
def test_the_chip_divides_as_python_does(tmp_path):
    """The engine replaces rp2040py's divider with a quicker one."""
    pairs = [(a, b) for a in (0, 7, -7, 2**30 - 1, -(2**30), 3**50) for b in (1, -1, 3, -3, 65537)]
    entry = tmp_path / "main.py"
    entry.write_text(f"print([divmod(a, b) for a, b in {pairs}])", encoding="utf-8")
    with Emulator("chip", entry=entry) as emulator:
        line = serial.serial_for_url(emulator.url, timeout=120).readline()
    assert line.decode().strip() == str([divmod(a, b) for a, b in pairs])
