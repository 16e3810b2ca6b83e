"""The chromatogram, with its baselines and labelled peaks."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

from elute.core.model import Peak, Trace
from elute.language import Language, Text, say
from elute.language.numbers import formatted, unit_name

INK, BASELINE, FILL, DOUBT = "#1c3f6e", "#d1495b", "#dbe7f5", "#8a5a00"
_POINTS = 6000  # more than a printed page resolves
_LABEL_PITCH = 0.0135  # of the axis: one line of label text
_LABEL_REACH = 0.04  # how far a label may stand from its peak
_LONGEST_LABEL = 24
_LEADER: dict[str, Any] = {"color": "#8a96a3", "lw": 0.4, "ls": (0, (1, 3))}  # unlike a peak


def to_svg(figure: Figure) -> str:
    text = io.StringIO()
    with rc_context({"svg.hashsalt": "elute"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables spell such names out
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def chromatogram(
    trace: Trace,
    peaks: Sequence[Peak],
    labels: Sequence[str],
    language: Language = "en",
    enlarge: bool = True,
) -> Figure:
    """The whole run, and below it the small peaks enlarged where the large ones hide them."""
    heights = sorted(abs(peak.height or 0) for peak in peaks)
    small = 4 * heights[len(heights) // 2] if peaks else 0
    enlarge = enlarge and 0 < small < heights[-1] / 4
    figure = Figure(figsize=(8.4, 5.6 if enlarge else 2.9))
    figure.set_layout_engine("constrained", hspace=0.06)
    panels = figure.subplots(2 if enlarge else 1, squeeze=False)[:, 0]

    solutes = [peak for peak in peaks if "solvent" not in peak.flags]
    # A solvent that nothing marks as one must not flatten the peaks that were measured.
    shown = [p for p, label in zip(peaks, labels, strict=True) if label and p in solutes]
    tops = [_signal_at(trace, peak.rt_s) for peak in shown or solutes]
    whole_s = (trace.start_s, trace.start_s + max(trace.duration_s, trace.interval_s))
    _draw(panels[0], trace, peaks, whole_s, max(tops, default=trace.signal.max()))
    large = [abs(peak.height or 0) > small or not enlarge for peak in peaks]
    _label(
        panels[0], trace, peaks, [x if big else "" for x, big in zip(labels, large, strict=True)]
    )
    if enlarge:
        first_s, last_s = (solutes or peaks)[0].rt_s, (solutes or peaks)[-1].rt_s
        margin_s = 0.03 * trace.duration_s
        span_s = (max(first_s - margin_s, whole_s[0]), min(last_s + margin_s, whole_s[1]))
        floor = np.median([y for peak in peaks for _, y in peak.baseline] or trace.signal)
        _draw(panels[1], trace, peaks, span_s, floor + small)
        _label(panels[1], trace, peaks, labels)

    signal = say(Text("Signal"), language)
    for axes in panels:
        axes.set_ylabel(
            f"{signal}, {say(unit_name(trace.unit), language)}".rstrip(", "),
            fontsize=8,
            parse_math=False,
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda x, _: say(formatted(x, ".8g"), language)))
    panels[-1].set_xlabel(say(Text("Time, min"), language), fontsize=8)
    return figure


def _signal_at(trace: Trace, time_s: float) -> float:
    index = round((time_s - trace.start_s) / trace.interval_s)
    return float(trace.signal[min(max(index, 0), len(trace.signal) - 1)])


def _draw(
    axes: Axes, trace: Trace, peaks: Sequence[Peak], span_s: tuple[float, float], top: float
) -> None:
    kept = trace.outline(*span_s, _POINTS)
    times_s, signal = trace.times_s[kept], trace.signal[kept]
    for peak in peaks:
        if not peak.baseline:
            continue
        base_s, base = np.array(peak.baseline).T
        under_s = np.union1d(times_s[(times_s > base_s[0]) & (times_s < base_s[-1])], base_s)
        above = np.interp(under_s, times_s, signal)
        below = np.interp(under_s, base_s, base)
        axes.fill_between(under_s / 60, below, above, color=FILL, linewidth=0)
        # The line runs up to the trace at both ends, which draws the drop lines.
        corners_s, corners = [base_s[0], *base_s, base_s[-1]], [above[0], *base, above[-1]]
        if peak.curve:  # a fitted peak has none
            corners_s, corners = corners_s[1:-1], corners[1:-1]
        axes.plot(np.divide(corners_s, 60), corners, color=BASELINE, linewidth=0.8, zorder=3)
    for first, length in trace.gaps:
        gap_s = trace.start_s + np.array([first, first + length]) * trace.interval_s
        axes.axvspan(*gap_s / 60, color=DOUBT, alpha=0.25)
    axes.plot(times_s / 60, signal, color=INK, linewidth=0.6)
    bottom = signal.min()
    height = (top - bottom) if top > bottom else (np.ptp(signal) or 1.0)
    axes.set_ylim(bottom - 0.04 * height, bottom + 1.08 * height)
    axes.set_xlim(span_s[0] / 60, span_s[1] / 60)
    axes.tick_params(labelsize=7)
    axes.spines[["top", "right"]].set_visible(False)


def _label(axes: Axes, trace: Trace, peaks: Sequence[Peak], labels: Sequence[str]) -> None:
    """Labels stand in a row above the plot, each with a line to its apex."""
    left_min, right_min = axes.get_xlim()
    wanted = [
        ((peak.rt_s / 60 - left_min) / (right_min - left_min), peak, label)
        for peak, label in zip(peaks, labels, strict=True)
        if label and left_min <= peak.rt_s / 60 <= right_min
    ]
    kept: list[tuple[float, Peak, str]] = []
    for entry in sorted(wanted, key=lambda entry: -abs(entry[1].area))[:150]:
        trial = sorted([*kept, entry], key=lambda entry: entry[0])
        places = np.array([place for place, _, _ in trial])
        if np.abs(_spread(places) - places).max() <= _LABEL_REACH:
            kept = trial
    places = _spread(np.array([place for place, _, _ in kept]))
    for place, (apex, peak, label) in zip(places, kept, strict=True):
        bottom, top = axes.get_ylim()
        tip = min((_signal_at(trace, peak.rt_s) - bottom) / (top - bottom) + 0.015, 0.97)
        leader = ([apex, apex, place], [tip, 0.97, 1.04])
        axes.plot(*leader, transform=axes.transAxes, clip_on=False, **_LEADER)
        short = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
        style = {"rotation": 90, "ha": "center", "va": "bottom", "fontsize": 6.2}
        axes.text(place, 1.05, short, style, transform=axes.transAxes, parse_math=False)


def _spread(places: NDArray) -> NDArray:
    """Push sorted places apart, equally to both sides, until they are a line of text apart."""
    steps = _LABEL_PITCH * np.arange(len(places))
    rightwards = np.maximum.accumulate(places - steps)
    leftwards = np.minimum.accumulate((places - steps)[::-1])[::-1]
    return np.clip((rightwards + leftwards) / 2, 0, 1 - steps.max(initial=0)) + steps
