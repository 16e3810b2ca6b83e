"""From a ladder and the oven's programme to the index formula that applies, and where."""

import math

from elute.chemistry.conditions import Conditions
from elute.chemistry.retention.indices import IndexScale, Ladder
from elute.core.errors import InputError
from elute.language import Text
from elute.language.numbers import minutes

_NOWHERE = (0.0, 0.0)
_IMPLIED_TOLERANCE = 0.2  # the alkanes' spacing gives the hold-up time about this well


def make_scale(
    ladder: Ladder, method: Conditions, hold_up_s: float | None, hold_up_typed: bool
) -> tuple[IndexScale, list[str]]:
    if ramp := method.first_ramp:
        if hold_up_typed:
            raise InputError(
                Text(
                    "A hold-up time asks for isothermal indices, but the method's oven is "
                    "programmed. Leave the hold-up out, or use the right method."
                )
            )
        return IndexScale(ladder, None, (ramp.start_s, ramp.end_s)), [
            _HELD_FIRST
        ] if ramp.start_s else []
    if hold_up_s is not None and (
        hold_up_typed or method.isothermal or not ladder.looks_programmed
    ):
        return _isothermal(ladder, hold_up_s)
    if method.isothermal:
        return _without_hold_up(ladder)
    return IndexScale(ladder, None, ladder.apparent_ramp_s()), [
        _SEEMS_ISOTHERMAL if ladder.looks_isothermal else _RAMP_ASSUMED
    ]


def _isothermal(ladder: Ladder, hold_up_s: float) -> tuple[IndexScale, list[str]]:
    if ladder.looks_programmed:
        return IndexScale(ladder, hold_up_s, _NOWHERE), [_SEEMS_PROGRAMMED]
    notes: list[str] = []
    implied_s = ladder.implied_hold_up_s()
    if implied_s and abs(implied_s / hold_up_s - 1) > _IMPLIED_TOLERANCE:
        notes.append(
            Text(
                "The alkanes' spacing points to a hold-up time of {implied}, not {given}.",
                implied=minutes(implied_s),
                given=minutes(hold_up_s),
            )
        )
    return IndexScale(ladder, hold_up_s, (0.0, math.inf)), notes


def _without_hold_up(ladder: Ladder) -> tuple[IndexScale, list[str]]:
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
    return IndexScale(ladder, implied_s, _NOWHERE), [note]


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
