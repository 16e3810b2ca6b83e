"""`elute analyze`: indices, names, area % and, given a profile, the verdict on the oil."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elute.chemistry.analysis import Analysis, Indices, ProfileUsed, RunUsed
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.screening.profile import Profile
from elute.chemistry.screening.verdict import (
    Screening,
    Setting,
    screen,
)
from elute.core.errors import InputError
from elute.core.flags import explain
from elute.core.model import Run
from elute.jobs.identify import Identified, identify
from elute.jobs.options import DEFAULTS, Options
from elute.jobs.paths import typed_file, typed_path
from elute.jobs.runs import method_of, open_method, open_run
from elute.lab import Lab
from elute.language import Text
from elute.language.numbers import fixed, minutes

if TYPE_CHECKING:
    from elute.method import Method

# Flags of a run that leave its peak table whole and its times true. Any other is a doubt.
_HARMLESS = {"simulated", "thinned", "trace-lost", "time-unknown", "gap"}
_STRANGER_PCT = 10.0
_PART_MISSING = {"partial", "some-peaks"}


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
            *_span_note(found),
        ),
        method_toml=used.toml if used else None,
    )
    if limits:
        analysis = _with_verdict(analysis, limits, found, screen_run(run, found, limits, used))
    analysis = replace(analysis, notes=tuple(dict.fromkeys(analysis.notes)))
    return _saved(analysis, run, lab) if save else analysis


def _request(profile: object, method: object, options: Options) -> dict[str, Any]:
    def named(given: object, attribute: str) -> str | None:
        return str(given) if isinstance(given, str | Path) else getattr(given, attribute, None)

    ladder = named(options.ladder, "id")
    names = {"profile": named(profile, "name"), "method": named(method, "name"), "ladder": ladder}
    return vars(options) | names


def method_folder(method: object) -> Path:
    """A method file's own paths start from its folder."""
    file = typed_file(method) if isinstance(method, str | Path) else None
    return file.resolve().parent if file else Path()


def choose_profile(
    given: str | Path | Profile | None, method: "Method | None", lab: Lab, folder: Path
) -> Profile | None:
    if isinstance(given, Profile) or not (given or (method and method.analysis.profile)):
        return given if isinstance(given, Profile) else None
    from elute.jobs.profiles import open_profile  # pydantic is slow to import

    if given:
        return open_profile(given, lab)
    return open_profile(str(method and method.analysis.profile), lab, folder)


def screen_run(run: Run, found: Identified, profile: Profile, method: "Method | None") -> Screening:
    _require_screenable(run, found)
    names = map(found.library.name, profile.components)
    end_s = run.trace.start_s + run.trace.duration_s if run.trace else math.inf
    odd = [flag for flag in run.flags if flag not in _HARMLESS | _PART_MISSING]
    unreliable = [*map(_flag_reason, odd), *_doubtful_standards(found.peaks)]
    if found.fit and found.fit.wrong:
        unreliable.append(found.fit.note)
    if not any(peak.in_total for peak in found.peaks):
        unreliable.append(_NOTHING_ELUTED)
    setting = Setting(
        places={name: found.place(name) for name in names},
        end_s=end_s,
        area_lost=_area_lost(run, found.peaks, method, end_s),
        unreliable=unreliable,
        unlisted_pct=100 - (run.listed_pct or 100),
    )
    return screen(found.peaks, profile, found.library, setting)


def _require_screenable(run: Run, found: Identified) -> None:
    if "no-areas" in run.flags:
        raise InputError(
            Text(
                "{source} has no areas to screen. Add them, or heights and half-widths.",
                source=found.source,
            )
        )
    if found.namer or found.times or any(peak.name and peak.in_total for peak in found.peaks):
        return
    if found.scale:
        raise InputError(
            Text("Screening needs the column's phase: --phase dimethylsilicone, 5phenyl or peg.")
        )
    raise InputError(
        Text(
            "Screening needs named peaks.\n"
            "Give --ladder and --phase, or a method with the components' retention times."
        )
    )


