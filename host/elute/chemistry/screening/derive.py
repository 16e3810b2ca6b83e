"""Deriving a profile's limits from batches that are known to be good."""

import math
from collections.abc import Collection, Sequence
from statistics import fmean, stdev

from elute.chemistry.identification.identified import Identified
from elute.chemistry.profile import Limit, Profile
from elute.chemistry.screening.batch import is_sure, share_doubts
from elute.core.errors import InputError
from elute.core.model import Run
from elute.language import Text, joined

LEAST_BATCHES = 3
_SPREAD_SDS = 3.0
_LEAST_SPREAD = 0.1  # of the mean: a few batches understate how oils vary


def require_enough(runs: Sequence[Run]) -> None:
    if len({run.peaks for run in runs}) < max(len(runs), LEAST_BATCHES):
        raise InputError(
            Text(
                "A profile needs at least {least_batches} good batches, each given once.",
                least_batches=LEAST_BATCHES,
            )
        )


def require_sound(run: Run, found: Identified, length_s: float | None) -> None:
    if doubts := share_doubts(run, found, length_s):
        raise InputError(
            Text(
                "{source} cannot count as a good batch. {why} Omit it.",
                source=found.source,
                why=doubts[0],
            )
        )


def derived_profile(
    name: str, batches: Sequence[Identified], expected: Collection[str], least_pct: float
) -> Profile:
    """Limits of mean ± 3 SD, and at least ± 10 % of the mean."""
    main = [p.name for b in batches for p in b.peaks if p.name and p.area_pct >= least_pct]
    peaks = {each: [b.get(each) for b in batches] for each in dict.fromkeys(expected or main)}
    sure = {each: found for each, found in peaks.items() if all(map(is_sure, found))}
    if not sure:
        raise InputError(
            Text(
                "No component is surely named in every batch. Give a ladder and the phase, or a "
                "method with retention times; --like says which components to expect."
            )
        )
    return Profile(
        name,
        name,
        tuple(_limit(each, [p.area_pct for p in found if p]) for each, found in sure.items()),
        source=", ".join(batch.source for batch in batches),
        note=_derived_note(len(batches), [each for each in peaks if each not in sure]),
    )


def _limit(name: str, values_pct: Sequence[float]) -> Limit:
    mean = fmean(values_pct)
    spread = max(_SPREAD_SDS * stdev(values_pct), _LEAST_SPREAD * mean)
    low, high = min(mean - spread, *values_pct), max(mean + spread, *values_pct)
    low, high = math.floor(10 * low) / 10, math.ceil(10 * high) / 10
    return Limit(name, low if low > 0 else None, min(high, 100.0))


def _derived_note(count: int, dropped: Sequence[str]) -> Text:
    rule = Text(
        "Derived from {count} batches: mean ± 3 SD, and at least ± 10 % of the mean.", count=count
    )
    left = Text("Left out, as missing or in doubt in some batch: {names}.", names=joined(dropped))
    return joined([rule, left if dropped else ""], " ")
