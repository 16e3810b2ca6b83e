"""Carrying the reference run's names and roles over to a batch that matches it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import Candidate, NamedPeak, Place, with_names
from elute.chemistry.reference.match import Counterpart, Match
from elute.chemistry.reference.spacing import index_of, spacing_of
from elute.core.flags import NAME
from elute.core.model import Phase
from elute.language import Text

FUSING_WIDTHS = 1.5  # two peaks so near may show as one in one run, and as two in the next
_SLIGHT = 0.05  # of a peak's area: less than this within it does not matter
_CHANGED = 1.35  # times: more than batches differ by, so the peak may have won or lost a compound
_PLACE_SDS, _INDEX_SDS = 2.0, 3.5
_MOVED_WIDTHS, _MOVED_FACTOR = 12, 2.0  # a new peak so near, and so like in size, may be one gone
_SOLVENT_MOVES = 0.1  # of its time: an overloaded apex, and the hold-up time's own drift
_ROLES = ("internal-standard", "hold-up", "excluded")


def with_reference_names(peaks: Sequence[NamedPeak], match: Match, neat: bool) -> list[NamedPeak]:
    """A name that the batch's own table gives is kept."""
    places = {peak.rt_s: at for at, peak in enumerate(peaks)}
    taken = {peak.name for peak in peaks}
    offers: dict[int, list[Candidate]] = {}
    for each in match.counterparts:
        for rt_s, chance in each.chances.items():
            if each.peak.name and each.peak.name not in taken and not peaks[places[rt_s]].name:
                offers.setdefault(places[rt_s], []).append(Candidate(each.peak.name, None, chance))
    named = with_names(peaks, offers, "reference")
    for each in match.counterparts:
        if each.found_s is not None:
            named[places[each.found_s]] = _inherit(named[places[each.found_s]], each.peak)
    return _with_fusions(named if neat else _with_solvent(named, match), match)


def without_rival_names(peaks: Sequence[NamedPeak], match: Match) -> list[NamedPeak]:
    """Take back what the index says against the reference, as when a component has gone."""
    known = {each.peak.name: each.peak for each in match.counterparts if each.peak.name}
    kept = []
    for peak in peaks:
        if peak.named_by == "index" and peak.name in known:
            peak = replace(peak, name=None, named_by=None, probability=None)
        if peak.named_by == "reference":
            own = known[peak.name or ""].flags
            flags = tuple(flag for flag in peak.flags if flag != "index-differs" or flag in own)
            peak = replace(peak, flags=flags)
        else:  # the reference's own candidates have no index
            others = (c for c in peak.candidates if c.ri is None or c.name not in known)
            peak = replace(peak, candidates=tuple(others))
        kept.append(peak)
    return kept


def _inherit(peak: NamedPeak, known: NamedPeak) -> NamedPeak:
    """A doubt of the reference's name stays with the name."""
    for role in _ROLES:
        if role in known.flags and peak.named_by != "table":
            peak = peak.left_out(role)
    if peak.named_by == "reference" and known.doubts(NAME):
        return replace(peak, candidates=known.candidates).flagged(*known.doubts(NAME))
    return peak


def _with_solvent(peaks: list[NamedPeak], match: Match) -> list[NamedPeak]:
    """It is the largest peak where the reference's was. One elsewhere counts against the oil."""
    solvents = [peak for peak in match.reference.peaks if "solvent" in peak.flags]
    if not (solvents and match.counterparts):
        return peaks
    main = max(solvents, key=lambda peak: peak.area)
    expected_s = match.time_s(main.rt_s)
    reach_s = _SOLVENT_MOVES * expected_s + (main.width_half_s or 0.0)
    paired = {each.found_s for each in match.counterparts}
    near = [p for p in peaks if abs(p.rt_s - expected_s) <= reach_s and p.rt_s not in paired]
    found = max(near, key=lambda peak: peak.area, default=None)
    return [p.left_out("solvent") if p is found and not p.name else p for p in peaks]


def _with_fusions(peaks: list[NamedPeak], match: Match) -> list[NamedPeak]:
    """Two of the reference's peaks may have run together, or one may have come apart."""
    by_time = {peak.rt_s: peak for peak in peaks}
    scale = match.scale
    paired = {each.found_s for each in match.counterparts}
    others = [(c.expected_s, scale * c.peak.area) for c in match.counterparts if c.found_s is None]
    parted = [(peak.rt_s, peak.area) for peak in peaks if peak.rt_s not in paired and peak.in_total]
    hidden: dict[float, float] = {}
    for each in match.counterparts:
        if each.found_s is not None and each.peak.name:
            area = sum(area for rt_s, area in (*others, *parted) if is_near(each, rt_s))
            area += _exchanged(each, match, by_time)
            hidden[each.found_s] = area if area > _SLIGHT * by_time[each.found_s].area else 0.0
    return [replace(peak, fused_area=hidden.get(peak.rt_s, 0.0)) for peak in peaks]


