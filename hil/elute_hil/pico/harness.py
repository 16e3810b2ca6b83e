"""The part of an engine's process that takes orders from the `Emulator`, and holds the chip model.

The two take turns. An order says until when the board may run and what has changed outside it; a
report says how far it got and what it put out. Each is a JSON object, then the serial port's bytes.
"""

import json
import struct
import sys

from elute_hil.chips.chip import Chip, I2cChip, SpiChip
from elute_hil.chips.wires import Random, Waveform, Wires

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LONGEST_LIST = 48  # report early rather than fill the firmware's heap
_VSYS_V = {None: 4.75, "weak-usb": 4.1, "pico-w": 0.0}  # a Pico W has another use for that pin


def write_message(pipe: "Any", fields: dict, data: "bytes | bytearray | memoryview") -> None:
    text = json.dumps(fields).encode()
    pipe.write(struct.pack("<II", len(text), len(data)) + text)
    if data:
        pipe.write(data)  # not joined on: the firmware's heap may have no hole for a copy
    if hasattr(pipe, "raw"):  # only CPython buffers
        pipe.flush()


def read_message(pipe: "Any") -> "tuple[dict, bytes]":
    head = pipe.read(8)
    if len(head) < 8:
        raise EOFError
    text_size, data_size = struct.unpack("<II", head)
    return json.loads(pipe.read(text_size)), pipe.read(data_size)


class Harness(Wires):
    def __init__(self, setup: dict) -> None:
        super().__init__(setup)
        self.pins: dict = setup["pins"]
        self.until_ns: int = setup["now_ns"]
        self.eager = False  # the host is waiting, so report as soon as there is output
        self.news: dict = {}
        self._model = setup["chip"]
        self._pipes = sys.stdin.buffer, sys.stdout.buffer
        self.chip: Chip | None = None
        self._selected = False
        self._lateness = Random(setup["seed"] + 104_729 * setup["boot"])

    def set_level(self, pin: int, level: "int | None") -> None:
        """Something outside the Pico drives this pin. None lets go of it."""
        raise NotImplementedError

    def fit_chip(self) -> None:
        """Fit the chip or take it away, as the faults say. A fitted one starts from power-up."""
        mistake = self.faults["mistake"]
        if self.faults["adc"] == "missing" or mistake == "no-power" or not self._model:
            self.chip = None
            self.drdy(1)
        elif self.chip is None:
            module, name = self._model.split(":")
            self.chip = getattr(__import__(module, None, None, [name]), name)(self)
            self.drdy(1)
        for name in ("sda", "scl"):
            if name in self.pins:  # the module has the pull-up resistors
                pulled_up = self.chip and mistake != name + "-open"
                self.set_level(self.pins[name], 1 if pulled_up else None)
        self._drive_dout()

    def drdy(self, level: int) -> None:
        if "drdy" not in self.pins:
            return
        mistake = self.faults["mistake"]
        loose = mistake == "drdy-open" or (level and mistake == "alert-no-pull-up")
        if mistake == "drdy-grounded":
            level = 0
        self.set_level(self.pins["drdy"], None if loose or not self.chip else level)

    def select(self, active: bool) -> None:
        """The firmware has moved chip select."""
        self._selected = active and self.faults["mistake"] != "cs-open"
        if isinstance(self.chip, SpiChip):
            self.chip.select(self._selected)
        self._drive_dout()

    def _drive_dout(self) -> None:
        """A selected chip drives DOUT, also between bytes."""
        if "miso" in self.pins:
            mistake = self.faults["mistake"]
            pin = self.pins["mosi" if mistake == "din-dout-swapped" else "miso"]
            driven = self.chip and self._selected and mistake != "dout-open"
            self.set_level(pin, 0 if driven else None)

    def spi_exchange(self, byte: int, baud: float, mode: int) -> int:
        """A wire that nothing drives reads as zeros."""
        chip, mistake = self.chip, self.faults["mistake"]
        if not (self._selected and isinstance(chip, SpiChip)) or mistake == "sclk-open":
            return 0
        chip.check_bus(baud, mode)
        answer = chip.exchange(0 if mistake in ("din-open", "din-dout-swapped") else byte)
        return 0 if mistake in ("dout-open", "din-dout-swapped") else answer

    def i2c_connect(self, address: int) -> bool:
        chip, mistake = self.chip, self.faults["mistake"]
        if not isinstance(chip, I2cChip) or mistake in ("sda-open", "scl-open", "sda-scl-swapped"):
            return False
        return chip.connect(address ^ 1 if mistake == "addr-high" else address)

    def jitter_ns(self) -> int:
        """How late the interrupt of this conversion is. It comes before the next conversion."""
        most_us = self.faults["jitter_us"]
        if not (most_us and self.chip):
            return 0
        most_ns = min(1000 * most_us, 0.9 * (self.chip.next_ns - self.now_ns))
        return max(int(most_ns * self._lateness.uniform()), 0)

    def vsys_code(self) -> int:
        """The Pico measures a third of VSYS, with 12 bits against 3.3 V."""
        return int(_VSYS_V.get(self.faults["mistake"], _VSYS_V[None]) / 3 / 3.3 * 4096)

    def output(self, volts: float) -> None:
        self.note("levels", [self.now_ns, volts])

    def note(self, kind: str, entry: list) -> None:
        entries = self.news.setdefault(kind, [])
        entries.append(entry)
        if len(entries) >= _LONGEST_LIST:
            self.until_ns = min(self.until_ns, self.now_ns)

    def trade(self, output: "bytes | bytearray | memoryview") -> "tuple[dict, bytes]":
        """Report, and wait for the next order."""
        self.news["now_ns"] = self.now_ns
        try:
            write_message(self._pipes[1], self.news, output)
            order, data = read_message(self._pipes[0])
        except (EOFError, OSError):  # the emulator's process is gone
            raise SystemExit
        self.news = {}
        self.until_ns, self.eager = order["until_ns"], order["eager"]
        if "signal" in order:
            self.signal.close()
            self.signal = Waveform(order["signal"])
        if "faults" in order:
            self.faults = order["faults"]
            self.fit_chip()
        return order, data

    def end(self, why: str, text: str = "") -> None:
        """The board has reset or lost power, or cannot go on. This process is then killed."""
        while True:
            self.news.update({"end": why, "text": text})
            self.trade(b"")
