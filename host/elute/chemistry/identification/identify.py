"""Giving a run's peaks their indices, names and shares, step by step."""

from dataclasses import replace

from elute.chemistry.conditions import NO_METHOD
from elute.chemistry.identification import totals
from elute.chemistry.identification.by_time import ExpectedTime, name_by_time
from elute.chemistry.identification.evidence import Evidence
from elute.chemistry.identification.hold_up import hold_up_time_s
from elute.chemistry.identification.identified import Identified, as_time_s
from elute.chemistry.identification.ladder_check import check_fit
from elute.chemistry.identification.naming import Expected, Namer
from elute.chemistry.identification.peaks import (
    NamedPeak,
    as_named,
    fused_areas,
    with_indices,
    with_shares,
)
from elute.chemistry.reference import carry
from elute.chemistry.reference.match import match_to
from elute.chemistry.retention.indices import IndexScale
from elute.chemistry.retention.scales import make_scale
from elute.core.errors import InputError
from elute.core.model import Phase, Run
from elute.language import Text, joined
from elute.language.numbers import minutes

_AT_HOLD_UP = 0.02  # of the hold-up time: an unnamed peak so near to it is the unretained gas


_UNNAMED = Text("No peak is named by its index, since the column's phase is not given (--phase).")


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
    added = (*evidence.added, *(name for name in evidence.exclude if as_time_s(name) is None))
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
