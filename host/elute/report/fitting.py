"""What a run's report says of fitting and of uncertainty."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure as Drawing
from matplotlib.figure import SubFigure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.interpolate import CubicSpline

from elute.chemistry.analysis import Analysis
from elute.core.model import Peak, Run, Trace
from elute.integration.residuals import Residuals, residuals
from elute.language import Language, Text, harmless, say
from elute.language.numbers import formatted
from elute.report.document import Block, Figure, Paragraph, Section
from elute.report.figures import BASELINE, INK, to_svg

_COLORS = ("#0e8a7d", "#9b3fb5")
_MOST_GROUPS, _ACROSS = 9, 3
_SHOWN = 0.005  # of a group's tallest component: its tails are drawn down to this


def about_uncertainty(analysis: Analysis) -> list[Block]:
    if all(peak.area_pct_u is None for peak in analysis.peaks):
        return []
    said = Text(
        "± is the half-width of a 95 % interval, from the noise, the baseline and the parting of "
        "fused peaks. It leaves out the scatter between injections, the injector's bias, the "
        "detector's response factors, and any compound that lies unseen under a peak."
    )
    if repeatability_pct := analysis.criterion.repeatability_pct:
        more = Text(
            "In the screening, ± also holds the method's repeatability of {pct} % of each result.",
            pct=formatted(repeatability_pct, "g"),
        )
        return [Paragraph(said), Paragraph(more)]
    return [Paragraph(said)]


def fit_section(
    run: Run | None, peaks: Sequence[Peak], labels: Sequence[str], language: Language
) -> Section:
    heading, trace = Text("Fitted peaks"), run.trace if run else None
    rows = residuals(trace, peaks)
    if not (trace and rows):
        return Section(heading, [])
    labelled = {p.rt_s: (p, label) for p, label in zip(peaks, labels, strict=True)}

    def doubt(row: Residuals) -> float:
        return max(labelled[rt_s][0].area_u or 0 for rt_s in row.peaks_s)

    shown = sorted(sorted(rows, key=doubt)[-_MOST_GROUPS:], key=lambda row: row.peaks_s)
    down = -(-len(shown) // _ACROSS)
    drawing = Drawing(figsize=(8.4, 2.3 * down), layout="constrained")
    cells = drawing.subfigures(down, _ACROSS, squeeze=False).flat
    for cell, row in zip(cells, shown, strict=False):
        _draw(cell, trace, row, [labelled[rt_s] for rt_s in row.peaks_s], language)
    caption = Text(
        "The signal is blue, the components green and purple, and the baseline red. Below each "
        "group is its residual, in % of its height. Groups shown: {shown} of {count}, those with "
        "the largest uncertainties.",
        shown=len(shown),
        count=len(rows),
    )
    return Section(heading, [Figure(to_svg(drawing), caption)])


def _draw(
    cell: SubFigure,
    trace: Trace,
    row: Residuals,
    labelled: Sequence[tuple[Peak, str]],
    language: Language,
) -> None:
    top, bottom = cell.subplots(2, sharex=True, height_ratios=(3, 1))
    points = np.array([point for peak, _ in labelled for point in peak.curve])
    height = np.abs(points[:, 1]).max()
    high_s = points[np.abs(points[:, 1]) > _SHOWN * height, 0]
    apexes_s = np.array(row.peaks_s)
    margin_s = np.ptp(high_s) / 10
    first_s = max(min(high_s.min(), apexes_s.min()) - margin_s, row.times_s[0])
    last_s = min(max(high_s.max(), apexes_s.max()) + margin_s, row.times_s[-1])
    kept = trace.outline(first_s, last_s, 600)
    times_s = trace.times_s[kept]
    corners = np.array([corner for peak, _ in labelled for corner in peak.baseline])
    baseline = np.interp(times_s, corners[:, 0], corners[:, 1])
    top.plot(times_s / 60, baseline, color=BASELINE, linewidth=0.7)
    for number, (peak, label) in enumerate(labelled):
        color, (curve_s, heights) = _COLORS[number % 2], np.array(peak.curve).T
        curve = np.nan_to_num(CubicSpline(curve_s, heights, extrapolate=False)(times_s))
        top.fill_between(times_s / 60, baseline, baseline + curve, color=color, alpha=0.3, lw=0)
        apex = (peak.rt_s / 60, np.interp(peak.rt_s, times_s, trace.signal[kept]))
        place = harmless(say(label, language)).split(" ")[0]
        style = {"fontsize": 6.5, "ha": "center", "color": color, "parse_math": False}
        top.annotate(place, apex, (0, 3), textcoords="offset points", **style)
    top.plot(times_s / 60, trace.signal[kept], color=INK, linewidth=0.7)
    top.margins(x=0, y=0.12)
    top.set_yticks([])
    within = (row.times_s >= first_s) & (row.times_s <= last_s)
    bottom.axhline(0, color="#aab2bd", linewidth=0.5)
    bottom.plot(row.times_s[within] / 60, 100 * row.values[within] / height, color=INK, lw=0.6)
    bottom.set_xlabel(say(Text("Time, min"), language), fontsize=7)
    for axis, ticks in ((bottom.xaxis, 4), (bottom.yaxis, 2)):
        axis.set_major_locator(MaxNLocator(ticks))
        axis.set_major_formatter(FuncFormatter(lambda x, _: say(formatted(x, ".6g"), language)))
    for axes in (top, bottom):
        axes.tick_params(labelsize=6.5)
        axes.spines[["top", "right"]].set_visible(False)
