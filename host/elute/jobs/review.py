"""What the lab holds, made ready to look at: a run, its trace at any zoom, a result, a trend."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elute.chemistry.analysis import Analysis
from elute.chemistry.identification.peaks import NamedPeak, as_named, with_shares
from elute.chemistry.mass_balance import WEIGHING_KEYS, parse_weighing
from elute.chemistry.profile import Limit
from elute.core.errors import InputError
from elute.core.model import Run, Trace, Verdict
from elute.integration.residuals import Residuals, residuals
from elute.jobs.analyze import analyze
from elute.jobs.ladders import fitting_ladder
from elute.jobs.library import lab_library
from elute.jobs.profiles import open_profile
from elute.jobs.references import fitting_reference
from elute.jobs.runs import Options, method_of, open_run
from elute.lab import Lab
from elute.lab.results import Amount, StoredResult
from elute.method import parse_method
from elute.report.conditions import conditions, determination_conditions
from elute.standards.curves.results import CalibrationCurve

_SETTINGS = (
    *("profile", "method", "ladder", "first_carbon", "carbon_step", "alkane"),
    *("phase", "hold_up", "exclude", "reference"),
    *WEIGHING_KEYS,
)


@dataclass(frozen=True)
class LastAnalysis:
    result_id: int
    stale: bool
    verdict: Verdict | None  # None also when stale
    edited: bool
    verdict_before: Verdict | None


@dataclass(frozen=True)
class Review:
    id: str | None
    sample: str
    origin: str
    simulated: bool
    started_at: datetime | None
    flags: tuple[str, ...]
    notes: tuple[str, ...]
    details: Mapping[str, Any]
    marks: Mapping[str, Any]
    method: str | None
    unit: str
    points: int
    start_s: float
    end_s: float
    table_version: int | None
    edits: Sequence[Mapping[str, Any]]
    peaks: Sequence[NamedPeak]
    analysis: LastAnalysis | None
    screening: Mapping[str, Any]  # what to screen it with: as last time, or else our suggestion
    fitted: bool
    residuals: Sequence[Residuals]
    has_vendor_table: bool


@dataclass(frozen=True)
class Envelope:
    unit: str
    thinned: bool
    times_s: NDArray[np.float64]
    signal: NDArray[np.float64]


@dataclass(frozen=True)
class Trend:
    amounts: list[Amount]
    limit: Limit | None


def review(run_id: str, lab: Lab) -> Review:
    run = open_run(lab.run(run_id), lab)
    method, trace, table = method_of(run), run.trace, run.table
    last = next(iter(lab.results("analysis", run.id, 1)), None)
    stale = last is not None and lab.is_stale(last)
    last_peak_s = max((peak.rt_s for peak in run.peaks), default=60.0)
    return Review(
        id=run.id,
        sample=run.sample,
        origin=run.origin,
        simulated=run.simulated,
        started_at=run.started_at,
        flags=run.flags,
        notes=run.notes,
        details=run.details,
        marks=lab.marks(run_id),
        method=(method.name or method.fingerprint) if method else None,
        unit=run.unit,
        points=len(trace.signal) if trace else 0,
        start_s=trace.start_s if trace else 0.0,
        end_s=trace.start_s + trace.duration_s if trace else 1.05 * last_peak_s,
        table_version=table.version if table else None,
        edits=table.edits if table else (),
        peaks=_audited(last, run) if last and not stale else _named_afresh(run, last, lab),
        analysis=_last_analysis(last, stale, lab) if last else None,
        screening=_screening(run, last, lab),
        fitted=bool(table and table.unfitted),
        residuals=residuals(trace, run.peaks),
        has_vendor_table=bool(trace and run.vendor_table),
    )


def _audited(last: StoredResult, run: Run) -> list[NamedPeak]:
    """An earlier release stored its analyses without the audit's flags."""
    flags = {peak.rt_s: peak.flags for peak in run.peaks}
    return [peak.flagged(*flags.get(peak.rt_s, ())) for peak in last.analysis.peaks]


def _last_analysis(last: StoredResult, stale: bool, lab: Lab) -> LastAnalysis:
    return LastAnalysis(
        last.id, stale, None if stale else last.verdict, **vars(lab.edit_mark(last))
    )


def _named_afresh(run: Run, last: StoredResult | None, lab: Lab) -> Sequence[NamedPeak]:
    """Named as they were last time, so that a correction does not strip the labels."""
    asked = dict(last.analysis.request) if last else {}
    method = parse_method(last.method_toml) if last and last.method_toml else None
    profile = asked.pop("profile", None)
    asked.pop("method", None)
    try:
        weighing = parse_weighing(*(asked.pop(key, None) for key in WEIGHING_KEYS))
        options = Options(**asked)
        return analyze(
            run, lab, method=method, profile=profile, options=options, weighing=weighing, save=False
        ).peaks
    except InputError:  # the peaks can still be looked at; screening says what is wrong
        return with_shares(as_named(run.peaks, lab_library(lab)))


def _screening(run: Run, last: StoredResult | None, lab: Lab) -> dict[str, Any]:
    asked = {key: value for key in _SETTINGS if last and (value := last.analysis.request.get(key))}
    if "profile" in asked:
        return asked
    method = method_of(run)
    stated = method.analysis if method else None
    suggested = {
        "profile": stated.profile if stated else None,
        "ladder": None if stated and stated.ladder else fitting_ladder(run, lab),
    }
    if not (stated and stated.reference_run) and (fitting := fitting_reference(run, lab)):
        profile = suggested["profile"] or fitting.marks["reference"].get("profile")
        suggested = {"profile": profile, "reference": fitting.id}
    return suggested | asked


def missing_from_report(result: StoredResult) -> list[str]:
    """The conditions that the standard asks for, and that the result's method does not give."""
    method = parse_method(result.method_toml) if result.method_toml else None
    if isinstance(body := result.body, CalibrationCurve):
        return []  # no standard describes its report
    if isinstance(body, Analysis):
        rows = conditions(method, method.standard if method else None, body.phase)
    else:
        rows = determination_conditions(body, method)
    return [label for label, value in rows if value is None]


def envelope(
    trace: Trace | None, from_s: float | None, to_s: float | None, points: int
) -> Envelope:
    if trace is None or len(trace.signal) == 0:
        return Envelope(trace.unit if trace else "", False, np.zeros(0), np.zeros(0))
    kept = trace.outline(from_s, to_s, points)
    thinned = len(kept) <= kept[-1] - kept[0] if len(kept) else False
    times_s = trace.start_s + kept * trace.interval_s
    return Envelope(trace.unit, bool(thinned), times_s, trace.signal[kept])


def followed_components(lab: Lab) -> list[dict[str, str]]:
    library = lab_library(lab)
    return [{"key": key, "name": library.name(key)} for key in lab.followed_components()]


def follow(component: str, lab: Lab, search: str = "", profile: str | None = None) -> Trend:
    """One component over the batches whose names have every word of `search`."""
    library, wanted = lab_library(lab), search.casefold().split()
    amounts = lab.follow(str(library.name(component)))
    limits = open_profile(profile, lab).limits if profile else ()
    return Trend(
        [each for each in amounts if all(word in each.sample.casefold() for word in wanted)],
        next((each for each in limits if library.key(each.name) == library.key(component)), None),
    )
