"""The USB serial port as MicroPython on the RP2040 has it: small buffers, and writes that stall."""

import io
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class UsbOwner(Protocol):
        """What the port needs of its board."""

        now_ns: int
        masked: bool
        usb: "Usb"

        def lock_heap(self, locked: bool) -> bool: ...
        def report(self) -> None: ...
        def spend(self, ns: int) -> None: ...
        def wait(self, ns: int, wake: bool = False) -> object: ...


POLLIN, POLLOUT = 1, 4
_INPUT_RING = 512
_OUTPUT_FIFO = 256
_REPORT_AT = 1024
_STALL_NS = 500_000_000
_SECOND_NS = 1_000_000_000


def describe(error: BaseException) -> str:
    """The traceback. CPython's own would look for the source through `os`, which is the flash."""
    if sys.implementation.name == "micropython":
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        return text.getvalue()
    lines, place = ["Traceback (most recent call last):"], error.__traceback__
    while place:
        code = place.tb_frame.f_code
        lines.append(f'  File "{code.co_filename}", line {place.tb_lineno}, in {code.co_name}')
        place = place.tb_next
    return "\n".join(lines) + "\n{}: {}\n".format(type(error).__name__, error)


class Fifo:
    """Bytes in a buffer that is set aside at boot, as the chip's is.

    The models share the firmware's heap. During a run, what is free there lies in small holes,
    so a buffer that grew would now and then find no room.
    """

    def __init__(self, capacity: int) -> None:
        self._buffer = memoryview(bytearray(capacity))
        self._size = 0

    def __len__(self) -> int:
        return self._size

    def add(self, data: "bytes | memoryview") -> None:
        self._buffer[self._size : self._size + len(data)] = data
        self._size += len(data)

    def first(self, count: int) -> memoryview:
        """At most so many. The view is good until the next `drop`."""
        return self._buffer[: min(count, self._size)]

    def drop(self, count: int) -> None:
        left = self._size - count
        self._buffer[:left] = self._buffer[count : self._size]
        self._size = left


