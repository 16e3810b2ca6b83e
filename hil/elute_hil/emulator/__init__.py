"""Runs the shipped firmware, unchanged, against models of the chips. See docs/emulator.md."""

from elute_hil.emulator.emulator import Emulator
from elute_hil.emulator.engines import ENGINES, default_engine

__all__ = ["ENGINES", "Emulator", "default_engine"]
