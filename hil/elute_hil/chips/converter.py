"""The analog half of an ADC: its clock's error, its noise and where it clips."""

from elute_hil.chips.wires import Wires

_BEYOND_GROUND_V = 0.1  # an input below this meets the protection diodes


class Converter:
    def __init__(self, wires: Wires, bits: int, clock_tolerance: float) -> None:
        self._wires = wires
        self._top = 1 << (bits - 1)
        self._own_error = clock_tolerance * wires.tolerance
        self._began_ns = 0
        self.code = 0

    def duration_ns(self, nominal_ns: float) -> int:
        error = self._wires.faults["clock_error"]
        return int(nominal_ns / (1 + (self._own_error if error is None else error)))

    def begin(self, at_ns: int, nominal_ns: float) -> int:
        """Start a conversion, and say when it will end."""
        self._began_ns = at_ns
        return at_ns + self.duration_ns(nominal_ns)

    def finish(self, at_ns: int, share: int, volts_per_count: float, noise_v: float) -> None:
        """`share` is how much of the signal the multiplexer passes: 1, −1 or 0."""
        wires = self._wires
        volts = wires.input_v(self._began_ns, at_ns)
        if wires.faults["adc"] == "stuck":
            return
        if not wires.floating:
            volts = max(volts, -_BEYOND_GROUND_V)
        code = round((share * volts + noise_v * wires.random.gauss()) / volts_per_count)
        self.code = max(-self._top, min(self._top - 1, code))

    def code_bytes(self) -> list:
        """A 24-bit result, high byte first."""
        return [self.code >> 16 & 255, self.code >> 8 & 255, self.code & 255]
