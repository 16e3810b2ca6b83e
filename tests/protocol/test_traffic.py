"""What really passes between the host and the firmware, against the schema and the rules."""

import functools
import random
import re
import zlib
from datetime import datetime
from pathlib import Path

import cbor2
import numpy as np
import pycddl
import pytest

from elute.core.model import Counts
from elute.device.client import RefusedError
from elute.device.job import make_job
from elute.device.line import MessageReader, frame
from elute.device.parts import Parts
from elute.device.record import build_run
from elute.lab import Lab
from elute_wire import frames, messages
from tests.firmware.unit import ENGINES, TappedLine, Unit, arm, assert_whole, wait

PROTOCOL = Path(__file__).parents[2] / "protocol"
CDDL = (PROTOCOL / "elute.cddl").read_text(encoding="utf-8")
KINDS = {name: kind for name, kind in vars(messages).items() if type(kind) is int and kind < 64}
del KINDS["VERSION"]


@functools.cache
def schema(empty_reply):
    """The validator lets `{}` match any map, so that choice is offered only to empty replies."""
    return pycddl.Schema(CDDL if empty_reply else CDDL.replace("           / nothing\n", ""))


def validate(payload):
    schema(cbor2.loads(payload)[2] == {}).validate_cbor(payload)


def payloads(stream):
    found = [frames.decode(piece) for piece in bytes(stream).split(b"\0") if piece]
    assert found.count(None) <= 2  # the stale end of a frame on reopening, and the REPL's prompt
    return list(filter(None, found))


@pytest.fixture(scope="module")
def traffic(tmp_path_factory):
    """A working day in which every command is used."""
    with Lab(tmp_path_factory.mktemp("lab")) as lab, Unit(lab) as unit:
        line = TappedLine(unit)
        with unit.session(line) as session:
            client = session.client
            session.check_signal(1)
            client.request("selftest", step="panel", serial=1)
            client.request("selftest", step="wires", serial=2)
            client.request("selftest", step="convert", serial=3, input="short", rate_mhz=0, count=4)
            client.request("selftest", step="end", serial=4)
            job = make_job(client.device, length_s=60, limits={"format": 0})
            session.arm(job, store=True)
            client.close()
            unit.inject_and_wait()
            files = unit.files()
            unit.close_contact()
            unit.after(20, lambda: unit.stall(0.4))
            unit.advance(30)
            client.reopen()
            with pytest.raises(RefusedError):
                client.request("repl")
            wait(session, 40)
            client.request("forget")
            session.feed(Counts(np.arange(200, dtype=np.int32), 1.0, 0.0, 10**8, (-999, 999)))
            client.request("repl")
    return payloads(line.sent), payloads(line.received), files, job


def test_real_traffic_meets_the_schema(traffic):
    sent, received, files, job = traffic
    stored = [p for data in files.values() for p in payloads(data[len(messages.FILE_MAGIC) :])]
    kinds, fields = set(), set()
    for payload in sent + received + stored:
        validate(payload)
        kind, _, body = cbor2.loads(payload)
        kinds.add(kind)
        fields |= body.keys()
    assert kinds == set(KINDS.values())
    assert fields >= {"begin", "memo", "peak", "gap", "end", "error", "runs", "next"}
    assert all(data.startswith(b"elute run 1\n") for data in files.values()) and len(files) == 2
    pycddl.Schema("root = job\n" + CDDL).validate_cbor(job)


@pytest.mark.parametrize(
    "wrong",
    [
        [5, 1, {}],
        [5, 1, {"run": "3"}],
        [15, 1, {}],
        [32, 1, {"status": {"state": "armed"}}],
        [33, 0, {"run": 1, "peak": [1.5]}],
        [34, 0, {"run": 1, "data": b""}],
    ],
)
def test_the_schema_can_refuse(wrong):
    with pytest.raises(pycddl.ValidationError):
        validate(cbor2.dumps(wrong))


def test_the_specification_names_every_message_and_field():
    prose = (PROTOCOL / "README.md").read_text(encoding="utf-8")
    for name, kind in KINDS.items():
        assert f"| {kind} | `{name.lower()}` |" in prose
    rules = re.sub(r";.*", "", CDDL)
    for word in re.findall(r"(\w+):", rules) + re.findall(r'"([\w-]+)"', rules):
        assert f"`{word}`" in prose, word


def test_every_command_may_come_twice(lab_folder):
    class Stutter(TappedLine):
        def write(self, data):
            super().write(data + data)

    with Lab() as lab, Unit(lab) as unit, unit.session(Stutter(unit)) as session:
        arm(session, count=2, sample="x" * 200)
        for _ in range(2):
            unit.play()
            session.start()
            assert_whole(session.next_run(timeout_s=100))
            session.collect()
        assert (session.client.refresh().state, lab.count_runs()) == ("finished", 2)


