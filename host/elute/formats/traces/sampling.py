"""From a list of times to an evenly sampled trace."""

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Trace
from elute.formats.tabular.intake import check_points
from elute.language import Text

Floats = NDArray[np.float64]

_GAP_STEPS = 5  # a pause this many times longer than the steps round it is lost data


def is_even(times: Floats) -> bool:
    """Whether the times are equal steps, but for the rounding of their last digit."""
    steps = np.diff(times)
    interval = float(steps.mean())
    if interval <= 0:
        return False
    stray = _stray(times)
    if stray <= 0.02 * interval:
        return True
    last_digit = max(_last_digit(times), 1e-5 * 10 ** np.floor(np.log10(np.abs(times).max())))
    # One lost or doubled row strays no further than coarse rounding does, but it is rare.
    odd_steps = np.abs(steps - np.median(steps)) > 0.5 * interval
    rare = 0 < np.count_nonzero(odd_steps) < max(0.02 * len(steps), 3)
    return bool(stray <= 1.001 * last_digit and not rare)


def first_backward_step(times: Floats) -> int | None:
    """The first point that is not later than the one before, unless rounding made them equal."""
    steps = np.diff(times)
    if (steps > 0).all() or ((steps >= 0).all() and is_even(times)):
        return None
    return int(np.argmax(steps < 0 if (steps < 0).any() else steps == 0)) + 1


def even_trace(
    name: str, times: Floats, scale_s: float, signal: Floats, unit: str
) -> tuple[Trace, tuple[Text, ...]]:
    """The trace for rising times, `scale_s` seconds to their unit. Uneven ones are resampled."""
    times_s = times * scale_s
    start_s = round(float(times_s[0]), 9)
    if is_even(times):
        steps = len(times) - 1
        interval_s = roundest((times_s[-1] - start_s) / steps, 2 * _stray(times_s) / steps)
        return Trace(np.ascontiguousarray(signal), interval_s, start_s, unit), ()
    steps_s = np.diff(times_s)
    fine_s, usual_s = np.percentile(steps_s, [10, 50])
    interval_s = float(f"{fine_s if fine_s <= 0.51 * usual_s else usual_s:.6g}")
    points = (times_s[-1] - start_s) / interval_s + 1
    check_points(name, points)
    even_s = start_s + np.arange(int(points + 1e-3)) * interval_s
    gaps = _gaps(times_s, even_s, float(usual_s))
    trace = Trace(np.interp(even_s, times_s, signal), interval_s, start_s, unit, gaps=gaps)
    longest = int(np.argmax(steps_s))
    note = Text(
        "{name} is unevenly sampled (the longest step is {steps_s:.4g} s, at {times_s:.4g} min); "
        "it was interpolated to steps of {interval_s:.4g} s.",
        name=name,
        steps_s=steps_s[longest],
        times_s=times_s[longest] / 60,
        interval_s=interval_s,
    )
    return trace, (note,)


def _stray(times: Floats) -> float:
    return float(np.abs(times - np.linspace(times[0], times[-1], len(times))).max())


def _last_digit(times: Floats) -> float:
    for decimals in range(10):
        scaled = times * 10**decimals
        if np.abs(scaled - np.round(scaled)).max() < 1e-4:
            return 10.0**-decimals
    return 0.0


def roundest(value: float, doubt: float) -> float:
    """0.04 for 0.03999999, so that a file in minutes gives what the same file in seconds does."""
    candidates = (float(f"{value:.{digits}g}") for digits in range(1, 13))
    return next(c for c in candidates if abs(c - value) <= max(doubt, 1e-11 * abs(value)))


def _gaps(times_s: Floats, even_s: Floats, usual_s: float) -> tuple[tuple[int, int], ...]:
    steps_s = np.diff(times_s)
    padded = np.pad(steps_s, 1, constant_values=usual_s)
    around_s = np.maximum(np.minimum(padded[:-2], padded[2:]), usual_s)
    before = np.flatnonzero(steps_s > _GAP_STEPS * around_s)
    margin_s = 0.01 * (even_s[1] - even_s[0])
    firsts = np.searchsorted(even_s, times_s[before] + margin_s)
    ends = np.searchsorted(even_s, times_s[before + 1] - margin_s)
    return tuple((int(a), int(b - a)) for a, b in zip(firsts, ends, strict=True))
