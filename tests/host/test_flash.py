"""`elute flash` without a chip: images, drives, config, and a stand-in for the board's REPL."""

import hashlib
import http.server
import io
import json
import os
import struct
import threading
from contextlib import chdir, redirect_stdout
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from littlefs import LittleFS, UserContext

from elute.core.errors import DeviceError
from elute.device import discovery
from elute.device.flash import drives, install, payload, picos, repl

RP2040, RP2350, ABSOLUTE = 0xE48BFF56, 0xE48BFF59, 0xE48BFF57
MPY_6_3_ARMV6M = 6 | 3 << 8 | 4 << 10


def block(address, data, number, total, family):
    head = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, address, 256, number, total, family)
    return head + data.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


def made_image(family=RP2040, words=b"MicroPython"):
    first = block(0x10FFFF00, b"\xef" * 256, 0, 2, ABSOLUTE) if family == RP2350 else b""
    return first + block(0x10000000, b"boot", 0, 2, family) + block(0x10000100, words, 1, 2, family)


@pytest.fixture(autouse=True)
def nothing_real(tmp_path, monkeypatch):
    """No test here may find a real board, the user's cache or the network."""
    monkeypatch.setattr(discovery, "find_ports", list)
    monkeypatch.setattr(drives, "find_drives", list)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(picos, "DOWNLOADS", (tmp_path / "no-downloads").as_uri())
    monkeypatch.setattr(install.time, "sleep", lambda _: None)
    (tmp_path / "mp.uf2").write_bytes(made_image())
    monkeypatch.setenv("ELUTE_MICROPYTHON_UF2", str(tmp_path / "mp.uf2"))
    monkeypatch.chdir(tmp_path)


class Board:
    """Runs what is sent to the REPL on this computer, in a folder of its own."""

    def __init__(self, folder):
        self.folder = folder
        self.model = "Raspberry Pi Pico with RP2040"
        self.mpy = MPY_6_3_ARMV6M
        self.free_blocks = 300
        self.gp29 = 31_400  # a third of 4.75 V
        self.fails_at = None
        self.commands = self.restarts = 0
        self.prompt = b"\r\n>>> "

    def connect(self, port, timeout):
        self.port, self.names = port, {}
        self.serial = SimpleNamespace(write=len, read_until=lambda _: self.prompt, close=list)
        return self

    def enter_raw_repl(self, **_):
        pass

    def exec_raw_no_follow(self, code):
        self.restarts += code == "machine.reset()"

    def exec_raw(self, code, timeout):
        self.commands += 1
        if self.commands == self.fails_at:
            raise OSError("device disconnected")
        code = code.replace(
            "import binascii, hashlib, machine, os, sys", "import binascii, hashlib"
        )
        self.names |= {
            "sys": SimpleNamespace(platform="rp2", implementation=SimpleNamespace(_mpy=self.mpy)),
            "machine": SimpleNamespace(
                Pin=Mock(), ADC=lambda _: SimpleNamespace(read_u16=lambda: self.gp29)
            ),
            "os": SimpleNamespace(
                stat=lambda path: (os.stat(path).st_mode & 0xF000, *os.stat(path)[1:]),
                remove=lambda path: (os.rmdir if os.path.isdir(path) else os.remove)(path),
                uname=lambda: SimpleNamespace(machine=self.model),
                statvfs=lambda _: (0, 0, 0, self.free_blocks),
                listdir=os.listdir,
                mkdir=os.mkdir,
                rename=os.replace,
            ),
        }
        with chdir(self.folder), redirect_stdout(io.StringIO()) as output:
            exec(code, self.names)
        return output.getvalue().encode(), b""

    @property
    def files(self):
        paths = [path for path in self.folder.rglob("*") if path.is_file()]
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in paths}

    def put(self, files):
        for name, content in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(content)


@pytest.fixture(scope="module")
def firmware():
    return payload.firmware_files()


@pytest.fixture
def board(tmp_path, monkeypatch, firmware):
    board = Board(tmp_path / "board")
    board.folder.mkdir()
    monkeypatch.setattr(repl, "SerialTransport", board.connect)
    monkeypatch.setattr(payload, "firmware_files", lambda: dict(firmware))
    monkeypatch.setattr(discovery, "find_ports", lambda: ["COM7"])
    return board


