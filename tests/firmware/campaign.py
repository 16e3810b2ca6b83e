"""One seeded day of injections under mixed faults, and the audit of what the lab then holds.

The board is the shipped firmware on the `cpython` engine, with real littlefs for its flash.
"""

import random
import tempfile
from collections import Counter
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from elute.core.errors import DeviceError
from elute.core.model import Trace
from elute.device.client import Client
from elute.device.flash import uf2
from elute.device.job import make_job
from elute.device.line import EmulatedLine
from elute.device.session import Session
from elute.lab import Lab
from elute_hil.emulator import Emulator
from tests.firmware.test_link_faults import DAMAGE, Killed

FLASH_BYTES = 64 * 4096  # small, so that its blocks are soon used again
LENGTH_S, EVERY_S, FIRST_S = 10, 15, 4
APEXES_S, SIGMA_S = (4.0, 7.0), 0.25
FAULTS_AN_INJECTION = 12
WEIGHTS = {
    "damaged bytes": 54,
    "cable pulled": 8,
    "computer asleep": 10,
    "host not reading": 6,
    "host killed": 14,
    "power cut": 1,
    "power cut inside littlefs": 4,
    "flash full": 2,
}
_THEN = datetime(2026, 1, 1)
HARMLESS_FLAGS = {"time-unknown", "simulated"}


def level_v(injection):
    """Each injection has a baseline of its own, and peaks ten times as high, to know it by."""
    return 0.01 + 0.001 * injection


def signal_of(injection):
    times_s = np.arange(0, LENGTH_S + 2, 0.01)
    peaks = sum(np.exp(-0.5 * ((times_s - apex_s) / SIGMA_S) ** 2) for apex_s in APEXES_S)
    return Trace(level_v(injection) * (1 + 10 * peaks), 0.01, unit="V")


class TroubledLine(EmulatedLine):
    """The host's own troubles strike wherever it next touches the line."""

    def __init__(self, day):
        super().__init__(day.unit)
        self.day = day

    def write(self, data):
        self.day.strike_host()
        super().write(self.day.spoil(data, "out"))

    def read(self):
        self.day.strike_host()
        return self.day.spoil(super().read(), "in")


