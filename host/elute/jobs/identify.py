"""Giving a run's peaks their indices, names and shares, and finding a component among them."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from elute.chemistry.identification import totals
from elute.chemistry.identification.by_time import Expected, name_by_time
from elute.chemistry.identification.ladder_check import Fit, check_fit
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.naming import Namer, Naming
from elute.chemistry.identification.peaks import (
    NamedPeak,
    as_named,
    fused_areas,
    with_indices,
    with_shares,
)
from elute.chemistry.retention.indices import Scale
from elute.chemistry.screening.profile import Limit, Profile
from elute.chemistry.screening.verdict import Place
from elute.core.errors import InputError
from elute.core.model import Phase, Run
from elute.core.units import parse_time_s
from elute.data import builtin_profiles
from elute.jobs import scales
from elute.jobs.ladders import OpenLadder, open_ladder
from elute.jobs.library import lab_library
from elute.jobs.options import DEFAULTS, Options, parse_phase
from elute.jobs.runs import method_of
from elute.lab import Lab
from elute.language import Text, joined
from elute.language.numbers import minutes
from elute.standards.clauses import TEST_MIXTURE

if TYPE_CHECKING:
    from elute.method import Method

__all__ = ["Identified", "Options", "identify"]

_TEST_MIXTURE = Profile(
    "test mixture",
    Text("the ISO test mixture"),
    tuple(map(Limit, TEST_MIXTURE)),
)
_ADDED_PCT = 1.0  # the least that is expected of something added to the sample
_EXACT_S = 0.35  # a time copied from the table, to 0.01 min, means that very peak
_PLACE_UNITS = 1.5  # either side of where a component should be, in index units
_EDGE_UNITS = 15  # a component this near the ladder's end may be past it


@dataclass
class Identified:
    source: str
    library: Library
    peaks: Sequence[NamedPeak]
    notes: list[str] = field(default_factory=list)
    phase: Phase | None = None
    hold_up_s: float | None = None
    ladder: OpenLadder | None = None
    scale: Scale | None = None
    fit: Fit | None = None
    namer: Namer | None = None
    naming: Naming | None = None
    times: Sequence[Expected] = ()  # the method's, as they are in this run
    left_out: Sequence[str] = ()  # what the method and the options keep out of the total

    def get(self, name_or_time: str) -> NamedPeak | None:
        """The peak of that name, or the one at that time: "12.3 min"."""
        if (time_s := _as_time_s(name_or_time)) is not None:
            exact = any(abs(peak.rt_s - time_s) < _EXACT_S for peak in self.peaks)
            asked = Expected(name_or_time, time_s, _EXACT_S if exact else None)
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
        place, time_s = self.place(name), _as_time_s(name)
        if time_s is None and place.why_unsought:
            return place.why_unsought
        time_s = (place.from_s + place.to_s) / 2 if time_s is None else time_s
        return Text("none was found near {rt}", rt=minutes(time_s))

    def place(self, name: str) -> Place:
        """Where a component should have eluted, or why it could not be looked for."""
        for each in self.times:
            if each.name == name:
                return Place(each.rt_s - each.reach_s / 3, each.rt_s + each.reach_s / 3)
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


_UNNAMED = Text("No peak is named by its index, since the column's phase is not given (--phase).")
_NO_WAY = Text(
    "no peak is named so, and there is neither a ladder nor a retention time to find it by"
)
_NO_PHASE = Text("it cannot be found by its index until the column's phase is given")
_NO_INDEX = Text(
    "the library has no index for it on this phase; add one, or give its retention time"
)


def identify(
    run: Run,
    lab: Lab,
    method: "Method | None" = None,
    options: Options = DEFAULTS,
    *,
    expected: Collection[str] = (),
    retention_s: Mapping[str, float] | None = None,
    folder: Path = Path(),
) -> Identified:
    """A peak's own name comes first, then `retention_s`, the method's times, and the index.

    `expected` are compounds that the sample should hold, or a profile's `components`.
    Paths are relative to `folder`.
    """
    recorded = method_of(run)
    method = method or recorded
    library = lab_library(lab)
    found = Identified(run.id or run.sample, library, as_named(run.peaks, library))
    roles = _roles(method, library, expected)
    _name_by_time(found, method, retention_s or {})
    found.peaks = totals.with_roles(found.peaks, roles, library)
    options = options.with_ladder_of(method, folder)
    if options.ladder is not None:
        found.ladder = open_ladder(options.ladder, lab, options, method, run.peaks, folder)
        scales.require_same_conditions(found.ladder, recorded or method)
        found.ladder.require_numbers()
    # The ladder shares the sample's conditions, so its method can supply what the others lack.
    ladders = method_of(found.ladder.run) if found.ladder and found.ladder.run else None
    methods = [each for each in (method, recorded, ladders) if each]
    found.phase = _phase(options.phase, methods)
    _make_scale(found, options, methods)
    found.peaks, notes = totals.without_solvent(found.peaks, found.scale, found.phase)
    found.notes += notes
    listed = [component.name for component in method.components] if method else []
    others = [each.name for each in (method.components if method else ()) if each.role != "analyte"]
    found.left_out = [*map(library.name, others), *options.exclude]
    asked = [name for name in options.exclude if _as_time_s(name) is None]
    least_pct = expected if isinstance(expected, Mapping) else {}
    wanted = {name: least_pct.get(name, 0.0) for name in (*listed, *expected)}
    wanted |= dict.fromkeys((*others, *asked), _ADDED_PCT)
    _name_by_index(found, wanted, guess_oil=not expected)
    found.peaks = totals.with_roles(found.peaks, roles, library)
    _exclude(found, options.exclude, drop_alkanes=bool(expected))
    fused = fused_areas(found.peaks)
    found.peaks = with_shares(
        [
            p.flagged("unresolved") if area else p
            for p, area in zip(found.peaks, fused, strict=True)
        ],
        run.listed_pct or 100.0,
    )
    found.notes += totals.left_out_note(found.peaks)
    return found


def _phase(typed: str | None, methods: Sequence["Method"]) -> Phase | None:
    phase = parse_phase(typed)
    stated = next((m.column.phase for m in methods if m.column.phase), None)
    if phase and stated and phase != stated:
        raise InputError(
            Text(
                "The phase given is {phase}, but the method's column is {stated}.\n"
                "Leave the phase out, or give the right method.",
                phase=phase,
                stated=stated,
            )
        )
    return phase or stated


def _roles(method: "Method | None", library: Library, expected: Collection[str]) -> dict[str, str]:
    """What is expected in the sample is no solvent, whatever it is called."""
    roles = totals.ROLES | {library.key(name): "analyte" for name in expected}
    return roles | {library.key(c.name): c.role for c in (method.components if method else ())}


def _name_by_time(found: Identified, method: "Method | None", times_s: Mapping[str, float]) -> None:
    name = found.library.name
    listed = {
        name(each.name): Expected(name(each.name), each.rt_s, each.window_s, each.reference)
        for each in (method.components if method else ())
        if each.rt_s
    }
    # A time given for this very run is not moved by the method's reference peaks.
    given = {name(each): Expected(name(each), rt_s) for each, rt_s in times_s.items()}
    for wanted in (given.values(), [each for key, each in listed.items() if key not in given]):
        timing = name_by_time(found.peaks, list(wanted))
        found.peaks, found.times = timing.peaks, [*found.times, *timing.expected]
        found.notes += timing.notes


def _make_scale(found: Identified, options: Options, methods: Sequence["Method"]) -> None:
    method = methods[0] if methods else None
    hold_up_s, notes = scales.hold_up_time_s(options.hold_up, method, found.peaks, found.ladder)
    if found.ladder:
        oven = next((each.oven for each in methods if each.oven), None)
        found.scale, more = scales.make_scale(
            found.ladder.ladder, oven, hold_up_s, bool(options.hold_up)
        )
        found.notes += (notes if found.scale.hold_up_s else []) + more
        hold_up_s = hold_up_s or found.scale.hold_up_s
    found.hold_up_s = hold_up_s
    if hold_up_s:
        found.peaks = [
            peak.left_out("hold-up")
            if abs(peak.rt_s / hold_up_s - 1) < 0.02 and peak.in_total and not peak.name
            else peak
            for peak in found.peaks
        ]


def _name_by_index(found: Identified, expected: Mapping[str, float], guess_oil: bool) -> None:
    if not (found.scale and found.ladder):
        return
    if not found.phase:
        found.peaks = _indexed(found, found.scale)
        found.notes.append(_UNNAMED)
        return
    found.namer = namer = Namer(found.library, found.phase, loose=bool(found.scale.hold_up_s))
    known = (*builtin_profiles(), _TEST_MIXTURE)
    peaks = _indexed(found, found.scale)
    asked = Profile("", "", tuple(Limit(name, least) for name, least in expected.items()))
    like = None if guess_oil else namer.resembled(peaks, [asked])
    if not (like and like.beyond_doubt):
        like = namer.resembled(peaks, known)
    found.fit = check_fit(peaks, found.scale, found.ladder.others, namer, expected, like)
    found.notes += [found.fit.note] if found.fit.note else []
    if found.fit.scale != found.scale:
        found.scale = found.fit.scale
        kept = found.ladder.run.notes if found.ladder.run else ()
        found.ladder = replace(found.ladder, ladder=found.scale.ladder, notes=kept)
        peaks = _indexed(found, found.scale)
        like = namer.resembled(peaks, known)
    if guess_oil and like and not found.fit.doubtful:
        found.naming = namer.name(peaks, {**like.oil.components, **expected}, like.chance)
        found.notes.append(_resemblance_note(like.oil))
    else:
        found.naming = namer.name(peaks, expected)
    found.peaks = [
        peak.flagged("ambiguous") if found.fit.doubtful and peak.named_by == "index" else peak
        for peak in found.naming.peaks
    ]


def _indexed(found: Identified, scale: Scale) -> list[NamedPeak]:
    return with_shares(with_indices(totals.with_alkanes(found.peaks, scale, found.library), scale))


def _resemblance_note(oil: Profile) -> Text:
    return Text(
        "The peaks fall much like those of {oil}, so its components were preferred in naming. This "
        "says nothing of its quality.",
        oil=oil.oil,
    )


def _exclude(found: Identified, names_or_times: Sequence[str], drop_alkanes: bool) -> None:
    """Alkanes that were added to an oil are no part of it."""
    chosen = {peak.rt_s: peak for peak in map(found.find, names_or_times)}
    if doubtful := [minutes(rt_s) for rt_s, peak in chosen.items() if "ambiguous" in peak.flags]:
        raise InputError(
            Text(
                "It is not sure that the peak to exclude is the one at {rt}. Give its exact time.",
                rt=joined(doubtful),
            )
        )
    found.peaks = [
        peak.left_out("excluded")
        if peak.rt_s in chosen or (drop_alkanes and peak.named_by == "ladder" and peak.in_total)
        else peak
        for peak in found.peaks
    ]


def _as_time_s(typed: str) -> float | None:
    """None for a name, even one that starts with a digit, such as 1,8-cineole."""
    return parse_time_s(typed) if re.fullmatch(r"\s*[\d.,]+\s*[^\W\d]{0,7}\.?\s*", typed) else None
