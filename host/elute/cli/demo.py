"""The `demo` command."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from elute.cli.app import JsonOption, LabOption, LanguageOption, app, print_json

if TYPE_CHECKING:
    from elute.jobs.demo import DemoStep


@app.command()
def demo(
    folder: Annotated[
        Path, typer.Option(help="For the reports, and for the demo's own lab unless one is named.")
    ] = Path("elute-demo"),
    engine: Annotated[str | None, typer.Option(help="micropython, cpython or chip.")] = None,
    language: LanguageOption = "en",
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the whole job on an emulated board, from injection to report. Needs no hardware."""
    from elute.cli import show
    from elute.jobs import demo as job
    from elute.lab import Lab

    # Simulated runs stay out of the user's own lab unless they ask for that.
    with Lab(lab or os.environ.get("ELUTE_LAB") or folder) as store:
        steps = job.demo(store, folder.resolve(), engine, language)
        if as_json:
            return print_json({"lab": store.folder.resolve(), "runs": [*map(_summary, steps)]})
        show.line(
            "Injecting a ladder and three batches of oil. The samples and the board are "
            "simulated.\n"
        )
        reports = [file for step in steps for file in _show(step)]
    show.line("Reports:", "bold")
    for file in reports:
        show.line(f"  {file}")
    show.line(f'\nTo see these runs on the bench page: elute serve --lab "{store.folder}"')


def _summary(step: "DemoStep") -> dict[str, object]:
    return {
        "run_id": step.run.id,
        "sample": step.run.sample,
        "engine": step.engine,
        "verdict": step.analysis.verdict if step.analysis else None,
        "reasons": step.analysis.reasons if step.analysis else (),
        "reports": step.reports,
    }


def _show(step: "DemoStep") -> tuple[Path, ...]:
    from elute.cli import show
    from elute.cli.analyze import show_judgement, show_verdict

    run, analysis = step.run, step.analysis
    show.line(f"{run.id}: {run.sample}", "bold")
    show.line(f"The firmware, on the {step.engine} engine, sent {len(run.peaks)} peaks.")
    show.line(step.about)
    if analysis and step.reports:
        show_judgement(analysis)
    elif analysis:
        show_verdict(analysis)
    show.line()
    return step.reports
