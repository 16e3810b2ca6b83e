"""A run as it arrives: numbered records and samples, in any order, any number of times."""

import heapq
from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from elute.device.bodies import MAX_RECORDS, MAX_SAMPLES, Begin, End
from elute.device.line import Message
from elute_fw.integrator import record
from elute_wire import messages, samples

MAX_WAITING_BLOCKS = 50_000  # beyond a hole; any more are fetched again


def unpack_samples(body: dict[str, Any]) -> NDArray[np.int32] | None:
    block = array("i", bytes(4 * messages.MAX_BLOCK_SAMPLES))
    if not isinstance(body.get("data"), bytes):
        return None
    try:
        return np.array(block[: samples.decode(body["data"], block)], np.int32)
    except ValueError:
        return None


def _whole_numbers(value: Any, least: int) -> bool:
    return (
        isinstance(value, list)
        and len(value) >= least
        and all(type(number) is int and abs(number) < 1 << 64 for number in value)
    )


def _has_letters(peak: list[int]) -> bool:
    return all(ord("A") <= peak[at] <= ord("Z") for at in (record.START_CODE, record.END_CODE))


class Parts:
    def __init__(self, number: int) -> None:
        self.number = number
        self.begin: Begin | None = None
        self.end: End | None = None
        self.memo = b""
        self.peaks: list[list[int]] = []
        self.gaps: list[tuple[int, int]] = []
        self.records = 0  # all before this one have come
        self.covered = 0  # all samples before this one have come, as finely as the board had them
        self.step = 1  # the coarsest step of any block
        self.malformed = False
        self.given_up = 0  # records that the board no longer had
        self.expected_records = self.expected_samples = 0
        self._values = np.zeros(0, np.int32)
        self._exact = np.zeros(0, bool)  # false where the board had thinned the sample away
        self._waiting_records: dict[int, dict[str, Any]] = {}
        self._waiting_blocks: list[tuple[int, int, bytes]] = []

    @property
    def lacks_records(self) -> bool:
        return self.end is None and self.records < self.expected_records

    @property
    def lacks_samples(self) -> bool:
        return self.covered < (self.end.samples if self.end else self.expected_samples)

    @property
    def complete(self) -> bool:
        return self.begin is not None and self.end is not None and not self.lacks_samples

    def expect(self, records: int = 0, samples: int = 0) -> None:
        self.expected_records = max(self.expected_records, records)
        self.expected_samples = max(self.expected_samples, samples)

    def take(self, message: Message) -> None:
        kind, number, body = message
        if kind == messages.RECORD and self.records <= number < MAX_RECORDS:
            self._take_record(number, body)
        elif kind == messages.SAMPLES:
            self._take_samples(number, body)

    def _take_record(self, index: int, body: dict[str, Any]) -> None:
        self.expect(records=index + 1)
        self._waiting_records[index] = body
        while self.records in self._waiting_records:
            try:
                self._apply(self._waiting_records.pop(self.records))
            except (ValidationError, ValueError):
                self.malformed = True
            self.records += 1

    def _apply(self, body: dict[str, Any]) -> None:
        """A record of a kind that a later firmware adds is passed over."""
        if "begin" in body:
            self.begin = Begin.model_validate(body["begin"])
        elif "end" in body:
            self.end = End.model_validate(body["end"])
        elif isinstance(body.get("memo"), bytes):
            self.memo += body["memo"]
        elif body.get("peak") == []:
            self.given_up += 1
        elif _whole_numbers(body.get("peak"), record.SIZE) and _has_letters(body["peak"]):
            self.peaks.append(body["peak"])
        elif _whole_numbers(body.get("gap"), 2):
            self.gaps.append((body["gap"][0], body["gap"][1]))
        elif body.keys() & {"memo", "peak", "gap"}:
            raise ValueError("malformed record")

    def _take_samples(self, first: int, body: dict[str, Any]) -> None:
        block, step = unpack_samples(body), body.get("step")
        if block is None or not len(block) or type(step) is not int or step < 1:
            return
        if first + step * len(block) >= MAX_SAMPLES + step or step > MAX_SAMPLES:
            return
        self.expect(samples=first + step * (len(block) - 1) + 1)
        if first <= self.covered or len(self._waiting_blocks) < MAX_WAITING_BLOCKS:
            heapq.heappush(self._waiting_blocks, (first, step, block.tobytes()))
        while self._waiting_blocks and self._waiting_blocks[0][0] <= self.covered:
            first, step, data = heapq.heappop(self._waiting_blocks)
            self._place(first, step, np.frombuffer(data, np.int32))

    def _place(self, first: int, step: int, block: NDArray[np.int32]) -> None:
        end = first + step * len(block)
        if end > len(self._values):
            more = max(end, 2 * len(self._values)) - len(self._values)
            self._values, self._exact = (
                np.pad(self._values, (0, more)),
                np.pad(self._exact, (0, more)),
            )
        if end > self.covered and step > 1:
            self._values[self.covered : end] = np.repeat(block, step)[self.covered - first :]
        self._values[first:end:step] = block
        self._exact[first:end:step] = True
        self.covered = max(self.covered, end)
        self.step = max(self.step, step)

    def values(self, since: int = 0) -> NDArray[np.int32]:
        """The samples so far. Where they were thinned, each stands for those that follow it."""
        return self._values[since : self.covered].copy()

    def exact(self) -> NDArray[np.intp]:
        """The numbers of the samples that really came."""
        return np.flatnonzero(self._exact[: self.covered])
