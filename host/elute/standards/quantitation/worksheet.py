"""A worksheet: the masses and the areas, or the runs, of one quantitation."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PrivateAttr

from elute.core.model import Phase, Standard
from elute.core.schema import AnyCase, MassMg, Number, Schema, TimeS, VolumeMl, validate
from elute.language import Text, joined
from elute.standards.clauses import STANDARDS, Technique
from elute.standards.fields import Purity, RelativeError, field_error, without_blanks
from elute.standards.results import Role

MAX_ROWS = 200
Unusual = Literal["factor", "masses", "samples", "recovery"]  # what a worksheet can confirm
_NOT_FOUND = re.compile(r"n\W*d\W*|not (found|detected)|absent|<\s*lod|н\W*о\W*|не обнаружен.?|нет")


def _number_or_name(value: Any) -> Any:
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return value


# The bounds keep every product and ratio of these well inside a float's range.
Positive = Annotated[Number, Field(gt=0), Field(ge=1e-30, le=1e30)]
Mass = Annotated[MassMg, Field(gt=0), Field(ge=1e-9, le=1e9)]
Volume = Annotated[VolumeMl, Field(gt=0), Field(ge=1e-9, le=1e9)]
Factor = Annotated[float | str, BeforeValidator(_number_or_name)]  # K, or a saved factor's name


class WorksheetRow(Schema):
    """One determination. Which keys it needs depends on the technique: see `ROW_KEYS`."""

    analyte_mass_mg: Mass | None = Field(default=None, alias="analyte_mass")
    standard_mass_mg: Mass | None = Field(default=None, alias="standard_mass")
    sample_mass_mg: Mass | None = Field(default=None, alias="sample_mass")
    added_mass_mg: Mass | None = Field(default=None, alias="added_mass")
    volume_ml: Volume | None = Field(default=None, alias="volume")
    areas: dict[str, Positive] | None = None
    run: str | None = None
    not_found: tuple[str, ...] = ()  # the compounds whose area is typed as "n.d."
    spiked_areas: dict[str, Positive] | None = None
    spiked_run: str | None = None
    retention_s: dict[str, TimeS] = Field(default={}, alias="retention")  # for this row alone

    @property
    def amounts(self) -> dict[str, float]:
        """The masses in mg and the volume in mL that are given, by their keys in the file."""
        given = self.model_dump(by_alias=True, exclude_none=True)
        return {key: value for key, value in given.items() if isinstance(value, float)}


class Worksheet(Schema):
    standard: Annotated[Standard, AnyCase]
    technique: Annotated[Technique, AnyCase]
    analyte: str = Field(min_length=1)
    internal_standard: str | None = None
    neighbor: str | None = None
    example: bool = False  # a starter, whose numbers are made up

    # For the report
    sample_name: str | None = None
    injected_amount: str | None = None
    dilution: str | None = None
    method: str | None = None

    # Finding the peaks in runs
    retention_s: dict[str, TimeS] = Field(default={}, alias="retention")
    ladder: str | None = None
    first_carbon: int | None = Field(default=None, ge=1)
    phase: Annotated[Phase, AnyCase] | None = None
    channel: str | None = None
    time_unit: str | None = None
    chart_speed: str | None = None
    area_from: Annotated[Literal["integrator", "height-width"], AnyCase] = "integrator"
    oil_run: str | None = None
    exclude: tuple[str, ...] = ()

    analyte_purity: Purity | None = None
    standard_purity: Purity | None = None
    factor: Factor | None = None
    factors: dict[str, Factor] = Field(default={})
    curve: str | None = None  # a saved calibration curve's name
    detection_limit_pct: Annotated[Positive, Field(le=100)] | None = None
    weighing_u_mg: Mass | None = Field(default=None, alias="weighing_u")  # of one weighing, at 95 %
    confirmed: tuple[Annotated[Unusual, AnyCase], ...] = ()

    # ISO's replicate rule, where an oil's own standard sets another
    replicates: int | None = Field(default=None, ge=2, le=MAX_ROWS)
    tolerance_pct: Number | None = Field(default=None, gt=0, le=100)
    replicate_rule: Annotated[Literal["from-mean", "between-parallels"], AnyCase] = "from-mean"

    # GOST's error statistics
    method_sd_pct: Annotated[Positive, Field(le=100)] | None = None
    method_results_pct: tuple[Annotated[Positive, Field(le=100)], ...] = ()
    mixture_error: RelativeError | None = None
    calibration_error: RelativeError | None = None  # δ_k of a typed factor

    calibration: tuple[WorksheetRow, ...] = ()
    sample: tuple[WorksheetRow, ...] = ()

    # Where this is one analyte's part of a worksheet that has several
    _companions: tuple[str, ...] = PrivateAttr(default=())
    _left_out: Collection[int] = PrivateAttr(default=())  # calibration rows without this analyte

    @property
    def companions(self) -> tuple[str, ...]:
        """The worksheet's other analytes."""
        return self._companions

    @property
    def has_range(self) -> bool:
        """ISO 7358's ranges are for bergapten, and not for what is determined beside it."""
        bergapten = re.search("bergapt|бергапт|5-m(ethoxyps|op)", self.analyte.casefold())
        alone = not (self.companions or self.curve)
        return self.technique in STANDARDS[self.standard].range_pct and bool(bergapten or alone)

    @property
    def gost(self) -> bool:
        return self.standard == "gost-14618.5"

    @property
    def partner(self) -> str | None:
        """The peak that the analyte's is compared with."""
        partners = {"internal-standard": self.internal_standard, "addition": self.neighbor}
        return partners.get(self.technique)

    @property
    def given_factors(self) -> dict[str, float | str | None]:
        """Each K or saved factor's name, by its field's path."""
        return {"factor": self.factor} | {f"factors.{n}": k for n, k in self.factors.items()}

    def rows(self, role: Role) -> dict[int, WorksheetRow]:
        """By their places in the worksheet, which count from 0."""
        if role == "sample":
            return dict(enumerate(self.sample))
        return {at: row for at, row in enumerate(self.calibration) if at not in self._left_out}


