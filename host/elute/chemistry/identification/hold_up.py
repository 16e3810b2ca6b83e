"""The hold-up time: how long a gas that the column does not retain takes to pass it."""

from collections.abc import Sequence

from elute.chemistry.conditions import Conditions
from elute.chemistry.identification.library import plain
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.identification.totals import ROLES
from elute.chemistry.retention.found_ladder import FoundLadder
from elute.core.errors import InputError
from elute.core.units import parse_time_s
from elute.language import Text
from elute.language.numbers import minutes

_HOLD_UP_TOLERANCE = 0.1  # of the method's time for the gas: a first peak so near is that gas


def hold_up_time_s(
    typed: str | None,
    method: Conditions,
    peaks: Sequence[NamedPeak],
    ladder: FoundLadder | None,
) -> tuple[float | None, list[str]]:
    """As typed, else from the method, else from a peak that is known to be methane or air."""
    if typed and ROLES.get(plain(typed)) != "hold-up":
        return parse_time_s(typed), []
    if not typed and method.hold_up_s:
        return method.hold_up_s, []
    times_s = [peak.rt_s for peak in peaks if "hold-up" in peak.flags]
    gases = [each for each in method.components if each.role == "hold-up"]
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
