"""Texas Instruments ADS1220, after data sheet SBAS501. The signal is on AIN0, against AIN1."""

from elute_hil.chips.chip import NEVER, ChipMisuse, SpiChip
from elute_hil.chips.converter import Converter
from elute_hil.chips.wires import Wires

_CLOCK_NS = 1e9 / 4_096_000
_RESET_NS = 58_000
_NORMAL_CLOCKS = (204768, 91120, 46128, 23664, 12464, 6896, 4144)
_DUTY_CYCLE_CLOCKS = (823120, 364560, 184592, 94736, 49936, 27664, 16656)
# Noise in µV rms at each data rate, for gains 1 and 128. Between them it goes by the gain.
_NOISE_UV = (
    (3.89, 0.09),
    (6.97, 0.12),
    (8.50, 0.18),
    (12.99, 0.26),
    (18.18, 0.34),
    (25.29, 0.55),
    (38.04, 0.70),
)
_SUPPLY_MONITOR, _SHORTED = 13, 14  # settings of the multiplexer
_BURN_OUT_A = 10e-6
_NOTCH_LEAK = 0.003  # of the hum, with the clock as far off as it usually is


class Ads1220Model(SpiChip):
    MODES = (1,)
    MAX_BAUD = 6_666_666

    def __init__(self, wires: Wires) -> None:
        super().__init__(wires)
        self.registers = [0, 0, 0, 0]
        self._converter = Converter(wires, 24, 0.01)
        self._awake_ns = 0
        self._sleep_after = False
        self._out: list = []
        self._to_write: list = []

    def select(self, active: bool) -> None:
        self._to_write = []

    def exchange(self, byte: int) -> int:
        if self.wires.now_ns < self._awake_ns:
            raise ChipMisuse("it needs 58 µs after RESET")
        self.wires.drdy(1)
        answer = self._out.pop(0) if self._out else 0
        if self._to_write:
            self.registers[self._to_write.pop(0)] = byte
            if not self._to_write:
                self._check_registers()
                if self.next_ns != NEVER:
                    self._convert_from(self.wires.now_ns)
        elif byte:  # commands are decoded even while a result is being read
            self._obey(byte)
        return answer

    def tick(self) -> None:
        first, second, third, _ = self.registers
        gain = 1 << (first >> 1 & 7)
        at_gain_1, floor = _NOISE_UV[second >> 5]
        noise_v = 1e-6 * ((at_gain_1 / gain) ** 2 + floor**2) ** 0.5
        high, low = self._converter.inputs_v(
            self.next_ns, (), _BURN_OUT_A * (second & 1), _NOTCH_LEAK if third & 0x30 else 1
        )
        volts = self._chosen_v(first >> 4, high, low)
        self._converter.finish(volts, 2.048 / gain / (1 << 23), noise_v)
        self._out = self._converter.code_bytes()
        if second & 0x04 and not self._sleep_after:
            self._convert_from(self.next_ns)
        else:
            self.next_ns = NEVER
        self.wires.drdy(1)  # an unread result gives a short blip
        self.wires.drdy(0)

    def _chosen_v(self, setting: int, high: float, low: float) -> float:
        """What the multiplexer passes. AIN2 and AIN3 are taken to be grounded."""
        if setting == 0:
            return high - low
        if setting == _SUPPLY_MONITOR:
            return (2.7 if self.wires.faults["mistake"] == "avdd-low" else 3.3) / 4
        return {1: high, 2: high, 3: low, 4: low, 6: low - high, 8: high, 9: low}.get(setting, 0.0)

    def _obey(self, command: int) -> None:
        if command & 0xFE == 0x06:
            self.registers = [0, 0, 0, 0]
            self.next_ns = NEVER
            self._awake_ns = self.wires.now_ns + _RESET_NS
        elif command & 0xFE == 0x08:
            self._sleep_after = False
            self._convert_from(self.wires.now_ns)
        elif command & 0xFE == 0x02:
            self._sleep_after = True
        elif command & 0xF0 == 0x10:
            self._out = self._converter.code_bytes()
        elif command & 0xF0 in (0x20, 0x40):
            first = command >> 2 & 3
            numbers = list(range(first, first + (command & 3) + 1))
            if numbers[-1] > 3:
                raise ChipMisuse("it has only four registers")
            if command & 0x40:
                self._to_write = numbers
            else:
                self._out = [self.registers[number] for number in numbers]
        else:
            raise ChipMisuse("0x{:02X} is not one of its commands".format(command))

    def _convert_from(self, at_ns: int) -> None:
        first, second, third, _ = self.registers
        rate, mode = second >> 5, second >> 3 & 3
        bypassed = first & 1 and first >> 1 & 7 <= 2
        if not (self.wires.floating or bypassed or first >> 4 in (_SUPPLY_MONITOR, _SHORTED)):
            raise ChipMisuse("its amplifier cannot take a signal that is referred to ground")
        if third >> 6 or second & 0x02:
            raise ChipMisuse("only the internal reference and the signal inputs are modelled")
        clocks = (_DUTY_CYCLE_CLOCKS if mode == 1 else _NORMAL_CLOCKS)[rate]
        self.next_ns = self._converter.begin(at_ns, clocks * _CLOCK_NS / (2 if mode == 2 else 1))
        if self.wires.faults["mistake"] == "clk-open":  # it took stray edges for a clock
            self.next_ns = NEVER

    def _check_registers(self) -> None:
        first, second, third, fourth = self.registers
        if first >> 4 == 15 or second >> 5 == 7 or second >> 3 & 3 == 3:
            raise ChipMisuse("that multiplexer setting, rate or mode is reserved")
        if fourth & 1 or fourth >> 5 == 7 or fourth >> 2 & 7 == 7:
            raise ChipMisuse("that value of register 3 is reserved")
        if 8 <= first >> 4 <= 11 and not (first & 1 and first >> 1 & 7 <= 2):
            raise ChipMisuse("an input measured against AVSS needs the amplifier bypassed")
        if third & 0x30 and (second >> 5 or second >> 3 & 3 == 2):
            raise ChipMisuse("it rejects mains hum only at 20 samples/s, or 5 in duty-cycle mode")
