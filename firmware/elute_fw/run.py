"""One run: its samples go to the integrator, into RAM and out to the host."""

import gc

from elute_fw.integrator import Integrator
from elute_fw.job import MAX_LENGTH_MS, Job
from elute_fw.link import Link
from elute_fw.recording import Recording
from elute_wire.messages import MAX_CHUNK_BYTES, RECORD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator
    from typing import Any

MAX_SAMPLES = 1 << 24
MAX_RECORDS = 65_000  # a host takes 65,536, which leaves room for the last peaks
WANDER_PARTS = 10_000  # one in so many of the run's length: half of what retention is held to


class BoardRun:
    def __init__(
        self, number: int, job: Job, header: "dict[str, Any]", recording: Recording, link: Link
    ) -> None:
        self.number = number
        self.job = job
        self.ended = False
        self.verdict: "str | None" = None
        self.extra_starts = 0
        self._late = header["late"]
        self.period_ns = header["period_ns"]
        self._recording = recording
        self._link = link
        self._lost_records = self._longest_gap = 0
        self._full: "str | None" = None  # why no more records should come
        self._gap_first = self._gap_size = 0
        self.plan_length(self.period_ns)
        settings = job.field("settings") or {}
        recording.clear()
        gc.collect()
        limits = header["lowest"], header["highest"]
        self._integrator: "Any" = Integrator(settings, self.period_ns, limits, self._add_peak)
        memo = job.field("memo") or b""
        self._add("begin", header)
        for at in range(0, len(memo), MAX_CHUNK_BYTES):
            self._add("memo", memo[at : at + MAX_CHUNK_BYTES])

    def plan_length(self, period_ns: int) -> None:
        wanted = (self.job.length_ms or MAX_LENGTH_MS) * 1_000_000 // period_ns + 1
        self.length = min(wanted, MAX_SAMPLES)
        self._at_length = "length" if self.job.length_ms and wanted <= MAX_SAMPLES else "limit"

    def take(self, block: "array[int]", n: int, bridged: bool) -> "str | None":
        """The per-sample path. Returns the reason to end the run, once there is one."""
        recording = self._recording
        first = recording.samples
        n = max(min(n, self.length - first), 0)
        if bridged:
            if not self._gap_size:
                self._gap_first = first
            self._gap_size += n
            self._integrator.mark_gap(n)
        elif self._gap_size:
            self._end_gap()
        recording.add_samples(block, n)
        self._link.send_samples(self.number, first, 1, block, n)
        self._integrator.feed(block, n)
        if first + n >= self.length:
            return self._at_length
        return self._full

    def _add_peak(self, peak: "list[int]") -> None:
        self._add("peak", peak)

    def _end_gap(self) -> None:
        self._add("gap", (self._gap_first, self._gap_size))
        self._longest_gap = max(self._longest_gap, self._gap_size)
        self._gap_size = 0

    def _add(self, name: str, value: "Any") -> None:
        recording = self._recording
        if recording.add_record(name, value):
            self._link.send(RECORD, recording.records - 1, {"run": self.number, name: value})
        else:
            self._lost_records += 1
        if recording.nearly_full() or recording.records >= MAX_RECORDS:
            self._full = "memory" if recording.nearly_full() else "limit"

    def end(self, reason: str, timing: "tuple[int, int, int]") -> None:
        """An error in the last peaks or the verdict must not cost the run."""
        period_ns, offset_us, wander_us = timing
        allowed_ns = period_ns * max(1, self._recording.samples // WANDER_PARTS)
        wandered = wander_us * 1000 > allowed_ns
        try:
            self._last_peaks(reason != "error")
            gc.collect()
            reason = "memory" if self._lost_records else reason
            limits = self.job.field("limits")
            if limits:
                self.verdict = "doubt"
                from elute_fw.verdict import judge  # only a board with limits pays its heap

                # The host's flags partial, clock-wander, late-start and second-start.
                planned = ("length",) if self.job.length_ms else ("host", "button")
                doubtful = any((reason not in planned, wandered, self._late, self.extra_starts))
                doubtful = doubtful or self._recording.table.dropped > 0
                self.verdict = judge(
                    limits, self._recording, period_ns, offset_us, doubtful, self._longest_gap
                )
        except Exception as error:
            self._link.send_traceback(error)
            reason = reason if self.verdict else "error"
        summary = {
            "by": reason,
            "samples": self._recording.samples,
            "period_ns": period_ns,
            "offset_us": offset_us,
            "wander_us": wander_us,
            "wandered": wandered,
            "extra_starts": self.extra_starts,
            "verdict": self.verdict,
        }
        self._add("end", summary)
        self.ended = True

    def _last_peaks(self, sound: bool) -> None:
        """On its own, since the caller's frame would keep the integrator from being collected."""
        integrator, self._integrator = self._integrator, None
        if self._gap_size:
            self._end_gap()
        if sound:
            integrator.finish()

    def record_body(self, index: int) -> "dict[str, Any]":
        name, value = self._recording.record(index)
        return {"run": self.number, name: value}

    def table_frames(self) -> "Iterator[memoryview]":
        for index in range(self._recording.records):
            yield self._link.frame(RECORD, index, self.record_body(index))

    def trace_frames(self) -> "Iterator[memoryview]":
        recording, first = self._recording, 0
        while first < recording.samples:
            first, step, n = recording.read_trace(first)
            yield self._link.samples_frame(self.number, first, step, recording.block, n)
            first += step * n
