"""What the sampler needs of an ADC."""

from machine import SPI, Pin

from elute_fw.config import FULL_SCALES_V, gain_code, spi_bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Adc:
    """It converts without pause, and pulls `drdy` low for each result."""

    bits = 24
    rates: tuple = ()
    bandwidth_hz: float
    registers: bytes  # what `start` writes
    read_back = b""  # and what it then found there
    # Puts the latest result into the buffer, high byte first. It is called in a hard interrupt.
    fetch: "Callable[[bytearray | memoryview], object]"

    def __init__(self, config: dict, rate_hz: float) -> None:
        self.name = config["adc"]
        self.rate_hz = self.rate_for(config, rate_hz)
        self.gain_code = gain_code(config)
        top = 1 << (self.bits - 1)
        self.limits = (-top, top - 1)
        self.range_v = FULL_SCALES_V[self.name][self.gain_code] * config["divider"]
        self.volts_per_count = self.range_v / top
        self.drdy = Pin(config["pins"]["drdy"], Pin.IN, Pin.PULL_UP)

    def rate_for(self, config: dict, wanted_hz: float) -> float:
        return nearest(self.rates, wanted_hz)

    def start(self) -> bool:
        """Reset the chip and set it converting. False if it does not answer as it should."""
        raise NotImplementedError


def nearest(rates: tuple, rate_hz: float) -> float:
    return min(rates, key=lambda rate: max(rate / rate_hz, rate_hz / rate))


def open_spi(pins: dict, baud: int) -> SPI:
    return SPI(
        spi_bus(pins["sck"]),
        baudrate=baud,
        polarity=0,
        phase=1,
        sck=Pin(pins["sck"]),
        mosi=Pin(pins["mosi"]),
        miso=Pin(pins["miso"]),
    )
