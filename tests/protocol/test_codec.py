"""The firmware's CBOR, framing and sample packing, against cbor2 and the golden frames."""

import json
import random
import subprocess
import sys
import tracemalloc
import zlib
from array import array
from pathlib import Path

import cbor2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elute.device.line import MessageReader, frame
from elute_wire import cbor, frames, samples
from tests.firmware.unit import needs_micropython

PROTOCOL = Path(__file__).parents[2] / "protocol"
GOLDEN = json.loads((PROTOCOL / "golden.json").read_text(encoding="utf-8"))

EDGES = [
    sign * 2**bits + off for bits in (8, 16, 30, 32, 63) for sign in (1, -1) for off in (-1, 0)
]
values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**64), 2**64 - 1)
    | st.sampled_from([23, 24, -24, -25, *EDGES])
    | st.binary(max_size=300)
    | st.text(max_size=30),
    lambda inner: (
        st.lists(inner, max_size=5) | st.dictionaries(st.text(max_size=5), inner, max_size=5)
    ),
    max_leaves=9,
)
codes = st.integers(samples.LOWEST, samples.HIGHEST) | st.sampled_from(
    [samples.LOWEST, samples.HIGHEST]
)


@given(values)
def test_cbor2_reads_what_the_firmware_writes(value):
    assert repr(cbor2.loads(cbor.dumps(value))) == repr(_sorted(value))
    assert len(cbor.dumps(value)) == len(cbor2.dumps(value))  # both use the shortest form


@given(values)
def test_the_firmware_reads_what_cbor2_writes(value):
    assert repr(cbor.loads(cbor2.dumps(value))) == repr(value)


def _sorted(value):
    if isinstance(value, dict):
        return {key: _sorted(value[key]) for key in sorted(value)}
    return [_sorted(item) for item in value] if isinstance(value, list) else value


def test_an_unknown_field_may_hold_any_type():
    data = cbor2.dumps({"new": [1.5, cbor2.CBORTag(99, "x"), {(1,): 2}, cbor2.undefined], "run": 3})
    assert cbor.loads(data) == {"new": [None, "x", {}, None], "run": 3}


@pytest.mark.parametrize(
    "hostile",
    [
        "",
        "9bffffffffffffffff",
        "5bffffffffffffffff",
        "bb7fffffffffffffff",
        "81" * 900,
        "c1" * 900,
        "9f01ff",
        "1c",
        "62c328",
        "0101",
        "a101",
    ],
)
def test_malformed_cbor_is_refused(hostile):
    with pytest.raises(ValueError):
        cbor.loads(bytes.fromhex(hostile))


@pytest.mark.parametrize("golden", GOLDEN, ids=lambda golden: golden["about"])
def test_golden_frames(golden):
    kind, number, body = golden["message"]
    body = {key: bytes.fromhex(item) if key == "data" else item for key, item in body.items()}
    payload, framed = bytes.fromhex(golden["payload"]), bytes.fromhex(golden["frame"])
    assert frames.encode(payload) == framed
    assert cbor.loads(frames.decode(framed[1:-1])) == [kind, number, body]
    assert MessageReader().take(framed) == [(kind, number, body)]
    if "samples" in golden:
        assert samples.encode(array("i", golden["samples"]), 5) == body["data"]
    else:
        assert cbor.dumps([kind, number, body]) == payload
        assert frame(kind, number, body) == framed


@given(
    st.binary(min_size=1, max_size=frames.MAX_PAYLOAD_BYTES)
    | st.builds(lambda n: b"\1" * n, st.sampled_from([249, 250, 253, 254, 255, 504, 508, 1000]))
)
def test_a_frame_has_zeros_only_at_its_ends(payload):
    framed = frames.encode(payload)
    assert framed[0] == framed[-1] == 0 and 0 not in framed[1:-1]
    assert len(framed) <= frames.MAX_FRAME_BYTES
    assert frames.decode(framed[1:-1]) == payload


