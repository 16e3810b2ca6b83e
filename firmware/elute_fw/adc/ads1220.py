"""Texas Instruments ADS1220: 24 bits, SPI. Data sheet SBAS501. The signal is AIN0 − AIN1."""

from time import sleep_us

from machine import Pin

from elute_fw.adc.base import Adc, open_spi

_RESET = b"\x06"
_START = b"\x08"
_READ_REGISTERS = b"\x23"
_WRITE_REGISTERS = b"\x43"
_BYPASS_PGA = 0x01
_CONTINUOUS = 0x04
_NOTCHES = {0: 0x10, 50: 0x20, 60: 0x30}

# Samples a second: the rate and mode bits of register 1, and the −3 dB bandwidth in Hz.
_RATES = {
    20: (0x00, 13.1),
    45: (0x20, 20.0),
    90: (0x40, 39.6),
    175: (0x60, 77.8),
    330: (0x80, 150.1),
    600: (0xA0, 279.0),
    1000: (0xC0, 483.8),
    2000: (0xD0, 967.6),  # turbo mode
}


class Ads1220(Adc):
    rates = tuple(sorted(_RATES))

    def __init__(self, config: dict, rate_hz: float) -> None:
        super().__init__(config, rate_hz)
        rate_bits, self.bandwidth_hz = _RATES[int(self.rate_hz)]
        self.registers = bytes(
            (
                self.gain_code << 1 | (0 if self.gain_code > 2 else _BYPASS_PGA),
                rate_bits | _CONTINUOUS,
                _NOTCHES[config["mains_hz"]] if self.rate_hz == 20 else 0,
                0,
            )
        )
        self._cs = Pin(config["pins"]["cs"], Pin.OUT, value=1)
        self._spi = open_spi(config["pins"], 4_000_000)
        self.fetch = self._spi.readinto  # it sends zeros, which the chip takes for no command

    def start(self) -> bool:
        self._cs.value(1)  # drops a half-sent command; after this the chip stays selected
        self._cs.value(0)
        self._spi.write(_RESET)
        sleep_us(200)
        self._spi.write(_WRITE_REGISTERS + self.registers)
        self._spi.write(_READ_REGISTERS)
        self.read_back = self._spi.read(4)
        self._spi.write(_START)  # in any case: DRDY then shows whether it hears
        return self.read_back == self.registers  # it has no id to ask for
