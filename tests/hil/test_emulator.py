"""The emulator itself, with little scripts as its firmware."""

import json
import subprocess
import sys
import textwrap

import pytest
import serial

from elute.core.errors import DeviceError, InputError
from elute_hil.emulator import Emulator
from elute_hil.emulator.serve import serve
from tests.hil.sampling import ENGINES, Sampling, needs_micropython

ECHO = """
    micropython.kbd_intr(-1)
    while True:
        sys.stdout.buffer.write(sys.stdin.buffer.read(1))
"""


@pytest.fixture
def board(tmp_path):
    """Runs a script, with the port open."""
    made = []

    def start(script, engine="cpython", **options):
        entry = tmp_path / f"main{len(made)}.py"
        imports = "import gc, machine, micropython, os, sys, time\n"
        entry.write_text(imports + textwrap.dedent(script), encoding="utf-8")
        emulator = Emulator(engine, entry=entry, **options)
        emulator.port = serial.serial_for_url(emulator.url, timeout=30)
        made.append(emulator)
        return emulator

    yield start
    for each in made:
        each.close()


def samples(engine, seed):
    with Sampling(engine, seed=seed) as board:
        board.ask("b")
        return board.record(3), board.codes


@needs_micropython
def test_a_seed_gives_the_same_samples_on_both_interpreters():
    assert samples("cpython", 3) == samples("micropython", 3) != samples("micropython", 4)


@pytest.mark.parametrize("engine", ENGINES)
def test_it_says_which_engine_ran(board, engine):
    emulator = board("print(sys.implementation.name, open('config.json').read())", engine)
    name, config = emulator.port.readline().decode().split(" ", 1)
    assert name == json.loads(config)["engine"] == emulator.engine == engine


@pytest.mark.parametrize("engine", ENGINES)
def test_boards_side_by_side_pass_every_byte(board, engine):
    ports = [board(ECHO, engine).port for _ in range(2)]
    sent = [bytes(range(256)) * 8, bytes(range(255, -1, -1)) * 8]
    for port in ports:
        port.write(b"\0")
        port.read(1)
    for port, data in zip(ports, sent, strict=True):
        port.write(data)
    assert [port.read(2048) for port in ports] == sent


def test_ctrl_c_interrupts_and_a_crash_is_kept(board):
    sleeper, crasher = board("time.sleep(100)"), board("1 / 0")
    sleeper.port.write(b"\x03")
    assert b"KeyboardInterrupt" in sleeper.port.read_until(b">>> ")
    crasher.advance(1)
    assert sleeper.exited and sleeper.crash is None
    assert "ZeroDivisionError" in crasher.crash


def test_a_host_that_does_not_read_stalls_a_write(board):
    script = (
        "n = sys.stdout.buffer.write(bytes(300)); t = time.ticks_ms(); time.sleep(1); print(n, t)"
    )
    emulator = board(script, faults={"usb_stalled": True})
    emulator.after(1, lambda: emulator.set_faults(usb_stalled=False))
    assert emulator.port.readline() == bytes(256) + b"256 500\r\n"


def test_a_port_opens_on_stale_bytes_and_has_one_user(board):
    emulator = board("sys.stdout.write('a' * 1000 + 'z'); time.sleep(100)")
    emulator.port.close()
    emulator.advance(1)
    emulator.port.open()
    assert emulator.port.read_until(b"z") == b"a" * 255 + b"z"
    with pytest.raises(serial.SerialException, match="busy"):
        serial.serial_for_url(emulator.url)
    emulator.unplug()
    with pytest.raises(serial.SerialException):
        emulator.port.read(1)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_unfed_watchdog_restarts_the_board(board, engine):
    script = """
        machine.Pin(25, machine.Pin.OUT, value=machine.reset_cause() != machine.WDT_RESET)
        machine.WDT(timeout=2000)
        time.sleep(100)
    """
    emulator = board(script, engine)
    emulator.advance(3)
    assert emulator.boots == 2
    assert emulator.pin_changes("led")[0] == (0, 1)
    assert emulator.pin_changes("led")[-1] == (2, 0)


