"""Finding the alkanes in a ladder's run, and numbering them from what the user said."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from elute.chemistry.conditions import Conditions, OvenRamp
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.totals import find_solvent
from elute.chemistry.retention import ladder_numbering
from elute.chemistry.retention.found_ladder import FoundLadder, in_order
from elute.chemistry.retention.indices import Alkane, Ladder
from elute.chemistry.retention.ladder_numbering import LadderNumbering, renumbered
from elute.chemistry.retention.ladder_pattern import find_alkanes
from elute.core.errors import InputError
from elute.core.model import Peak, Run
from elute.core.units import parse_time_s
from elute.language import Text, joined
from elute.language.numbers import minutes

_LIKE_SIZE = (0.5, 10)  # times the typical alkane's area: such a peak could be taken for one
_CROWD = 0.25  # such peaks for each alkane, above which the user is asked to check


@dataclass(frozen=True)
class CarbonHints:
    """What the user said of the ladder's carbon numbers."""

    first_carbon: int | None = None
    carbon_step: int | None = None
    alkane: str | None = None

    def allow(self, first_carbon: int) -> bool:
        return self.first_carbon in (None, first_carbon) and not self.alkane


def find_ladder(
    run: Run,
    source: str,
    hints: CarbonHints,
    methods: Sequence[Conditions],
    library: Library,
    oil: Sequence[Peak] = (),
) -> FoundLadder:
    """`methods` are the run's own, then the sample's. `oil` is what the alkanes were added to."""
    named = _named_alkanes(run, library)
    if len(named) > 2 or len(named) == len(run.peaks) == 2:
        return self_numbered(
            FoundLadder(source, in_order(named, source), run.notes, run=run), hints
        )
    found = _from_pattern(run, source, hints, methods, named, oil)
    return replace(
        found, notes=(*run.notes, *found.notes, *_gap_notes(found), *_crowd_notes(found))
    )


def self_numbered(found: FoundLadder, hints: CarbonHints) -> FoundLadder:
    """A table states its own carbon numbers."""
    first = found.ladder.alkanes[0].carbon
    if hints.allow(first):
        return found
    note = Text(
        "{source} numbers its own alkanes, from C{n}; the carbon number given was not used.",
        source=found.source,
        n=first,
    )
    return replace(found, notes=(*found.notes, note))


def _from_pattern(
    run: Run,
    source: str,
    hints: CarbonHints,
    methods: Sequence[Conditions],
    named: list[Alkane],
    oil: Sequence[Peak],
) -> FoundLadder:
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
    first = hints.first_carbon or _first_of([m.first_carbon for m in methods[::-1]])
    step = hints.carbon_step or _first_of([m.carbon_step for m in methods[::-1]])
    named = [] if hints.first_carbon else named
    anchor = _parse_alkane(hints.alkane) if hints.alkane else next(iter(named), None)
    if anchor:
        numbering = ladder_numbering.number_from_anchor(series, anchor, step or 1)
    elif first:
        ramp = next((each.first_ramp for each in methods if each.first_ramp), None)
        numbering = _number(series, first, step, _solvent(peaks), ramp)
    else:
        return FoundLadder(source, series, run=run, numbered=False)
    return FoundLadder(source, numbering.ladder, numbering.notes, numbering.others, run)


def _number(
    series: Ladder, first: int, step: int | None, solvent: Peak | None, ramp: OvenRamp | None
) -> LadderNumbering:
    if step or first % 2:
        return ladder_numbering.number_from_first(series, first, step or 1, solvent)
    even = ladder_numbering.looks_even_only(series, first, ramp)
    numbering = ladder_numbering.number_from_first(series, first, 2 if even else 1, solvent)
    others = (*numbering.others, renumbered(series, first, 1 if even else 2))
    return LadderNumbering(numbering.ladder, numbering.notes + (_EVEN_ONLY,) * even, others)


_EVEN_ONLY = Text(
    "By their spacing the alkanes were taken to be even-only; --carbon-step 1 overrides this."
)


def _first_of(values: Sequence[int | None]) -> int | None:
    return next(filter(None, values), None)


def _solvent(peaks: Sequence[Peak]) -> Peak | None:
    flagged = [peak for peak in peaks if "solvent" in peak.flags]
    return max(flagged, key=lambda peak: peak.area) if flagged else find_solvent(peaks, None, None)


def _gap_notes(found: FoundLadder) -> list[str]:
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


def _crowd_notes(found: FoundLadder) -> list[str]:
    """The pattern is least sure where other peaks are as large as the alkanes."""
    peaks = found.run.peaks if found.run else ()
    members_s = {alkane.rt_s for alkane in found.ladder.alkanes}
    typical = median(peak.area for peak in peaks if peak.rt_s in members_s)
    least, most = (factor * typical for factor in _LIKE_SIZE)
    others = [p for p in peaks if p.rt_s not in members_s and least < p.area < most]
    note = Text(
        "The alkanes were picked from among {count} other peaks of their size. Check them, the "
        "first above all.",
        count=len(others),
    )
    return [note] if len(others) > _CROWD * len(members_s) else []


def _named_alkanes(run: Run, library: Library) -> list[Alkane]:
    """Those that a person or a vendor's table named. An alkane as solvent is no member."""
    found = []
    for peak in run.peaks:
        compound = library.find(peak.name or "")
        if compound and compound.carbon and peak is not _solvent(run.peaks):
            found.append(Alkane(compound.carbon, peak.rt_s))
    return found


def _parse_alkane(typed: str) -> Alkane:
    found = re.fullmatch(r"\s*[CcСс]?(\d{1,2})\s*(?:=|@|at)(.+)", typed)
    if not found:
        raise InputError(Text('Name the alkane and its time like this: "C19=10.3 min".'))
    return Alkane(int(found[1]), parse_time_s(found[2]))
