"""From a run's parts to a `Run`, with every doubt about it flagged."""

import hashlib
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Counts, Peak, PeakTable, Run, Trace
from elute.device.bodies import Begin
from elute.device.job import CountScale, Memo, volts
from elute.device.parts import Parts
from elute.integration import peak_from_ints
from elute.language import Text

UNTHINNED_END_SAMPLES = 1024

_ENDINGS = {
    "host": Text("it was stopped from the computer"),
    "button": Text("it was stopped with the button"),
    "limit": Text("it reached the longest run allowed"),
    "memory": Text("its peaks filled the board's memory"),
    "adc-missing": Text("the ADC stopped answering"),
    "adc-stuck": Text("the ADC stopped converting"),
}
_FAILED = Text("the firmware failed")


def key_of(parts: Parts) -> str:
    """The same for every copy of one injection, so that a lab stores it once."""
    begin = parts.begin
    assert begin
    moment = f"{begin.boot} {begin.job} {begin.uptime_ms} {begin.time_ms}".encode()
    return f"board:{begin.device.id}:{parts.number}:{hashlib.sha256(moment).hexdigest()[:16]}"


@lru_cache(maxsize=16)
def _memo(packed: bytes) -> Memo:
    return Memo.unpack(packed) or Memo()


class View:
    """A run's parts in seconds and the signal's unit. It needs the `begin` record."""

    def __init__(self, parts: Parts) -> None:
        assert parts.begin
        self.parts = parts
        self.begin: Begin = parts.begin
        self._peaks: tuple[Peak, ...] = ()
        self._peaks_timed_by = parts.end

    @property
    def memo(self) -> Memo:
        return _memo(self.parts.memo)

    @property
    def scale(self) -> CountScale:
        return self.memo.scale or volts(self.begin.device)

    @property
    def interval_s(self) -> float:
        return (self.parts.end or self.begin).period_ns / 1e9

    @property
    def start_s(self) -> float:
        return self.scale.start_s + (self.parts.end.offset_us / 1e6 if self.parts.end else 0)

    @property
    def sample(self) -> str:
        name, begin = self.memo.sample, self.begin
        if not name:
            return f"Run {self.parts.number} of board {begin.device.id[-4:]}"
        if begin.stored:  # its runs span power cuts, so only the board's own count is unique
            return f"{name}, run {self.parts.number}"
        return name if begin.count == 1 else f"{name} #{begin.index + 1}"

    def signal(self, since: int) -> NDArray[np.float64]:
        return self.scale.offset + self.parts.values(since) * self.scale.unit_per_count

    def peaks(self) -> tuple[Peak, ...]:
        if self._peaks_timed_by is not self.parts.end:  # the end brings the run's mean period
            self._peaks, self._peaks_timed_by = (), self.parts.end
        scale = self.scale
        self._peaks += tuple(
            peak_from_ints(peak, self.interval_s, self.start_s, scale.unit_per_count, scale.offset)
            for peak in self.parts.peaks[len(self._peaks) :]
        )
        return tuple(sorted(self._peaks, key=lambda peak: peak.rt_s))

    def trace(self) -> Trace | None:
        """Where only a stretch is thinned, straight lines join the samples that are left of it."""
        parts, exact, values = self.parts, self.parts.exact(), self.parts.values()
        thin = self.thinned()
        # The few unthinned samples that a board keeps at the end are not worth a finer grid.
        throughout = thin and thin[0] == 0 and exact[-1] - thin[1] <= UNTHINNED_END_SAMPLES
        step = parts.step if throughout else 1
        if len(exact) < 2 or exact[-1] < step:
            return None
        line = np.interp(np.arange(0, exact[-1] + 1, step), exact, values[exact])
        values, scale, begin = np.rint(line).astype(np.int32), self.scale, self.begin
        counts = Counts(
            values,
            scale.unit_per_count,
            scale.offset,
            begin.period_ns * step,
            (begin.lowest, begin.highest),
            scale.start_s,
        )
        gaps = ((first // step, -(-size // step)) for first, size in parts.gaps if size > 0)
        return Trace(
            scale.offset + values * scale.unit_per_count,
            self.interval_s * step,
            self.start_s,
            scale.unit,
            counts,
            tuple((at, min(n, len(values) - at)) for at, n in gaps if 0 <= at < len(values)),
        )

    def thinned(self) -> tuple[int, int] | None:
        """The samples between which some never came."""
        exact = self.parts.exact()
        holes = np.flatnonzero(np.diff(exact) > 1)
        return (int(exact[holes[0]]), int(exact[holes[-1] + 1])) if len(holes) else None


def build_run(parts: Parts, boot: str, booted_at: datetime, final: bool) -> Run:
    """`boot` and `booted_at` are the board's present power-up, which dates the runs made in it.

    `final` says that the board has no more of the run to give.
    """
    view = View(parts)
    begin, end = view.begin, parts.end
    trace, thinned = view.trace(), view.thinned()
    started_at = None
    if begin.time_ms is not None:
        started_at = datetime.fromtimestamp(begin.time_ms / 1e3, UTC).astimezone()
    elif begin.boot == boot and abs(begin.uptime_ms) < 1 << 40:
        started_at = booted_at + timedelta(milliseconds=begin.uptime_ms)
    cut_short = _why_partial(parts)
    doubts = {
        "partial": cut_short,
        "thinned": thinned,
        "trace-lost": final and parts.lacks_samples,
        "gap": parts.gaps,
        "clock-wander": end and end.wandered,
        "late-start": begin.late,
        "second-start": end and end.extra_starts,
        "time-unknown": started_at is None,
    }
    notes = [cut_short] if cut_short else []
    if started_at is None:
        notes.append(_undated(begin, view.memo))
    board = {
        "run": parts.number,
        "boot": begin.boot,
        "uptime_s": begin.uptime_ms / 1e3,
        "job": begin.job,
        "started_by": begin.by,
        "ended_by": end and end.by,
        "verdict": end and end.verdict,
        "thinned_s": thinned and [view.start_s + at * view.interval_s for at in thinned],
    }
    return Run(
        sample=view.sample,
        origin="emulator" if begin.device.engine else "board",
        trace=trace,
        table=PeakTable(view.peaks(), "device", begin.device.integrator, view.memo.method_toml),
        started_at=started_at and started_at.replace(microsecond=0),
        method_toml=view.memo.method_toml,
        flags=tuple(flag for flag, raised in doubts.items() if raised),
        notes=tuple(notes),
        details=view.memo.source | {"device": begin.device.details(), "board": board},
        table_unit=view.scale.unit,
    )


def _why_partial(parts: Parts) -> Text | None:
    assert parts.begin
    if parts.end is None or parts.malformed:
        return Text(
            "The rest of this run never came from the board, so its last peaks are missing."
        )
    if parts.given_up:
        return Text(
            "About {count} early peaks are missing. The board ran short of memory, and gave them "
            "up after sending them to a program that did not finish the run.",
            count=parts.given_up,
        )
    if parts.lacks_samples:
        return Text("The peak table is whole, but not all of the trace came from the board.")
    planned = ("length",) if parts.begin.length_ms else ("host", "button")
    if parts.end.by in planned:
        return None
    cause = _ENDINGS.get(parts.end.by, _FAILED)
    return Text("The run ended early: {cause}.", cause=cause)


def _undated(begin: Begin, memo: Memo) -> Text:
    minutes = begin.uptime_ms / 60_000
    after = ""
    if memo.made_at:
        after = Text(", some time after {made_at}", made_at=memo.made_at)
    return Text(
        "The run's date and time are unknown: the board lost power before a computer told it the "
        "time. It began {minutes:.1f} min after the board was switched on{after}.",
        minutes=minutes,
        after=after,
    )
