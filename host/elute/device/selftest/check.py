"""One line of a self-test."""

from dataclasses import dataclass

from elute.language import Text
from elute.language.numbers import quantity

TITLES = {
    "firmware": Text("Firmware and config"),
    "supply": Text("The Pico's supply"),
    "registers": Text("The ADC's registers"),
    "drdy": Text("Data ready (DRDY)"),
    "jitter": Text("Interrupt jitter"),
    "adc-supply": Text("The ADC's supply"),
    "adc-short": Text("Internal short"),
    "adc-noise": Text("The ADC's own noise"),
    "input-reference": Text("SIG− against ground"),
    "input-connected": Text("Input connected"),
    "input-level": Text("Input level"),
    "input-noise": Text("Input noise"),
    "hum": Text("Mains hum"),
    "start": Text("START input"),
    "button": Text("The button"),
}


@dataclass(frozen=True)
class UnitCheck:
    name: str  # a key of TITLES
    title: str
    verdict: str | None  # None: it was not tried
    found: str
    remedy: str | None = None  # the wire or part to check
    value: float | None = None
    limit: float | None = None
    unit: str | None = None


def judged(
    name: str,
    found: str,
    remedy: str | None,
    value: float | None = None,
    limit: float | None = None,
    unit: str | None = None,
) -> UnitCheck:
    """It fails if there is something to remedy."""
    return UnitCheck(
        name, TITLES[name], "fail" if remedy else "pass", found, remedy, value, limit, unit
    )


def not_tried(name: str, why: str) -> UnitCheck:
    return UnitCheck(name, TITLES[name], None, why)


def in_volts(value_v: float) -> Text:
    if abs(value_v) >= 0.1:
        return quantity(value_v, "V", 3)
    if abs(value_v) >= 1e-3:
        return quantity(1e3 * value_v, "mV", 3)
    return quantity(round(1e6 * value_v, 3), "µV", 3)