ROW_KEYS: dict[tuple[Technique, Role], tuple[str, ...]] = {
    ("internal-standard", "calibration"): ("analyte_mass", "standard_mass"),
    ("internal-standard", "sample"): ("sample_mass", "standard_mass"),
    ("addition", "sample"): ("sample_mass", "added_mass"),
    ("normalization", "sample"): (),
    ("external-standard", "calibration"): ("analyte_mass", "volume"),
    ("external-standard", "sample"): ("sample_mass", "volume"),
}

# A key that the calculation would not read is refused, lest anyone think that it counted.
_TECHNIQUES_OF_KEY = {
    "internal_standard": ("internal-standard", "normalization"),
    "neighbor": ("addition",),
    "analyte_purity": ("internal-standard", "addition", "external-standard"),
    "standard_purity": ("internal-standard",),
    "factor": ("internal-standard",),
    "factors": ("normalization",),
    "curve": ("internal-standard", "external-standard"),
    "exclude": ("normalization",),
    "oil_run": ("internal-standard",),
    "calibration": ("internal-standard", "external-standard"),
    "mixture_error": ("internal-standard",),
}
_GOST_KEYS = ("method_sd_pct", "method_results_pct", "mixture_error", "calibration_error")
_ISO_KEYS = ("replicates", "tolerance_pct", "replicate_rule")

_MISSING = Text("is needed, and is missing")
Problem = tuple[str, str]  # a field's path, and what is wrong with it


def check_size(data: Mapping[str, Any], name: str) -> None:
    for role in ("calibration", "sample"):
        if isinstance(data.get(role), list) and len(data[role]) > MAX_ROWS:
            limit = Text("has more than {n} rows", n=MAX_ROWS)
            raise field_error(name, {role: limit})


def parse_worksheet(
    data: Mapping[str, Any],
    name: str,
    companions: tuple[str, ...] = (),
    left_out: Collection[int] = (),
) -> Worksheet:
    """For one analyte. `several.parse_worksheets` reads a worksheet as it is typed."""
    sheet = validate(_with_not_found(without_blanks(data)), Worksheet, name)
    sheet._companions, sheet._left_out = companions, left_out
    for find in (_technique_problems, _key_problems, _factor_problems, _row_problems):
        if problems := dict(find(sheet)):
            raise field_error(name, problems)
    if problems := dict(_unclear_commas(without_blanks(data))):
        raise field_error(name, problems)
    return sheet


def _with_not_found(data: dict[str, Any]) -> dict[str, Any]:
    """Move "n.d." out of the samples' areas. So too a 0, if no row has more: else it is a slip."""
    rows = data["sample"] if isinstance(data.get("sample"), list) else []
    typed = [row for row in rows if isinstance(row, dict) and isinstance(row.get("areas"), dict)]
    said = [{name: str(area).casefold() for name, area in row["areas"].items()} for row in typed]

    def is_none(name: str, area: str) -> bool:
        noughts = (_NOT_FOUND.fullmatch(a := each.get(name, "0")) or _is_zero(a) for each in said)
        return bool(_NOT_FOUND.fullmatch(area)) or all(noughts)

    for row, areas in zip(typed, said, strict=True):
        if lacking := [name for name, area in areas.items() if is_none(name, area)]:
            row["areas"] = {n: area for n, area in row["areas"].items() if n not in lacking}
            row["not_found"] = lacking
    return data


