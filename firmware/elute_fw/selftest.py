"""The board's half of `elute selftest`. It only measures: the host judges.

It is loaded when a host asks for it, and let go a few seconds after the last question. Meanwhile
it has the ADC, the lights, the start contact and the button to itself.
"""

from array import array
from time import sleep_ms, ticks_diff, ticks_ms, ticks_us

from machine import ADC, Pin

from elute_fw.adc import make
from elute_fw.config import FULL_SCALES_V, I2C_ADDRESSES, is_buffered, used_pins
from elute_fw.job import whole
from elute_wire import messages, samples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from elute_fw.panel import Panel

    Body = dict[str, Any]

_LAPSE_MS = 3000
_LONGEST_MS = 5000  # of one series of conversions
_GRACE_MS = 600  # for the first conversion, and a slow clock
_VSYS_PIN = 29
_VSYS_FULL_SCALE_MV = 3 * 3300
_SIGN = 0x800000

# What else each ADC can convert: whether at its lowest gain, and then for each register the bits
# to keep and the bits to set. See the data sheets' register maps.
_INPUTS: dict = {
    "ads1220": {
        "short": (False, (0x0F, 0xE0)),
        "supply": (True, (0, 0xD1)),
        "low-side": (True, (0, 0x91)),
        "test-current": (True, (0, 0x01), (0xFF, 0x01)),
    },
    "ads1256": {
        "short": (False, (0xFF, 0), (0, 0x11)),
        "low-side": (True, (0xFF, 0), (0, 0x18), (0, 0)),
        "test-current": (True, (0xFF, 0), (0xFF, 0), (0, 0x18)),
    },
    "ads1115": {"low-side": (True, (0, 0x50))},
}


class SelfTester:
    def __init__(self, config: dict, panel: "Panel", feed_watchdog: "Callable[[], None]") -> None:
        self.starts = self.presses = 0
        self._config = config
        self._panel = panel
        self._feed_watchdog = feed_watchdog
        self._asked_ms = ticks_ms()
        self._last: tuple = None, None  # the host repeats a question that takes long to answer

    def watch(self) -> bool:
        """One pass of the main loop. False once the host has stopped asking."""
        self.starts += self._panel.start.take()
        self.presses += self._panel.button.take()
        self._panel.show("armed", "doubt")  # all three lights blink
        return ticks_diff(ticks_ms(), self._asked_ms) < _LAPSE_MS

    def answer(self, body: "Body") -> "Body":
        if body != self._last[0]:
            steps = {"panel": self._read_panel, "wires": self._try_wires, "convert": self._convert}
            self._last = body, {body["step"]: steps[body["step"]](body)}
        self._asked_ms = ticks_ms()
        return self._last[1]

    def _read_panel(self, _body: "Body") -> "Body":
        self._panel.show("dark", None)  # on a Pico W, GP25 would switch VSYS through to GP29
        sleep_ms(1)
        return {
            "start": self._panel.start.closed(),
            "button": self._panel.button.closed(),
            "starts": self.starts,
            "presses": self.presses,
            "vsys_mv": ADC(Pin(_VSYS_PIN)).read_u16() * _VSYS_FULL_SCALE_MV >> 16,
        }

    def _try_wires(self, _body: "Body") -> "Body":
        config = self._config
        pins = used_pins(config)
        adc: "Any" = make(config, config["rate_hz"])
        adc.start()
        found = [at for at in I2C_ADDRESSES if "sda" in pins and _answers(adc.i2c, at)]
        names = [name for name in ("drdy", "miso", "mosi", "sda", "scl") if name in pins]
        levels = {name: _driven_level(pins[name]) for name in names}
        make(config, config["rate_hz"])  # which gives the pins back to the bus
        return {
            "wrote": adc.registers,
            "read": adc.read_back,
            "levels": levels,
            "addresses": found,
            "address": config["i2c_address"],
            "pins": pins,
            "divider_milli": round(1000 * config["divider"]),
            "floating": config["floating"],
            "biased": is_buffered(config),
        }

    def _convert(self, body: "Body") -> "Body":
        config = self._config
        adc = make(config, whole(body["rate_mhz"]) / 1000 or config["rate_hz"])
        gain_code = adc.gain_code
        if body["input"] != "signal":
            changes = _INPUTS[adc.name][body["input"]]
            registers = bytearray(adc.registers)
            for at, (kept, chosen) in enumerate(changes[1:]):
                registers[at] = registers[at] & kept | chosen
            adc.registers, gain_code = bytes(registers), 0 if changes[0] else gain_code
        series = _Series(adc, whole(body["count"], 2, messages.MAX_BLOCK_SAMPLES))
        self._feed_watchdog()
        adc.start()
        self._feed_watchdog()
        series.take()
        times, intervals = series.times, max(series.taken - 1, 0)
        for i in range(intervals):
            times[i] = ticks_diff(times[i + 1], times[i])
        return {
            "data": samples.encode(series.codes, series.taken),
            "intervals": samples.encode(times, intervals),
            "rate_mhz": round(adc.rate_hz * 1000),
            "full_scale_uv": round(FULL_SCALES_V[adc.name][gain_code] * 1e6),
        }


class _Series:
    """Codes, and when each was fetched."""

    def __init__(self, adc: "Any", count: int) -> None:
        self.codes, self.times = array("i", range(count)), array("i", range(count))
        self.taken = 0
        self._adc = adc
        self._raw = bytearray(3)
        self._buffer = memoryview(self._raw)[: adc.bits // 8]

    def take(self) -> None:
        """It stops short if they do not come in time."""
        adc, count, began_ms = self._adc, len(self.codes), ticks_ms()
        limit_ms = min(int(1200 * count / adc.rate_hz) + _GRACE_MS, _LONGEST_MS)
        adc.drdy.irq(self._on_ready, Pin.IRQ_FALLING, hard=True)
        while self.taken < count and ticks_diff(ticks_ms(), began_ms) < limit_ms:
            sleep_ms(20)
        adc.drdy.irq(None)

    def _on_ready(self, pin: Pin) -> None:
        n, raw = self.taken, self._raw
        self.times[n] = ticks_us()
        try:
            self._adc.fetch(self._buffer)
        except OSError:
            return
        code = ((raw[0] << 16 | raw[1] << 8 | raw[2]) ^ _SIGN) - _SIGN
        self.codes[n] = code >> (24 - self._adc.bits)
        self.taken = n + 1
        if self.taken == len(self.codes):  # at once: an ADS1256 that heard nothing runs at 30 kHz
            pin.irq(None)


def _answers(i2c: "Any", address: int) -> bool:
    try:
        i2c.readfrom(address, 2)
    except OSError:
        return False
    return True


def _driven_level(number: int) -> "int | None":
    """None if nothing drives the pin, so that it follows the Pico's own weak resistors."""
    for pull, pulled_to in ((Pin.PULL_DOWN, 0), (Pin.PULL_UP, 1)):
        pin = Pin(number, Pin.IN, pull)
        sleep_ms(1)
        if pin.value() != pulled_to:
            return 1 - pulled_to
    return None
