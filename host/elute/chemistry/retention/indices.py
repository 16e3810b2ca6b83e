"""Retention indices, computed as ISO 7609 and ISO 7359 describe in clause 9."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median

from elute.core.errors import InputError
from elute.language import Text
from elute.language.numbers import minutes

MAX_CARBON = 100
# Alkanes draw apart by this much from one to the next only while the oven stands still.
_ISOTHERMAL_GROWTH = 1.2
_RAMP_GROWTH = 1.05  # and by less than this only while it rises


@dataclass(frozen=True)
class Alkane:
    carbon: int
    rt_s: float


def linear_index(t_x: float, before: Alkane, after: Alkane) -> float:
    """I = 100 n + 100 z (tx − tn) / (tn+z − tn), for a linear programme. Clause 9."""
    z = after.carbon - before.carbon
    return 100 * before.carbon + 100 * z * (t_x - before.rt_s) / (after.rt_s - before.rt_s)


def isothermal_index(t_x: float, before: Alkane, after: Alkane, hold_up_s: float) -> float:
    """I = 100 n + 100 z (log t′x − log t′n) / (log t′n+z − log t′n), t′ = t − hold-up. Clause 9."""
    z = after.carbon - before.carbon
    log_x, log_n, log_z = (math.log(t - hold_up_s) for t in (t_x, before.rt_s, after.rt_s))
    return 100 * before.carbon + 100 * z * (log_x - log_n) / (log_z - log_n)


@dataclass(frozen=True)
class Ladder:
    alkanes: tuple[Alkane, ...]  # two or more, rising in both carbon and time

    @property
    def missing(self) -> tuple[int, ...]:
        present = {alkane.carbon for alkane in self.alkanes}
        return tuple(n for n in range(min(present), max(present)) if n not in present)

    @property
    def span(self) -> str:
        return f"C{self.alkanes[0].carbon}–C{self.alkanes[-1].carbon}"

    @property
    def spacings_s(self) -> list[float]:
        """The time per carbon between each pair of neighbours."""
        return [(b.rt_s - a.rt_s) / (b.carbon - a.carbon) for a, b in pairwise(self.alkanes)]

    @property
    def looks_isothermal(self) -> bool:
        growths = [after / before for before, after in pairwise(self.spacings_s)]
        return bool(growths) and min(growths) > _ISOTHERMAL_GROWTH

    @property
    def looks_programmed(self) -> bool:
        """Somewhere the alkanes draw no further apart, which only a rising oven brings about."""
        return any(after < _RAMP_GROWTH * before for before, after in pairwise(self.spacings_s))

    def implied_hold_up_s(self) -> float | None:
        """The hold-up time that makes three evenly numbered alkanes a geometric series."""
        found = []
        for a, b, c in zip(self.alkanes, self.alkanes[1:], self.alkanes[2:], strict=False):
            first_s, second_s = b.rt_s - a.rt_s, c.rt_s - b.rt_s
            if b.carbon - a.carbon == c.carbon - b.carbon and second_s > first_s:
                found.append(a.rt_s - first_s**2 / (second_s - first_s))
        return median(found) if found and 0 < median(found) < self.alkanes[0].rt_s else None

    def earlier_times_s(self) -> list[float]:
        """The first of three or more alkanes, then where lighter and lighter ones would elute."""
        spacings_s = self.spacings_s
        ratios = [after / before for before, after in pairwise(spacings_s[:3])]
        # Towards the injection a ramp acts less and less, so the ratio keeps rising.
        trend = max(ratios[0] - ratios[-1], 0.0)
        times_s, spacing_s, ratio = [self.alkanes[0].rt_s], spacings_s[0], ratios[0]
        for _ in range(8):
            ratio += trend
            spacing_s /= ratio
            times_s.append(times_s[-1] - spacing_s)
        return times_s

    def apparent_ramp_s(self) -> tuple[float, float]:
        """Where the oven seems to be rising, for a ladder whose programme is not known."""
        if self.looks_isothermal:
            return 0.0, 0.0
        spacings_s, rising = self.spacings_s, False
        for at, (before, after) in enumerate(pairwise(spacings_s), 1):
            rising = rising or after <= before
            if rising and after > _ISOTHERMAL_GROWTH * min(spacings_s[max(at - 3, 0) : at]):
                return 0.0, self.alkanes[at].rt_s
        return 0.0, math.inf


@dataclass(frozen=True)
class IndexScale:
    """Turns times into indices and back. It is isothermal when it has a hold-up time."""

    ladder: Ladder
    hold_up_s: float | None = None
    standard_s: tuple[float, float] = (0.0, math.inf)  # the times for which the formula is meant

    def __post_init__(self) -> None:
        first = self.ladder.alkanes[0]
        if self.hold_up_s is not None and not 0 < self.hold_up_s < first.rt_s:
            raise InputError(
                Text(
                    "The hold-up time, {hold_up}, must be above zero and before the first alkane "
                    "(C{n} at {rt}). Give the time of the methane or air peak.",
                    hold_up=minutes(self.hold_up_s),
                    n=first.carbon,
                    rt=minutes(first.rt_s),
                )
            )

    @cached_property
    def _times_s(self) -> list[float]:
        return [alkane.rt_s for alkane in self.ladder.alkanes]

    def index(self, rt_s: float) -> float | None:
        """None outside the ladder: both formulas hold only between two alkanes."""
        return self.rough_index(rt_s) if self._times_s[0] <= rt_s <= self._times_s[-1] else None

    def rough_index(self, rt_s: float) -> float:
        """The index, carried on past the ladder's ends. Not for reporting."""
        pair = self._pair(bisect_right(self._times_s, rt_s))
        if self.hold_up_s is None:
            return linear_index(rt_s, *pair)
        return isothermal_index(rt_s, *pair, self.hold_up_s) if rt_s > self.hold_up_s else 0.0

    def time_s(self, index: float) -> float:
        """The inverse of `rough_index`."""
        carbons = [alkane.carbon for alkane in self.ladder.alkanes]
        before, after = self._pair(bisect_right(carbons, index / 100))
        share = (index / 100 - before.carbon) / (after.carbon - before.carbon)
        if self.hold_up_s is None:
            return before.rt_s + share * (after.rt_s - before.rt_s)
        before_s, after_s = before.rt_s - self.hold_up_s, after.rt_s - self.hold_up_s
        return self.hold_up_s + before_s * (after_s / before_s) ** share

    def by_the_standard(self, rt_s: float) -> bool:
        """Whether the peak and both its alkanes left the column while the formula held."""
        before, after = self._pair(bisect_right(self._times_s, rt_s))
        return self.standard_s[0] <= before.rt_s and after.rt_s <= self.standard_s[1]

    def _pair(self, place: int) -> tuple[Alkane, Alkane]:
        place = min(max(place, 1), len(self._times_s) - 1)
        return self.ladder.alkanes[place - 1], self.ladder.alkanes[place]
