"""The method's [integration] section. Every setting is optional."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from elute.core.errors import InputError
from elute.core.schema import AnyCase, Number, Schema, TimeS, typed_as
from elute.language import Text

MAX_EVENTS = 64
_LONGEST_S = 1e6
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)")
_TIMES_TIME = re.compile(r"(.*?)\s*[*·×x. ]\s*(s|sec|min|с|мин)", re.IGNORECASE)


@dataclass(frozen=True)
class Signal:
    """A height or level, or an area in that unit × s. No unit means the trace's own."""

    value: float
    unit: str = ""


def parse_signal(typed: Any) -> Signal:
    found = _QUANTITY.fullmatch(str(typed).replace("−", "-").strip())
    if not found or not math.isfinite(value := float(found[1].replace(",", "."))):
        raise InputError(Text('"{typed}" is not a signal; write it like "50 uV"', typed=typed))
    return Signal(value, found[2])


def _area(typed: Any) -> Signal:
    area = parse_signal(typed)
    if not area.unit:
        return area
    if not (found := _TIMES_TIME.fullmatch(area.unit)):
        raise InputError(Text('"{typed}" is not an area; write it like "200 uV*s"', typed=typed))
    return Signal(area.value * (60 if found[2].lower() in ("min", "мин") else 1), found[1])


EventName = Literal[
    "off",
    "on",
    "solvent",
    "baseline",
    "hold",
    "valley",
    "skim",
    "drop",
    "negative",
    "reset",
    "attenuator",
]


class Event(Schema):
    event: Annotated[EventName, AnyCase]
    at_s: TimeS = Field(alias="at", ge=0, le=_LONGEST_S)
    until_s: Annotated[TimeS, Field(le=_LONGEST_S)] | None = Field(default=None, alias="until")
    factor: Annotated[Number, Field(ge=0.001, le=100_000)] | None = None  # an attenuator's

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.until_s is not None and self.event in ("on", "baseline"):
            raise ValueError(Text('"{event}" is a moment, and takes no "until"', event=self.event))
        if self.until_s is not None and self.until_s <= self.at_s:
            raise ValueError(Text('"until" must be after "at"'))
        if self.event == "attenuator" and self.factor is None:
            raise ValueError(Text('"attenuator" needs what it divides by, such as factor = 8'))
        if self.event != "attenuator" and self.factor is not None:
            raise ValueError(Text('only "attenuator" takes a "factor"'))
        return self


def _few(events: Any) -> Any:
    if isinstance(events, list) and len(events) > MAX_EVENTS:
        raise ValueError(Text("the board takes at most {max_events} events", max_events=MAX_EVENTS))
    return events


def _listed(times: Any) -> Any:
    return [times] if isinstance(times, str) else times


class Integration(Schema):
    width_s: Annotated[TimeS, Field(ge=0.001, le=600)] | None = Field(default=None, alias="width")
    threshold: Annotated[Number, Field(ge=1, le=100_000)] | None = None
    min_height: Annotated[Signal, typed_as(parse_signal)] | None = None
    min_area: Annotated[Signal, typed_as(_area)] | None = None
    clip_level: Annotated[Signal, typed_as(parse_signal)] | None = None
    fit: bool = False  # on the host; the board's own table keeps its drop lines
    hidden_s: Annotated[tuple[TimeS, ...], BeforeValidator(_listed)] = Field(
        default=(), alias="hidden", max_length=MAX_EVENTS
    )
    polarity: Annotated[Literal["normal", "inverted"], AnyCase] = "normal"
    events: Annotated[tuple[Event, ...], BeforeValidator(_few)] = ()
