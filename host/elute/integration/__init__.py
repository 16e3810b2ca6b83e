"""The firmware's integrator on the host: signal to counts, and its records back to peaks."""

from elute.integration.peaks import peak_from_ints
from elute.integration.run import integrate
from elute.integration.settings import settings_for
from elute_fw.integrator import VERSION as INTEGRATOR_VERSION

__all__ = ["INTEGRATOR_VERSION", "integrate", "peak_from_ints", "settings_for"]
