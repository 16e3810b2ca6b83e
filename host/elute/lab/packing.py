"""Traces and peak tables as the lab stores them, without loss."""

import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Counts, PeakTable, Trace
from elute.lab.database import dumps, loads
from elute.lab.records import build


def pack_trace(trace: Trace) -> tuple[str, bytes]:
    """A JSON header, and the zlib of the little-endian signal followed by any counts."""
    header: dict[str, Any] = vars(trace) | {"points": len(trace.signal)}
    del header["signal"]
    raw = _by_byte(trace.signal.astype("<f8"))
    if trace.counts:
        header["counts"] = {k: v for k, v in vars(trace.counts).items() if k != "values"}
        raw += _by_byte(trace.counts.values.astype("<i4"))
    return dumps(header), zlib.compress(raw, 1)


def unpack_trace(header_json: str, samples: bytes) -> Trace:
    header = loads(header_json)
    raw = zlib.decompress(samples)
    signal_bytes = 8 * header.pop("points")
    if counts := header["counts"]:
        counts["limits"] = tuple(counts["limits"])
        header["counts"] = Counts(_from_bytes(raw[signal_bytes:], "<i4"), **counts)
    header["gaps"] = tuple(map(tuple, header["gaps"]))
    return Trace(_from_bytes(raw[:signal_bytes], "<f8"), **header)


def _by_byte(values: NDArray[Any]) -> bytes:
    """All first bytes, then all second bytes, and so on: a smooth signal then packs well."""
    return values.view(np.uint8).reshape(-1, values.itemsize).T.tobytes()


def _from_bytes(raw: bytes, dtype: str) -> NDArray[Any]:
    planes = np.frombuffer(raw, np.uint8).reshape(np.dtype(dtype).itemsize, -1)
    return planes.T.copy().view(dtype).ravel()


def pack_table(table: PeakTable) -> str:
    return dumps({key: value for key, value in vars(table).items() if key != "version"})


@lru_cache(maxsize=8)  # a job asks for the same few runs again and again
def unpack_table(body: str, version: int | None = None) -> PeakTable:
    return build(PeakTable, loads(body) | {"version": version})
