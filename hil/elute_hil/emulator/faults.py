"""What can be made to go wrong with an emulated board."""

from dataclasses import dataclass
from typing import Literal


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
