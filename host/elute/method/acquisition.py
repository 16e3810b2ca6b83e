"""The method's [acquisition] section. The ADC, its range and its pins are the board's own."""

from pydantic import Field

from elute.core.schema import RateHz, Schema, TimeS

MAX_LENGTH_S = 86_400


class Acquisition(Schema):
    # The board takes the nearest rate that its ADC has; with none given, its config file's.
    rate_hz: RateHz | None = Field(default=None, alias="rate", ge=1, le=2000)
    # With no length, a run goes on until it is stopped.
    length_s: TimeS | None = Field(default=None, alias="length", ge=1, le=MAX_LENGTH_S)
