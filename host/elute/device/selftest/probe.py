"""Asks a board to measure itself. protocol/README.md describes the steps."""

import secrets
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elute.device.bodies import Body, Count, Positive
from elute.device.client import B, Client, RefusedError
from elute.device.parts import unpack_samples

UNSETTLED = 2  # the first conversions after a change of input


class PanelReading(Body):
    start: bool  # closed
    button: bool
    starts: Count  # closures since the self-test began
    presses: Count
    vsys_mv: Count


class WireReading(Body):
    wrote: bytes
    read: bytes
    levels: dict[str, int | None]  # None: nothing drives that pin
    addresses: list[Count]
    address: Count
    pins: dict[str, Count]
    divider_milli: Positive
    floating: bool
    biased: bool


class _Packed(Body):
    data: bytes
    intervals: bytes
    rate_mhz: Positive
    full_scale_uv: Positive


@dataclass(frozen=True, eq=False)
class Conversions:
    codes: NDArray[np.int32]
    intervals_us: NDArray[np.int32]
    rate_hz: float  # nominal
    full_scale_v: float
    volts_per_count: float  # at the ADC's pins

    @property
    def volts(self) -> NDArray[np.float64]:
        return self.codes.astype(np.float64) * self.volts_per_count

    @property
    def measured_hz(self) -> float:
        """0 where too few came to tell."""
        span_us = float(self.intervals_us.sum())
        return 1e6 * len(self.intervals_us) / span_us if len(self.codes) > 3 and span_us else 0.0


class BoardProbe:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.readings: dict[str, Any] = {}  # all that was measured, for a fault report

    def panel(self) -> PanelReading:
        panel = self._ask("panel", PanelReading)
        self.readings["panel"] = panel.model_dump()
        return panel

    def wires(self) -> WireReading:
        wires = self._ask("wires", WireReading)
        registers = {"wrote": wires.wrote.hex(" "), "read": wires.read.hex(" ")}
        self.readings["wires"] = wires.model_dump() | registers
        return wires

    def convert(self, chosen: str, rate_hz: float, count: int) -> Conversions:
        packed = self._ask(
            "convert", _Packed, input=chosen, rate_mhz=round(1000 * rate_hz), count=count
        )
        codes, intervals = (unpack_samples({"data": it}) for it in (packed.data, packed.intervals))
        if codes is None or intervals is None or len(intervals) != max(len(codes) - 1, 0):
            raise RefusedError("malformed conversions")
        full_scale_v = packed.full_scale_uv / 1e6
        taken = Conversions(
            codes[UNSETTLED:],
            intervals[UNSETTLED:],
            packed.rate_mhz / 1e3,
            full_scale_v,
            full_scale_v / max(self.client.device.highest, 1),
        )
        self.readings.setdefault("conversions", []).append({"input": chosen} | vars(taken))
        return taken

    def end(self) -> None:
        self.client.request("selftest", step="end", serial=0)

    def _ask(self, step: str, kind: type[B], **body: Any) -> B:
        reply = self.client.request(
            "selftest", step=step, serial=secrets.randbelow(1 << 29), **body
        )
        return self.client.checked(kind, reply.get(step))
