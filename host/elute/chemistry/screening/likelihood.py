"""The probability of a verdict, over the likely ways to name a run by index.

Each way is judged as if its names were sure. A doubt of a name then matters only if the ways
disagree: limonene and 1,8-cineole may change places, so long as both are within limits either way.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from elute.chemistry.identification.naming import Namings
from elute.chemistry.identification.peaks import NamedPeak
from elute.core.model import Verdict

# The least probability of each verdict. The chances are cautious, since every component is allowed
# a good chance of being outside its limits: in simulation under 1 % of such verdicts are wrong.
# A column that swaps two peaks would fail every good batch, so a failure must be the surer.
TO_PASS, TO_FAIL = 0.85, 0.92
# A failure that cannot say which limit is broken rests on several doubtful names at once.
TO_FAIL_TOGETHER = 0.95
_UNLIKELY = 5e-4  # a way of naming that is not judged, and so counts as doubt

Result = TypeVar("Result")
Chosen = Mapping[str, NamedPeak | None]  # each component's peak; None if it has none of its own


@dataclass(frozen=True)
class Way(Generic[Result]):
    chance: float
    chosen: Chosen
    verdict: Verdict
    result: Result


@dataclass(frozen=True)
class Weighed(Generic[Result]):
    """One limit's verdict under each naming."""

    ways: Sequence[Way[Result]]  # likeliest first
    passes: NDArray[np.bool_]
    fails: NDArray[np.bool_]

    def chance(self, verdict: Verdict) -> float:
        return sum(way.chance for way in self.ways if way.verdict == verdict)

    @property
    def verdict(self) -> Verdict:
        return verdict_by(self.chance("pass"), self.chance("fail"))


def verdict_by(passes: float, fails: float, to_fail: float = TO_FAIL) -> Verdict:
    return "pass" if passes >= TO_PASS else "fail" if fails >= to_fail else "incomplete"


class Ways:
    """`names` are the components that only their index can find.

    `hosts` gives, for each that must be present, the peaks in which it could be hidden.
    """

    def __init__(
        self,
        namings: Namings,
        peaks: Sequence[NamedPeak],
        names: Iterable[str],
        hosts: Mapping[str, Collection[float]],
    ) -> None:
        by_time = {peak.rt_s: peak for peak in peaks}
        self.weights = namings.weights
        self.peaks = [*map(by_time.get, namings.rt_s), None]
        self.places = {name: namings.peak_of(name) for name in names}
        self.hidden_in = {
            name: [at for at, rt_s in enumerate(namings.rt_s) if rt_s in times_s]
            for name, times_s in hosts.items()
            if name in self.places
        }

    def weigh(
        self, names: Iterable[str], judge: Callable[[Chosen], tuple[Verdict, Result]]
    ) -> Weighed[Result]:
        """Namings that agree on these components are judged once, together."""
        own = [self.places[name] for name in names if name in self.places]
        shared = [
            (self.places[other] < 0) & np.isin(own, hosts).any(axis=0)
            for other, hosts in self.hidden_in.items()
            if own and hosts and self.places[other].min() < 0
        ]
        firsts, groups = np.zeros(1, np.intp), np.zeros(len(self.weights), np.intp)
        for state in (*own, *filter(np.any, shared)):
            finer = groups * (len(self.peaks) + 2) + state.astype(np.intp) + 1
            _, firsts, groups = np.unique(finer, return_index=True, return_inverse=True)
        chances = np.bincount(groups, self.weights)
        verdicts, ways = np.full(len(firsts), "incomplete"), []
        for group in np.argsort(-chances, kind="stable"):
            if chances[group] < _UNLIKELY:
                break
            chosen = {name: self.peaks[at[firsts[group]]] for name, at in self.places.items()}
            ways.append(Way(float(chances[group]), chosen, *judge(chosen)))
            verdicts[group] = ways[-1].verdict
        return Weighed(ways, (verdicts == "pass")[groups], (verdicts == "fail")[groups])

    def chances(self, limits: Sequence[Weighed[Result]]) -> tuple[float, float]:
        """That every limit is met, and that some limit is not."""
        passes = np.all([each.passes for each in limits], axis=0)
        fails = np.any([each.fails for each in limits], axis=0)
        return float(self.weights @ passes), float(self.weights @ fails)
