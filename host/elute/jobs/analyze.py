"""`elute analyze`: indices, names, area % and the verdict; and the same limits for the board."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elute.chemistry.analysis import (
    Analysis,
    HandEdits,
    Indices,
    ProfileUsed,
    ReferenceUsed,
    RunUsed,
)
from elute.chemistry.identification.evidence import Evidence
from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.identify import identify_peaks, ladder_span_note
from elute.chemistry.mass_balance import Weighing
from elute.chemistry.profile import Profile
from elute.chemistry.screening.batch import screen_run, screening_notes, sure_amounts_pct
from elute.chemistry.screening.caveats import edit_caveat, edition_caveats, naming_caveats
from elute.chemistry.screening.foreign import reasons, with_doubted_names
from elute.chemistry.screening.new_peaks import new_peaks
from elute.chemistry.screening.offer import with_offer_of_fit
from elute.chemistry.screening.verdict import (
    ScreeningResult,
)
from elute.chemistry.screening.windows import LineLimits, compile_limits
from elute.chemistry.statistics.decision import SIMPLE
from elute.core.errors import InputError
from elute.core.model import Run
from elute.jobs.amounts import with_amounts, with_standard
from elute.jobs.identify import gather_evidence
from elute.jobs.ladders import ladder_check
from elute.jobs.references import MARK, as_reference
from elute.jobs.runs import (
    DEFAULTS,
    FitRequest,
    Options,
    conditions_of,
    method_folder,
    method_of,
    open_method,
    open_run,
    typed_path,
)
from elute.jobs.unedited import edits_made, unedited
from elute.lab import Lab

if TYPE_CHECKING:
    from elute.method import Method


def analyze(
    reference: str | Path | Run,
    lab: Lab,
    *,
    method: "str | Path | Method | None" = None,
    profile: str | Path | Profile | None = None,
    options: Options = DEFAULTS,
    channel: str | None = None,
    time_unit: str | None = None,
    weighing: Weighing | None = None,
    fit: bool = False,
    save: bool = True,
) -> Analysis:
    """What is not given comes from the method, and the method from the run."""
    folder = method_folder(method)
    given = open_method(method, lab) if isinstance(method, str | Path) else method
    options = replace(options, time_unit=time_unit or options.time_unit)
    fitting = FitRequest(reference=options.reference, folder=folder)
    run = open_run(
        reference, lab, method=given, channel=channel, fit=fit, request=fitting, **options.reading
    )
    used = given or method_of(run)
    limits = choose_profile(profile, used, lab, folder)
    request = _request(profile, method, options) | (weighing.as_typed if weighing else {})
    options = options.with_ladder_of(used, folder)
    stated = options.reference or (used and used.analysis.reference_run)
    if run.id and not stated and MARK in lab.marks(run.id):  # it has its own confirmed names
        options = replace(options, reference=run)
    evidence = gather_evidence(run, lab, used, options, folder)
    evidence = evidence.expecting(limits)
    evidence = with_standard(evidence, weighing)
    found = identify_peaks(run, evidence)
    analysis = Analysis(
        sample=run.sample,
        unit=run.unit,
        simulated=run.simulated,
        run=_run_used(run, reference, channel, options),
        request=request,
        peaks=tuple(found.peaks),
        phase=found.phase,
        indices=_indices(found),
        notes=(
            *run.notes,
            *(found.ladder.notes if found.ladder else ()),
            *found.notes,
            *ladder_span_note(found),
        ),
        method_toml=used.toml if used else None,
        reference=_reference_used(found),
        criterion=used.analysis.criterion if used else SIMPLE,
    )
    length_s = conditions_of(used).length_s
    analysis = _judged(analysis, run, found, limits, length_s)
    if run.table and run.table.edits:
        analysis = _with_hand_edits(analysis, run, lab, evidence, limits)
    analysis = with_amounts(analysis, run, found, limits, used, weighing, lab)
    analysis = replace(analysis, notes=tuple(dict.fromkeys(analysis.notes)))
    if not save:
        return analysis
    result_id = lab.add_result(
        "analysis",
        analysis,
        title=run.sample,
        verdict=analysis.verdict,
        run=run,
        method_toml=analysis.method_toml,
        amounts_pct=sure_amounts_pct(run, found, analysis.components, length_s),
    )
    return replace(analysis, result_id=result_id)


def line_limits(
    method: "Method | None",
    lab: Lab,
    *,
    profile: str | Path | Profile | None = None,
    options: Options = DEFAULTS,
    good_run: str | Run | None = None,
    folder: Path = Path(),
) -> LineLimits | None:
    """None where no profile is named. `good_run` is the older word for the reference run."""
    chosen = choose_profile(profile, method, lab, folder)
    if chosen is None:
        return None
    given = options.reference or good_run
    source = given or (method.analysis.reference_run if method else None)
    if not source:
        return compile_limits(chosen, gather_evidence(None, lab, method, options, folder), None)
    good = open_run(source, lab, method=method, folder=Path() if options.reference else folder)
    evidence = gather_evidence(good, lab, method, replace(options, reference=good), folder)
    # A ladder that is given here is the good run's own, and may name it.
    reference = as_reference(good, lab, evidence.expecting(chosen))
    return compile_limits(chosen, replace(evidence, reference=reference), good)


def choose_profile(
    given: str | Path | Profile | None, method: "Method | None", lab: Lab, folder: Path
) -> Profile | None:
    if isinstance(given, Profile) or not (given or (method and method.analysis.profile)):
        return given if isinstance(given, Profile) else None
    from elute.jobs.profiles import open_profile  # pydantic is slow to import

    if given:
        return open_profile(given, lab)
    return open_profile(str(method and method.analysis.profile), lab, folder)


def _request(profile: object, method: object, options: Options) -> dict[str, Any]:
    def named(given: object, attribute: str) -> str | None:
        return str(given) if isinstance(given, str | Path) else getattr(given, attribute, None)

    ladder = named(options.ladder, "id")
    reference = named(options.reference, "id")
    names = {"profile": named(profile, "name"), "method": named(method, "name"), "ladder": ladder}
    return vars(options) | names | {"reference": reference}


def _judged(
    analysis: Analysis, run: Run, found: Identified, profile: Profile | None, length_s: float | None
) -> Analysis:
    """With no profile nothing can pass, but a reference run can still raise a doubt."""
    if profile:
        analysis = _with_verdict(
            analysis, profile, found, screen_run(run, found, profile, length_s, analysis.criterion)
        )
        analysis = with_offer_of_fit(analysis, run, found)
    elif found.match:
        foreign = tuple(new_peaks(found.peaks, found.match, None, found.library))
        doubts = (*found.match.doubts, *reasons(foreign, "incomplete"))
        notes = (*analysis.notes, *reasons(foreign, "pass"))
        analysis = replace(analysis, foreign=foreign, reasons=doubts, notes=notes)
        analysis = replace(analysis, verdict="incomplete" if doubts else None)
    caveats = (*analysis.caveats, *naming_caveats(found, run.simulated), *edition_caveats(profile))
    return replace(analysis, caveats=caveats) if analysis.verdict else analysis


def _with_hand_edits(
    analysis: Analysis, run: Run, lab: Lab, evidence: Evidence, profile: Profile | None
) -> Analysis:
    edits = HandEdits(edits_made(run, lab), None)
    if not analysis.verdict:
        return replace(analysis, hand_edits=edits)
    # It may be the edits that gave the run its names, or the peak that is to be excluded.
    with suppress(InputError):
        if first := unedited(run, lab):
            found = identify_peaks(first, evidence)
            before = _judged(analysis, first, found, profile, evidence.method.length_s)
            edits = HandEdits(edits.edits, before.verdict, before.reasons)
    return replace(analysis, hand_edits=edits, caveats=(edit_caveat(edits), *analysis.caveats))


def _reference_used(found: Identified) -> ReferenceUsed | None:
    if not (match := found.match):
        return None
    source, run_id = match.reference.source, match.reference.run_id
    return ReferenceUsed(source, run_id, bool(match.counterparts), round(match.likeness, 3))


def _with_verdict(
    analysis: Analysis, profile: Profile, found: Identified, screening: ScreeningResult
) -> Analysis:
    notes = [*analysis.notes, *screening_notes(profile, found, screening)]
    about = {name: getattr(profile, name) for name in ProfileUsed.__annotations__}
    return replace(
        analysis,
        verdict=screening.verdict,
        reasons=screening.reasons,
        notes=tuple(note for note in notes if note not in screening.reasons),
        profile=ProfileUsed(**about),
        components=screening.components,
        ratios=screening.ratios,
        foreign=screening.foreign,
        peaks=with_doubted_names(analysis.peaks, screening.foreign),
    )


def _indices(found: Identified) -> Indices | None:
    if not (found.scale and found.ladder):
        return None
    hold_up_s = found.scale.hold_up_s
    offset = found.naming.offset if found.naming else None
    return Indices(
        "isothermal" if hold_up_s else "linear", hold_up_s, offset, ladder_check(found.ladder)
    )


def _run_used(
    run: Run, reference: str | Path | Run, channel: str | None, options: Options
) -> RunUsed:
    file = None if run.id or isinstance(reference, Run) else typed_path(reference)
    return RunUsed(
        id=run.id,
        file=str(file.resolve()) if file else None,
        sha256=run.details.get("file", {}).get("sha256"),
        channel=channel,
        time_unit=options.time_unit,
        chart_speed=options.chart_speed,
        sample=run.sample,
        table_version=run.table.version if run.table else None,
        simulated=run.simulated,
        flags=run.flags,
    )
