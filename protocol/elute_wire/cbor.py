"""The part of CBOR (RFC 8949) that the firmware speaks.

It writes integers of up to 64 bits, byte and text strings, arrays, maps, booleans and null. It
reads every well-formed item of definite length, so that an unknown field can be passed over:
a float or another simple value reads as None, and a tagged item as its content.
"""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_DEPTH = 10  # the chip's stack is small


def dumps(value: "Any") -> bytes:
    out = bytearray()
    _write(out, value)
    return bytes(out)


def _head(out: bytearray, major: int, number: int) -> None:
    major <<= 5
    if number < 24:
        out.append(major | number)
    elif number < 0x100:
        out.append(major | 24)
        out.append(number)
    elif number < 0x10000:
        out.extend(struct.pack(">BH", major | 25, number))
    elif number < 0x100000000:
        out.extend(struct.pack(">BI", major | 26, number))
    elif number < 0x10000000000000000:
        out.extend(struct.pack(">BQ", major | 27, number))
    else:
        raise ValueError("integer wider than 64 bits")


def _write(out: bytearray, value: "Any") -> None:
    if value is None:
        out.append(0xF6)
    elif value is True or value is False:
        out.append(0xF5 if value else 0xF4)
    elif isinstance(value, int):
        _head(out, int(value < 0), ~value if value < 0 else value)
    elif isinstance(value, str):
        text = value.encode()
        _head(out, 3, len(text))
        out.extend(text)
    elif isinstance(value, (bytes, bytearray, memoryview)):
        _head(out, 2, len(value))
        out.extend(value)
    elif isinstance(value, (list, tuple)):
        _head(out, 4, len(value))
        for item in value:
            _write(out, item)
    elif isinstance(value, dict):
        _head(out, 5, len(value))
        for key in sorted(value):  # MicroPython's own order is arbitrary
            _write(out, key)
            _write(out, value[key])
    else:
        raise TypeError("not a type of the protocol")


def loads(data: "bytes | bytearray | memoryview") -> "Any":
    """The one item in `data`. Anything malformed raises ValueError."""
    value, end = _read(memoryview(data), 0, MAX_DEPTH)
    if end != len(data):
        raise ValueError("bytes after the item")
    return value


def _read_head(data: memoryview, at: int) -> "tuple[int, int, int]":
    """The first byte, the number that goes with it, and where the content starts."""
    if at >= len(data):
        raise ValueError("cut short")
    first = data[at]
    number = first & 31
    at += 1
    if number < 24:
        return first, number, at
    end = at + (1 << (number - 24))
    if number > 27 or end > len(data):
        raise ValueError("cut short, or of indefinite length")
    return first, int.from_bytes(bytes(data[at:end]), "big"), end


def _read(data: memoryview, at: int, depth: int) -> "tuple[Any, int]":
    first, number, at = _read_head(data, at)
    major = first >> 5
    if major < 2:
        return (~number if major else number), at
    if major == 7:
        return (first == 0xF5 if first in (0xF4, 0xF5) else None), at
    if major != 6 and number > len(data) - at:
        raise ValueError("longer than its message")
    if major < 4:
        content = bytes(data[at : at + number])
        return (content.decode() if major == 3 else content), at + number
    if not depth:
        raise ValueError("nested too deeply")
    if major == 6:
        return _read(data, at, depth - 1)
    items = []
    for _ in range(number * (major - 3)):
        item, at = _read(data, at, depth - 1)
        items.append(item)
    if major == 4:
        return items, at
    pairs = {}
    for i in range(0, len(items), 2):
        if isinstance(items[i], (str, int)):  # no field of ours has another kind of key
            pairs[items[i]] = items[i + 1]
    return pairs, at
