"""Jobs: a method as the board takes it, with a memo that comes back with each of its runs."""

import json
import secrets
import zlib
from datetime import datetime
from typing import Any

import cbor2
from pydantic import BaseModel, ConfigDict, Field

from elute.core.errors import DeviceError, InputError
from elute.core.model import Counts
from elute.device.bodies import MAX_SAMPLES, Device
from elute.integration.settings import settings_for, version_needed
from elute.language import Text
from elute.method import Method
from elute.method.acquisition import MAX_LENGTH_S
from elute_wire.messages import MAX_JOB_BYTES

MAX_MEMO_BYTES = 4_000_000  # unpacked
MAX_SAMPLE_NAME = 200


class CountScale(BaseModel):
    """From the board's counts and time to those of a trace that is replayed or fed to it."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    unit: str
    unit_per_count: float
    offset: float = 0.0
    start_s: float = 0.0


class Memo(BaseModel):
    """The board keeps this unread, so that any computer can make sense of the run."""

    sample: str = ""
    method_toml: str | None = None
    scale: CountScale | None = None  # None: volts
    source: dict[str, Any] = {}  # the run's details that the board cannot know
    made_at: str = ""
    nonce: str = Field(default_factory=lambda: secrets.token_hex(8))  # makes each job distinct

    def pack(self) -> bytes:
        return zlib.compress(
            json.dumps(self.model_dump(), ensure_ascii=False).encode("utf-8", "replace"), 9
        )

    @classmethod
    def unpack(cls, packed: bytes) -> "Memo | None":
        try:
            return cls.model_validate_json(zlib.decompressobj().decompress(packed, MAX_MEMO_BYTES))
        except (zlib.error, ValueError):
            return None


def volts(device: Device) -> CountScale:
    return CountScale(unit="V", unit_per_count=device.volts_per_count)


def make_job(
    device: Device,
    method: Method | None = None,
    *,
    sample: str | None = None,
    length_s: float | None = None,
    rate_hz: float | None = None,
    count: int = 1,
    limits: dict[str, Any] | None = None,
    scale: CountScale | None = None,
    source: dict[str, Any] | None = None,
    fed: Counts | None = None,
) -> bytes:
    """A length or rate given here overrides the method's. A count of 0 is an endless series."""
    if method:
        length_s = method.acquisition.length_s if length_s is None else length_s
        rate_hz = rate_hz or method.acquisition.rate_hz
    if fed:
        length_s = rate_hz = None
    _check(device, sample or "", length_s, rate_hz, count)
    memo = Memo(
        sample=(sample or "").strip(),
        method_toml=method.toml if method else None,
        scale=scale,
        source=source or {},
        made_at=f"{datetime.now():%Y-%m-%d %H:%M}",
    )
    scale = scale or volts(device)
    settings = settings_for(method, scale.unit_per_count, scale.offset, scale.unit, scale.start_s)
    if device.integrator < version_needed(settings):
        raise DeviceError(
            Text(
                "The board's integrator is too old for this method's polarity or attenuator. "
                "Upgrade the board: `elute flash`."
            )
        )
    job: dict[str, Any] = {
        "count": count,
        "rate_mhz": round((rate_hz or 0) * 1000),
        "length_ms": round((length_s or 0) * 1000),
        "settings": settings,
        "made_for": [device.fv_per_count, device.integrator],
        "memo": memo.pack(),
    }
    if limits:
        job["limits"] = limits
    if fed:
        lowest, highest = fed.limits
        job["fed"] = {"period_ns": fed.period_ns, "lowest": lowest, "highest": highest}
    data = cbor2.dumps(job)
    if len(data) > MAX_JOB_BYTES:
        raise InputError(
            Text(
                "The method takes {count:,} bytes packed, and the board holds {max_job_bytes:,}. "
                "Shorten it.",
                count=len(data),
                max_job_bytes=MAX_JOB_BYTES,
            )
        )
    return data


def _check(
    device: Device, sample: str, length_s: float | None, rate_hz: float | None, count: int
) -> None:
    if len(sample) > MAX_SAMPLE_NAME:
        raise InputError(
            Text(
                "A sample's name may have {max_sample_name} characters at most.",
                max_sample_name=MAX_SAMPLE_NAME,
            )
        )
    if not 0 <= count <= 100_000:
        raise InputError(Text("A series has 1 to 100,000 runs, or 0 for no end."))
    fastest_hz = min(rate_hz or device.rate_mhz / 1e3, max(device.rates_mhz, default=1) / 1e3)
    longest_s = min(MAX_LENGTH_S, MAX_SAMPLES / fastest_hz)
    if length_s is not None and not 1 <= length_s <= longest_s:
        raise InputError(
            Text(
                "At {fastest_hz:g} samples/s a run lasts from 1 s to {longest_s:.0f} min.",
                fastest_hz=fastest_hz,
                longest_s=longest_s / 60,
            )
        )
