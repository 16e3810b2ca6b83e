"""The report of a calibration curve, and of a sample that was read from it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure as Plot
from matplotlib.ticker import FuncFormatter

from elute.core.model import Run
from elute.language import Language, Text, harmless, joined, say
from elute.language.numbers import formatted
from elute.method import Method
from elute.report import parts
from elute.report.conditions import Row
from elute.report.determination import runs_blocks
from elute.report.document import Document, Facts, Figure, Section, Table
from elute.report.figures import BASELINE, INK, to_svg
from elute.standards.curves.results import CalibrationCurve
from elute.standards.curves.shown import axis_titles


def curve_report(
    curve: CalibrationCurve,
    runs: Sequence[Run | None],
    method: Method | None,
    origin: parts.Origin,
    language: Language,
) -> Document:
    at_hand = [run for run in runs if run]
    about: list[Row] = [
        (parts.SAMPLE, curve.sample),
        (Text("Saved as"), curve.name),
        (Text("Internal standard"), curve.internal_standard),
        (Text("Calibrated"), parts.moment(curve.date)),
        *parts.version_rows(method, origin.software, at_hand),
        (Text("Computed"), parts.moment(origin.at)),
    ]
    figures = [(each.name, each.shown) for each in curve.figures]
    caption = Text("The standards with the fitted curve, and below it their residuals.")
    return Document(
        title=curve.title,
        subtitle=joined([curve.name or "", curve.sample]),
        verdict=curve.verdict,
        reasons=curve.reasons,
        warnings=(*curve.sample_warnings, *curve.warnings),
        banner=origin.banner(curve.simulated),
        footer=parts.footer(origin.result_id),
        sections=[
            Section(Text("Result"), [Facts(figures, strong=True)]),
            Section(Text("Curve"), [Figure(to_svg(_plot(curve, language)), caption)]),
            *(Section(t.title, [Table(t.headers, t.rows)]) for t in curve.tables),
            Section(Text("Identification"), [Facts([row for row in about if row[1]])]),
            Section(Text("Runs"), runs_blocks(curve.runs, runs, language)),
            parts.notes_section(curve.notes, at_hand),
        ],
    )


def _plot(curve: CalibrationCurve, language: Language) -> Plot:
    plot = Plot(figsize=(8.4, 4.4), layout="constrained")
    above, below = plot.subplots(2, sharex=True, height_ratios=(3, 1.2))
    amounts = [level.amount for level in curve.levels]
    along = np.linspace(0, max(amounts), 100)
    above.plot(along, [curve.fit.response(x) for x in along], color=INK, linewidth=0.8)
    above.plot(amounts, [level.response for level in curve.levels], "o", color=INK, markersize=3.5)
    if curve.amount is not None:
        response, label = np.mean(curve.readings), say(parts.SAMPLE, language)
        above.errorbar(
            curve.amount,
            response,
            xerr=curve.amount_u,
            fmt="D",
            color=BASELINE,
            capsize=3,
            label=label,
        )
        above.legend(fontsize=8, frameon=False, loc="upper left")
    below.axhline(0, color=INK, linewidth=0.6)
    below.plot(amounts, [level.residual for level in curve.levels], "o", color=INK, markersize=3.5)
    x_title, y_title = axis_titles(curve)
    below.set_xlabel(harmless(say(x_title, language)), fontsize=8, parse_math=False)
    for axes, title in ((above, y_title), (below, Text("Residual"))):
        axes.set_ylabel(harmless(say(title, language)), fontsize=8, parse_math=False)
        axes.tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda x, _: say(formatted(x, ".8g"), language)))
    return plot
