"""The rows that a dirty blank or a failed check sample casts doubt on. Each gets a run flag."""

from collections.abc import Iterator

from elute.chemistry.screening.carry_over import CarryOver, carry_over
from elute.core.list_order import last_before, rows_before
from elute.core.sample_list import ListRow, SampleList
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.lab.outcomes import row_outcome
from elute.lab.run_changes import set_run_flag
from elute.language import Text, joined


def update_marks(lab: Lab, row: ListRow) -> Iterator[ListRow]:
    """After a row is judged. Yields the rows whose flags have changed, to be judged again."""
    listed = store.read_list(lab, row.list_id)
    row = listed.rows[listed.place(row) - 1]
    if not row.run_id:
        return
    if row.entry.type == "blank":
        _judge_blank(lab, listed, row)
    if row.entry.type == "check":
        samples = [each for each in listed.rows if each.entry.type == "sample" and each.run_id]
        yield from _mark_unchecked(lab, listed, samples)
    elif row.entry.type in ("sample", "reference"):
        carried = _mark_carry_over(lab, listed, row)
        unchecked = row.entry.type == "sample" and _mark_unchecked(lab, listed, [row])
        if carried or unchecked:
            yield row


def failed_checks(lab: Lab, listed: SampleList) -> dict[int, ListRow]:
    """By a row's id, the failed check that no passing check parts it from.

    The fault began somewhere after the last check that passed, and lasts until one passes again.
    """
    verdicts = {
        row.id: row_outcome(lab, listed, row).verdict
        for row in listed.rows
        if row.entry.type == "check" and row.run_id
    }
    found: dict[int, ListRow] = {}
    for rows in (listed.rows, listed.rows[::-1]):
        failed = None
        for row in rows:
            if verdicts.get(row.id) in ("pass", "fail"):
                failed = row if verdicts[row.id] == "fail" else None
            elif failed:
                found[row.id] = failed
    return found


def _mark_unchecked(lab: Lab, listed: SampleList, rows: list[ListRow]) -> list[ListRow]:
    failed, changed = failed_checks(lab, listed), []
    for row in rows:
        check = failed.get(row.id)
        reason = _named(listed, check) if check else listed.id
        if set_run_flag(lab, str(row.run_id), "failed-check", check is not None, reason):
            changed.append(row)
    return [row for row in changed if row.state in ("done", "error")]


def _judge_blank(lab: Lab, listed: SampleList, blank: ListRow) -> None:
    """Against the injection before it, which is where carry-over comes from."""
    earlier = (
        e for e in rows_before(listed, blank) if e.run_id and lab.results("analysis", e.run_id, 1)
    )
    source = next(earlier, None)
    if source and (found := _carried(lab, blank, source)):
        _fail_blank(lab, blank, source, found)
    elif source:
        clean = Text("No carry-over from {sample}.", sample=source.run_name)
        store.change_row(lab, blank, verdict=None, remarks=[*blank.remarks, clean])


def _mark_carry_over(lab: Lab, listed: SampleList, row: ListRow) -> bool:
    """A blank speaks for the rows after it, until the next blank."""
    blank = last_before(listed, row, "blank")
    found = _carried(lab, blank, row) if blank else None
    if blank and found and blank.verdict is None:
        _fail_blank(lab, blank, row, found)
    reason = _named(listed, blank) if blank else listed.id
    return set_run_flag(lab, str(row.run_id), "carry-over", found is not None, reason)


def _carried(lab: Lab, blank: ListRow, row: ListRow) -> CarryOver | None:
    results = lab.results("analysis", row.run_id, 1)
    peaks = lab.run(str(blank.run_id), with_trace=False).peaks
    return carry_over(peaks, results[0].analysis.peaks) if results else None


def _fail_blank(lab: Lab, blank: ListRow, sample: ListRow, found: CarryOver) -> None:
    reason = found.reason(blank.run_name, sample.run_name)
    store.change_row(lab, blank, verdict="fail", remarks=[reason])


def _named(listed: SampleList, row: ListRow) -> str:
    return joined([listed.id, row.run_id or "", row.run_name])
