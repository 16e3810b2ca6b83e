"""A lab's own indices: as a spreadsheet, as typed, and as the lab stores them."""

import json
from collections.abc import Sequence
from typing import Any, get_args

from elute.chemistry.conditions import parse_phase
from elute.chemistry.identification.library import (
    OWN,
    Compound,
    Index,
    Library,
)
from elute.core.errors import InputError
from elute.core.inputs import note_on_input
from elute.core.model import Phase
from elute.formats.tabular.columns import NAME, Heading, InputTable, Row, read_table
from elute.formats.tabular.intake import File
from elute.language import Text, say, translated

_FORMAT = 1
_LEAST_RI, _MOST_RI = 100, 6000

_COLUMNS = [
    Heading("name_ru", ("name ru", "russian name", "russian", "русское название")),
    NAME,
    Heading("synonyms", ("synonyms", "synonym", "синонимы")),
    Heading("cas", ("cas", "cas number", "cas no", "номер cas")),
    Heading("phase", ("phase", "фаза")),
    *(Heading(phase, (f"ri {phase}", phase, f"индекс {phase}")) for phase in get_args(Phase)),
    Heading(
        "ri",
        (
            *("ri", "index", "retention index", "lri", "ki", "kovats", "kovats index"),
            *("индекс", "индекс удерживания", "индекс ковача", "иу"),
        ),
    ),
]
NEEDS_PHASE = Text("Which phase is the index for? Give --phase dimethylsilicone, 5phenyl or peg.")
_NEEDS_INDEX = Text(
    "A compound needs a name, and an index from {least_ri} to {most_ri}.",
    least_ri=_LEAST_RI,
    most_ri=_MOST_RI,
)


def read_compounds(file: File, known: Library, phase: str | None) -> tuple[list[Compound], str]:
    """Also gives the table's name. `phase` is for an index column that does not name its own."""
    table = read_table(file, _COLUMNS, required=["name"])
    for remark in table.notes:
        note_on_input(remark)
    chosen = parse_phase(phase or table.title_value("phase", "фаза"))
    compounds, seen = [], set()
    for row in table.rows:
        compounds.append(compound := _from_row(row, table, chosen))
        for each in compound.indices:
            if (known.key(compound.name), each) in seen:
                raise row.error(Text("this compound is listed twice"))
            seen.add((known.key(compound.name), each))
    return compounds, table.name


def typed_compound(name: str, ri: float, phase: str | None) -> Compound:
    chosen = parse_phase(phase)
    if chosen is None:
        raise InputError(NEEDS_PHASE)
    if not (name.strip() and _LEAST_RI <= ri <= _MOST_RI):
        raise InputError(_NEEDS_INDEX)
    return Compound(translated(name.strip(), {}), {chosen: Index(ri, 0, OWN)})


def _from_row(row: Row, table: InputTable, phase: Phase | None) -> Compound:
    values = {each: row.number(each) for each in get_args(Phase)}
    if "ri" in table and (ri := row.number("ri")) is not None:
        try:
            phase = parse_phase(row.text("phase")) or phase
        except InputError as error:
            raise row.error(error.message) from None
        if phase is None:
            raise InputError(NEEDS_PHASE)
        values[phase] = ri
    indices = {each: Index(ri, 0, OWN) for each, ri in values.items() if ri is not None}
    name = row.text("name")
    if not (name and indices and all(_LEAST_RI <= i.ri <= _MOST_RI for i in indices.values())):
        raise row.error(_NEEDS_INDEX)
    synonyms = tuple(filter(None, map(str.strip, row.text("synonyms").split(";"))))
    return Compound(
        translated(name, {"ru": row.text("name_ru") or name}), indices, synonyms, row.text("cas")
    )


def library_json(compounds: Sequence[Compound]) -> str:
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
    return json.dumps({"format": _FORMAT, "compounds": rows}, ensure_ascii=False)


def parse_library(text: str) -> list[Compound]:
    return [_restored(row) for row in json.loads(text)["compounds"]]


def _restored(row: dict[str, Any]) -> Compound:
    indices = {phase: Index(ri, 0, OWN) for phase, ri in row["indices"].items()}
    return Compound(
        translated(row["name"], {"ru": row["name_ru"]}), indices, tuple(row["synonyms"]), row["cas"]
    )
