"""Subtracting a blank from a stored run, as a new version of its trace and its peaks."""

from dataclasses import replace

from elute.core.errors import InputError
from elute.core.model import Run, Trace
from elute.integration import integrate
from elute.integration.blank import without_blank
from elute.jobs.runs import method_of, open_run
from elute.lab import Lab
from elute.lab.run_changes import add_trace, set_run_flag, trace_before
from elute.language import Text

MARK = "blank"
FLAG = "blank-subtracted"


def subtract_blank(run_id: str, blank_id: str, lab: Lab) -> Run:
    """It takes the place of any blank that was subtracted before. The notes say what was left."""
    run, blank = open_run(lab.run(run_id), lab), open_run(lab.run(blank_id), lab)
    if run.id == blank.id:
        raise InputError(Text("A run cannot be its own blank."))
    if MARK in lab.marks(blank_id):
        raise InputError(Text("{id} has had a blank subtracted. Use it as recorded.", id=blank.id))
    recorded = _recorded_trace(run, lab)
    mark = lab.marks(run_id).get(MARK)
    first = lab.table(run_id, mark["table"]) if mark else run.table
    assert first
    trace, notes = without_blank(recorded, first.peaks, _whole_trace(blank), blank.peaks)
    table = integrate(trace, method_of(run))
    reason = f"blank {blank.id} subtracted"
    with lab.transaction():
        added = add_trace(lab, run_id, trace)
        before = mark or {"trace": added, "table": first.version}
        lab.set_mark(run_id, MARK, before | {"run": blank.id})
        set_run_flag(lab, run_id, FLAG, True, reason)
        lab.add_table(run_id, table, reason)
    run = lab.run(run_id)
    return replace(run, notes=(*run.notes, *notes))


def restore_trace(run_id: str, lab: Lab) -> Run:
    """Put the trace as it was recorded back in force, with the peaks that it had."""
    run, reason = lab.run(run_id), "blank subtraction undone"
    if not (mark := lab.marks(run_id).get(MARK)):
        raise InputError(Text("No blank was subtracted from {id}.", id=run.id))
    table = lab.table(run_id, mark["table"])
    assert table
    with lab.transaction():
        add_trace(lab, run_id, _recorded_trace(run, lab))
        lab.set_mark(run_id, MARK, None)
        set_run_flag(lab, run_id, FLAG, False, reason)
        lab.add_table(run_id, table, reason)
    return lab.run(run_id)


def _recorded_trace(run: Run, lab: Lab) -> Trace:
    if run.table and run.table.edits:
        raise InputError(
            Text("{id} has manual edits, which would not fit another trace. Undo them.", id=run.id)
        )
    mark = lab.marks(str(run.id)).get(MARK)
    return trace_before(lab, str(run.id), mark["trace"]) if mark else _whole_trace(run)


def _whole_trace(run: Run) -> Trace:
    if run.trace is None or {"partial", "thinned", "trace-lost"} & set(run.flags):
        raise InputError(
            Text("Subtracting a blank needs whole traces, and {id} has none.", id=run.id)
        )
    return run.trace
