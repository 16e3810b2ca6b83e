"""Numbers and units as the reader writes them."""

import math

from elute.language.text import Text, joined, text_in, with_decimal_mark

UNITS = [
    *(text_in("unit", "s"), text_in("unit", "ms"), text_in("unit", "min"), text_in("unit", "Hz")),
    *(text_in("unit", "m"), text_in("unit", "mm"), text_in("unit", "µm")),
    *(text_in("unit", "g"), text_in("unit", "mg"), text_in("unit", "mL"), text_in("unit", "µL")),
    *(text_in("unit", "V"), text_in("unit", "mV"), text_in("unit", "µV"), text_in("unit", "uV")),
    *(text_in("unit", "pA"), text_in("unit", "AU"), text_in("unit", "mAU")),
    *(text_in("unit", "counts"), text_in("unit", "µV/min")),
    *(text_in("unit", "mL/min"), text_in("unit", "°C/min")),
]


def unit_name(symbol: str) -> str:
    """A unit that is not listed stays as it is written."""
    return next((unit for unit in UNITS if unit == symbol), symbol)


def formatted(value: float | None, form: str) -> str:
    """By one of Python's formats, such as ".4g". Empty where there is no value."""
    return "" if value is None else with_decimal_mark(format(value, form))


def number(value: float, digits: int = 4, trim: bool = False) -> Text:
    """At least so many significant digits, with no exponent. `trim` drops trailing zeros."""
    if isinstance(value, int) or value == 0:
        return fixed(value, 0)
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{value:.{min(max(decimals, 0), 18)}f}"
    return with_decimal_mark(text.rstrip("0").rstrip(".") if trim and "." in text else text)


def fixed(value: float, decimals: int, sign: str = "") -> Text:
    return with_decimal_mark(f"{value:{sign}z.{decimals}f}")


def quantity(value: float, unit: str, digits: int = 4) -> Text:
    return joined([number(value, digits), unit_name(unit)], " ")


def minutes(time_s: float, decimals: int = 2) -> Text:
    return joined([fixed(time_s / 60, decimals), unit_name("min")], " ")


def uncertainty(u: float | None) -> str:
    """Rounded up, to stand beside a value with two decimals. Empty where it is not known."""
    return "" if u is None else fixed(math.ceil(round(100 * u, 6)) / 100, 2)


def with_its_uncertainty(value: float, u: float) -> Text:
    """As "4.98 ± 0.12": the value ends at the uncertainty's second digit."""
    decimals = min(max(1 - math.floor(math.log10(u)), 0), 9) if u > 0 else 2
    return joined([fixed(value, decimals), fixed(u, decimals)], " ± ")
