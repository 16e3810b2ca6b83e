"""The made-up numbers of a starter worksheet, which must never give a pass."""

from collections.abc import Iterable

_MOST_ROWS = 20


def _made_up(*bases: int) -> list[tuple[int, ...]]:
    """Rows of areas that scatter a little, as real injections do."""
    return [
        tuple(base + 211 * row + 37 * ((row * (n + 2)) % 5) for n, base in enumerate(bases))
        for row in range(_MOST_ROWS)
    ]


AREAS = {
    "calibration": _made_up(51111, 54321),
    "sample": _made_up(43210, 45678),
    "spiked": _made_up(87654, 45678),
    "whole": _made_up(43210, 45678, 12345),
    "reference": _made_up(54321),
    "trace": _made_up(23456),
}
MASS_DECIMALS = ".123456"  # finer than any balance, so that no real mass ends so


def is_made_up(masses_mg: Iterable[float], areas: Iterable[float]) -> bool:
    """Whether a worksheet's row still holds one of a starter's masses, or its areas."""
    typed = tuple(areas)
    return any(typed in rows for rows in AREAS.values()) or any(
        str(mass_mg).endswith(MASS_DECIMALS) for mass_mg in masses_mg
    )
