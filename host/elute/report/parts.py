"""The parts that every kind of report shares."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from elute.core.flags import explain, flag_key
from elute.core.model import Peak, Run, Standard
from elute.core.sample_list import LOT_DETAILS
from elute.language import Language, Text, harmless, joined, say, text_in
from elute.language.numbers import formatted
from elute.method import Method
from elute.report.conditions import Row
from elute.report.document import Block, Bullets, Facts, Figure, Paragraph, Section
from elute.standards.clauses import STANDARDS
from elute.version import __version__

TITLE = Text("Test report")
SIMULATED = Text("Simulated: not a real sample")
SUPERSEDED = Text("Superseded: the peaks, ladder or reference run have changed since this result")
SAMPLE = Text("Sample")
RUN = Text("Run")
VERDICT = Text("Verdict")
FLAGS = Text("Flags")
CHROMATOGRAM = Text("Chromatogram")
NOT_DETECTED_KEY = Text("n.d.: not detected.")
_SMALLEST_PCT = 0.01  # that two decimals show


@dataclass(frozen=True)
class Origin:
    """Which stored result a report shows."""

    result_id: int
    at: str
    software: str
    superseded: bool
    lot: Mapping[str, str] = field(default_factory=dict)  # its run's details, as they now stand

    def lot_rows(self) -> list[Row]:
        return [(label, self.lot[key]) for key, label in LOT_DETAILS.items() if key in self.lot]

    def banner(self, simulated: bool) -> str:
        return joined([SIMULATED if simulated else "", SUPERSEDED if self.superseded else ""], ". ")


def moment(stamp: datetime | str | None) -> str | None:
    if isinstance(stamp, str):
        stamp = datetime.fromisoformat(stamp)
    return stamp.strftime("%Y-%m-%d %H:%M %z").strip() if stamp else None


def share(pct: float | None) -> str:
    """An area %. "0.00" would claim a measurement that was not made."""
    if pct is None:
        return "–"
    if pct >= _SMALLEST_PCT:
        return formatted(pct, ".2f")
    return joined(["<", formatted(_SMALLEST_PCT, ".2f")], "\u00a0") if pct else Text("n.d.")


def footer(result_id: int) -> str:
    result = Text("result {result_id}", result_id=result_id)
    return joined([f"elute {__version__}", result], " · ")


def standard_row(standard: Standard | None) -> Row:
    label = Text("Standard")
    if standard is None:
        return label, None
    name = STANDARDS[standard].title
    return label, Text("computed as {name} describes", name=name)


def version_rows(method: Method | None, software: str, runs: Sequence[Run]) -> list[Row]:
    """What a second lab needs in order to get the same numbers."""
    integrators = {run.table.integrator_version for run in runs if run.table} - {None}
    firmwares = {run.details.get("device", {}).get("firmware") for run in runs} - {None}
    programs = [f"elute {software}"]
    programs += [Text("firmware {v}", v=v) for v in sorted(map(str, firmwares))]
    programs += [Text("integrator {v}", v=v) for v in sorted(map(str, integrators))]
    described = None
    if method:
        version = method.version
        described = joined(
            [
                method.name or "",
                Text("version {version}", version=version) if version else "",
                Text("fingerprint {fingerprint}", fingerprint=method.fingerprint),
            ]
        )
    return [
        (Text("Method"), described),
        (Text("Software"), joined(programs)),
    ]


def conditions_section(rows: Sequence[Row]) -> Section:
    return Section(Text("Conditions"), [Facts(rows)])


def missing_note(*groups: Sequence[Row]) -> list[str]:
    """Said at the top, so that nobody signs without noticing."""
    count = sum(value is None for rows in groups for _, value in rows)
    words = Text("Required items missing from this report: {count}.", count=count)
    return [words] if count else []


def figure(
    run: Run | None,
    peaks: Sequence[Peak],
    labels: Sequence[str],
    caption: str,
    language: Language,
    enlarge: bool = True,
) -> Block:
    if run is None:
        return Paragraph(
            Text("A chromatogram is missing: its file has moved or changed since the result.")
        )
    if run.trace is None or len(run.trace.signal) < 2:
        return Paragraph(
            Text("{sample}: the peaks come from a table. Attach the chart.", sample=run.sample)
        )
    from elute.report.figures import chromatogram, to_svg  # matplotlib is slow to import

    said = [harmless(say(label, language)) for label in labels]
    return Figure(to_svg(chromatogram(run.trace, peaks, said, language, enlarge)), caption)


def flag_list(flags: Iterable[str]) -> list[Block]:
    items = flag_key(flags)
    return [Bullets(items)] if items else []


def notes_section(notes: Iterable[str], runs: Sequence[Run]) -> Section:
    """The result's notes, then each run's doubts and manual edits."""
    items = list(notes)
    for run in runs:
        name = run.id or run.sample
        doubts = [explain(flag) for flag in run.flags if flag != "simulated"]
        items += [joined([name, doubt], ": ") for doubt in doubts]
        for edit in run.table.edits if run.table else ():
            action, reason = str(edit.get("action")), edit.get("reason")
            words = Text(
                "{name}: manual edit ({action}). Reason: {reason}",
                name=name,
                action=_EDITS.get(action, action),
                reason=reason,
            )
            items.append(words)
    return Section(Text("Notes"), [Bullets([*dict.fromkeys(items)])] if items else [])


_EDITS = {
    "move": text_in("edit", "move"),
    "baseline": text_in("edit", "baseline"),
    "split": text_in("edit", "split"),
    "merge": text_in("edit", "merge"),
    "add": text_in("edit", "add"),
    "delete": text_in("edit", "delete"),
    "rename": text_in("edit", "rename"),
}
