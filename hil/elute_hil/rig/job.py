"""What `elute hil` does: read the rig's file, run the suite, and write the report."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from elute.core.errors import InputError
from elute.core.model import Run
from elute.jobs.runs import load_run
from elute.lab import Lab
from elute.language import Language, Text
from elute.report import render
from elute_hil.rig.install import install_player
from elute_hil.rig.report import document
from elute_hil.rig.settings import ReplaySettings, read_rig
from elute_hil.rig.suite import Qualification, qualify

__all__ = ["install_player", "qualify_and_report"]


def qualify_and_report(
    lab: Lab,
    *,
    rig_file: Path | None = None,
    replay: str | None = None,
    fault: str | None = None,
    only: Sequence[str] = (),
    report: Path | None = None,
    language: Language = "en",
    progress: Callable[[str], None] = lambda name: None,
) -> tuple[Qualification, Path]:
    """`replay` and `fault` take the place of the rig file's."""
    rig = read_rig(rig_file, fault)
    _check_writable(report or Path("report.pdf"))
    named = ReplaySettings(run=replay) if replay else rig.replay
    result = qualify(rig, _load(named, lab) if named else None, only, progress)
    unit = "emulated" if result.simulated else "".join(filter(str.isalnum, result.device["id"]))
    report = report or Path(f"qualification-{unit}-{result.started_at:%Y%m%d-%H%M%S}.pdf")
    render.write(document(result, language), report, language)
    return result, report.resolve()


def _load(named: ReplaySettings, lab: Lab) -> Run:
    run = load_run(named.run, lab, channel=named.channel, time_unit=named.time_unit)
    source = run.id or Path(named.run).name
    return replace(run, sample=f"{run.sample} ({source})")


def _check_writable(report: Path) -> None:
    """Now, since the suite takes a physical rig over twenty minutes."""
    if report.suffix.lower() not in (".pdf", ".html"):
        raise InputError(
            Text('The report\'s name must end in .pdf or .html, unlike "{name}".', name=report.name)
        )
    folder = report.resolve().parent
    if report.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(
            Text(
                "The report cannot be written in {folder}. Name another with --report.",
                folder=folder,
            )
        )
