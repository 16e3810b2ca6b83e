"""Foreign peaks with no reference run: those that the oil is not known to hold, or not so much."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.oils import DILUENTS, NATURAL_DILUENTS, TradedOil, oil_described
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.profile import Profile
from elute.chemistry.screening.foreign import ForeignPeak
from elute.core.model import Verdict
from elute.language import Text, joined
from elute.language.numbers import fixed, minutes, number

# Genuine oils differ. Of 58 published oils of commerce, 7 in 10 stay within the first limit, and
# nearly 9 in 10 within the second. A higher first limit would pass few more of them.
MAX_PEAK_PCT = 4.0
MAX_SUM_PCT = 8.0  # of the peaks from `COUNTED_PCT` up: a diluent may be a cluster of isomers
COUNTED_PCT = 2.0
# Mineral oil is spread over many lesser peaks. Published oils within the limits above have at most
# half so much in theirs.
_MAX_SPREAD_PCT, _SPREAD_FROM_PCT = 15.0, 0.5
_TIMES_TYPICAL, _MOST_OVER_PCT = 3.0, 12.0  # how far a known compound may exceed its typical amount
_TIMES_BY_SIZE = 1.5  # the same, where only its size says that a peak is that compound
ACCOUNTED = 0.8  # a peak less likely than this to be the oil's own is foreign
_WHOLE_OIL_PCT = 25.0  # a profile whose minima add up to less describes only a part of its sample
_POINTED_OUT_PCT = 10.0  # with such a profile, an unlisted peak so large gets a note
_FITS_SDS = 3.0
_PEAKS_SAID = 5


@dataclass(frozen=True)
class _Unknown:
    peak: NamedPeak
    excess_pct: float  # over what the oil may hold, averaged over the peak's possible names


class Holdings:
    """What the oil of a profile is known to hold, in this run."""

    def __init__(self, found: Identified, profile: Profile) -> None:
        library = self.library = found.library
        self.found, self.profile = found, profile.renamed(library.name)
        self.oil: TradedOil | None = oil_described(self.profile, library.occurrence.traded)
        self.typical_pct = self.oil.typical_pct if self.oil else {}
        self.listed = {library.key(name) for name in (*profile.components, *found.listed)}

    @property
    def describes_whole_oil(self) -> bool:
        """If not, a peak that the profile does not list cannot be called foreign."""
        least_pct = sum(self.profile.components.values())
        return bool(self.oil or self.profile.max_foreign_pct or least_pct >= _WHOLE_OIL_PCT)

    def lists(self, name: str | None) -> bool:
        return bool(name and self.library.key(name) in self.listed)

    def most_pct(self, name: str | None) -> float:
        """A component of the profile is left to its limits."""
        return 100.0 if self.lists(name) else self.natural_pct(name or "")

    def natural_pct(self, name: str) -> float:
        typical = self.typical_pct.get(name, 0.0)
        return min(_TIMES_TYPICAL * typical, typical + _MOST_OVER_PCT)

    def accounted_pct(self, peak: NamedPeak, name: str | None) -> float:
        """The most that this name can explain. An unconfirmed index adds little to a size."""
        compound, phase = self.library.find(name or ""), self.found.phase
        if compound and phase and peak.named_by in (None, "index") and not self.lists(name):
            index = compound.indices.get(phase)
            if index and index.unconfirmed:
                by_size_pct = _TIMES_BY_SIZE * self.typical_pct.get(compound.name, 0.0)
                return min(self.most_pct(name), by_size_pct)
        return self.most_pct(name)

    def names_of(self, peak: NamedPeak) -> Mapping[str | None, float]:
        naming = self.found.naming
        if peak.named_by not in (None, "index"):
            return {peak.name: 1.0}
        if naming and naming.namings and peak.ri is not None:
            return naming.namings.chances(peak.rt_s)
        return {each.name: each.probability for each in peak.candidates}

    def own_chance(self, peak: NamedPeak) -> float:
        """That it is a compound of this oil, in an amount that the oil can have."""
        names = self.names_of(peak).items()
        return sum(p for name, p in names if peak.area_pct <= self.accounted_pct(peak, name))

    def excess_pct(self, peak: NamedPeak) -> float:
        names, pct = self.names_of(peak).items(), peak.area_pct
        return pct - sum(p * min(pct, self.accounted_pct(peak, name)) for name, p in names)

    def fits(self, peak: NamedPeak, name: str) -> bool:
        """Whether the peak is at that compound's index."""
        namer, naming = self.found.namer, self.found.naming
        return bool(namer and naming and abs(namer.miss(peak, name, naming.terms)) <= _FITS_SDS)


def foreign_limits_pct(profile: Profile) -> tuple[float, float, float]:
    """The most for one foreign peak, the least that counts towards their sum, and its most."""
    each_pct = profile.max_foreign_pct or MAX_PEAK_PCT
    return each_pct, min(COUNTED_PCT, each_pct / 2), profile.max_foreign_pct or MAX_SUM_PCT


