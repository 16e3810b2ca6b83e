"""Giving carbon numbers to a series of alkanes. The pattern alone cannot tell them."""

import math
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from elute.chemistry.conditions import OvenRamp
from elute.chemistry.retention.indices import Alkane, Ladder
from elute.core.errors import InputError
from elute.core.model import Peak
from elute.language import Text
from elute.language.numbers import fixed, minutes

# The usual solvents for alkanes elute from pentane to hexane on a silicone, and later on PEG.
_SOLVENT_CARBONS = (5, 6)
_SLACK_CARBONS = 0.25
_NEAR_GAP = 0.25  # of the gap between two alkanes: a time so near to one is that one's
# Signs of an even-only ladder.
_EVEN_GROWTH = 2.8  # isothermal; one carbon is worth less, even near room temperature
_EVEN_BOILING_STEPS = 1.25  # between neighbours, on a known ramp
_EVEN_SHRINKAGE = (0.85, 1.4)  # of the spacing, over what skipping carbons would give
_SHRINKING_SHARE = 0.6  # of the gaps must shrink, for that to be judged


@dataclass(frozen=True)
class LadderNumbering:
    ladder: Ladder
    notes: tuple[str, ...] = ()
    others: tuple[Ladder, ...] = ()  # other numberings that fit what the user said


def renumbered(series: Ladder, first: int, step: int = 1) -> Ladder:
    start = series.alkanes[0].carbon
    return Ladder(tuple(Alkane(first + step * (a.carbon - start), a.rt_s) for a in series.alkanes))


def number_from_anchor(series: Ladder, anchor: Alkane, step: int) -> LadderNumbering:
    """From one alkane that the user knows, such as one added in excess."""
    nearest = min(series.alkanes, key=lambda alkane: abs(alkane.rt_s - anchor.rt_s))
    gap_s = min(abs(a.rt_s - nearest.rt_s) for a in series.alkanes if a is not nearest)
    values = {"n": anchor.carbon, "given": minutes(anchor.rt_s), "rt": minutes(nearest.rt_s)}
    if abs(nearest.rt_s - anchor.rt_s) > _NEAR_GAP * gap_s:
        raise InputError(
            Text(
                "No alkane was found at {given}; the nearest is at {rt}. Check the time of C{n}.",
                **values,
            )
        )
    first = anchor.carbon - step * nearest.carbon
    if first < 1:
        raise InputError(
            Text("The alkane at {rt} cannot be C{n}: too many come before it.", **values)
        )
    return LadderNumbering(renumbered(series, first, step))


def number_from_first(
    series: Ladder, first: int, step: int, solvent: Peak | None
) -> LadderNumbering:
    """`first` is the first alkane that stands clear of the solvent.

    People also give the lightest on the bottle's label. Where the solvent's place shows that
    this one cannot be the first clear peak, it is taken to lie under the solvent.
    """
    ladder = renumbered(series, first, step)
    if solvent is None or len(series.alkanes) < 3 or solvent.rt_s >= series.alkanes[0].rt_s:
        return LadderNumbering(ladder)
    earlier_s = series.earlier_times_s()
    if earlier_s[1] > (solvent.end_s or solvent.rt_s) + _NEAR_GAP * (earlier_s[0] - earlier_s[1]):
        return LadderNumbering(ladder)  # a lighter alkane would have shown
    values = {"n": first, "rt": minutes(earlier_s[0]), "hidden": minutes(earlier_s[1])}
    places = _places_back(earlier_s, solvent.rt_s)
    lowest, highest = (carbon + step * places for carbon in _SOLVENT_CARBONS)
    if first >= lowest - _SLACK_CARBONS or places == math.inf:
        note = Text(
            "C{n} is the peak at {rt}, the first clear of the solvent. A lighter alkane would lie "
            "under the solvent, near {hidden}; if that one is C{n}, the first carbon is {next}.",
            next=first + step,
            **values,
        )
        return LadderNumbering(ladder, (note,), (renumbered(series, first + step, step),))
    return _past_the_solvent(series, step, lowest, highest, first)


def _past_the_solvent(
    series: Ladder, step: int, lowest: float, highest: float, first: int
) -> LadderNumbering:
    possible = [
        carbon
        for carbon in range(first, math.floor(highest + _SLACK_CARBONS) + 1, step)
        if carbon >= lowest - _SLACK_CARBONS
    ]
    values = {"n": first, "rt": minutes(series.alkanes[0].rt_s)}
    if len(possible) != 1:
        raise InputError(
            Text(
                "The first clear alkane, at {rt}, is too far after the solvent to be C{n}.\n"
                'Give its own number as --first-carbon, or name one: --alkane "C12=8.5 min".',
                **values,
            )
        )
    note = Text(
        "C{n} was taken to lie under the solvent, and the peak at {rt} to be C{clear}: it stands "
        "{places} carbons after the solvent, and no usual solvent is lighter than pentane. Check "
        "this; --alkane overrides it.",
        clear=possible[0],
        places=fixed(lowest - _SOLVENT_CARBONS[0], 1),
        **values,
    )
    others = tuple(renumbered(series, n, step) for n in (first, possible[0] + step))
    return LadderNumbering(renumbered(series, possible[0], step), (note,), others)


def _places_back(earlier_s: list[float], time_s: float) -> float:
    for place, (later, earlier) in enumerate(pairwise(earlier_s)):
        if earlier <= time_s:
            return place + (later - time_s) / (later - earlier)
    return math.inf


def looks_even_only(series: Ladder, first: int, ramp: OvenRamp | None) -> bool:
    """Whether neighbours are two carbons apart.

    Neighbouring alkanes leave the column about as many degrees apart as their boiling points.
    """
    if first % 2 or len(series.alkanes) < 3:
        return False
    spacings_s = series.spacings_s
    growths = [math.log(after / before) for before, after in pairwise(spacings_s)]
    if series.looks_isothermal:
        return min(growths) > math.log(_EVEN_GROWTH)
    if ramp:
        shares = [
            spacing_s * ramp.degc_per_s / _boiling_step_degc(first + after.carbon - 0.5)
            for spacing_s, (before, after) in zip(spacings_s, pairwise(series.alkanes), strict=True)
            if ramp.start_s <= before.rt_s and after.rt_s <= ramp.end_s
        ]
        return len(shares) > 1 and median(shares) > _EVEN_BOILING_STEPS
    # Whatever the rate, the spacing shrinks as those degrees do: faster if carbons are skipped.
    shares = []
    for growth, middle in zip(growths, series.alkanes[1:], strict=False):
        carbon = first + 2 * middle.carbon
        if growth < 0:
            even = math.log(_boiling_step_degc(carbon + 1) / _boiling_step_degc(carbon - 1))
            shares.append(growth / even)
    least, most = _EVEN_SHRINKAGE
    return len(shares) >= max(3, _SHRINKING_SHARE * len(growths)) and least < median(shares) < most


def _boiling_step_degc(carbon: float) -> float:
    """The rise in boiling point per carbon: 22 °C from C10 to C11, 11 °C from C24 to C25."""
    return 22 * (16.5 / (carbon + 6)) ** 1.15
