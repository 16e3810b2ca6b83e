"""Finding how retention has drifted since the reference run, from the two patterns alone.

The drift is a smooth curve: a shift, a stretch and a slight bend. The reference's peaks are
taken from the largest down. Each is paired with a peak of the batch or left out, and each pairing
narrows the curve, as in a Kalman filter. The likeliest chains of pairings are all kept to the
end, so that no single peak decides.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from elute.chemistry.reference.pattern import (
    Array,
    Pattern,
    normal,
    size_likelihood,
    too_small_to_show,
)

UNPAIRED = -1

# The chance of each kind of drift, and its SDs: shift and bend as shares of the run's length.
_DRIFTS = (
    (0.7, 0.005, 0.02, 0.0015),  # chance, shift, stretch, bend: from week to week
    (0.3, 0.025, 0.08, 0.008),  # a trimmed column, or a flow that was set anew
)
# One peak's own scatter about the curve, in peak widths. An ageing polar column has the most.
_SCATTERS = ((0.35, 0.12), (0.35, 0.25), (0.22, 0.55), (0.08, 1.2))  # chance, SD
STRAY_SHARE, STRAY_FACTOR = 0.04, 3.0  # so many peaks scatter so many times further
_BEND_LENGTH = 0.3  # of the run's length: how far along a bend holds
_KNOTS = 18  # the curve is straight between so many points
_SIZE_SD, _SCALE_SD = 0.35, 0.6  # of one peak's size, and of all together; natural logarithms
_LOSS = (0.85, 0.3, 0.04)  # the chance: below the batch's threshold, at 0.1 %, and from 1 %
_PEAKS_USED = 70  # smaller ones add little
_CHAINS = 96


@dataclass(frozen=True, eq=False)
class Drift:
    """Every array has a value for each peak of the reference."""

    expected_s: Array  # its time in the batch, judged by the other peaks
    expected_sd_s: Array
    scatter_s: Array  # its own, beside that
    curve_s: Array  # its time on the curve, judged by all
    partners: NDArray[np.intp]  # [chain, peak]: its peak in the batch, the best chain first
    weights: Array  # of the chains
    scale: float  # the batch's sizes less the reference's
    log_odds: float  # that the patterns are related, against a likeness by chance


def chance_of_loss(reference: Pattern, batch: Pattern) -> Array:
    """That a batch lacks a peak: traces come and go, and main components seldom do."""
    usual = np.interp(np.log10(reference.shares), (-3, -2), _LOSS[1:])
    return np.where(too_small_to_show(reference, batch), _LOSS[0], usual)


def find_drift(reference: Pattern, batch: Pattern) -> Drift:
    chains = _Chains(reference, batch)
    for at in np.argsort(-reference.sizes, kind="stable")[:_PEAKS_USED]:
        chains.extend(int(at))
    return chains.best()


class _Chains:
    def __init__(self, reference: Pattern, batch: Pattern) -> None:
        self._reference, self._batch = reference, batch
        self._crowding = batch.crowding()
        self._loss = chance_of_loss(reference, batch)
        knots_s = _knots_s(reference.times_s)
        self._basis = np.array(
            [np.interp(reference.times_s, knots_s, row) for row in np.eye(len(knots_s))]
        ).T
        starts = list(product(_DRIFTS, _SCATTERS))
        self._log_odds = np.log([drift[0] * scatter[0] for drift, scatter in starts])
        self._scatter = np.array([scatter[1] for _, scatter in starts])
        self._curve = np.zeros((len(starts), len(knots_s)))
        self._covariance = np.array([_prior(knots_s, *drift[1:]) for drift, _ in starts])
        self._scale = np.zeros(len(starts))
        self._scale_variance = np.full(len(starts), _SCALE_SD**2)
        self._partners = np.full((len(starts), len(reference)), UNPAIRED)
        self._noise = np.full(self._partners.shape, np.inf)  # the variance of each pairing

    def extend(self, at: int) -> None:
        """Try the reference's peak `at` with every free peak of the batch, in every chain."""
        reference, batch, basis = self._reference, self._batch, self._basis[at]
        leverage = np.einsum("ckl,l->ck", self._covariance, basis)
        unsure = (leverage * basis).sum(axis=1)
        late_s = batch.times_s - reference.times_s[at] - (self._curve * basis).sum(axis=1)[:, None]
        own = (self._scatter * reference.widths_s[at]) ** 2 + reference.overload_s[at] ** 2
        noise = np.array([own, own * STRAY_FACTOR**2])  # [stray or not, chain]
        larger = batch.sizes - reference.sizes[at] - self._scale[:, None]
        size_sd = np.sqrt(_SIZE_SD**2 + self._scale_variance)[:, None]
        by_size = size_likelihood(larger, size_sd)
        shares = np.array([1 - STRAY_SHARE, STRAY_SHARE])[:, None, None]
        odds = shares * normal(late_s, np.sqrt(unsure + noise)[:, :, None])
        odds *= (1 - self._loss[at]) * by_size / self._crowding
        chain, place = np.nonzero(self._partners != UNPAIRED)
        odds[:, chain, self._partners[chain, place]] = 0.0
        lost = np.array([self._loss[at], 0.0])[:, None, None] * np.ones((1, len(unsure), 1))
        scores = np.log(np.concatenate([odds, lost], axis=2) + 1e-300) + self._log_odds[:, None]
        kept = np.argpartition(-scores.ravel(), min(_CHAINS, scores.size - 1))[:_CHAINS]
        stray, chain, peak = np.unravel_index(kept, scores.shape)
        paired, peak = peak < len(batch), np.minimum(peak, len(batch) - 1)

        variance = np.where(paired, noise[stray, chain], np.inf)
        gain = leverage[chain] / (unsure[chain] + variance)[:, None]
        self._curve = self._curve[chain] + gain * late_s[chain, peak][:, None]
        self._covariance = self._covariance[chain] - gain[:, :, None] * leverage[chain, None, :]
        ordinary = paired * (abs(larger[chain, peak]) < 2.5 * size_sd[chain, 0])
        size_gain = ordinary * self._scale_variance[chain] / size_sd[chain, 0] ** 2
        self._scale = self._scale[chain] + size_gain * larger[chain, peak]
        self._scale_variance = self._scale_variance[chain] * (1 - size_gain)
        self._log_odds, self._scatter = scores.ravel()[kept], self._scatter[chain]
        self._partners, self._noise = self._partners[chain], self._noise[chain]
        self._partners[:, at] = np.where(paired, peak, UNPAIRED)
        self._noise[:, at] = variance

    def best(self) -> Drift:
        order = np.argsort(-self._log_odds)
        best, reference = order[0], self._reference
        weights = np.exp(self._log_odds[order] - self._log_odds[best])
        curve_s = reference.times_s + self._basis @ self._curve[best]
        unsure = np.einsum("pk,kl,pl->p", self._basis, self._covariance[best], self._basis)
        # Take each peak's own pull out of the curve, so that a wrong pairing cannot prove itself.
        kept = np.maximum(1 - unsure / self._noise[best], 1e-6)
        found_s = self._batch.times_s[self._partners[best]]
        return Drift(
            expected_s=found_s - (found_s - curve_s) / kept,
            expected_sd_s=np.sqrt(np.maximum(unsure, 0) / kept),
            scatter_s=np.hypot(self._scatter[best] * reference.widths_s, reference.overload_s),
            curve_s=curve_s,
            partners=self._partners[order],
            weights=weights / weights.sum(),
            scale=float(self._scale[best]),
            log_odds=float(self._log_odds[best] + np.log(weights.sum())),
        )


def _knots_s(times_s: Array) -> Array:
    """Half way between even steps of time and even counts of peaks."""
    steps = np.linspace(0, 1, _KNOTS)
    even_s = times_s[0] + steps * max(times_s[-1] - times_s[0], 1.0)
    return (even_s + np.quantile(times_s, steps)) / 2


def _prior(knots_s: Array, shift: float, stretch: float, bend: float) -> Array:
    """The covariance of the drift at the knots. The bend is a Matérn process of order 3/2."""
    length_s = knots_s[-1]
    apart = np.sqrt(3) * abs(knots_s[:, None] - knots_s) / (_BEND_LENGTH * length_s)
    bending = (bend * length_s) ** 2 * (1 + apart) * np.exp(-apart)
    return (shift * length_s) ** 2 + stretch**2 * np.outer(knots_s, knots_s) + bending
