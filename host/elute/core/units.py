"""Quantities as people type them: "2.5 min", "101,2 мг"."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from elute.core.errors import InputError
from elute.language import Text

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"


@dataclass(frozen=True)
class Kind:
    """A kind of quantity. Each unit maps to its size in the unit that the code works in."""

    example: str
    units: dict[str, float]

    def parse(self, typed: object) -> float:
        """The value in the working unit. A bare number is refused: its unit would be a guess."""
        text = " ".join(str(typed).replace("−", "-").split())
        found = re.fullmatch(rf"({_NUMBER}) ?(.*)", text)
        value = float(found[1].replace(",", ".")) if found else math.nan
        if not found or not math.isfinite(value):
            raise self._error(Text('"{text}" is not a number with a unit', text=text))
        if not found[2]:
            raise self._error(Text('"{text}" has no unit', text=text))
        sizes = {_plain(unit): size for unit, size in self.units.items()}
        if _plain(found[2]) not in sizes:
            raise self._error(Text('"{text}" has the wrong unit', text=text))
        return value * sizes[_plain(found[2])]

    def _error(self, cause: str) -> InputError:
        return InputError(
            Text('{cause}; write it like "{example}"', cause=cause, example=self.example)
        )


def _plain(unit: str) -> str:
    unit = re.sub(r"[ °º.]", "", unit.lower())
    return unit.replace("µ", "u").replace("μ", "u").replace("³", "3")


def _kind(example: str, sizes: dict[str, float]) -> Callable[[object], float]:
    units = {unit: size for spellings, size in sizes.items() for unit in spellings.split()}
    return Kind(example, units).parse


parse_time_s = _kind(
    "2.5 min", {"ms мс": 1e-3, "s sec seconds с сек": 1, "min minutes мин": 60, "h ч": 3600}
)
parse_mass_mg = _kind("101.2 mg", {"ug мкг": 1e-3, "mg мг": 1, "g г": 1e3})
parse_volume_ml = _kind("10 mL", {"uL мкл": 1e-3, "mL cm3 мл см3": 1, "L dm3 л дм3": 1e3})
parse_length_mm = _kind("0.25 mm", {"um мкм": 1e-3, "mm мм": 1, "cm см": 10, "m м": 1e3})
parse_temperature_degc = _kind("130 °C", {"°C degC °С": 1})
parse_ramp_degc_per_s = _kind("3 °C/min", {"°C/min degC/min K/min °С/мин °C/мин": 1 / 60})
parse_flow_ml_per_min = _kind("1.2 mL/min", {"mL/min cm3/min мл/мин см3/мин": 1})
parse_voltage_v = _kind("10 mV", {"uV мкВ": 1e-6, "mV мВ": 1e-3, "V В": 1})
parse_rate_hz = _kind("20 Hz", {"Hz SPS /s Гц": 1})
parse_speed_mm_per_s = _kind(
    "10 mm/min",
    {
        "mm/s мм/с": 1,
        "mm/min мм/мин": 1 / 60,
        "cm/min см/мин": 10 / 60,
        "in/min": 25.4 / 60,
        "mm/h мм/ч": 1 / 3600,
        "cm/h см/ч": 10 / 3600,
    },
)
