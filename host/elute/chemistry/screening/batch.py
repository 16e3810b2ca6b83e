"""What screening makes of a whole run: its doubts, its verdict, its notes and its sure amounts."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import replace

from elute.chemistry.identification import totals
from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.profile import Profile
from elute.chemistry.screening.allowed import Setting
from elute.chemistry.screening.foreign import ForeignPeak
from elute.chemistry.screening.known_peaks import Holdings, unknown_peaks
from elute.chemistry.screening.markers import marked_peaks
from elute.chemistry.screening.new_peaks import new_peaks
from elute.chemistry.screening.verdict import (
    ComponentResult,
    ScreeningResult,
    screen,
)
from elute.chemistry.statistics.decision import SIMPLE, Criterion
from elute.core.errors import InputError
from elute.core.flags import AREA, NAME, TIME, TOTAL
from elute.core.model import Run
from elute.language import Text
from elute.language.numbers import minutes

_WHOLE_RUN = 0.95  # of the method's length: a shorter run has lost its late peaks

_NOTHING_ELUTED = Text("The run has no peaks but the solvent's. Was the sample injected?")
_SECOND_HAND = Text(
    "The limits are second-hand, and may be out of date: they are a screen, not grounds for "
    "certifying an oil."
)


def screen_run(
    run: Run,
    found: Identified,
    profile: Profile,
    length_s: float | None,
    criterion: Criterion = SIMPLE,
) -> ScreeningResult:
    """`length_s` is how long the method says that the run should be."""
    _require_screenable(run, found)
    lost = [flag for flag in run.doubts(TOTAL) if flag not in run.doubts(NAME, AREA, TIME)]
    setting = Setting(
        places={
            name: found.place(name, limit.max_pct)
            for limit in profile.limits
            for name in map(found.library.name, limit.parts)
        },
        end_s=_end_s(run),
        area_lost=[
            *map(totals.run_flag_reason, lost),
            *([] if lost else _ended_early(run, length_s)),
            *totals.hiding_gap(run, found.peaks),
        ],
        unreliable=_unreliable(run, found),
        unlisted_pct=100 - (run.listed_pct or 100),
        foreign=_foreign_peaks(found, profile),
        criterion=criterion,
        name_doubts=[
            *found.doubts,
            *([found.fit.note] if found.fit and found.fit.doubtful else []),
        ],
        namings=found.naming.namings if found.naming and not found.match else None,
        by_index=_by_index(found, profile),
    )
    return screen(found.peaks, profile, found.library, setting)


def _by_index(found: Identified, profile: Profile) -> list[str]:
    """The components that nothing but their index can find."""
    others = [peak.name for peak in found.peaks if peak.name and peak.named_by != "index"]
    taken = {found.library.key(name) for name in (*others, *(each.name for each in found.times))}
    return [found.library.name(n) for n in profile.components if found.library.key(n) not in taken]


def _foreign_peaks(found: Identified, profile: Profile) -> list[ForeignPeak]:
    """A reference run says what belongs in the oil. With none, what such oils hold does."""
    holdings = Holdings(found, profile)
    marked = marked_peaks(holdings)
    marked_s = [peak.rt_s for peak in marked]
    if not found.match:
        return [*marked, *unknown_peaks(holdings, marked_s)]
    new = new_peaks(found.peaks, found.match, profile, found.library)
    return [*marked, *(peak for peak in new if peak.rt_s not in marked_s)]


def share_doubts(run: Run, found: Identified, length_s: float | None) -> list[str]:
    """Why no component's area % can be taken from this run as it stands. Empty if they can."""
    total = totals.total_doubts(run, found.peaks)
    return list(dict.fromkeys([*_unreliable(run, found), *total, *_ended_early(run, length_s)]))


def is_sure(peak: NamedPeak | None) -> bool:
    """Whether the peak gives its component's area %, in a run with no `share_doubts`."""
    return bool(peak and peak.in_total and not peak.doubts(NAME, AREA))


def sure_amounts_pct(
    run: Run, found: Identified, components: Sequence[ComponentResult], length_s: float | None
) -> dict[str, float]:
    """Only sure amounts are followed from batch to batch: a trend shows no flags."""
    if share_doubts(run, found, length_s):
        return {}
    by_name: dict[str, list[NamedPeak]] = {}
    for peak in found.peaks:
        if peak.name and peak.in_total:
            by_name.setdefault(peak.name, []).append(peak)
    return {
        name: sum(peak.area_pct for peak in peaks)
        for name, peaks in by_name.items()
        if all(map(is_sure, peaks))
    } | {each.name: 0.0 for each in components if each.area_pct == 0}


def screening_notes(profile: Profile, found: Identified, screening: ScreeningResult) -> list[str]:
    unfound = [each.name for each in screening.components if each.rt_s is None]
    unknown = replace(profile, limits=tuple(x for x in profile.limits if x.name in unfound))
    return [
        *unknown_components(unknown, found.library),
        *screening.notes,
        *([_SECOND_HAND] if profile.second_hand else []),
    ]


def unknown_components(profile: Profile, library: Library) -> list[str]:
    """A note for each name that the library lacks, since it may be misspelt."""
    notes: list[str] = []
    for part in (*profile.components, *(each.name for each in profile.markers)):
        if library.find(part) is None:
            spellings = [each for compound in library.compounds for each in compound.spellings]
            near = difflib.get_close_matches(part.lower(), spellings, 1)
            notes.append(
                Text(
                    '"{name}" is not in the library, so only a retention time or a name in the '
                    "peak table can find it.{hint}",
                    name=part,
                    hint=Text(' Is it "{x}"?', x=near[0]) if near else "",
                )
            )
    return notes


def _require_screenable(run: Run, found: Identified) -> None:
    if "no-areas" in run.flags:
        raise InputError(
            Text(
                "{source} has no areas to screen. Add them, or heights and half-widths.",
                source=found.source,
            )
        )
    if found.match and (found.match.doubts or any(map(_is_named, found.match.reference.peaks))):
        return  # even if every component that the reference names has gone
    if found.namer or found.times or any(map(_is_named, found.peaks)):
        return
    if found.scale:
        raise InputError(
            Text("Screening needs the column's phase: --phase dimethylsilicone, 5phenyl or peg.")
        )
    raise InputError(
        Text(
            "Screening needs named peaks.\n"
            "Give a --reference with names, --ladder and --phase, or a method with the components' "
            "retention times."
        )
    )


def _is_named(peak: NamedPeak) -> bool:
    return bool(peak.name and peak.in_total)


def _unreliable(run: Run, found: Identified) -> list[str]:
    """Why nothing in the run can be judged."""
    return [
        *map(totals.run_flag_reason, run.doubts(NAME, AREA, TIME)),
        *totals.unsure_standards(found.peaks),
        *(found.match.doubts if found.match else ()),
        *([found.fit.note] if found.fit and found.fit.wrong else []),
        *([] if any(peak.in_total for peak in found.peaks) else [_NOTHING_ELUTED]),
    ]


def _end_s(run: Run) -> float:
    return run.trace.start_s + run.trace.duration_s if run.trace else math.inf


def _ended_early(run: Run, length_s: float | None) -> list[str]:
    if not length_s or _end_s(run) >= _WHOLE_RUN * length_s:
        return []
    reason = Text(
        "The run ends at {end}, before the method's {length}; later peaks are missing.",
        end=minutes(_end_s(run)),
        length=minutes(length_s),
    )
    return [reason]
