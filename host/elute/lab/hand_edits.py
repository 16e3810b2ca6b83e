"""What a manual edit did: the difference between the peak tables before and after it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from elute.core.model import Peak, PeakTable
from elute.language import Text, joined, text_in
from elute.language.numbers import minutes

PeakFacts = Mapping[str, Any]

_FACTS = ("rt_s", "name", "area", "start_s", "end_s")
_ACTIONS = {
    "move": text_in("edit made", "limits moved"),
    "baseline": text_in("edit made", "baseline drawn"),
    "split": text_in("edit made", "split"),
    "merge": text_in("edit made", "merged"),
    "add": text_in("edit made", "added"),
    "delete": text_in("edit made", "deleted"),
    "rename": text_in("edit made", "named"),
}


@dataclass(frozen=True)
class HandEdit:
    action: str
    reason: str
    who: str = ""  # empty where an imported file does not say
    at: str = ""
    before: tuple[PeakFacts, ...] = ()  # the peaks that it changed, as they were
    after: tuple[PeakFacts, ...] = ()

    @property
    def words(self) -> Text:
        return joined([action_words(self.action), change_words(self.before, self.after)], ": ")


def action_words(action: str) -> str:
    return _ACTIONS.get(action, action)


def changed_peaks(
    old: PeakTable, new: PeakTable
) -> tuple[tuple[PeakFacts, ...], tuple[PeakFacts, ...]]:
    before, after = ([_facts(peak) for peak in table.peaks] for table in (old, new))
    return tuple(p for p in before if p not in after), tuple(p for p in after if p not in before)


def adds_an_edit(old: PeakTable, new: PeakTable) -> bool:
    return bool(new.edits) and tuple(new.edits[:-1]) == tuple(old.edits)


def change_words(before: Sequence[PeakFacts], after: Sequence[PeakFacts]) -> Text:
    return joined([joined(map(_peak_words, side), "; ") for side in (before, after)], " → ")


def _facts(peak: Peak) -> PeakFacts:
    return {key: getattr(peak, key) for key in _FACTS}


def _peak_words(peak: PeakFacts) -> Text:
    limits = ""
    if peak["start_s"] is not None and peak["end_s"] is not None:
        limits = Text("({start:.3f}–{end:.3f})", start=peak["start_s"] / 60, end=peak["end_s"] / 60)
    place = joined([peak["name"] or "", minutes(peak["rt_s"]), limits], " ")
    return Text("{place}, area {area:.6g}", place=place, area=float(peak["area"]))
