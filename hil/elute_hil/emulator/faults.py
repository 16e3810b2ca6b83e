"""What can be made to go wrong with an emulated board."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from elute.core.errors import InputError

_NOT_ON_THE_CHIP = {"crystal_error", "flash_bytes", "heap_bytes", "ticks_start_s"}


@dataclass(frozen=True)
class Faults:
    adc: Literal["missing", "stuck"] | None = None
    clock_error: float | None = None  # 0.02 is 2 % fast; None is a seeded, typical error
    crystal_error: float = 0.0  # of the board's own clock; −0.002 is slow
    gain_error: float = 0.0
    offset_v: float = 0.0
    noise_v: float = 0.0  # rms of each sample, beside the ADC's own
    dead_start: bool = False  # the start contact's wire is broken
    usb_stalled: bool = False  # the host holds the port open, and does not read
    erase_ms: float = 45.0
    flash_bytes: int = 1408 * 1024
    heap_bytes: int = 260_000  # the chip has 239 kB, and objects half the size of a PC's
    cut_at_flash_op: int | None = None  # power fails just before this one
    ticks_start_s: float = 0.0  # −5 makes the tick counters wrap 5 s after the next boot

    def changed(self, changes: Mapping[str, Any], engine: str) -> "Faults":
        if engine == "chip" and (refused := _NOT_ON_THE_CHIP & changes.keys()):
            raise InputError(f"The chip engine cannot set {min(refused)}. Use another engine.")
        return replace(self, **changes)
