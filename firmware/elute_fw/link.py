"""Messages over the USB serial port.

A sleeping computer, or a pulled cable, suspends the bus. Before MicroPython 1.26.1 a write that
then finds the buffer full never returns, although `poll` allowed it. So nothing is written unless
it is sure to fit, and nothing else in the firmware may print.
"""

import io
import select
import struct
import sys
from array import array
from time import sleep_ms  # type: ignore[attr-defined]

from machine import mem32

from elute_fw.compat import const
from elute_wire import cbor, frames, messages, samples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CTRL_C = 3
# Each write is one USB packet, filled up with zeros. The buffer then holds whole packets, so that
# room for one byte, which is all that `poll` promises, is room for a packet.
_PACKET = const(64)
_STALL_MS = 500
_USB_FRAME_NUMBER = 0x50110048  # SOF_RD on both chips: it counts while the bus is awake
_FRAME_TRIES = 3  # a frame begins each millisecond

# [SAMPLES, first, {"run": run, "step": step, "data": bytes}], its numbers at full width so that
# they can be filled in without allocating.
_SAMPLES_HEAD = (
    b"\x83\x18" + bytes([messages.SAMPLES]) + b"\x1a....\xa3crun\x1a....dstep\x1a....ddataY.."
)
_FIRST_AT, _RUN_AT, _STEP_AT, _SIZE_AT = 4, 14, 24, 34
_DATA_AT = len(_SAMPLES_HEAD)


class Link:
    def __init__(self) -> None:
        self.listening = False  # nothing is sent until a host speaks, nor after it stops reading
        self.interrupted = False  # a terminal or mpremote sent Ctrl-C
        self._input: Any = sys.stdin.buffer
        self._output: Any = sys.stdout.buffer
        self._readable: Any = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable: Any = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._received = bytearray(frames.MAX_FRAME_BYTES)
        self._size = 0
        self._last = 0
        self._typed = True  # all since the last zero is ASCII, which a frame never is
        self._payload = bytearray(frames.MAX_FRAME_BYTES)
        self._frame = bytearray(frames.MAX_FRAME_BYTES + _PACKET)
        self._counts_frames = False
        self._place = array("i", (0, 0))

    def receive(self) -> "Any":
        """The next whole message, or None. It never waits."""
        for _ in range(frames.MAX_FRAME_BYTES):
            if not _ready(self._readable) or not self._input.readinto(self._byte):
                break
            byte, last = self._byte[0], self._last
            self._last = byte
            if not byte:
                message = self._end_frame()
                if message is not None:
                    return message
            elif self._typed and byte == _CTRL_C and (last == 13 or last == _CTRL_C):
                self.interrupted = True
                break  # what follows is for the REPL
            else:
                if byte > 0x7F:
                    self._typed = False
                if self._size < frames.MAX_FRAME_BYTES:
                    self._received[self._size] = byte
                    self._size += 1
        return None

    def _end_frame(self) -> "Any":
        size, self._size, self._typed = self._size, 0, True
        payload = size and frames.decode(memoryview(self._received)[:size])
        if not payload:
            return None
        self.listening = _ready(self._writable)
        try:
            return cbor.loads(payload)
        except ValueError:
            return None

    def send(self, kind: int, number: int, body: "dict[str, Any]") -> None:
        if self.listening:
            self._write(self._seal(kind, number, body))

    def send_samples(self, run: int, first: int, step: int, block: "array[int]", n: int) -> None:
        """This is on the per-sample path, and allocates nothing."""
        if self.listening:
            self._write(self._seal_samples(run, first, step, block, n))

    def send_traceback(self, error: BaseException) -> None:
        try:
            text = io.StringIO()
            sys.print_exception(error, text)  # type: ignore[attr-defined]
            data = text.getvalue().encode()[-frames.MAX_FRAME_BYTES :]
            memoryview(self._frame)[: len(data)] = data
        except MemoryError:
            return
        if self.listening:
            self._write(len(data))

    def frame(self, kind: int, number: int, body: "dict[str, Any]") -> memoryview:
        """The frame that `send` would write, good until the next call."""
        return memoryview(self._frame)[: self._seal(kind, number, body)]

    def samples_frame(
        self, run: int, first: int, step: int, block: "array[int]", n: int
    ) -> memoryview:
        return memoryview(self._frame)[: self._seal_samples(run, first, step, block, n)]

    def _seal(self, kind: int, number: int, body: "dict[str, Any]") -> int:
        payload = cbor.dumps((kind, number, body))
        memoryview(self._payload)[: len(payload)] = payload
        return frames.seal(self._payload, len(payload), self._frame)

    def _seal_samples(self, run: int, first: int, step: int, block: "array[int]", n: int) -> int:
        payload, place = self._payload, self._place
        place[0] = _DATA_AT
        place[1] = 0
        samples.pack(block, 0, n, 1, payload, place)
        struct.pack_into("36s", payload, 0, _SAMPLES_HEAD)
        struct.pack_into(">I", payload, _FIRST_AT, first)
        struct.pack_into(">I", payload, _RUN_AT, run)
        struct.pack_into(">I", payload, _STEP_AT, step)
        struct.pack_into(">H", payload, _SIZE_AT, place[0] - _DATA_AT)
        return frames.seal(payload, place[0], self._frame)

    def _write(self, size: int) -> None:
        struct.pack_into("64s", self._frame, size, b"")
        for at in range(0, size, _PACKET):
            if not (_ready(self._writable, _STALL_MS) and self._bus_is_awake()):
                self.listening = False
                return
            self._output.write(self._frame, at, _PACKET)

    def _bus_is_awake(self) -> bool:
        """If it is awake after a poll, that poll told the truth."""
        number = mem32[_USB_FRAME_NUMBER]
        for _ in range(_FRAME_TRIES):
            sleep_ms(1)
            if mem32[_USB_FRAME_NUMBER] != number:
                self._counts_frames = True
                return True
        return not self._counts_frames  # a counter that has never moved says nothing


def _ready(poller: "Any", wait_ms: int = 0) -> bool:
    for _ in poller.ipoll(wait_ms):
        return True
    return False
