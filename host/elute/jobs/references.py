"""Opening a reference run: a stored run, a run's file, or a typed table."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from elute.chemistry.identification.evidence import Evidence
from elute.chemistry.identification.identify import identify_peaks
from elute.chemistry.identification.peaks import as_named, with_shares
from elute.chemistry.reference.match import Reference, match_to
from elute.chemistry.reference.names import PeakName, sure_names, with_stored_names
from elute.chemistry.screening.batch import share_doubts
from elute.core.errors import InputError, NotFoundError
from elute.core.model import Run
from elute.jobs.library import lab_library
from elute.jobs.runs import Options, conditions_of, method_of, open_run
from elute.lab import Lab
from elute.lab.runs import RunSummary
from elute.language import Text

if TYPE_CHECKING:
    from elute.method import Method

MARK = "reference"
_REFERENCES_TRIED = 8


def marked_references(lab: Lab) -> list[RunSummary]:
    return lab.find_runs(mark=MARK)


def fitting_reference(run: Run, lab: Lab) -> RunSummary | None:
    """Of the newest that were run with the same method, the one that the run is most like."""
    library = lab_library(lab)
    likeness: dict[int, float] = {}
    marked = [each for each in marked_references(lab) if each.simulated == run.simulated]
    for at, each in enumerate(marked[:_REFERENCES_TRIED]):
        known = lab.run(each.id, with_trace=False)
        if known.method_toml == run.method_toml:
            reference = Reference(each.id, tuple(with_shares(as_named(known.peaks, library))))
            match = match_to(reference, as_named(run.peaks, library))
            likeness |= {at: match.likeness} if match.counterparts else {}
    return marked[max(likeness, key=likeness.__getitem__)] if likeness else None


def with_reference(
    evidence: Evidence, lab: Lab, method: "Method | None", options: Options, folder: Path
) -> Evidence:
    """The reference that is given, else the method's. Its paths start from `folder`."""
    stated = method.analysis if method else None
    source = options.reference or (stated and stated.reference_run)
    if not source:
        return evidence
    try:
        start = Path() if options.reference else folder
        run = open_run(source, lab, method=method, folder=start, **options.reading)
    except NotFoundError as error:
        if options.reference or (stated and stated.reference):
            raise
        # Earlier releases read `good_run` only to load a board, so a method could outlive it.
        lost = Text("The method's good run is not used. {why}", why=error.message)
        return replace(evidence, notes=(*evidence.notes, lost))
    # The method's ladder is as old as its reference. One that is given is the batch's own.
    its_own = evidence.ladder if stated and stated.ladder and not options.reference else None
    return replace(evidence, reference=as_reference(run, lab, replace(evidence, ladder=its_own)))


def as_reference(run: Run, lab: Lab, evidence: Evidence) -> Reference:
    """Its names are those confirmed; else its table's; else the ladder's, or its last analysis'."""
    source = run.id or run.details.get("file", {}).get("name") or run.sample
    if "no-areas" in run.flags or not any(peak.area > 0 for peak in run.peaks):
        raise InputError(Text("{source} has no areas, so it cannot be a reference.", source=source))
    mark = lab.marks(run.id).get(MARK) if run.id else None
    confirmed = bool(mark) or any(peak.name for peak in run.peaks)
    if mark:
        run = _named(run, [PeakName(*each) for each in mark["names"]])
    elif not (confirmed or evidence.ladder) and (last := lab.latest_analysis(run)):
        run = _named(run, sure_names(last.analysis.peaks))
    own = conditions_of(method_of(run))
    ladder = None if confirmed else evidence.ladder
    found = identify_peaks(
        run,
        replace(evidence, reference=None, recorded=own, ladder=ladder, exclude=(), hold_up=None),
    )
    return Reference(
        source,
        tuple(found.peaks),
        run_id=run.id,
        absent=tuple(mark["absent"]) if mark else (),
        unlisted_pct=100 - (run.listed_pct or 100),
        confirmed=confirmed or all(peak.named_by in (None, "method") for peak in found.peaks),
        measured=run.trace is not None,
        edited=bool(run.table and run.table.edits),
        simulated=run.simulated,
        doubts=tuple(share_doubts(run, found, own.length_s)),
    )


def _named(run: Run, names: list[PeakName]) -> Run:
    assert run.table
    return replace(run, table=replace(run.table, peaks=with_stored_names(run.peaks, names)))
