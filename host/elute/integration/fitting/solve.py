"""Least squares for one group of peaks, with the model's own error counted as noise.

Real peaks are never quite of the fitted family. So the signal is taken as the components, plus a
baseline, plus smooth departures from the family: one that all the components share, and one of
each component's own. The size of each is estimated from the residuals, by restricted maximum
likelihood. Whatever a departure could move from one peak to the next ends up in the uncertainty.
"""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from elute.integration.fitting import shape
from elute.integration.fitting.shape import FORM, PARAMETERS, Array, ShapeGrid, top_of


class Size(NamedTuple):
    """How far a source of error reaches, as a standard deviation."""

    expected: float  # before the data are seen
    most: float


_SIZES = {
    "noise": Size(1, 1e3),  # times the noise of the free baseline
    "flicker": Size(1e-4, 0.02),  # noise that grows with the signal, as a share of the tallest peak
    "edge": Size(1e-3, 0.5),  # misfit at sharp corners, times their bend
    "wander": Size(1, 4),  # times the wander of the free baseline
    "ripple": Size(0.3, 1e3),  # peaks too small to be listed, times the noise
    "shared": Size(1e-3, 0.06),  # departure from the family, as a share of each peak's height
    "load": Size(0.3, 2),  # more lean in the tallest peak than in a vanishing one
    # These three are estimated for each component, so that one odd peak does not loosen the rest.
    "own": Size(2e-4, 0.06),
    "width": Size(0.02, 0.7),  # from the shared form, in the units of `shape`'s parameters
    "tail": Size(0.05, 1),
}
Source = tuple[str, int]  # a kind, and the component's number where each has its own
_TRUST = 0.5  # the weight of those expectations, in observations
_ROUNDS, _UPDATES = 3, 4  # of fitting, and of estimating the sources' sizes within each
_MOST_MOVE, _MOST_GROWTH = 2.5, 10  # from its start: in sigmas, and in times its area
_STEPS = 16
_SETTLED, _SETTLED_SHARE = 0.1, 0.003  # a fall in chi-squared that is not worth another step
_FIRST_DAMPING, _MOST_DAMPING = 1e-4, 1e3
_ROUGH_FIT = 0.01  # of the signal: what a first fit need not explain
_ROUGH_EDGE = 0.1  # likewise, of its bends: the family cannot follow every sharp corner
_BUMPS = np.arange(-2.5, 4.1, 0.25)  # where departures are centred, in widths; see `_departures`


@dataclass(frozen=True, eq=False)
class FitProblem:
    """Times are in points, and the signal is in heights of the tallest peak."""

    grid: ShapeGrid
    signal: Array  # above a first guess at the baseline
    used: Array  # false where the signal is clipped or bridged
    noise: float
    baseline: Array  # columns: the ways in which the baseline may differ from the guess, to scale
    wander: Array  # likewise, for its bends
    ripple: Array  # and for bumps as narrow as a peak
    expected: Array  # the parameters of each component
    form_covariance: Array  # of the form that they share


@dataclass(frozen=True, eq=False)
class GroupFit:
    parameters: Array
    curves: Array
    baseline: Array
    residuals: Array
    chi_squared: float


@dataclass(frozen=True, eq=False)
class FullFit(GroupFit):
    areas: Array  # within the grid
    areas_sd: Array
    misfits: Array  # how far the family alone is from each peak, as a share of its signal


def rough_fit(problem: FitProblem) -> GroupFit:
    """The family alone. It is quick, and its residuals show what the family cannot explain."""
    sd = np.hypot(problem.noise, _ROUGH_FIT * np.sqrt(np.abs(problem.signal)) / 3)
    sd = np.hypot(sd, _ROUGH_EDGE * _bends(problem.signal))
    linear = np.hstack([problem.baseline, problem.wander])
    covariance = np.diag(sd**2) + linear @ linear.T
    whiten = _whitener(covariance, problem.used)
    precision = _precision(_spreads(problem, problem.expected), {})
    parameters, curves, chi_squared = _descend(problem, problem.expected, whiten, precision)
    left = problem.signal - curves.sum(0)
    baseline = linear @ (linear.T @ (whiten.T @ (whiten @ left)))
    return GroupFit(parameters, curves, baseline, (left - baseline) * problem.used, chi_squared)


