"""The command: chart."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from elute.cli.app import JsonOption, LabOption, app, print_json
from elute.cli.revisions import to_minute
from elute.language import Text

if TYPE_CHECKING:
    from elute.jobs.chart import ControlChart


@app.command()
def chart(
    series: Annotated[
        str | None,
        typer.Argument(help="A profile, a check sample or a column. Without it, they are listed."),
    ] = None,
    component: Annotated[str | None, typer.Argument(help="Else the main one.")] = None,
    figure: Annotated[
        Literal["area", "content", "retention", "plates", "tailing"] | None,
        typer.Option(help="What to chart."),
    ] = None,
    method: Annotated[str | None, typer.Option(help="A method's title. Else the latest.")] = None,
    start_at: Annotated[
        str | None,
        typer.Option(metavar="RUN", help="Start this run's charts afresh, with new limits."),
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take that start back.")] = False,
    reason: Annotated[str, typer.Option(help="Why it starts afresh.")] = "",
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Hold one product or check sample to control limits that its own first results set."""
    from elute.cli import show
    from elute.jobs.chart import control_chart, list_series, start_afresh
    from elute.lab import Lab

    with Lab(lab) as store:
        if start_at:
            start_afresh(start_at, store, reason, undo)
        if series:
            found = control_chart(store, series, figure, component, method)
            return print_json(found) if as_json else _show(found)
        listed = list_series(store)
    if as_json:
        return print_json({"series": listed})
    if not listed:
        return show.line(Text("Nothing to chart yet. Screen a few batches first."))
    rows = [(str(each["key"]), str(each["title"]), str(each["count"])) for each in listed]
    show.table(["Series", "What", ">Runs"], rows)


def _show(found: "ControlChart") -> None:
    from elute.cli import show

    rows = [
        (
            point.run_id,
            to_minute(point.at),
            point.sample,
            show.number(point.value, "#.5g" if point.value < 1e4 else ".0f"),
            (point.verdict or "") + " (edited)" * point.edited,
            "; ".join(
                [*point.signals, *["outside the specification"] * point.out_of_specification]
            ),
        )
        for point in found.points
    ]
    headers = ["Run", "Injected", "Sample", f">{found.figure_title}", "Verdict", "Signals"]
    show.table(headers, rows, found.title)
    if limits := found.limits:
        show.line(
            Text(
                "Mean {mean:.6g}, σ {sd:.3g}, control limits {lower:.6g} to {upper:.6g}.",
                mean=limits.mean,
                sd=limits.sd,
                lower=limits.lower,
                upper=limits.upper,
            )
        )
    if limit := found.specification:
        least, most = (show.number(x) or "—" for x in (limit.min_pct, limit.max_pct))
        show.line(Text("Specification: least {least}, most {most}.", least=least, most=most))
    show.notes(found.notes)
    show.line(found.summary)
