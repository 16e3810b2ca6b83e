"""What goes wrong between the board and the host. docs/faults.md lists these."""

import random

import numpy as np
import pytest

from elute.device.line import LinkLostError, frame
from elute.device.parts import Parts
from elute.lab import Lab
from elute_wire import messages
from tests.firmware.unit import (
    DamagingLine,
    TappedLine,
    Unit,
    arm,
    assert_once,
    assert_true_peaks,
    assert_whole,
    gaussians,
    wait,
)

TRACEBACK = b'Traceback (most recent call last):\r\n  File "main.py", line 3\r\nOSError: 5\r\n'
DAMAGE = {
    "corrupted": lambda byte, chance: bytes([byte ^ chance.randrange(1, 256)]),
    "dropped": lambda byte, chance: b"",
    "repeated": lambda byte, chance: bytes([byte]) * chance.randint(2, 4),
    "traceback": lambda byte, chance: bytes([byte]) + TRACEBACK,
}


def sent_samples(line, number):
    parts = Parts(number)
    for message in line.heard():
        if message[2].get("run") == number:
            parts.take(message)
    return parts.values()


# The bytes


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_bytes(damage, seed, lab):
    with Unit(lab, seed=seed) as unit:
        unit.load()
        unit.inject_and_wait()
        unit.power_off()  # so that this one has to come from flash
        unit.power_on()
        line = DamagingLine(unit, DAMAGE[damage], seed)
        with unit.session(line) as session:
            (stored,) = session.collect()
            arm(session)
            unit.close_contact()
            live = session.next_run(timeout_s=200)
            session.collect()
        assert line.count > 40
        assert np.array_equal(
            live.trace.counts.values, sent_samples(line, live.details["board"]["run"])
        )
        assert_once(unit, 2)
    for run in (stored, live):
        assert_whole(run)
        assert_true_peaks(run)


@pytest.mark.parametrize("seed", range(5))
def test_stale_bytes_on_opening(seed, lab):
    """The worst case: any stretch of an earlier connection, with its replies and its records."""
    with Unit(lab) as unit:
        with unit.session(earlier := TappedLine(unit)) as session:
            arm(session, 20)
            unit.close_contact()
            first = session.next_run(timeout_s=100)
            session.collect()
        stale = [bytes(earlier.received[random.Random(seed).randrange(400 * seed + 1) : -7])]

        class Stale(TappedLine):
            def read(self):
                return stale.pop() if stale else super().read()

        with unit.session(Stale(unit)) as session:
            assert session.client.status.state == "finished"
            assert session.collect() == []
            arm(session)
            unit.close_contact()
            assert_whole(session.next_run(timeout_s=100))
            session.collect()
        assert_once(unit, 2)
        assert lab.run(first.id).flags == ()


def test_ctrl_c_in_a_payload_is_data():
    with Unit() as unit, unit.session() as session:
        for offset in range(10):
            payload = b"\0" * offset + b"\x03\x03\r\x03\0\r\x03\0\x03\x03"
            session.client.request("put", offset=0, data=payload)
        session.client.line.write(frame(3, 3, {}) + frame(13, 3, {}))
        arm(session)
        unit.close_contact()
        assert_whole(session.next_run(timeout_s=100))
        assert not unit.exited


# The host goes away


@pytest.mark.parametrize("seed", range(6))
def test_the_cable_is_pulled_and_plugged_in_again(seed, lab):
    chance = random.Random(seed)
    with Unit(lab, seed=seed) as unit:
        with unit.session() as session:
            arm(session)
            unit.close_contact()
            unit.after(out_s := chance.uniform(0, 60), unit.unplug)
            unit.after(out_s + chance.uniform(0.1, 50), unit.plug)
            run = session.next_run(timeout_s=200)
            session.collect()
        assert_whole(run)
        assert_true_peaks(run)
        assert_once(unit)


def test_the_cable_stays_out_and_sync_completes_the_partial_run(lab):
    with Unit(lab) as unit:
        with unit.session() as session:
            arm(session)
            unit.close_contact()
            unit.after(20, unit.unplug)
            partial = session.next_run(timeout_s=200)
            with pytest.raises(LinkLostError):
                session.poll()
        assert partial.flags == ("partial",) and 17 < partial.trace.duration_s < 20
        unit.plug()
        (whole,) = unit.sync()
        assert whole.id == partial.id
        assert_whole(lab.run(whole.id))
        assert_once(unit)


class Killed(BaseException):
    pass


@pytest.mark.parametrize(
    "command", [None, "status", "list", "read", "commit", "stored", "not stored"]
)
def test_the_host_is_killed(command, lab):
    """In mid-run, at each step of collecting, and on either side of the lab's own commit."""

    class Dying(TappedLine):
        def write(self, data):
            if ended and data[3] == getattr(messages, str(command).upper(), None):
                raise Killed
            super().write(data)

    def keep(run, key):
        if command != "not stored":
            stored = Lab.add_run(lab, run, key)
        if command in ("stored", "not stored"):
            raise Killed
        return stored

    with Unit(lab) as unit:
        ended = False
        with unit.session() as session:
            arm(session, sample="kept")
            unit.close_contact()
            wait(session, 25)
        if command:
            unit.advance(45)
            unit.power_off()
            unit.power_on()
            ended, lab.add_run = True, keep
            with pytest.raises(Killed), unit.session(Dying(unit)) as session:
                session.collect()
            del lab.add_run
        with unit.session() as session:
            wait(session, 45)
        assert_once(unit)
    assert lab.run("R1").sample == "kept"
    assert_whole(lab.run("R1"))


@pytest.mark.parametrize(("rate_hz", "length_s"), [(20, 60), (2000, 5)])
@pytest.mark.parametrize("share", [0.25, 0.8])
def test_the_host_stops_reading(rate_hz, length_s, share, lab):
    with Unit(lab, signal=gaussians([length_s / 2], length_s, length_s / 100)) as unit:
        with unit.session() as session:
            arm(session, length_s, rate_hz=rate_hz)
            unit.close_contact()
            wait(session, share * length_s - 1)
            unit.set_faults(usb_stalled=True)
            unit.advance(0.4 * length_s)
            unit.set_faults(usb_stalled=False)
            run = session.next_run(timeout_s=100)
            session.collect()
        assert_whole(run, length_s)
        assert_once(unit)
        assert unit.boots == 1