@pytest.mark.parametrize(
    ("name", "family", "files_at", "end"),
    [("pico", RP2040, 0x100A0000, 0x10200000), ("pico2", RP2350, 0x10100000, 0x10400000)],
)
def test_one_uf2_holds_micropython_the_firmware_and_the_config(elute, name, family, files_at, end):
    Path("mp.uf2").write_bytes(made_image(family))
    Path("unit.toml").write_text(
        'adc = "ADS1256"\nrange = "1 V"\n[pins]\nled = 3', encoding="utf-8"
    )
    options = ("--config", "unit.toml", "--range", "10 mV", "--pin", "Start=GP2")
    assert elute("flash", "--uf2", "unit.uf2", "--board", name, *options).status == 0
    data = Path("unit.uf2").read_bytes()
    if family == RP2350:
        assert data[:512] == made_image(family)[:512]
        data = data[512:]
    blocks = list(struct.iter_unpack("<8I256s220xI", data))
    total = (end - 0x10000000) // 256
    assert [each[3:8] for each in blocks] == [
        (0x10000000 + 256 * number, 256, number, total, family) for number in range(total)
    ]
    flash = b"".join(each[8] for each in blocks)
    assert flash[256:267] == b"MicroPython"
    context = UserContext(buffer=bytearray(flash[files_at - 0x10000000 :]))
    files = LittleFS(context, block_size=4096, block_count=(end - files_at) // 4096, prog_size=256)
    assert files.open("lib/elute_fw/sampler.mpy", "rb").read(2) == b"M\x06"
    assert json.loads(files.open("config.json", "rb").read()) == {
        "adc": "ads1256",
        "range_v": 0.01,
        "pins": {"led": 3, "start": 2},
    }


@pytest.mark.parametrize(
    ("image", "words"),
    [
        (b"", "no UF2"),
        (b"<html>".ljust(512), "no UF2"),
        (made_image()[:512], "cut short"),
        (made_image(RP2350), "another chip"),
        (made_image(words=b"blink"), "another program"),
        (made_image()[:512] + block(0x100A0000, b"MicroPython", 1, 2, RP2040), "space for files"),
    ],
    ids=range(6),
)
def test_a_wrong_image_is_refused(elute, image, words):
    Path("wrong.uf2").write_bytes(image)
    outcome = elute("flash", "--uf2", "unit.uf2", "--image", "wrong.uf2")
    assert (outcome.status, Path("unit.uf2").exists()) == (2, False)
    assert words in outcome.err


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ((), 3, "No Pico was found"),
        (("--port", "no-such-port"), 3, "Cannot open no-such-port"),
        (("--drive", "."), 2, "not the boot drive"),
        (("--uf2", "mp.uf2"), 2, "a new file"),
        (("--uf2", "a.uf2", "--image", "none.uf2"), 2, "no MicroPython image at"),
        (("--uf2", "a.uf2", "--range", "10"), 2, "no unit"),
        (("--uf2", "a.uf2", "--range", "10 V"), 2, "needs a divider"),
        (("--uf2", "a.uf2", "--pin", "start"), 2, "start=14"),
        (("--uf2", "a.uf2", "--config", "none.toml"), 2, "none.toml"),
    ],
)
def test_bad_input_is_named(elute, options, status, words):
    outcome = elute("flash", *options)
    assert outcome.status == status
    assert words in outcome.err and outcome.err.count("\n") <= 2


