"""The qualification as a document that a lab can sign and file."""

import numpy as np
from matplotlib.figure import Figure as Plot

from elute.language import Language, Text, say
from elute.language.numbers import formatted
from elute.report import figures
from elute.report.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Judged,
    Paragraph,
    Section,
    Table,
)
from elute_hil.rig import signals
from elute_hil.rig.analog import fit_stairs
from elute_hil.rig.checks import RigCheck
from elute_hil.rig.suite import Qualification

_HEADERS = (
    Text("Check"),
    Text("Found"),
    Text("Limit, ±"),
    Text("Rig's share"),
    Text("Verdict"),
)
_LIMITS = Text(
    "Each limit is what the unit is allowed, plus the rig's share: the most that the DAC's and the "
    "player's own errors could add."
)
_CAPTIONS = {
    "injection 1": Text("The first of ten injections"),
    "fused pair": Text("The fused pair"),
    "overload": Text("Overload, and the peak after it"),
    "replay": Text("The replayed run"),
}


def document(result: Qualification, language: Language = "en") -> Document:
    rows = [_row(check) for check in result.checks]
    emulated = Text("Emulated: no physical unit was tested")
    return Document(
        title=Text("Qualification of a data unit"),
        subtitle=result.name or str(result.device["id"]),
        verdict=result.verdict,
        reasons=result.reasons,
        banner=emulated if result.simulated else "",
        footer=f"elute {result.version}",
        sections=[
            Section(Text("Notes"), [Bullets(result.notes)] if result.notes else []),
            Section(Text("Unit and rig"), [Facts(_facts(result))]),
            Section(Text("Results"), [Table(_HEADERS, rows), Paragraph(_LIMITS)]),
            Section(Text("Records"), _figures(result, language)),
        ],
    )


def _row(check: RigCheck) -> list[str | Judged]:
    values = [
        check.show(value) for value in (check.value, check.limit, check.rig_allowance or None)
    ]
    verdict = Judged(check.verdict) if check.verdict else Text("does not apply")
    return [check.name, *values, verdict]


def _facts(result: Qualification) -> list[tuple[str, str | None]]:
    device, errors = result.device, result.rig_errors
    rows: list[tuple[str, str | None]] = [
        (Text("Date"), result.started_at.isoformat(" ", "minutes")),
        (Text("Unit's id"), str(device["id"])),
        (Text("Firmware"), str(device["firmware"])),
    ]
    if "replay" in result.runs:
        rows.append((Text("Run replayed"), result.replayed))
    if "engine" in device:
        rows.append((Text("Emulator's engine"), device["engine"]))
    if result.player_id:
        rows += [
            (Text("ADC"), device["adc"].upper()),
            (Text("Rate, samples/s"), formatted(device["rate_hz"], ".4g")),
            (Text("ADC's range, V"), formatted(device["range_v"], ".4g")),
            (Text("Span tested, V"), formatted(result.span_v, ".4g")),
            (Text("Player's id"), result.player_id),
            (Text("Rig's gain error, %"), formatted(errors.gain_pct, ".3g")),
            (
                Text("Rig's nonlinearity, µV"),
                formatted(1e6 * errors.linearity_v, ".3g"),
            ),
            (Text("Rig's clock error, %"), formatted(errors.clock_pct, ".3g")),
        ]
    return rows


def _figures(result: Qualification, language: Language) -> list[Block]:
    blocks: list[Block] = []
    if {"zero", "staircase"} <= result.runs.keys():
        caption = Text("The grounded input, and each step's distance from the straight line")
        blocks.append(Figure(figures.to_svg(_input_plot(result, language)), caption))
    for name, caption in _CAPTIONS.items():
        if (run := result.runs.get(name)) and run.trace:
            labels = [formatted(peak.rt_s / 60, ".3f") for peak in run.peaks]
            labels = [say(label, language) for label in labels]
            plot = figures.chromatogram(run.trace, run.peaks, labels, language, enlarge=False)
            plot.set_figheight(2.1)
            blocks.append(Figure(figures.to_svg(plot), caption))
    return blocks


def _input_plot(result: Qualification, language: Language) -> Plot:
    zero, stairs = result.runs["zero"].trace, result.runs["staircase"].trace
    assert zero is not None and stairs is not None
    plot = Plot(figsize=(8.4, 2.1), layout="constrained")
    left, right = plot.subplots(1, 2)
    left.plot(zero.times_s, 1e6 * zero.signal, color=figures.INK, linewidth=0.4)
    left.set_xlabel(say(Text("Time, s"), language), fontsize=8)
    residuals_uv = 1e6 * fit_stairs(stairs, result.span_v)[1]
    right.plot(100 * np.array(signals.STAIRS), residuals_uv, "o", color=figures.INK, markersize=3)
    right.axhline(0, color=figures.BASELINE, linewidth=0.5)
    right.set_xlabel(say(Text("Input, % of the span"), language), fontsize=8)
    for axes in (left, right):
        axes.set_ylabel(say(Text("µV"), language), fontsize=8)
        axes.tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)
    return plot
