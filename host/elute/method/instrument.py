"""The chromatograph as a method describes it: what ISO 7609 clause 12 asks a report to state."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from elute.core.model import Phase
from elute.core.schema import (
    AnyCase,
    FlowMlPerMin,
    LengthMm,
    RampDegCPerS,
    Schema,
    TemperatureDegC,
    TimeS,
    VolumeMl,
)
from elute.language import Text


class Instrument(Schema):
    model: str | None = None
    injector: str | None = None
    injector_degc: TemperatureDegC | None = Field(default=None, alias="injector_temperature")
    detector: str | None = None  # "FID", "TCD", "UV", or any words
    detector_degc: TemperatureDegC | None = Field(default=None, alias="detector_temperature")
    carrier_gas: str | None = None
    flow_ml_per_min: FlowMlPerMin | None = Field(default=None, alias="flow", gt=0)
    injection_ml: VolumeMl | None = Field(default=None, alias="injection_volume", gt=0)
    recorder: str | None = None  # its range, speed and response, for runs that elute did not record
    # For HPLC (ISO 7358 clause 10)
    parts: str | None = None
    detector_conditions: str | None = None
    mobile_phase: str | None = None
    final_dilution: str | None = None


class Column(Schema):
    kind: Annotated[Literal["capillary", "packed", "hplc"], AnyCase] | None = None
    material: str | None = None
    length_mm: LengthMm | None = Field(default=None, alias="length", gt=0)
    inner_diameter_mm: LengthMm | None = Field(default=None, alias="inner_diameter", gt=0)
    phase: Annotated[Phase, AnyCase] | None = None  # which indices of the library apply
    phase_name: str | None = None  # as the maker calls it
    film_mm: LengthMm | None = Field(default=None, alias="film_thickness", gt=0)
    support: str | None = None  # or an HPLC column's packing
    phase_ratio: str | None = None  # of phase to support
    particle_size: str | None = None  # text, since it is often a range or a mesh


class Ramp(Schema):
    rate_degc_per_s: RampDegCPerS = Field(alias="rate", gt=0)
    to_degc: TemperatureDegC = Field(alias="to")
    hold_s: TimeS = Field(default=0.0, alias="hold", ge=0)


class Oven(Schema):
    """Isothermal at `temperature` when there are no ramps."""

    start_degc: TemperatureDegC = Field(alias="temperature")
    hold_s: TimeS = Field(default=0.0, alias="hold", ge=0)
    ramps: tuple[Ramp, ...] = ()

    @model_validator(mode="after")
    def _ramps_rise(self) -> Self:
        steps_degc = [self.start_degc, *(ramp.to_degc for ramp in self.ramps)]
        if steps_degc != sorted(set(steps_degc)):
            raise ValueError(Text("each ramp must end hotter than it starts"))
        return self

    @property
    def isothermal(self) -> bool:
        return not self.ramps

    @property
    def corners(self) -> tuple[tuple[float, float], ...]:
        """The programme as (time_s, °C) points joined by straight lines."""
        points = [(0.0, self.start_degc), (self.hold_s, self.start_degc)]
        for ramp in self.ramps:
            time_s, from_degc = points[-1]
            time_s += (ramp.to_degc - from_degc) / ramp.rate_degc_per_s
            points += [(time_s, ramp.to_degc), (time_s + ramp.hold_s, ramp.to_degc)]
        return tuple(dict.fromkeys(points))
