"""What a run is made of. Every part of the host speaks in these types."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from elute.core.flags import AUDIT_FLAGS, PEAK_FLAGS, RUN_FLAGS, Spoils, spoiling
from elute.core.jsonable import jsonable
from elute.core.shares import shares_u

Verdict = Literal["pass", "fail", "incomplete"]
Phase = Literal["dimethylsilicone", "5phenyl", "peg"]
Standard = Literal["iso-7609", "iso-7359", "gost-14618.5", "iso-7358"]

# The fields of a `Run` that are copied into its details, by their keys there.
SCALE_FIELDS = {"unit": "table_unit"} | {
    name: name for name in ("listed_pct", "area_from", "chart_speed_mm_per_s", "vendor_area_factor")
}


@dataclass(frozen=True, eq=False)
class Counts:
    """The integers that the integrator sees: signal = offset + values × unit_per_count."""

    values: NDArray[np.int32]
    unit_per_count: float
    offset: float
    period_ns: int  # the period that the integrator was given, as known when the run began
    limits: tuple[int, int]  # the ADC's lowest and highest codes, where it clips
    start_s: float = 0.0  # the time that the integrator took sample 0 to have, for its timed events


@dataclass(frozen=True, eq=False)
class Trace:
    """An evenly sampled detector signal. Sample i lies at start_s + i × interval_s."""

    signal: NDArray[np.float64]
    interval_s: float
    start_s: float = 0.0
    unit: str = ""  # empty where the source does not say
    counts: Counts | None = None  # kept for a board's run, so that it re-integrates to the bit
    gaps: tuple[tuple[int, int], ...] = ()  # first sample and length of each bridged stretch

    @property
    def times_s(self) -> NDArray[np.float64]:
        return self.start_s + np.arange(len(self.signal), dtype=np.float64) * self.interval_s

    @property
    def duration_s(self) -> float:
        return max(len(self.signal) - 1, 0) * self.interval_s

    def outline(self, from_s: float | None, to_s: float | None, points: int) -> NDArray[np.intp]:
        """At most `points` samples to draw: the extremes of each stretch, so no peak is lost."""
        last = len(self.signal) - 1

        def place(time_s: float) -> float:
            return min(max((time_s - self.start_s) / self.interval_s, 0), last)

        first = 0 if from_s is None else math.floor(place(from_s))
        values = self.signal[first : (last if to_s is None else math.ceil(place(to_s))) + 1]
        if len(values) <= points:
            return first + np.arange(len(values))
        width = math.ceil(len(values) / (points // 2 - 1))
        stretches = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
        starts = np.arange(len(stretches)) * width
        lows, highs = starts + stretches.argmin(1), starts + stretches.argmax(1)
        return first + np.unique(np.concatenate([lows, highs, [0, len(values) - 1]]))


@dataclass(frozen=True)
class Peak:
    """One peak. Heights are in the trace's unit, areas in that unit × s; None is "not measured"."""

    rt_s: float
    area: float  # below zero for a negative peak
    height: float | None = None
    start_s: float | None = None
    end_s: float | None = None
    code: str = ""  # how the baseline starts and ends
    flags: tuple[str, ...] = ()  # keys of `elute.core.flags.PEAK_FLAGS`
    baseline: tuple[tuple[float, float], ...] = ()  # (time_s, signal) corners, start to end
    width_half_s: float | None = None
    front_half_s: float | None = None  # front edge to apex, at half height
    back_half_s: float | None = None
    width_base_s: float | None = None  # between the tangents at the inflection points
    tailing: float | None = None  # width at 5 % height over twice its front part
    signal_to_noise: float | None = None
    valley_s: float | None = None  # the lowest point before the next peak, where they are fused
    valley_height: float | None = None  # above the baseline
    name: str | None = None  # given by a person or a vendor's table, not by the index library
    # The half-width of the area's 95 % interval. It follows from the rest, and from the trace.
    area_u: float | None = field(default=None, compare=False)
    curve: tuple[tuple[float, float], ...] = ()  # a fitted peak's (time_s, height above baseline)

    def doubts(self, *what: Spoils) -> tuple[str, ...]:
        """Its flags that spoil any of these."""
        return spoiling(self.flags, what, PEAK_FLAGS)


