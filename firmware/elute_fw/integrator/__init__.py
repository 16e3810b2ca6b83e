"""The streaming fixed-point integrator, which the board and the host both run.

    intake → history → lobes → focus → waiting → feet → baseline → parts → shape → record

docs/integration.md explains each step, and states the bound of each quantity.
"""

from elute_fw.integrator import record
from elute_fw.integrator.stream import Integrator

VERSION = 2  # raised whenever the same samples and settings may give another table

__all__ = ["VERSION", "Integrator", "record"]
