"""Time units: the file's own, else the user's, else an assumption that is said aloud."""

import math
import re
from contextlib import suppress

from elute.core.errors import InputError
from elute.core.units import parse_rate_hz, parse_time_s
from elute.formats.tabular.headers import SECONDS, plain_unit
from elute.formats.tabular.intake import quote
from elute.language import Text

_WORDS = {
    "ms": Text("milliseconds"),
    "s": Text("seconds"),
    "min": Text("minutes"),
    "h": Text("hours"),
}
_TYPICAL_RUN_S = 900
_TYPICAL_INTERVAL_S = 0.15


def rate_in(typed: str | None) -> float | None:
    """In Hz, from "10 Hz", "10" or a step such as "0.1 s"."""
    typed = re.sub(r"(?i)(samples|readings|sa|s)/s(ec)?$|(?<=\d)$", "Hz", (typed or "").strip())
    for parse, power in ((parse_rate_hz, 1), (parse_time_s, -1)):
        with suppress(InputError):
            if (value := parse(typed)) > 0:
                return float(value**power)
    return None


def check_unit(time_unit: str | None) -> str | None:
    """The unit, or None. A rate may stand in its place, for readings that have no times."""
    if rate_in(time_unit):
        return None
    if time_unit and plain_unit(time_unit) not in SECONDS:
        shown = quote(time_unit)
        raise InputError(
            Text(
                '"{shown}" is not a time unit or a rate; give min, s, ms, or one like "10 Hz".',
                shown=shown,
            )
        )
    return plain_unit(time_unit) if time_unit else None


def settle_unit(
    name: str, stated: str, time_unit: str | None, likeliest: str, last: float
) -> tuple[float, tuple[Text, ...]]:
    """Seconds in one unit of the file's times, and what the user should be told."""
    asked = check_unit(time_unit)
    if stated in SECONDS:
        if asked in (None, stated):
            return SECONDS[stated], ()
        word = _WORDS[stated]
        return SECONDS[stated], (
            Text(
                "{name} says that its times are in {word}, so the unit given was not used.",
                name=name,
                word=word,
            ),
        )
    if asked:
        return SECONDS[asked], ()
    word, end_min = _WORDS[likeliest], last * SECONDS[likeliest] / 60
    return SECONDS[likeliest], (
        Text(
            "{name} does not give its time unit: {word} were assumed, so it ends at {end_min:.4g} "
            "min. If that is wrong, name the unit in the header or give --time-unit.",
            name=name,
            word=word,
            end_min=end_min,
        ),
    )


def likeliest_for_trace(span: float, points: int) -> str:
    """The unit that makes the length and the rate most like those of a chromatogram."""

    def oddness(unit: str) -> float:
        span_s = max(span, 1e-9) * SECONDS[unit]
        interval_s = span_s / max(points - 1, 1)
        return (
            math.log(span_s / _TYPICAL_RUN_S) ** 2 + math.log(interval_s / _TYPICAL_INTERVAL_S) ** 2
        )

    return min(("min", "s", "ms"), key=oddness)


def likeliest_for_peaks(last: float) -> str:
    """Few runs last longer than 150 minutes, and few are over in 150 seconds."""
    return "min" if last <= 150 else "s" if last <= 20_000 else "ms"
