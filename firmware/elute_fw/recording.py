"""A run in RAM, in a fixed amount of it.

The RAM is in pages, since a heap is seldom free in one piece. The packed trace may fill them all.
The records (the header, the peaks and the like) take pages from it as they come. Whenever the trace
is short of room, every second sample is dropped. The latest samples are also kept unthinned.

Once the trace is down to a few pages, the records take the heap that is usually left spare. After
that they take the place of the oldest peaks, if a host has those.
"""

import gc
from array import array

from elute_fw.compat import micropython, ptr32
from elute_fw.records import PAGE_BYTES, RecordPages, pack
from elute_wire import samples
from elute_wire.messages import MAX_BLOCK_SAMPLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

RECENT_SAMPLES = 1024  # a power of two
_TRACE_PAGES = 3  # never given to records: one in use, one to grow into, and one to thin into
_LAST_PEAKS_PAGES = 3  # for the peaks that are still in the integrator when a run ends

SPARE_HEAP_BYTES = 49_000  # 40 kB, and room for a job and the peaks that the integrator holds
WORKING_HEAP_BYTES = 16_000  # on a small heap, or for very many peaks, only this is spared
_WORKING_PAGES = 4
LEAST_PAGES = 10
WANTED_PAGES = 22  # these hold the records of 300 peaks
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
        self._pages: "list[bytearray]" = []  # the trace's
        self.table = RecordPages()
        self._spare_pages = self._borrowed = 0  # of the heap, for the records
        self._ends = array("H", range(MOST_PAGES))  # the bytes in use in each
        self._writing = array("i", (0, 0))
        self._reading = array("i", (0, 0))

    def resize(self, pages: int) -> None:
        """Whatever it held is lost."""
        self._pages.extend(self.table.pages)
        self.table = RecordPages()
        while len(self._pages) > pages:
            self._pages.pop()
        while len(self._pages) < pages:
            self._pages.append(bytearray(PAGE_BYTES))
        self.size = pages * PAGE_BYTES
        self.samples = self._borrowed = 0
        self.step = 1  # the trace holds samples 0, step, 2 × step, ...
        self._start_trace()

    def fill_heap_beside(self, integrator: object) -> None:
        """Take all the pages that can be spared while a run's integrator is there too."""
        gc.collect()
        free = gc.mem_free()  # type: ignore[attr-defined]
        page = PAGE_BYTES + 32  # with its object
        most = (free - WORKING_HEAP_BYTES) // page
        wanted = max((free - SPARE_HEAP_BYTES) // page, min(most, WANTED_PAGES), LEAST_PAGES)
        self._spare_pages = most - min(wanted, MOST_PAGES)
        try:
            self.resize(min(wanted, MOST_PAGES))
        except MemoryError:  # what is free lies in holes too small for a page
            if len(self._pages) < LEAST_PAGES + _WORKING_PAGES:
                raise
            self.resize(len(self._pages) - _WORKING_PAGES)

    def give_back(self) -> bool:
        """Free a few pages, unless it has the least that will do."""
        pages = self.size // PAGE_BYTES
        self.resize(max(pages - _WORKING_PAGES, LEAST_PAGES))
        return pages > LEAST_PAGES

    def clear(self) -> None:
        self.resize(self.size // PAGE_BYTES)

    @property
    def records(self) -> int:
        return self.table.count

    def _start_trace(self) -> None:
        self._last = 0  # the page that the trace is going into
        self._writing[0] = self._writing[1] = self._ends[0] = self._kept = 0
        self._rewind()

    def _rewind(self) -> None:
        self._reading[0] = self._reading[1] = self._read_page = self._read_count = 0

    def add_samples(self, block: "array[int]", n: int) -> None:
        """This is on the per-sample path, and allocates nothing."""
        _copy(block, 0, -1, self._recent, self.samples, RECENT_SAMPLES - 1, n)
        self._make_room(len(self._pages))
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

    def _make_room(self, pages: int) -> None:
        while self._last + _TRACE_PAGES > pages:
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
        return len(self._pages) <= _TRACE_PAGES + _LAST_PEAKS_PAGES

    def add_record(self, name: str, value: "Any") -> bool:
        """False if there is no room for it, however thin the trace. The end always fits."""
        data = pack(name, value)
        if not self.table.fits(data):
            if len(self._pages) <= _TRACE_PAGES + (name != "end"):
                return False
            self._make_room(len(self._pages) - 1)
            self.table.add_page(self._pages.pop())
            if self.nearly_full():
                page = self._borrow_page() or self.table.give_up_page()
                if page:
                    self._pages.append(page)
        self.table.add(name, data)
        return True

    def _borrow_page(self) -> "bytearray | None":
        if self._borrowed >= self._spare_pages:
            return None
        self._borrowed += 1
        try:
            return bytearray(PAGE_BYTES)
        except MemoryError:
            return None

    def record(self, wanted: int) -> "tuple[str, Any]":
        return self.table.read(wanted)

    def __iter__(self) -> "Iterator[list[int]]":
        """The peaks, read one at a time."""
        for index in range(self.records):
            name, value = self.record(index)
            if name == "peak" and value:
                yield value
