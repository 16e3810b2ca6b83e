"""The virtual instruments. Change one with `dataclasses.replace`."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Phase, Standard
from elute.language import Text
from elute_hil.virtual import compounds
from elute_hil.virtual.retention import Programme, Retention
from elute_hil.virtual.shape import HALF_HEIGHT_SIGMAS

OUTPUT_LIMITS_V = (-0.01, 1.0)  # of a 1 V integrator output
WAVELENGTH_CHANGE_S = 1200.0  # ISO 7358 annex A
UNRETAINED = ("methane", "air")
_AT_130 = Programme(130)  # the standards' temperature for the column tests
# The SD of one compound's index from column to column, and of all of them together.
_STRAY = {"dimethylsilicone": 1.5, "5phenyl": 1.5, "peg": 5.0}

# Retention time in seconds and area per mass. The order is ISO 7358's; the figures are made up.
_HPLC_COMPOUNDS = {
    "coumarin": (690.0, 1.0),
    "citropten": (1770.0, 0.85),
    "bergapten": (2010.0, 0.72),
}


@dataclass(frozen=True)
class Wear:
    """How an instrument has changed since its method was written."""

    trimmed: float = 0.0  # the share of the column's length that was cut off
    flow: float = 0.0  # the relative change of the carrier's flow
    bled: float = 0.0  # the share of the stationary phase that is lost
    oven_degc: float = 0.0  # the oven runs so much hotter
    polarity: float = 0.0  # compounds with oxygen have gained about so many index units


@dataclass(frozen=True)
class Setup:
    name: str
    standard: Standard
    kind: Literal["capillary", "packed", "hplc"]
    detector: Literal["FID", "TCD", "UV"]
    length_m: float
    diameter_mm: float
    plates: float  # 5.54 (t/b)² of an isothermal peak, on the unadjusted time
    hold_up_s: float
    length_s: float  # of a run
    sensitivity: float  # V·s for 1 mg/mL of a compound whose response is 1
    oven: Programme = _AT_130
    phase: Phase = "dimethylsilicone"
    phase_ratio: float = 250.0  # gas to liquid, by volume
    solvent: str | None = None
    tailing: float = 0.4  # the tail's time constant over sigma
    noise_v: float = 8e-6  # rms
    bleed_v: float = 2e-3  # at 220 °C
    injection_scatter: float = 0.01  # relative standard deviation of the volume
    decomposition: float = 0.0  # the share of linalyl acetate that active sites destroy
    column: int = 0  # any other number is a column of its own, whose indices stray
    wear: Wear = Wear()

    @cached_property
    def _retention(self) -> Retention:
        hotter = self.wear.oven_degc
        oven = replace(
            self.oven,
            start_degc=self.oven.start_degc + hotter,
            end_degc=self.oven.end_degc + hotter,
        )
        phase_ratio = self.phase_ratio / (1 - self.wear.bled)
        return Retention(self.phase, phase_ratio, self.true_hold_up_s, oven, self.length_s)

    @property
    def true_hold_up_s(self) -> float:
        return self.hold_up_s * (1 - self.wear.trimmed) / (1 + self.wear.flow)

    def strayed(self, name: str, index: float) -> float:
        """The index on this very column, as worn. An n-alkane's is fixed by definition."""
        if compounds.is_alkane(name) or not (self.column or self.wear.polarity):
            return index
        own = np.random.default_rng([self.column, zlib.crc32(name.encode())])
        whole = np.random.default_rng(self.column).standard_normal()
        polar = compounds.has_oxygen(name) if not name.startswith("unknown") else own.random() < 0.5
        stray = (whole * (1 + polar) + own.standard_normal()) * _STRAY[self.phase]
        aged = polar * self.wear.polarity * own.uniform(0.7, 1.3)
        return index + bool(self.column) * stray + aged

    @property
    def first_carbon(self) -> int:
        """Of this set-up's ladder. A polar phase hardly holds the short alkanes."""
        return 10 if self.phase == "peg" else 8

    def response(self, name: str) -> float:
        """Area per mass, relative. K is the internal standard's response over the analyte's."""
        if self.kind == "hplc":
            return _hplc_compound(name)[1]
        return compounds.response(name, self.detector)

    def index(self, name: str) -> float | None:
        """None for what is not placed by an index: a gas, or anything in HPLC."""
        if self.kind == "hplc" or name in UNRETAINED:
            return None
        index = compounds.index(name, self.phase)
        if index is None:
            raise InputError(
                Text(
                    'The library has no index for "{name}" on {phase}; give one.',
                    name=name,
                    phase=self.phase,
                )
            )
        return index

    def elute(self, name: str, index: float | None) -> tuple[float, float]:
        """The time of a compound's apex and its width at half height, in seconds."""
        if index is not None:
            time_s = self._retention.time_s(index)
            spread_s = self._retention.spread_s(index, min(time_s, self.length_s))
        else:
            time_s = spread_s = (
                self.true_hold_up_s if name in UNRETAINED else _hplc_compound(name)[0]
            )
        return time_s, HALF_HEIGHT_SIGMAS * spread_s / (
            self.plates * (1 - self.wear.trimmed)
        ) ** 0.5

    def solvent_peak(self) -> tuple[float, float]:
        """As `elute`, but widened by overload. In HPLC the solvent is not retained."""
        name = "air" if self.kind == "hplc" else str(self.solvent)
        time_s, width_s = self.elute(name, self.index(name))
        return time_s, 2 * width_s


