"""Texas Instruments ADS1115: 16 bits, I2C. Data sheet SBAS444. The signal is AIN0 − AIN1."""

from machine import I2C, Pin

from elute_fw.adc.base import Adc
from elute_fw.config import i2c_bus

_POINT_AT_RESULT = b"\x00"
_POINT_AT_CONFIG = b"\x01"
# These two thresholds turn ALERT into a pulse for each result.
_LOW_THRESHOLD = b"\x02\x00\x00"
_HIGH_THRESHOLD = b"\x03\x80\x00"
# The pulse is left active low. The pin only pulls down, so that edge is sharp with any pull-up.
# The result is ready 8 µs later, which is before its read has sent the address.


class Ads1115(Adc):
    bits = 16
    rates = (8, 16, 32, 64, 128, 250, 475, 860)

    def __init__(self, config: dict, rate_hz: float) -> None:
        super().__init__(config, rate_hz)
        self.bandwidth_hz = 0.44 * self.rate_hz
        rate_bits = self.rates.index(self.rate_hz) << 5
        self.registers = bytes((self.gain_code << 1, rate_bits))
        self._address = config["i2c_address"]
        pins = config["pins"]
        self.i2c = I2C(
            i2c_bus(pins["sda"]), sda=Pin(pins["sda"]), scl=Pin(pins["scl"]), freq=400_000
        )
        self.fetch = self._read_result

    def start(self) -> bool:
        self.read_back = b""
        try:
            for message in (_LOW_THRESHOLD, _HIGH_THRESHOLD, _POINT_AT_CONFIG + self.registers):
                self.i2c.writeto(self._address, message)
            high, low = self.i2c.readfrom(self._address, 2)
            self.i2c.writeto(self._address, _POINT_AT_RESULT)
        except OSError:
            return False
        self.read_back = bytes((high & 0x7F, low))  # the top bit only says "busy"
        return self.read_back == self.registers

    def _read_result(self, buffer: "bytearray | memoryview") -> None:
        self.i2c.readfrom_into(self._address, buffer)
