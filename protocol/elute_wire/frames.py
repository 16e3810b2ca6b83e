"""Frames: a zero byte, COBS of the payload and its little-endian CRC-32, and a zero byte."""

from array import array
from binascii import crc32

from elute_wire.viper import micropython, ptr8, ptr16

MAX_PAYLOAD_BYTES = 1000
CRC_BYTES = 4
MAX_FRAME_BYTES = 1010  # with the CRC, four COBS codes and both zeros


def _crc_table() -> "array[int]":
    """Low and high halves side by side, since a whole CRC is too wide for a small int."""
    table = array("H", bytes(1024))
    for byte in range(256):
        entry = crc32(bytes([byte])) ^ crc32(b"\0")
        table[2 * byte] = entry & 0xFFFF
        table[2 * byte + 1] = entry >> 16
    return table


_CRC_TABLE = _crc_table()


@micropython.viper
def _append_crc(payload: ptr8, size: int, table: ptr16) -> int:
    low = 0xFFFF
    high = 0xFFFF
    for i in range(size):
        entry = ((low ^ payload[i]) & 0xFF) << 1
        low = ((low >> 8) | ((high & 0xFF) << 8)) ^ table[entry]
        high = (high >> 8) ^ table[entry + 1]
    payload[size] = (low & 0xFF) ^ 0xFF
    payload[size + 1] = (low >> 8) ^ 0xFF
    payload[size + 2] = (high & 0xFF) ^ 0xFF
    payload[size + 3] = (high >> 8) ^ 0xFF
    return size + 4


@micropython.viper
def _stuff(data: ptr8, size: int, frame: ptr8) -> int:
    frame[0] = 0
    code_at = 1
    at = 2
    for i in range(size):
        if at - code_at == 0xFF:
            frame[code_at] = 0xFF
            code_at = at
            at += 1
        if data[i]:
            frame[at] = data[i]
        else:
            frame[code_at] = at - code_at
            code_at = at
        at += 1
    frame[code_at] = at - code_at
    frame[at] = 0
    return at + 1


def seal(payload: bytearray, size: int, frame: bytearray) -> int:
    """Write the frame of `payload[:size]` and return its length, without allocating.

    `payload` needs room for the CRC after that, and `frame` for MAX_FRAME_BYTES.
    """
    if size > MAX_PAYLOAD_BYTES:
        raise ValueError("too long for a frame")
    return _stuff(payload, _append_crc(payload, size, _CRC_TABLE), frame)


def encode(payload: bytes) -> bytes:
    frame = bytearray(MAX_FRAME_BYTES)
    size = seal(bytearray(payload + bytes(CRC_BYTES)), len(payload), frame)
    return bytes(memoryview(frame)[:size])


def decode(stuffed: "bytes | memoryview") -> "bytes | None":
    """The payload of what stood between two zeros, or None if it is damaged."""
    data = bytearray()
    at = 0
    while at < len(stuffed):
        code = stuffed[at]
        if not code or at + code > len(stuffed):
            return None
        data.extend(stuffed[at + 1 : at + code])
        at += code
        if code < 0xFF and at < len(stuffed):
            data.append(0)
    if not CRC_BYTES < len(data) <= MAX_PAYLOAD_BYTES + CRC_BYTES:
        return None
    payload = bytes(data[:-CRC_BYTES])
    return payload if crc32(payload) == int.from_bytes(data[-CRC_BYTES:], "little") else None
