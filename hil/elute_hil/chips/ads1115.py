"""Texas Instruments ADS1115, after data sheet SBAS444. The signal is on AIN0, against AIN1."""

from elute_hil.chips.chip import NEVER, ChipMisuse, I2cChip
from elute_hil.chips.converter import UNLOADED_OHMS, Converter
from elute_hil.chips.wires import Wires

_RATES = (8, 16, 32, 64, 128, 250, 475, 860)
_FULL_SCALES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_ACROSS_OHMS = (22e6, 15e6, 4.9e6, 2.4e6, 710e3, 710e3, 710e3, 710e3)  # at each full scale
_RESULT, _CONFIG, _LOW, _HIGH = range(4)
_SINGLE_SHOT = 0x0100
_START = 0x8000


class Ads1115Model(I2cChip):
    def __init__(self, wires: Wires) -> None:
        super().__init__(wires)
        self.registers = [0, 0x0583, 0x8000, 0x7FFF]
        self._converter = Converter(wires, 16, 0.10)
        self._converting = 0  # the config that the running conversion began with
        self._pointer = 0
        self._count = 0  # bytes since the start condition
        self._word = 0

    def connect(self, address: int) -> bool:
        self._count = 0
        return address == self.wires.i2c_address

    def write(self, byte: int) -> None:
        self._count += 1
        if self._count == 1:
            if byte > 3:
                raise ChipMisuse("it has only four registers")
            self._pointer = byte
        elif self._count > 3 or self._pointer == _RESULT:
            raise ChipMisuse("a write is a pointer and two bytes, and never to the result")
        elif self._count == 2:
            self._word = byte << 8
        else:
            self._store(self._word | byte)

    def read(self) -> int:
        self._count += 1
        if self._count & 1 == 0:
            return self._word & 255
        self._word = self.registers[self._pointer]
        if self._pointer == _CONFIG and self.next_ns == NEVER:
            self._word |= _START  # which, when read, means "not converting"
        return self._word >> 8

    def tick(self) -> None:
        scale = self._converting >> 9 & 7
        step_v = _FULL_SCALES_V[scale] / 32768
        high, low = self._converter.inputs_v(self.next_ns, (_ACROSS_OHMS[scale], UNLOADED_OHMS, 0))
        volts = (high - low, high, low, 0.0, high, low, 0.0, 0.0)[self._converting >> 12]
        self._converter.finish(volts, step_v, step_v)
        self.registers[_RESULT] = self._converter.code & 0xFFFF
        config = self.registers[_CONFIG]
        if config & _SINGLE_SHOT:
            self.next_ns = NEVER
        else:
            self._convert_from(self.next_ns)
        if config & 3 != 3 and self.registers[_HIGH] & 0x8000 and not self.registers[_LOW] & 0x8000:
            active = config >> 3 & 1
            # The pin only pulls down. The Pico's own pull-up cannot lift it within 8 µs.
            if not (active and self.wires.faults["mistake"] == "alert-no-pull-up"):
                self.wires.drdy(active)
            self.wires.drdy(1 - active)

    def _store(self, word: int) -> None:
        if self._pointer != _CONFIG:
            self.registers[self._pointer] = word
            return
        self.registers[_CONFIG] = word & ~_START
        # A conversion that is under way ends with the old setting.
        if self.next_ns == NEVER and (word & _START or not word & _SINGLE_SHOT):
            self._convert_from(self.wires.now_ns)

    def _convert_from(self, at_ns: int) -> None:
        self._converting = self.registers[_CONFIG]
        self.next_ns = self._converter.begin(at_ns, 1e9 / _RATES[self._converting >> 5 & 7])
