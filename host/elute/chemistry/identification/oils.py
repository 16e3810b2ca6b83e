"""What oils are known to hold: which compounds occur together, and in what amounts."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from elute.chemistry.profile import Limit, Profile
from elute.language import in_every_language

BAND_EDGES_PCT = (0.1, 0.3, 1, 3, 10, 30)  # by which published amounts are counted
MAIN_PCT = 8.0  # an oil with so much of a compound is rich in it, and its profile lists it

# What oils are cut with, and no oil has of its own. CREDITS.md in `data` names the sources.
DILUENTS = (
    "propylene glycol",
    "dipropylene glycol",
    "diethylene glycol monoethyl ether",
    "2-phenoxyethanol",
    "triacetin",
    "triethyl citrate",
    "diethyl phthalate",
    "isopropyl myristate",
    "isopropyl palmitate",
)
# Whole families that no oil has, in a name as `library.plain` writes it. The phthalides of celery
# and limonene glycol are natural, and do not match.
DILUENT_FAMILIES = re.compile(
    "ph?th?al(at|ic)|benzenedicarboxyl|(eth|prop|but|pent|hex)yleneglycol|yladipat|ylcitrat"
    "|triglycerid|tricaprylin|(mineral|paraffin|vegetable|castor)oil|liquidparaffin"
    "|^(dehp|dbp|dop|mct)$"
    "|фталат|(эт|проп|бут|гекс)иленгликол|иладипи?н?ат|илцитрат|триглицерид"
    "|(минеральное|вазелиновое|растительное|касторовое)масло"
)
NATURAL_DILUENTS = ("ethanol", "benzyl alcohol", "benzyl benzoate")  # some oils do have these

_OVER_MINIMUM = 1.5  # stands in for a missing maximum
_SAME_OIL = 0.6  # the share of their amounts that a profile and an oil must have in common


@dataclass(frozen=True)
class TradedOil:
    name: str
    typical_pct: Mapping[str, float]  # by the library's names


@dataclass(frozen=True)
class Companions:
    """The published oils that are rich in one compound."""

    rich_in: str
    oils: int
    found: Mapping[str, tuple[int, float]]  # how many hold each compound, and its median area %


@dataclass(frozen=True, eq=False)
class Occurrence:
    oils: int = 0  # published oils that were counted
    counts: Mapping[str, Sequence[int]] = field(default_factory=dict)  # in each band of amounts
    unlisted: Sequence[int] = ()  # the same, for all that the library lacks
    companions: Sequence[Companions] = ()
    traded: Sequence[TradedOil] = ()

    def can_be_main(self, name: str) -> bool:
        """Whether some oil is rich in it, or nothing is known. The last two bands start at 10 %."""
        in_trade = any(oil.typical_pct.get(name, 0) >= MAIN_PCT for oil in self.traded)
        return in_trade or name not in self.counts or any(self.counts[name][-2:])


NOTHING_KNOWN = Occurrence()


def middle_pct(limit: Limit) -> float:
    """The usual amount of a component that has a minimum."""
    least = limit.min_pct or 0.0
    return math.sqrt(least * (limit.max_pct or min(_OVER_MINIMUM * least, 100)))


def oil_described(profile: Profile, oils: Sequence[TradedOil]) -> TradedOil | None:
    """The oil that a profile is for, by its name or else by its limits.

    The profile's components must have the library's names.
    """
    titles = _titles(profile.oil)
    named = [oil for oil in oils if titles & _titles(oil.name)]
    best = max(named or oils, key=lambda oil: _in_common(profile, oil), default=None)
    return best if best and (named or _in_common(profile, best) >= _SAME_OIL) else None


def _titles(oil: str) -> set[str]:
    return set(map(_title, in_every_language(oil).values()))


@lru_cache(maxsize=1024)
def _title(oil: str) -> str:
    """So that "Lavender oil (France)" and "lavender" are one oil."""
    words = re.findall(r"\w+", re.split(r"[,(]", oil.casefold())[0])
    return " ".join(words).removesuffix(" oil")


def _in_common(profile: Profile, oil: TradedOil) -> float:
    listed = profile.components
    shared = 0.0
    whole = sum(p for name, p in oil.typical_pct.items() if p >= MAIN_PCT and name not in listed)
    for limit in profile.limits:
        pct = sum(oil.typical_pct.get(part, 0.0) for part in limit.parts)
        if limit.min_pct:
            shared += min(pct, middle_pct(limit))
            whole += max(pct, middle_pct(limit))
        else:
            whole += max(pct - (limit.max_pct or 0.0), 0.0)
    return shared / whole if whole else 0.0
