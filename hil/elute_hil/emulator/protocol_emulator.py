"""pyserial's handler for `emulator://N`. The board runs while the host waits in `read`."""

import errno
from typing import Any

from serial.serialutil import PortNotOpenError, SerialBase, SerialException, Timeout

from elute_hil.emulator.cable import Cable, cables


class Serial(SerialBase):
    def open(self) -> None:
        cable = cables.get(self.portstr)
        if not (cable and cable.plugged and cable.live):
            if cable:
                cable.run()  # so that a host which keeps trying sees the board come back
            raise SerialException(errno.ENOENT, f"could not open port {self.portstr}: no device")
        if cable.holder:
            raise SerialException(errno.EBUSY, f"could not open port {self.portstr}: it is busy")
        cable.holder = self
        self._cable = cable
        self.is_open = True

    def close(self) -> None:
        if self.is_open and self._cable.holder is self:
            self._cable.holder = None
            self._cable.to_host.clear()
        self.is_open = False

    @property
    def in_waiting(self) -> int:
        return len(self._connected().to_host)

    def read(self, size: int = 1) -> bytes:
        waiting, timeout = self._connected().to_host, Timeout(self.timeout)
        while len(waiting) < size:
            self._cable.run()
            self._connected()
            if timeout.expired():
                break
        data = bytes(waiting[:size])
        del waiting[: len(data)]
        return data

    def write(self, data: Any) -> int:
        self._connected().to_board.extend(data)
        return len(data)

    def reset_input_buffer(self) -> None:
        self._connected().to_host.clear()

    def reset_output_buffer(self) -> None:
        self._connected().to_board.clear()

    def _reconfigure_port(self) -> None:
        """A USB port has no baud rate to set."""

    _update_dtr_state = _update_rts_state = _reconfigure_port

    def _connected(self) -> Cable:
        if not self.is_open:
            raise PortNotOpenError
        if self._cable.holder is not self:
            raise SerialException("device disconnected")
        return self._cable
