"""Commented starter worksheets and methods, one for each standard and technique."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

from elute.core.errors import InputError
from elute.language import Text, joined
from elute.standards.clauses import STANDARDS

Kind = Literal["worksheet", "method"]
TECHNIQUES = {standard: tuple(rules.tolerance_pct) for standard, rules in STANDARDS.items()}

_MOST_ROWS = 20


def _made_up(*bases: int) -> list[tuple[int, ...]]:
    """Rows of areas that scatter a little, as real injections do."""
    return [
        tuple(base + 211 * row + 37 * ((row * (n + 2)) % 5) for n, base in enumerate(bases))
        for row in range(_MOST_ROWS)
    ]


_AREAS = {
    "calibration": _made_up(51111, 54321),
    "sample": _made_up(43210, 45678),
    "spiked": _made_up(87654, 45678),
    "whole": _made_up(43210, 45678, 12345),
    "reference": _made_up(54321),
    "trace": _made_up(23456),
}
_MASS_DECIMALS = ".123456"  # finer than any balance, so that no real mass ends so


def is_made_up(masses_mg: Iterable[float], areas: Iterable[float]) -> bool:
    """Whether a worksheet's row still holds one of a starter's masses, or its areas."""
    typed = tuple(areas)
    return any(typed in rows for rows in _AREAS.values()) or any(
        str(mass_mg).endswith(_MASS_DECIMALS) for mass_mg in masses_mg
    )


def starter(kind: Kind, standard: str, technique: str | None = None) -> str:
    """The TOML text. A worksheet's technique is by default the standard's first."""
    from jinja2 import Environment, StrictUndefined

    standard = _one_of("standard", standard, list(STANDARDS))
    rules = next(rules for name, rules in STANDARDS.items() if name == standard)
    offered: list[Any] = list(rules.tolerance_pct)
    technique = _one_of(f"technique of {standard}", technique or offered[0], offered)
    template = (files("elute.data") / "starters" / f"{kind}.toml.jinja").read_text("utf-8")
    jinja = Environment(trim_blocks=True, keep_trailing_newline=True, undefined=StrictUndefined)
    return jinja.from_string(template).render(
        standard=standard,
        technique=technique,
        rules=rules,
        areas=_AREAS,
        mg=lambda whole: f"{whole}{_MASS_DECIMALS}",
    )


def write_starter(path: Path, kind: Kind, standard: str, technique: str | None = None) -> None:
    text = starter(kind, standard, technique)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists, and was left as it is. Choose another name.") from None


def _one_of(what: str, typed: str, choices: list[str]) -> str:
    if typed.strip().lower() in choices:
        return typed.strip().lower()
    raise InputError(
        Text(
            '"{typed}" is not a {what}. Choose from: {choices}.',
            typed=typed,
            what=what,
            choices=joined(choices),
        )
    )
