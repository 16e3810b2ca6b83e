"""The lab's own index library, which goes on top of the built-in one."""

from collections.abc import Sequence

from elute.chemistry.conditions import parse_phase
from elute.chemistry.identification.library import (
    OWN,
    Compound,
    Library,
    with_known_name,
)
from elute.core.errors import InputError, NotFoundError
from elute.data import builtin_library
from elute.data.library_file import (
    NEEDS_PHASE,
    library_json,
    parse_library,
    read_compounds,
    typed_compound,
)
from elute.formats.tabular.intake import File
from elute.lab import Lab
from elute.language import Text

MAX_COMPOUNDS = 2000
_KIND, _NAME = "library", "indices"
_NEAR_UNITS = 15  # either side of the index that is searched for


def lab_library(lab: Lab) -> Library:
    own = own_compounds(lab)
    return builtin_library().overlaid(own) if own else builtin_library()


def own_compounds(lab: Lab) -> list[Compound]:
    stored = lab.document(_KIND, _NAME) if lab.path.exists() else None
    return parse_library(stored.text) if stored else []


def find_compounds(
    lab: Lab,
    search: str = "",
    phase: str | None = None,
    near: float | None = None,
    own: bool = False,
) -> list[Compound]:
    """With a phase, those that have an index on it, in order of elution."""
    found, chosen = lab_library(lab).search(search), parse_phase(phase)
    if own:
        found = [c for c in found if any(index.source == OWN for index in c.indices.values())]
    if chosen is None:
        if near is not None:
            raise InputError(NEEDS_PHASE)
        return found
    found = sorted((c for c in found if chosen in c.indices), key=lambda c: c.indices[chosen].ri)
    return [c for c in found if near is None or abs(c.indices[chosen].ri - near) <= _NEAR_UNITS]


def add_compounds(file: File, lab: Lab, phase: str | None = None) -> list[Compound]:
    compounds, source = read_compounds(file, lab_library(lab), phase)
    _add(compounds, lab, f"from {source}")
    return compounds


def add_compound(name: str, ri: float, phase: str | None, lab: Lab) -> Compound:
    compound = typed_compound(name, ri, phase)
    _add([compound], lab, name)
    return compound


def remove_compound(name: str, lab: Lab) -> None:
    """The built-in values, if it has any, apply again."""
    library, own = lab_library(lab), own_compounds(lab)
    kept = [compound for compound in own if library.key(compound.name) != library.key(name)]
    if len(kept) == len(own):
        raise NotFoundError(
            Text(
                'The lab\'s own library has no "{name}". See `elute library list --own`.', name=name
            )
        )
    lab.save_document(_KIND, _NAME, library_json(kept), f"{name} removed")


def _add(compounds: Sequence[Compound], lab: Lab, reason: str) -> None:
    with lab.transaction():
        known = lab_library(lab)
        named = [with_known_name(compound, known) for compound in compounds]
        merged = Library(own_compounds(lab)).overlaid(named).compounds
        if len(merged) > MAX_COMPOUNDS:
            raise InputError(
                Text(
                    "The lab's library may hold {max_compounds} compounds. Keep to those in your "
                    "oils: every other is one more rival for each peak.",
                    max_compounds=MAX_COMPOUNDS,
                )
            )
        lab.save_document(_KIND, _NAME, library_json(merged), reason)
