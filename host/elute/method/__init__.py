"""A method: a commented TOML file that describes the instrument and how to treat its runs."""

import hashlib
from typing import Annotated

from pydantic import Field, PrivateAttr

from elute.core.errors import InputError
from elute.core.model import Standard
from elute.core.schema import AnyCase, Schema, load_toml, validate
from elute.language import Text
from elute.method.acquisition import Acquisition
from elute.method.ages import MaxAge
from elute.method.analysis import AnalysisDefaults, Component
from elute.method.instrument import Column, Instrument, Oven
from elute.method.integration import Integration

FORMAT = 1


class Method(Schema):
    format: int = Field(default=FORMAT, ge=1)
    name: str | None = None
    version: str | None = None
    standard: Annotated[Standard, AnyCase] | None = None
    instrument: Instrument = Instrument()
    column: Column = Column()
    oven: Oven | None = None
    acquisition: Acquisition = Acquisition()
    integration: Integration = Integration()
    analysis: AnalysisDefaults = AnalysisDefaults()
    max_age: MaxAge = MaxAge()
    components: tuple[Component, ...] = ()

    _toml: str = PrivateAttr(default="")

    @property
    def toml(self) -> str:
        """The text as written, which is what runs and results store."""
        return self._toml

    @property
    def fingerprint(self) -> str:
        """Tells two texts apart even when nobody raised `version`."""
        return hashlib.sha256("\n".join(self._toml.splitlines()).encode()).hexdigest()[:8]


def parse_method(toml: str, name: str = "method") -> Method:
    data = load_toml(toml, name)
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise InputError(
            Text(
                "{name} was written for a later elute (format {format}). Upgrade elute.",
                name=name,
                format=data["format"],
            )
        )
    method = validate(data, Method, name)
    method._toml = toml
    return method
