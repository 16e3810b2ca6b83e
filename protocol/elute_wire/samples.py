"""Packed samples: each is its difference from the one before, zigzagged, in 7-bit groups.

Samples fit 24 bits, so a difference takes at most four bytes and every value is a small int.
A `place` is an array("i") of two: the offset in the packed bytes, and the sample before it.
"""

from array import array

from elute_wire.viper import micropython, ptr8, ptr32

MAX_BYTES_PER_SAMPLE = 4
LOWEST = -(1 << 23)
HIGHEST = (1 << 23) - 1


@micropython.viper
def pack(samples: ptr32, first: int, end: int, step: int, packed: ptr8, place: ptr32) -> int:
    """Append samples[first:end:step] at `place`, move it on, and return how many they were."""
    at = place[0]
    # A 64-bit interpreter reads a ptr32 unsigned: the masks and the flipped bit 23 sign it.
    last = ((place[1] & 0xFFFFFF) ^ 0x800000) - 0x800000
    count = 0
    while first < end:
        sample = ((samples[first] & 0xFFFFFF) ^ 0x800000) - 0x800000
        code = (sample - last) << 1
        if code < 0:
            code = -1 - code
        while code > 0x7F:
            packed[at] = (code & 0x7F) | 0x80
            at += 1
            code >>= 7
        packed[at] = code
        at += 1
        last = sample
        first += step
        count += 1
    place[0] = at
    place[1] = last
    return count


@micropython.viper
def unpack(packed: ptr8, end: int, place: ptr32, samples: ptr32, most: int) -> int:
    """Read up to `most` samples from `place` and move it on. Returns how many; -1 if malformed."""
    at = place[0]
    last = ((place[1] & 0xFFFFFF) ^ 0x800000) - 0x800000
    count = 0
    while count < most and at < end:
        code = 0
        shift = 0
        byte = 0x80
        while byte > 0x7F:
            if at == end or shift > 21:
                return -1
            byte = packed[at]
            at += 1
            code |= (byte & 0x7F) << shift
            shift += 7
        if code & 1:
            last -= (code >> 1) + 1
        else:
            last += code >> 1
        if (last + 0x800000) >> 24:
            return -1
        samples[count] = last
        count += 1
    place[0] = at
    place[1] = last
    return count


def encode(samples: "array[int]", count: int) -> bytes:
    packed = bytearray(MAX_BYTES_PER_SAMPLE * count)
    place = array("i", (0, 0))
    pack(samples, 0, count, 1, packed, place)
    return bytes(packed[: place[0]])


def decode(packed: bytes, samples: "array[int]") -> int:
    """Fill `samples` and return how many there were. Raises ValueError if they are malformed."""
    place = array("i", (0, 0))
    count = unpack(packed, len(packed), place, samples, len(samples))
    if count < 0 or place[0] < len(packed):
        raise ValueError("malformed samples")
    return count
