"""The whole job on the emulated board: an oil is named once, and two later batches are judged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from elute.chemistry.analysis import Analysis
from elute.chemistry.reference.names import PeakName
from elute.core.flags import NEGLIGIBLE_PCT
from elute.core.model import Run
from elute.jobs.acquire import acquire
from elute.jobs.analyze import analyze
from elute.jobs.ladders import mark_ladder
from elute.jobs.mark_reference import NamingRequest, mark_reference, propose_names
from elute.jobs.profiles import open_profile
from elute.jobs.report import report_result
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.language import Language, Text

LADDER, REFERENCE = "ladder", "tea-tree-reference"
BATCHES = {"tea-tree-later": "tea-tree", "tea-tree-diluted": "tea-tree-diluted"}  # and reports
PROFILE = "tea-tree"


@dataclass(frozen=True)
class DemoStep:
    run: Run
    engine: str | None
    analysis: Analysis | None = None  # the ladder has none
    reports: tuple[Path, ...] = ()
    about: str = ""


def demo(
    lab: Lab, folder: Path, engine: str | None = None, language: Language = "en"
) -> Iterator[DemoStep]:
    """Each step as it ends. The reports go in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    ladder = acquire(lab, emulate=LADDER, engine=engine)
    mark_ladder(str(ladder.run.id), lab, Options())
    yield DemoStep(ladder.run, ladder.engine, about=Text("The ladder is needed only once."))

    good = acquire(lab, emulate=REFERENCE, engine=engine)
    _name(str(good.run.id), str(ladder.run.id), lab)
    analysis = analyze(good.run, lab, profile=PROFILE, options=Options(ladder=ladder.run.id))
    about = Text("The ladder suggests its names. Once confirmed, it is the reference run.")
    yield DemoStep(good.run, good.engine, analysis, about=about)

    about = Text("Weeks later, on a trimmed column, it is matched to the reference with no ladder.")
    for preset, stem in BATCHES.items():
        oil = acquire(lab, emulate=preset, engine=engine)
        analysis = analyze(oil.run, lab, profile=PROFILE, options=Options(reference=good.run.id))
        assert analysis.result_id is not None
        reports = (folder / f"{stem}.html", folder / f"{stem}.pdf")
        for file in reports:
            report_result(analysis.result_id, lab, file, language)
        yield DemoStep(oil.run, oil.engine, analysis, reports, about)


def _name(run_id: str, ladder_id: str, lab: Lab) -> None:
    """In a chemist's place, confirm what the ladder suggests for the profile's components."""
    request = NamingRequest(profile=PROFILE, options=Options(ladder=ladder_id))
    wanted = open_profile(PROFILE, lab).components
    proposed = propose_names(run_id, lab, request).peaks
    peaks = [peak for peak in proposed if peak.area_pct >= NEGLIGIBLE_PCT]  # a trace is never sure
    names = [PeakName(peak.rt_s, peak.name) for peak in peaks if peak.name and peak.name in wanted]
    mark_reference(run_id, lab, replace(request, names=names, only_typed=True))
