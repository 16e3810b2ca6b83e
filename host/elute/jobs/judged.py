"""What a quantitation and a column test share: their runs, some checks, and the result's form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.identification.totals import left_out_note
from elute.core.flags import explain
from elute.core.model import Peak, Standard
from elute.data import builtin_library
from elute.jobs.identify import identify
from elute.jobs.runs import Options, method_of, open_run, typed_path
from elute.lab import Lab
from elute.language import Text, joined
from elute.language.numbers import minutes, number, unit_name
from elute.method import Method
from elute.standards.clauses import STANDARDS
from elute.standards.findings import Findings, within
from elute.standards.results import (
    InjectionUsed,
    PeakUsed,
)

# The flags that stop a pass, by what the peak is used for.
SPOIL_A_TOTAL = ("clipped", "gap")
SPOIL_A_SHAPE = (*SPOIL_A_TOTAL, "cut", "ambiguous")
SPOIL_AN_AREA = (*SPOIL_A_SHAPE, "shoulder", "unresolved")
SOUND_PEAKS = Text("Sound peaks")
_REAGENTS = {
    "alkanes": Text("the alkanes"),
    "mixture": Text("the test mixture's parts"),
}


@dataclass(frozen=True)
class Source:
    """Where runs are looked for, and how their peaks are named."""

    lab: Lab
    folder: Path
    method: Method | None
    options: Options
    channel: str | None = None
    time_unit: str | None = None
    chart_speed: str | None = None


class Injection:
    """An opened run with its peaks named. It remembers which of them were used."""

    def __init__(
        self,
        label: str,
        reference: str,
        source: Source,
        expected: Sequence[str],
        retention_s: Mapping[str, float],
    ) -> None:
        self.label, self.source, self.reference = label, source, reference
        self.run = open_run(
            reference,
            source.lab,
            method=source.method,
            channel=source.channel,
            time_unit=source.time_unit,
            chart_speed=source.chart_speed,
            folder=source.folder,
        )
        self.method = source.method or method_of(self.run)
        self.named = identify(
            self.run,
            source.lab,
            method=self.method,
            options=source.options,
            expected=tuple(expected),
            retention_s=dict(retention_s),
            folder=source.folder,
        )
        self.peaks = self.named.peaks
        self.used: dict[str, Peak] = {}
        self.summed = False  # whether the result rests on its total area
        self._flags: dict[int, tuple[str, ...]] = {}
        self._sure: set[int] = set()

    def get(self, name_or_time: str) -> NamedPeak | None:
        found = self.named.get(name_or_time)
        return self._own(found) if found else None

    def find(self, name_or_time: str) -> NamedPeak:
        """As `get`, but the error says why there is no such peak."""
        return self._own(self.named.find(name_or_time))

    def flags_of(self, peak: Peak) -> tuple[str, ...]:
        """With any doubt that arose in finding it."""
        settled = ("ambiguous", "expected") if id(peak) in self._sure else ()
        return tuple(f for f in self._flags.get(id(peak), peak.flags) if f not in settled)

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
        run, source = self.run, self.source
        file = None if run.id else typed_path(self.reference, source.folder)
        return InjectionUsed(
            label=self.label,
            id=run.id,
            file=str(file.resolve()) if file else None,
            channel=source.channel,
            time_unit=source.time_unit,
            chart_speed=source.chart_speed,
            sha256=run.details.get("file", {}).get("sha256"),
            sample=run.sample,
            table_version=run.table.version if run.table else None,
            simulated=run.simulated,
            flags=run.flags,
            peaks=tuple(
                PeakUsed(name, p.rt_s, p.area, self.flags_of(p)) for name, p in self.used.items()
            ),
        )


def judged_fields(
    standard: Standard, found: Findings, injections: Sequence[Injection], method: Method | None
) -> dict[str, Any]:
    """The fields of `Determination` that come from the findings and the runs."""
    _add_notes_of_runs(injections, found)
    _check_one_instrument(injections, found)
    return {
        "standard": standard,
        "standard_title": STANDARDS[standard].title,
        "verdict": found.verdict,
        "reasons": found.reasons,
        "notes": tuple(found.notes),
        "simulated": any(injection.run.simulated for injection in injections),
        "figures": tuple(found.figures),
        "checks": tuple(found.checks),
        "working": tuple(found.working),
        "tables": tuple(found.tables),
        "runs": tuple(injection.summary() for injection in injections),
        "method_toml": method.toml if method else None,
    }


def _add_notes_of_runs(injections: Sequence[Injection], found: Findings) -> None:
    """Each note once, with the runs that it is about unless it is about them all."""
    about: dict[str, list[str]] = {}
    for injection in injections:
        run = injection.run
        flags = [explain(flag) for flag in run.flags if flag != "simulated"]
        idle = [] if injection.summed else left_out_note(injection.peaks)
        named = [note for note in injection.named.notes if note not in idle]
        for note in dict.fromkeys((*run.notes, *named, *flags)):
            about.setdefault(note, []).append(injection.label)
        if speed := run.chart_speed_mm_per_s:
            found.note(
                Text(
                    "Lengths along the chart were turned into seconds, at {speed} mm/min.",
                    speed=number(60 * speed, trim=True),
                )
            )
    for note, labels in about.items():
        found.notes.append(
            joined([joined(labels) if len(labels) < len(injections) else "", note], ": ")
        )


def _check_one_instrument(injections: Sequence[Injection], found: Findings) -> None:
    """Runs from two columns or two detectors do not add up to one result."""
    seen: dict[str, tuple[object, str]] = {}
    for injection in injections:
        if (method := method_of(injection.run)) is None:
            continue
        stated = method.column.model_dump(
            include={"kind", "length_mm", "inner_diameter_mm", "phase"}
        )
        stated["detector"] = (method.instrument.detector or "").casefold()
        for key, value in stated.items():
            if value and (first := seen.setdefault(key, (value, injection.label)))[0] != value:
                reason = Text(
                    "{one} and {other} have methods that name different columns or detectors.",
                    one=first[1],
                    other=injection.label,
                )
                return found.doubt("instrument", Text("One instrument"), "", reason)


def doubt_flags(
    injection: Injection, name: str, peak: Peak, found: Findings, spoil: Sequence[str]
) -> None:
    """A peak with one of the flags in `spoil` cannot give a pass. An edit is only noted."""
    for flag in injection.flags_of(peak):
        message = Text(
            "{label}: {name} at {time}: {doubt}.",
            label=injection.label,
            name=name,
            time=minutes(peak.rt_s),
            doubt=explain(flag),
        )
        if flag in spoil:
            found.doubt("peak", SOUND_PEAKS, "", message)
        elif flag == "edited":
            found.notes.append(message)


def use_whole_run(injection: Injection, found: Findings) -> None:
    """For a result that rests on all of a run's peaks."""
    injection.summed = True
    for flag in ("partial", "no-areas"):
        if flag in injection.run.flags:
            reason = joined([injection.label, explain(flag)], ": ")
            found.doubt("whole_run", Text("Whole run"), "", reason)


