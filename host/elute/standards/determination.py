"""What a quantitation and a column test share: doubts, some checks, and the result's fields."""

from collections.abc import Sequence
from typing import Any

from elute.chemistry.identification.library import Library
from elute.chemistry.identification.totals import left_out_note, total_doubts
from elute.core.flags import Spoils, explain
from elute.core.model import Peak, Standard
from elute.language import Text, joined
from elute.language.numbers import minutes, number, unit_name
from elute.standards.clauses import STANDARDS
from elute.standards.findings import Findings, within
from elute.standards.injection import Injection, StatedMethod

_REAGENTS = {"alkanes": Text("the alkanes"), "mixture": Text("the test mixture's parts")}


def determination_fields(
    standard: Standard,
    found: Findings,
    injections: Sequence[Injection],
    method: StatedMethod | None,
) -> dict[str, Any]:
    """The fields of `Determination` that come from the findings and the runs."""
    named = {"standard": standard, "standard_title": STANDARDS[standard].title}
    return worked_fields(found, injections, method) | named


def worked_fields(
    found: Findings, injections: Sequence[Injection], method: StatedMethod | None
) -> dict[str, Any]:
    """The same for a `WorkedResult`, which has no standard."""
    _add_notes_of_runs(injections, found)
    _check_one_instrument(injections, found)
    return {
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
        named = [note for note in injection.notes if note not in idle]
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
    seen: dict[int, tuple[object, str]] = {}
    for injection in injections:
        if (own := injection.recorded) is None:
            continue
        stated = (own.column_kind, own.length_mm, own.diameter_mm, own.phase, own.detector)
        for key, value in enumerate(stated):
            if value and (first := seen.setdefault(key, (value, injection.label)))[0] != value:
                reason = Text(
                    "{one} and {other} have methods that name different columns or detectors.",
                    one=first[1],
                    other=injection.label,
                )
                return found.doubt("instrument", Text("One instrument"), "", reason)


def doubt_peak(injection: Injection, name: str, peak: Peak, found: Findings, *what: Spoils) -> None:
    """A flag that spoils any of `what` stops a pass. An edit is only noted."""
    peak = injection.as_found(peak)
    for flag in peak.flags:
        message = Text(
            "{label}: {name} at {time}: {doubt}.",
            label=injection.label,
            name=name,
            time=minutes(peak.rt_s),
            doubt=explain(flag),
        )
        if flag in peak.doubts(*what):
            found.doubt("peak", Text("Sound peaks"), "", message)
        elif flag == "edited":
            found.notes.append(message)


def doubt_run(injection: Injection, found: Findings, *what: Spoils) -> None:
    """As `doubt_peak`, for the flags of the run itself."""
    for flag in injection.run.doubts(*what):
        found.doubt("run", Text("Sound run"), "", joined([injection.label, explain(flag)], ": "))


def doubt_total(injection: Injection, found: Findings, added: Peak | None = None) -> None:
    """For a result that rests on the total area, of which the `added` standard is no part."""
    injection.summed = True
    peaks = [
        injection.as_found(p).left_out("internal-standard") if p is added else injection.as_found(p)
        for p in injection.peaks
    ]
    for reason in total_doubts(injection.run, peaks):
        found.doubt("whole_run", Text("Whole run"), "", joined([injection.label, reason], ": "))


def check_purity(
    standard: Standard, reagent: str, purity: float | None, library: Library, found: Findings
) -> None:
    """A reagent less pure than the standard asks for leaves the test undone."""
    rules = STANDARDS[standard]
    if purity is None or reagent not in rules.purity_pct:
        return
    called = _REAGENTS.get(reagent) or library.name(reagent)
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
