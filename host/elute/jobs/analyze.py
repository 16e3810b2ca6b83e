"""`elute analyze`: indices, names, area % and the verdict; and the same limits for the board."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elute.chemistry.analysis import Analysis, Indices, ProfileUsed, RunUsed
from elute.chemistry.identification.identify import Identified, ladder_span_note
from elute.chemistry.profile import Profile
from elute.chemistry.screening.batch import screen_run, screening_notes, sure_amounts_pct
from elute.chemistry.screening.verdict import (
    ScreeningResult,
)
from elute.chemistry.screening.windows import LineLimits, compile_limits
from elute.core.model import Run
from elute.jobs.identify import gather_evidence, identify
from elute.jobs.ladders import ladder_check
from elute.jobs.runs import (
    DEFAULTS,
    Options,
    conditions_of,
    method_folder,
    method_of,
    open_method,
    open_run,
    typed_path,
)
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
    save: bool = True,
) -> Analysis:
    """What is not given comes from the method, and the method from the run."""
    folder = method_folder(method)
    given = open_method(method, lab) if isinstance(method, str | Path) else method
    options = replace(options, time_unit=time_unit or options.time_unit)
    run = open_run(reference, lab, method=given, channel=channel, **options.reading)
    used = given or method_of(run)
    limits = choose_profile(profile, used, lab, folder)
    request = _request(profile, method, options)
    options = options.with_ladder_of(used, folder)
    found = identify(run, lab, used, options, expected=limits.components if limits else ())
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
    )
    length_s = conditions_of(used).length_s
    if limits:
        analysis = _with_verdict(analysis, limits, found, screen_run(run, found, limits, length_s))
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
    """None where no profile is named. `good_run`, a batch that passes, centres the windows."""
    chosen = choose_profile(profile, method, lab, folder)
    if chosen is None:
        return None
    reference = good_run or (method.analysis.good_run if method else None)
    good = open_run(reference, lab, method=method, folder=folder) if reference else None
    return compile_limits(chosen, gather_evidence(good, lab, method, options, folder), good)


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
    names = {"profile": named(profile, "name"), "method": named(method, "name"), "ladder": ladder}
    return vars(options) | names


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