class Day:
    def __init__(self, seed, injections, unit, lab):
        self.chance, self.unit, self.lab = random.Random(seed), unit, lab
        self.injections = injections
        self.faults = Counter()  # those that really struck
        self.stored_method = self.chance.random() < 0.7
        self.waiting = []
        self.over = self.cutting = self.unplugged = False

    def live(self):
        unit, chance = self.unit, self.chance
        if self.stored_method:
            with Client(EmulatedLine(unit)) as client:
                Session(client).arm(job(client), store=True)
        self.began_s = unit.time_s
        for injection in range(self.injections):
            at_s = FIRST_S + EVERY_S * injection
            unit.after(at_s - 1, lambda it=injection: setattr(unit, "signal", signal_of(it)))
            unit.after(at_s, unit.close_contact)
        length_s = FIRST_S + EVERY_S * self.injections
        kinds = chance.choices(
            list(WEIGHTS), list(WEIGHTS.values()), k=FAULTS_AN_INJECTION * self.injections
        )
        for kind in kinds:
            unit.after(chance.uniform(0, length_s), lambda kind=kind: self.begin_fault(kind))
        self.mind_power()
        while unit.time_s < self.began_s + length_s:
            self.be_a_host(self.began_s + length_s)
        self.collect_in_peace()

    def lasts_s(self):
        """Mostly a moment, and now and then for longer than a run, or than the watchdog waits."""
        (usual_s,) = self.chance.choices([0.02, 0.2, 1, 3, 14], [8, 12, 6, 2, 1])
        return usual_s * self.chance.uniform(0.5, 1.5)

    def begin_fault(self, kind):
        unit, chance = self.unit, self.chance
        if kind == "damaged bytes":
            self.waiting.append(chance.choice(["in", "in", "out"]))
        elif kind == "host killed":
            self.waiting.append(chance.choice(["at once", "at once", "storing", "stored"]))
        elif kind == "computer asleep":
            self.waiting.append("asleep")
        elif kind == "power cut inside littlefs":
            if not self.cutting and unit.powered:
                self.cutting = True
                unit.set_faults(cut_at_flash_op=chance.randint(1, 20))
        elif unit.powered:
            self.strike_board(kind)

    def strike_board(self, kind):
        unit = self.unit
        if kind == "power cut":
            self.cutting = False
            unit.power_off()
        elif kind == "cable pulled" and not self.unplugged:
            self.unplugged = True
            unit.unplug()
            unit.after(self.lasts_s(), lambda: (unit.plug(), setattr(self, "unplugged", False)))
        elif kind == "host not reading" and not unit.faults.usb_stalled:
            unit.set_faults(usb_stalled=True)
            unit.after(self.lasts_s(), lambda: unit.set_faults(usb_stalled=False))
        elif kind == "flash full" and unit.faults.flash_bytes == FLASH_BYTES:
            unit.set_faults(flash_bytes=4096 * self.chance.choice([0, 0, 8, 9, 10, 12, 30]))
            unit.after(5 * self.lasts_s(), lambda: unit.set_faults(flash_bytes=FLASH_BYTES))
        else:
            return
        self.faults[kind] += 1

    def mind_power(self):
        if not self.unit.powered:
            self.faults["power cut inside littlefs"] += self.cutting
            self.cutting = False
            self.unit.power_on()
        if not self.over:
            self.unit.after(1, self.mind_power)

    def is_due(self, trouble, kind):
        due = trouble in self.waiting
        if due:
            self.waiting.remove(trouble)
            self.faults[kind] += 1
        return due

    def strike_host(self):
        if self.is_due("asleep", "computer asleep"):
            self.unit.suspend()
            self.unit.advance(self.lasts_s())
            self.unit.resume()
        if self.is_due("at once", "host killed"):
            raise Killed

    def spoil(self, data, way):
        if not (data.strip(b"\0") and self.is_due(way, "damaged bytes")):
            return data
        at = self.chance.choice([at for at, byte in enumerate(data) if byte])
        damage = self.chance.choice(list(DAMAGE.values()))
        return data[:at] + damage(data[at], self.chance) + data[at + 1 :]

    def keep(self, run, key):
        if self.is_due("storing", "host killed"):
            raise Killed
        stored = self.lab.add_run(run, key)
        if self.is_due("stored", "host killed"):
            raise Killed
        return stored

    def be_a_host(self, until_s):
        try:
            with Client(TroubledLine(self)) as client:
                session = Session(client, self.keep)
                session.patience_s = self.chance.choice([2, 60])
                while self.unit.time_s < until_s:
                    session.poll()
                    roomy = self.unit.faults.flash_bytes == FLASH_BYTES
                    if roomy and session.caught_up and client.status.state in ("idle", "finished"):
                        session.arm(job(client, count=0), store=self.stored_method)
        except (Killed, DeviceError):
            self.unit.advance(self.lasts_s())

    def collect_in_peace(self):
        unit = self.unit
        unit.set_faults(cut_at_flash_op=None)
        unit.advance(50)  # the last faults pass
        self.over = True
        with Client(EmulatedLine(unit)) as client:
            Session(client, self.lab.add_run).collect()

    def saved(self, part):
        """The injections whose table, or trace, littlefs has told the firmware that it holds."""
        times_s = [at_s for at_s, name in self.unit.renamed if name.endswith(part)]
        return [int((at_s - self.began_s - FIRST_S) // EVERY_S) for at_s in times_s]


def job(client, count=1):
    return make_job(client.device, length_s=LENGTH_S, count=count)


def injection_of(run):
    """None for a run that was cut before it had a sample or a peak."""
    if run.trace:
        return round((float(run.trace.signal.min()) - level_v(0)) / 0.001)
    return round((run.peaks[0].height / 10 - level_v(0)) / 0.001) if run.peaks else None


def is_true(run, injection):
    if run.trace is None or len(run.peaks) != len(APEXES_S):
        return False
    truth, area = signal_of(injection), 10 * level_v(injection) * SIGMA_S * np.sqrt(2 * np.pi)
    expected_v = np.interp(run.trace.times_s, truth.times_s, truth.signal)
    return (
        run.trace.duration_s == pytest.approx(LENGTH_S, abs=0.3)
        and run.trace.signal == pytest.approx(expected_v, abs=0.05 * level_v(injection))
        and [peak.rt_s for peak in run.peaks] == pytest.approx(APEXES_S, abs=0.01)
        and [peak.area for peak in run.peaks] == pytest.approx([area] * 2, rel=0.01)
    )


def audit(day, runs):
    """What is wrong, in words."""
    injections = {run.id: injection_of(run) for run in runs}
    origins = Counter((run.details["board"]["boot"], run.details["board"]["run"]) for run in runs)
    copies = Counter(each for each in injections.values() if each is not None)
    for which, count in (origins + copies).items():
        if count > 1:
            yield f"{which} is in the lab {count} times"
    for run in runs:
        if set(run.flags) <= HARMLESS_FLAGS and not is_true(run, injections[run.id] or 0):
            yield f"{run.id} is not what was injected, and has no flag"
        ended = run.details["board"]["ended_by"] == "length"
        whole = ended and run.trace and run.trace.duration_s > LENGTH_S - 0.3
        if not whole and "partial" not in run.flags:
            yield f"{run.id} is not whole, and is not flagged partial"
    for part in (".table", ".trace"):
        for injection in day.saved(part):
            kept = [run for run in runs if injections[run.id] == injection]
            whole = [
                run
                for run in kept
                if run.details["board"]["ended_by"] == "length"
                and len(run.peaks) == len(APEXES_S)
                and (part == ".table" or "partial" not in run.flags)
            ]
            if not whole:
                yield f"the board saved the {part[1:]} of injection {injection}, and it is lost"
    files = uf2.read_file_system(day.unit.littlefs_image.read_bytes())
    if left := [name for name in files if name.startswith("runs/")]:
        yield f"{left} stayed on the board"
    if day.unit.watchdog_resets or day.unit.crash:
        yield f"the firmware hung or failed: {day.unit.crash}"


def live_a_day(seed, injections=16):
    """The faults that struck, what became of the runs, and what is wrong."""
    chance = random.Random(seed)
    with ExitStack() as stack:
        # The host's own chance and clock would change its frames, and so where damage falls.
        stack.enter_context(mock.patch("secrets.randbelow", chance.randrange))
        stack.enter_context(mock.patch("secrets.token_hex", lambda n: chance.randbytes(n).hex()))
        stack.enter_context(mock.patch("time.time_ns", lambda: 1_700_000_000 * 10**9))
        stack.enter_context(mock.patch("elute.device.job.datetime", mock.Mock(now=lambda: _THEN)))
        lab = stack.enter_context(Lab(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
        faults = {"flash_bytes": FLASH_BYTES, "erase_ms": chance.choice([45, 45, 45, 400])}
        unit = stack.enter_context(Emulator("cpython", seed=seed, faults=faults, littlefs=True))
        day = Day(seed, injections, unit, lab)
        day.live()
        runs = [lab.run(f"R{number + 1}") for number in range(lab.count_runs())]
        outcomes = Counter("partial" if "partial" in run.flags else "whole" for run in runs)
        outcomes.update({"injected": injections, "saved on the board": len(day.saved(".table"))})
        return day.faults, outcomes, list(audit(day, runs))
