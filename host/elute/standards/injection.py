"""One injection as the standards see it: its run, its named peaks and its method."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TypeVar

from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.statistics.decision import SIMPLE, Criterion
from elute.core.model import Peak, Phase, Run, Standard
from elute.standards.results import InjectionUsed, PeakUsed

P = TypeVar("P", bound=Peak)


@dataclass(frozen=True)
class OvenProgramme:
    start_degc: float
    end_degc: float
    rates_degc_per_s: tuple[float, ...]  # one for each ramp; none when isothermal
    duration_s: float


@dataclass(frozen=True)
class StatedMethod:
    """What a method states, of all that the standards ask about."""

    toml: str | None = None
    fingerprint: str | None = None
    standard: Standard | None = None
    column_kind: str | None = None
    length_mm: float | None = None
    diameter_mm: float | None = None
    phase: Phase | None = None
    detector: str = ""
    oven: OvenProgramme | None = None
    criterion: Criterion = SIMPLE


@dataclass(frozen=True)
class RunWanted:
    """A run that a worksheet or a column test names, and what to look for in it."""

    label: str
    reference: str  # a stored run's id, or a file
    expected: Sequence[str]
    retention_s: Mapping[str, float]


@dataclass(frozen=True)
class ReadAs:
    """How a run's file is read."""

    channel: str | None = None
    time_unit: str | None = None
    chart_speed: str | None = None


@dataclass(eq=False)
class Injection:
    """An opened run with its peaks named. It remembers which of them were used."""

    label: str
    reference: str
    run: Run
    named: Identified
    recorded: StatedMethod | None  # by the run's own method
    method: StatedMethod | None  # by the method that was asked for, else the run's own
    file: str | None
    read_as: ReadAs

    def __post_init__(self) -> None:
        self.peaks, self.notes = self.named.peaks, list(self.named.notes)
        self.used: list[tuple[str, Peak]] = []
        self.summed = False  # whether the result rests on its total area
        self._flags: dict[int, tuple[str, ...]] = {}
        self._sure: set[int] = set()

    def use(self, label: str, peak: Peak) -> None:
        """List the peak in the result."""
        if (label, peak) not in self.used:
            self.used.append((label, peak))

    def get(self, name_or_time: str) -> NamedPeak | None:
        found = self.named.get(name_or_time)
        return self._own(found) if found else None

    def find(self, name_or_time: str) -> NamedPeak:
        """As `get`, but the error says why there is no such peak."""
        return self._own(self.named.find(name_or_time))

    def as_found(self, peak: P) -> P:
        """With any doubt that arose in finding it, and without any that was settled."""
        settled = ("ambiguous", "expected") if id(peak) in self._sure else ()
        flags = self._flags.get(id(peak), peak.flags)
        return replace(peak, flags=tuple(flag for flag in flags if flag not in settled))

    def make_sure(self, peak: Peak) -> None:
        """Its name is known by other means."""
        self._sure.add(id(peak))

    def _own(self, found: NamedPeak) -> NamedPeak:
        """The finder may give a flagged copy; this is the very one in `peaks`."""
        own = next(p for p in self.peaks if (p.rt_s, p.area) == (found.rt_s, found.area))
        self._flags[id(own)] = found.flags
        return own

    @property
    def identity(self) -> object:
        """The same for one injection, be it stored, in a file, or in a copy of that file."""
        if self.run.trace:
            return hash(self.run.trace.signal.tobytes())
        return tuple((peak.rt_s, peak.area) for peak in self.peaks)

    @property
    def last_s(self) -> float:
        """When the record ends. A table does not say, and is taken to be whole."""
        trace = self.run.trace
        return trace.start_s + trace.duration_s if trace else float("inf")

    @property
    def unlisted_area(self) -> float:
        """What a table leaves out, where its percentages fall short of 100."""
        listed_pct = self.run.listed_pct or 100
        return sum(peak.area for peak in self.peaks) * (100 / listed_pct - 1)

    @property
    def possible_solvent(self) -> Peak | None:
        """A nameless peak that counts, has most of the area, and has next to nothing before it."""
        counted = [peak for peak in self.peaks if peak.in_total]
        largest = max(counted, key=lambda peak: peak.area, default=None)
        if largest is None or largest.name or "solvent" in {f for p in self.peaks for f in p.flags}:
            return None
        before = sum(peak.area for peak in counted if peak.rt_s < largest.rt_s)
        after = sum(peak.area for peak in counted if peak.rt_s > largest.rt_s)
        return largest if before < 0.01 * largest.area and 0 < after < largest.area else None

    def summary(self) -> InjectionUsed:
        run = self.run
        return InjectionUsed(
            label=self.label,
            id=run.id,
            file=self.file,
            **asdict(self.read_as),
            sha256=run.details.get("file", {}).get("sha256"),
            sample=run.sample,
            table_version=run.table.version if run.table else None,
            simulated=run.simulated,
            flags=run.flags,
            peaks=tuple(
                PeakUsed(name, p.rt_s, p.area, self.as_found(p).flags) for name, p in self.used
            ),
        )
