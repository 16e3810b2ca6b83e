"""What a quantitation or a column test has to show: figures, checks, working and notes."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from elute.core.model import Verdict
from elute.language import Text, joined
from elute.language.numbers import number, quantity, unit_name
from elute.language.text import with_decimal_mark
from elute.standards.results import ClauseCheck, KeyFigure, ResultTable, WorkingStep


@dataclass(frozen=True)
class Formula:
    """How a formula is printed. Its variables stand in braces: "{A_x} / {A_y}"."""

    symbol: str
    template: str
    unit: str = ""

    @property
    def text(self) -> Text:
        return with_decimal_mark(f"{self.symbol} = " + re.sub("[{}]", "", self.template))

    def line(self, result: float, values: Mapping[str, float], label: object = "") -> Text:
        digits = {name: number(value, 7, trim=True) for name, value in values.items()}
        left = f"{self.symbol}({label})" if label else self.symbol
        filled = f"{left} = {self.template.format_map(digits)} = {number(result, 5)}"
        return joined([with_decimal_mark(filled), unit_name(self.unit)], " ")


@dataclass
class Findings:
    """Collects what a job finds as it goes."""

    figures: list[KeyFigure] = field(default_factory=list)
    checks: list[ClauseCheck] = field(default_factory=list)
    working: list[WorkingStep] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def step(self, title: str, clause: str, formula: Formula, lines: Iterable[str]) -> None:
        self.working.append(WorkingStep(title, clause, formula.text, tuple(lines)))

    def one_step(
        self, title: str, clause: str, formula: Formula, result: float, /, **values: float
    ) -> None:
        self.step(title, clause, formula, [formula.line(result, values)])

    def doubt(self, key: str, name: str, clause: str, reason: str) -> None:
        """Something that stops a pass without showing a failure."""
        self.checks.append(ClauseCheck(key, name, clause, "incomplete", reason=reason))

    @property
    def verdict(self) -> Verdict | None:
        """The worst of the checks."""
        return worst(check.verdict for check in self.checks)

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why it is not a pass, failures first."""
        ordered = [c for kind in ("fail", "incomplete") for c in self.checks if c.verdict == kind]
        return tuple(dict.fromkeys(check.reason for check in ordered))


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    given = set(verdicts)
    order: tuple[Verdict, ...] = ("fail", "incomplete", "pass")
    return next((verdict for verdict in order if verdict in given), None)


def within(
    key: str,
    name: str,
    clause: str,
    value: float,
    *,
    least: float | None = None,
    most: float | None = None,
    unit: str = "",
    otherwise: Verdict | None = "fail",
    advice: str = "",
) -> ClauseCheck:
    """Hold a value to its limits, which are themselves allowed."""
    bounds = [bound for bound in (least, most) if bound is not None]
    on_limit = any(math.isclose(value, bound, rel_tol=1e-9) for bound in bounds)
    met = on_limit or ((least is None or value >= least) and (most is None or value <= most))
    digits = 3
    while not on_limit and any(number(value, digits) == number(b, digits) for b in bounds):
        digits += 1  # so that a value just past its limit does not print as the limit
    shown = quantity(value, unit, digits)
    limit = _limit(least, most, unit)
    if met:
        return ClauseCheck(key, name, clause, "pass", value, shown, limit)
    reason = Text("{name}: {shown}, but must be {limit}.", name=name, shown=shown, limit=limit)
    return ClauseCheck(
        key, name, clause, otherwise, value, shown, limit, joined([reason, advice], " ")
    )


def _limit(least: float | None, most: float | None, unit: str) -> Text:
    low, high = (number(bound or 0, 6, trim=True) for bound in (least, most))
    if most is None:
        span = Text("at least {low}", low=low)
    elif least is None:
        span = Text("at most {high}", high=high)
    else:
        span = Text("{low} to {high}", low=low, high=high)
    return joined([span, unit], " ")
