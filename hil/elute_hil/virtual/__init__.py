"""A virtual chromatograph: seeded detector signals whose true peaks are known."""

from elute_hil.virtual.batches import batch
from elute_hil.virtual.presets import PRESETS, is_preset, preset
from elute_hil.virtual.samples import Sample, published
from elute_hil.virtual.setups import SETUPS, Setup, Wear
from elute_hil.virtual.simulation import Simulation, TruePeak, simulate

__all__ = [
    "PRESETS",
    "SETUPS",
    "Sample",
    "Setup",
    "Simulation",
    "TruePeak",
    "Wear",
    "batch",
    "is_preset",
    "preset",
    "published",
    "simulate",
]