def _exchanged(own: Counterpart, match: Match, by_time: Mapping[float, NamedPeak]) -> float:
    """A compound between two close peaks may lie in one today, and in the other next week."""

    def areas(each: Counterpart) -> tuple[float, float]:
        """In the batch, and as the reference would have it."""
        return by_time[each.found_s].area if each.found_s else 0.0, match.scale * each.peak.area

    def gain(each: Counterpart) -> float:
        now, usual = areas(each)
        return now - usual

    def may_share(other: Counterpart) -> bool:
        if is_near(own, other.found_s or other.expected_s):
            return other.found_s is not None  # one that has gone is counted as fused
        within = abs(other.expected_s - own.expected_s) <= 2 * FUSING_WIDTHS * own.width_s
        return within and max(areas(other)) > _CHANGED * min(areas(other))

    near = filter(may_share, match.counterparts)
    opposite = sum(abs(gain(each)) for each in near if gain(each) * gain(own) < 0)
    return min(opposite, abs(gain(own)))


def is_near(paired: Counterpart, rt_s: float) -> bool:
    """Whether a peak at that time could be fused with this one."""
    reach_s = FUSING_WIDTHS * paired.width_s + min(paired.sd_s, paired.width_s / 2)
    return abs(rt_s - (paired.found_s or paired.expected_s)) <= reach_s


def place_of(name: str, match: Match, library: Library) -> Place | None:
    """Where the batch should have a compound that the reference names."""
    for each in match.counterparts:
        if each.peak.name and library.key(each.peak.name) == library.key(name):
            own_s = 0.0 if each.peak.width_half_s else each.width_s  # screening adds a stated one
            reach_s = _PLACE_SDS * each.sd_s + (FUSING_WIDTHS - 1) * each.width_s + own_s
            near_s = [each.expected_s - reach_s, each.expected_s + reach_s, *_moved_s(each, match)]
            for other in match.counterparts:  # a large neighbour's apex wanders
                fusing_s = FUSING_WIDTHS * other.width_s + other.sd_s + each.sd_s
                if other.found_s and abs(other.expected_s - each.expected_s) <= fusing_s:
                    near_s.append(other.found_s)
            return Place(min(near_s), max(near_s))
    return None


def _moved_s(gone: Counterpart, match: Match) -> list[float]:
    """One compound can move alone, as on an ageing polar column. It then seems gone, and new."""
    return [
        rt_s
        for rt_s, size in match.new_sizes.items()
        if abs(rt_s - gone.expected_s) <= _MOVED_WIDTHS * gone.width_s
        and 1 / _MOVED_FACTOR <= size / gone.peak.area <= _MOVED_FACTOR
    ]


def place_of_unnamed(
    name: str,
    max_pct: float | None,
    peaks: Sequence[NamedPeak],
    match: Match,
    library: Library,
    phase: Phase | None,
) -> Place:
    """The peaks that could be a compound which the reference does not name.

    The reference is a good batch, so a peak that is above the limit in it is something else.
    Where the lab says that the reference lacks the compound, only a new peak can be it.
    """
    absent = match.reference.lacks(name, library)
    most_pct = 0.0 if absent else 100.0 if max_pct is None else max_pct
    ruled_out = {c.found_s for c in match.counterparts if c.peak.area_pct > most_pct}
    times_s = np.array([p.rt_s for p in peaks if p.rt_s not in ruled_out and p.rt_s > 0])
    named = {peak.name: peak.rt_s for peak in peaks if peak.name and peak.named_by == "reference"}
    spacing = spacing_of(named, library, phase)
    if spacing and (index := index_of(name, library, spacing.phase)):
        distance, sd = spacing.distance(times_s, index)
        times_s = times_s[abs(distance) <= _INDEX_SDS * sd]
    why = (
        Text("the reference run lacks it, but a new peak here could be it")
        if absent
        else Text("the reference run does not name it; name it there, or say that it is absent")
    )
    return Place(0.0, np.inf, why, among_s=tuple(times_s.tolist()))
