"""A run's records in RAM: its header, its peaks, its gaps and its end."""

from elute_fw.integrator import record
from elute_wire import cbor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PAGE_BYTES = 1056  # two of the longest records
_NAMES = ("begin", "memo", "peak", "gap", "end")
_HEAD_BYTES = 2  # the name's number in four bits, and the length in twelve

# A number of a peak that lies near another is kept as the difference, which is shorter.
_NEAR = {
    record.START: record.APEX,
    record.END: record.APEX,
    record.BASE_MIDDLE: record.BASE_START,
    record.BASE_END: record.BASE_START,
}
_LETTERS = (record.START_CODE, record.END_CODE)
_FIRST_LETTER = 65


def _origin(peak: "list[int]", at: int) -> int:
    return peak[_NEAR[at]] if at in _NEAR else _FIRST_LETTER if at in _LETTERS else 0


def pack(name: str, value: "Any") -> bytearray:
    """A peak is zigzagged numbers in 7-bit groups, as samples are. The rest is CBOR."""
    data = bytearray(_HEAD_BYTES)
    if name == "peak":
        for at, number in enumerate(value):
            number = 2 * (number - _origin(value, at))
            number = ~number if number < 0 else number
            while number > 0x7F:
                data.append(number & 0x7F | 0x80)
                number >>= 7
            data.append(number)
    else:
        data.extend(cbor.dumps(value))
    data[0], data[1] = _NAMES.index(name) << 4 | len(data) >> 8, len(data) & 0xFF
    return data


def _unpack_peak(data: memoryview) -> "list[int]":
    peak: "list[int]" = []
    number = shift = 0
    for byte in data:
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            peak.append((~(number >> 1) if number & 1 else number >> 1) + _origin(peak, len(peak)))
            number = shift = 0
    return peak


class RecordPages:
    """When no other RAM is left, the oldest peaks that a host already has are given up."""

    def __init__(self) -> None:
        self.pages: "list[bytearray]" = []
        self.count = 0
        self.dropped = 0
        self.acknowledged = 0  # a host has all the records before this one
        self._counts: "list[int]" = []  # of each page
        self._end = PAGE_BYTES  # of what the last page holds
        self._first_pages = 0  # hold the header and the memo, and are never given up
        self._place = 0, 0, 0, 0  # of the last one read: position, page, place in it, offset

    def fits(self, data: bytearray) -> bool:
        return self._end + len(data) <= PAGE_BYTES

    def add_page(self, page: bytearray) -> None:
        self.pages.append(page)
        self._counts.append(0)
        self._end = 0

    def add(self, name: str, data: bytearray) -> None:
        memoryview(self.pages[-1])[self._end : self._end + len(data)] = data
        self._end += len(data)
        self._counts[-1] += 1
        self.count += 1
        if name in ("begin", "memo"):
            self._first_pages = len(self.pages)

    def give_up_page(self) -> "bytearray | None":
        oldest = self._first_pages
        if oldest + 1 >= len(self.pages):
            return None
        if sum(self._counts[: oldest + 1]) + self.dropped > self.acknowledged:
            return None
        self.dropped += self._counts.pop(oldest)
        self._place = 0, 0, 0, 0
        return self.pages.pop(oldest)

    def read(self, wanted: int) -> "tuple[str, Any]":
        """A record that was given up reads as an empty peak, which no host takes for a table."""
        if self.dropped:
            first = sum(self._counts[: self._first_pages])
            if first <= wanted < first + self.dropped:
                return "peak", []
            wanted -= self.dropped if wanted >= first else 0
        position, number, place, at = self._place if wanted >= self._place[0] else (0, 0, 0, 0)
        while True:
            if place == self._counts[number]:
                number, place, at = number + 1, 0, 0
            page = self.pages[number]
            end = at + ((page[at] & 15) << 8 | page[at + 1])
            if position == wanted:
                self._place = position, number, place, at
                name, data = _NAMES[page[at] >> 4], memoryview(page)[at + _HEAD_BYTES : end]
                return name, _unpack_peak(data) if name == "peak" else cbor.loads(data)
            position, place, at = position + 1, place + 1, end
