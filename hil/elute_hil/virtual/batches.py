"""Batches of an oil as a lab meets them: about 100 peaks, never twice alike, sometimes diluted."""

import zlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Phase
from elute.language import Text
from elute_hil.virtual.samples import Sample, published
from elute_hil.virtual.setups import Setup

PEAKS = 100
FATTY_OIL = "fatty oil"  # stays in the injector, and gives no peak

# Round figures, as indices on dimethylsilicone, on 5 % phenyl and on PEG, and area per mass.
# Dipropylene glycol is a mixture of isomers, whose shares here are made up.
_DILUENTS = {
    "dipropylene glycol": (
        (0.45, (1015, 1040, 1810), 0.55),
        (0.35, (1043, 1068, 1850), 0.55),
        (0.20, (1050, 1076, 1890), 0.55),
    ),
    "triacetin": ((1.0, (1306, 1350, 2077), 0.5),),
    "diethyl phthalate": ((1.0, (1551, 1600, 2366), 0.85),),
    "triethyl citrate": ((1.0, (1625, 1658, 2461), 0.55),),
}
_PHASES: tuple[Phase, ...] = ("dimethylsilicone", "5phenyl", "peg")
# Where an oil's unidentified peaks lie: the share of them, and their span of indices.
_REGIONS: Mapping[bool, tuple[tuple[float, int, int], ...]] = {
    False: ((0.15, 900, 1100), (0.35, 1100, 1350), (0.5, 1350, 1680)),
    True: ((0.15, 1020, 1300), (0.45, 1300, 1800), (0.4, 1800, 2250)),  # on PEG
}
_TRACES_PCT = (0.01, 0.3)  # evenly on a logarithmic scale, which comes to about 6 % in all
# From batch to batch: the SD of the logarithm of an amount.
_MAIN_SD, _TRACE_SD = 0.06, 0.35
_MAIN_PCT = 1.0
_TRACES_LOST = 0.1  # the share of the traces that any one batch lacks


def whole_oil(name: str, setup: Setup) -> Sample:
    """A published oil, with made-up traces in place of what its paper left unidentified."""
    oil = published(name, setup)
    random = np.random.default_rng(zlib.crc32(f"{name} {setup.phase}".encode()))
    regions = _REGIONS[setup.phase == "peg"]
    masses, indices = dict(oil.masses_mg), dict(oil.indices)
    for number in range(1, PEAKS - len(masses) + 1):
        _, first, last = regions[random.choice(len(regions), p=[each[0] for each in regions])]
        indices[f"unknown {number}"] = random.uniform(first, last)
        masses[f"unknown {number}"] = float(np.exp(random.uniform(*np.log(_TRACES_PCT))))
    return replace(oil, masses_mg=masses, indices=indices).scaled(100 / sum(masses.values()))


def batch(
    name: str,
    setup: Setup,
    seed: int = 0,
    *,
    changes: Mapping[str, float] | None = None,
    diluents: Mapping[str, float] | None = None,
    internal_standard: tuple[str, float] | None = None,
) -> Sample:
    """100 mg of one batch. `changes` multiplies components, and `diluents` are % of the mass.

    `internal_standard` is a name, and the milligrams that are added to the 100.
    """
    oil, random = whole_oil(name, setup), np.random.default_rng([seed, zlib.crc32(name.encode())])
    masses = {}
    for each, mass_mg in oil.masses_mg.items():
        sd = np.interp(np.log(mass_mg), np.log([_TRACES_PCT[1], _MAIN_PCT]), [_TRACE_SD, _MAIN_SD])
        lost = random.random() < _TRACES_LOST and each.startswith("unknown")
        factor = (changes or {}).get(each, 1.0) * random.lognormal(0, sd)
        masses[each] = 0.0 if lost else mass_mg * factor
    oil_mg = 100 - sum((diluents or {}).values())
    if not 0 < oil_mg <= 100:
        raise InputError(Text("The diluents must come to between 0 and 100 % of the mass."))
    sample = replace(oil, masses_mg=masses).scaled(oil_mg / sum(masses.values()))
    for diluent, mass_mg in (diluents or {}).items():
        sample = _with_diluent(sample, diluent, mass_mg, setup.phase)
    return sample.plus(dict([internal_standard])) if internal_standard else sample


def _with_diluent(sample: Sample, name: str, mass_mg: float, phase: Phase) -> Sample:
    """Any compound of the library will do as well."""
    if name == FATTY_OIL:
        return sample
    if name not in _DILUENTS:
        return sample.plus({name: mass_mg})
    for number, (share, indices, response) in enumerate(_DILUENTS[name], 1):
        isomer = f"{name} {number}" if share < 1 else name
        sample = replace(
            sample.plus({isomer: share * mass_mg}),
            indices={**sample.indices, isomer: indices[_PHASES.index(phase)]},
            responses={**sample.responses, isomer: response},
        )
    return sample
