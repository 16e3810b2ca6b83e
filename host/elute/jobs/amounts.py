"""What `elute analyze` adds to its peaks: mass %, recovery, amounts on curves, and dates."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from elute.chemistry import response
from elute.chemistry.amounts import AmountFound
from elute.chemistry.analysis import Analysis
from elute.chemistry.conditions import ListedComponent
from elute.chemistry.identification.evidence import Evidence
from elute.chemistry.identification.identified import Identified
from elute.chemistry.mass_balance import Weighing
from elute.chemistry.profile import Profile
from elute.chemistry.screening import recovery
from elute.core.model import Run, Verdict
from elute.lab import Lab
from elute.lab.dates import dates_behind
from elute.language import Text
from elute.standards.findings import worst

if TYPE_CHECKING:  # most analyses need neither pydantic nor the standards
    from elute.method import Method


def with_standard(evidence: Evidence, weighing: Weighing | None) -> Evidence:
    """The compound that was weighed in is looked for, and stays out of the total."""
    if not (weighing and weighing.internal_standard):
        return evidence
    key, name = evidence.library.key, weighing.internal_standard
    listed = evidence.method.components
    own = next((c for c in listed if key(c.name) == key(name)), ListedComponent(name))
    standard = replace(own, role="internal-standard", rt_s=weighing.standard_rt_s or own.rt_s)
    components = (*(each for each in listed if each is not own), standard)
    return replace(evidence, method=replace(evidence.method, components=components))


def with_amounts(
    analysis: Analysis,
    run: Run,
    found: Identified,
    profile: Profile | None,
    method: "Method | None",
    weighing: Weighing | None,
    lab: Lab,
) -> Analysis:
    calibrations: dict[str, datetime | None] = {}
    if weighing:
        analysis = _weighed(analysis, run, found, profile, method, weighing, lab, calibrations)
    elif profile and profile.min_recovery_pct:
        needed = Text("The profile limits the recovery, so it needs the masses that were weighed.")
        analysis = _with_reasons(analysis, "incomplete", recovery.NOT_TESTED, needed)
    elif profile:
        analysis = replace(analysis, notes=(*analysis.notes, recovery.NOT_TESTED))
    if method and any(each.curve for each in method.components):
        amounts = _on_curves(run, found, method, weighing, lab, calibrations)
        analysis = replace(analysis, amounts=amounts)
    dates = dates_behind([run], found.ladder, calibrations, method, lab)
    too_old = [each.doubt for each in dates if each.doubt]
    return _with_reasons(
        replace(analysis, dates=dates), "incomplete" if too_old else None, *too_old
    )


def _with_reasons(analysis: Analysis, verdict: Verdict | None, *reasons: str) -> Analysis:
    """This can spoil a pass, but never make one."""
    if verdict in ("pass", None):
        return analysis
    reasons = tuple(dict.fromkeys((*analysis.reasons, *reasons)))
    return replace(analysis, verdict=worst([analysis.verdict, verdict]), reasons=reasons)


def _weighed(
    analysis: Analysis,
    run: Run,
    found: Identified,
    profile: Profile | None,
    method: "Method | None",
    weighing: Weighing,
    lab: Lab,
    calibrations: dict[str, datetime | None],
) -> Analysis:
    """Measured factors are the latest that were saved against this internal standard."""
    from elute.lab.factors import saved_factors

    key, standard = found.library.key, recovery.standard_peak(found, weighing)
    predicted = partial(response.predicted_k, standard=standard.name or "", library=found.library)
    present = {key(peak.name) for peak in found.peaks if peak.name and peak.in_total}
    saved = {
        key(each.calibration.analyte): each
        for each in sorted(saved_factors(lab), key=lambda each: each.saved_at)
        if key(each.calibration.internal_standard) == key(standard.name or "")
        and key(each.calibration.analyte) in present
        and response.is_plausible(each.k, predicted(each.calibration.analyte))
        and (run.simulated or not each.calibration.simulated)
        and (not method or each.calibration.method_fingerprint in (None, method.fingerprint))
    }
    calibrations |= {each.name: each.calibrated_at for each in saved.values()}
    reference = _reference_recovery(analysis, found, standard.name or "", lab)
    fid = response.is_fid((method.instrument.detector if method else None) or "")
    measured = {name: each.k for name, each in saved.items()}
    peaks, balance = recovery.weigh_peaks(run, found, weighing, measured)
    notes = analysis.notes
    if analysis.reference and not reference:
        notes += (recovery.UNWEIGHED_REFERENCE,)
    if profile or reference:
        least_pct = profile.min_recovery_pct if profile else None
        balance = recovery.judge_recovery(balance, least_pct, reference, fid)
    else:
        notes += (*balance.doubts, *recovery.detector_doubts(balance, fid))
    analysis = replace(
        analysis, peaks=peaks, mass_balance=balance, recovery_pct=balance.recovery_pct, notes=notes
    )
    return _with_reasons(analysis, balance.verdict, *balance.reasons)


def _reference_recovery(
    analysis: Analysis, found: Identified, standard: str, lab: Lab
) -> recovery.ReferenceRecovery | None:
    """From the reference run's own latest analysis, if that was weighed with the same standard."""
    run_id = analysis.reference.run_id if analysis.reference else None
    if not run_id or run_id == analysis.run.id:
        return None
    for stored in lab.results("analysis", run_id):
        if (balance := stored.analysis.mass_balance) is None:
            continue
        same = found.library.key(balance.internal_standard) == found.library.key(standard)
        if same and recovery.is_whole(balance) and not lab.is_stale(stored):
            return recovery.ReferenceRecovery(run_id, balance.recovery_pct)
        break
    return None


def _on_curves(
    run: Run,
    found: Identified,
    method: "Method",
    weighing: Weighing | None,
    lab: Lab,
    calibrations: dict[str, datetime | None],
) -> tuple[AmountFound, ...]:
    from elute.lab.curves import saved_curve
    from elute.standards.curves import reading, sample
    from elute.standards.injection import Injection, ReadAs

    injection = Injection(run.id or run.sample, "", run, found, None, None, None, ReadAs())
    portion = reading.Portion()
    if weighing:
        portion = reading.Portion(weighing.sample_mass_mg, weighing.standard_mass_mg)
    amounts = []
    for component in (each for each in method.components if each.curve):
        saved = saved_curve(lab, str(component.curve))
        calibrations[saved.name] = datetime.fromisoformat(saved.curve.date)
        amounts.append(
            sample.component_amount(saved, component.name, injection, portion, found.library)
        )
    return tuple(amounts)
