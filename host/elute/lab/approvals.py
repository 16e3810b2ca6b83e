"""Who approved a run's certificate. Approvals are entries of the audit trail, and never change."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from elute.lab import Lab
from elute.lab.database import loads
from elute.language import Text

APPROVED, WITHDRAWN = "certificate approved", "approval withdrawn"


@dataclass(frozen=True)
class Approval:
    """The latest approval of a run's certificate."""

    who: str
    at: str
    issue: int  # counts the run's approvals
    withdrawn: str | None  # why it no longer holds
    letterhead: int | None  # the version that it was approved with


def approval_of(lab: Lab, run_id: str, basis: Mapping[str, Any] | None) -> Approval | None:
    """`basis` is what the certificate rests on now: None if its result is out of date."""
    entries = lab.execute(
        "SELECT action, at, who, reason, facts FROM audit WHERE subject = ? AND action IN (?, ?) "
        "ORDER BY id",
        [run_id, APPROVED, WITHDRAWN],
    )
    approvals = [entry for entry in entries if entry["action"] == APPROVED]
    if not approvals:
        return None
    latest, facts = entries[-1], loads(approvals[-1]["facts"])
    why = _what_changed(facts["basis"], basis)
    if latest["action"] == WITHDRAWN:
        why = Text("{who} withdrew it: {reason}", who=latest["who"], reason=latest["reason"])
    return Approval(
        facts["reviewer"], approvals[-1]["at"], len(approvals), why, facts["letterhead"]
    )


def _what_changed(then: Mapping[str, Any], now: Mapping[str, Any] | None) -> Text | None:
    if now is not None and then["run_name"] != now["run_name"]:
        return Text("the sample was renamed")
    if now is not None and then["lot"] != now["lot"]:
        return Text("the lot's details were changed")
    return None if then == now else Text("the result has changed")
