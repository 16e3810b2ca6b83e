"""Texas Instruments ADS1256: 24 bits, SPI. Data sheet SBAS288. The signal is AIN0 − AIN1.

The module must have the usual 2.5 V reference and 7.68 MHz crystal.
"""

from time import sleep_ms, sleep_us

from machine import Pin

from elute_fw.adc.base import Adc, nearest, open_spi
from elute_fw.config import is_buffered

_READ_CONTINUOUSLY = b"\x03"
_READ_REGISTERS = b"\x10\x03"
_WRITE_REGISTERS = b"\x50\x03"
_CALIBRATE = b"\xf0"
_RESET = b"\xfe"
_BUFFER_ON = 0x02
_WRITABLE_STATUS = 0x0E  # the rest is the chip's id, and DRDY
_AIN0_AIN1 = 0x01
_PAUSE_US = 10  # at least 50 clocks between a command and its data
_RESET_MS = 10  # it calibrates itself after a reset, which takes under 1 ms
_BUSY_AFTER_US = 100  # DRDY is then high: the shortest calibration at our rates takes 1.4 ms
_LONGEST_PERIOD_MS = 410
_LONGEST_WAIT_MS = 1500  # calibration takes 1227 ms at the lowest rate

_RATES: dict = {
    2.5: 0x03,
    5: 0x13,
    10: 0x23,
    15: 0x33,
    25: 0x43,
    30: 0x53,
    50: 0x63,
    60: 0x72,
    100: 0x82,
    500: 0x92,
    1000: 0xA1,
    2000: 0xB0,
}
_HUM_FREE_RATES = {0: (2.5, 5, 10), 50: (2.5, 5, 10, 25, 50), 60: (2.5, 5, 10, 15, 30, 60)}


class Ads1256(Adc):
    rates = tuple(sorted(_RATES))

    def __init__(self, config: dict, rate_hz: float) -> None:
        super().__init__(config, rate_hz)
        self.bandwidth_hz = 0.44 * self.rate_hz
        self.volts_per_count = self.range_v / self.limits[1]
        # Unbuffered, its inputs drive up to 0.3 mA into the instrument: 30 mV across 100 Ω.
        status = _BUFFER_ON if is_buffered(config) else 0
        self.registers = bytes((status, _AIN0_AIN1, self.gain_code, _RATES[self.rate_hz]))
        self._cs = Pin(config["pins"]["cs"], Pin.OUT, value=1)
        self._spi = open_spi(config["pins"], 1_500_000)
        self.fetch = self._spi.readinto

    def rate_for(self, config: dict, wanted_hz: float) -> float:
        """Only some rates reject hum. A slow rate that the chip lacks becomes one of those."""
        if wanted_hz < 25 and wanted_hz not in _RATES:
            return nearest(_HUM_FREE_RATES[config["mains_hz"]], wanted_hz)
        return nearest(self.rates, wanted_hz)

    def start(self) -> bool:
        self._cs.value(1)
        self._cs.value(0)
        # If it was left reading continuously, it hears a command only while a result is ready.
        self._wait_until_ready(_LONGEST_PERIOD_MS)
        self._send(_RESET)
        sleep_ms(_RESET_MS)  # not by DRDY, so that the self-test can try the two apart
        self._send(_WRITE_REGISTERS + self.registers)
        self._send(_READ_REGISTERS)
        found = self._spi.read(4)
        self.read_back = bytes((found[0] & _WRITABLE_STATUS,)) + found[1:]
        if self.read_back != self.registers:
            return False
        sleep_us(_PAUSE_US)
        self._send(_CALIBRATE)
        sleep_us(_BUSY_AFTER_US)
        if not self.drdy.value():
            return False
        if not self._wait_until_ready(_LONGEST_WAIT_MS):
            return False
        self._send(_READ_CONTINUOUSLY)
        self._spi.read(3)
        return True

    def _send(self, command: bytes) -> None:
        self._spi.write(command)
        sleep_us(_PAUSE_US)

    def _wait_until_ready(self, limit_ms: int) -> bool:
        for _ in range(limit_ms):
            if not self.drdy.value():
                return True
            sleep_ms(1)
        return False
