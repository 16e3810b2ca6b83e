"""An emulated unit with a lab beside it, a signal of known peaks, and lines that misbehave."""

import itertools
import random
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
import pytest

from elute.core.model import Trace
from elute.device.client import Client
from elute.device.job import make_job
from elute.device.line import EmulatedLine, MessageReader
from elute.device.session import Session
from elute.integration import integrate
from elute_hil.emulator import Emulator

HAS_MICROPYTHON = find_spec("micropython_unix") is not None
needs_micropython = pytest.mark.skipif(not HAS_MICROPYTHON, reason="MicroPython is not installed")
ENGINES = ["cpython", pytest.param("micropython", marks=needs_micropython)]

LENGTH_S = 60
APEXES_S = (15.0, 30.0, 45.0)
SIGMA_S, HEIGHT_V = 0.6, 0.2
AREA_VS = HEIGHT_V * SIGMA_S * np.sqrt(2 * np.pi)


def gaussians(apexes_s=APEXES_S, length_s=LENGTH_S, sigma_s=SIGMA_S, heights_v=None):
    times_s = np.arange(0, length_s + 1, sigma_s / 30)
    signal = np.full(len(times_s), 0.01)
    for apex_s, height_v in zip(apexes_s, heights_v or itertools.repeat(HEIGHT_V), strict=False):
        near = slice(*np.searchsorted(times_s, (apex_s - 8 * sigma_s, apex_s + 8 * sigma_s)))
        signal[near] += height_v * np.exp(-0.5 * ((times_s[near] - apex_s) / sigma_s) ** 2)
    return Trace(signal, sigma_s / 30, unit="V")


class Unit(Emulator):
    def __init__(self, lab=None, engine="cpython", signal=None, **options):
        super().__init__(engine, signal or gaussians(), **options)
        self.lab = lab

    def connect(self, line=None):
        if line:  # it may put 0x03 in the hello, which a board that is starting takes for Ctrl-C
            self.advance(0.01)
        return Session(Client(line or EmulatedLine(self)), self.lab and self.lab.add_run)

    @contextmanager
    def session(self, line=None):
        session = self.connect(line)
        with session.client:
            yield session

    def load(self, length_s=LENGTH_S, **job):
        """Store a method, and leave the board to itself."""
        with self.session() as session:
            session.arm(make_job(session.client.device, length_s=length_s, **job), store=True)

    def inject_and_wait(self, length_s=LENGTH_S):
        self.close_contact()
        self.advance(length_s + 5)

    def sync(self):
        with self.session() as session:
            return session.collect()

    def files(self):
        return {file.name: file.read_bytes() for file in (self.flash / "runs").iterdir()}

    def blinks(self, pin="led"):
        """Over two cycles of the pattern: how many flashes a cycle, and the share of time lit."""
        began_s, lit = self.time_s, []
        for _ in range(128):
            self.advance(0.032)
            lit.append(self.pin(pin))
        assert self.time_s - began_s == pytest.approx(4.096)
        return round(sum(now > was for was, now in itertools.pairwise(lit + lit[:1])) / 2), np.mean(
            lit
        )

    def led(self):
        flashes, lit = self.blinks()
        if flashes == 2:
            return "armed" if lit > 0.3 else "done"
        return {0: "running" if lit else "dark", 1: "idle", 8: "fault"}.get(flashes)

    def lights(self):
        looks = [self.blinks(pin) for pin in ("pass", "fail")]
        if all(flashes == 2 for flashes, _ in looks):
            return "doubt"
        return {(1, 0): "pass", (0, 1): "fail", (0, 0): None}[looks[0][1], looks[1][1]]


def arm(session, length_s=LENGTH_S, **job):
    return session.arm(make_job(session.client.device, length_s=length_s, **job))


def wait(session, seconds):
    """Let the session work for so long, and give the runs that it finished."""
    line, runs = session.client.line, []
    end_s = line.now_s() + seconds
    while line.now_s() < end_s:
        runs += session.poll()
    return runs


def assert_true_peaks(run, apexes_s=APEXES_S, within_s=0.01):
    assert [peak.rt_s for peak in run.peaks] == pytest.approx(apexes_s, abs=within_s)
    assert [peak.area for peak in run.peaks] == pytest.approx([AREA_VS] * len(apexes_s), rel=0.005)


def assert_whole(run, length_s=LENGTH_S):
    """Every sample came: one wrong, lost or doubled would change the host's table."""
    assert run.flags == ()
    assert run.trace.duration_s == pytest.approx(length_s, abs=0.1), run.trace.duration_s
    assert integrate(run.trace).peaks == run.peaks


class TappedLine(EmulatedLine):
    """Keeps the bytes that pass each way."""

    def __init__(self, emulator):
        super().__init__(emulator)
        self.sent, self.received = bytearray(), bytearray()

    def write(self, data):
        self.sent += data
        super().write(data)

    def read(self):
        data = super().read()
        self.received += data
        return data

    def heard(self):
        return MessageReader().take(bytes(self.received))


class DamagingLine(TappedLine):
    """Damages about one byte in `one_in`, each way. `received` holds what the board really sent."""

    def __init__(self, emulator, damage, seed, one_in=400):
        super().__init__(emulator)
        self.damage, self.one_in = damage, one_in
        self.random = random.Random(seed)
        self.count = 0

    def write(self, data):
        super().write(self._spoil(data))

    def read(self):
        return self._spoil(super().read())

    def _spoil(self, data):
        spoilt = bytearray()
        for byte in data:
            hit = self.random.randrange(self.one_in) == 0
            self.count += hit
            spoilt += self.damage(byte, self.random) if hit else bytes([byte])
        return bytes(spoilt)


def assert_once(unit, count=1):
    """The lab has each run once, and the board has let them go."""
    assert unit.sync() == []
    assert (unit.lab.count_runs(), unit.files()) == (count, {})
