"""Texas Instruments ADS1115: 16 bits, I2C. Data sheet SBAS444. The signal is AIN0 − AIN1."""

from machine import I2C, Pin

from elute_fw.adc.base import Adc
from elute_fw.config import i2c_bus

_POINT_AT_RESULT = b"\x00"
_POINT_AT_CONFIG = b"\x01"
# These two thresholds turn ALERT into a pulse for each result.
_LOW_THRESHOLD = b"\x02\x00\x00"
_HIGH_THRESHOLD = b"\x03\x80\x00"
_PULSE_HIGH = 0x08  # so that the pulse's end, where the result is ready, is a falling edge


class Ads1115(Adc):
    bits = 16
    rates = (8, 16, 32, 64, 128, 250, 475, 860)

    def __init__(self, config: dict, rate_hz: float) -> None:
        super().__init__(config, rate_hz)
        self.bandwidth_hz = 0.44 * self.rate_hz
        rate_bits = self.rates.index(self.rate_hz) << 5
        self._setting = bytes((self.gain_code << 1, rate_bits | _PULSE_HIGH))
        self._address = config["i2c_address"]
        pins = config["pins"]
        self._i2c = I2C(
            i2c_bus(pins["sda"]), sda=Pin(pins["sda"]), scl=Pin(pins["scl"]), freq=400_000
        )
        self.fetch = self._read_result

    def start(self) -> bool:
        try:
            for message in (_LOW_THRESHOLD, _HIGH_THRESHOLD, _POINT_AT_CONFIG + self._setting):
                self._i2c.writeto(self._address, message)
            high, low = self._i2c.readfrom(self._address, 2)
            self._i2c.writeto(self._address, _POINT_AT_RESULT)
        except OSError:
            return False
        return bytes((high & 0x7F, low)) == self._setting  # the top bit only says "busy"

    def _read_result(self, buffer: "bytearray | memoryview") -> None:
        self._i2c.readfrom_into(self._address, buffer)
