"""Several analytes on one worksheet: parting it into one for each, and joining their results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from elute.chemistry.identification.library import Library
from elute.language import Text, joined
from elute.standards.fields import field_error, without_blanks
from elute.standards.findings import Findings
from elute.standards.quantitation.worksheet import Worksheet, check_size, parse_worksheet

MAX_ANALYTES = 50

# Each of these may be one value for all, or a table with a value for each analyte.
_EACH_ITS_OWN = (
    *("analyte_purity", "factor", "curve", "neighbor", "detection_limit_pct"),
    *("method_sd_pct", "method_results_pct", "mixture_error", "calibration_error"),
)
_NEVER_SHARED = ("factor", "curve", "method_results_pct")
_MASS_OF_ROLE = {"calibration": "analyte_mass", "sample": "added_mass"}

Item = TypeVar("Item")


def parse_worksheets(
    typed: Mapping[str, Any], name: str, library: Library, curves: Mapping[str, str]
) -> list[Worksheet]:
    """One for each analyte. `curves` are the method's, by the library's key of their compound."""
    check_size(typed, name)
    data = without_blanks(_with_empty_areas_kept(typed))
    analytes = _analytes(data, name, library)
    data.pop("analytes", None)
    keys = [library.key(each) for each in analytes]

    def own(value: Any, path: str, analyte: str) -> Any:
        if not isinstance(value, Mapping):
            return value
        by_key = {library.key(str(compound)): each for compound, each in value.items()}
        for compound in value:
            if library.key(str(compound)) not in keys:
                raise field_error(name, {f"{path}.{compound}": Text("is not one of the analytes")})
        if len(by_key) < len(value):
            raise field_error(name, {path: Text("names one compound twice")})
        return by_key.get(library.key(analyte))

    for key in _NEVER_SHARED if len(analytes) > 1 else ():
        if key in data and not isinstance(data[key], Mapping):
            problem = Text("must be a table, with a value for each analyte that has one")
            raise field_error(name, {key: problem})
    sheets = []
    for analyte in analytes:
        one = data | {key: own(data[key], key, analyte) for key in _EACH_ITS_OWN if key in data}
        left_out = set()
        for role, mass in _MASS_OF_ROLE.items():
            rows = list(data[role]) if isinstance(data.get(role), list) else []
            for index, row in enumerate(rows):
                if isinstance(row, Mapping) and mass in row:
                    rows[index] = {**row, mass: own(row[mass], f"{role}.{index}.{mass}", analyte)}
                    if rows[index][mass] is None and role == "calibration":
                        left_out.add(index)  # a mixture of the other analytes
            if rows:
                one[role] = rows
        if left_out and len(left_out) == len(one["calibration"]):
            one["calibration"], left_out = [], set()
        uncalibrated = not any(one.get(key) for key in ("calibration", "factor", "curve"))
        if uncalibrated and str(one.get("technique")).lower().endswith("standard"):
            one["curve"] = curves.get(library.key(analyte))
        companions = tuple(each for each in analytes if each != analyte)
        sheets.append(parse_worksheet(one | {"analyte": analyte}, name, companions, left_out))
    return sheets


def _with_empty_areas_kept(typed: Mapping[str, Any]) -> Mapping[str, Any]:
    """With an external standard, `areas = {}` is a sample with no peak, and no blank field."""
    rows = typed.get("sample")
    if "external" not in str(typed.get("technique")).lower() or not isinstance(rows, list):
        return typed
    empty = [isinstance(r, Mapping) and r.get("areas") == {} and not r.get("run") for r in rows]
    no_peak = {"areas": {"any peak": "n.d."}}
    return {**typed, "sample": [r | no_peak if e else r for r, e in zip(rows, empty, strict=True)]}


def _analytes(data: Mapping[str, Any], name: str, library: Library) -> list[str]:
    key = "analytes" if "analytes" in data else "analyte"
    if key == "analytes" and "analyte" in data:
        problem = Text("give {a} or {b}, not both", a="analyte", b="analytes")
        raise field_error(name, {key: problem})
    listed = data.get(key, "")
    names = listed if isinstance(listed, list) else [listed]
    if not all(isinstance(each, str | int) for each in names):
        raise field_error(
            name, {key: Text('must be a list of names, like ["linalool", "camphor"]')}
        )
    if len(names) > MAX_ANALYTES:
        raise field_error(name, {key: Text("has more than {n} names", n=MAX_ANALYTES)})
    if len({library.key(str(each)) for each in names}) < len(names):
        raise field_error(name, {key: Text("names one compound twice")})
    return [str(each) for each in names]


def joined_findings(names: Sequence[str], each: Sequence[Findings]) -> Findings:
    """What all the analytes share is said once. The rest is put under its analyte's name."""

    def merged(lists: Sequence[Sequence[Item]], under: Callable[[str, Item], Item]) -> list[Item]:
        items: list[Item] = []
        for name, own in zip(names, lists, strict=True):
            for item in own:
                shared = all(item in other for other in lists)
                if (said := item if shared else under(name, item)) not in items:
                    items.append(said)
        return items

    def of(name: str, words: str) -> str:
        return words if not words or name in words else joined([name, words], ": ")

    return Findings(
        figures=merged([f.figures for f in each], lambda n, x: replace(x, name=of(n, x.name))),
        checks=merged(
            [f.checks for f in each],
            lambda n, x: replace(x, name=of(n, x.name), reason=of(n, x.reason)),
        ),
        working=merged([f.working for f in each], lambda n, x: replace(x, title=of(n, x.title))),
        tables=merged([f.tables for f in each], lambda n, x: replace(x, title=of(n, x.title))),
        notes=merged([f.notes for f in each], of),
    )