def test_the_image_is_downloaded_once_and_checked(tmp_path, monkeypatch):
    asked = []

    class Site(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(made_image())

    monkeypatch.delenv("ELUTE_MICROPYTHON_UF2")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    pico = picos.PICOS["pico"]
    with http.server.HTTPServer(("127.0.0.1", 0), Site) as site:
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(picos, "DOWNLOADS", f"http://127.0.0.1:{site.server_port}")
        with pytest.raises(DeviceError, match="checksum is wrong"):
            picos.get_image(pico)
        pico = replace(pico, sha256=hashlib.sha256(made_image()).hexdigest())
        paths = {picos.get_image(pico), picos.get_image(pico)}
        site.shutdown()
    assert paths == {tmp_path / ".cache/elute/micropython.uf2"}
    assert asked == ["/RPI_PICO-20250415-v1.25.0.uf2"] * 2


def test_a_new_pico_gets_micropython_and_then_the_firmware(elute, board, firmware, monkeypatch):
    drive = Path("RPI-RP2")
    drive.mkdir()
    (drive / "INFO_UF2.TXT").write_bytes(b"UF2 Bootloader v3.0\nModel: RP2\nBoard-ID: RPI-RP2\n")
    copied = drive / "micropython.uf2"
    monkeypatch.setattr(drives, "find_drives", lambda: [drive])
    monkeypatch.setattr(discovery, "find_ports", lambda: ["COM1", "COM9"][: 1 + copied.exists()])
    assert elute("flash", "--json").json["port"] == board.port == "COM9"
    assert copied.read_bytes() == made_image()
    assert board.files == firmware | {"config.json": b"{}\n"}
    assert board.restarts == 1


KEPT = {"runs/7.table": b"peaks", "state/job": b"job", "lib/other.py": b"mine"}
OLDER = {
    "main.py": b"import elute_fw.old",
    "lib/elute_fw/old/gone.mpy": b"old",
    "lib/elute_fw/sampler.py": b"would be imported before the .mpy",
    "config.json": b'{"range_v": 1, "pins": {"start": 2}}',
}


def test_an_upgrade_keeps_runs_and_config_and_is_not_done_twice(elute, board, firmware):
    board.put(KEPT | OLDER)
    assert elute("flash", "--pin", "button=3").status == 0
    files = board.files
    assert json.loads(files.pop("config.json")) == {"range_v": 1, "pins": {"start": 2, "button": 3}}
    assert files == firmware | KEPT
    assert elute("flash", "--json").json["written"] == []
    assert elute("flash", "--reset-config", "--json").json["written"] == ["config.json"]


@pytest.mark.parametrize("fails_at", [3, 11, 12, 14, 19, 22, 24, 60, 150])
def test_an_upgrade_cut_short_runs_no_mixture_and_can_be_repeated(elute, board, firmware, fails_at):
    board.put(KEPT | OLDER)
    board.fails_at = fails_at
    outcome = elute("flash")
    assert outcome.status == 3 and "part way" in outcome.err
    assert "main.py" not in board.files or board.files == KEPT | OLDER
    assert elute("flash", "--json").json["config"]["pins"]["start"] == 2
    assert board.files.items() >= (firmware | KEPT).items()
    assert len(board.files) == len(firmware) + len(KEPT) + 1


def test_another_program_is_set_aside(elute, board):
    board.put({"main.py": b"blink()"})
    assert "main.py.old" in elute("flash").err
    assert board.files["main.py.old"] == b"blink()"


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({"free_blocks": 20}, (), "too full"),
        ({"mpy": 6 | 2 << 8 | 4 << 10}, (), "BOOTSEL"),
        ({"mpy": 6 | 3 << 8 | 11 << 10}, (), "BOOTSEL"),  # a Pico 2 that runs as RISC-V
        ({"model": "Raspberry Pi Pico W with RP2040"}, (), "Pico W"),
        ({"gp29": 600}, (), "no LED on GP25"),  # a Pico W that runs the Pico's MicroPython
        ({}, ("--pin", "button=2"), "both on GP2"),
    ],
)
def test_a_board_that_cannot_take_it_is_left_running(elute, board, change, options, words):
    board.put(KEPT | OLDER)
    vars(board).update(change)
    assert words in elute("flash", *options).err
    assert (board.files, board.restarts) == (KEPT | OLDER, 1)


def test_a_board_that_is_recording_is_left_alone(elute, board, monkeypatch):
    monkeypatch.setattr(repl, "PATIENCE_S", 0.01)
    board.prompt = b"\0samples\0"
    assert "does not give its REPL" in elute("flash").err
    assert board.commands == board.restarts == 0


def test_a_damaged_config_is_not_replaced_silently(elute, board):
    board.put({"config.json": b'{"range_v": '})
    assert "--reset-config" in elute("flash").err
    assert elute("flash", "--reset-config").status == 0


def test_a_pico_w_with_an_led_of_its_own_is_taken(elute, board):
    board.gp29 = 600
    assert elute("flash", "--pin", "led=11").status == 0


def test_a_pico_2_is_not_touched_before_its_owner_agrees(elute, monkeypatch):
    drive = Path("RP2350")
    drive.mkdir()
    (drive / "INFO_UF2.TXT").write_bytes(b"Board-ID: RP2350\n")
    monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("typer.confirm", lambda *_, **__: False)
    outcome = elute("flash", "--drive", drive)
    assert outcome.status == 2 and "elute sync" in outcome.err
    assert not (drive / "micropython.uf2").exists()
