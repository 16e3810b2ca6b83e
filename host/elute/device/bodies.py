"""What a board says, checked before it is believed. Unknown fields are ignored."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

MAX_SAMPLES = 1 << 24
MAX_RECORDS = 1 << 16

Count = Annotated[int, Field(ge=0, lt=1 << 48)]
Positive = Annotated[int, Field(gt=0, lt=1 << 48)]
SampleCount = Annotated[int, Field(ge=0, le=MAX_SAMPLES)]
Code = Annotated[int, Field(ge=-(1 << 23), lt=1 << 23)]


class Body(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True)


class Device(Body):
    id: str
    protocol: int
    firmware: str
    integrator: int
    engine: str | None = None
    adc: str
    rate_mhz: Positive
    rates_mhz: list[Positive]
    bandwidth_mhz: Count
    fv_per_count: Positive
    range_uv: Positive
    output_uv: Positive | None = None
    lowest: Code
    highest: Code

    @property
    def volts_per_count(self) -> float:
        return self.fv_per_count * 1e-15

    @property
    def output_v(self) -> float:
        """The range that the unit is set up for. Early firmware tells only the ADC's span."""
        return (self.output_uv or self.range_uv) / 1e6

    def details(self) -> dict[str, Any]:
        """The description in ordinary units, as runs store it."""
        return {
            "id": self.id,
            "firmware": self.firmware,
            "adc": self.adc,
            "rate_hz": self.rate_mhz / 1e3,
            "range_v": self.range_uv / 1e6,
            "volts_per_count": self.volts_per_count,
            "bandwidth_hz": self.bandwidth_mhz / 1e3,
        } | ({"engine": self.engine} if self.engine else {})


class JobStatus(Body):
    crc: Count
    stored: bool
    done: Count


class Held(Body):
    run: Count
    records: Annotated[int, Field(ge=0, le=MAX_RECORDS)]
    samples: SampleCount


class Status(Body):
    state: str
    run: Count
    boot: str
    uptime_ms: Count
    ready: bool
    period_ns: Count
    jittery: bool = False
    fault: str | None = None
    verdict: str | None = None
    stored_runs: Count
    missed_starts: Count
    job: JobStatus | None = None
    held: Held | None = None


class Begin(Body):
    device: Device
    boot: str
    job: Count
    stored: bool
    index: Count
    count: Count
    length_ms: Count
    by: str
    late: bool
    uptime_ms: int
    time_ms: Annotated[int, Field(ge=0, lt=1 << 45)] | None = None
    fed: bool
    period_ns: Positive
    lowest: Code
    highest: Code


class End(Body):
    by: str
    samples: SampleCount
    period_ns: Positive
    offset_us: Annotated[int, Field(gt=-(1 << 48), lt=1 << 48)]
    wander_us: Count
    wandered: bool
    extra_starts: Count
    verdict: str | None = None
