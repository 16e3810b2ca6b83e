"""Opening an alkane ladder from a stored run, a run's file or a table, and marking one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

from elute.chemistry.analysis import FoundAlkane, LadderCheck
from elute.chemistry.identification.totals import find_solvent
from elute.chemistry.retention import ladder_numbering
from elute.chemistry.retention.indices import Alkane, Ladder
from elute.chemistry.retention.ladder_numbering import Numbering, renumbered
from elute.chemistry.retention.ladder_pattern import find_alkanes
from elute.core.errors import InputError
from elute.core.model import Peak, Run
from elute.core.units import parse_time_s
from elute.data import builtin_library
from elute.formats.tabular.columns import RETENTION, Column, Row, has_columns, read_table
from elute.jobs.options import DEFAULTS, MAX_CARBON, Options
from elute.jobs.paths import typed_file
from elute.jobs.runs import method_of, open_run
from elute.lab import Lab
from elute.lab.runs import RunSummary
from elute.language import Text, joined
from elute.language.numbers import minutes

if TYPE_CHECKING:
    from elute.method import Method

MARK = "ladder"
_CARBON = Column(
    "carbon",
    (
        *("carbon", "carbons", "carbon number", "carbon atoms", "carbon no", "alkane", "n alkane"),
        *("число атомов углерода", "атомов углерода", "углерод", "алкан", "н алкан"),
    ),
)


@dataclass(frozen=True)
class OpenLadder:
    source: str
    ladder: Ladder
    notes: tuple[str, ...] = ()
    others: tuple[Ladder, ...] = ()  # other numberings that fit what the user said
    run: Run | None = None  # None for a table
    numbered: bool = True

    @property
    def check(self) -> LadderCheck:
        known = self.numbered
        alkanes = (FoundAlkane(a.carbon if known else None, a.rt_s) for a in self.ladder.alkanes)
        missing = self.ladder.missing if known else ()
        run_id = self.run.id if self.run else None
        return LadderCheck(self.source, run_id, tuple(alkanes), missing, self.notes, known)

    def require_numbers(self) -> "OpenLadder":
        if self.numbered:
            return self
        first, *_, last = self.ladder.alkanes
        raise InputError(
            Text(
                "{source} has {count} alkanes, from {first} to {last}, but nothing says which they "
                "are.\nGive --first-carbon for the one at {first}; `elute ladder` lists them.",
                source=self.source,
                count=len(self.ladder.alkanes),
                first=minutes(first.rt_s),
                last=minutes(last.rt_s),
            )
        )


def check_ladder(
    reference: str | Path | Run,
    lab: Lab,
    options: Options = DEFAULTS,
    oil: str | Run | None = None,
    method: "Method | None" = None,
) -> LadderCheck:
    """`oil` is the oil's own run, where the alkanes were added to it."""
    peaks = open_run(oil, lab, method=method, **options.reading).peaks if oil else ()
    return open_ladder(reference, lab, options, method, peaks).check


def mark_ladder(
    run_id: str,
    lab: Lab,
    options: Options = DEFAULTS,
    oil: str | Run | None = None,
    method: "Method | None" = None,
) -> LadderCheck:
    """Remember a stored run's alkanes as shown, so that naming the run is enough from now on."""
    peaks = open_run(oil, lab, method=method).peaks if oil else ()
    found = open_ladder(lab.run(run_id), lab, options, method, peaks).require_numbers()
    alkanes = [[alkane.carbon, alkane.rt_s] for alkane in found.ladder.alkanes]
    with lab.transaction():
        lab.set_mark(run_id, MARK, {"first_carbon": alkanes[0][0], "alkanes": alkanes})
        lab.withdraw_misnumbered(run_id, {each.rt_s: each.carbon for each in found.ladder.alkanes})
    return found.check


def unmark_ladder(run_id: str, lab: Lab) -> None:
    lab.set_mark(run_id, MARK, None)


def marked_ladders(lab: Lab) -> list[RunSummary]:
    return lab.find_runs(mark=MARK)


