"""Calibration curves by weighted least squares, and amounts read back from them.

The row g(x) is (1, x) for a line, (x) through zero, or (1, x, x²). With n points and p terms:

    b minimises SS = Σ w (y − g·b)²        s² = SS / (n − p)        C = s² (Gᵀ W G)⁻¹
    u(x₀) = √( s² / (w₀ m) + g(x₀)ᵀ C g(x₀) ) / |slope at x₀|       for the mean of m readings
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

CurveModel = Literal["line", "origin", "quadratic"]
Weighting = Literal["none", "1/x", "1/x2", "given"]
POWERS: dict[CurveModel, tuple[int, ...]] = {"line": (0, 1), "origin": (1,), "quadratic": (0, 1, 2)}

_ROUNDING = 1e-24  # of Σ w y²: a sum of squares below this is the arithmetic's, not the data's


@dataclass(frozen=True)
class FTest:
    f: float
    p: float  # the chance of so large an F, were the model right


@dataclass(frozen=True, eq=False)
class LeastSquares:
    model: CurveModel
    weighting: Weighting
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    w: NDArray[np.float64]
    coefficients: tuple[float, ...]  # by power, so the first is 0 for a line through zero
    root: NDArray[np.float64]  # (Gᵀ W G)⁻¹ = root · rootᵀ
    squares: float  # SS

    @property
    def freedom(self) -> int:
        return len(self.x) - len(POWERS[self.model])

    @property
    def residual_sd(self) -> float | None:
        """None where the curve has as many terms as points, and so shows no scatter."""
        return math.sqrt(self.squares / self.freedom) if self.freedom else None

    @property
    def coefficient_sds(self) -> tuple[float, ...]:
        if self.residual_sd is None:
            return ()
        sds = (self.residual_sd * np.linalg.norm(self.root, axis=1)).tolist()
        return (0.0, *sds) if self.model == "origin" else tuple(sds)

    @property
    def r_squared(self) -> float | None:
        """About the mean, also through zero: the uncentred form flatters any line."""
        total = float(self.w @ (self.y - np.average(self.y, weights=self.w)) ** 2)
        return 1 - self.squares / total if total else None

    def response(self, amount: float) -> float:
        return sum(b * amount**power for power, b in enumerate(self.coefficients))

    def slope(self, amount: float) -> float:
        _, b1, b2 = (*self.coefficients, 0.0)[:3]
        return b1 + 2 * b2 * amount

    def amount(self, response: float) -> float | None:
        """On the arm of a parabola that the standards lie on. None beyond its turning point."""
        b0, b1, b2 = (*self.coefficients, 0.0)[:3]
        discriminant = b1**2 + 4 * b2 * (response - b0)
        if discriminant < 0:
            return None
        slope = math.copysign(math.sqrt(discriminant), self.slope(float(np.median(self.x))))
        # Two forms of one root; each is exact where the other would cancel.
        return 2 * (response - b0) / (b1 + slope) if b1 * slope > 0 else (slope - b1) / (2 * b2)

    def weight_at(self, amount: float) -> float:
        """On the scale of the standards' weights."""
        if self.weighting == "given":
            order = np.argsort(self.x)
            return float(np.interp(amount, self.x[order], self.w[order]))
        return weight_of(amount if amount > 0 else float(self.x.min()), self.weighting)

    def amount_sd(
        self, amount: float, readings: int = 1, weight: float | None = None
    ) -> float | None:
        """u(x₀): the standard uncertainty of an amount read from the mean of so many readings."""
        if self.residual_sd is None or not self.slope(amount):
            return None
        row = np.array([amount**power for power in POWERS[self.model]], float)
        of_curve = float(np.sum((row @ self.root) ** 2))
        of_sample = 1 / ((weight or self.weight_at(amount)) * readings)
        return self.residual_sd * math.sqrt(of_sample + of_curve) / abs(self.slope(amount))


def weight_of(amount: float, weighting: Weighting) -> float:
    return amount ** -{"1/x": 1, "1/x2": 2}.get(weighting, 0)


def fit_curve(
    amounts: Sequence[float],
    responses: Sequence[float],
    weights: Sequence[float],
    model: CurveModel,
    weighting: Weighting,
) -> LeastSquares:
    """By QR with scaled columns, since x² may be 10¹² times the constant term."""
    x, y, w = (np.asarray(each, float) for each in (amounts, responses, weights))
    rows = np.sqrt(w)[:, None] * x[:, None] ** np.array(POWERS[model])
    scales = np.linalg.norm(rows, axis=0)
    q, r = np.linalg.qr(rows / scales)
    root = np.linalg.inv(r) / scales[:, None]
    b = root @ (q.T @ (np.sqrt(w) * y))
    squares = float(np.sum((np.sqrt(w) * y - rows @ b) ** 2))
    if squares < _ROUNDING * float(w @ y**2):
        squares = 0.0
    coefficients = (0.0, *b.tolist()) if model == "origin" else tuple(b.tolist())
    return LeastSquares(model, weighting, x, y, w, coefficients, root, squares)


def student_t(probability: float, freedom: int) -> float:
    from scipy.special import stdtrit  # scipy is slow to import

    return float(stdtrit(freedom, probability))


def lack_of_fit(fit: LeastSquares) -> FTest | None:
    """The curve's misfit against the replicates' own scatter. None without replicates."""
    levels, pure = np.unique(fit.x), 0.0
    for level in levels:
        y, w = fit.y[fit.x == level], fit.w[fit.x == level]
        pure += float(w @ (y - np.average(y, weights=w)) ** 2) if np.ptp(y) else 0.0
    between, within = len(levels) - len(POWERS[fit.model]), len(fit.x) - len(levels)
    return _f_test(fit.squares - pure, between, pure, within)


def against_wider_model(fit: LeastSquares) -> FTest | None:
    """Whether one more term helps: x² for a line (Mandel's test), an intercept through zero."""
    wider: CurveModel = "line" if fit.model == "origin" else "quadratic"
    if fit.model == "quadratic" or len(np.unique(fit.x)) < len(POWERS[wider]):
        return None
    other = fit_curve(fit.x.tolist(), fit.y.tolist(), fit.w.tolist(), wider, fit.weighting)
    if other.freedom and fit.squares and not other.squares:
        return FTest(math.inf, 0.0)
    return _f_test(fit.squares - other.squares, 1, other.squares, other.freedom)


def _f_test(explained: float, freedom: int, left: float, freedom_left: int) -> FTest | None:
    from scipy.special import fdtrc

    if freedom < 1 or freedom_left < 1 or not left:
        return None
    f = max(explained, 0.0) / freedom / (left / freedom_left)
    return FTest(f, float(fdtrc(freedom, freedom_left, f)))
