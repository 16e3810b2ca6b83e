"""What can be made to go wrong with an emulated board."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from elute.core.errors import InputError

_NOT_ON_THE_CHIP = {"crystal_error", "flash_bytes", "heap_bytes", "ticks_start_s"}

_SPI, _I2C = ("ads1220", "ads1256"), ("ads1115",)
_ANY = _SPI + _I2C

# Mistakes in building a unit, and the ADCs that each can be made with. See docs/selftest.md.
MISTAKES = {
    "no-power": _ANY,
    "sclk-open": _SPI,
    "din-open": _SPI,
    "dout-open": _SPI,
    "cs-open": _SPI,
    "din-dout-swapped": _SPI,
    "sda-open": _I2C,
    "scl-open": _I2C,
    "sda-scl-swapped": _I2C,
    "addr-high": _I2C,
    "alert-no-pull-up": _I2C,
    "drdy-open": _ANY,
    "drdy-grounded": _ANY,
    "clk-open": ("ads1220",),
    "avdd-open": _SPI,
    "avdd-low": ("ads1220",),
    "weak-usb": _ANY,
    "noisy-supply": _SPI,
    "input-open": _SPI,
    "input-swapped": _ANY,
    "jp1-open": ("ads1220", "ads1115"),
    "no-bias": ("ads1256",),
    "ground-loop": _ANY,
    "start-open": _ANY,
    "start-shorted": _ANY,
    "button-open": _ANY,
    "button-shorted": _ANY,
    "pico-w": _ANY,
}


@dataclass(frozen=True)
class Faults:
    adc: Literal["missing", "stuck"] | None = None
    clock_error: float | None = None  # 0.02 is 2 % fast; None is a seeded, typical error
    crystal_error: float = 0.0  # of the board's own clock; −0.002 is slow
    gain_error: float = 0.0
    offset_v: float = 0.0
    noise_v: float = 0.0  # rms of each sample, beside the ADC's own
    hum_v: float = 0.0  # the amplitude of mains hum on the signal
    hum_hz: float = 50.0
    source_ohms: float = 0.0  # of the instrument's output
    series_ohms: float = 0.0  # R1 and R2, each
    jitter_us: float = 0.0  # each conversion's interrupt comes late by up to so much
    mistake: str | None = None  # one of MISTAKES
    dead_start: bool = False  # the start contact's wire is broken
    usb_stalled: bool = False  # the host holds the port open, and does not read
    erase_ms: float = 45.0
    flash_bytes: int = 1408 * 1024
    heap_bytes: int = 260_000  # free at boot; the chip has 239 kB
    cut_at_flash_op: int | None = None  # power fails just before this one
    ticks_start_s: float = 0.0  # −5 makes the tick counters wrap 5 s after the next boot

    def changed(self, changes: Mapping[str, Any], engine: str) -> "Faults":
        if engine == "chip" and (refused := _NOT_ON_THE_CHIP & changes.keys()):
            raise InputError(f"The chip engine cannot set {min(refused)}. Use another engine.")
        if changes.get("mistake") not in (None, *MISTAKES):
            raise ValueError(f"{changes['mistake']} is not one of MISTAKES")
        return replace(self, **changes)


def usual_faults(engine: str) -> Faults:
    """A good unit on a usual instrument."""
    usual = Faults(source_ohms=100.0)
    if engine == "micropython":  # which leaves a run as much RAM as the chip does
        return replace(usual, heap_bytes=280_000)
    return replace(usual, jitter_us=20.0) if engine == "chip" else usual
