"""Getting a known signal into the unit, and its run back: through the DAC, or over USB."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from elute.core.errors import InputError
from elute.core.model import Counts, Run, Trace
from elute.device.client import RefusedError
from elute.device.job import make_job
from elute.device.session import Session
from elute.language import Text
from elute.method import Method, parse_method
from elute_hil.rig.player import REACH_V, VOLTS_PER_CODE, PlayerLink
from elute_hil.rig.settings import PlayerSettings, Unit

RATE_HZ = 20  # or the ADC's nearest; the limits are set for it
_FEWEST_DAC_STEPS = 10_000  # across the span
_PATIENCE_S = 60


class NoStartError(Exception):
    """The player closed the contact, and the unit stayed armed."""


class CutShortError(Exception):
    """The unit ended a run early, so there is too little of it to measure."""


@dataclass(frozen=True)
class RigErrors:
    """The most that the rig itself may be wrong by, at the unit's input."""

    gain_pct: float = 0.0
    linearity_v: float = 0.0
    zero_v: float = 0.0
    clock_pct: float = 0.0
    start_ms: float = 0.0  # two optocouplers, and a tick that comes late

    @classmethod
    def of(cls, player: PlayerSettings) -> "RigErrors":
        return cls(
            gain_pct=player.gain_error_pct + player.divider_error_pct * (player.divider > 1),
            linearity_v=player.linearity_lsb * VOLTS_PER_CODE / player.divider,
            zero_v=2e-6 + 20e-6 / player.divider,  # thermal voltages, and leakage into 1 kΩ
            clock_pct=player.clock_error_ppm / 1e4,
            start_ms=2.0,
        )


class RigBench:
    """A bare Pico, which integrates samples that it is sent."""

    errors = RigErrors()
    reach_v = float("inf")  # the largest signal that can be given
    player_id: str | None = None
    late_s = 0.0  # the player's worst tick

    def __init__(self, session: Session, unit: Unit) -> None:
        self.session = session
        self.device: dict[str, Any] = session.client.device.details()
        self.runs: dict[str, Run] = {}
        self.lengths_s: dict[str, float] = {}
        range_v = self.device["range_v"]
        if unit.span_v and unit.span_v > 1.001 * range_v:
            raise InputError(
                Text(
                    "[unit] span is {span_v:g} V, but the unit clips at {range_v:g} V. Lower the "
                    "span, or give the unit a wider range with `elute flash`.",
                    span_v=unit.span_v,
                    range_v=range_v,
                )
            )
        self.span_v = min(unit.span_v or range_v, 0.9 * range_v, self.reach_v)

    def record(
        self,
        name: str,
        signal: Trace,
        clip_v: float | None = None,
        drop_s: tuple[float, float] | None = None,
    ) -> Run:
        """`clip_v` is the method's clip level. The link is down between the times in `drop_s`."""
        method = parse_method(f'integration.clip_level = "{clip_v} V"') if clip_v else None
        run = self._record(name, signal, method, drop_s)
        if run.trace is None or run.trace.duration_s < 0.9 * signal.duration_s:
            raise CutShortError(*run.notes)
        self.runs[name], self.lengths_s[name] = run, signal.duration_s
        return run

    def _record(
        self, name: str, signal: Trace, method: Method | None, drop_s: tuple[float, float] | None
    ) -> Run:
        device = self.session.client.device
        volts = np.interp(
            np.arange(0, signal.duration_s, 1 / RATE_HZ), signal.times_s, signal.signal
        )
        limits = (device.lowest, device.highest)
        values = np.rint(volts / device.volts_per_count).clip(*limits).astype(np.int32)
        counts = Counts(values, device.volts_per_count, 0.0, 10**9 // RATE_HZ, limits)
        return self.session.feed(counts, method)


class PlayedBench(RigBench):
    """The whole rig. A signal that is zero throughout is given by switching the DAC off."""

    def __init__(
        self, session: Session, unit: Unit, link: PlayerLink, player: PlayerSettings
    ) -> None:
        self._link, self._divider = link, player.divider
        self.errors = RigErrors.of(player)
        self.reach_v = REACH_V / player.divider
        self.player_id = link.id
        super().__init__(session, unit)
        if self.span_v * player.divider < _FEWEST_DAC_STEPS * VOLTS_PER_CODE:
            raise InputError(
                Text(
                    "The DAC is too coarse for a span of {span_v:.3g} V. Fit a divider of about "
                    "{other_span_v:.0f} after it, and give that as [player] divider.",
                    span_v=self.span_v,
                    other_span_v=2 / self.span_v,
                )
            )

    def _record(
        self, name: str, signal: Trace, method: Method | None, drop_s: tuple[float, float] | None
    ) -> Run:
        session, client, length_s = self.session, self.session.client, signal.duration_s
        points = len(signal.signal) if signal.signal.any() else 0
        if points:
            self._link.load(signal.signal * self._divider)
        else:
            self._link.zero()
        sample = f"Rig test: {name}"
        session.arm(
            make_job(client.device, method, sample=sample, length_s=length_s, rate_hz=RATE_HZ)
        )
        if client.status.fault:  # else it would pass for a dead start line
            raise RefusedError(client.status.fault)
        self._link.play(points, signal.interval_s)
        self._await_start()
        if drop_s:
            self._drop_link(*drop_s)
        run = session.next_run(timeout_s=length_s + _PATIENCE_S)
        self.late_s = max(self.late_s, self._link.wait_until(length_s))
        self.device = dict(run.details["device"])  # with the rate that it really ran at
        session.collect()  # lets the unit forget the run
        return run

    def _await_start(self) -> None:
        client = self.session.client
        give_up_ms = client.refresh().uptime_ms + 2000
        while client.status.state == "armed":
            if client.refresh().uptime_ms > give_up_ms:
                raise NoStartError

    def _drop_link(self, from_s: float, until_s: float) -> None:
        client = self.session.client
        drop_at_ms = client.refresh().uptime_ms + 1000 * from_s
        while client.status.uptime_ms < drop_at_ms:
            self.session.poll()
        client.close()
        self._link.wait_until(until_s)
        client.reopen()
