"""A ladder as it was found in a run or a table, and the checks on it."""

from dataclasses import dataclass
from itertools import pairwise

from elute.chemistry.conditions import NO_METHOD, Conditions
from elute.chemistry.retention.indices import Alkane, Ladder
from elute.core.errors import InputError
from elute.core.model import Run
from elute.language import Text, joined
from elute.language.numbers import minutes


@dataclass(frozen=True)
class FoundLadder:
    source: str
    ladder: Ladder
    notes: tuple[str, ...] = ()
    others: tuple[Ladder, ...] = ()  # other numberings that fit what the user said
    run: Run | None = None  # None for a table
    numbered: bool = True
    conditions: Conditions = NO_METHOD  # of its own run

    def require_numbers(self) -> "FoundLadder":
        if self.numbered:
            return self
        first, *_, last = self.ladder.alkanes
        raise InputError(
            Text(
                "{source} has {count} alkanes, from {first} to {last}, but nothing says which they "
                "are.\nGive --first-carbon for the one at {first}; `elute ladder` lists them.",
                source=self.source,
                count=len(self.ladder.alkanes),
                first=minutes(first.rt_s),
                last=minutes(last.rt_s),
            )
        )

    def require_same_conditions(self, sample: Conditions) -> None:
        """Indices mean nothing unless the alkanes were run as the oil was."""
        differing = [
            name
            for (name, value), (_, own) in zip(
                sample.settings, self.conditions.settings, strict=False
            )
            if value and own not in (None, value)
        ]
        if differing:
            raise InputError(
                Text(
                    "The ladder {source} is from another method: it differs in {what}.\n"
                    "Run the alkanes under the sample's method, and use that run.",
                    source=self.source,
                    what=joined(differing),
                )
            )


def in_order(alkanes: list[Alkane], source: str) -> Ladder:
    alkanes = sorted(set(alkanes), key=lambda alkane: (alkane.carbon, alkane.rt_s))
    if len(alkanes) < 2:
        raise InputError(
            Text(
                "{source} has fewer than two alkanes; an index needs one on each side.",
                source=source,
            )
        )
    for before, after in pairwise(alkanes):
        if after.carbon == before.carbon or after.rt_s <= before.rt_s:
            raise InputError(
                Text(
                    "{source} has C{m} at {t_m} and C{n} at {t_n}. Each alkane must be listed "
                    "once, and come after the lighter ones.",
                    source=source,
                    m=before.carbon,
                    n=after.carbon,
                    t_m=minutes(before.rt_s),
                    t_n=minutes(after.rt_s),
                )
            )
    return Ladder(tuple(alkanes))
