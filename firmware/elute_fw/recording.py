"""A run in RAM, in a fixed amount of it.

The RAM is a row of pages, since a heap is seldom free in one piece. The packed trace fills them
from the first. The records (the header, the peaks and the like) fill them from the last. When
the two meet, every second sample of the trace is dropped, so the records stay whole. The latest
samples are also kept unthinned.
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

PAGE_BYTES = 1056  # two of the longest records
RECENT_SAMPLES = 1024  # a power of two
_TRACE_PAGES = 3  # never given to records: one in use, one to grow into, and one to thin into
_LAST_PEAKS_PAGES = 3  # for the peaks that are still in the integrator when a run ends
_NAMES = ("begin", "memo", "peak", "gap", "end")

SPARE_HEAP_BYTES = 49_000  # 40 kB, and room for a job and the peaks that the integrator holds
WORKING_HEAP_BYTES = 16_000  # on a small heap, only this is spared
_WORKING_PAGES = 4
LEAST_PAGES = 10
WANTED_PAGES = 32  # these hold the records of 300 peaks
MOST_PAGES = 90  # more would take too long to thin at the top rate


@micropython.viper
def _copy(source: ptr32, start: int, wrap: int, target: ptr32, at: int, mask: int, n: int) -> int:
    for i in range(n):
        target[(at + i) & mask] = source[(start + i) & wrap]
    return n


class Recording:
    def __init__(self) -> None:
        self.size = 0
        self.block = array("i", range(MAX_BLOCK_SAMPLES))  # what `read` fills
        self._recent = array("i", range(RECENT_SAMPLES))
        self._pages: "list[bytearray]" = []
        self._ends = array("H", range(MOST_PAGES))  # the bytes in use in each
        self._writing = array("i", (0, 0))
        self._reading = array("i", (0, 0))

    def resize(self, pages: int) -> None:
        """Whatever it held is lost."""
        while len(self._pages) > pages:
            self._pages.pop()
        while len(self._pages) < pages:
            self._pages.append(bytearray(PAGE_BYTES))
        self.size = pages * PAGE_BYTES
        self.clear()

    def fill_heap_beside(self, integrator: object) -> None:
        """Take all the pages that can be spared while a run's integrator is there too."""
        gc.collect()
        free = gc.mem_free()  # type: ignore[attr-defined]
        page = PAGE_BYTES + 32  # with its object
        squeezed = min((free - WORKING_HEAP_BYTES) // page, WANTED_PAGES)
        wanted = max((free - SPARE_HEAP_BYTES) // page, squeezed, LEAST_PAGES)
        try:
            self.resize(min(wanted, MOST_PAGES))
        except MemoryError:  # what is free lies in holes too small for a page
            if len(self._pages) < LEAST_PAGES + _WORKING_PAGES:
                raise
            self.resize(len(self._pages) - _WORKING_PAGES)

    def give_back(self) -> bool:
        """Free a few pages, unless it has the least that will do."""
        pages = len(self._pages)
        self.resize(max(pages - _WORKING_PAGES, LEAST_PAGES))
        return pages > LEAST_PAGES

    def clear(self) -> None:
        self.samples = 0
        self.records = 0
        self.step = 1  # the trace holds samples 0, step, 2 × step, ...
        self._top = max(len(self._pages) - 1, 0)  # the page that records are going into
        self._ends[self._top] = 0
        self._record_place = 0, self._top, 0  # index, page and offset of the last one read
        self._start_trace()

    def _start_trace(self) -> None:
        self._last = 0  # the page that the trace is going into
        self._writing[0] = self._writing[1] = self._ends[0] = self._kept = 0
        self._rewind()

    def _rewind(self) -> None:
        self._reading[0] = self._reading[1] = self._read_page = self._read_count = 0

    def add_samples(self, block: "array[int]", n: int) -> None:
        """This is on the per-sample path, and allocates nothing."""
        _copy(block, 0, -1, self._recent, self.samples, RECENT_SAMPLES - 1, n)
        self._make_room(self._top)
        self._append(block, self._kept * self.step - self.samples, n, self.step)
        self.samples += n

    def _append(self, block: "array[int]", first: int, n: int, step: int) -> None:
        writing = self._writing
        while first < n:
            room = (PAGE_BYTES - writing[0]) // samples.MAX_BYTES_PER_SAMPLE
            if room:
                end = min(first + room * min(step, n), n)
                count = samples.pack(block, first, end, step, self._pages[self._last], writing)
                self._kept += count
                first += count * step
            else:
                self._last += 1
                writing[0] = 0
            self._ends[self._last] = writing[0]

    def _make_room(self, top: int) -> None:
        while self._last + _TRACE_PAGES > top:
            self._thin()

    def _thin(self) -> None:
        """In place, one page behind: two differences never pack shorter than their sum."""
        pages, ends, used = self._pages, self._ends, self._last + 1
        for page in range(used, 0, -1):
            pages[page], pages[page - 1] = pages[page - 1], pages[page]
            ends[page] = ends[page - 1]
        self._start_trace()
        reading, count = self._reading, 0
        for page in range(1, used + 1):
            reading[0], end = 0, ends[page]
            while reading[0] < end:
                n = samples.unpack(pages[page], end, reading, self.block, MAX_BLOCK_SAMPLES)
                self._append(self.block, count & 1, n, 2)
                count += n
        self.step *= 2
        self._rewind()

    def read(self, first: int) -> "tuple[int, int, int]":
        """Fill `block` from sample `first`, as finely as it is held. Returns (first, step, n)."""
        oldest = max(self.samples - RECENT_SAMPLES, 0)
        if first < oldest:
            before = (oldest - 1) // self.step + 1 - first // self.step
            return self.read_trace(first, min(before, MAX_BLOCK_SAMPLES))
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
        if self._reading[0] == self._ends[self._read_page] and self._read_page < self._last:
            self._read_page += 1
            self._reading[0] = 0
        page = self._read_page
        n = samples.unpack(self._pages[page], self._ends[page], self._reading, self.block, most)
        self._read_count += n
        return n

    def nearly_full(self) -> bool:
        return self._top <= _TRACE_PAGES + _LAST_PEAKS_PAGES

    def add_record(self, name: str, value: "Any") -> bool:
        """False if there is no room for it, however thin the trace. The end always fits."""
        data = cbor.dumps(value)
        data = bytes((_NAMES.index(name), len(data) >> 8, len(data) & 0xFF)) + data
        if self._ends[self._top] + len(data) > PAGE_BYTES:
            if self._top <= _TRACE_PAGES + (name != "end"):
                return False
            self._make_room(self._top - 1)
            self._top -= 1
            self._ends[self._top] = 0
        at = self._ends[self._top]
        memoryview(self._pages[self._top])[at : at + len(data)] = data
        self._ends[self._top] += len(data)
        self.records += 1
        return True

    def record(self, wanted: int) -> "tuple[str, Any]":
        index, number, at = self._record_place
        if wanted < index:
            index, number, at = 0, len(self._pages) - 1, 0
        while True:
            if at == self._ends[number]:
                number, at = number - 1, 0
            page = self._pages[number]
            end = at + 3 + (page[at + 1] << 8 | page[at + 2])
            if index == wanted:
                self._record_place = index, number, at
                return _NAMES[page[at]], cbor.loads(memoryview(page)[at + 3 : end])
            index, at = index + 1, end

    def __iter__(self) -> "Iterator[list[int]]":
        """The peaks, read one at a time."""
        for index in range(self.records):
            name, value = self.record(index)
            if name == "peak":
                yield value
