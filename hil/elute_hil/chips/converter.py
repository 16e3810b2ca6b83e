"""The analog half of an ADC: its clock's error, its input currents, its noise, where it clips."""

from elute_hil.chips.wires import Wires

_BEYOND_GROUND_V = 0.1  # an input below this meets the protection diodes
_NOISY_SUPPLY_FACTOR = 8
UNLOADED_OHMS = 1e15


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

    def inputs_v(
        self, at_ns: int, load: tuple = (), test_a: float = 0.0, hum_share: float = 1.0
    ) -> tuple:
        """AIN0 and AIN1 over ground, during the conversion that ends now.

        `load` is the inputs' resistance to each other, each one's to a level, and that level.
        `test_a` is a current out of AIN0 and into AIN1, to find a broken sensor.
        """
        wires = self._wires
        low = wires.low_side_v()
        high = low + wires.input_v(self._began_ns, at_ns, hum_share)
        if load or test_a:
            high_ohms, low_ohms = wires.leads_ohms()
            high, low = high + test_a * high_ohms, low - test_a * low_ohms
            if load:
                high, low = _loaded(high, high_ohms, low, low_ohms, load)
        return max(high, -_BEYOND_GROUND_V), max(low, -_BEYOND_GROUND_V)

    def finish(self, volts: float, volts_per_count: float, noise_v: float) -> None:
        """`volts` is what the multiplexer passes."""
        wires, mistake = self._wires, self._wires.faults["mistake"]
        if wires.faults["adc"] == "stuck" or mistake == "avdd-open":
            return
        if mistake == "noisy-supply":
            noise_v *= _NOISY_SUPPLY_FACTOR
        code = round((volts + noise_v * wires.random.gauss()) / volts_per_count)
        self.code = max(-self._top, min(self._top - 1, code))

    def code_bytes(self) -> list:
        """A 24-bit result, high byte first."""
        return [self.code >> 16 & 255, self.code >> 8 & 255, self.code & 255]


def _loaded(high_v: float, high_ohms: float, low_v: float, low_ohms: float, load: tuple) -> tuple:
    """Kirchhoff's current law at the two inputs, solved by Cramer's rule."""
    across_ohms, to_level_ohms, level_v = load
    high_pull, low_pull = high_ohms / across_ohms, low_ohms / across_ohms
    high_own = 1 + high_pull + high_ohms / to_level_ohms
    low_own = 1 + low_pull + low_ohms / to_level_ohms
    high_v += level_v * high_ohms / to_level_ohms
    low_v += level_v * low_ohms / to_level_ohms
    both = high_own * low_own - high_pull * low_pull
    return (
        (high_v * low_own + high_pull * low_v) / both,
        (low_v * high_own + low_pull * high_v) / both,
    )