def full_fit(problem: FitProblem, fit: GroupFit) -> FullFit:
    """The rough fit refined, with the areas and their standard deviations."""
    sizes: dict[Source, float] = {("shared", 0): _SIZES["shared"].most / 2}
    # Whatever the rough fit left is at first taken for noise, lest the parameters strain after it.
    on_peaks = fit.curves.sum(0).clip(0)
    left = np.sqrt(on_peaks @ fit.residuals**2 / (on_peaks @ on_peaks))
    sizes |= {("flicker", 0): left / 2, ("edge", 0): _ROUGH_EDGE * min(left / _ROUGH_FIT, 1)}
    parameters = fit.parameters
    for turn in range(_ROUNDS):
        model = _Linear(problem, parameters)
        for _ in range(_UPDATES if turn else 0):
            sizes = model.better_sizes(sizes)
        whiten = _whitener(model.covariance(sizes, without=model.spreads), problem.used)
        parameters, _, _ = _descend(problem, parameters, whiten, _precision(model.spreads, sizes))
    return _Linear(problem, parameters).result(parameters, fit.chi_squared, sizes)


def _bends(signal: Array) -> Array:
    """The fourth difference, which is large only where a peak is sharper than its width implies."""
    return np.abs(np.pad(np.diff(signal, 4), 2))


def _size(source: Source, sizes: Mapping[Source, float]) -> float:
    """The form and the baseline come to scale, and their sizes are not estimated."""
    return sizes.get(source) or (_SIZES[source[0]].expected if source[0] in _SIZES else 1.0)


def _precision(spreads: Mapping[Source, Array], sizes: Mapping[Source, float]) -> Array:
    columns = np.hstack([_size(source, sizes) * each for source, each in spreads.items()])
    return np.linalg.inv(columns @ columns.T)


def _whitener(covariance: Array, used: Array) -> Array:
    """The matrix that turns residuals with that covariance into independent ones of size 1."""
    lower = np.linalg.cholesky(covariance[np.ix_(used, used)])
    return solve_triangular(lower, np.eye(len(used))[used], lower=True, check_finite=False)


def _spreads(problem: FitProblem, parameters: Array) -> dict[Source, Array]:
    """By source, columns for the ways in which the parameters may differ from those expected."""
    count = len(parameters)
    unit = np.eye(PARAMETERS)
    shared = unit[:, FORM] @ np.linalg.cholesky(problem.form_covariance)
    places = np.zeros((count, PARAMETERS))
    places[:, shape.AREA], places[:, shape.CENTRE] = 2, 2 * np.exp(parameters[:, shape.WIDTH])
    heights = np.exp(parameters[:, shape.AREA] - parameters[:, shape.WIDTH])
    free = np.diag(places.ravel())[:, places.ravel() > 0]
    spreads = {
        ("form", 0): np.hstack([free, np.tile(shared, (count, 1))]),
        ("load", 0): np.kron(heights[:, None] / heights.max() - 1, unit[:, [shape.LEAN]]),
    }
    own = np.eye(parameters.size).reshape(parameters.size, count, PARAMETERS)
    for number in range(count):
        spreads["width", number] = own[:, number, [shape.WIDTH]]
        spreads["tail", number] = own[:, number, shape.LEAN :]
    return spreads


def _bounds(expected: Array) -> tuple[Array, Array]:
    """A component must not leave its own peak, to patch the misfit of a larger one."""
    lowest, highest = (np.tile(each, (len(expected), 1)) for each in (shape.LOWEST, shape.HIGHEST))
    reach = _MOST_MOVE * np.exp(expected[:, shape.WIDTH])
    lowest[:, shape.CENTRE] = expected[:, shape.CENTRE] - reach
    highest[:, shape.CENTRE] = expected[:, shape.CENTRE] + reach
    highest[:, shape.AREA] = expected[:, shape.AREA] + np.log(_MOST_GROWTH)
    return lowest, highest


