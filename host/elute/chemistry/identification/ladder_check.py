"""Holding a ladder against the oil that it is used for.

A ladder numbered one carbon out, or run under other conditions, still gives tidy indices. What
gives it away is that the oil's peaks fit known compounds better when the indices are moved.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from heapq import nlargest

from elute.chemistry.identification.naming import MAX_NAMED, Expected, Namer
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.identification.search import crowding
from elute.chemistry.retention.indices import IndexScale, Ladder
from elute.core.model import Phase
from elute.core.overload import apex_delay_s
from elute.language import Text

_DECISIVE = 7.0  # log odds: about a thousand to one
_LIKELY = 2.5
_SUSPICIOUS = 1.0
_LEAST_PEAKS = 5
_FEW_PEAKS, _MAIN_PEAKS = 7, 16  # the largest: a few usually settle it
_CARBON_SLIPS = (-2, -1, 1, 2)
# What another method's ladder might do to the indices: a shift, and a stretch.
_DISTORTIONS = ((-70, 1), (-40, 1), (40, 1), (70, 1), (0, 0.8), (0, 0.88), (0, 1.14), (0, 1.25))
_OWN_OFFSET = 5.0  # SDs of columns' offsets: a smaller shift may be the column's own, as on PEG


@dataclass(frozen=True)
class Fit:
    scale: IndexScale
    note: str = ""  # what was changed, or what is in doubt
    doubtful: bool = False  # the names cannot be trusted
    wrong: bool = False  # nor can a failure


def check_fit(
    peaks: Sequence[NamedPeak],
    scale: IndexScale,
    others: Sequence[Ladder],
    namer: Namer,
    expected: Expected,
) -> Fit:
    """`others` are numberings of the ladder that the user's words also allow."""
    inside = [p for p in peaks if p.in_total and scale.index(p.rt_s) and p.named_by != "ladder"]
    if len(inside) < _LEAST_PEAKS:
        return Fit(scale)
    inside = nlargest(MAX_NAMED, inside, key=lambda peak: peak.area)
    pcts = [peak.area_pct for peak in inside]
    crowds = crowding(pcts)

    def evidence(
        count: int, by: IndexScale, shift: float = 0, stretch: float = 1, reader: Namer = namer
    ) -> float:
        indices = [by.rough_index(peak.rt_s - apex_delay_s(peak)) for peak in inside[:count]]
        moved = [min(indices) + shift + stretch * (ri - min(indices)) for ri in indices]
        return reader.evidence(moved, pcts[:count], crowds[:count], expected)

    own_shift = _OWN_OFFSET * namer.column.terms_sd[0]
    distortions = [(shift, by) for shift, by in _DISTORTIONS if not 0 < abs(shift) < own_shift]
    for count in (_FEW_PEAKS, _MAIN_PEAKS):
        given = evidence(count, scale)
        allowed = {other: evidence(count, replace(scale, ladder=other)) for other in others}
        slips = {carbons: evidence(count, scale, 100 * carbons) for carbons in _CARBON_SLIPS}
        by_chance = max(evidence(count, scale, *distortion) for distortion in distortions)
        if given > max(*allowed.values(), *slips.values(), by_chance) + _DECISIVE:
            return Fit(scale)
    other_phase: Phase = "5phenyl" if namer.phase == "peg" else "peg"
    on_other_phase = evidence(
        _MAIN_PEAKS, scale, reader=Namer(namer.library, other_phase, namer.loose)
    )
    best = max(*allowed.values(), *slips.values(), on_other_phase, by_chance)
    if best <= given + _SUSPICIOUS:
        return Fit(scale)
    if best > given + _DECISIVE:
        for ladder, found in allowed.items():
            if found == best:
                return Fit(replace(scale, ladder=ladder), _renumbered_note(scale.ladder, ladder))
        for carbons, found in slips.items():
            if found == best:
                return Fit(scale, _slip_note(scale.ladder, carbons), True, True)
        if on_other_phase == best:
            return Fit(scale, _phase_note(namer.phase, other_phase), True, True)
    return Fit(scale, _POOR_FIT, True, best > given + _LIKELY)


_POOR_FIT = Text(
    "The indices fit the library no better than by chance, so no name is sure. Check the phase, "
    "the ladder's numbering, and that the ladder was run under the same conditions."
)


def _renumbered_note(given: Ladder, taken: Ladder) -> Text:
    return Text(
        "The ladder was renumbered from {given} to {taken} ({count} alkanes), which the oil's "
        "peaks fit far better. Check this with `elute ladder`; --alkane and --carbon-step fix it.",
        given=given.span,
        taken=taken.span,
        count=len(taken.alkanes),
    )


def _slip_note(given: Ladder, carbons: int) -> Text:
    return Text(
        "The ladder looks misnumbered: the oil's peaks fit far better if its first alkane is "
        "C{likely}, not C{given}. Check it with `elute ladder`.",
        likely=given.alkanes[0].carbon + carbons,
        given=given.alkanes[0].carbon,
    )


def _phase_note(given: Phase, likely: Phase) -> Text:
    return Text(
        "The phase looks wrong: the oil's peaks fit {likely} far better than {given}.",
        likely=likely,
        given=given,
    )