def unknown_peaks(holdings: Holdings, judged_s: Sequence[float] = ()) -> list[ForeignPeak]:
    """`judged_s` are the times of peaks that another rule has already found foreign."""
    each_pct, counted_pct, sum_pct = foreign_limits_pct(holdings.profile)
    unknowns, assumed = _unknowns(holdings, counted_pct, judged_s)
    if not holdings.describes_whole_oil:
        large = [each.peak for each in unknowns if each.peak.area_pct >= _POINTED_OUT_PCT]
        return [_foreign(holdings, peak, "pass", _question(peak)) for peak in large]
    peaks = [each.peak for each in unknowns if each.peak.area_pct > each_pct]
    limit = Text("{pct} % for one peak", pct=number(each_pct, 6, trim=True))
    if sum(each.excess_pct for each in unknowns) > sum_pct:
        peaks = [each.peak for each in unknowns]
        limit = Text("{pct} % in all", pct=number(sum_pct, 6, trim=True))
    elif not peaks and holdings.oil and holdings.found.namer:  # the lesser ones need names
        lesser = _unknowns(holdings, _SPREAD_FROM_PCT, judged_s)[0]
        most_pct = max(_MAX_SPREAD_PCT, sum_pct)
        if sum(each.excess_pct for each in lesser) > most_pct:
            peaks = [each.peak for each in lesser]
            limit = Text("{pct} % in all", pct=number(most_pct, 6, trim=True))
    reason = _reason(holdings, peaks, limit)
    return [_foreign(holdings, peak, "incomplete", reason) for peak in peaks] + [
        _foreign(holdings, peak, "pass", _assumption(peak, name))
        for peak, name in assumed
        if peak.area_pct > each_pct
    ]


def _unknowns(
    holdings: Holdings, least_pct: float, judged_s: Sequence[float]
) -> tuple[list[_Unknown], list[tuple[NamedPeak, str]]]:
    """Largest first. A compound that could not be looked for may account for one unnamed peak."""
    found, unknowns, assumed = holdings.found, [], []
    named = {peak.name for peak in found.peaks} | {*holdings.profile.components}
    places = {name: found.place(name) for name in holdings.typical_pct if name not in named}
    unsought = [name for name, place in places.items() if place.why_unsought]
    unsought.sort(key=holdings.most_pct, reverse=True)
    for peak in sorted(found.peaks, key=lambda peak: -peak.area_pct):
        if peak.area_pct < least_pct or peak.rt_s in judged_s:
            continue
        if holdings.own_chance(peak) >= ACCOUNTED:
            continue
        could_be = [
            name
            for name in unsought
            if places[name].from_s <= peak.rt_s <= places[name].to_s
            and peak.area_pct <= _TIMES_BY_SIZE * holdings.typical_pct[name]
        ]
        if could_be and peak.named_by in (None, "index"):
            unsought.remove(could_be[-1])
            assumed.append((peak, holdings.library.name(could_be[-1])))
        else:
            unknowns.append(_Unknown(peak, holdings.excess_pct(peak)))
    return unknowns, assumed


def _foreign(holdings: Holdings, peak: NamedPeak, verdict: Verdict, reason: str) -> ForeignPeak:
    usual_pct = holdings.typical_pct.get(peak.name or "", 0.0) if holdings.oil else None
    name = peak.name if usual_pct or peak.named_by != "index" else None
    return ForeignPeak(peak.rt_s, name, peak.area_pct, usual_pct, verdict, reason)


def _reason(holdings: Holdings, peaks: Sequence[NamedPeak], limit: str) -> Text:
    listed = [_said(holdings, peak) for peak in peaks[:_PEAKS_SAID]]
    if len(peaks) > _PEAKS_SAID:
        listed.append(Text("smaller peaks: {count}", count=len(peaks) - _PEAKS_SAID))
    return Text(
        "{pct} % of the area is not known to belong in this oil, and the limit is {limit}: "
        "{peaks}. "
        "If your good batches have the same, use one as a reference run.",
        pct=fixed(sum(peak.area_pct for peak in peaks), 1),
        limit=limit,
        peaks=joined(listed, "; "),
    )


def _said(holdings: Holdings, peak: NamedPeak) -> Text:
    where = Text("{pct} % at {rt}", pct=fixed(peak.area_pct, 2), rt=minutes(peak.rt_s))
    by_index = peak.named_by in (None, "index")
    diluents = [
        holdings.library.name(name)
        for name in (*DILUENTS, *NATURAL_DILUENTS)
        if by_index and holdings.fits(peak, name)
    ]
    if diluents:
        return Text("{peak}, at the index of {names}", peak=where, names=joined(diluents))
    if typical := holdings.typical_pct.get(peak.name or ""):
        usual = number(typical, 6, trim=True)
        return Text(
            "{peak}, where {name} is usually {usual} %", peak=where, name=peak.name, usual=usual
        )
    return where if by_index else joined([where, Text("({name})", name=peak.name)], " ")


def _assumption(peak: NamedPeak, name: str) -> Text:
    return Text(
        "The peak of {pct} % at {rt} has no name. By its size it may be this oil's {name}, which "
        "could not be looked for.",
        pct=fixed(peak.area_pct, 2),
        rt=minutes(peak.rt_s),
        name=name,
    )


def _question(peak: NamedPeak) -> Text:
    return Text(
        "The peak at {rt} has {pct} % of the area, and is not in the profile. Is it a diluent?",
        rt=minutes(peak.rt_s),
        pct=fixed(peak.area_pct, 1),
    )