def test_the_contact_closes_on_the_boards_clock(board):
    script = """
        pin = machine.Pin(14, machine.Pin.IN, machine.Pin.PULL_UP)
        pin.irq(lambda pin: print(time.ticks_ms(), pin.value()))
        time.sleep(100)
    """
    emulator = board(script)
    emulator.close_contact(after_s=1, for_s=0.01)
    emulator.after(2, lambda: emulator.set_faults(dead_start=True))
    emulator.close_contact(after_s=3)
    emulator.advance(5)
    assert emulator.port.read(emulator.port.in_waiting) == b"1000 0\r\n1010 1\r\n"


@pytest.mark.parametrize(
    ("cut_at", "left"),
    [
        (1, {"run": b"old"}),
        (2, {"run": b"old", "new": b""}),
        (3, {"run": b"old", "new": b""}),
        (4, {"run": b"old", "new": b"fresh"}),
        (5, {"run": b"fresh"}),
    ],
)
@pytest.mark.parametrize("engine", ENGINES)
def test_a_power_cut_leaves_only_what_was_closed(board, tmp_path, engine, cut_at, left):
    flash = tmp_path / "flash"
    flash.mkdir()
    (flash / "run").write_bytes(b"old")
    script = """
        with open("/new", "wb") as file:
            file.write(b"fresh")
        os.rename("new", "run")
    """
    emulator = board(script, engine, flash=flash, faults={"cut_at_flash_op": cut_at})
    emulator.advance(1)
    assert emulator.powered == (cut_at == 5)
    assert {path.name: path.read_bytes() for path in flash.glob("[nr]*")} == left


@pytest.mark.parametrize("engine", ENGINES)
def test_flash_fills_up_and_takes_its_time(board, engine):
    script = """
        free = os.statvfs("/")[3]
        with open("big", "wb") as file:
            try:
                while True:
                    file.write(bytes(4096))
            except OSError as error:
                print(free, error.errno, time.ticks_ms() // 400)
    """
    emulator = board(script, engine, faults={"flash_bytes": 8 * 4096, "erase_ms": 400})
    assert emulator.port.readline() == b"5 28 5\r\n"  # the root has two blocks, the config one


@needs_micropython
def test_the_heap_is_limited_and_locked_in_a_hard_interrupt(board):
    script = """
        machine.Timer(mode=0, period=10, callback=lambda _: [1, 2], hard=True)
        time.sleep(1)
        bytearray(210_000)
    """
    emulator = board(script, "micropython", faults={"heap_bytes": 200_000})
    emulator.advance(0.5)
    assert "MemoryError" in emulator.crash
    assert 190_000 < emulator.heap_free() <= 200_000
    emulator.advance(1)
    assert "allocating 21000" in emulator.crash


def test_misusing_a_chip_stops_the_emulator(board):
    script = """
        machine.Pin(17, machine.Pin.OUT, value=0)
        machine.SPI(0, baudrate=1_000_000).write(b"\\x08")
    """
    with pytest.raises(DeviceError, match="SPI mode 0"):
        board(script).advance(1)


def test_it_is_served_to_other_programs(board):
    emulator = board(ECHO)
    emulator.port.close()
    with serve(emulator) as url:
        for word in (b"first", b"again"):
            with serial.serial_for_url(url, timeout=30) as port:
                port.write(word)
                assert port.read(5) == word
        with (
            pytest.raises(DeviceError, match="Cannot listen"),
            serve(emulator, int(url.split(":")[2])),
        ):
            pass


@pytest.mark.parametrize("engine", ENGINES)
def test_an_engine_does_not_outlive_its_parent(engine, tmp_path):
    # The engine inherits the pipe, so the pipe closes only when the engine too has gone.
    script = f"""
        import os, subprocess, tempfile
        from elute_hil.emulator import Emulator
        tempfile.tempdir = {str(tmp_path)!r}
        popen = subprocess.Popen
        subprocess.Popen = lambda *a, **k: popen(*a, **k | {{"stderr": None}})
        emulator = Emulator({engine!r})
        emulator.advance(1)
        os._exit(7)
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    assert subprocess.run(command, capture_output=True, timeout=120).returncode == 7


def test_bad_choices_are_named():
    with pytest.raises(InputError, match="micropython, cpython, chip"):
        Emulator("qemu")
    with pytest.raises(InputError, match="divider"):
        Emulator("cpython", config={"range_v": 10})
