"""What a row takes from the rows before it: a ladder, a reference run, a blank, standards."""

from elute.core.sample_list import ListRow, RowType, SampleList


def method_for(listed: SampleList, row: ListRow) -> str | None:
    return row.entry.method or listed.settings.method


def rows_before(listed: SampleList, row: ListRow) -> list[ListRow]:
    """Those that have the same method, the nearest first."""
    earlier = listed.rows[: listed.place(row) - 1]
    return [e for e in reversed(earlier) if method_for(listed, e) == method_for(listed, row)]


def last_before(listed: SampleList, row: ListRow, kind: RowType) -> ListRow | None:
    usable = (e for e in rows_before(listed, row) if e.entry.type == kind and e.state == "done")
    return next(usable, None)


def standards_for(listed: SampleList, row: ListRow) -> list[ListRow]:
    """The last set of standards up to this row, in order. A sample or a check ends a set."""
    found = [row] if row.entry.type == "standard" else []
    for each in rows_before(listed, row):
        if each.entry.type == "standard" and each.state == "done" and each.entry.weighed:
            found.append(each)
        elif found and each.entry.type in ("sample", "check") and each.run_id:
            break
    return found[::-1]


def replicates_of(listed: SampleList, row: ListRow) -> list[ListRow]:
    """The weighed rows of the same name that rest on the same standards, itself among them."""
    if not row.entry.weighed or row.entry.type == "standard":
        return [row]
    at = listed.place(row) - 1
    standards = [n for n, each in enumerate(listed.rows) if each.entry.type == "standard"]
    first = max((n + 1 for n in standards if n < at), default=0)
    last = min((n for n in standards if n > at), default=len(listed.rows))
    if row.entry.type == "check":  # each check watches its own part of the day
        others = [n for n, e in enumerate(listed.rows) if e.entry.type == "sample" and e.run_id]
        first = max([first, *(n + 1 for n in others if n < at)])
        last = min([last, *(n for n in others if n > at)])
    same = (row.entry.sample, row.entry.type)
    return [
        each
        for each in listed.rows[first:last]
        if (each.entry.sample, each.entry.type) == same and each.entry.weighed
    ]
