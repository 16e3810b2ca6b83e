"""Foreign peaks by the reference run: area that the good batch did not have."""

from collections.abc import Sequence

from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.profile import Profile
from elute.chemistry.reference.match import Match
from elute.chemistry.screening.foreign import ForeignPeak
from elute.language import Text
from elute.language.numbers import minutes

MAX_NEW_PCT = 1.0


def new_peaks(peaks: Sequence[NamedPeak], match: Match, profile: Profile) -> list[ForeignPeak]:
    new = [peak for peak in peaks if peak.in_total and peak.rt_s not in match.usual_pct]
    if sum(peak.area_pct for peak in new) <= (profile.max_foreign_pct or MAX_NEW_PCT):
        return []
    return [
        ForeignPeak(
            peak.rt_s,
            peak.name,
            peak.area_pct,
            0.0,
            "incomplete",
            Text("The reference run has no peak at {rt}.", rt=minutes(peak.rt_s)),
        )
        for peak in new
    ]
