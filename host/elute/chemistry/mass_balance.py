"""Every peak's mass %, from a weighed internal standard, and the share that never eluted.

    w = 100 · K · (A / A_IS) · (m_IS / m_sample)        recovery = Σ w

Area % adds up to 100 whatever was injected. The recovery does not, so it shows a fatty oil.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from elute.chemistry import response
from elute.chemistry.identification.library import Library
from elute.language import Text, text_in

FactorSource = Literal["measured", "predicted", "assumed"]
FACTOR_SOURCES: dict[FactorSource, Text] = {
    "measured": text_in("factor", "measured"),
    "predicted": text_in("factor", "predicted"),
    "assumed": text_in("factor", "assumed"),
}

MEASURED_ERROR = 0.025  # ISO's limit between the replicates of K
_ERRORS: dict[FactorSource, float] = {
    "measured": MEASURED_ERROR,
    "predicted": response.MEAN_ERROR,
    "assumed": response.WIDE_ERROR,
}
_USUAL_RRF = 0.83  # midway between the terpene hydrocarbons, 0.76, and their alcohols and esters


@dataclass(frozen=True)
class Weighing:
    """What was weighed for one injection."""

    sample_mass_mg: float
    standard_mass_mg: float  # of the pure substance
    internal_standard: str | None = None  # None where the method or the peak table names it


@dataclass(frozen=True)
class MassShare:
    mass_pct: float
    k: float
    k_from: FactorSource


def mass_shares(
    areas: Sequence[tuple[str | None, float]],
    standard_area: float,
    weighing: Weighing,
    measured: Mapping[str, float],
    library: Library,
) -> list[MassShare] | None:
    """One for each name and area. `measured` holds values of K by the library's key.

    A peak of unknown formula gets the mean K of the others, weighted by area. None where there is
    no K to go by.
    """
    standard = weighing.internal_standard or ""

    def factor(name: str | None) -> tuple[float, FactorSource] | None:
        if name and (k := measured.get(library.key(name))):
            return k, "measured"
        k = response.predicted_k(name, standard, library) if name else None
        return (k, "predicted") if k else None

    factors = [factor(name) for name, _ in areas]
    known = [(f[0], area) for f, (_, area) in zip(factors, areas, strict=True) if f and area > 0]
    known_area, rest = sum(area for _, area in known), sum(area for _, area in areas)
    of_standard = response.predicted_rrf(standard, library)
    if of_standard and known_area <= rest / 2:
        usual = _USUAL_RRF / of_standard
    elif known:
        usual = sum(k * area for k, area in known) / known_area
    else:
        return None
    per_area = 100 * weighing.standard_mass_mg / (standard_area * weighing.sample_mass_mg)
    chosen: list[tuple[float, FactorSource]] = [each or (usual, "assumed") for each in factors]
    return [
        MassShare(k * area * per_area, k, source)
        for (k, source), (_, area) in zip(chosen, areas, strict=True)
    ]


def recovery_pct(shares: Sequence[MassShare]) -> float:
    return sum(share.mass_pct for share in shares)


def relative_allowance(shares: Sequence[MassShare]) -> float:
    """How far the recovery may be off through its factors. Their errors may all lean one way."""
    total = recovery_pct(shares)
    return sum(_ERRORS[each.k_from] * each.mass_pct for each in shares) / total if total else 0.0
