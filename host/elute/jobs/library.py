"""The lab's own index library, which goes on top of the built-in one."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

from elute.chemistry.identification.library import (
    OWN,
    Compound,
    Index,
    Library,
    with_translations_of,
)
from elute.core.errors import InputError, NotFoundError
from elute.core.model import Phase
from elute.data import builtin_library
from elute.formats.tabular.columns import NAME, Column, Row, Table, read_table
from elute.formats.tabular.intake import File
from elute.jobs.options import parse_phase
from elute.lab import Lab
from elute.language import Text, say, translated

MAX_COMPOUNDS = 2000
_KIND, _NAME, _FORMAT = "library", "indices", 1
_LEAST_RI, _MOST_RI = 100, 6000
_NEAR = 15

_COLUMNS = [
    Column("name_ru", ("name ru", "russian name", "russian", "русское название")),
    NAME,
    Column("synonyms", ("synonyms", "synonym", "синонимы")),
    Column("cas", ("cas", "cas number", "cas no", "номер cas")),
    Column("phase", ("phase", "фаза")),
    *(Column(phase, (f"ri {phase}", phase, f"индекс {phase}")) for phase in get_args(Phase)),
    Column(
        "ri",
        (
            *("ri", "index", "retention index", "lri", "ki", "kovats", "kovats index"),
            *("индекс", "индекс удерживания", "индекс ковача", "иу"),
        ),
    ),
]


def lab_library(lab: Lab) -> Library:
    own = own_compounds(lab)
    return builtin_library().overlaid(own) if own else builtin_library()


def own_compounds(lab: Lab) -> list[Compound]:
    stored = lab.document(_KIND, _NAME) if lab.path.exists() else None
    return [_restored(row) for row in json.loads(stored.text)["compounds"]] if stored else []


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
            raise InputError(_NEEDS_PHASE)
        return found
    found = sorted((c for c in found if chosen in c.indices), key=lambda c: c.indices[chosen].ri)
    return [c for c in found if near is None or abs(c.indices[chosen].ri - near) <= _NEAR]


def add_compounds(file: File, lab: Lab, phase: str | None = None) -> list[Compound]:
    """From a spreadsheet. `phase` is for one whose index column does not name its phase."""
    table = read_table(file, _COLUMNS, required=["name"])
    known, chosen = lab_library(lab), parse_phase(phase or table.title_value("phase", "фаза"))
    compounds, seen = [], set()
    for row in table.rows:
        compounds.append(compound := _from_row(row, table, chosen))
        for each in compound.indices:
            if (known.key(compound.name), each) in seen:
                raise row.error(Text("this compound is listed twice"))
            seen.add((known.key(compound.name), each))
    _add(compounds, lab, f"from {table.name}")
    return compounds


def add_compound(name: str, ri: float, phase: str | None, lab: Lab) -> Compound:
    chosen = parse_phase(phase)
    if chosen is None:
        raise InputError(_NEEDS_PHASE)
    if not (name.strip() and _LEAST_RI <= ri <= _MOST_RI):
        raise InputError(_NEEDS_INDEX)
    compound = Compound(translated(name.strip(), {}), {chosen: Index(ri, 0, OWN)})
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
    _save(kept, lab, f"{name} removed")


_NEEDS_PHASE = Text("Which phase is the index for? Give --phase dimethylsilicone, 5phenyl or peg.")
_NEEDS_INDEX = Text(
    "A compound needs a name, and an index from {least_ri} to {most_ri}.",
    least_ri=_LEAST_RI,
    most_ri=_MOST_RI,
)


def _from_row(row: Row, table: Table, phase: Phase | None) -> Compound:
    values = {each: row.number(each) for each in get_args(Phase)}
    if "ri" in table and (ri := row.number("ri")) is not None:
        try:
            phase = parse_phase(row.text("phase")) or phase
        except InputError as error:
            raise row.error(error.message) from None
        if phase is None:
            raise InputError(_NEEDS_PHASE)
        values[phase] = ri
    indices = {each: Index(ri, 0, OWN) for each, ri in values.items() if ri is not None}
    name = row.text("name")
    if not (name and indices and all(_LEAST_RI <= i.ri <= _MOST_RI for i in indices.values())):
        raise row.error(_NEEDS_INDEX)
    synonyms = tuple(filter(None, map(str.strip, row.text("synonyms").split(";"))))
    return Compound(
        translated(name, {"ru": row.text("name_ru") or name}), indices, synonyms, row.text("cas")
    )


def _add(compounds: Sequence[Compound], lab: Lab, reason: str) -> None:
    with lab.transaction():
        known = lab_library(lab)
        named = [_with_known_name(compound, known) for compound in compounds]
        merged = Library(own_compounds(lab)).overlaid(named).compounds
        if len(merged) > MAX_COMPOUNDS:
            raise InputError(
                Text(
                    "The lab's library may hold {max_compounds} compounds. Keep to those in your "
                    "oils: every other is one more rival for each peak.",
                    max_compounds=MAX_COMPOUNDS,
                )
            )
        _save(merged, lab, reason)


def _with_known_name(compound: Compound, known: Library) -> Compound:
    """So that "eucalyptol" replaces 1,8-cineole, and does not stand beside it."""
    same = known.find(compound.name) or (known.find(compound.cas) if compound.cas else None)
    for synonym in compound.synonyms:
        if (other := known.find(synonym)) and other is not same:
            raise InputError(
                Text(
                    '"{synonym}" cannot be a synonym of {name}: it names {other_name}.',
                    synonym=synonym,
                    name=compound.name,
                    other_name=other.name,
                )
            )
    if same is None:
        return compound
    name = with_translations_of(compound.name, same.name)
    spellings = compound.synonyms + ((str(compound.name),) if not known.find(compound.name) else ())
    return replace(compound, name=name, synonyms=spellings)


def _save(compounds: Sequence[Compound], lab: Lab, reason: str) -> None:
    rows = [
        {
            "name": compound.name,
            "name_ru": say(compound.name, "ru"),
            "synonyms": compound.synonyms,
            "cas": compound.cas,
            "indices": {phase: index.ri for phase, index in compound.indices.items()},
        }
        for compound in compounds
    ]
    text = json.dumps({"format": _FORMAT, "compounds": rows}, ensure_ascii=False)
    lab.save_document(_KIND, _NAME, text, reason)


def _restored(row: dict[str, Any]) -> Compound:
    indices = {phase: Index(ri, 0, OWN) for phase, ri in row["indices"].items()}
    return Compound(
        translated(row["name"], {"ru": row["name_ru"]}), indices, tuple(row["synonyms"]), row["cas"]
    )
