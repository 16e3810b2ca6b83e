"""The dates of what a result rests on, and whether any of it is too old."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from elute.language import Text, joined
from elute.language.numbers import number

Basis = Literal["ladder", "calibration", "column_test"]
_LABELS: dict[Basis, Text] = {
    "ladder": Text("Date of the ladder"),
    "calibration": Text("Date of the calibration"),
    "column_test": Text("The column's last test"),
}
_DAY_S = 86_400
NOT_KNOWN = Text("not known")


@dataclass(frozen=True)
class Dated:
    what: Basis
    label: str
    source: str
    date: str | None
    age_days: float | None  # when the sample was injected
    limit_days: float | None
    shown: str
    doubt: str  # empty unless the method's limit is not met


def dated(
    what: Basis,
    source: str,
    when: datetime | None,
    injected: datetime,
    limit_days: float | None,
    fault: str = "",
) -> Dated:
    """What came after the sample is as far from it as what came before.

    `fault` says why it would not meet a limit, however recent it were.
    """
    label, age_days, doubt = _LABELS[what], None, ""
    if when:
        age_days = abs((injected.astimezone() - when.astimezone()).total_seconds()) / _DAY_S
    date = when.date().isoformat() if when else None
    shown = joined([date or ("" if fault else NOT_KNOWN), source, fault])
    if limit_days is not None:
        facts = {"label": label, "shown": shown, "limit": number(limit_days, 3, trim=True)}
        if age_days is None or fault:
            doubt = Text("{label}: {shown}. The method needs one within {limit} d.", **facts)
        elif age_days > limit_days:
            doubt = Text(
                "{label}: {shown}. That is {age} d from the sample; the method allows {limit} d.",
                age=number(age_days, 3, trim=True),
                **facts,
            )
    return Dated(what, label, source, date, age_days, limit_days, shown, doubt)