def _area_lost(
    run: Run, peaks: Sequence[NamedPeak], method: "Method | None", end_s: float
) -> list[str]:
    reasons: list[str] = [_flag_reason(flag) for flag in run.flags if flag in _PART_MISSING]
    if run.listed_pct:  # the table says how much it lacks
        reasons = [reason for reason in reasons if reason != _flag_reason("some-peaks")]
    length_s = method.acquisition.length_s if method else None
    if length_s and end_s < 0.95 * length_s and not reasons:
        reasons.append(
            Text(
                "The run ends at {end}, before the method's {length}; later peaks are missing.",
                end=minutes(end_s),
                length=minutes(length_s),
            )
        )
    widths_s = [peak.width_half_s for peak in peaks if peak.width_half_s and peak.in_total]
    if run.trace and run.trace.gaps:
        first, count = max(run.trace.gaps, key=lambda gap: gap[1])
        if count * run.trace.interval_s > min(widths_s, default=0.0) / 2:
            reasons.append(
                Text(
                    "Samples were missed at {rt} for long enough to hide a peak.",
                    rt=minutes(run.trace.start_s + first * run.trace.interval_s),
                )
            )
    return reasons


def _doubtful_standards(peaks: Sequence[NamedPeak]) -> list[str]:
    return [
        Text(
            "The internal standard is not surely the peak at {rt}, so the total is in doubt.",
            rt=minutes(peak.rt_s),
        )
        for peak in peaks
        if {"internal-standard", "ambiguous"} <= set(peak.flags)
    ]


def _flag_reason(flag: str) -> Text:
    return Text("The run is in doubt: {why}.", why=explain(flag))


_NOTHING_ELUTED = Text("The run has no peaks but the solvent's. Was the sample injected?")
_SECOND_HAND = Text(
    "The limits are second-hand, and may be out of date: they are a screen, not grounds for "
    "certifying an oil."
)


def _with_verdict(
    analysis: Analysis, profile: Profile, found: Identified, screening: Screening
) -> Analysis:
    from elute.jobs.profiles import unknown_components

    unfound = [c.name for c in screening.components if c.rt_s is None]
    unknown = replace(profile, limits=tuple(x for x in profile.limits if x.name in unfound))
    notes = [*analysis.notes, *unknown_components(unknown, found.library), *screening.notes]
    notes += _stranger_notes(profile, found) if screening.verdict != "fail" else []
    notes += [_SECOND_HAND] if profile.second_hand else []
    about = {name: getattr(profile, name) for name in ProfileUsed.__annotations__}
    return replace(
        analysis,
        verdict=screening.verdict,
        reasons=screening.reasons,
        notes=tuple(note for note in notes if note not in screening.reasons),
        profile=ProfileUsed(**about),
        components=screening.components,
        ratios=screening.ratios,
    )


def _stranger_notes(profile: Profile, found: Identified) -> list[str]:
    """An oil can be diluted and still be within wide limits."""
    listed = {found.library.key(name) for name in profile.components}
    return [
        Text(
            "The peak at {rt} has {pct} % of the area, and is not in the profile. Is it a diluent?",
            rt=minutes(peak.rt_s),
            pct=fixed(peak.area_pct, 1),
        )
        for peak in found.peaks
        if peak.area_pct >= _STRANGER_PCT and found.library.key(peak.name or "") not in listed
    ]


def _span_note(found: Identified) -> list[str]:
    """A ladder that misses every peak usually has its times in the wrong unit."""
    if not (found.scale and found.peaks) or any(peak.ri is not None for peak in found.peaks):
        return []
    first, *_, last = found.scale.ladder.alkanes
    note = Text(
        "No peak lies within the ladder, which runs from {first} to {last}. Check its time unit.",
        first=minutes(first.rt_s),
        last=minutes(last.rt_s),
    )
    return [note]


def _indices(found: Identified) -> Indices | None:
    if not (found.scale and found.ladder):
        return None
    hold_up_s = found.scale.hold_up_s
    offset = found.naming.offset if found.naming else None
    return Indices("isothermal" if hold_up_s else "linear", hold_up_s, offset, found.ladder.check)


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


def _saved(analysis: Analysis, run: Run, lab: Lab) -> Analysis:
    """Only sure amounts are followed from batch to batch: a trend shows no flags."""
    amounts_pct: dict[str, float] = {}
    for peak in analysis.peaks:
        if peak.name and peak.in_total and not {"ambiguous", "clipped"} & set(peak.flags):
            amounts_pct[peak.name] = amounts_pct.get(peak.name, 0.0) + peak.area_pct
    amounts_pct |= {c.name: 0.0 for c in analysis.components if c.area_pct == 0}
    result_id = lab.add_result(
        "analysis",
        analysis,
        title=run.sample,
        verdict=analysis.verdict,
        run=run,
        method_toml=analysis.method_toml,
        amounts_pct={} if "no-areas" in run.flags else amounts_pct,
    )
    return replace(analysis, result_id=result_id)
