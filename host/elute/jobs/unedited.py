"""A run as it was before anyone corrected it by hand, so that a verdict can say what it was."""

from dataclasses import replace

from elute.chemistry.analysis import EditMade
from elute.core.model import Run
from elute.integration import integrate
from elute.jobs.runs import method_of
from elute.lab import Lab


def edits_made(run: Run, lab: Lab) -> tuple[EditMade, ...]:
    return tuple(EditMade(each.words, each.who, each.at, each.reason) for each in lab.edits(run))


def unedited(run: Run, lab: Lab) -> Run | None:
    """The stored table that the edits began from, else the trace's own. None with neither."""
    assert run.table
    made_with = (run.table.method_toml, run.table.integrator_version)
    for table in reversed(lab.tables(run.id) if run.id else []):
        if not table.edits and (table.method_toml, table.integrator_version) == made_with:
            return replace(run, table=table)
    return replace(run, table=integrate(run.trace, method_of(run))) if run.trace else None
