"""An open data system for old chromatographs.

The names in `__all__` are the public API. Every other module may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from elute.core.errors import DeviceError, EluteError, InputError
from elute.version import __version__ as __version__

if TYPE_CHECKING:
    from elute.api import (
        Peak,
        Run,
        Trace,
        acquire,
        analyze,
        calibrate,
        column_test,
        export_run,
        import_file,
        integrate,
        list_runs,
        open_run,
        quantify,
        write_report,
    )

__all__ = [
    "DeviceError",
    "EluteError",
    "InputError",
    "Peak",
    "Run",
    "Trace",
    "acquire",
    "analyze",
    "calibrate",
    "column_test",
    "export_run",
    "import_file",
    "integrate",
    "list_runs",
    "open_run",
    "quantify",
    "write_report",
]


def __getattr__(name: str) -> Any:
    """The API loads on first use, so that the command line starts quickly."""
    if name in __all__:
        return getattr(import_module("elute.api"), name)
    raise AttributeError(f"module 'elute' has no attribute {name!r}")
