"""Uncertainty budgets, and holding an uncertain result to its limits as ILAC G8 describes.

Every uncertainty here is the half-width of a 95 % interval.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from elute.core.model import Verdict
from elute.language import Text, joined
from elute.language.numbers import number, with_its_uncertainty

Rule = Literal["simple", "guarded"]
Decision = tuple[Verdict, str]  # with its reason

RULES: dict[Rule, Text] = {
    "simple": Text(
        "Simple acceptance: the result itself is held to the limits. One that is within its "
        "uncertainty of a limit is remarked on."
    ),
    "guarded": Text(
        "Guarded acceptance, as ILAC G8 describes: a result within its uncertainty of a limit, on "
        "either side, is incomplete."
    ),
}


@dataclass(frozen=True)
class Contribution:
    """One line of a budget."""

    source: str
    relative_pct: float  # of the result


def combined(parts: Iterable[float | None]) -> float | None:
    """Independent uncertainties add in quadrature. None if none of them is known."""
    known = [part for part in parts if part is not None]
    return math.hypot(*known) if known else None


def budget_u(value: float, budget: Sequence[Contribution]) -> float | None:
    """In the value's own unit."""
    relative_pct = combined(each.relative_pct for each in budget)
    return None if relative_pct is None else abs(value) * relative_pct / 100


@dataclass(frozen=True)
class Criterion:
    """What a method says about deciding."""

    rule: Rule = "simple"
    repeatability_pct: float | None = None  # of a result; the lab's own figure

    def uncertainty(self, value: float, measured_u: float | None) -> float | None:
        repeat = self.repeatability_pct
        return combined([measured_u, repeat and abs(value) * repeat / 100])

    def decide(
        self,
        name: str,
        plain: Decision,
        value: float,
        u: float | None,
        limits: tuple[float | None, float | None],
        unit: str = " %",
    ) -> Decision:
        """`plain` is the decision on the value itself. A doubt that it has already comes first."""
        (verdict, reason), guarded = plain, self.rule == "guarded"
        if verdict == "incomplete":
            return plain
        if u is None:
            return ("incomplete", _unknown(name)) if guarded else plain
        near = [limit for limit in limits if limit is not None and abs(value - limit) < u]
        if not near:
            return plain
        limit = min(near, key=lambda limit: abs(value - limit))
        remarks = [
            Text(
                "{name} is {result}{unit}, which is within its uncertainty of the limit of "
                "{limit}{unit}.",
                name=name,
                result=with_its_uncertainty(value, u),
                limit=number(limit, 6, trim=True),
                unit=unit,
            )
        ]
        least, most = limits
        if guarded:
            remarks.append(Text("Under guarded acceptance that decides nothing."))
            if least is not None and most is not None and most - least < 2 * u:
                remarks.append(Text("The limits are too close together for any result to pass."))
            return "incomplete", joined(remarks, " ")
        return verdict, joined([reason, *remarks], " ")


SIMPLE = Criterion()


def _unknown(name: str) -> Text:
    return Text(
        "{name}: guarded acceptance needs an uncertainty, and none is known. Give the method a "
        "repeatability_pct.",
        name=name,
    )
