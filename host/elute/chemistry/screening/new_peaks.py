"""Foreign peaks by the reference run: area that the good batch did not have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.profile import Profile
from elute.chemistry.reference.carry import is_near
from elute.chemistry.reference.match import Match
from elute.chemistry.screening.foreign import ForeignPeak
from elute.core.flags import NEGLIGIBLE_PCT
from elute.core.model import Verdict
from elute.language import Text, joined
from elute.language.numbers import fixed, minutes, number

MAX_NEW_PCT = 1.0

# A known peak has grown far too much at so many SDs of the other peaks' changes, but never below
# the first of these factors nor above the second.
GROWTH_FACTORS = (2.0, 4.0)
_GROWTH_SDS = 4.5
# Small peaks come and go in a good oil. New ones count only as far as they outweigh those lost.
SMALL_PCT = 0.3
# A stronger injection shows negligible peaks that the reference missed: so much of them is free.
FREE_NEGLIGIBLE_PCT = 2.0
MINOR_PCT = 1.0  # a smaller peak varies more, so only what is beyond that factor counts
_GONE_FACTOR = 1.5  # a peak that has gone into its neighbour may also have grown
_PEAKS_COMPARED = 12  # the largest, to show how far the oil is diluted
_WORTH_A_NOTE = 0.5  # of the limit
_PEAKS_SAID = 5


@dataclass(frozen=True)
class _Gain:
    peak: NamedPeak
    usual_pct: float
    pct: float


def new_peaks(
    peaks: Sequence[NamedPeak], match: Match, profile: Profile | None, library: Library
) -> list[ForeignPeak]:
    """A component that has limits in the profile is left to them."""
    if not match.counterparts:
        return []
    limited = {library.key(name) for name in (profile.components if profile else ())}
    uncapped = {
        library.key(part)
        for limit in (profile.limits if profile else ())
        for part in limit.parts
        if limit.max_pct is None
    }
    gains = [
        gain
        for gain in _gains(peaks, match)
        if library.key(gain.peak.name or "") not in limited - uncapped
    ]
    new_pct = _new_area_pct(gains, peaks, match)
    limit_pct = (profile and profile.max_foreign_pct) or MAX_NEW_PCT
    if new_pct <= _WORTH_A_NOTE * limit_pct:
        return []
    verdict: Verdict = "incomplete" if new_pct > limit_pct else "pass"
    shown = [gain for gain in gains if gain.pct > NEGLIGIBLE_PCT] or gains
    reason = _reason(shown, new_pct, limit_pct, match.reference.source)
    return [
        ForeignPeak(g.peak.rt_s, g.peak.name, g.peak.area_pct, g.usual_pct, verdict, reason)
        for g in shown
    ]


def _gains(peaks: Sequence[NamedPeak], match: Match) -> list[_Gain]:
    """A peak may hold a neighbour that has run into it, or be part of one that has come apart."""
    paired = {each.found_s: each for each in match.counterparts if each.found_s is not None}
    lost = _losses_pct(peaks, match)
    factor = min(max(math.exp(_GROWTH_SDS * match.size_sd), GROWTH_FACTORS[0]), GROWTH_FACTORS[1])
    gains = []
    for peak in sorted((peak for peak in peaks if peak.in_total), key=lambda peak: -peak.area):
        own = paired.get(peak.rt_s)
        usual_pct = own.peak.area_pct if own else 0.0
        if peak.area_pct <= factor * usual_pct:
            continue
        extra_pct = peak.area_pct - usual_pct * (factor if peak.area_pct < MINOR_PCT else 1)
        for at, each in enumerate(match.counterparts):
            if lost[at] and is_near(each, peak.rt_s):
                taken_pct = min(lost[at], extra_pct)
                lost[at], extra_pct = lost[at] - taken_pct, extra_pct - taken_pct
        if extra_pct > 0:
            gains.append(_Gain(peak, usual_pct, extra_pct))
    return sorted(gains, key=lambda gain: gain.peak.rt_s)


def _losses_pct(peaks: Sequence[NamedPeak], match: Match) -> list[float]:
    """What each peak of the reference has lost, beyond what a diluent takes from all alike."""
    shares = {peak.rt_s: peak.area_pct for peak in peaks}
    pairs = [(c.peak.area_pct, shares.get(c.found_s or 0.0, 0.0)) for c in match.counterparts]
    largest = sorted((pair for pair in pairs if all(pair)), reverse=True)[:_PEAKS_COMPARED]
    kept = min(median([now / before for before, now in largest] or [1.0]), 1.0)
    return [
        max(kept * before - now, 0.0) if now else _GONE_FACTOR * before for before, now in pairs
    ]


def _new_area_pct(gains: Sequence[_Gain], peaks: Sequence[NamedPeak], match: Match) -> float:
    least_pct = min(each.peak.area_pct for each in match.counterparts if each.peak.in_total)
    # Peaks near the reference's threshold may have been there, and not shown.
    unseen_pct = max(2 * least_pct if 2 * least_pct <= SMALL_PCT else 0.0, NEGLIGIBLE_PCT)
    free = min(sum(gain.pct for gain in gains if gain.pct <= unseen_pct), FREE_NEGLIGIBLE_PCT)
    losses = zip(match.counterparts, _losses_pct(peaks, match), strict=True)
    for each, lost_pct in losses:
        if NEGLIGIBLE_PCT < each.peak.area_pct <= SMALL_PCT:
            free += min(lost_pct, each.peak.area_pct)
    # A reference that lists only its main peaks leaves room for any that are smaller.
    unlisted_pct = match.reference.unlisted_pct
    small_pct = max(SMALL_PCT, least_pct if unlisted_pct else 0.0)
    small = sum(gain.pct for gain in gains if gain.pct <= small_pct)
    return sum(gain.pct for gain in gains) - min(small, free + unlisted_pct)


def _reason(gains: Sequence[_Gain], new_pct: float, limit_pct: float, source: str) -> Text:
    largest = sorted(gains, key=lambda gain: -gain.pct)
    listed = [_said(gain) for gain in largest[:_PEAKS_SAID]]
    if len(largest) > _PEAKS_SAID:
        listed.append(Text("smaller peaks: {count}", count=len(largest) - _PEAKS_SAID))
    decimals = next((n for n in range(1, 5) if round(new_pct, n) != round(limit_pct, n)), 1)
    return Text(
        "{pct} % of the area is not in the reference run {source}, and the limit is {limit} %: "
        "{peaks}.",
        pct=fixed(new_pct, decimals),
        source=source,
        limit=number(limit_pct, 6, trim=True),
        peaks=joined(listed, "; "),
    )


def _said(gain: _Gain) -> Text:
    rt, pct = minutes(gain.peak.rt_s), fixed(gain.peak.area_pct, 2)
    where = joined([rt, Text("({name})", name=gain.peak.name) if gain.peak.name else ""], " ")
    if gain.usual_pct:
        usual = fixed(gain.usual_pct, 2)
        return Text("{pct} % at {rt}, where it has {usual} %", pct=pct, rt=where, usual=usual)
    return Text("a new peak of {pct} % at {rt}", pct=pct, rt=where)
