"""Giving a run's peaks their indices, names and shares, and finding a component among them."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from elute.chemistry.conditions import NO_METHOD, Conditions
from elute.chemistry.identification import totals
from elute.chemistry.identification.by_time import ExpectedTime, name_by_time
from elute.chemistry.identification.hold_up import hold_up_time_s
from elute.chemistry.identification.ladder_check import Fit, check_fit
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.naming import Expected, Namer, Naming
from elute.chemistry.identification.peaks import (
    NamedPeak,
    Place,
    as_named,
    fused_areas,
    with_indices,
    with_shares,
)
from elute.chemistry.profile import Profile
from elute.chemistry.reference import carry
from elute.chemistry.reference.match import Match, Reference, match_to
from elute.chemistry.retention.found_ladder import FoundLadder
from elute.chemistry.retention.indices import IndexScale
from elute.chemistry.retention.scales import make_scale
from elute.core.errors import InputError
from elute.core.model import Phase, Run
from elute.core.units import parse_time_s
from elute.language import Text, joined
from elute.language.numbers import minutes

_EXACT_S = 0.35  # a time copied from the table, to 0.01 min, means that very peak
_PLACE_UNITS = 1.5  # either side of where a component should be, in index units
_EDGE_UNITS = 15  # a component this near the ladder's end may be past it
_WINDOW_SDS = 3  # from a method's time to the edge of its window
_AT_HOLD_UP = 0.02  # of the hold-up time: an unnamed peak so near to it is the unretained gas


@dataclass(frozen=True)
class Evidence:
    """All that is known of a sample besides its peaks."""

    library: Library
    method: Conditions = NO_METHOD
    recorded: Conditions = NO_METHOD  # the method that the run was made with
    ladder: FoundLadder | None = None
    mixtures: Sequence[Profile] = ()  # that the sample may be, if it is no oil
    expected: Collection[str] = ()  # the compounds that it should hold
    profile: Profile | None = None  # where `expected` comes from one
    reference: Reference | None = None
    notes: Sequence[str] = ()  # on gathering all this
    # What the user said of this very run.
    phase: Phase | None = None
    hold_up: str | None = None
    exclude: Sequence[str] = ()
    retention_s: Mapping[str, float] = field(default_factory=dict)

    def expecting(self, profile: Profile | None) -> "Evidence":
        return replace(self, expected=profile.components if profile else (), profile=profile)

    @property
    def methods(self) -> list[Conditions]:
        """The ladder shares the sample's conditions, so its method supplies what others lack."""
        return [self.method, self.recorded, *([self.ladder.conditions] if self.ladder else [])]

    @property
    def added(self) -> list[str]:
        """The method's solvent, internal standard and unretained gas."""
        return [each.name for each in self.method.components if each.role != "analyte"]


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
        if (time_s := _as_time_s(name_or_time)) is not None:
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
        place, time_s = self.place(name), _as_time_s(name)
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


_UNNAMED = Text("No peak is named by its index, since the column's phase is not given (--phase).")
_NO_WAY = Text(
    "no peak is named so, and there is neither a ladder nor a retention time to find it by"
)
_NO_PHASE = Text("it cannot be found by its index until the column's phase is given")
_NO_INDEX = Text(
    "the library has no index for it on this phase; add one, or give its retention time"
)


def identify_peaks(run: Run, evidence: Evidence) -> Identified:
    """Each step builds on those before it, and a peak keeps the first name that it gets."""
    library = evidence.library
    found = Identified(
        source=run.id or run.sample,
        library=library,
        peaks=as_named(run.peaks, library),  # the table's own names
        phase=_phase(evidence),
        ladder=evidence.ladder,
        left_out=(*map(library.name, evidence.added), *evidence.exclude),
        listed=[each.name for each in evidence.method.components],
        notes=tuple(evidence.notes),
    )
    found = _as_neat(found) if evidence.method.neat else found
    found = _name_by_reference(found, evidence)
    found = _name_by_time(found, evidence)
    found = _leave_out_by_role(found, evidence)  # marks the unretained gas, for the scale
    found = _make_scale(found, evidence)
    found = _leave_out_solvent(found)  # the scale shows what is too early for an oil
    found = _name_by_index(found, evidence)  # weighs each peak's share, so the solvent is out
    found = _keep_to_reference(found)
    found = _leave_out_by_role(found, evidence)  # an internal standard named by its index
    found = _exclude(found, evidence)  # by name, so after all naming
    return _share_out(found, run.listed_pct or 100.0)


