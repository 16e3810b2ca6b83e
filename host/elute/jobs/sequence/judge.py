"""Judging a run as soon as it is stored: by its row of a list, or else by its method."""

import os
from dataclasses import replace
from pathlib import Path

from elute.chemistry.analysis import Analysis
from elute.core.errors import InputError
from elute.core.list_order import last_before, method_for, rows_before
from elute.core.model import Run
from elute.core.sample_list import LOT_MARK, ROW_MARK, UNJUDGED_MARK, ListRow, RowState, SampleList
from elute.formats.sample_list import type_in_name
from elute.jobs.analyze import analyze
from elute.jobs.integrate import subtract_blank
from elute.jobs.ladders import check_ladder, fitting_ladder, mark_ladder
from elute.jobs.mark_reference import NamingRequest, mark_reference
from elute.jobs.runs import Options, method_of, open_method, typed_file
from elute.jobs.sequence import affected
from elute.jobs.sequence.weighed import quantify_row, weighing_of
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.language import Text
from elute.method import Method

ROW_KEY, ANALYST_KEY = "list_row", "analyst"  # in a run's details

Assessment = tuple[RowState, list[str]]  # the row's new state, and its remarks

_NO_LIMITS = Text("This check sample has no profile and no limits, so it checks nothing.")


def take_run(lab: Lab, run: Run, method_file: Path | None = None) -> None:
    """For each run that comes from a board. A method's own paths start from its file."""
    if row := attach(lab, run):
        if row.state == "recorded":
            judge_row(lab, row)
    elif not lab.latest_analysis(run):
        judge_alone(lab, run, method_file)


def catch_up(lab: Lab) -> None:
    """Judge the rows whose runs were stored while nothing was there to judge them."""
    for run_id in store.unsettled_runs(lab):
        attach(lab, lab.run(run_id, with_trace=False))
    for row in store.unjudged_rows(lab):
        judge_row(lab, row)


def attach(lab: Lab, run: Run) -> ListRow | None:
    """Give a board's run to the row that it was armed for. None if it has no row."""
    with lab.transaction():
        row = store.row_by_key(lab, run.details.get(ROW_KEY, ""))
        if row is None or row.run_id not in (None, run.id):
            return None
        state = "interrupted" if "partial" in run.flags else "recorded"
        return store.change_row(
            lab,
            row,
            only_from=["waiting", "recording", "skipped", "interrupted"],
            state=state,
            run_id=run.id,
            remarks=run.notes if state == "interrupted" else (),
        )


def judge_alone(lab: Lab, run: Run, method_file: Path | None = None) -> Analysis | None:
    """Screen a single run, if its method names a profile. A mark says why, if that fails."""
    method = method_of(run)
    if not (method and method.analysis.profile and type_in_name(run.sample) == "sample"):
        return None
    try:
        filed = open_method(method_file, lab)
        same = method_file if filed and filed.toml == method.toml else None
        options = _with_usual_ladder(Options(), run, method, lab)
        return analyze(run, lab, method=same, options=options)
    except InputError as error:
        lab.set_mark(str(run.id), UNJUDGED_MARK, error.message)
        return None


def judge_row(lab: Lab, row: ListRow) -> None:
    """Judge a row that has its run, and mark the rows that it affects. A fault stays in the row."""
    if row.entry.problem or not (row.run_id or row.entry.file) or row.state == "waiting":
        raise InputError(Text("This row has no run to judge."))
    row = store.change_row(lab, row, state="recorded", verdict=None)
    settle(lab, row, assess(lab, row))


def assess(lab: Lab, row: ListRow) -> Assessment:
    """Store the row's results. It shows no verdict until it is settled."""
    listed, remarks = store.read_list(lab, row.list_id), []
    try:
        remarks += _prepare(lab, listed, row)
        if row.entry.type == "ladder":
            remarks += _number_ladder(lab, listed, row)
        elif row.entry.type != "blank":
            remarks += _screen_and_quantify(lab, listed, row)
    except Exception as error:
        return "error", [cause_of(error), *remarks]
    return "done", [*dict.fromkeys(remarks)]


def settle(lab: Lab, row: ListRow, assessment: Assessment) -> None:
    # One step, so that the list never shows a pass that a blank or a check is about to take back.
    with lab.transaction():
        _conclude(lab, row, assessment)
        changed = affected.update_marks(lab, row)
        marked = [store.change_row(lab, each, state="recorded") for each in changed]
    for each in marked:
        _conclude(lab, each, assess(lab, each))


def cause_of(error: Exception) -> str:
    """Even a fault of our own stays in its row, and the list goes on."""
    if isinstance(error, InputError):
        return error.message
    if os.environ.get("ELUTE_DEBUG"):
        raise error
    return Text("A fault in elute itself ({cause}). Please report it.", cause=repr(error))


