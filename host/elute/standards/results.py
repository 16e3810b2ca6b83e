"""The result of a quantitation or a column test, as it is stored and reported."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from elute.chemistry.ages import Dated
from elute.chemistry.analysis import RunUsed
from elute.chemistry.statistics.decision import SIMPLE, Contribution, Criterion
from elute.core.model import Phase, Standard, Verdict
from elute.standards.clauses import Technique

Role = Literal["calibration", "sample"]


@dataclass(frozen=True)
class KeyFigure:
    name: str
    shown: str


@dataclass(frozen=True)
class ClauseCheck:
    key: str
    name: str
    clause: str
    verdict: Verdict | None  # None where a value is only reported, or could not be checked
    value: float | None = None
    shown: str = ""
    limit: str = ""
    reason: str = ""  # why it did not pass


@dataclass(frozen=True)
class WorkingStep:
    title: str
    clause: str
    formula: str
    lines: tuple[str, ...]  # the formula with the numbers put in


@dataclass(frozen=True)
class ResultTable:
    title: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class PeakUsed:
    name: str
    rt_s: float
    area: float
    flags: tuple[str, ...]


@dataclass(frozen=True)
class InjectionUsed(RunUsed):
    label: str
    peaks: tuple[PeakUsed, ...]


@dataclass(frozen=True, kw_only=True)
class WorkedResult:
    """Everything that a report or the page shows."""

    result_id: int | None = None
    title: str
    sample: str
    verdict: Verdict | None
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    simulated: bool
    figures: tuple[KeyFigure, ...]
    checks: tuple[ClauseCheck, ...]
    working: tuple[WorkingStep, ...]
    tables: tuple[ResultTable, ...]
    runs: tuple[InjectionUsed, ...]
    method_toml: str | None


@dataclass(frozen=True, kw_only=True)
class Determination(WorkedResult):
    """A result that is judged by one of the standards."""

    standard: Standard
    standard_title: str


@dataclass(frozen=True)
class Replicate:
    role: Role
    number: int
    value: float  # K, area per mg/mL, or c in %
    deviation_pct: float  # from the mean, in per cent of it
    masses_mg: Mapping[str, float]
    volume_ml: float | None
    areas: Mapping[str, float]
    spiked_areas: Mapping[str, float] | None


@dataclass(frozen=True)
class AnalyteResult:
    analyte: str
    result_pct: float | None
    k: float | None
    below_limit: bool
    limit_pct: float | None
    error_pct: float | None
    total_error_pct: float | None
    verdict: Verdict | None
    determinations: tuple[Replicate, ...]
    result_pct_u: float | None = None
    budget: tuple[Contribution, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Quantitation(Determination):
    """Where there are several analytes, the single figures are those of the first."""

    technique: Technique
    analyte: str
    internal_standard: str | None
    result_pct: float | None  # None where only K was determined
    k: float | None
    k_sd: float | None
    k_error: float | None
    calibration_error: float | None  # relative; the errors below are absolute
    method_sd_pct: float | None
    error_pct: float | None
    total_error_pct: float | None
    composition_pct: Mapping[str, float]
    determinations: tuple[Replicate, ...]
    injected_amount: str
    dilution: str
    worksheet: Mapping[str, Any]
    below_limit: bool = False  # the analyte was not found, so there is no `result_pct`
    limit_pct: float | None = None  # the limit that it is below, where one is known
    analytes: tuple[AnalyteResult, ...] = ()
    recovery_pct: float | None = None  # the mass of all the peaks, in per cent of the sample's
    mass_pct: Mapping[str, float] = field(default_factory=dict)
    dates: tuple[Dated, ...] = ()
    result_pct_u: float | None = None  # the half-width of its 95 % interval
    budget: tuple[Contribution, ...] = ()
    criterion: Criterion = SIMPLE  # the method's, for holding the result to a limit


@dataclass(frozen=True, kw_only=True)
class ColumnTest(Determination):
    """A figure is None where its test was not made."""

    column_name: str
    phase: Phase | None
    other_peaks_pct: float | None
    plates_tangent: float | None
    plates_half_height: float | None
    plates_per_m: float | None
    resolution: float | None
    separation_pct: float | None
    indices: Mapping[str, float]
    request: Mapping[str, Any]