def _descend(
    problem: FitProblem, parameters: Array, whiten: Array, precision: Array
) -> tuple[Array, Array, float]:
    """Levenberg and Marquardt's method. Returns the parameters, curves and chi-squared."""

    def judge(parameters: Array) -> tuple[Array, Array, Array, float]:
        curves = problem.grid.curves(parameters)
        misses = whiten @ (problem.signal - curves.sum(0))
        pull = precision @ (off := (parameters - problem.expected).ravel())
        return curves, misses, pull, float(misses @ misses + off @ pull)

    curves, misses, pull, cost = judge(parameters)
    damping, bounds = _FIRST_DAMPING, _bounds(problem.expected)
    for _ in range(_STEPS):
        slopes = problem.grid.slopes(parameters).reshape(parameters.size, -1) @ whiten.T
        normal, downhill = slopes @ slopes.T + precision, slopes @ misses - pull
        while damping < _MOST_DAMPING:
            damped = normal + damping * np.diag(normal.diagonal())
            step = np.linalg.solve(damped, downhill).reshape(parameters.shape)
            trial = np.clip(parameters + step, *bounds)
            outcome = judge(trial)
            if not outcome[3] < cost:  # the valley is curved, so bend the step to follow it
                bend = outcome[1] - misses + (trial - parameters).ravel() @ slopes
                trial = trial + np.linalg.solve(damped, slopes @ bend).reshape(trial.shape)
                trial = np.clip(trial, *bounds)
                outcome = judge(trial)
            if outcome[3] < cost:
                break
            damping *= 10
        else:
            break
        gained, parameters, damping = cost - outcome[3], trial, damping / 10
        curves, misses, pull, cost = outcome
        if gained < _SETTLED + _SETTLED_SHARE * cost and damping < _FIRST_DAMPING * 5:
            break
    return parameters, curves, cost


def _departures(curve: Array) -> Array:
    """Columns: smooth bumps along one peak, wider apart in its tails, and fading with it."""
    apex, height, width = top_of(curve)
    widths = (np.arange(len(curve)) - apex) / width
    along = 1.5 * np.arcsinh(widths / 1.5)
    reach = np.sqrt(height * np.abs(curve) + 1e-3 * height**2 / (1 + widths**4))
    spacing = _BUMPS[1] - _BUMPS[0]
    return reach[:, None] * np.exp(-(((along[:, None] - _BUMPS) / spacing) ** 2) / 2) * 0.75


