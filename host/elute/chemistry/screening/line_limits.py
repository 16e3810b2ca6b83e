"""Retention windows and integer limits for the board. `elute_fw.verdict` gives their format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from elute.chemistry.identification.library import Library
from elute.chemistry.profile import Profile

FORMAT = 1
PER_PCT = 10_000  # the board counts in millionths
_NO_LIMIT = -1


@dataclass(frozen=True)
class RetentionWindow:
    name: str | None  # None for a known neighbour, which is not judged
    rt_s: float
    before_s: float  # a peak so far before or after is taken for the component
    after_s: float
    wide_s: float  # where another peak could be it
    least_pct: float = 0.0
    most_pct: float = 100.0  # a larger peak is not that neighbour


def board_limits(
    profile: Profile,
    library: Library,
    windows: Sequence[RetentionWindow],
    *,
    drift_s: float,
    oil_from_s: float,
    skip_s: Sequence[tuple[float, float]],
    can_pass: bool,
) -> dict[str, Any]:
    """Limits are rounded inwards, so that rounding never passes an oil."""
    windows = sorted(windows, key=lambda window: window.rt_s)
    places = {window.name: at for at, window in enumerate(windows)}
    return {
        "format": FORMAT,
        "profile": str(profile.name),
        "windows": [
            [
                *map(_ms, (w.rt_s, w.before_s, w.after_s, w.wide_s)),
                *_shares(w.least_pct, w.most_pct),
            ]
            for w in windows
        ],
        "checks": [
            [*_shares(each.min_pct, each.max_pct), [places[library.name(p)] for p in each.parts]]
            for each in profile.limits
        ],
        "ratios": [
            [
                math.ceil(1000 * (ratio.min or 0)),
                _NO_LIMIT if ratio.max is None else math.floor(1000 * ratio.max),
                *(places[library.name(name)] for name in (ratio.numerator, ratio.denominator)),
            ]
            for ratio in profile.ratios
        ],
        "anchors": [
            at for at, window in enumerate(windows) if _is_anchor(window, windows, drift_s)
        ],
        "drift_ms": _ms(drift_s),
        "oil_ms": _ms(oil_from_s),
        "skip": [[_ms(start_s), _ms(end_s)] for start_s, end_s in skip_s],
        "can_pass": int(can_pass),
    }


def _is_anchor(window: RetentionWindow, windows: Sequence[RetentionWindow], drift_s: float) -> bool:
    """Always there, and with no other component that could drift into its place."""
    rivals = [other for other in windows if other.name and other is not window]
    return window.least_pct > 0 and all(abs(o.rt_s - window.rt_s) > drift_s for o in rivals)


def _shares(least_pct: float | None, most_pct: float | None) -> list[int]:
    most_pct = 100.0 if most_pct is None else most_pct
    return [math.ceil(round(PER_PCT * (least_pct or 0), 6)), int(round(PER_PCT * most_pct, 6))]


def _ms(time_s: float) -> int:
    return round(1000 * time_s)
