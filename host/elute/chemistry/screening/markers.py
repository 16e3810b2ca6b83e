"""Diluents, and a profile's markers of adulteration.

A name that a person gave fails the batch. An index alone is only a doubt, because most of these
compounds elute within a few units of a natural one.
"""

from elute.chemistry.identification.library import plain
from elute.chemistry.identification.oils import DILUENT_FAMILIES, DILUENTS, NATURAL_DILUENTS
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.screening.foreign import ForeignPeak
from elute.chemistry.screening.known_peaks import ACCOUNTED, MAX_PEAK_PCT, Holdings
from elute.core.flags import NAME, NEGLIGIBLE_PCT
from elute.core.model import Verdict
from elute.language import Text
from elute.language.numbers import fixed, minutes, number

_SUSPECT = 0.5  # the chance that a peak is a diluent, by its index
_SUSPECT_PCT = 1.0  # below this an index says too little to suspect one


def marked_peaks(holdings: Holdings) -> list[ForeignPeak]:
    """A diluent that has limits in the profile is left to them."""
    library = holdings.library
    most_pct = dict.fromkeys(map(library.name, DILUENTS), NEGLIGIBLE_PCT)  # plastics leave traces
    for name in (peak.name for peak in holdings.found.peaks if peak.name):
        if DILUENT_FAMILIES.search(plain(name)):
            most_pct[name] = NEGLIGIBLE_PCT
    for name in map(library.name, NATURAL_DILUENTS):
        most_pct[name] = max(holdings.natural_pct(name), MAX_PEAK_PCT)
    markers = {library.name(each.name): each.max_pct or 0.0 for each in holdings.profile.markers}
    limited = set(map(library.key, (*holdings.profile.components, *markers)))
    most_pct = {name: pct for name, pct in most_pct.items() if library.key(name) not in limited}
    found = (
        _judged(holdings, peak, most_pct | markers, set(markers))
        for peak in holdings.found.peaks
        if peak.in_total
    )
    return [each for each in found if each]


def _judged(
    holdings: Holdings, peak: NamedPeak, most_pct: dict[str, float], markers: set[str]
) -> ForeignPeak | None:
    key, sure = holdings.library.key, False
    over = [name for name, pct in most_pct.items() if peak.area_pct > pct]
    if peak.named_by not in (None, "index"):
        suspects = [name for name in over if key(name) == key(peak.name or "")]
        # A person who types a diluent's name has seen it, whatever the library's index is.
        sure = bool(suspects) and set(peak.doubts(NAME)) <= {"index-differs"}
        if not suspects and not holdings.lists(peak.name):
            suspects = [name for name in holdings.library.may_mean(peak.name or "") if name in over]
    elif over:
        chances = holdings.names_of(peak) if peak.area_pct >= _SUSPECT_PCT else {}
        suspects = [name for name in over if name in markers and holdings.fits(peak, name)]
        if not holdings.found.match:  # a reference run knows better what is new
            suspects += [n for n in over if n in DILUENTS and chances.get(n, 0) >= _SUSPECT]
        if suspects and holdings.own_chance(peak) >= ACCOUNTED:
            return None
    else:
        suspects = []
    if not suspects:
        return None
    name = suspects[0]
    what = (
        Text(
            "{name}, a marker of adulteration with a limit of {limit} %",
            name=name,
            limit=number(most_pct[name], 6, trim=True),
        )
        if name in markers
        else Text("{name}, a diluent", name=name)
    )
    return _foreign(peak, what, "fail" if sure else "incomplete")


def _foreign(peak: NamedPeak, what: str, verdict: Verdict) -> ForeignPeak:
    rt, pct = minutes(peak.rt_s), fixed(peak.area_pct, 2)
    reason = (
        Text("The peak of {pct} % at {rt} is {what}.", pct=pct, rt=rt, what=what)
        if verdict == "fail"
        else Text(
            "The peak of {pct} % at {rt} may be {what}. Its retention alone cannot prove that.",
            pct=pct,
            rt=rt,
            what=what,
        )
        if peak.named_by in (None, "index") or peak.doubts(NAME)
        else Text(
            'The peak of {pct} % at {rt} is named "{typed}", which may mean {what}.',
            pct=pct,
            rt=rt,
            typed=peak.name,
            what=what,
        )
    )
    name = None if peak.named_by == "index" else peak.name
    return ForeignPeak(peak.rt_s, name, peak.area_pct, 0.0, verdict, reason)