@dataclass(frozen=True)
class PeakTable:
    """One version of a run's peaks, in order of retention."""

    peaks: tuple[Peak, ...]
    origin: Literal["device", "host", "vendor", "typed"]
    integrator_version: int | None = None
    method_toml: str | None = None  # the method that it was integrated with
    edits: tuple[Mapping[str, Any], ...] = ()  # manual edits applied, each with its reason
    version: int | None = None  # counts from 1 within a stored run
    unfitted: tuple[Peak, ...] = ()  # in a fitted table, the peaks as they were before the fit


@dataclass(frozen=True, eq=False)
class Run:
    """One injection. A table typed from chart paper is a run with no trace."""

    sample: str
    origin: Literal["board", "emulator", "file", "table"]
    trace: Trace | None = None
    table: PeakTable | None = None  # the table in force; None for a trace not yet integrated
    vendor_table: PeakTable | None = None
    started_at: datetime | None = None
    method_toml: str | None = None  # the method that it was recorded or imported with
    flags: tuple[str, ...] = ()  # keys of `elute.core.flags.RUN_FLAGS`
    notes: tuple[str, ...] = ()  # what was assumed in reading it
    details: Mapping[str, Any] = field(default_factory=dict)  # where it came from, as plain JSON
    id: str | None = None  # such as "R12", once stored
    # What a table says of its own numbers. `SCALE_FIELDS` lists these.
    table_unit: str = ""  # of the heights, where there is no trace to say it
    listed_pct: float | None = None  # of the run's area, where a table lists only some peaks
    area_from: str | None = None  # "typed", "percent", or the rule that a ruler's areas follow
    chart_speed_mm_per_s: float | None = None
    vendor_area_factor: float | None = None  # None where the vendor's areas are in no known unit
    audit_notes: tuple[str, ...] = ()  # those of the notes that the audit added

    def __post_init__(self) -> None:
        """Labs store the `SCALE_FIELDS` among the details, and users' programs read them there."""
        for key, name in SCALE_FIELDS.items():
            if value := getattr(self, name) or self.details.get(key):
                object.__setattr__(self, name, value)
                object.__setattr__(self, "details", {**self.details, key: value})

    def doubts(self, *what: Spoils) -> tuple[str, ...]:
        """Its flags that spoil any of these. A table that says how much it lacks has a total."""
        flags = [flag for flag in self.flags if not (flag == "some-peaks" and self.listed_pct)]
        return spoiling(flags, what, RUN_FLAGS)

    def without_audit(self) -> "Run":
        """A table with no trace cannot be audited again, so it keeps what was found."""
        if self.trace is None:
            return self
        flags = tuple(flag for flag in self.flags if flag not in AUDIT_FLAGS)
        notes = tuple(note for note in self.notes if note not in self.audit_notes)
        return replace(self, flags=flags, notes=notes, audit_notes=())

    @property
    def longest_gap(self) -> tuple[float, float] | None:
        """The start and the length, in seconds, of the longest stretch of bridged samples."""
        if not (self.trace and self.trace.gaps):
            return None
        first, count = max(self.trace.gaps, key=lambda gap: gap[1])
        return self.trace.start_s + first * self.trace.interval_s, count * self.trace.interval_s

    @property
    def simulated(self) -> bool:
        return self.origin == "emulator" or "simulated" in self.flags

    @property
    def peaks(self) -> tuple[Peak, ...]:
        return self.table.peaks if self.table else ()

    @property
    def unit(self) -> str:
        return self.trace.unit if self.trace else self.table_unit


def peak_rows(peaks: Sequence[Peak]) -> list[dict[str, Any]]:
    """The peaks as JSON rows, each with its share of the total area."""
    total = sum(abs(peak.area) for peak in peaks)
    return [
        jsonable(peak)
        | {"area_pct": 100 * abs(peak.area) / total if total else 0.0, "area_pct_u": u}
        for peak, u in zip(peaks, shares_u(peaks, total), strict=True)
    ]