def _phase(evidence: Evidence) -> Phase | None:
    phase = evidence.phase
    stated = next((each.phase for each in evidence.methods if each.phase), None)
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


def _as_neat(found: Identified) -> Identified:
    """In a neat oil, a peak that a timed event marked as solvent is a diluent."""
    peaks = [
        replace(p, in_total=p.area >= 0, flags=tuple(f for f in p.flags if f != "solvent"))
        for p in found.peaks
    ]
    return replace(found, peaks=peaks, neat=True)


def _name_by_reference(found: Identified, evidence: Evidence) -> Identified:
    if evidence.reference is None:
        return found
    match = match_to(evidence.reference, found.peaks)
    if not match.counterparts:
        return replace(found, match=match)
    if evidence.method.neat is None and evidence.reference.neat:
        # Whoever typed a table may only have left the solvent out. A trace would show it.
        found = _as_neat(found) if evidence.reference.measured else replace(found, neat=True)
    peaks = carry.with_reference_names(found.peaks, match, found.neat)
    return replace(found, peaks=peaks, match=match).noting(match.note)


def _keep_to_reference(found: Identified) -> Identified:
    """A lab's own names outrank the library: no index moves one, or casts doubt on it."""
    if not (found.match and found.match.counterparts):
        return found
    peaks = carry.without_rival_names(found.peaks, found.match)
    by_reference = any(peak.named_by == "reference" for peak in peaks)
    return replace(found, peaks=peaks, fit=None if by_reference else found.fit)


def _name_by_time(found: Identified, evidence: Evidence) -> Identified:
    name = found.library.name
    listed = {
        name(each.name): ExpectedTime(name(each.name), each.rt_s, each.window_s, each.reference)
        for each in evidence.method.components
        if each.rt_s and not (found.match and carry.place_of(each.name, found.match, found.library))
    }
    # A time given for this very run is not moved by the method's reference peaks.
    given = {
        name(each): ExpectedTime(name(each), rt_s) for each, rt_s in evidence.retention_s.items()
    }
    by_method = [each for key, each in listed.items() if key not in given]
    for wanted, may_drift in ((list(given.values()), False), (by_method, True)):
        timing = name_by_time(found.peaks, wanted, may_drift)
        times, doubts = (*found.times, *timing.expected), (*found.doubts, *timing.doubts)
        found = replace(found, peaks=timing.peaks, times=times, doubts=doubts)
        found = found.noting(*timing.notes, *timing.doubts)
    return found


def _leave_out_by_role(found: Identified, evidence: Evidence) -> Identified:
    """What is expected in the sample is no solvent, whatever it is called."""
    key = found.library.key
    usual = {
        name: role
        for name, role in totals.ROLES.items()
        if not (evidence.method.neat and role == "solvent")
    }
    roles = usual | {key(name): "analyte" for name in evidence.expected}
    roles |= {key(each.name): each.role for each in evidence.method.components}
    return replace(found, peaks=totals.with_roles(found.peaks, roles, found.library))


def _make_scale(found: Identified, evidence: Evidence) -> Identified:
    typed, ladder = evidence.hold_up, found.ladder
    method = next((each for each in evidence.methods if each is not NO_METHOD), NO_METHOD)
    hold_up_s, notes = hold_up_time_s(typed, method, found.peaks, ladder)
    if ladder:
        oven = next((each for each in evidence.methods if each.states_oven), method)
        scale, more = make_scale(ladder.ladder, oven, hold_up_s, bool(typed))
        found = replace(found, scale=scale).noting(*(notes if scale.hold_up_s else ()), *more)
        hold_up_s = hold_up_s or scale.hold_up_s

    def is_gas(peak: NamedPeak) -> bool:
        near = hold_up_s and abs(peak.rt_s / hold_up_s - 1) < _AT_HOLD_UP
        return bool(near and peak.in_total and not peak.name)

    peaks = [peak.left_out("hold-up") if is_gas(peak) else peak for peak in found.peaks]
    return replace(found, peaks=peaks, hold_up_s=hold_up_s)