def _is_zero(area: str) -> bool:
    return bool(re.fullmatch(r"0+[.,]?0*", area))


def _unused(by: str) -> Text:
    return Text("is not used by {by}; remove it", by=by)


def _technique_problems(sheet: Worksheet) -> Iterator[Problem]:
    offered = STANDARDS[sheet.standard].tolerance_pct
    if sheet.technique not in offered and not sheet.curve:
        yield (
            "technique",
            Text(
                "{standard} has no {technique}; it has {offered}",
                standard=sheet.standard,
                technique=sheet.technique,
                offered=joined(list(offered)),
            ),
        )


def _key_problems(sheet: Worksheet) -> Iterator[Problem]:
    given = sheet.model_dump(exclude_defaults=True)
    for key, techniques in _TECHNIQUES_OF_KEY.items():
        if key in given and sheet.technique not in techniques:
            yield key, _unused(sheet.technique)
    for key in _ISO_KEYS if sheet.gost else _GOST_KEYS:
        if key in given:
            yield key, _unused(sheet.standard)
    if sheet.technique in ("internal-standard", "addition") and not sheet.partner:
        yield "neighbor" if sheet.technique == "addition" else "internal_standard", _MISSING
    for key in ("internal_standard", "neighbor"):
        if given.get(key, "").casefold() == sheet.analyte.casefold():
            yield key, Text("must differ from the analyte")
    if sheet.method_results_pct and sheet.method_sd_pct:
        yield "method_results_pct", _either("method_results_pct", "method_sd_pct")
    elif len(set(sheet.method_results_pct)) == 1:
        yield ("method_results_pct", Text("needs ten results that are not all equal"))


def _factor_problems(sheet: Worksheet) -> Iterator[Problem]:
    for path, k in sheet.given_factors.items():
        if isinstance(k, float) and not 1e-6 <= k <= 1e6:
            yield path, Text("must be more than 0, and plausible")
    if sheet.factor is not None and sheet.calibration:
        yield "factor", _either("factor", "[[calibration]]")
    needs_calibration = (sheet.technique, "calibration") in ROW_KEYS
    if sheet.curve and (sheet.calibration or sheet.factor is not None):
        yield "curve", _either("curve", "[[calibration]]" if sheet.calibration else "factor")
    if needs_calibration and not (sheet.calibration or sheet.curve) and sheet.factor is None:
        for_one = Text("is needed, and is missing for {analyte}", analyte=sheet.analyte)
        yield "calibration", for_one if sheet.companions else _MISSING
    if sheet.calibration and sheet.calibration_error is not None:
        yield "calibration_error", _either("calibration_error", "[[calibration]]")
    if not sheet.sample and not (sheet.technique == "internal-standard" and sheet.calibration):
        yield "sample", _MISSING


def _row_problems(sheet: Worksheet) -> Iterator[Problem]:
    for (technique, role), needed in ROW_KEYS.items():
        for index, row in sheet.rows(role).items() if technique == sheet.technique else ():
            for key, problem in _problems_of_row(row, needed, technique):
                yield f"{role}.{index}.{key}", problem


def _problems_of_row(
    row: WorksheetRow, needed: tuple[str, ...], technique: Technique
) -> Iterator[Problem]:
    yield from ((key, _unused(technique)) for key in row.amounts if key not in needed)
    yield from ((key, _MISSING) for key in needed if key not in row.amounts)
    for prefix in ("", "spiked_"):
        areas, run = f"{prefix}areas", f"{prefix}run"
        given = [key for key in (areas, run) if getattr(row, key) is not None]
        if prefix and technique != "addition":
            yield from ((key, _unused(technique)) for key in given)
        elif len(given) == 2:
            yield run, _either(areas, run)
        elif not given:
            yield run, Text("give {a} or {b}", a=areas, b=run)


def _unclear_commas(data: Mapping[str, Any]) -> Iterator[Problem]:
    """Beside 950, an area of "40,100" may be 40.1 or 40100. Beside "950,5" it is 40.1."""
    typed = {
        f"{role}.{index}.{key}.{name}": str(area)
        for role in ("calibration", "sample")
        for index, row in enumerate(data.get(role, ()))
        for key in ("areas", "spiked_areas")
        for name, area in row.get(key, {}).items()
    }
    with_comma = {path: area for path, area in typed.items() if "," in area}
    either = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", area) for area in with_comma.values())
    for path, area in with_comma.items() if either and with_comma != typed else ():
        ways = {"area": area, "whole": area.replace(",", ""), "decimal": area.replace(",", ".")}
        yield path, Text('"{area}" can be read in two ways; write {whole} or {decimal}', **ways)


def _either(one: str, other: str) -> Text:
    return Text("give {a} or {b}, not both", a=one, b=other)
