"""The standards' formulas for amounts.

"ISO" is ISO 7609 and ISO 7359, which share their clause numbers; "GOST" is GOST 14618.5.
Each formula is a ratio, so any one unit of area, of mass and of volume serves.
"""

from collections.abc import Sequence


def pure_mass(weighed: float, purity: float) -> float:
    """The mass of the substance itself, from its purity as a fraction (ISO 7358 4.1, 4.2)."""
    return weighed * purity


def response_factor(*, area_is: float, mass_ref: float, area_ref: float, mass_is: float) -> float:
    """K = (A_IS · m_ref) / (A_ref · m_IS). ISO 10.2.1; GOST 2.7; ISO 7358 7.2.1.2."""
    return (area_is * mass_ref) / (area_ref * mass_is)


def internal_standard_pct(
    *, k: float, area_x: float, mass_is: float, area_is: float, mass_sample: float
) -> float:
    """c = 100 · K · (A_x · m_IS) / (A_IS · m_sample). ISO 11.1; GOST 2.9; ISO 7358 8.1."""
    return 100 * k * (area_x * mass_is) / (area_is * mass_sample)


def area_ratio(area_x: float, area_y: float) -> float:
    """r = A_x / A_y, where y is a peak of the oil close to x. ISO 11.2."""
    return area_x / area_y


def addition_pct(*, mass_added: float, mass_sample: float, r: float, r_spiked: float) -> float:
    """c = 100 · (m_added / m_sample) · r / (r′ − r), only for r′ > r. ISO 11.2."""
    if r_spiked <= r:
        raise ValueError("the addition formula holds only for r′ > r")
    return 100 * (mass_added / mass_sample) * r / (r_spiked - r)


def normalization_pct(area_x: float, areas: Sequence[float]) -> float:
    """c = 100 · A_x / ΣA: an estimate, not a mass fraction. ISO 11.3 and 10.4."""
    return 100 * area_x / sum(areas)


def corrected_normalization_pct(
    area_x: float, k_x: float, areas: Sequence[float], factors: Sequence[float]
) -> float:
    """c = 100 · A_x K_x / Σ(A K). GOST 2.8."""
    return normalization_pct(area_x * k_x, [a * k for a, k in zip(areas, factors, strict=True)])


def external_response(*, area_ref: float, mass_ref: float, volume_ref: float) -> float:
    """F = A_ref / (m_ref / V_ref): area ÷ concentration. For ISO 7358 8.2, as below."""
    return area_ref / (mass_ref / volume_ref)


def external_standard_pct(
    *, area_x: float, response: float, mass_sample: float, volume_sample: float
) -> float:
    """c = 100 · (A_x / F) / (m_sample / V_sample), for equal injected volumes.

    ISO 7358 8.2 refers to ISO 8432, whose text was not at hand: this is the textbook formula.
    """
    return 100 * (area_x / response) / (mass_sample / volume_sample)


def height_width_area(height: float, width_half: float) -> float:
    """A = h · b, the area without an integrator. GOST 2.6.

    It is 6 % less than a Gaussian's true area, which cancels in a ratio of two such areas.
    """
    return height * width_half


def fused_width(free_half_width: float) -> float:
    """b of a partly fused peak: twice the half-width on its free side. GOST 2.6."""
    return 2 * free_half_width
