"""From a ladder and a method to the index formula that applies, and where it applies."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from elute.chemistry.identification.library import plain
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.identification.totals import ROLES
from elute.chemistry.retention.indices import Ladder, Scale
from elute.core.errors import InputError
from elute.core.units import parse_time_s
from elute.jobs.ladders import OpenLadder
from elute.jobs.runs import method_of
from elute.language import Text, joined
from elute.language.numbers import minutes

if TYPE_CHECKING:
    from elute.method import Method
    from elute.method.instrument import Oven

_NOWHERE = (0.0, 0.0)
_HOLD_UP_TOLERANCE = 0.1


def require_same_conditions(ladder: OpenLadder, method: "Method | None") -> None:
    """Indices mean nothing unless the alkanes were run as the oil was."""
    theirs = method_of(ladder.run) if ladder.run else None
    if not (theirs and method):
        return
    ours, others = _conditions(method), _conditions(theirs)
    differing = [
        name for name, value in ours.items() if value and others[name] not in (None, value)
    ]
    if differing:
        raise InputError(
            Text(
                "The ladder {source} is from another method: it differs in {what}.\n"
                "Run the alkanes under the sample's method, and use that run.",
                source=ladder.source,
                what=joined(differing),
            )
        )


def _conditions(method: "Method") -> dict[Text, Any]:
    """What retention depends on. The last hold is left out: it only sets the run's length."""
    column, oven, instrument = method.column, method.oven, method.instrument
    programme = None
    if oven:
        steps = [(r.rate_degc_per_s * 60, r.to_degc, r.hold_s) for r in oven.ramps]
        numbers = [oven.start_degc, oven.hold_s, *(n for step in steps for n in step)][:-1]
        programme = [round(number, 3) for number in numbers]
    sizes = {
        Text("column length"): column.length_mm,
        Text("column diameter"): column.inner_diameter_mm,
        Text("film thickness"): column.film_mm,
        Text("carrier flow"): instrument.flow_ml_per_min,
    }
    return {
        Text("oven programme"): programme,
        Text("phase"): column.phase,
        Text("kind of column"): column.kind,
        **{name: size and round(size, 7) for name, size in sizes.items()},
    }


def hold_up_time_s(
    typed: str | None,
    method: "Method | None",
    peaks: Sequence[NamedPeak],
    ladder: OpenLadder | None,
) -> tuple[float | None, list[str]]:
    """As typed, else from the method, else from a peak that is known to be methane or air."""
    if typed and ROLES.get(plain(typed)) != "hold-up":
        return parse_time_s(typed), []
    if not typed and method and method.analysis.hold_up_s:
        return method.analysis.hold_up_s, []
    times_s = [peak.rt_s for peak in peaks if "hold-up" in peak.flags]
    gases = [each for each in (method.components if method else ()) if each.role == "hold-up"]
    if not times_s and (typed or gases):
        # Nothing comes before an unretained gas, but it may be in only one of the two runs.
        runs = [peaks, ladder.run.peaks if ladder and ladder.run else ()]
        times_s = [run[0].rt_s for run in runs if run and "solvent" not in run[0].flags]
        if stated_s := next((gas.rt_s for gas in gases if gas.rt_s), None):
            times_s = [t for t in times_s if abs(t / stated_s - 1) < _HOLD_UP_TOLERANCE]
            if not times_s:
                return stated_s, []
        times_s = [t for t in times_s if not ladder or t < ladder.ladder.alkanes[0].rt_s]
    if not times_s and typed:
        raise InputError(
            Text("No methane or air peak comes before the alkanes. Give the hold-up as a time.")
        )
    if not times_s:
        return None, []
    note = Text(
        "The hold-up time is that of the unretained peak at {rt}.", rt=minutes(min(times_s))
    )
    return min(times_s), [note]


def make_scale(
    ladder: Ladder, oven: "Oven | None", hold_up_s: float | None, hold_up_typed: bool
) -> tuple[Scale, list[str]]:
    if oven and not oven.isothermal:
        if hold_up_typed:
            raise InputError(
                Text(
                    "A hold-up time asks for isothermal indices, but the method's oven is "
                    "programmed. Leave the hold-up out, or use the right method."
                )
            )
        return _programmed(ladder, oven)
    if hold_up_s is not None and (hold_up_typed or oven or not ladder.looks_programmed):
        return _isothermal(ladder, hold_up_s)
    if oven:
        return _without_hold_up(ladder)
    return Scale(ladder, None, ladder.apparent_ramp_s()), [
        _SEEMS_ISOTHERMAL if ladder.looks_isothermal else _RAMP_ASSUMED
    ]


def _programmed(ladder: Ladder, oven: "Oven") -> tuple[Scale, list[str]]:
    ramp = oven.ramps[0]
    end_s = oven.hold_s + (ramp.to_degc - oven.start_degc) / ramp.rate_degc_per_s
    return Scale(ladder, None, (oven.hold_s, end_s)), [_HELD_FIRST] if oven.hold_s else []


def _isothermal(ladder: Ladder, hold_up_s: float) -> tuple[Scale, list[str]]:
    if ladder.looks_programmed:
        return Scale(ladder, hold_up_s, _NOWHERE), [_SEEMS_PROGRAMMED]
    notes: list[str] = []
    implied_s = ladder.implied_hold_up_s()
    if implied_s and abs(implied_s / hold_up_s - 1) > 2 * _HOLD_UP_TOLERANCE:
        notes.append(
            Text(
                "The alkanes' spacing points to a hold-up time of {implied}, not {given}.",
                implied=minutes(implied_s),
                given=minutes(hold_up_s),
            )
        )
    return Scale(ladder, hold_up_s, (0.0, math.inf)), notes


def _without_hold_up(ladder: Ladder) -> tuple[Scale, list[str]]:
    implied_s = ladder.implied_hold_up_s() if ladder.looks_isothermal else None
    if implied_s is None:
        raise InputError(
            Text(
                "The method's oven is isothermal, so the indices need a hold-up time.\n"
                'Give the time of the methane or air peak: --hold-up "1.2 min".'
            )
        )
    note = Text(
        "With no methane or air peak, the hold-up time ({rt}) was worked out from the alkanes, "
        "which the standards do not provide for.",
        rt=minutes(implied_s),
    )
    return Scale(ladder, implied_s, _NOWHERE), [note]


_RAMP_ASSUMED = Text(
    "No method gives the oven's programme; the indices assume a linear ramp from injection."
)
_HELD_FIRST = Text(
    "The oven is held before its ramp. The standards define indices only for a ramp from "
    "injection; the same formula was used."
)
_SEEMS_ISOTHERMAL = Text(
    "The alkanes are spaced as in an isothermal run, for which the linear formula is wrong by "
    "several units. Give --hold-up."
)
_SEEMS_PROGRAMMED = Text(
    "The isothermal formula was used, but the alkanes are spaced as in a programmed run."
)
