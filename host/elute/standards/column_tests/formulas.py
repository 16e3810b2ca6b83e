"""The standards' formulas for testing a column.

"ISO" is ISO 7609 and ISO 7359, which share their clause numbers; "GOST" is GOST 14618.5.
They measure millimetres on chart paper. Each formula is a ratio, so seconds serve equally.
"""

from collections.abc import Sequence

COMPLETE_RESOLUTION = 1.5  # ISO 8.3.1


def other_peaks_pct(main_area: float, other_areas: Sequence[float]) -> float:
    """The share of all peaks but linalyl acetate's, to hold against its impurity.

    ISO 8.1; GOST 2.3.3.
    """
    return 100 * sum(other_areas) / (main_area + sum(other_areas))


def adjusted_time(retention: float, hold_up: float) -> float:
    """t′: retention less that of methane or air (ISO 8.2), or of hexane (GOST 2.3.2)."""
    return retention - hold_up


def plates_by_tangents(adjusted: float, width_base: float) -> float:
    """N = 16 (t′ / w)², with w between the tangents at the inflection points. ISO 8.2."""
    return 16 * (adjusted / width_base) ** 2


def plates_by_half_height(adjusted: float, width_half: float) -> float:
    """N = 5.54 (t′ / b)², with b the width at half height. ISO 8.2; GOST 2.3.2."""
    return 5.54 * (adjusted / width_half) ** 2


def resolution(t1: float, t2: float, w1: float, w2: float) -> float:
    """R = 2 (t₂ − t₁) / (w₁ + w₂). ISO 8.3.1.

    ISO 7359 misprints the sum as a difference. For equal widths this is Δt / w = Δt / 4σ, which
    ISO 7609 misprints with a factor of 2.
    """
    return 2 * (t2 - t1) / (w1 + w2)


def apex_line_height(t1: float, h1: float, t2: float, h2: float, valley_time: float) -> float:
    """h: the height, at the valley, of the line that joins two apexes. ISO 8.3.2; GOST 2.3.1."""
    return h1 + (h2 - h1) * (valley_time - t1) / (t2 - t1)


def separation_pct(h: float, v: float) -> float:
    """p = 100 (h − v) / h, with v the valley's height above the baseline. ISO 8.3.2; GOST 2.3.1."""
    return 100 * (h - v) / h