def check_purity(standard: Standard, reagent: str, purity: float | None, found: Findings) -> None:
    """A reagent less pure than the standard asks for leaves the test undone."""
    rules = STANDARDS[standard]
    if purity is None or reagent not in rules.purity_pct:
        return
    called = _REAGENTS.get(reagent) or builtin_library().name(reagent)
    name = Text("Purity of {reagent}", reagent=called)
    least, clause = rules.purity_pct[reagent], rules.clauses["reagents"]
    found.checks.append(
        within("purity", name, clause, 100 * purity, least=least, unit="%", otherwise="incomplete")
    )


def check_column_size(
    standard: Standard, length_mm: float | None, diameter_mm: float | None, found: Findings
) -> None:
    """A column outside the standard's sizes gets a warning, and no more."""
    rules = STANDARDS[standard]
    millimetres = (1, unit_name("mm"))
    long = millimetres if standard == "iso-7358" else (1000, unit_name("m"))
    length = Text("Column length")
    diameter = Text("Column inner diameter")
    for name, size_mm, (least, most), (per_unit, unit) in (
        (length, length_mm, rules.length_mm, long),
        (diameter, diameter_mm, rules.diameter_mm, millimetres),
    ):
        if size_mm is not None:
            limits = {"least": least / per_unit, "most": most / per_unit, "unit": unit}
            warn(rules.clauses["column"], name, size_mm / per_unit, found, **limits)


def warn(clause: str, name: str, value: float, found: Findings, **limits: Any) -> None:
    """A note where a value is outside what the standard describes. It leaves the verdict alone."""
    check = within("", name, clause, value, **limits)
    if check.verdict != "pass":
        found.note(
            Text(
                "{name} is {shown}; clause {clause} asks for {limit}.",
                name=name,
                shown=check.shown,
                limit=check.limit,
                clause=clause,
            )
        )
