"""A batch beside a reference run: how to align and scale the two, and where they differ."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.reference.differences import PeakDifference, common_scale, differences
from elute.chemistry.reference.match import Match, match_to
from elute.core.errors import InputError
from elute.core.model import Run
from elute.integration.settings import factor_at
from elute.jobs.identify import gather_evidence
from elute.jobs.references import as_reference, fitting_reference
from elute.jobs.review import review
from elute.jobs.runs import DEFAULTS, method_of, open_run
from elute.lab import Lab
from elute.language import Text

_AFTER_ANY_RUN_S = 1e7


@dataclass(frozen=True)
class MirrorSide:
    id: str | None
    sample: str
    level: float  # of its baseline
    sign: int  # −1 where its peaks point down
    peaks: Sequence[NamedPeak]


@dataclass(frozen=True)
class Mirror:
    batch: MirrorSide
    reference: MirrorSide
    matched: bool
    scale: float  # the batch's areas over the reference's
    times_s: Sequence[tuple[float, float]]  # in the reference and in the batch; straight between
    differences: Sequence[PeakDifference]
    notes: Sequence[str]


def usual_reference(run_id: str, lab: Lab) -> str | None:
    """The one that it was last screened with, else the marked one that it is most like."""
    run = open_run(lab.run(run_id), lab)
    last = next(iter(lab.results("analysis", run.id, 1)), None)
    used = last.analysis.reference.run_id if last and last.analysis.reference else None
    found = used or ((fitting := fitting_reference(run, lab)) and fitting.id)
    return found if found and found != run.id else None


def mirror(run_id: str, reference_id: str, lab: Lab) -> Mirror:
    run, other = (open_run(lab.run(each), lab) for each in (run_id, reference_id))
    if run.id == other.id:
        raise InputError(Text("Choose another run than {id} to compare it with.", id=run.id))
    reference = as_reference(other, lab, gather_evidence(other, lab, None, DEFAULTS))
    peaks = review(run_id, lab).peaks
    match = match_to(reference, peaks)
    if match.counterparts:
        scale, note = common_scale(peaks, match), match.note
    else:
        scale = _total(peaks) / _total(reference.peaks)
        note = Text("So the two are not aligned. They are scaled to the same total area.")
    return Mirror(
        batch=_side(run, peaks),
        reference=_side(other, reference.peaks),
        matched=bool(match.counterparts),
        scale=scale,
        times_s=_time_map(match),
        differences=differences(peaks, match, scale),
        notes=[*match.doubts, note],
    )


def _total(peaks: Sequence[NamedPeak]) -> float:
    return sum(abs(peak.area) for peak in peaks if peak.in_total) or 1.0


def _side(run: Run, peaks: Sequence[NamedPeak]) -> MirrorSide:
    feet = [peak.baseline[0][1] for peak in peaks if peak.baseline]
    level = float(np.median(feet or run.trace.signal)) if run.trace else 0.0
    inverted = run.trace and factor_at(method_of(run), 0.0) < 0
    return MirrorSide(run.id, run.sample, level, -1 if inverted else 1, peaks)


def _time_map(match: Match) -> list[tuple[float, float]]:
    known_s = [0.0, *(before_s for before_s, _ in match.curve), _AFTER_ANY_RUN_S]
    if not match.curve:
        return [(time_s, time_s) for time_s in known_s]
    # Two neighbours may change places, but a trace cannot be drawn backwards.
    later_s = np.maximum.accumulate([match.time_s(time_s) for time_s in known_s])
    return list(zip(known_s, later_s.tolist(), strict=True))
