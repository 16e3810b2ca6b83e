"""A run whose peaks are named, and finding a component among them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from elute.chemistry.identification.by_time import ExpectedTime, name_by_time
from elute.chemistry.identification.ladder_check import Fit
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.naming import Namer, Naming
from elute.chemistry.identification.peaks import (
    NamedPeak,
    Place,
)
from elute.chemistry.reference import carry
from elute.chemistry.reference.match import Match
from elute.chemistry.retention.found_ladder import FoundLadder
from elute.chemistry.retention.indices import IndexScale
from elute.core.errors import InputError
from elute.core.model import Phase
from elute.core.units import parse_time_s
from elute.language import Text
from elute.language.numbers import minutes

_EXACT_S = 0.35  # a time copied from the table, to 0.01 min, means that very peak
_PLACE_UNITS = 1.5  # either side of where a component should be, in index units
_EDGE_UNITS = 15  # a component this near the ladder's end may be past it
_WINDOW_SDS = 3  # from a method's time to the edge of its window

_NO_WAY = Text(
    "no peak is named so, and there is neither a ladder nor a retention time to find it by"
)
_NO_PHASE = Text("it cannot be found by its index until the column's phase is given")
_NO_INDEX = Text(
    "the library has no index for it on this phase; add one, or give its retention time"
)


@dataclass(frozen=True)
class Identified:
    source: str
    library: Library
    peaks: Sequence[NamedPeak]
    notes: tuple[str, ...] = ()
    phase: Phase | None = None
    hold_up_s: float | None = None
    ladder: FoundLadder | None = None
    scale: IndexScale | None = None
    fit: Fit | None = None
    namer: Namer | None = None
    naming: Naming | None = None
    times: Sequence[ExpectedTime] = ()  # the method's, as they are in this run
    left_out: Sequence[str] = ()  # what the method and the options keep out of the total
    listed: Sequence[str] = ()  # the method's components
    doubts: tuple[str, ...] = ()  # of many names at once, so that nothing can pass
    neat: bool = False  # the oil was injected with no solvent, so nothing is taken for one
    match: Match | None = None  # to the reference run, where there is one
    assumed: tuple[str, ...] = ()  # the notes that belong beside a verdict

    def noting(self, *notes: str) -> "Identified":
        return replace(self, notes=(*self.notes, *notes))

    def get(self, name_or_time: str) -> NamedPeak | None:
        """The peak of that name, or the one at that time: "12.3 min"."""
        if (time_s := as_time_s(name_or_time)) is not None:
            exact = any(abs(peak.rt_s - time_s) < _EXACT_S for peak in self.peaks)
            asked = ExpectedTime(name_or_time, time_s, _EXACT_S if exact else None)
            unnamed = [replace(p, name=None, candidates=(), flags=()) for p in self.peaks]
            for peak, tried in zip(self.peaks, name_by_time(unnamed, [asked]).peaks, strict=True):
                if tried.name:  # only the choice of peak can be in doubt, not what it is called
                    flags = [flag for flag in peak.flags if flag not in ("ambiguous", "expected")]
                    return replace(peak, flags=(*flags, *tried.flags))
            return None
        key = self.library.key(name_or_time)
        named = [peak for peak in self.peaks if peak.name and self.library.key(peak.name) == key]
        largest = max(named, key=lambda peak: peak.area, default=None)
        return largest.flagged("ambiguous") if largest and len(named) > 1 else largest

    def find(self, name_or_time: str) -> NamedPeak:
        """As `get`, but the error says why there is no such peak."""
        if peak := self.get(name_or_time):
            return peak
        name = self.library.name(name_or_time)
        raise InputError(
            Text(
                "{source} has no peak for {name}: {why}.",
                source=self.source,
                name=name,
                why=self._why_not(name),
            )
        )

    def _why_not(self, name: str) -> str:
        for peak in self.peaks:
            if any(candidate.name == name for candidate in peak.candidates):
                return Text(
                    "the peak at {rt} is more likely something else; give its time if it is right",
                    rt=minutes(peak.rt_s),
                )
        place, time_s = self.place(name), as_time_s(name)
        if time_s is None and place.why_unsought:
            return place.why_unsought
        time_s = (place.from_s + place.to_s) / 2 if time_s is None else time_s
        return Text("none was found near {rt}", rt=minutes(time_s))

    def place(self, name: str, max_pct: float | None = None) -> Place:
        """Where a component should have eluted, or why it could not be looked for."""
        match = self.match if self.match and self.match.counterparts else None
        if match and (place := carry.place_of(name, match, self.library)):
            return place
        place = self._place_by_time_or_index(name)
        if match and (place.why_unsought or match.reference.lacks(name, self.library)):
            return carry.place_of_unnamed(
                name, max_pct, self.peaks, match, self.library, self.phase
            )
        return place

    def _place_by_time_or_index(self, name: str) -> Place:
        for each in self.times:
            if each.name == name:
                return Place(
                    each.rt_s - each.reach_s / _WINDOW_SDS, each.rt_s + each.reach_s / _WINDOW_SDS
                )
        if not (self.scale and self.namer and self.naming):
            return Place(0.0, math.inf, _NO_PHASE if self.scale else _NO_WAY)
        index = self.namer.expected_index(name, self.naming)
        if index is None:
            return Place(0.0, math.inf, _NO_INDEX)
        first, last = self.scale.ladder.alkanes[0], self.scale.ladder.alkanes[-1]
        near = Place(
            self.scale.time_s(index - _PLACE_UNITS), self.scale.time_s(index + _PLACE_UNITS)
        )
        outside = Text("it elutes outside the ladder, {span}", span=self.scale.ladder.span)
        beyond = [peak.rt_s for peak in self.peaks if peak.in_total and peak.ri is None]
        if index < 100 * first.carbon + _EDGE_UNITS * any(t < first.rt_s for t in beyond):
            return Place(0.0, max(first.rt_s, near.to_s), outside)
        if index > 100 * last.carbon - _EDGE_UNITS * any(t > last.rt_s for t in beyond):
            return Place(near.from_s if index < 100 * last.carbon else last.rt_s, math.inf, outside)
        return near


def as_time_s(typed: str) -> float | None:
    """None for a name, even one that starts with a digit, such as 1,8-cineole."""
    return parse_time_s(typed) if re.fullmatch(r"\s*[\d.,]+\s*[^\W\d]{0,7}\.?\s*", typed) else None