def open_ladder(
    reference: str | Path | Run,
    lab: Lab,
    options: Options,
    method: "Method | None" = None,
    oil: Sequence[Peak] = (),
    folder: Path = Path(),
) -> OpenLadder:
    if not isinstance(reference, Run):
        path = typed_file(reference, folder)
        if path and has_columns(path, [_CARBON, RETENTION]):
            return _unless_renumbered(_read_table(path, options.time_unit), options)
    run = open_run(reference, lab, method=method, folder=folder, **options.reading)
    source = run.id or run.details.get("file", {}).get("name") or run.sample
    mark = lab.marks(run.id).get(MARK) if run.id else None
    if mark and not options.alkane and options.first_carbon in (None, mark["first_carbon"]):
        ladder = Ladder(tuple(Alkane(*alkane) for alkane in mark["alkanes"]))
        if options.carbon_step is None:
            return OpenLadder(source, ladder, run=run)
    if len(named := _named_alkanes(run)) > 2 or len(named) == len(run.peaks) == 2:
        ladder = _in_order(named, source)
        return _unless_renumbered(OpenLadder(source, ladder, run.notes, run=run), options)
    found = _from_pattern(run, source, options, method, oil)
    return replace(
        found, notes=(*run.notes, *found.notes, *_gap_notes(found), *_crowd_notes(found))
    )


def _from_pattern(
    run: Run, source: str, options: Options, method: "Method | None", oil: Sequence[Peak]
) -> OpenLadder:
    peaks = [replace(p, area=1.0) for p in run.peaks] if "no-areas" in run.flags else run.peaks
    series = find_alkanes(peaks, oil)
    if series is None:
        raise InputError(
            Text(
                "No series of alkanes was found among the {count} peaks of {source}.\n"
                "Is it the ladder's run? If so, give its times as a table (carbon, rt_min), or the "
                "oil's own run as `elute ladder --oil`.",
                count=len(peaks),
                source=source,
            )
        )
    methods = [each for each in (method_of(run), method) if each]
    first = options.first_carbon or _first_of([m.analysis.first_carbon for m in methods[::-1]])
    step = options.carbon_step or _first_of([m.analysis.carbon_step for m in methods[::-1]])
    named = _named_alkanes(run) if not options.first_carbon else []
    anchor = _parse_alkane(options.alkane) if options.alkane else next(iter(named), None)
    if anchor:
        numbering = ladder_numbering.number_from_anchor(series, anchor, step or 1)
    elif first:
        numbering = _number(series, first, step, _solvent(peaks), _first_ramp(methods))
    else:
        return OpenLadder(source, series, run=run, numbered=False)
    return OpenLadder(source, numbering.ladder, numbering.notes, numbering.others, run)


def _number(
    series: Ladder, first: int, step: int | None, solvent: Peak | None, ramp: Sequence[float] | None
) -> Numbering:
    if step or first % 2:
        return ladder_numbering.number_from_first(series, first, step or 1, solvent)
    even = ladder_numbering.looks_even_only(series, first, ramp)
    numbering = ladder_numbering.number_from_first(series, first, 2 if even else 1, solvent)
    others = (*numbering.others, renumbered(series, first, 1 if even else 2))
    return Numbering(numbering.ladder, numbering.notes + (_EVEN_ONLY,) * even, others)


_EVEN_ONLY = Text(
    "By their spacing the alkanes were taken to be even-only; --carbon-step 1 overrides this."
)


def _first_of(values: Sequence[int | None]) -> int | None:
    return next(filter(None, values), None)


def _solvent(peaks: Sequence[Peak]) -> Peak | None:
    flagged = [peak for peak in peaks if "solvent" in peak.flags]
    return max(flagged, key=lambda peak: peak.area) if flagged else find_solvent(peaks, None, None)


def _first_ramp(methods: Sequence["Method"]) -> tuple[float, float, float] | None:
    for oven in (method.oven for method in methods if method.oven and method.oven.ramps):
        rate = oven.ramps[0].rate_degc_per_s
        return oven.hold_s, oven.hold_s + (oven.ramps[0].to_degc - oven.start_degc) / rate, rate
    return None


