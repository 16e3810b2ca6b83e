"""The self-test's steps, in an order where each rests only on those before it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from elute.device.client import Client, RefusedError
from elute.device.faults import explain_fault
from elute.device.selftest import analog, digital
from elute.device.selftest.check import TITLES, UnitCheck, judged, not_tried
from elute.device.selftest.probe import (
    UNSETTLED,
    BoardProbe,
    Conversions,
    PanelReading,
    WireReading,
)
from elute.language import Text, joined
from elute_wire.messages import MAX_BLOCK_SAMPLES

NOISE_S = 3.0
LEVEL_HZ, LEVEL_COUNT = 100, 8  # for a steady voltage
CHARGING_COUNT = 50  # at LEVEL_HZ: 10 µA takes 0.2 s to charge C1 by 2 V
HUM_HZ = 400  # each ADC has a rate near this, fast enough to follow the mains
WATCH_EVERY_S = 0.1

_SWITCHES = ("start", "button")
_LACKING = {
    "ads1256": ("adc-supply",),
    "ads1115": ("adc-supply", "adc-short", "adc-noise", "input-connected"),
}
_NOT_ON_THIS_ADC = Text("this ADC cannot measure it")
_NOT_REACHED = Text("waits for the fault above")

Watcher = Callable[[PanelReading], None]


@dataclass(frozen=True)
class SelfTest:
    port: str
    device: dict[str, Any]
    checks: tuple[UnitCheck, ...]
    verdict: str
    simulated: bool
    readings: dict[str, Any]


def run_selftest(client: Client, watch_s: float = 0, watcher: Watcher | None = None) -> SelfTest:
    """For `watch_s` at the most, it waits for someone to close START and press the button."""
    probe = BoardProbe(client)
    probe.readings["status"] = client.refresh().model_dump()
    try:
        checks = _check_all(probe, watch_s, watcher)
    except RefusedError as refusal:
        if refusal.reason != "unknown-command":
            raise
        old = Text("has no self-test")
        upgrade = Text("Upgrade the board with `elute flash`.")
        checks = [UnitCheck("firmware", TITLES["firmware"], "incomplete", old, upgrade)]
    verdicts = {check.verdict for check in checks}
    verdict = next(word for word in ("fail", "incomplete", "pass") if word in verdicts)
    simulated = client.device.engine is not None
    details = client.device.details()
    return SelfTest(client.line.name, details, tuple(checks), verdict, simulated, probe.readings)


def _check_all(probe: BoardProbe, watch_s: float, watcher: Watcher | None) -> list[UnitCheck]:
    client = probe.client
    complaint = client.complaint and joined([explain_fault("bad-config"), client.complaint], " ")
    checks = [judged("firmware", client.device.firmware, complaint), digital.supply(probe.panel())]
    wires = probe.wires()
    tried = {check.name: check for check in (*checks, *_check_adc(probe, wires))}
    panel = _watch(probe, watch_s, watcher)
    probe.end()
    lacking = _LACKING.get(client.device.adc, ())
    return [
        tried.get(name) or not_tried(name, _NOT_ON_THIS_ADC if name in lacking else _NOT_REACHED)
        for name in TITLES
        if name not in _SWITCHES
    ] + [digital.start(wires, panel, watch_s > 0), digital.button(wires, panel, watch_s > 0)]


def _check_adc(probe: BoardProbe, wires: WireReading) -> Iterator[UnitCheck]:
    device = probe.client.device
    rate_hz = device.rate_mhz / 1e3
    count = min(round(NOISE_S * rate_hz) + UNSETTLED, MAX_BLOCK_SAMPLES)
    signal = probe.convert("signal", rate_hz, count)
    other = probe.convert("signal", HUM_HZ if rate_hz < LEVEL_HZ else LEVEL_HZ / 4, LEVEL_COUNT)
    yield (registers := digital.registers(device.adc, wires, (signal, other)))
    if registers.remedy:
        return
    yield (drdy := digital.data_ready(device.adc, wires, signal))
    if drdy.remedy:
        return
    yield digital.jitter(wires, signal)
    try:
        yield from _check_analog(probe, wires, signal, count)
    except _SilenceError:
        yield judged(
            "drdy",
            Text("the pulses came, and then stopped"),
            Text("Look for a loose joint on any of the ADC's wires."),
        )


class _SilenceError(Exception):
    """An ADC that had been converting has stopped."""


def _check_analog(
    probe: BoardProbe, wires: WireReading, signal: Conversions, count: int
) -> Iterator[UnitCheck]:
    def convert(chosen: str, rate_hz: float, wanted: int) -> Conversions:
        if not (taken := probe.convert(chosen, rate_hz, wanted)).measured_hz:
            raise _SilenceError
        return taken

    device = probe.client.device
    lacking = _LACKING.get(device.adc, ())
    if "adc-supply" not in lacking:
        yield analog.adc_supply(convert("supply", LEVEL_HZ, LEVEL_COUNT))
    if "adc-short" not in lacking:
        short = convert("short", signal.rate_hz, count)
        yield (converting := analog.internal_short(short))
        if converting.remedy:
            return
        yield analog.adc_noise(device.adc, short)
    yield analog.input_reference(wires, convert("low-side", LEVEL_HZ, LEVEL_COUNT))
    yield from analog.input_signal(device, signal)
    yield analog.hum(device, convert("signal", HUM_HZ, MAX_BLOCK_SAMPLES))
    if "input-connected" not in lacking:  # last, since it leaves an open input charged
        yield analog.input_connected(signal, convert("test-current", LEVEL_HZ, CHARGING_COUNT))


def _watch(probe: BoardProbe, seconds: float, watcher: Watcher | None) -> PanelReading:
    line = probe.client.line
    end_s = line.now_s() + seconds
    while True:
        panel = probe.panel()
        if watcher and seconds:
            watcher(panel)
        worked = panel.starts and panel.presses and not (panel.start or panel.button)
        if worked or line.now_s() >= end_s:
            return panel
        line.pause(WATCH_EVERY_S)
