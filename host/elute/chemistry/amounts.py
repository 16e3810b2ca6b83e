"""An amount that was read from a calibration curve."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AmountFound:
    analyte: str
    curve: str | None  # its name in the lab
    unit: str
    readings: tuple[float, ...]
    amount: float | None = None  # None where the response is off the curve
    amount_u: float | None = None
    amount_sd: float | None = None
    below_limit: bool = False
    content_pct: float | None = None  # where the sample was weighed
    flags: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # why the amount cannot be relied on
    shown: str = ""
    content_shown: str = ""
