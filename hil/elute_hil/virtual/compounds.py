"""A compound's retention index and detector response, from its name."""

import re

from elute.core.model import Phase
from elute.data import builtin_library

_USUAL_FORMULA = "C10H18O"  # stands in for a compound that the library does not have


def alkane_name(carbon: int) -> str:
    alkane = builtin_library().find(f"C{carbon}")
    assert alkane is not None
    return str(alkane.name)


def index(name: str, phase: Phase) -> float | None:
    compound = builtin_library().find(name)
    return compound.indices[phase].ri if compound and phase in compound.indices else None


def is_alkane(name: str) -> bool:
    compound = builtin_library().find(name)
    return bool(compound and compound.carbon)


def has_oxygen(name: str) -> bool:
    return "O" in _formula(name)


def response(name: str, detector: str) -> float:
    """Area per mass, about 1 for methyl octanoate."""
    if name == "air":
        return 1.0 if detector == "TCD" else 0.0
    atoms = {atom: int(count or 1) for atom, count in re.findall(r"([A-Z])(\d*)", _formula(name))}
    carbon, hydrogen, oxygen = (atoms.get(atom, 0) for atom in "CHO")
    relative_mass = (12.011 * carbon + 1.008 * hydrogen + 15.999 * oxygen) / 158.24
    if detector == "TCD":
        # A molecule's cross-section, which is what a TCD sees, grows as its mass to the 2/3.
        return relative_mass ** (-1 / 3)
    # From the enthalpy of combustion, after de Saint Laumer (2010), without the term for rings.
    enthalpy = 11.06 + 103.57 * carbon + 21.85 * hydrogen - 48.18 * oxygen
    return (-0.0708 + 8.57e-4 * enthalpy) / relative_mass


def _formula(name: str) -> str:
    if name == "methane":
        return "CH4"
    compound = builtin_library().find(name)
    return compound.formula if compound and compound.formula else _USUAL_FORMULA
