"""How old a ladder, a calibration and a column test may be when a sample is injected."""

from typing import Annotated

from pydantic import Field

from elute.core.schema import Schema, typed_as
from elute.core.units import Kind

_DAYS = {"h hour hours ч": 1 / 24, "d day days д дн сут день дня дней": 1, "week weeks нед": 7}
_AGE = Kind("30 days", {unit: days for units, days in _DAYS.items() for unit in units.split()})
AgeDays = Annotated[float, typed_as(_AGE.parse), Field(gt=0)]


class MaxAge(Schema):
    ladder_days: AgeDays | None = Field(default=None, alias="ladder")
    calibration_days: AgeDays | None = Field(default=None, alias="calibration")
    column_test_days: AgeDays | None = Field(default=None, alias="column_test")
