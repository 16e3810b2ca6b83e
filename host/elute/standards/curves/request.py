"""What is asked of `elute calibrate`, and the units that amounts come in."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from elute.core.schema import AnyCase, Number, Schema, TimeS, validate
from elute.language import Text
from elute.standards.fields import field_error, without_blanks
from elute.standards.quantitation.worksheet import Mass, Positive, Volume

TITLE = Text("Calibration curve")
MAX_LEVELS = 500


def _weighting(typed: Any) -> Any:
    return re.sub(r"[\s^*]", "", str(typed).lower()).replace("²", "2").replace("х", "x")


Signed = Annotated[Number, Field(ge=-1e30, le=1e30)]


class LevelRow(Schema):
    """One standard. An amount may carry its unit: "25 µg/mL"."""

    amount: str
    response: Signed | None = None
    run: str | None = None
    standard_amount: str | None = None  # of the internal standard
    standard_response: Positive | None = None
    weight: Positive | None = None


class CurveRequest(Schema):
    levels: tuple[LevelRow, ...] = ()
    curve: str | None = None  # a saved one, in place of the levels
    model: Annotated[Literal["line", "origin", "quadratic"], AnyCase] = "line"
    weight: Annotated[Literal["none", "1/x", "1/x2", "given"], BeforeValidator(_weighting)] = "none"
    unit: str | None = None
    save_as: str | None = None
    blanks: tuple[Signed, ...] = ()
    alpha: Number = Field(default=0.01, ge=1e-4, le=0.25)  # for the limits of DIN 32645

    # Finding the peaks in runs
    analyte: str | None = None
    internal_standard: str | None = None
    retention_s: dict[str, TimeS] = Field(default={}, alias="retention")
    by_height: bool = False  # for a peak whose area a neighbour spoils
    method: str | None = None
    channel: str | None = None
    time_unit: str | None = None
    chart_speed: str | None = None

    # The sample
    read: tuple[str, ...] = ()  # responses, or runs
    read_weight: Positive | None = None
    sample_mass_mg: Mass | None = Field(default=None, alias="sample_mass")
    standard_mass_mg: Mass | None = Field(default=None, alias="standard_mass")
    volume_ml: Volume | None = Field(default=None, alias="volume")


_OF_THE_FIT = ("levels", "model", "weight", "unit", "save_as", "blanks", "alpha", "by_height")


def parse_request(request: Mapping[str, Any]) -> CurveRequest:
    for key in ("levels", "read", "blanks"):
        if isinstance(request.get(key), list | tuple) and len(request[key]) > MAX_LEVELS:
            raise field_error(TITLE, {key: Text("has more than {n} rows", n=MAX_LEVELS)})
    asked = validate(without_blanks(request), CurveRequest, TITLE)
    given = asked.model_dump(exclude_defaults=True)
    problems: dict[str, str] = {}
    if asked.curve:
        for key in (*_OF_THE_FIT, "analyte", "internal_standard"):
            if key in given:
                problems[key] = Text("cannot be changed in a saved curve; fit it anew")
    elif not asked.levels:
        problems["levels"] = Text("is needed, and is missing")
    for index, row in enumerate(asked.levels):
        facts = {"a": "response", "b": "run"}
        if row.run and (row.response is not None or row.standard_response):
            problems[f"levels.{index}.run"] = Text("give {a} or {b}, not both", **facts)
        elif not row.run and row.response is None:
            problems[f"levels.{index}.response"] = Text("give {a} or {b}", **facts)
        if asked.weight == "given" and row.weight is None:
            problems[f"levels.{index}.weight"] = Text("is needed, and is missing")
    if len(asked.blanks) == 1 or (asked.blanks and len(set(asked.blanks)) == 1):
        problems["blanks"] = Text("needs two or more responses that are not all equal")
    if problems:
        raise field_error(TITLE, problems)
    return asked