def _leave_out_solvent(found: Identified) -> Identified:
    # A reference run that has a solvent has already shown where it is.
    shown = found.match and found.match.counterparts and not found.match.reference.neat
    if (found.neat or shown) and not any("solvent" in peak.flags for peak in found.peaks):
        return found
    peaks, notes = totals.without_solvent(found.peaks, found.scale, found.phase)
    return replace(found, peaks=peaks, assumed=tuple(notes)).noting(*notes)


def _name_by_index(found: Identified, evidence: Evidence) -> Identified:
    scale, ladder = found.scale, found.ladder
    if not (scale and ladder):
        return found
    peaks = _indexed(found, scale)
    if not found.phase:
        return replace(found, peaks=peaks).noting(_UNNAMED)
    namer = Namer(found.library, found.phase, loose=bool(scale.hold_up_s))
    expected = _expected(evidence)
    fit = check_fit(peaks, scale, ladder.others, namer, expected)
    notes = [fit.note] if fit.note else []
    if fit.scale != scale:
        kept = ladder.run.notes if ladder.run else ()
        ladder = replace(ladder, ladder=fit.scale.ladder, notes=kept)
        peaks = _indexed(found, fit.scale)
    alkanes = fit.scale.ladder.alkanes
    naming = namer.name(peaks, expected, (100 * alkanes[0].carbon, 100 * alkanes[-1].carbon))
    if naming.like and not (evidence.expected or fit.doubtful):
        notes.append(_resemblance_note(naming.like))
    peaks = [
        peak.flagged("ambiguous") if fit.doubtful and peak.named_by == "index" else peak
        for peak in naming.peaks
    ]
    return replace(
        found, peaks=peaks, ladder=ladder, scale=fit.scale, fit=fit, namer=namer, naming=naming
    ).noting(*notes)


def _expected(evidence: Evidence) -> Expected:
    profile = evidence.profile
    listed = {evidence.library.key(name) for name in (profile.components if profile else ())}
    names = (*(each.name for each in evidence.method.components), *evidence.expected)
    added = (*evidence.added, *(name for name in evidence.exclude if _as_time_s(name) is None))
    unlisted = [name for name in names if evidence.library.key(name) not in listed]
    return Expected(profile, unlisted, added, evidence.mixtures)


def _indexed(found: Identified, scale: IndexScale) -> list[NamedPeak]:
    return with_shares(with_indices(totals.with_alkanes(found.peaks, scale, found.library), scale))


def _resemblance_note(oil: str) -> Text:
    return Text(
        "The peaks fall much like those of {oil}, so its components were preferred in naming. This "
        "says nothing of its quality.",
        oil=oil,
    )


def _exclude(found: Identified, evidence: Evidence) -> Identified:
    """Alkanes that were added to an oil are no part of it."""
    chosen = {peak.rt_s: peak for peak in map(found.find, evidence.exclude)}
    if doubtful := [minutes(rt_s) for rt_s, peak in chosen.items() if "ambiguous" in peak.flags]:
        raise InputError(
            Text(
                "It is not sure that the peak to exclude is the one at {rt}. Give its exact time.",
                rt=joined(doubtful),
            )
        )
    peaks = [
        peak.left_out("excluded")
        if peak.rt_s in chosen
        or (evidence.expected and peak.named_by == "ladder" and peak.in_total)
        else peak
        for peak in found.peaks
    ]
    return replace(found, peaks=peaks)


def _share_out(found: Identified, listed_pct: float) -> Identified:
    fused = zip(found.peaks, fused_areas(found.peaks), strict=True)
    peaks = with_shares([p.flagged("unresolved") if area else p for p, area in fused], listed_pct)
    return replace(found, peaks=tuple(peaks)).noting(*totals.left_out_note(peaks))


def ladder_span_note(found: Identified) -> list[str]:
    """A ladder that misses every peak usually has its times in the wrong unit."""
    if not (found.scale and found.peaks) or any(peak.ri is not None for peak in found.peaks):
        return []
    first, *_, last = found.scale.ladder.alkanes
    note = Text(
        "No peak lies within the ladder, which runs from {first} to {last}. Check its time unit.",
        first=minutes(first.rt_s),
        last=minutes(last.rt_s),
    )
    return [note]


def _as_time_s(typed: str) -> float | None:
    """None for a name, even one that starts with a digit, such as 1,8-cineole."""
    return parse_time_s(typed) if re.fullmatch(r"\s*[\d.,]+\s*[^\W\d]{0,7}\.?\s*", typed) else None
