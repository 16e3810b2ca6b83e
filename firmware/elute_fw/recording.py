"""A run in RAM, in a fixed amount of it.

One arena holds both parts. The packed trace grows up from the bottom. The records (the header,
the peaks and the like) grow down from the top. When they meet, every second sample of the
trace is dropped, so the records stay whole. The latest samples are also kept unthinned.
"""

import gc
from array import array

from elute_fw.compat import micropython, ptr32
from elute_wire import cbor, samples
from elute_wire.messages import MAX_BLOCK_SAMPLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

SPARE_HEAP_BYTES = 56_000  # 40 kB, and room for a job and the recent samples
WORKING_HEAP_BYTES = 22_000  # on a small heap, only this is spared
WANTED_BYTES = 36_000  # holds the records of 300 peaks
MOST_BYTES = 96_000  # more would take too long to thin at the top rate
RECENT_SAMPLES = 1024  # a power of two
LEAST_TRACE_BYTES = 1024  # never given to records, so that thinning always makes room
LAST_RECORD_BYTES = 512  # kept for the record that ends the run
NEARLY_FULL_BYTES = 4096  # for the peaks that are still in the integrator when a run ends
_NAMES = ("begin", "memo", "peak", "gap", "end")


@micropython.viper
def _copy(source: ptr32, start: int, wrap: int, target: ptr32, at: int, mask: int, n: int) -> int:
    for i in range(n):
        target[(at + i) & mask] = source[(start + i) & wrap]
    return n


class Recording:
    def __init__(self, size: int) -> None:
        self.size = size
        self.block = array("i", bytes(4 * MAX_BLOCK_SAMPLES))  # what `read` fills
        self._arena = bytearray(size)
        self._recent = array("i", range(RECENT_SAMPLES))
        self._writing = array("i", (0, 0))
        self._reading = array("i", (0, 0))
        self.clear()

    def clear(self) -> None:
        self.samples = 0
        self.records = 0
        self.step = 1  # the trace holds samples 0, step, 2 × step, ...
        self._kept = 0
        self._top = self.size
        self._writing[0] = self._writing[1] = 0
        self._rewind()
        self._record_index, self._record_end = 0, self.size

    def add_samples(self, block: "array[int]", n: int) -> None:
        """This is on the per-sample path, and allocates nothing."""
        _copy(block, 0, -1, self._recent, self.samples, RECENT_SAMPLES - 1, n)
        self._make_room(n * samples.MAX_BYTES_PER_SAMPLE)
        first = self._kept * self.step - self.samples
        self._kept += samples.pack(block, first, n, self.step, self._arena, self._writing)
        self.samples += n

    def _make_room(self, size: int) -> None:
        while self._writing[0] + size > self._top:
            self._thin()

    def _thin(self) -> None:
        # In place: the sum of two differences never packs longer than the two did.
        end = self._writing[0]
        self._rewind()
        self._writing[0] = self._writing[1] = self._kept = 0
        while self._reading[0] < end:
            n = samples.unpack(self._arena, end, self._reading, self.block, MAX_BLOCK_SAMPLES)
            self._kept += samples.pack(self.block, 0, n, 2, self._arena, self._writing)
        self.step *= 2
        self._rewind()

    def _rewind(self) -> None:
        self._reading[0] = self._reading[1] = self._read_count = 0

    def read(self, first: int) -> "tuple[int, int, int]":
        """Fill `block` from sample `first`, as finely as it is held. Returns (first, step, n)."""
        oldest = max(self.samples - RECENT_SAMPLES, 0)
        if first < oldest:
            unthinned = (oldest - 1) // self.step + 1 - first // self.step
            return self.read_trace(first, min(unthinned, MAX_BLOCK_SAMPLES))
        n = max(min(self.samples - first, MAX_BLOCK_SAMPLES), 0)
        return first, 1, _copy(self._recent, first, RECENT_SAMPLES - 1, self.block, 0, -1, n)

    def read_trace(self, first: int, most: int = MAX_BLOCK_SAMPLES) -> "tuple[int, int, int]":
        """As `read`, but from the evenly thinned trace alone."""
        wanted = min(first // self.step, self._kept)
        if wanted < self._read_count:
            self._rewind()
        while self._read_count < wanted:
            self._unpack(min(wanted - self._read_count, MAX_BLOCK_SAMPLES))
        return wanted * self.step, self.step, self._unpack(most)

    def _unpack(self, most: int) -> int:
        n = samples.unpack(self._arena, self._writing[0], self._reading, self.block, most)
        self._read_count += n
        return n

    def nearly_full(self) -> bool:
        return self._top < LEAST_TRACE_BYTES + NEARLY_FULL_BYTES

    def add_record(self, name: str, value: "Any") -> bool:
        """False if there is no room for it, however thin the trace."""
        data = bytes((_NAMES.index(name),)) + cbor.dumps(value)
        size = len(data) + 2
        if self._top - size < LEAST_TRACE_BYTES + (0 if name == "end" else LAST_RECORD_BYTES):
            return False
        self._make_room(size)
        self._top -= size
        length = bytes((len(data) >> 8, len(data) & 0xFF))
        memoryview(self._arena)[self._top : self._top + size] = data + length
        self.records += 1
        return True

    def record(self, index: int) -> "tuple[str, Any]":
        if index < self._record_index:
            self._record_index, self._record_end = 0, self.size
        while True:
            end = self._record_end - 2
            start = end - (self._arena[end] << 8 | self._arena[end + 1])
            if self._record_index == index:
                value = cbor.loads(memoryview(self._arena)[start + 1 : end])
                return _NAMES[self._arena[start]], value
            self._record_index, self._record_end = self._record_index + 1, start

    def __iter__(self) -> "Iterator[list[int]]":
        """The peaks, read one at a time."""
        for index in range(self.records):
            name, value = self.record(index)
            if name == "peak":
                yield value


def largest_recording(integrator: object) -> Recording:
    """The largest that fits beside that integrator."""
    gc.collect()
    free = gc.mem_free()  # type: ignore[attr-defined]
    size = max(free - SPARE_HEAP_BYTES, min(free - WORKING_HEAP_BYTES, WANTED_BYTES))
    size = min(size, MOST_BYTES)
    while size > LEAST_TRACE_BYTES + 2 * NEARLY_FULL_BYTES:
        try:
            return Recording(size)
        except MemoryError:  # the heap is not in one piece
            size -= 2048
    raise MemoryError("no room for a run")
