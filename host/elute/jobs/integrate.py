"""New versions of a run: integrated again, corrected by hand, or with a blank subtracted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elute.core.errors import InputError
from elute.core.model import PeakTable, Run, Trace
from elute.integration import integrate
from elute.integration.blank import without_blank
from elute.integration.edits import apply_edit
from elute.integration.fitted_edits import edit_fitted, names_hidden
from elute.jobs.runs import (
    PLAIN_FIT,
    FitRequest,
    fitted,
    load_run,
    method_of,
    open_method,
    open_run,
    with_audit,
)
from elute.lab import Lab
from elute.lab.run_changes import add_trace, set_run_flag, trace_before
from elute.language import Text

if TYPE_CHECKING:
    from elute.method import Method

_THINNED = Text(
    "The stored trace is thinned, so the board's own table, made from every sample, is kept."
)
_BLANK_MARK = "blank"
_BLANK_FLAG = "blank-subtracted"


def integrate_run(
    reference: str | Path,
    lab: Lab,
    method: "str | Path | Method | None" = None,
    channel: str | None = None,
    time_unit: str | None = None,
    discard_edits: bool = False,
    fit: bool | None = None,
    request: FitRequest = PLAIN_FIT,
    *,
    why: str = "",
    save: bool = True,
) -> Run:
    """Integrate with the given method, else the run's own. Manual edits are applied again.

    Fused peaks are fitted if `fit` asks for it, or if it is None and the method does.
    """
    run = load_run(reference, lab, channel=channel, time_unit=time_unit)
    if (trace := run.trace) is None:
        raise InputError(
            Text(
                "{reference} is a peak table with no trace, so there is nothing to integrate.",
                reference=reference,
            )
        )
    given = open_method(method, lab) if isinstance(method, str | Path) else method
    chosen = given or method_of(run)
    first = lab.table(run.id, 1) if run.id and "thinned" in run.flags else None
    if first and method is None and run.table and run.table.method_toml == first.method_toml:
        table, run = first, replace(run, notes=(*run.notes, _THINNED))
    else:
        table = integrate(trace, chosen)
    if fit is None:
        fit = bool(chosen and chosen.integration.fit)
    edits = run.table.edits if run.table and not discard_edits else ()
    table = _with_edits(run, table, edits, chosen)
    if fit:
        table = fitted(run, table, chosen, lab, request)
    if run.id is None or not save:
        return with_audit(replace(run, table=table))
    if run.table and run.table.integrator_version not in (None, table.integrator_version):
        note = _other_version(run.table.integrator_version, table.integrator_version)
        run = replace(run, notes=(*run.notes, note))
    if run.table and _same(run, run.table, table):
        return with_audit(run)
    reason = "fused peaks fitted" if fit else "integrated again"
    reason += ", manual edits discarded" if discard_edits else ""
    reason += f": {why}" if why else ""
    return with_audit(replace(run, table=lab.add_table(str(run.id), table, reason)))


def _other_version(old: int | None, new: int | None) -> Text:
    return Text(
        "The earlier table was made by version {old} of the integrator, and this is version {new}, "
        "so areas may differ. The earlier table stays in the run's history.",
        old=old,
        new=new,
    )


def edit_run(run_id: str, lab: Lab, edit: Mapping[str, Any]) -> Run:
    """Apply one edit (see `elute.integration.edits`) to a stored run."""
    with lab.transaction():
        run = open_run(lab.run(run_id), lab)
        before, method = _table_of(run), method_of(run)
        if not before.unfitted:
            table = apply_edit(before, run.trace, edit, method)
        else:
            table = edit_fitted(before, run.trace, edit, method)
            table = table if table.unfitted else _fitted_again(run, table, lab)
        return with_audit(
            replace(run, table=lab.add_table(str(run.id), table, table.edits[-1]["reason"]))
        )


def undo_edit(run_id: str, lab: Lab, reason: str = "") -> Run:
    """Take back the last edit. The history keeps both the edit and its undoing."""
    with lab.transaction():
        run = lab.run(run_id)
        if not (run.table and run.table.edits):
            raise InputError(Text("{id} has no edit to undo.", id=run.id))
        *kept, undone = run.table.edits
        table = _before_last_edit(run, run.table, lab)
        if table is None and run.trace:
            method = method_of(run)
            table = _with_edits(run, integrate(run.trace, method), kept, method)
        if table and run.table.unfitted and not table.unfitted:
            table = _fitted_again(run, table, lab)
        why = f"undo {undone['action']}" + (f": {reason}" if reason.strip() else "")
        return with_audit(
            replace(run, table=lab.add_table(str(run.id), table or _table_of(run), why))
        )


def _fitted_again(run: Run, table: PeakTable, lab: Lab) -> PeakTable:
    """With the hidden components of the table in force."""
    hidden_s = tuple(peak.rt_s for peak in run.peaks if "hidden" in peak.flags)
    return fitted(run, table, method_of(run), lab, FitRequest(kept_s=hidden_s))


def _table_of(run: Run) -> PeakTable:
    return run.table or PeakTable((), "typed")


def _before_last_edit(run: Run, table: PeakTable, lab: Lab) -> PeakTable | None:
    """The stored version that the last edit was made on, unless it was since integrated anew."""
    for earlier in reversed(lab.tables(str(run.id))):
        if (earlier.method_toml, earlier.integrator_version) != (
            table.method_toml,
            table.integrator_version,
        ):
            return None
        if tuple(earlier.edits) == tuple(table.edits[:-1]):
            return replace(earlier, version=None)
    return None


def _with_edits(
    run: Run, table: PeakTable, edits: Sequence[Mapping[str, Any]], method: "Method | None"
) -> PeakTable:
    for number, edit in enumerate(edits, 1):
        if names_hidden(edit):  # the fit applies it, if there is one
            table = replace(table, edits=(*table.edits, edit))
            continue
        try:
            table = apply_edit(table, run.trace, edit, method)
        except InputError as error:
            raise InputError(
                Text(
                    "Manual edit {number} ({action}) no longer fits: {message}\n"
                    "Nothing was changed. Undo it, or integrate with --discard-edits.",
                    number=number,
                    action=edit["action"],
                    message=error.message,
                )
            ) from None
    return table


def _same(run: Run, old: PeakTable, new: PeakTable) -> bool:
    same_method = (old.method_toml or run.method_toml) == (new.method_toml or run.method_toml)
    was, now = (with_audit(replace(run, table=table)).peaks for table in (old, new))
    return same_method and was == now and tuple(old.edits) == tuple(new.edits)


def subtract_blank(run_id: str, blank_id: str, lab: Lab) -> Run:
    """It takes the place of any blank that was subtracted before. The notes say what was left."""
    run, blank = open_run(lab.run(run_id), lab), open_run(lab.run(blank_id), lab)
    if run.id == blank.id:
        raise InputError(Text("A run cannot be its own blank."))
    if _BLANK_MARK in lab.marks(blank_id):
        raise InputError(Text("{id} has had a blank subtracted. Use it as recorded.", id=blank.id))
    recorded = _recorded_trace(run, lab)
    mark = lab.marks(run_id).get(_BLANK_MARK)
    first = lab.table(run_id, mark["table"]) if mark else run.table
    assert first
    trace, notes = without_blank(recorded, first.peaks, _whole_trace(blank), blank.peaks)
    table = integrate(trace, method_of(run))
    reason = f"blank {blank.id} subtracted"
    with lab.transaction():
        added = add_trace(lab, run_id, trace)
        before = mark or {"trace": added, "table": first.version}
        lab.set_mark(run_id, _BLANK_MARK, before | {"run": blank.id})
        set_run_flag(lab, run_id, _BLANK_FLAG, True, reason)
        lab.add_table(run_id, table, reason)
    run = lab.run(run_id)
    return replace(run, notes=(*run.notes, *notes))


def restore_trace(run_id: str, lab: Lab) -> Run:
    """Put the trace as it was recorded back in force, with the peaks that it had."""
    run, reason = lab.run(run_id), "blank subtraction undone"
    if not (mark := lab.marks(run_id).get(_BLANK_MARK)):
        raise InputError(Text("No blank was subtracted from {id}.", id=run.id))
    table = lab.table(run_id, mark["table"])
    assert table
    with lab.transaction():
        add_trace(lab, run_id, _recorded_trace(run, lab))
        lab.set_mark(run_id, _BLANK_MARK, None)
        set_run_flag(lab, run_id, _BLANK_FLAG, False, reason)
        lab.add_table(run_id, table, reason)
    return lab.run(run_id)


def _recorded_trace(run: Run, lab: Lab) -> Trace:
    if run.table and run.table.edits:
        raise InputError(
            Text("{id} has manual edits, which would not fit another trace. Undo them.", id=run.id)
        )
    mark = lab.marks(str(run.id)).get(_BLANK_MARK)
    return trace_before(lab, str(run.id), mark["trace"]) if mark else _whole_trace(run)


def _whole_trace(run: Run) -> Trace:
    if run.trace is None or {"partial", "thinned", "trace-lost"} & set(run.flags):
        raise InputError(
            Text("Subtracting a blank needs whole traces, and {id} has none.", id=run.id)
        )
    return run.trace
