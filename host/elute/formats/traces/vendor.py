"""A vendor's own peak table, checked against its trace, and the words that vendors use."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elute.core.model import Peak, PeakTable, Run, Trace
from elute.formats.tabular.headers import squash
from elute.language import Text

_LARGEST = 7  # the peaks that settle a scale: their baselines matter least
_AREA_TOLERANCE = math.log(1.25)
_HEIGHT_TOLERANCE = math.log(1.15)
_UNITS = {
    "V": "v volt volts в",
    "mV": "mv mvolt mvolts millivolt millivolts мв",
    "uV": "uv μv uvolt uvolts μvolt μvolts microvolt microvolts мкв",
    "AU": "au",
    "mAU": "mau",
    "pA": "pa па",
}


def signal_unit(written: str) -> str:
    """One spelling for the common units, so that a method's "50 uV" can be converted."""
    for unit, spellings in _UNITS.items():
        if squash(written) in spellings.split():
            return unit
    return written.strip()


def with_vendor_table(run: Run, peaks: Sequence[Peak]) -> Run:
    """Keep the table, in the trace's unit × s. Files seldom say what their areas are in."""
    if not peaks or run.trace is None:
        return run
    peaks = sorted(peaks, key=lambda peak: peak.rt_s)
    largest = sorted(peaks, key=lambda peak: -abs(peak.area))[:_LARGEST]
    measured = [(peak, *_measure(run.trace, peak, peaks)) for peak in largest]
    areas = [area / abs(peak.area) for peak, area, _ in measured if peak.area and area > 0]
    heights = [top / abs(peak.height) for peak, _, top in measured if peak.height and top > 0]
    area_factor = _factor(areas, (1, 60, run.trace.interval_s), _AREA_TOLERANCE)
    height_factor = _factor(heights, (1,), _HEIGHT_TOLERANCE)
    scaled = tuple(
        replace(
            peak,
            area=peak.area * (area_factor or 1),
            height=peak.height * height_factor if peak.height and height_factor else None,
        )
        for peak in peaks
    )
    return replace(
        run,
        vendor_table=PeakTable(scaled, "vendor"),
        notes=run.notes + _notes(area_factor),
        vendor_area_factor=area_factor,
    )


def _notes(area_factor: float | None) -> tuple[Text, ...]:
    if area_factor is None:
        return (
            Text("The vendor's areas match the trace in no known unit; they are kept as stored."),
        )
    if area_factor == 1:
        return ()
    return (
        Text(
            "The vendor's areas were multiplied by {area_factor:g} to match the trace's unit × s.",
            area_factor=area_factor,
        ),
    )


def _factor(ratios: list[float], bases: Sequence[float], tolerance: float) -> float | None:
    """The change of unit that explains half of the ratios or more.

    Only real changes of unit are tried. A fitted factor would hide a true difference in area.
    """
    prefixed = [base * 1000.0**power for power in (0, -1, 1, -2, 2, -3, 3) for base in bases]
    for candidates in (prefixed, [10.0**power for power in range(-9, 10)]):
        misses = {c: sorted(abs(math.log(ratio / c)) for ratio in ratios) for c in candidates}
        typical = {c: miss[(len(miss) - 1) // 2] for c, miss in misses.items() if miss}
        best = min(typical, key=typical.__getitem__, default=None)
        if best and typical[best] <= tolerance:
            return 1.0 if typical[1.0] <= tolerance / 2 else float(f"{best:.9g}")
    return None


def _measure(trace: Trace, peak: Peak, peaks: Sequence[Peak]) -> tuple[float, float]:
    """A rough area and height from the trace, above the lower of the peak's two ends."""

    def index(time_s: float) -> int:
        return round((time_s - trace.start_s) / trace.interval_s)

    signal = trace.signal if peak.area >= 0 else -trace.signal
    apex = index(peak.rt_s)
    if not 0 < apex < len(signal) - 1:
        return 0.0, 0.0
    if peak.start_s is not None and peak.end_s is not None:
        first, last = max(index(peak.start_s), 0), index(peak.end_s)
    else:
        others = [0, len(signal) - 1, *(index(other.rt_s) for other in peaks)]
        before = max(at for at in others if at < apex)
        after = min(at for at in others if at > apex)
        first = apex - _foot(signal[before : apex + 1][::-1])
        last = apex + _foot(signal[apex : after + 1])
    part = signal[first : last + 1]
    if len(part) < 3:
        return 0.0, 0.0
    floor = min(part[0], part[-1])
    return float((part - floor).sum() * trace.interval_s), float(signal[apex] - floor)


def _foot(side: np.ndarray) -> int:
    """How far from the apex a peak ends: at its valley, or a few half-widths out."""
    half_width = int(np.argmax(side <= (side[0] + side.min()) / 2))
    return int(np.argmin(side[: 6 * half_width + 3]))


def clean(text: str) -> str:
    """A vendor's text field, without padding or a word that stands for "nothing"."""
    text = " ".join(text.partition("\0")[0].split())
    return "" if text.lower() in ("none", "unknown", "n/a") else text
