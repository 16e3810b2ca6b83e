"""Manual edits of a fitted table. They are made on the drop lines, and the fit is made again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from elute.core.errors import InputError
from elute.core.model import Peak, PeakTable, Trace
from elute.integration.edits import apply_edit
from elute.integration.uncertainty import width_s
from elute.language import Text

if TYPE_CHECKING:
    from elute.method import Method

_PICKS = ("rt_s", "other_rt_s")


def edit_fitted(
    table: PeakTable, trace: Trace | None, edit: Mapping[str, Any], method: "Method | None"
) -> PeakTable:
    """A new name keeps the fit. After any other edit the table is unfitted, to be fitted again."""
    picked = {key: peak for key in _PICKS if (peak := _picked(table.peaks, edit.get(key)))}
    renaming = edit.get("action") == "rename"
    if any("hidden" in peak.flags for peak in picked.values()):
        if not renaming:
            raise InputError(
                Text(
                    "Only the fit shows this peak, so it can only be renamed. To be rid of it, "
                    "take the fit back."
                )
            )
        named = apply_edit(table, trace, edit, method)
        return replace(named, edits=(*table.edits, {**named.edits[-1], "hidden": True}))
    # A fit moves an apex a little, so each picked peak is named by its time before the fit.
    listed = [peak for peak in table.peaks if "hidden" not in peak.flags]
    times = {key: table.unfitted[listed.index(peak)].rt_s for key, peak in picked.items()}
    plain = replace(table, peaks=table.unfitted, unfitted=())
    edited = apply_edit(plain, trace, {**edit, **times}, method)
    if not renaming:
        return edited
    return replace(edited, peaks=apply_edit(table, trace, edit).peaks, unfitted=edited.peaks)


def _picked(peaks: Sequence[Peak], time_s: object) -> Peak | None:
    if not isinstance(time_s, int | float):
        return None
    spanning = [p for p in peaks if p.baseline and p.baseline[0][0] <= time_s <= p.baseline[-1][0]]
    return min(spanning, key=lambda peak: (peak.end_s or 0) - (peak.start_s or 0), default=None)


def names_hidden(edit: Mapping[str, Any]) -> bool:
    """Whether the edit names a component that a table with drop lines does not have."""
    return bool(edit.get("hidden"))


def with_hidden_names(
    peaks: Sequence[Peak], edits: Sequence[Mapping[str, Any]]
) -> tuple[Peak, ...]:
    named = list(peaks)
    for edit in filter(names_hidden, edits):
        for at, peak in enumerate(named):
            if "hidden" in peak.flags and abs(peak.rt_s - edit["rt_s"]) < width_s(peak) / 2:
                named[at] = replace(peak, name=edit["name"] or None)
    return tuple(named)
