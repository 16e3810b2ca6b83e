"""The DAC's model against the data sheet's frames, and the player's firmware against the model."""

import ast
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from elute.core.errors import DeviceError
from elute.device.flash.picos import PICOS, local_image
from elute_hil.chips.chip import ChipMisuse
from elute_hil.chips.dac8562 import Dac8562Model, Dac8563
from elute_hil.emulator import Emulator
from elute_hil.emulator.serve import serve
from elute_hil.rig import player as host
from elute_hil.rig.player import PlayerLink
from elute_hil.rig.ports import DAC_MODEL, emulated_player
from tests.hil.chip import on_the_chip

CONTACT = host.PINS["contact"]


def volts_after(frames, model=Dac8562Model):
    outputs = []
    dac = model(SimpleNamespace(output=outputs.append))
    for frame in frames.split(","):
        dac.select(True)
        for byte in bytes.fromhex(frame):
            dac.exchange(byte)
        dac.select(False)
    return outputs[-1]


@pytest.mark.parametrize(
    ("frames", "volts"),
    [
        ("188000", 0.0),  # the reference is off at power-up
        ("380001,184000", 1.25),  # switching it on also sets gain 2
        ("380001,18ffff", 3.3),  # which the supply then limits
        ("380001,020003,184000", 0.625),
        ("380001,020003,184000,198000", -0.625),
        ("380001,020003,184000,200013", 0.0),
        ("380001,020003,184000,200013,200003", 0.625),
        ("380001,020003,300003,004000", 0.0),  # written, and not yet updated
        ("380001,020003,300003,004000,080000", 0.625),
        ("380001,020003,184000,18ff,020003", 0.625),  # a frame cut short is dropped
        ("380001,020003,184000,280001,184000", 0.0),
    ],
)
def test_the_dac_obeys_the_data_sheets_frames(frames, volts):
    assert volts_after(frames) == pytest.approx(volts, abs=0.003)


def test_the_dac8563_starts_at_mid_scale():
    assert volts_after("380001,020003,190000", Dac8563) == pytest.approx(1.25, abs=0.003)


@pytest.mark.parametrize("frames", ["18400000", "1b4000"])
def test_the_dac_refuses_a_long_frame_and_a_reserved_address(frames):
    with pytest.raises(ChipMisuse):
        volts_after(frames)


def test_the_host_restates_the_firmwares_constants():
    statements = ast.parse(host.FIRMWARE.read_text(encoding="utf-8")).body
    firmware = {
        each.targets[0].id: ast.literal_eval(each.value)
        for each in statements
        if isinstance(each, ast.Assign) and isinstance(each.targets[0], ast.Name)
    }
    theirs = [firmware[name] for name in ("PINS", "VERSION", "CAPACITY", "TICK_US")]
    assert theirs == [host.PINS, host.VERSION, host.CAPACITY, round(1e6 * host.TICK_S)]


def test_the_player_refuses_bad_lines_and_goes_on():
    lines = ["level 70000 0", "level x y", "data 0 AAAA 1", "data 60000 AAA= 1104745215", "jump"]
    with emulated_player(None) as board, serial.serial_for_url(board.url, timeout=10) as port:
        for line in lines:
            port.write(line.encode() + b"\n")
            assert port.readline().startswith(b"error"), line
        port.write(b"data 59999 AAA= 1104745215\n")
        assert port.readline().strip() == b"ok"


def test_the_player_keeps_time_as_its_tick_counter_wraps():
    settings = {"entry": host.FIRMWARE, "chip": DAC_MODEL, "pins": host.PINS}
    with (
        Emulator(faults={"ticks_start_s": -5}, **settings) as board,
        closing(PlayerLink(board.url)) as link,
    ):
        link.load(np.zeros(11))
        link.play(11, 1.0)
        assert link.wait_until(60) < 1e-4
        (closed_s, _), (opened_s, _) = board.pin_changes(CONTACT)[-2:]
        assert closed_s < 5
        assert opened_s - closed_s == pytest.approx(0.02, abs=1e-4)
        assert board.time_s - closed_s == pytest.approx(9.99, abs=0.002)


def test_a_unit_on_the_players_port_is_named(monkeypatch):
    monkeypatch.setattr(host, "_ANSWER_S", 0.3)
    with Emulator(speed=10) as unit, pytest.raises(DeviceError, match="ports swapped"):
        PlayerLink(unit.url)


@on_the_chip
def test_the_player_installs_and_plays_on_the_rp2040(elute, monkeypatch):
    image = local_image(PICOS["pico"])
    monkeypatch.setattr(host, "_ANSWER_S", 120)
    with Emulator("chip", uf2=image, chip=DAC_MODEL, pins=host.PINS) as board:
        board.advance(1)
        with serve(board) as url:
            done = elute("hil", "--install-player", url)
            assert done.status == 0, done.err
        assert board.run_until(lambda: board.boots == 2, 5)
        board.advance(1)
        with closing(PlayerLink(board.url)) as link:
            link.load(np.linspace(0, 1, 200))
            link.play(3, 0.02)
            assert link.wait_until(1) < 5e-4
        (closed_s, _), (opened_s, _) = board.pin_changes(CONTACT)[-2:]
        assert opened_s - closed_s == pytest.approx(0.02, abs=2e-4)
