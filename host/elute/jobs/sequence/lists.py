"""Making a sample list, and changing it, also while it runs."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from elute.core.errors import InputError, NotFoundError
from elute.core.sample_list import ListEntry, ListRow, ListSettings, SampleList
from elute.formats.sample_list import entry_of
from elute.jobs.analyze import choose_profile
from elute.jobs.runs import open_method, typed_file, typed_path
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.lab.runs import run_number
from elute.language import Text, joined

_NAMES_IN_HISTORY = 10


def make_list(
    lab: Lab, settings: ListSettings, entries: Sequence[ListEntry] = (), folder: Path | None = None
) -> str:
    """Returns the list's id."""
    settings = _checked(settings, lab)
    with lab.transaction():
        list_id = store.add_list(lab, settings)
        if entries:
            add_rows(lab, list_id, entries, folder=folder)
    return list_id


def change_settings(lab: Lab, list_id: str, settings: ListSettings) -> None:
    """For the rows that are judged from now on."""
    listed, settings = store.read_list(lab, list_id), _checked(settings, lab)
    with lab.transaction():
        store.change_list(lab, listed.id, settings=settings)
        lab.record("list changed", listed.id, settings.name, facts=vars(settings))


def add_rows(
    lab: Lab,
    list_id: str,
    entries: Sequence[ListEntry],
    as_next: bool = False,
    folder: Path | None = None,
) -> None:
    """With a `folder`, the entries may name files, by paths that start from it."""
    list_id = store.read_list(lab, list_id).id
    if folder:
        entries = [_with_whole_paths(entry, folder) for entry in entries]
    with lab.transaction():
        store.insert_rows(lab, list_id, entries, as_next)
        names = [entry.sample for entry in entries[:_NAMES_IN_HISTORY]]
        lab.record("rows added", list_id, joined([*names, "…" * (len(entries) > len(names))]))


def scan(lab: Lab, list_id: str, name: str) -> None:
    """The vial in hand is injected next: as the row that waits under its name, or as a new one."""
    entry = entry_of({"sample": name})
    with lab.transaction():
        rows = [row for row in store.read_list(lab, list_id).rows if _is_called(row, entry.sample)]
        if waiting := next((row for row in rows if row.state == "waiting"), None):
            store.move_to_next(lab, waiting)
        else:  # scanned again, a check sample is still a check sample
            known = [row.entry for row in rows if not (row.entry.file or row.entry.problem)]
            add_rows(lab, list_id, known[-1:] or [entry], as_next=True)


def skip_row(lab: Lab, row: ListRow) -> None:
    with lab.transaction():
        if store.change_row(lab, row, only_from=["waiting"], state="skipped").state != "skipped":
            raise InputError(Text("Only a row that is waiting can be skipped."))
        lab.record("row skipped", row.list_id, row.run_name)


def repeat_row(lab: Lab, row: ListRow) -> None:
    """Inject it once more, next. The row and its result stay as they are."""
    if row.entry.problem:
        raise InputError(Text("This row cannot be used as it was typed. Add it again."))
    with lab.transaction():
        if row.state == "skipped":
            store.move_to_next(lab, store.change_row(lab, row, state="waiting"))
        else:
            store.insert_rows(lab, row.list_id, [row.entry], as_next=True)
        lab.record("row repeated", row.list_id, row.run_name)


def row_at(listed: SampleList, place: int) -> ListRow:
    if not 1 <= place <= len(listed.rows):
        raise NotFoundError(Text("The list {id} has no row {place}.", id=listed.id, place=place))
    return listed.rows[place - 1]


def _is_called(row: ListRow, name: str) -> bool:
    return name.casefold() in (row.entry.sample.casefold(), row.entry.lot.get("lot", "").casefold())


def _checked(settings: ListSettings, lab: Lab) -> ListSettings:
    """A misspelt method or profile is refused now, and not after the first half-hour's run."""
    open_method(settings.method, lab)
    choose_profile(settings.profile, None, lab, Path())
    whole: dict[str, Any] = {
        key: _whole_path(given, Path())
        for key in ("method", "profile", "ladder", "reference")
        if (given := getattr(settings, key))
    }
    for given in (settings.ladder, settings.reference):
        if given and not typed_path(given):
            lab.run(given, with_trace=False)
    return replace(settings, **whole)


def _with_whole_paths(entry: ListEntry, folder: Path) -> ListEntry:
    """So that the list can be taken up again from any folder."""
    file = entry.file
    if file and (typed_file(file, folder) or run_number(file) is None):
        found = typed_path(file, folder) or typed_path(file.replace("\\", "/"), folder)
        file = os.path.abspath(found or typed_path(file) or folder / file)
    named: dict[str, Any] = {
        key: _whole_path(getattr(entry, key), folder) for key in ("method", "profile", "emulate")
    }
    return replace(entry, file=file, **named)


def _whole_path(reference: str, folder: Path) -> str:
    path = typed_file(reference, folder)
    return os.path.abspath(path) if path else reference
