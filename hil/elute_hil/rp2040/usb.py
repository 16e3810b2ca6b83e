"""The host's end of the emulated chip's USB serial port."""

from collections.abc import Callable
from typing import Any

from rp2040py.usb.cdc import USBCDC

_SETTLE_NS = 2_000_000


class UsbHost:
    """rp2040py's own host answers every read at once, even with nothing to send, and takes all
    that is written. That keeps the chip busy and hides a stall, so this one makes both wait."""

    def __init__(self, mcu: Any, on_output: Callable[[], None]) -> None:
        self.output = bytearray()
        self.input = bytearray()
        self._room = 0
        self._open = self._enumerated = False
        self._reading: tuple[int, int] | None = None  # the endpoint and size that wait for input
        self._writing: int | None = None  # the endpoint that waits for the host to read
        self._on_output = on_output
        self._usb = usb = mcu.usb_ctrl
        self._cdc = USBCDC(usb)
        self._cdc.on_serial_data = self._received
        settled = mcu.clock.create_alarm(self._on_enumerated)
        self._cdc.on_device_connected = lambda: settled.schedule(_SETTLE_NS)
        self._read_at_once, usb.on_endpoint_read = usb.on_endpoint_read, self._on_read
        self._complete, usb._indicate_buffer_ready = usb._indicate_buffer_ready, self._on_done

    def take_output(self) -> bytes:
        taken = bytes(self.output[: self._room])
        del self.output[: len(taken)]
        return taken

    def obey(self, order: dict[str, Any], data: bytes) -> None:
        self._open, self._room = order["open"], order["host_room"]
        self.input += data
        if self._enumerated:
            self._serve()

    def _on_enumerated(self) -> None:
        self._enumerated = True
        self._serve()

    def _serve(self) -> None:
        if self._cdc.dtr != self._open:
            self._cdc.set_control_lines(dtr=self._open, rts=self._open)
        if self._reading and self.input:
            (endpoint, size), self._reading = self._reading, None
            self._usb.endpoint_read_done(endpoint, self.input[:size])
            del self.input[:size]
        if self._writing and len(self.output) < self._room:
            endpoint, self._writing = self._writing, None
            self._complete(endpoint, False)

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == 0:
            self._read_at_once(endpoint, size)
            return
        self._reading = endpoint, size
        if self._enumerated:
            self._serve()

    def _on_done(self, endpoint: int, out: bool) -> None:
        if endpoint and not out and len(self.output) >= self._room:
            self._writing = endpoint
        else:
            self._complete(endpoint, out)

    def _received(self, data: bytes | bytearray) -> None:
        self.output += data
        if self._room:
            self._on_output()