def _conclude(lab: Lab, row: ListRow, assessment: Assessment) -> None:
    with lab.transaction():
        store.change_row(lab, row, state=assessment[0], remarks=assessment[1])
        if row.run_id:  # which also tells a lab system's folder to take the result
            lab.record("row judged", row.run_id, row.list_id)


def _prepare(lab: Lab, listed: SampleList, row: ListRow) -> list[str]:
    """Note on the run what it is, and subtract the blank."""
    if not row.run_id:
        return []
    entry, marks = row.entry, lab.marks(row.run_id)
    remarks: list[str] = []
    role = {"list": listed.id, "type": entry.type, "sample": entry.sample}
    if marks.get(ROW_MARK) != role:
        lab.set_mark(row.run_id, ROW_MARK, role)
        if entry.lot:
            lab.set_mark(row.run_id, LOT_MARK, dict(entry.lot))
    if (stored := lab.run(row.run_id, with_trace=False).sample) != row.run_name:
        remarks.append(Text('{id} is stored as "{name}".', id=row.run_id, name=stored))
    if listed.settings.subtract_blank and entry.type not in ("blank", "ladder"):
        if (blank := last_before(listed, row, "blank")) is None:
            remarks.append(Text("No blank came before this row, so none was subtracted."))
        elif marks.get("blank", {}).get("run") != blank.run_id:
            remarks += subtract_blank(row.run_id, str(blank.run_id), lab).notes
    return remarks


def _number_ladder(lab: Lab, listed: SampleList, row: ListRow) -> list[str]:
    first = row.entry.first_carbon or listed.settings.first_carbon
    options = Options(first_carbon=first, time_unit=listed.settings.time_unit)
    method = open_method(method_for(listed, row), lab)
    if row.run_id:
        found = mark_ladder(row.run_id, lab, options, method=method)
    else:
        found = check_ladder(Path(row.entry.file), lab, options, method=method)
    first, last = found.alkanes[0].carbon, found.alkanes[-1].carbon
    return [Text("Alkanes C{first} to C{last}.", first=first, last=last), *found.notes]


def _screen_and_quantify(lab: Lab, listed: SampleList, row: ListRow) -> list[str]:
    entry, run = row.entry, lab.run(str(row.run_id))
    options, remarks = _options_for(listed, row)
    named = method_for(listed, row)
    method = open_method(named, lab) or method_of(run)
    options = _with_usual_ladder(options, run, method, lab)
    if entry.type == "standard":  # a mixture, which no oil's profile fits
        if not entry.weighed:
            return [*remarks, Text("This standard has no masses, so it calibrates nothing.")]
        quantify_row(lab, listed, row, method, options)
        return remarks
    profile = entry.profile or listed.settings.profile
    weighing = weighing_of(listed, row)
    analysis = analyze(run, lab, method=named, profile=profile, options=options, weighing=weighing)
    if entry.type == "reference":
        if analysis.verdict == "fail":
            raise InputError(Text("A batch that fails cannot be the reference run."))
        # A stored method is left out: it would take this run as its reference for good.
        request = NamingRequest(options=options, profile=profile, method=typed_file(named or ""))
        shown = mark_reference(str(run.id), lab, request)
        remarks += shown.notes[: -1 if request.method else None]
    quantify_row(lab, listed, row, method, options)
    unlimited = entry.type == "check" and analysis.profile is None and not entry.limited
    return [*remarks, _NO_LIMITS] if unlimited else remarks


def _options_for(listed: SampleList, row: ListRow) -> tuple[Options, list[str]]:
    """With a remark for each ladder or reference that was meant to apply, and could not."""
    settings = listed.settings
    remarks: list[str] = []
    for kind in ("ladder", "reference"):
        meant = (e for e in rows_before(listed, row) if e.entry.type == kind)
        nearest = next((each for each in meant if each.state != "skipped"), None)
        if nearest and nearest.state != "done":
            words = Text(
                "Row {place} ({name}) could not be used, so it does not apply here.",
                place=listed.place(nearest),
                name=nearest.run_name,
            )
            remarks.append(words)
    ladder = last_before(listed, row, "ladder")
    reference = last_before(listed, row, "reference")
    options = Options(
        reference=reference.run_id if reference else settings.reference,
        ladder=(ladder.run_id or ladder.entry.file) if ladder else settings.ladder,
        first_carbon=None if ladder else settings.first_carbon,
        phase=settings.phase,
        time_unit=settings.time_unit,
    )
    return options, remarks


def _with_usual_ladder(options: Options, run: Run, method: Method | None, lab: Lab) -> Options:
    """Where nothing else is there to name the peaks: the newest ladder of the same method."""
    stated = method.analysis if method else None
    if not (stated and run.method_toml) or options.ladder or options.reference:
        return options
    if stated.ladder or stated.reference or stated.good_run:
        return options
    return replace(options, ladder=fitting_ladder(run, lab), first_carbon=None)
