"""Stand-ins for MicroPython's `time`, `sys`, `select`, `micropython` and `gc`."""

import gc
import sys

from elute_hil.pico import usb
from elute_hil.pico.board import EmulatedPico

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS_MASK = (1 << 30) - 1
_TICKS_HALF = 1 << 29


class Time:
    def __init__(self, board: EmulatedPico) -> None:
        self._board = board
        self._since_ns = board.boot_ns  # when the crystal's error last changed
        self._error, self._error_ppm = 0.0, 0
        self._ticks_ns = int(board.faults["ticks_start_s"] * 1e9)  # what the ticks were then

    def ticks_us(self) -> int:
        return self._crystal_ns() // 1000 & _TICKS_MASK

    def ticks_ms(self) -> int:
        return self._crystal_ns() // 1_000_000 & _TICKS_MASK

    def ticks_diff(self, later: int, earlier: int) -> int:
        return ((later - earlier + _TICKS_HALF) & _TICKS_MASK) - _TICKS_HALF

    def ticks_add(self, ticks: int, delta: int) -> int:
        if not -_TICKS_HALF <= delta < _TICKS_HALF:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) & _TICKS_MASK

    def sleep_us(self, us: int) -> None:
        self._board.wait(max(us, 0) * 1000)

    def sleep_ms(self, ms: int) -> None:
        self.sleep_us(ms * 1000)

    def sleep(self, seconds: float) -> None:
        self.sleep_us(int(seconds * 1e6))

    def _crystal_ns(self) -> int:
        board = self._board
        board.spend(1000)
        passed_ns = board.now_ns - self._since_ns
        ticks_ns = self._ticks_ns + passed_ns + passed_ns // 1000 * self._error_ppm // 1000
        if board.faults["crystal_error"] != self._error:
            was = board.lock_heap(False)
            self._error = board.faults["crystal_error"]
            self._error_ppm = round(self._error * 1e6)
            self._since_ns, self._ticks_ns = board.now_ns, ticks_ns
            board.lock_heap(was)
        return ticks_ns


class Sys:
    def __init__(self, board: EmulatedPico) -> None:
        self.stdin, self.stdout = usb.Console(board.usb), usb.Console(board.usb)

    def print_exception(self, error: BaseException, file: "Any" = None) -> None:
        (file or self.stdout).write(usb.describe(error))

    def __getattr__(self, name: str) -> "Any":
        return getattr(sys, name)


class Select:
    POLLIN, POLLOUT = usb.POLLIN, usb.POLLOUT

    def __init__(self, board: EmulatedPico) -> None:
        self._board = board

    def poll(self) -> usb.Poll:
        return usb.Poll(self._board)


class MicroPython:
    def __init__(self, board: EmulatedPico) -> None:
        self._board = board

    def const(self, value: "Any") -> "Any":
        return value

    viper = native = const  # MicroPython's compiler sees to these; CPython calls them

    def alloc_emergency_exception_buf(self, _size: int) -> None:
        """A traceback from an interrupt is always whole here."""

    def kbd_intr(self, char: int) -> None:
        self._board.usb.interrupt_char = char

    def heap_lock(self) -> None:
        self._board.lock_heap(True)

    def heap_unlock(self) -> None:
        self._board.lock_heap(False)

    def schedule(self, handler: "Any", argument: object) -> None:
        if not self._board.schedule(handler, argument):
            raise RuntimeError("schedule queue full")


class Gc:
    """For CPython, whose heap has no end and needs no help."""

    def __init__(self, heap_bytes: int) -> None:
        self._free_bytes = heap_bytes - 160_000  # less about what the firmware takes

    def collect(self) -> None:
        pass

    def threshold(self, _size: int) -> None:
        pass

    def mem_free(self) -> int:
        return self._free_bytes

    def __getattr__(self, name: str) -> "Any":
        return getattr(gc, name)
