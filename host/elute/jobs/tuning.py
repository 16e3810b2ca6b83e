"""Trying integration settings or an edit on a stored run, and keeping the settings that work."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from elute.core.errors import InputError
from elute.core.model import Peak, Run
from elute.core.schema import FieldError
from elute.integration.compare import Pair, compare_with
from elute.integration.edits import apply_edit
from elute.jobs.integrate import integrate_run
from elute.jobs.method_form import METHOD, draft_method, save_method
from elute.jobs.runs import FitRequest, method_of, open_run
from elute.lab import Lab
from elute.lab.database import require_reason
from elute.lab.hand_edits import change_words, changed_peaks
from elute.language import Text
from elute.method import parse_method

# The keys of [integration] that are tuned by eye. A method keeps its others.
TUNED = ("width", "threshold", "min_height", "min_area", "clip_level", "polarity", "events")
_SAME_PCT = 0.1  # an area that moves by less is not listed as changed


@dataclass(frozen=True)
class Tuning:
    settings: Mapping[str, Any]  # as the run's method writes them
    method: str | None  # the stored method that the run's is a revision of


@dataclass(frozen=True)
class TrialTable:
    peaks: Sequence[Peak]
    changes: Sequence[Pair]  # "vendor" stands for the table in force
    flags: tuple[str, ...]
    notes: tuple[str, ...]


def tuning_of(run_id: str, lab: Lab) -> Tuning:
    run = lab.run(run_id, with_trace=False)
    section = (draft_method(_toml_of(run)).fields or {}).get("integration", {})
    used = [_toml_of(run), run.method_toml, *(t.method_toml for t in lab.tables(run_id))]
    texts = {
        revision.text: each.name
        for each in lab.documents("method")
        for revision in lab.revisions("method", each.name)
    }
    stored = next((texts[text] for text in used if text in texts), None)
    return Tuning({key: section[key] for key in TUNED if key in section}, stored)


def try_settings(
    run_id: str, lab: Lab, settings: Mapping[str, Any], discard_edits: bool = False
) -> TrialTable:
    """The table that the settings would give, before any fit. Nothing is stored."""
    run = open_run(lab.run(run_id), lab)
    method = parse_method(_with_settings(_toml_of(run), settings), METHOD)
    tried = integrate_run(run_id, lab, method, discard_edits=discard_edits, fit=False, save=False)
    in_force = run.table.unfitted or run.peaks if run.table else ()
    pairs = compare_with(in_force, tried).peaks
    changes = [p for p in pairs if p.difference_pct is None or abs(p.difference_pct) >= _SAME_PCT]
    return TrialTable(tried.peaks, changes, tried.flags, tried.notes)


def keep_settings(
    run_id: str,
    lab: Lab,
    settings: Mapping[str, Any],
    reason: str,
    method: str | None = None,
    discard_edits: bool = False,
) -> None:
    """Integrate the run with them, and write them into that method, which may be a new one.

    The run keeps the rest of its own method: that says how it was recorded.
    """
    require_reason(reason)
    with lab.transaction():
        run = lab.run(run_id, with_trace=False)
        own = _with_settings(_toml_of(run), settings)
        if method:
            stored = lab.document("method", method)
            save_method(
                method, _with_settings(stored.text, settings) if stored else own, lab, reason
            )
        fit = True if run.table and run.table.unfitted else None
        hidden_s = tuple(peak.rt_s for peak in run.peaks if "hidden" in peak.flags)
        integrate_run(
            run_id,
            lab,
            parse_method(own, METHOD),
            discard_edits=discard_edits,
            fit=fit,
            request=FitRequest(kept_s=hidden_s),
            why=reason,
        )


def try_edit(run_id: str, lab: Lab, edit: Mapping[str, Any]) -> Text:
    """What the edit would do to the areas, before any fit. Nothing is stored."""
    run = open_run(lab.run(run_id), lab)
    if run.table is None:
        raise InputError(Text("No peaks were found in this run."))
    before = replace(run.table, peaks=run.table.unfitted or run.peaks, unfitted=())
    after = apply_edit(before, run.trace, {**edit, "reason": "trial"}, method_of(run))
    return change_words(*changed_peaks(before, after))


def _toml_of(run: Run) -> str:
    method = method_of(run)
    return method.toml if method else ""


def _with_settings(toml: str, settings: Mapping[str, Any]) -> str:
    if unknown := [key for key in settings if key not in TUNED]:
        raise InputError(Text('"{key}" is not an integration setting.', key=unknown[0]))
    fields = dict(draft_method(toml).fields or {})
    kept = {k: v for k, v in fields.get("integration", {}).items() if k not in TUNED}
    draft = draft_method(toml, fields | {"integration": kept | dict(settings)})
    if draft.problem:
        raise FieldError(draft.problem.error, dict(draft.problem.fields))
    return draft.toml
