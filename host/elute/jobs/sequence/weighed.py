"""A weighed row's amount: a worksheet is filled in from the row and the standards before it."""

from typing import Any

from elute.core.errors import InputError
from elute.core.sample_list import ListRow, SampleList
from elute.jobs.quantify import quantify
from elute.jobs.runs import Options, method_of, open_method
from elute.jobs.sequence.before import method_for, replicates_of, standards_for
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.language import Text
from elute.method import Method

_USUAL_STANDARD = "iso-7609"  # where the method names none


def quantify_row(lab: Lab, listed: SampleList, row: ListRow, options: Options) -> list[str]:
    """Store the amount from all of the sample's replicates so far, and give it to each of them."""
    entry, standards = row.entry, standards_for(listed, row)
    if entry.type == "standard" and "analyte_mass" not in entry.weighed:
        raise InputError(Text("A standard needs its analyte_mass."))
    limited = entry.min_pct is not None or entry.max_pct is not None
    if not (entry.weighed or limited):
        return []
    if not (entry.weighed and standards):
        raise InputError(Text("An amount needs the row's masses, and standards before it."))
    method = open_method(method_for(listed, row), lab) or method_of(lab.run(str(row.run_id), False))
    sheet = _worksheet(listed, row, standards, method, options)
    if entry.type == "standard":
        if "internal_standard" not in sheet:
            return []  # an external standard has no result of its own
        rows = standards
    else:
        replicates = replicates_of(listed, row)
        rows = [each for each in replicates if each.id == row.id or each.state == "done"]
        sheet |= {"sample_name": entry.sample, "sample": [_line(each) for each in rows]}
    result_id = quantify(sheet, lab).result_id
    for each in rows:
        store.change_row(lab, each, amount_id=result_id)
    return []


def _worksheet(
    listed: SampleList,
    row: ListRow,
    standards: list[ListRow],
    method: Method | None,
    options: Options,
) -> dict[str, Any]:
    entries = [row.entry, *(each.entry for each in standards)]
    analyte = _named([each.analyte for each in entries], method, "analyte")
    if analyte is None:
        raise InputError(Text('Name the standard\'s compound in the column "analyte".'))
    if any(each.analyte and each.analyte.casefold() != analyte.casefold() for each in entries):
        raise InputError(Text("The row and its standards name different analytes."))
    sheet = {
        "standard": (method and method.standard) or _USUAL_STANDARD,
        "technique": "external-standard",
        "analyte": analyte,
        "method": method_for(listed, row),
        "ladder": options.ladder,
        "first_carbon": options.first_carbon,
        "phase": options.phase,
        "calibration": [_line(each) for each in standards],
    }
    if "standard_mass" in row.entry.weighed:
        partner = _named([e.internal_standard for e in entries], method, "internal-standard")
        if partner is None:
            raise InputError(Text('Name the internal standard in the column "internal_standard".'))
        sheet |= {"technique": "internal-standard", "internal_standard": partner}
    return {key: value for key, value in sheet.items() if value is not None}


def _named(typed: list[str], method: Method | None, role: str) -> str | None:
    """The first name that was typed, else the method's one component in that role."""
    listed = [each.name for each in method.components if each.role == role] if method else []
    return next(filter(None, typed), listed[0] if len(listed) == 1 else None)


def _line(row: ListRow) -> dict[str, Any]:
    return {"run": row.run_id, **row.entry.weighed}
