"""The part of an engine's process that takes orders from the `Emulator`, and holds the chip model.

The two take turns. An order says until when the board may run and what has changed outside it; a
report says how far it got and what it put out. Each is a JSON object, then the serial port's bytes.
"""

import json
import struct
import sys

from elute_hil.chips.chip import Chip
from elute_hil.chips.wires import Waveform, Wires

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LONGEST_LIST = 48  # report early rather than fill the firmware's heap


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

    def fit_chip(self) -> None:
        """Fit the chip or take it away, as the faults say. A fitted one starts from power-up."""
        if self.faults["adc"] == "missing" or not self._model:
            self.chip = None
            self.drdy(1)
        elif self.chip is None:
            module, name = self._model.split(":")
            self.chip = getattr(__import__(module, None, None, [name]), name)(self)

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
