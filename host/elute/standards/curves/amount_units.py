"""Amounts as they stand in a table of standards: "25", "25 µM", "0,1 мг/мл"."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from elute.core import units
from elute.core.errors import InputError
from elute.language import Text

Measure = Literal["mg", "mg/mL", "mmol/mL"]

_AMOUNT = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?) ?(\D.*)?")
_MOLAR = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "мм": 1e-3, "мкм": 1e-6}
_MOLES_MMOL = {"mol": 1e3, "mmol": 1.0, "umol": 1e-3, "nmol": 1e-6}
_MOLES_MMOL |= {"моль": 1e3, "ммоль": 1.0, "мкмоль": 1e-3}
_NANOGRAM_MG = 1e-6
_AMOUNTS = (1e-30, 1e30)  # so that every square and weight stays inside a float's range


def split_amount(typed: str) -> tuple[float, str]:
    """The number, and its unit if it has one."""
    found = _AMOUNT.fullmatch(" ".join(typed.replace("−", "-").split()))
    value = float(found[1].replace(",", ".")) if found else math.nan
    if not found or not abs(value) <= _AMOUNTS[1] or 0 < abs(value) < _AMOUNTS[0]:
        raise InputError(Text('"{shown}" is not a number', shown=typed[:40]))
    if value < 0:
        raise InputError(Text("an amount cannot be below zero"))
    return value, found[2] or ""


def size_of_unit(unit: str) -> tuple[Measure, float] | None:
    """What the unit measures, and how much of that one unit is. None for any other unit."""
    plain = unit.lower().replace("µ", "u").replace("μ", "u").replace(" ", "")
    if plain in _MOLAR:
        return "mmol/mL", _MOLAR[plain]
    above, _, below = plain.partition("/")
    try:
        volume_ml = units.parse_volume_ml(f"1 {below}") if below else 1.0
        if below and above in _MOLES_MMOL:
            return "mmol/mL", _MOLES_MMOL[above] / volume_ml
        mass_mg = _NANOGRAM_MG if above in ("ng", "нг") else units.parse_mass_mg(f"1 {above}")
    except InputError:
        return None
    return "mg/mL" if below else "mg", mass_mg / volume_ml


def converted(value: float, unit: str, wanted: str) -> float:
    """A value with no unit of its own is already in the wanted one."""
    if not unit or unit == wanted:
        return value
    have, want = size_of_unit(unit), size_of_unit(wanted)
    if not (have and want and have[0] == want[0]):
        raise InputError(Text("{unit} cannot be turned into {wanted}", unit=unit, wanted=wanted))
    return value * have[1] / want[1]


def first_unit(amounts: Sequence[str]) -> str:
    found = (_AMOUNT.fullmatch(" ".join(each.split())) for each in amounts)
    return next((each[2] for each in found if each and each[2]), "")