def test_every_flipped_bit_costs_its_own_frame_and_no_other():
    before, hit, after = (frame(34, n, {"run": 3, "data": bytes(range(40))}) for n in range(3))
    for bit in range(8, 8 * (len(hit) - 1)):
        damaged = bytearray(hit)
        damaged[bit // 8] ^= 1 << bit % 8
        assert [number for _, number, _ in MessageReader().take(before + damaged + after)] == [0, 2]


@given(st.lists(st.integers(0, 200), max_size=12))
def test_the_reader_does_not_mind_where_the_stream_is_cut(cuts):
    stream = b"".join(frame(33, n, {"run": 1, "gap": [n, 0]}) for n in range(9))
    reader, edges = MessageReader(), [0, *sorted(cuts), len(stream)]
    found = [m for i in range(len(edges) - 1) for m in reader.take(stream[edges[i] : edges[i + 1]])]
    assert [number for _, number, _ in found] == list(range(9))


@given(st.lists(codes, max_size=128))
def test_samples_come_back_exactly(block):
    back = array("i", bytes(512))
    count = samples.decode(samples.encode(array("i", block), len(block)), back)
    assert back[:count].tolist() == block


@pytest.mark.parametrize("packed", ["80", "8080808001", "80808008", "00" * 129])
def test_malformed_samples_are_refused(packed):
    with pytest.raises(ValueError):
        samples.decode(bytes.fromhex(packed), array("i", bytes(512)))


def fuzz_cases(count):
    """Real payloads with bytes changed, cut and spliced, and plain noise."""
    generator = random.Random(5)
    seeds = [bytes.fromhex(golden["payload"])[:60] for golden in GOLDEN]
    for _ in range(count):
        data = bytearray(generator.choice([*seeds, generator.randbytes(30)]))
        for _ in range(generator.randint(1, 4)):
            at = generator.randrange(len(data) + 1)
            data[at : at + generator.randrange(3)] = generator.randbytes(generator.randrange(3))
        yield bytes(data)


def test_fuzzed_payloads_read_alike_on_both_sides_or_are_refused():
    agreed = 0
    for data in fuzz_cases(10_000):
        messages = MessageReader().take(frames.encode(data) + data)
        try:
            value = cbor.loads(data)
        except ValueError:
            continue
        agreed += bool(messages) and list(messages[0]) == value
        if _only_protocol_types(data):
            assert value == cbor2.loads(data)
    assert agreed > 500  # the fuzzer does reach the inside of the parsers


def _only_protocol_types(data):
    def plain(item):
        if isinstance(item, dict):
            return all(type(key) in (str, int) and plain(item[key]) for key in item)
        if isinstance(item, list):
            return all(map(plain, item))
        return item is None or type(item) in (bool, int, str, bytes)

    try:
        item = cbor2.loads(data)
    except cbor2.CBORError:
        return False
    return plain(item) and len(cbor2.dumps(item)) == len(data)  # so no tag was resolved


def test_the_reader_holds_little_of_an_endless_frame():
    reader = MessageReader()
    tracemalloc.start()
    for _ in range(2000):
        reader.take(b"x" * 10_000)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 100_000
    assert reader.take(frame(32, 1, {})) == [(32, 1, {})]


_ON_MICROPYTHON = """
import sys
from array import array
from binascii import hexlify, unhexlify
sys.path.append(sys.argv[1])
from elute_wire import cbor, frames, samples
block = array("i", bytes(512))
for line in open(sys.argv[2]):
    data, answer = unhexlify(line.strip()), []
    for work in (
        lambda: cbor.dumps(cbor.loads(data)),
        lambda: frames.encode(data),
        lambda: frames.decode(data) or b"",
        lambda: samples.encode(block, samples.decode(data, block)),
    ):
        try:
            answer.append(hexlify(work()).decode())
        except (ValueError, TypeError):
            answer.append("refused")
    print(",".join(answer))
"""


@needs_micropython
def test_micropython_does_as_cpython_in_a_small_heap(tmp_path):
    cases = [*fuzz_cases(5000), b"\x81" * 900, cbor2.dumps([EDGES, "αβ", {"a": None}, True])]
    cases += [frames.encode(data)[1:-1] for data in cases[:200]]
    cases.append(samples.encode(array("i", [samples.LOWEST, samples.HIGHEST, -1]), 3))
    (tmp_path / "cases").write_text("".join(data.hex() + "\n" for data in cases), encoding="ascii")
    answers = [
        subprocess.check_output(
            [sys.executable, *engine, "-c", _ON_MICROPYTHON, PROTOCOL, tmp_path / "cases"],
            text=True,
        ).splitlines()
        for engine in ([], ["-m", "micropython_unix", "-X", "heapsize=64k"])
    ]
    assert len(answers[0]) == len(cases)
    assert answers[1] == answers[0]


def test_the_crc_is_zlibs():
    assert frames.encode(b"123456789")[-5:-1] == zlib.crc32(b"123456789").to_bytes(4, "little")
