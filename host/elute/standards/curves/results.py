"""A calibration curve, as it is stored and reported."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from elute.chemistry.statistics.curves import CurveModel, LeastSquares, Weighting, fit_curve
from elute.standards.results import WorkedResult


@dataclass(frozen=True)
class Level:
    """One standard. With an internal standard, its amount and its response may be ratios."""

    amount: float
    response: float
    weight: float
    run: str | None
    fitted: float
    residual: float
    read_back: float | None
    error_pct: float | None  # of the amount read back


@dataclass(frozen=True)
class DetectionLimit:
    key: str
    name: str
    amount: float
    definition: str


@dataclass(frozen=True, kw_only=True)
class CalibrationCurve(WorkedResult):
    name: str | None  # that it is saved under
    date: str  # of its latest injection, or else of its fitting
    analyte: str
    internal_standard: str | None
    mass_ratio: bool  # whether an amount is the analyte's mass over the internal standard's
    unit: str
    response_unit: str | None  # None for typed responses
    by_height: bool  # whether a response is a height, and not an area
    retention_s: Mapping[str, float]  # of the peaks that were measured, by their names
    model: CurveModel
    weight: Weighting
    coefficients: tuple[float, ...]  # lowest power first
    coefficient_sds: tuple[float, ...]
    residual_sd: float | None
    r_squared: float | None
    lack_of_fit_f: float | None
    lack_of_fit_p: float | None
    mandel_f: float | None
    mandel_p: float | None
    levels: tuple[Level, ...]
    limits: tuple[DetectionLimit, ...]
    lod: float | None  # by ICH Q2; `limits` has the other definitions
    loq: float | None
    warnings: tuple[str, ...]
    request: Mapping[str, Any]
    # The sample that was read back, if any
    readings: tuple[float, ...] = ()
    amount: float | None = None
    amount_u: float | None = None
    amount_sd: float | None = None
    content_pct: float | None = None
    below_limit: bool = False
    flags: tuple[str, ...] = ()
    sample_warnings: tuple[str, ...] = ()  # what the flags mean here

    @cached_property
    def fit(self) -> LeastSquares:
        x, y, w = zip(*((e.amount, e.response, e.weight) for e in self.levels), strict=True)
        return fit_curve(x, y, w, self.model, self.weight)


@dataclass(frozen=True)
class SavedCurve:
    name: str
    version: int
    curve: CalibrationCurve
    stale: bool = False  # the peaks of one of its runs have changed since
