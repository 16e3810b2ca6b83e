"""A classic netCDF file, as the AIA reader needs it."""

import io
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from elute.core.errors import InputError
from elute.formats.tabular.intake import Source, check_points, encoding_of, problem
from elute.formats.traces import vendor
from elute.formats.traces.sampling import Floats
from elute.language import Text

NO_VALUE = -9999.0
_NEVER_WRITTEN = 9.9e36  # netCDF's fill value is just above this


class Dataset:
    """The file's attributes and variables, with every kind of "no value" made NaN."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        try:
            with netcdf_file(io.BytesIO(source.data), mmap=False) as file:
                self.attributes = {key.lower(): value for key, value in file._attributes.items()}
                self.variables = {key.lower(): value for key, value in file.variables.items()}
        except Exception:  # scipy passes on whatever a short or scrambled read leads to
            raise self.error(
                Text(
                    "the AIA file is truncated or damaged (it ends after {count} bytes); copy or "
                    "export it again",
                    count=len(source.data),
                ),
            ) from None

    def error(self, cause: str) -> InputError:
        return problem(self.name, cause)

    def text(self, key: str) -> str:
        value = self.attributes.get(key, b"")
        return _decoded(value) if isinstance(value, bytes) else ""

    def numbers(self, key: str, count: int = 0) -> Floats:
        """Where the variable is absent, or has another length than `count`, all are NaN."""
        variable: Any = self.variables.get(key)
        if variable is None or variable.data.dtype.kind not in "fi":
            return np.full(count, np.nan)
        check_points(self.name, variable.data.size)
        with np.errstate(invalid="ignore"):
            values = variable.data.astype(np.float64).ravel()
        if count and len(values) != count:
            return np.full(count, np.nan)
        values[(values == NO_VALUE) | (np.abs(values) > _NEVER_WRITTEN)] = np.nan
        return values

    def scalar(self, key: str) -> float:
        return float(self.numbers(key, 1)[0])

    def texts(self, key: str, count: int) -> list[str]:
        variable = self.variables.get(key)
        if variable is None or variable.data.dtype.kind != "S" or variable.shape[:1] != (count,):
            return [""] * count
        return [_decoded(row.tobytes()) for row in variable.data]


def _decoded(raw: bytes) -> str:
    raw = raw.partition(b"\0")[0]
    return vendor.clean(raw.decode(encoding_of(raw), "replace"))
