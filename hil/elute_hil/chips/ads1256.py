"""Texas Instruments ADS1256, after data sheet SBAS288. The signal is on AIN0, against AIN1.

The module has a 2.5 V reference and a 7.68 MHz crystal.
"""

from elute_hil.chips.chip import NEVER, ChipMisuse, SpiChip
from elute_hil.chips.converter import UNLOADED_OHMS, Converter
from elute_hil.chips.wires import Wires

_RATES = {
    0x03: 2.5,
    0x13: 5,
    0x23: 10,
    0x33: 15,
    0x43: 25,
    0x53: 30,
    0x63: 50,
    0x72: 60,
    0x82: 100,
    0x92: 500,
    0xA1: 1000,
    0xB0: 2000,
    0xC0: 3750,
    0xD0: 7500,
    0xE0: 15000,
    0xF0: 30000,
}
_AFTER_RESET = (0x31, 0x01, 0x20, 0xF0, 0xE0, 0, 0, 0, 0, 0, 0x40)
_STATUS, _MUX, _ADCON, _DRATE = range(4)
_DATA_DELAY_NS = 6510
_STOP_READING, _RESET = 0x0F, 0xFE
_AVDD_V = 5.0
_BUFFER_ON = 0x02
_BUFFER_TOP_V = _AVDD_V - 2
_SENSOR_DETECT_A = (0.0, 0.5e-6, 2e-6, 10e-6)
_UNCALIBRATED_ERROR = 0.003  # of gain, from a change of gain or buffer until the next calibration


class Ads1256Model(SpiChip):
    MODES = (1,)
    MAX_BAUD = 1_920_000

    def __init__(self, wires: Wires) -> None:
        super().__init__(wires)
        self._converter = Converter(wires, 24, 30e-6)
        self._out: list = []
        self._pending = 0  # a register command that waits for its count
        self._to_write: list = []
        self._data_ns = 0
        self._continuous = self._calibrating = self._ready = self._reading_result = False
        self._calibrated_for: tuple = ()
        self._reset()

    def select(self, active: bool) -> None:
        self._pending, self._to_write = 0, []

    def exchange(self, byte: int) -> int:
        if self._continuous and byte in (_STOP_READING, _RESET):
            if self._ready:  # otherwise it does not listen
                self._continuous, self._out = False, []
                self._obey(byte)
        elif self._out:
            return self._shift_out()
        elif self._continuous:
            if byte:
                raise ChipMisuse("while reading continuously it takes only SDATAC and RESET")
        elif self._to_write:
            self._write(self._to_write.pop(0), byte)
        elif self._pending:
            self._count_registers(byte)
        else:
            self._obey(byte)
        return 0

    def tick(self) -> None:
        registers = self.registers
        gain = 1 << min(registers[_ADCON] & 7, 6)
        rate = _RATES[registers[_DRATE]]
        # This fits the data sheet's table from 10 to 100 samples/s, for gains 1 and 64.
        noise_v = 1e-6 * rate**0.5 * ((0.095 / gain) ** 2 + 0.018**2) ** 0.5
        step_v = 5 / gain / 0x7FFFFF
        if self._calibrated_for != self._front_end():
            step_v *= 1 + _UNCALIBRATED_ERROR
        self._converter.finish(self._chosen_v(gain, rate), step_v, noise_v)
        self._calibrating = False
        if self._continuous:
            self._out = self._converter.code_bytes()
        self._convert_from(self.next_ns)
        self._set_ready(True)

    def _chosen_v(self, gain: int, rate: float) -> float:
        """What the multiplexer passes. The other inputs, and AINCOM, are taken to be grounded."""
        registers = self.registers
        buffered = registers[_STATUS] & _BUFFER_ON
        if buffered:
            load = (80e6 if rate <= 50 else 10e6, UNLOADED_OHMS, 0.0)
        else:  # the sampling capacitors draw as resistors would: the data sheet's table 10
            load = (220e3 / min(gain, 32), 260e3 / min(gain, 32), _AVDD_V / 2)
        test_a = _SENSOR_DETECT_A[registers[_ADCON] >> 3 & 3]
        inputs = list(self._converter.inputs_v(self.next_ns, load, test_a))
        if buffered:
            inputs = [min(max(volts, 0.0), _BUFFER_TOP_V) for volts in inputs]
        inputs += [0.0] * 14
        return float(inputs[registers[_MUX] >> 4] - inputs[registers[_MUX] & 15])

    def _shift_out(self) -> int:
        if self.wires.now_ns < self._data_ns:
            raise ChipMisuse("it needs 6.51 µs between a read command and the data")
        if len(self._out) == 1 and (self._continuous or self._reading_result):
            self._set_ready(False)
        return self._out.pop(0)

    def _obey(self, command: int) -> None:
        if self._calibrating and command != _RESET:
            raise ChipMisuse("it takes no command until its calibration has ended")
        if command in (0x01, 0x03):
            if not self._ready:
                raise ChipMisuse("RDATA and RDATAC must wait for DRDY")
            self._continuous = command == 0x03
            self._send(self._converter.code_bytes(), True)
        elif command & 0xF0 in (0x10, 0x50):
            self._pending = command
        elif command == _RESET:
            self._reset()
        elif 0xF0 <= command <= 0xF4:
            self._calibrate()
        elif command in (0xFC, 0xFD):
            self.next_ns = NEVER
            self._set_ready(False)
        elif command in (0x00, 0xFF):
            if self.next_ns == NEVER:
                self._convert_from(self.wires.now_ns + 180_000)
        elif command != _STOP_READING:
            raise ChipMisuse("0x{:02X} is not one of its commands".format(command))

    def _count_registers(self, more: int) -> None:
        command, self._pending = self._pending, 0
        numbers = list(range(command & 15, (command & 15) + more + 1))
        if numbers[-1] > 10:
            raise ChipMisuse("it has only eleven registers")
        if command & 0x40:
            self._to_write = numbers
        else:
            self.registers[_STATUS] = self.registers[_STATUS] & 0xFE | (not self._ready)
            self._send([self.registers[number] for number in numbers], False)

    def _write(self, number: int, value: int) -> None:
        if number == _DRATE and value not in _RATES:
            raise ChipMisuse("0x{:02X} is not one of its data rates".format(value))
        if number == _STATUS:
            if value & 0x08:
                raise ChipMisuse("low bit first is not modelled")
            value = 0x30 | value & 0x0E
        self.registers[number] = value

    def _send(self, data: list, result: bool) -> None:
        self._out, self._reading_result = data, result
        self._data_ns = self.wires.now_ns + _DATA_DELAY_NS

    def _reset(self) -> None:
        self.registers = list(_AFTER_RESET)
        self._continuous = False
        self._calibrate()
        self.next_ns = self._converter.begin(self.wires.now_ns, 600_000)

    def _calibrate(self) -> None:
        self._calibrating = True
        self._calibrated_for = self._front_end()
        self._set_ready(False)
        self.next_ns = self._converter.begin(
            self.wires.now_ns, 3.07e9 / _RATES[self.registers[_DRATE]]
        )

    def _front_end(self) -> tuple:
        return self.registers[_ADCON] & 7, self.registers[_STATUS] & _BUFFER_ON

    def _convert_from(self, at_ns: int) -> None:
        self.next_ns = self._converter.begin(at_ns, 1e9 / _RATES[self.registers[_DRATE]])

    def _set_ready(self, ready: bool) -> None:
        self._ready = ready
        self.wires.drdy(1)
        if ready:
            self.wires.drdy(0)
