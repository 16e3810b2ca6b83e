"""The host's end of the emulated chip's USB serial port."""

from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.usb import SIE_RESUME, SIE_STATUS, SIE_SUSPENDED, SOF_RD
from rp2040py.usb.cdc import USBCDC

_SETTLE_NS = 2_000_000
_FRAME_NS = 1_000_000
_SUSPEND_AFTER_NS = 3_000_000  # of an idle bus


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
        self._clock = mcu.clock
        self._suspending = False
        self._idle_since_ns: int | None = None
        self._suspend_alarm = mcu.clock.create_alarm(lambda: self._signal(SIE_SUSPENDED))
        self._plain_read, usb.read_uint32 = usb.read_uint32, self._read_register
        self._plain_write, usb.write_uint32 = usb.write_uint32, self._write_register

    def take_output(self) -> bytes:
        taken = bytes(self.output[: self._room])
        del self.output[: len(taken)]
        return taken

    def obey(self, order: dict[str, Any], data: bytes) -> None:
        self._room, self._suspending = order["host_room"], order["suspended"]
        if not self._suspending:
            self._open = order["open"]
        if "bus_reset" in order and self._enumerated:
            self._reset_bus()
        self.input += data
        if self._enumerated:
            self._serve()

    def _read_register(self, offset: int) -> int:
        """rp2040py counts no frames as a device."""
        if offset != SOF_RD:
            return int(self._plain_read(offset))
        return int(self._idle_since_ns or self._clock.nanos) // _FRAME_NS & 0x7FF

    def _write_register(self, offset: int, value: int) -> None:
        if offset == SIE_STATUS:  # on silicon, writing a one clears this bit too
            self._usb._sie_status &= ~(self._usb.raw_write_value & SIE_SUSPENDED)
        self._plain_write(offset, value)

    def _signal(self, status_bit: int) -> None:
        self._usb._sie_status |= status_bit
        self._usb._sie_status_updated()

    def _follow_suspend(self) -> None:
        if self._suspending and self._idle_since_ns is None:
            self._idle_since_ns = self._clock.nanos
            self._suspend_alarm.schedule(_SUSPEND_AFTER_NS)
        elif self._idle_since_ns is not None and not self._suspending:
            self._idle_since_ns = None
            self._suspend_alarm.cancel()
            self._signal(SIE_RESUME)

    def _reset_bus(self) -> None:
        """The cable is in again, and the host meets the board afresh."""
        self._enumerated = False
        self._idle_since_ns = self._reading = self._writing = None
        self._suspend_alarm.cancel()
        self.output.clear()
        self.input.clear()
        self._cdc._on_controller_reset()
        self._usb.reset_device()

    def _on_enumerated(self) -> None:
        self._enumerated = True
        self._serve()

    def _serve(self) -> None:
        if self._cdc.dtr != self._open:
            self._cdc.set_control_lines(dtr=self._open, rts=self._open)
        self._follow_suspend()
        if self._reading and self.input and not self._suspending:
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
