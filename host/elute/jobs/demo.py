"""The whole job on the emulated board: a ladder, a genuine oil and an adulterated one."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from elute.chemistry.analysis import Analysis
from elute.core.model import Run
from elute.jobs.acquire import acquire
from elute.jobs.analyze import analyze
from elute.jobs.ladders import mark_ladder
from elute.jobs.report import report_result
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.language import Language

LADDER = "ladder"
OILS = ("tea-tree", "tea-tree-adulterated")
PROFILE = "tea-tree"


@dataclass(frozen=True)
class DemoStep:
    run: Run
    engine: str | None
    analysis: Analysis | None = None  # the ladder has none
    reports: tuple[Path, ...] = ()


def demo(
    lab: Lab, folder: Path, engine: str | None = None, language: Language = "en"
) -> Iterator[DemoStep]:
    """Each step as it ends. The reports go in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    ladder = acquire(lab, emulate=LADDER, engine=engine)
    mark_ladder(str(ladder.run.id), lab, Options())
    yield DemoStep(ladder.run, ladder.engine)
    for preset in OILS:
        oil = acquire(lab, emulate=preset, engine=engine)
        analysis = analyze(oil.run, lab, profile=PROFILE, options=Options(ladder=ladder.run.id))
        assert analysis.result_id is not None
        reports = (folder / f"{preset}.html", folder / f"{preset}.pdf")
        for file in reports:
            report_result(analysis.result_id, lab, file, language)
        yield DemoStep(oil.run, oil.engine, analysis, reports)
