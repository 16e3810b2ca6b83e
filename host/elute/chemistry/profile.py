"""An oil's chromatographic profile: limits on the area % of its components."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from elute.language import Text, joined


@dataclass(frozen=True)
class Limit:
    name: str  # one compound, or a sum: "α-thujone + β-thujone"
    min_pct: float | None = None
    max_pct: float | None = None

    @property
    def parts(self) -> list[str]:
        return re.split(r"\s+\+\s+", self.name)


@dataclass(frozen=True)
class Ratio:
    """Limits on one component's area over another's. Both also have a `Limit`."""

    numerator: str
    denominator: str
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Profile:
    name: str
    oil: str
    limits: tuple[Limit, ...]
    ratios: tuple[Ratio, ...] = ()
    standard: str = ""
    edition: str = ""
    source: str = ""
    second_hand: bool = False  # copied from a source that quotes the standard
    note: str = ""
    max_foreign_pct: float | None = None  # of the area, in all; None leaves it to the rule
    min_recovery_pct: float | None = None  # of the mass; where given, samples must be weighed
    markers: tuple[Limit, ...] = ()  # signs of adulteration, each with a maximum
    superseded: bool = False  # a later edition of the standard is in force

    @property
    def components(self) -> dict[str, float]:
        """Each compound, and the least area % expected of it."""
        return {
            part: (limit.min_pct or 0.0) if len(limit.parts) == 1 else 0.0
            for limit in self.limits
            for part in limit.parts
        }

    def renamed(self, spelling: Callable[[str], str]) -> "Profile":
        """With each limit's compounds spelt as the library spells them."""
        limits = (replace(x, name=" + ".join(map(spelling, x.parts))) for x in self.limits)
        return replace(self, limits=tuple(limits))

    @property
    def title(self) -> Text:
        """Such as "tea tree, Ph. Eur., edition 6.2 (second-hand)"."""
        words = [self.oil, self.standard]
        if self.edition:
            words.append(Text("edition {edition}", edition=self.edition))
        elif self.second_hand:
            words.append(Text("edition not stated"))
        return joined([joined(words), Text("(second-hand)") if self.second_hand else ""], " ")
