"""What is injected: any mixture by mass, or an oil of published composition."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from typing import Any

from elute_hil.virtual import compounds
from elute_hil.virtual.setups import Setup


@dataclass(frozen=True)
class Sample:
    name: str
    masses_mg: Mapping[str, float]
    volume_ml: float | None = None  # None dilutes it until the tallest peak fits the output
    indices: Mapping[str, float] = field(default_factory=dict)  # in place of the library's
    responses: Mapping[str, float] = field(default_factory=dict)  # in place of the detector's
    credit: str = ""

    def plus(self, masses_mg: Mapping[str, float]) -> "Sample":
        total = dict(self.masses_mg)
        for name, mass_mg in masses_mg.items():
            total[name] = total.get(name, 0.0) + mass_mg
        return replace(self, masses_mg=total)

    def scaled(self, factor: float) -> "Sample":
        return replace(self, masses_mg={name: factor * mg for name, mg in self.masses_mg.items()})


@cache
def published_oils() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "oils.toml").read_text(encoding="utf-8"))


def published(name: str, setup: Setup) -> Sample:
    """100 mg of an oil whose peak areas stand in the paper's proportions.

    The paper's own indices are used on its phase, and the library's on any other. A component
    with neither is left out, as is the part of the oil that the paper did not identify.
    """
    oil = published_oils()[name]
    masses, indices = {}, {}
    for component, percent, *own_index in oil["components"]:
        if own_index and oil["phase"] == setup.phase:
            indices[component] = float(own_index[0])
        elif compounds.index(component, setup.phase) is None:
            continue
        masses[component] = percent if oil.get("by_mass") else percent / setup.response(component)
    title = f"{oil['oil']} (simulated after {oil['paper']})"
    sample = Sample(title, masses, indices=indices, credit=oil["credit"])
    return sample.scaled(100 / sum(masses.values()))
