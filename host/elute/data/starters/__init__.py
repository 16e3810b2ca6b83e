"""Commented starter worksheets and methods, one for each standard and technique."""

from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

from elute.core.errors import InputError
from elute.formats.export.output import write_new_file
from elute.language import Text, joined, text_in
from elute.standards.clauses import STANDARDS
from elute.standards.quantitation.example import AREAS, MASS_DECIMALS

Kind = Literal["worksheet", "method"]
TECHNIQUES = {standard: tuple(rules.tolerance_pct) for standard, rules in STANDARDS.items()}


def starter(kind: Kind, standard: str, technique: str | None = None) -> str:
    """The TOML text. A worksheet's technique is by default the standard's first."""
    from jinja2 import Environment, StrictUndefined

    standard = _one_of(text_in("starter", "standard"), standard, list(STANDARDS))
    rules = next(rules for name, rules in STANDARDS.items() if name == standard)
    offered: list[Any] = list(rules.tolerance_pct)
    technique = _one_of(
        Text("technique of {standard}", standard=standard), technique or offered[0], offered
    )
    template = (files(__name__) / f"{kind}.toml.jinja").read_text("utf-8")
    jinja = Environment(trim_blocks=True, keep_trailing_newline=True, undefined=StrictUndefined)
    return jinja.from_string(template).render(
        standard=standard,
        technique=technique,
        rules=rules,
        areas=AREAS,
        mg=lambda whole: f"{whole}{MASS_DECIMALS}",
    )


def write_starter(path: Path, kind: Kind, standard: str, technique: str | None = None) -> None:
    write_new_file(path, starter(kind, standard, technique).encode())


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