class Usb:
    """It is also `sys.stdin.buffer` and `sys.stdout.buffer`."""

    def __init__(self, board: "UsbOwner") -> None:
        self._board = board
        self.interrupt_char = 3
        self._interrupted = False
        self._input = Fifo(_INPUT_RING)
        self._more_input = False
        self._output = Fifo(2 * _REPORT_AT)  # what the host has room for, then the FIFO
        self._host_room = 0
        self._open = False  # DTR
        self._suspended_ns: int | None = None  # since when

    def frame_number(self) -> int:
        """The host begins a frame each millisecond, unless the bus is suspended."""
        at_ns = self._board.now_ns if self._suspended_ns is None else self._suspended_ns
        return at_ns // 1_000_000 & 0x7FF

    def room(self) -> int:
        return _INPUT_RING - len(self._input)

    def has_output(self) -> bool:
        return bool(self._output and self._host_room)

    def output(self) -> memoryview:
        """What goes to the host with the next report."""
        return self._output.first(self._host_room)

    def obey(self, order: dict, data: bytes) -> None:
        """Take the answer to a report, which has delivered `output`."""
        self._output.drop(len(self.output()))
        self._host_room = order["host_room"]
        if "bus_reset" in order:
            self._output.drop(len(self._output))
            self._open = False
        if not order["suspended"]:
            self._open, self._suspended_ns = order["open"], None
        elif self._suspended_ns is None:
            self._suspended_ns = self._board.now_ns
        self._more_input = order["more"]
        self._input.add(data)
        if self.interrupt_char >= 0 and bytes((self.interrupt_char,)) in data:
            typed_after = len(data) - data.rfind(bytes((self.interrupt_char,))) - 1
            self._input.drop(len(self._input) - typed_after)
            self._interrupted = True

    def break_if_asked(self) -> None:
        if self._interrupted and not self._board.masked:
            self._interrupted = False
            raise KeyboardInterrupt

    def events(self) -> int:
        if self._more_input and not self._input:
            was = self._board.lock_heap(False)
            self._board.report()
            self._board.lock_heap(was)
        writable = self._suspended_ns is not None or self._has_room()  # untrue when suspended
        return (POLLIN if self._input else 0) | (POLLOUT if writable else 0)

    def read(self, size: int) -> bytes:
        data = bytearray(size)
        self.readinto(data)
        return bytes(data)

    def readinto(self, buffer: "Any", size: int = -1) -> int:
        was = self._board.lock_heap(False)
        got, wanted = 0, len(buffer) if size < 0 else size
        while got < wanted:
            while not self.events() & POLLIN:
                self._board.wait(_SECOND_NS, True)
            part = self._input.first(wanted - got)
            buffer[got : got + len(part)] = part
            got += len(part)
            self._input.drop(len(part))
        self._board.lock_heap(was)
        return got

    def write(self, data: "Any", first: int = -1, second: int = -1) -> int:
        """As MicroPython's streams: the data alone, with a length, or with offset and length."""
        was = self._board.lock_heap(False)
        view = memoryview(data.encode() if isinstance(data, str) else data)
        if first >= 0:
            view = view[:first] if second < 0 else view[first : first + second]
        sent = 0
        while sent < len(view) and self._wait_for_room():
            room = self._host_room + _OUTPUT_FIFO - len(self._output) if self._open else _REPORT_AT
            part = view[sent : sent + min(room, _REPORT_AT)]
            sent += len(part)
            self._output.add(part)
            if not self._open:
                self._output.drop(max(len(self._output) - _OUTPUT_FIFO, 0))
            elif len(self._output) >= _REPORT_AT:
                self._board.report()
        self._board.lock_heap(was)
        return sent

    def print_exception(self, error: BaseException) -> str:
        text = describe(error)
        self.write(text.replace("\n", "\r\n"))
        return text

    def _has_room(self) -> bool:
        return not self._open or len(self._output) < self._host_room + _OUTPUT_FIFO

    def _wait_for_room(self) -> bool:
        """As MicroPython before 1.26.1, which has no time-out while the bus is suspended."""
        board = self._board
        give_up_ns = board.now_ns + _STALL_NS
        while not self._has_room():
            if self._suspended_ns is not None:
                give_up_ns = board.now_ns + _STALL_NS
            if board.now_ns >= give_up_ns:
                return False
            board.wait(give_up_ns - board.now_ns, True)
        return True


class Console:
    """`sys.stdin` and `sys.stdout`, which change line ends."""

    def __init__(self, usb: Usb) -> None:
        self.buffer = usb

    def read(self, size: int) -> str:
        return self.buffer.read(size).decode().replace("\r", "\n")

    def readline(self) -> str:
        line = ""
        while not line.endswith("\n"):
            line += self.read(1)
        return line

    def write(self, text: str) -> int:
        self.buffer.write(text.replace("\n", "\r\n"))
        return len(text)

    def print(self, *values: object, sep: str = " ", end: str = "\n", file: "Any" = None) -> None:
        (file or self).write(sep.join([str(value) for value in values]) + end)


class Poll:
    def __init__(self, board: "UsbOwner") -> None:
        self._board = board
        self._masks: dict = {}

    def register(self, stream: object, mask: int = POLLIN | POLLOUT) -> None:
        self._masks[stream] = mask

    modify = register

    def poll(self, timeout_ms: int = -1) -> list:
        board = self._board
        was = board.lock_heap(False)
        board.spend(1000)
        end_ns = board.now_ns + timeout_ms * 1_000_000
        while True:
            ready = self._ready(board.usb.events())
            if ready or (timeout_ms >= 0 and board.now_ns >= end_ns):
                board.lock_heap(was)
                return ready
            board.wait(end_ns - board.now_ns if timeout_ms >= 0 else _SECOND_NS, True)

    ipoll = poll

    def _ready(self, events: int) -> list:
        """Apart from `poll`, where its closure would be allocated before the heap is unlocked."""
        return [(each, mask & events) for each, mask in self._masks.items() if mask & events]
