"""A weighed row's amount, from the standards before it.

Where the method names a standard, a worksheet is filled in, and that standard's rules for
replicates apply. Otherwise each injection is read on a calibration curve.
"""

from itertools import pairwise
from typing import Any

from elute.chemistry.mass_balance import Weighing, parse_weighing
from elute.core.errors import InputError
from elute.core.list_order import method_for, replicates_of, standards_for
from elute.core.sample_list import ListEntry, ListRow, SampleList
from elute.core.units import parse_mass_mg, parse_volume_ml
from elute.jobs.calibrate import calibrate
from elute.jobs.quantify import quantify
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.language import Text
from elute.method import Method

_LEVELS_FOR_A_LINE = 3  # with fewer, the curve goes through zero
_ANOTHER_LEVEL = 1.2  # times the last: closer amounts are weighings of one level


def weighing_of(listed: SampleList, row: ListRow) -> Weighing | None:
    """For the recovery, where an internal standard was weighed into the sample."""
    weighed = row.entry.weighed
    if not ("sample_mass" in weighed and "standard_mass" in weighed):
        return None
    entries = [row.entry, *(each.entry for each in standards_for(listed, row))]
    name = next(filter(None, (each.internal_standard for each in entries)), None)
    return parse_weighing(name, weighed["sample_mass"], weighed["standard_mass"])


def quantify_row(
    lab: Lab, listed: SampleList, row: ListRow, method: Method | None, options: Options
) -> None:
    """Store the row's amount, and give it to each row whose run went into it."""
    entry, standards = row.entry, standards_for(listed, row)
    if entry.type == "standard":
        _check_standard(entry)
    elif not (entry.weighed and standards):
        if entry.limited or entry.analyte:
            raise InputError(Text("An amount needs the row's masses, and standards before it."))
        return
    analytes = _analytes(standards, method)
    if entry.type != "standard":
        _check_analyte(entry, analytes)
    asked: dict[str, Any] = {"method": method_for(listed, row)}
    if "standard_mass" in entry.weighed:
        entries = [entry, *(each.entry for each in standards)]
        named = [each.internal_standard for each in entries] + _listed(method, "internal-standard")
        if not any(named):
            raise InputError(Text('Name the internal standard in the column "internal_standard".'))
        asked["internal_standard"] = next(filter(None, named))
    if method and method.standard:
        rows = standards if entry.type == "standard" else _replicates_so_far(listed, row)
        asked |= _worksheet(entry, rows, standards, analytes, options)
        if "sample" not in asked and "internal_standard" not in asked:
            return  # an external standard has no result of its own
        result_id = quantify(asked | {"standard": method.standard}, lab).result_id
    elif entry.type == "standard":
        return
    else:
        rows = [row]
        result_id = calibrate(asked | _curve(row, standards, analytes), lab).result_id
    for each in rows:
        store.change_row(lab, each, amount_id=result_id)


def _check_standard(entry: ListEntry) -> None:
    if "analyte_mass" not in entry.weighed or not {"standard_mass", "volume"} & set(entry.weighed):
        raise InputError(Text("A standard needs analyte_mass, and standard_mass or volume."))


def _analytes(standards: list[ListRow], method: Method | None) -> list[str]:
    """Those that the standards name, else the method's. There is one for each mass."""
    named = [_split(row.entry.analyte) for row in standards if row.entry.analyte]
    if len({tuple(name.casefold() for name in names) for names in named}) > 1:
        raise InputError(Text("The standards of one set name different analytes."))
    analytes = named[0] if named else _listed(method, "analyte")
    if any(len(_split(row.entry.weighed["analyte_mass"])) != len(analytes) for row in standards):
        raise InputError(Text('Name one compound in the column "analyte" for each analyte_mass.'))
    return analytes


def _check_analyte(entry: ListEntry, analytes: list[str]) -> None:
    if entry.analyte and entry.analyte.casefold() not in map(str.casefold, analytes):
        raise InputError(Text('The standards before this row have no "{x}".', x=entry.analyte))
    if entry.limited and len(analytes) > 1 and not entry.analyte:
        raise InputError(Text('Say in the column "analyte" which compound the limits are for.'))


def _replicates_so_far(listed: SampleList, row: ListRow) -> list[ListRow]:
    return [e for e in replicates_of(listed, row) if e.id == row.id or e.state == "done"]


def _worksheet(
    entry: ListEntry,
    rows: list[ListRow],
    standards: list[ListRow],
    analytes: list[str],
    options: Options,
) -> dict[str, Any]:
    """The analyte that the row names comes first, since the row's limits are for the first."""
    ordered = sorted(analytes, key=lambda name: name.casefold() != entry.analyte.casefold())
    several = len(analytes) > 1
    sheet: dict[str, Any] = {"analytes": ordered} if several else {"analyte": analytes[0]}
    sheet |= {
        "technique": "internal-standard"
        if "standard_mass" in entry.weighed
        else "external-standard",
        "ladder": options.ladder,
        "first_carbon": options.first_carbon,
        "phase": options.phase,
        "calibration": [
            {"run": each.run_id, **each.entry.weighed}
            | ({"analyte_mass": _masses(each, analytes)} if several else {})
            for each in standards
        ],
    }
    if entry.type != "standard":
        lines = [{"run": each.run_id, **each.entry.weighed} for each in rows]
        sheet |= {"sample_name": entry.sample, "sample": lines}
    return sheet


def _curve(row: ListRow, standards: list[ListRow], analytes: list[str]) -> dict[str, Any]:
    wanted = row.entry.analyte.casefold()
    analyte = next((name for name in analytes if name.casefold() == wanted), analytes[0])
    levels, amounts = [], []
    for each in standards:
        mass, weighed = _masses(each, analytes)[analyte], each.entry.weighed
        if ("standard_mass" in weighed) != ("standard_mass" in row.entry.weighed):
            raise InputError(Text("Give the row and its standards all a standard_mass, or none."))
        if "standard_mass" in weighed:
            amounts.append(parse_mass_mg(mass) / parse_mass_mg(weighed["standard_mass"]))
            level = {"amount": mass, "standard_amount": weighed["standard_mass"]}
        else:
            amounts.append(parse_mass_mg(mass) / parse_volume_ml(weighed["volume"]))
            level = {"amount": f"{amounts[-1]:.8g} mg/mL"}
        levels.append(level | {"run": str(each.run_id)})
    amounts.sort()
    distinct = 1 + sum(b > _ANOTHER_LEVEL * a for a, b in pairwise(amounts))
    model = "line" if distinct >= _LEVELS_FOR_A_LINE else "origin"
    asked = {"analyte": analyte, "levels": levels, "model": model, "read": [row.run_id]}
    return asked | dict(row.entry.weighed)


def _masses(standard: ListRow, analytes: list[str]) -> dict[str, str]:
    return dict(zip(analytes, _split(standard.entry.weighed["analyte_mass"]), strict=True))


def _listed(method: Method | None, role: str) -> list[str]:
    return [each.name for each in method.components if each.role == role] if method else []


def _split(cell: str) -> list[str]:
    return [part.strip() for part in cell.split(";")]