def _gap_notes(found: OpenLadder) -> list[str]:
    alkanes = found.ladder.alkanes
    steps = [after.carbon - before.carbon for before, after in pairwise(alkanes)]
    gaps = [
        joined([minutes(before.rt_s), minutes(after.rt_s)], " … ")
        for step, (before, after) in zip(steps, pairwise(alkanes), strict=True)
        if step > min(steps)
    ]
    return (
        [Text("The spacing shows that the ladder lacks a member in: {gaps}.", gaps=joined(gaps))]
        if gaps
        else []
    )


def _crowd_notes(found: OpenLadder) -> list[str]:
    """The pattern is least sure where other peaks are as large as the alkanes."""
    peaks = found.run.peaks if found.run else ()
    members_s = {alkane.rt_s for alkane in found.ladder.alkanes}
    typical = median(peak.area for peak in peaks if peak.rt_s in members_s)
    others = [p for p in peaks if p.rt_s not in members_s and typical / 2 < p.area < 10 * typical]
    note = Text(
        "The alkanes were picked from among {count} other peaks of their size. Check them, the "
        "first above all.",
        count=len(others),
    )
    return [note] if len(others) > len(members_s) / 4 else []


def _named_alkanes(run: Run) -> list[Alkane]:
    """Those that a person or a vendor's table named. An alkane as solvent is no member."""
    found = []
    for peak in run.peaks:
        compound = builtin_library().find(peak.name or "")
        if compound and compound.carbon and peak is not _solvent(run.peaks):
            found.append(Alkane(compound.carbon, peak.rt_s))
    return found


def _parse_alkane(typed: str) -> Alkane:
    found = re.fullmatch(r"\s*[CcСс]?(\d{1,2})\s*(?:=|@|at)(.+)", typed)
    if not found:
        raise InputError(Text('Name the alkane and its time like this: "C19=10.3 min".'))
    return Alkane(int(found[1]), parse_time_s(found[2]))


def _unless_renumbered(found: OpenLadder, options: Options) -> OpenLadder:
    """A table states its own carbon numbers."""
    first = found.ladder.alkanes[0].carbon
    if options.first_carbon in (None, first) and not options.alkane:
        return found
    note = Text(
        "{source} numbers its own alkanes, from C{n}; the carbon number given was not used.",
        source=found.source,
        n=first,
    )
    return replace(found, notes=(*found.notes, note))


def _read_table(path: Path, time_unit: str | None) -> OpenLadder:
    table = read_table(path, [_CARBON, RETENTION], required=["carbon", "rt"])
    times_s, notes = table.times_s("rt", time_unit)
    alkanes = []
    for row, rt_s in zip(table.rows, times_s, strict=True):
        if rt_s is not None and rt_s <= 0:
            raise row.error(Text("the time must be above zero"))
        if rt_s is not None:  # a member that was not seen
            alkanes.append(Alkane(_carbon(row), rt_s))
    return OpenLadder(table.name, _in_order(alkanes, table.name), (*table.notes, *notes))


def _carbon(row: Row) -> int:
    compound = builtin_library().find(row.text("carbon"))
    if compound and compound.carbon:
        return compound.carbon
    typed = re.fullmatch(r"[CcСс](\d{1,3})", row.text("carbon"))
    carbon = float(typed[1]) if typed else row.require("carbon")
    if carbon != round(carbon) or not 1 <= carbon <= MAX_CARBON:
        raise row.error(
            Text("the carbon must be a whole number from 1 to {max_carbon}", max_carbon=MAX_CARBON)
        )
    return round(carbon)


def _in_order(alkanes: list[Alkane], source: str) -> Ladder:
    alkanes = sorted(set(alkanes), key=lambda alkane: (alkane.carbon, alkane.rt_s))
    if len(alkanes) < 2:
        raise InputError(
            Text(
                "{source} has fewer than two alkanes; an index needs one on each side.",
                source=source,
            )
        )
    for before, after in pairwise(alkanes):
        if after.carbon == before.carbon or after.rt_s <= before.rt_s:
            raise InputError(
                Text(
                    "{source} has C{m} at {t_m} and C{n} at {t_n}. Each alkane must be listed "
                    "once, and come after the lighter ones.",
                    source=source,
                    m=before.carbon,
                    n=after.carbon,
                    t_m=minutes(before.rt_s),
                    t_n=minutes(after.rt_s),
                )
            )
    return Ladder(tuple(alkanes))
