"""Naming a run from a certificate: names and percentages, in order of elution, with no times."""

from collections.abc import Sequence

import numpy as np

from elute.chemistry.identification.alignment import align, log_evidence
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import PLAUSIBLE, SURE, Candidate, NamedPeak, with_names
from elute.chemistry.reference.pattern import Array, normal, size_density
from elute.chemistry.reference.spacing import Spacing, index_of, spacing_of
from elute.core.errors import InputError
from elute.core.model import Phase
from elute.language import Text

# How closely two labs' percentages agree: of the same batch at best, of the same oil at worst.
_SIZE_SDS = (0.04, 0.08, 0.16, 0.3)  # of the natural logarithm
_ROUNDING_PCT = 0.04  # a certificate gives one or two decimals, and traces integrate poorly
_ODD_SHARE, _ODD_FACTOR = 0.05, 4.0  # so many values, or indices, are so many times further out
_MISSING = 0.05  # the chance that a listed compound has no peak of its own
_SWAP = 0.15  # the readiness of each of two neighbours to come in the other order on this column
# So much of the certificate, by the root of each value, must be found within this factor.
_LEAST_LIKENESS, _LIKE_FACTOR = 0.7, 1.5
_SLACK_PCT, _ROOM_SHARED = 3.0, 8  # the area that is not listed is shared by about so many peaks
_MOST_PEAKS = 600


def name_from_certificate(
    peaks: Sequence[NamedPeak],
    listed: Sequence[tuple[str, float]],
    library: Library,
    phase: Phase | None,
) -> list[NamedPeak]:
    """Sizes and order give a first naming. The library's indices then part peaks of one size."""
    known = [name for name, _ in listed if library.find(name)]
    if twice := next((name for name in known if known.count(name) > 1), None):
        raise InputError(Text('"{name}" is given to two peaks. Choose one.', name=twice))
    usable = [at for at, peak in enumerate(peaks) if peak.area_pct > 0 and peak.rt_s > 0]
    places = sorted(sorted(usable, key=lambda at: -peaks[at].area_pct)[:_MOST_PEAKS])
    if not places:
        raise _not_this_oil()
    found = np.array([peaks[at].area_pct for at in places])
    times_s = np.array([peaks[at].rt_s for at in places])
    names, stated = [name for name, _ in listed], np.array([pct for _, pct in listed])
    odds = max((_by_size(found, stated, sd) for sd in _SIZE_SDS), key=_log_odds)
    chances = _chances(odds)
    for _ in range(2):
        sure = {names[row]: times_s[at] for at, row in np.argwhere(chances >= SURE)}
        if spacing := spacing_of(sure, library, phase):
            chances = _chances(odds * _by_index(times_s, names, library, spacing))
    alike = abs(np.log(found[:, None] / stated)) < np.log(_LIKE_FACTOR)
    weights = np.sqrt(stated)
    likeness = (chances * alike).sum(axis=0) @ weights / weights.sum()
    if likeness < _LEAST_LIKENESS:
        raise _not_this_oil()
    offers = {
        at: [
            Candidate(name, None, round(float(chance), 3))
            for name, chance in zip(names, row, strict=True)
            if chance >= PLAUSIBLE
        ]
        for at, row in zip(places, chances, strict=True)
    }
    return with_names(peaks, offers, "certificate")


def _by_size(found_pct: Array, stated_pct: Array, sd: float) -> Array:
    """[peak, row]: the odds of that name, against an unlisted peak of that size."""
    difference = np.log(found_pct[:, None] / stated_pct)
    spread = np.hypot(sd, _ROUNDING_PCT / stated_pct)
    unlisted = len(found_pct) * size_density(np.log(found_pct)) / len(stated_pct) ** 0.5
    # What the certificate leaves unaccounted for has no room for a large peak.
    room_pct = max(100 - stated_pct.sum(), 0) + _SLACK_PCT
    unlisted *= np.maximum(1 / (1 + (_ROOM_SHARED * found_pct / room_pct) ** 2), _MISSING / 10)
    return (1 - _MISSING) / _MISSING * _mostly_normal(difference, spread) / unlisted[:, None]


def _by_index(times_s: Array, names: Sequence[str], library: Library, spacing: Spacing) -> Array:
    """The same odds by the index alone, against a peak that could be anywhere between two rows."""
    odds = np.ones((len(times_s), len(names)))
    room = np.ptp(spacing.line(spacing.line.domain)) / len(names) ** 0.5
    for row, name in enumerate(names):
        if index := index_of(name, library, spacing.phase):
            odds[:, row] = room * _mostly_normal(*spacing.distance(times_s, index))
    return odds


def _mostly_normal(difference: Array, sd: Array) -> Array:
    odd = normal(difference, _ODD_FACTOR * sd)
    return (1 - _ODD_SHARE) * normal(difference, sd) + _ODD_SHARE * odd


def _model(odds: Array) -> tuple[Array, Array, Array, Array]:
    return odds[:, None, :], np.full(odds.shape[1], _SWAP), np.ones(1), np.ones((len(odds), 1, 1))


def _chances(odds: Array) -> Array:
    return align(*_model(odds)).chances


def _log_odds(odds: Array) -> float:
    return log_evidence(*_model(odds)) + odds.shape[1] * np.log(_MISSING) / 2


def _not_this_oil() -> InputError:
    return InputError(
        Text(
            "The certificate's percentages do not fall like this run's peaks.\n"
            "Is it for this oil, and in order of elution on a column of this kind?"
        )
    )
