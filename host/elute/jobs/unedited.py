"""A run as it was before anyone corrected it by hand, so that a verdict can say what it was."""

from dataclasses import replace

from elute.chemistry.analysis import Analysis, EditMade, HandEdits
from elute.chemistry.screening.caveats import edit_caveat
from elute.core.model import Run
from elute.integration import integrate
from elute.jobs.runs import method_of, with_audit
from elute.lab import Lab
from elute.lab.records import Result
from elute.lab.results import StoredResult


def edits_made(run: Run, lab: Lab) -> tuple[EditMade, ...]:
    return tuple(EditMade(each.words, each.who, each.at, each.reason) for each in lab.edits(run))


def with_edits_marked(result: StoredResult, lab: Lab) -> Result:
    """Earlier releases stored no word of the edits in a result, but its peak table has them."""
    body = result.body
    if not isinstance(body, Analysis) or body.hand_edits or not lab.edit_mark(result).edited:
        return body
    run = lab.run(str(result.run_id), with_trace=False)
    run = replace(run, table=lab.table(str(run.id), result.table_version))
    edits = HandEdits(edits_made(run, lab), None)
    return replace(body, hand_edits=edits, caveats=(edit_caveat(edits),) if body.verdict else ())


def unedited(run: Run, lab: Lab) -> Run | None:
    """The stored table that the edits began from, else the trace's own. None with neither.

    It is audited afresh, since an edit can both cause a flag and cure one.
    """
    assert run.table
    made_with = (run.table.method_toml, run.table.integrator_version)
    for table in reversed(lab.tables(run.id) if run.id else []):
        if not table.edits and (table.method_toml, table.integrator_version) == made_with:
            return with_audit(replace(run, table=table))
    if run.trace is None:
        return None
    return with_audit(replace(run, table=integrate(run.trace, method_of(run))))
