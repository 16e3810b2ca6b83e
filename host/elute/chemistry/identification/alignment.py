"""The chance that each peak is each compound, summed over every way to name the whole run.

Peaks and compounds are both in order of elution. A naming gives each compound to at most one
peak and keeps that order, except that two neighbouring peaks may trade places. The column's
offset from the library is a hidden value that changes slowly along the run. This is the
forward-backward algorithm, with the state (offset, last compound used).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Alignment:
    chances: Array  # [peak, compound]
    offsets: Array  # [peak, offset]: the chance of each offset there


def align(odds: Array, swap: Array, start: Array, drift: Array) -> Alignment:
    """`odds[peak, offset, compound]` weighs that name against leaving the peak unnamed.

    `swap[compound]` is its readiness to change places, `start[offset]` the prior, and
    `drift[peak, new, old]` the chance of the offset changing on the way to that peak.
    """
    count = len(odds)
    odds = np.pad(odds, ((0, 0), (0, 0), (1, 0)))  # place 0 stands for "none used yet"
    swap = np.pad(swap, (1, 0))
    arrived, scales = _forward(odds, swap, start, drift)
    chances = np.zeros((count, odds.shape[2]))
    offsets = np.zeros(odds.shape[:2])
    ahead = beyond = np.ones(odds.shape[1:])  # the weight of all later peaks, from here and next
    for at in reversed(range(count)):
        free = _before(arrived[at])
        straight = odds[at] * ahead
        chances[at] += (free * straight).sum(axis=0)
        rest = ahead / scales[at] + _after(straight)
        if at + 1 < count:
            first, second = odds[at] * swap * beyond, odds[at + 1] * swap
            chances[at] += (_before(free * second) * first).sum(axis=0)
            chances[at + 1] += (free * second * _after(first)).sum(axis=0)
            rest += _after(second * _after(first))
        offsets[at] = (arrived[at] * rest).sum(axis=1) + 1e-300
        beyond, ahead = ahead, _moved(drift[at].T, rest)
    offsets /= offsets.sum(axis=1, keepdims=True)
    return Alignment(chances[:, 1:], offsets)


def log_evidence(odds: Array, swap: Array, start: Array, drift: Array) -> float:
    """The log odds of all namings together, against every peak being an unknown."""
    odds = np.pad(odds, ((0, 0), (0, 0), (1, 0)))
    return float(np.log(_forward(odds, np.pad(swap, (1, 0)), start, drift)[1]).sum())


def _forward(odds: Array, swap: Array, start: Array, drift: Array) -> tuple[Array, Array]:
    """The weight of each state on reaching each peak. Rescales `odds` so that none overflows."""
    arrived, scales = np.zeros_like(odds), np.ones(len(odds))
    state = np.zeros(odds.shape[1:])
    state[:, 0] = start
    for at in range(len(odds)):
        arrived[at] = _moved(drift[at], state)
        state = arrived[at] + odds[at] * _before(arrived[at])
        if at:
            state += odds[at - 1] * swap * _before(odds[at] * swap * _before(arrived[at - 1]))
        scales[at] = state.sum()
        state /= scales[at]
        odds[at] /= scales[at]
    return arrived, scales


def _moved(drift: Array, weights: Array) -> Array:
    """A matrix product. For one so small, the threads behind `@` cost far more than they save."""
    return np.einsum("no,oc->nc", drift, weights)


def _before(weights: Array) -> Array:
    """For each compound, the sum over those before it."""
    sums = np.zeros_like(weights)
    np.cumsum(weights[:, :-1], axis=1, out=sums[:, 1:])
    return sums


def _after(weights: Array) -> Array:
    return _before(weights[:, ::-1])[:, ::-1]