def test_a_late_start_or_stop_does_not_touch_the_next_run():
    with Unit() as unit, unit.session() as session:
        arm(session, length_s=2, count=2)
        first = session.client.status.run
        session.start()
        session.next_run(timeout_s=10)
        for command in ("start", "stop", "commit"):
            session.client.request(command, run=first)
        unit.advance(1)
        assert session.client.refresh().state == "armed"


def test_unknown_fields_and_kinds_are_ignored_on_both_sides():
    class Later(TappedLine):
        """Stands for a later release at the other end."""

        def __init__(self, unit):
            super().__init__(unit)
            self.reader = MessageReader()

        def write(self, data):
            super().write(self.extended(MessageReader().take(data)))

        def read(self):
            return self.extended(self.reader.take(super().read())) + frame(63, 0, {"run": 1})

        def extended(self, found):
            return b"".join(
                frames.encode(cbor2.dumps([kind, number, self.more(body), "extra"]))
                for kind, number, body in found
            )

        def more(self, body):
            inner = {k: self.more(v) for k, v in body.items() if isinstance(v, dict)}
            return body | inner | {"later": [1.5]}

    with Unit() as unit, unit.session(Later(unit)) as session:
        arm(session)
        unit.close_contact()
        assert_whole(session.next_run(timeout_s=100))
        reply = session.client._exchange(31, dict, 5)
        assert reply["error"] == "unknown-command"


def odd_value(generator, depth=2):
    choices = [
        None,
        True,
        -1,
        0,
        1,
        2,
        3,
        2**31,
        2**64 - 1,
        -(2**64),
        "",
        "table",
        b"",
        b"\xa0",
        1.5,
    ]
    if depth and generator.random() < 0.2:
        return generator.choice(
            [[odd_value(generator, depth - 1)], {"run": odd_value(generator, 0)}]
        )
    return generator.choice(choices)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_board_outlives_fuzzed_commands_jobs_and_bytes(engine):
    generator = random.Random(11)
    keys = sorted(set(re.findall(r"(\w+):", CDDL[: CDDL.index("; From the device")])))

    def odd_body():
        return {key: odd_value(generator) for key in keys if generator.random() < 0.6}

    with Unit(engine=engine) as unit, unit.session(line := TappedLine(unit)) as session:
        client = session.client
        free_before = unit.heap_free() if engine == "micropython" else 0
        for number in range(600):
            kind = generator.choice([*range(messages.REPL), 15, 32, 34, None, "x"])
            body = odd_body() if number % 10 else odd_value(generator)
            line.write(frames.encode(cbor2.dumps([kind, number, body])))
            if number % 10 == 0:
                line.write(
                    b"\x80"
                    + generator.randbytes(generator.choice([20, 20, 20, 1500])).replace(b"\3", b"")
                )
                job = cbor2.dumps({key: odd_value(generator) for key in generator.sample(keys, 4)})
                line.write(frame(messages.PUT, 0, {"offset": 0, "data": job}))
                line.write(frame(messages.ARM, 0, {"crc": zlib.crc32(job)}))
                client.refresh()
        assert b"Traceback" not in line.received
        assert (unit.boots, unit.exited, unit.crash) == (1, False, None)
        session.stop()
        if engine == "micropython":
            assert unit.heap_free() > free_before - 4000
        session.collect()
        arm(session)
        unit.close_contact()
        assert_whole(session.next_run(timeout_s=100))


def test_the_host_outlives_fuzzed_records_and_samples(traffic):
    found = MessageReader().take(b"".join(traffic[2][name] for name in sorted(traffic[2])))
    generator, built = random.Random(12), 0

    def spoilt(value, inside=False):
        if isinstance(value, dict | list) and value and (inside or generator.random() < 0.8):
            key = generator.choice(list(value) if isinstance(value, dict) else range(len(value)))
            copy = value.copy()
            copy[key] = spoilt(value[key])
            return copy
        return odd_value(generator)

    for _ in range(600):
        stream, parts = list(found), Parts(1)
        at = generator.randrange(len(stream))
        stream[at] = stream[at][0], stream[at][1], spoilt(stream[at][2], inside=True)
        for message in MessageReader().take(b"".join(frame(*message) for message in stream)):
            parts.take(message)
        if parts.begin:
            run = build_run(parts, "", datetime.now().astimezone(), final=True)
            assert len(run.peaks) == 3 or "partial" in run.flags
            built += 1
    assert built > 400
