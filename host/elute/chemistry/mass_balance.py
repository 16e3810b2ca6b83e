"""Every peak's mass %, from a weighed internal standard, and the share that never eluted.

    w = 100 · K · (A / A_IS) · (m_IS / m_sample)        recovery = Σ w

Area % adds up to 100 whatever was injected. The recovery does not, so it shows a fatty oil.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from elute.chemistry import response
from elute.chemistry.identification.library import Library
from elute.core.errors import InputError
from elute.core.model import Verdict
from elute.core.units import parse_mass_mg, parse_time_s
from elute.language import Text, text_in

FactorSource = Literal["measured", "predicted", "assumed"]
FACTOR_SOURCES: dict[FactorSource, Text] = {
    "measured": text_in("factor", "measured"),
    "predicted": text_in("factor", "predicted"),
    "assumed": text_in("factor", "assumed"),
}

WEIGHING_KEYS = ("internal_standard", "sample_mass", "standard_mass")
MEASURED_ERROR = 0.025  # ISO's limit between the replicates of K
_ERRORS: dict[FactorSource, float] = {
    "measured": MEASURED_ERROR,
    "predicted": response.MEAN_ERROR,
    "assumed": response.WIDE_ERROR,
}
_MASSES_MG = (1e-6, 1e6)
_USUAL_RRF = 0.83  # midway between the terpene hydrocarbons, 0.76, and their alcohols and esters


@dataclass(frozen=True)
class Weighing:
    """What was weighed for one injection."""

    sample_mass_mg: float
    standard_mass_mg: float  # of the pure substance
    internal_standard: str | None = None  # None where the method or the peak table names it
    standard_rt_s: float | None = None

    @property
    def as_typed(self) -> dict[str, str | None]:
        """The options that `parse_weighing` would turn into this."""
        name = self.internal_standard
        return {
            "internal_standard": f"{name}={self.standard_rt_s:g} s" if self.standard_rt_s else name,
            "sample_mass": f"{self.sample_mass_mg:.10g} mg",
            "standard_mass": f"{self.standard_mass_mg:.10g} mg",
        }


@dataclass(frozen=True)
class MassBalance:
    """How much of one weighed sample eluted."""

    internal_standard: str
    sample_mass_mg: float
    standard_mass_mg: float
    recovery_pct: float
    not_eluted_pct: float
    allowance_pct: float  # for the errors of the factors
    doubts: tuple[str, ...]
    # Where it was judged
    least_pct: float | None = None
    passes_from_pct: float | None = None
    reference: str | None = None
    of_reference_pct: float | None = None
    verdict: Verdict | None = None
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True)
class MassShare:
    mass_pct: float
    k: float
    k_from: FactorSource


def parse_weighing(
    internal_standard: str | None, sample_mass: str | None, standard_mass: str | None
) -> Weighing | None:
    """From what was typed. The standard may come with its time: "tridecane=12.3 min"."""
    if not (internal_standard or sample_mass or standard_mass):
        return None
    if not (sample_mass and standard_mass):
        raise InputError(
            Text("Mass % needs both masses: the sample's and the internal standard's.")
        )
    masses_mg = parse_mass_mg(sample_mass), parse_mass_mg(standard_mass)
    if not all(_MASSES_MG[0] <= mass_mg <= _MASSES_MG[1] for mass_mg in masses_mg):
        raise InputError(Text("A mass must be from 0.001 µg to 1000 g."))
    name, _, time = (part.strip() for part in (internal_standard or "").partition("="))
    return Weighing(*masses_mg, name or None, parse_time_s(time) if time else None)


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
