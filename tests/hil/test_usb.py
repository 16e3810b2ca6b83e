"""The emulated USB port shares the firmware's heap, and must work in whatever is left of it."""

import random

import serial

from elute_hil.emulator import Emulator
from tests.hil.sampling import needs_micropython

# Leaves half of the heap free, but not a kilobyte in one piece. Then echoes with the heap locked.
ECHO_IN_A_HEAP_OF_HOLES = """
import micropython, sys

def fill(pieces, size):
    try:
        for i in range(len(pieces)):
            pieces[i] = bytearray(size)
    except MemoryError:
        return
    raise ValueError("the heap is not full")

message, small, large = bytearray(5000), [None] * 1000, [None] * 300
micropython.kbd_intr(-1)
fill(small, 600)
for i in range(0, len(small), 2):
    small[i] = None
fill(large, 1024)

micropython.heap_lock()
sys.stdout.buffer.write(b"?")
sys.stdin.buffer.readinto(message)
sys.stdout.buffer.write(message)
micropython.heap_unlock()
"""


@needs_micropython
def test_long_messages_pass_when_the_free_heap_is_all_small_holes(tmp_path):
    entry = tmp_path / "main.py"
    entry.write_text(ECHO_IN_A_HEAP_OF_HOLES, encoding="utf-8")
    message = random.Random(0).randbytes(5000)
    with (
        Emulator("micropython", entry=entry) as emulator,
        serial.serial_for_url(emulator.url) as port,
    ):
        emulator.advance(1)
        assert port.read(port.in_waiting) == b"?"
        port.write(message)
        emulator.advance(1)
        assert emulator.crash is None
        assert port.read(port.in_waiting) == message + b"\r\n>>> "