class _Linear:
    """The model near one set of parameters, as a sum of independent sources."""

    def __init__(self, problem: FitProblem, parameters: Array) -> None:
        self._problem = problem
        slopes = problem.grid.slopes(parameters)
        self._curves = slopes[:, shape.AREA]
        count, each = len(parameters), np.eye(len(parameters))
        self._slopes = slopes.reshape(parameters.size, -1).T
        self._area_slopes = (each[:, :, None] * slopes.sum(2)).reshape(count, -1)
        self._off = (parameters - problem.expected).ravel()
        self._left = problem.signal - self._curves.sum(0)
        self._bumps = bumps = np.array([_departures(curve) for curve in self._curves])
        self.spreads = _spreads(problem, parameters)
        # Each source's effect on the signal, and on the components' areas.
        sources = {
            source: (self._slopes @ spread, self._area_slopes @ spread)
            for source, spread in self.spreads.items()
        }
        sources["shared", 0] = (bumps.sum(0), bumps.sum(1))
        for number, own in enumerate(bumps):
            sources["own", number] = (own, np.outer(each[number], own.sum(0)))
        under = {"baseline": problem.baseline, "wander": problem.wander, "ripple": problem.ripple}
        for name, columns in under.items():
            sources[name, 0] = (columns, np.zeros((count, columns.shape[1])))
        self._on_signal, self._on_areas = map(np.hstack, zip(*sources.values(), strict=True))
        self._sources = list(sources)
        self._owner = np.repeat(range(len(sources)), [on.shape[1] for on, _ in sources.values()])
        self._scatter = {
            ("noise", 0): np.full(len(self._left), problem.noise**2),
            ("edge", 0): _bends(self._curves.sum(0)) ** 2,
            ("flicker", 0): np.abs(self._curves.sum(0)),
        }

    def _scales(self, sizes: Mapping[Source, float], without: Container[Source] = ()) -> Array:
        """The size of each column's source."""
        each = [0 if source in without else _size(source, sizes) for source in self._sources]
        return np.array(each)[self._owner]

    def _variances(self, sizes: Mapping[Source, float]) -> Array:
        return np.sum([_size(key, sizes) ** 2 * each for key, each in self._scatter.items()], 0)

    def covariance(self, sizes: Mapping[Source, float], without: Container[Source] = ()) -> Array:
        columns = self._on_signal * self._scales(sizes, without)
        return columns @ columns.T + np.diag(self._variances(sizes))

    def better_sizes(self, sizes: Mapping[Source, float]) -> dict[Source, float]:
        """MacKay's update: a source's sum of squares, over the number of things it determines."""
        whiten = _whitener(self.covariance(sizes), self._problem.used)
        data, columns = whiten @ (self._left + self._slopes @ self._off), whiten @ self._on_signal
        squares = np.bincount(self._owner, (data @ columns) ** 2)
        reach = np.bincount(self._owner, (columns**2).sum(0))
        evidence = dict(zip(self._sources, zip(squares, reach, strict=True), strict=True))
        for source, variances in self._scatter.items():
            evidence[source] = ((data @ whiten) ** 2 @ variances, (whiten**2).sum(0) @ variances)
        better = {}
        for source, (square, weight) in evidence.items():
            if bounds := _SIZES.get(source[0]):
                now = _size(source, sizes) ** 2
                variance = (now**2 * square + _TRUST * bounds.expected**2) / (now * weight + _TRUST)
                better[source] = min(float(np.sqrt(variance)), bounds.most)
        better["noise", 0] = max(better["noise", 0], 0.5)
        return better

    def result(
        self, parameters: Array, chi_squared: float, sizes: Mapping[Source, float]
    ) -> FullFit:
        problem, scales = self._problem, self._scales(sizes)
        weights = problem.used / np.sqrt(self._variances(sizes))
        columns, on_areas = self._on_signal * scales * weights[:, None], self._on_areas * scales
        normal = cho_factor(np.eye(len(scales)) + columns.T @ columns, check_finite=False)
        data = (self._left + self._slopes @ self._off) * weights
        amounts = scales * cho_solve(normal, data @ columns, check_finite=False)
        variances = np.sum(on_areas.T * cho_solve(normal, on_areas.T, check_finite=False), 0)
        kinds = np.array([kind for kind, _ in self._sources])[self._owner]
        spreads = np.hstack(list(self.spreads.values()))
        moves = spreads @ amounts[: spreads.shape[1]] - self._off
        moved = (self._slopes * moves).T.reshape(len(self._curves), PARAMETERS, -1).sum(1)
        curves = self._curves + moved + self._bumps @ amounts[kinds == "shared"]
        baseline = self._on_signal @ (amounts * np.isin(kinds, ("baseline", "wander", "ripple")))
        areas = curves.sum(1) + self._on_areas @ (amounts * (kinds == "own"))
        residuals = (problem.signal - baseline - curves.sum(0)) * problem.used
        # How far the family alone is from the signal on each peak, beyond the noise.
        missed = (curves - self._curves - moved).sum(0) + residuals
        on_peak = self._curves.clip(0) * problem.used
        squares = on_peak @ missed**2 / on_peak.sum(1) - problem.noise**2
        misfits = np.sqrt(squares.clip(0)) / (on_peak @ self._curves.sum(0) / on_peak.sum(1))
        return FullFit(
            parameters, curves, baseline, residuals, chi_squared, areas, np.sqrt(variances), misfits
        )
