"""The DAC8562 and DAC8563 at register level (TI SLAS719). The output is A less B.

The errors are typical of the part, so the rig's limits have something to allow for.
"""

import math

from elute_hil.chips.chip import ChipMisuse, SpiChip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SUPPLY_V = 3.3
_REFERENCE_V = 2.5012
_OFFSETS_V = (0.0009, -0.0004)
_GAIN_ERRORS = (0.0002, -0.0001)
_BOW_LSB = 4
_ADDRESSES = {0: (0,), 1: (1,), 7: (0, 1)}
_WRITE, _UPDATE, _WRITE_UPDATE_ALL, _WRITE_UPDATE, _POWER, _RESET, _LDAC, _REFERENCE = range(8)
_GAIN_ADDRESS = 2


class Dac8562Model(SpiChip):
    """Wired as the rig has it: LDAC low, CLR high, nothing on the reference pin."""

    MODES = (1,)
    MAX_BAUD = 50_000_000
    RESET_CODE = 0

    def __init__(self, wires: "Any") -> None:
        super().__init__(wires)
        self._frame = bytearray()
        self._reset(True)

    def _reset(self, everything: bool) -> None:
        self._inputs = [self.RESET_CODE] * 2
        self._codes = [self.RESET_CODE] * 2
        if everything:
            self._gains = [1, 1]
            self._powered = [True, True]
            self._synchronous = [True, True]
            self._reference_on = False

    def select(self, active: bool) -> None:
        """A frame that SYNC cuts short is dropped."""
        self._frame = bytearray()

    def exchange(self, byte: int) -> int:
        frame = self._frame
        frame.append(byte)
        if len(frame) > 3:
            raise ChipMisuse("DAC8562: SYNC must rise between frames")
        if len(frame) == 3:
            self._obey(frame[0] >> 3 & 7, frame[0] & 7, frame[1] << 8 | frame[2])
            self.wires.output(self._volts(0) - self._volts(1))
        return 0  # there is no data output

    def _obey(self, command: int, address: int, word: int) -> None:
        if command == _WRITE and address == _GAIN_ADDRESS:
            self._gains = [1 if word & 1 else 2, 1 if word & 2 else 2]
        elif command <= _WRITE_UPDATE:
            self._write(command, address, word)
        elif command == _POWER:
            for channel in (0, 1):
                if word >> channel & 1:
                    self._powered[channel] = word & 0x30 == 0
        elif command == _RESET:
            self._reset(bool(word & 1))
        elif command == _LDAC:
            self._synchronous = [not word & 1, not word & 2]
        else:
            self._reference_on = bool(word & 1)
            self._gains = [2, 2] if self._reference_on else [1, 1]

    def _write(self, command: int, address: int, word: int) -> None:
        if address not in _ADDRESSES:
            raise ChipMisuse(f"DAC8562: address {address} is reserved")
        for channel in _ADDRESSES[address]:
            if command != _UPDATE:
                self._inputs[channel] = word
            if command != _WRITE or self._synchronous[channel]:
                self._codes[channel] = self._inputs[channel]
        if command == _WRITE_UPDATE_ALL:
            self._codes = list(self._inputs)

    def _volts(self, channel: int) -> float:
        if not (self._powered[channel] and self._reference_on):
            return 0.0
        share = self._codes[channel] / 65536
        share += _BOW_LSB / 65536 * math.sin(math.pi * share)
        volts = share * _REFERENCE_V * self._gains[channel] * (1 + _GAIN_ERRORS[channel])
        return min(max(volts + _OFFSETS_V[channel], 0.0), _SUPPLY_V)


class Dac8563(Dac8562Model):
    RESET_CODE = 0x8000
