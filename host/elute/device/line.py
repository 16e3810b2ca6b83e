"""The serial line: bytes in and out, and the frames in them."""

import errno
import sys
import time
from contextlib import suppress
from typing import Any

import cbor2
import serial

from elute.core.errors import DeviceError
from elute.device.discovery import find_ports
from elute.language import Text
from elute_wire import frames

READ_WAIT_S = 0.05
# How far an emulated board is run for one read: longer and longer, while it has nothing to say.
SHORTEST_STEP_S = 0.008
LONGEST_STEP_S = 2.0
WRITE_WAIT_S = 2.0
MAX_READ_BYTES = 65536

Message = tuple[int, int, dict[str, Any]]


class LinkLostError(DeviceError):
    """The board cannot be reached just now."""


class SerialLine:
    """A port, and the clock that time-outs on it follow."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._port: Any = None

    def open(self, device_id: str | None = None) -> None:
        """A board that was plugged in again may have another port: its id finds it."""
        self.close()
        if device_id and "://" not in self.name:
            self.name = next(iter(find_ports(device_id)), self.name)
        try:
            self._port = serial.serial_for_url(
                self.name, 115200, timeout=READ_WAIT_S, write_timeout=WRITE_WAIT_S, exclusive=True
            )
        except (OSError, ValueError, TypeError) as error:
            raise LinkLostError(_why_not_open(self.name, error)) from None

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(OSError):
                port.close()

    def write(self, data: bytes) -> None:
        try:
            self._open_port().write(data)
        except OSError:
            raise self._lost() from None

    def read(self) -> bytes:
        """What has come, after waiting a moment for it."""
        port, data = self._open_port(), bytearray()
        try:
            data += self._first_bytes(port)
            while data and len(data) < MAX_READ_BYTES and (waiting := port.in_waiting):
                data += port.read(waiting)
        except OSError:
            if not data:
                raise self._lost() from None
        return bytes(data)

    def _first_bytes(self, port: Any) -> bytes:
        return bytes(port.read(max(port.in_waiting, 1)))

    def now_s(self) -> float:
        return time.monotonic()

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def _open_port(self) -> Any:
        if self._port is None:
            raise self._lost()
        return self._port

    def _lost(self) -> LinkLostError:
        return LinkLostError(
            Text("The link to the board on {name} is lost. Check its cable.", name=self.name)
        )


def _why_not_open(name: str, error: Exception) -> Text:
    number = getattr(error, "errno", None)
    denied = "PermissionError" in str(error) and sys.platform == "win32"
    if number in (errno.EBUSY, errno.EAGAIN) or denied:
        return Text(
            "The port {name} is busy. Close the program that has it open, such as another elute, "
            "Thonny or a terminal.",
            name=name,
        )
    if number == errno.EACCES:
        return Text(
            "You are not allowed to open {name}. Join the group that owns it (often dialout), then "
            "log in again.",
            name=name,
        )
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        return Text(
            "There is no port {name}. Check the cable; `elute devices` lists the boards.", name=name
        )
    return Text(
        "Cannot open {name} as a serial port ({error}).\n`elute devices` lists the boards.",
        name=name,
        error=error,
    )


def frame(kind: int, number: int, body: dict[str, Any]) -> bytes:
    return frames.encode(cbor2.dumps([kind, number, body]))


class EmulatedLine(SerialLine):
    """Reading runs the board, and time-outs follow its clock, however fast or slow that goes."""

    def __init__(self, emulator: Any) -> None:
        super().__init__(emulator.url)
        self._emulator = emulator
        self._step_s = SHORTEST_STEP_S

    def write(self, data: bytes) -> None:
        super().write(data)
        self._step_s = SHORTEST_STEP_S

    def _first_bytes(self, port: Any) -> bytes:
        if not port.in_waiting:
            self._emulator.advance(self._step_s)
            speed = self._emulator.speed
            self._step_s = min(2 * self._step_s, READ_WAIT_S * speed if speed else LONGEST_STEP_S)
        return bytes(port.read(port.in_waiting))

    def now_s(self) -> float:
        return float(self._emulator.time_s)

    def pause(self, seconds: float) -> None:
        self._emulator.advance(seconds)


class MessageReader:
    """Finds messages in a stream of bytes. It counts what is damaged, and passes over it."""

    def __init__(self) -> None:
        self.damaged = 0
        self._rest = b""

    def take(self, data: bytes) -> list[Message]:
        *pieces, rest = (self._rest + data).split(b"\0")
        self._rest = rest[: frames.MAX_FRAME_BYTES]  # longer than any frame already
        found = [_message(piece) for piece in pieces if piece]
        self.damaged += found.count(None)
        return [message for message in found if message]


def _message(stuffed: bytes) -> Message | None:
    if len(stuffed) > frames.MAX_FRAME_BYTES or not (payload := frames.decode(stuffed)):
        return None
    try:
        item = cbor2.loads(payload)
    except Exception:  # cbor2 builds dates, patterns and the like, which raise what they please
        return None
    match item:
        case [int(kind), int(number), dict(body), *_] if number >= 0:
            return kind, number, body
    return None