def _hplc_compound(name: str) -> tuple[float, float]:
    if name not in _HPLC_COMPOUNDS:
        known = ", ".join(_HPLC_COMPOUNDS)
        raise InputError(
            Text(
                'The virtual HPLC does not know "{name}". It knows {known}.', name=name, known=known
            )
        )
    return _HPLC_COMPOUNDS[name]


# It takes a long, narrow column to part limonene from 1,8-cineole, two index units away.
_CAPILLARY = Setup(
    name="5phenyl",
    standard="iso-7609",
    kind="capillary",
    detector="FID",
    length_m=60,
    diameter_mm=0.2,
    plates=300_000,
    hold_up_s=120,
    length_s=1950,
    sensitivity=0.15,
    phase="5phenyl",
    oven=Programme(60, 4, 200),
    solvent="pentane",
    tailing=0.3,
)
_ISO_TEST = replace(
    _CAPILLARY,
    name="dimethylsilicone",
    length_m=50,
    diameter_mm=0.25,
    plates=180_000,
    hold_up_s=100,
    length_s=2100,
    phase="dimethylsilicone",
    oven=Programme(80, 3, 220),
    tailing=0.4,
)
_PACKED = Setup(
    name="packed",
    standard="iso-7359",
    kind="packed",
    detector="TCD",
    length_m=3,
    diameter_mm=2,
    plates=5400,
    hold_up_s=36,
    length_s=2400,
    sensitivity=0.03,
    phase_ratio=40,
    oven=Programme(80, 3, 220),
    solvent="pentane",
    noise_v=12e-6,
)
_ISOTHERMAL = replace(_ISO_TEST, name="isothermal", oven=_AT_130, length_s=780, solvent=None)
_HPLC = Setup(
    name="hplc",
    standard="iso-7358",
    kind="hplc",
    detector="UV",
    length_m=0.25,
    diameter_mm=4.6,
    plates=12_000,
    hold_up_s=110,
    length_s=2400,
    sensitivity=40,
    solvent="acetonitrile",
    injection_scatter=0.001,
)

SETUPS = {
    setup.name: setup
    for setup in (
        _CAPILLARY,
        replace(_CAPILLARY, name="5phenyl-long", oven=Programme(60, 4, 280), length_s=3300),
        _ISO_TEST,
        replace(_ISO_TEST, name="peg", phase="peg", length_s=2800),
        _PACKED,
        _ISOTHERMAL,
        replace(_ISOTHERMAL, name="isothermal-active", decomposition=0.12),
        replace(_PACKED, name="packed-isothermal", oven=_AT_130, length_s=1200, solvent=None),
        _HPLC,
    )
}
