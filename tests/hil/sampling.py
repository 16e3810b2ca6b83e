"""Drives scripts/sample.py on an emulated board."""

import json
from pathlib import Path

import numpy as np
import pytest
import serial

from elute.core.model import Trace
from elute_hil.emulator import Emulator, default_engine

SCRIPT = Path(__file__).parent / "scripts" / "sample.py"

needs_micropython = pytest.mark.skipif(
    default_engine() != "micropython", reason="MicroPython is not installed"
)
ENGINES = ["cpython", pytest.param("micropython", marks=needs_micropython)]


def ramp(volts_per_s, length_s):
    """A signal that tells the time."""
    return Trace(np.array([0.0, volts_per_s * length_s]), length_s, unit="V")


class Sampling(Emulator):
    def __init__(self, engine="cpython", **options):
        super().__init__(engine, entry=SCRIPT, **options)
        self.port = serial.serial_for_url(self.url, timeout=60)
        self.codes, self.bridged = [], []
        self.advance(2.5)

    def ask(self, key="?"):
        self.port.write(key.encode())
        while isinstance(message := json.loads(self.port.readline()), list):
            self.codes += message[1]
            self.bridged += [message[0]] * len(message[1])
        self.status = message
        return message

    def begin(self):
        """Start the run and the signal together."""
        self.ask("b")
        self.play()

    def record(self, seconds):
        for _ in range(int(seconds // 20)):
            self.advance(20)
            self.ask()
        self.advance(seconds % 20)
        return self.ask()

    @property
    def volts(self):
        return np.array(self.codes) * self.status["volts_per_count"]

    @property
    def times_s(self):
        period_ns, offset_us, _ = self.status["timing"]
        return offset_us / 1e6 + np.arange(len(self.codes)) * period_ns / 1e9
