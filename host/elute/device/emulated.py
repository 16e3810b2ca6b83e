"""The host's one door to `elute_hil`: an emulated board, and the signals that it is given."""

import secrets
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import Any

from elute.core.errors import InputError
from elute.core.model import Run, Trace
from elute.device.bodies import Device
from elute.device.job import CountScale
from elute.device.line import EmulatedLine
from elute.language import Text

REPLAY_SPAN_V = 1.8  # a replayed trace is scaled to this: nine tenths of the default range


@dataclass(frozen=True)
class Replay:
    """A signal for the emulated ADC's input, and the way back to its source's unit and time."""

    sample: str
    volts: Trace
    method_toml: str | None = None
    unit: str = "V"
    unit_per_volt: float = 1.0
    offset: float = 0.0
    start_s: float = 0.0
    source: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def scale(self, device: Device) -> CountScale:
        unit_per_count = self.unit_per_volt * device.volts_per_count
        return CountScale(
            unit=self.unit, unit_per_count=unit_per_count, offset=self.offset, start_s=self.start_s
        )

    def rate_hz(self, device: Device) -> float:
        """The ADC's slowest rate that keeps the detail of the source, or else its fastest."""
        needed_mhz = 950 / self.volts.interval_s  # within 5 %, as rates are nominal
        fast_enough = [rate for rate in device.rates_mhz if rate >= needed_mhz]
        return min(fast_enough, default=max(device.rates_mhz)) / 1e3


def presets() -> list[dict[str, Any]]:
    """The virtual chromatograph's samples, for a menu."""
    from elute_hil.virtual import PRESETS

    return [{"name": name, "about": it.about, "ladder": it.ladder} for name, it in PRESETS.items()]


def is_preset(name: str) -> bool:
    from elute_hil.virtual import is_preset

    return is_preset(name)


def companion_preset(name: str, kind: str) -> str:
    """The "ladder" or the "blank" on the same column as that preset."""
    from elute_hil.virtual import PRESETS

    sample, _, setup = name.strip().lower().partition("@")
    return f"{kind}@{setup or PRESETS[sample].setup}"


def preset_replay(name: str, seed: int = 0) -> Replay:
    from elute_hil.virtual import preset

    simulation = preset(name, seed=seed)
    source = {"preset": {"name": name, "seed": seed, "credit": simulation.credit}}
    return Replay(simulation.sample, simulation.trace, simulation.method_toml, source=source)


def rig() -> ModuleType:
    """The jobs of `elute hil`."""
    from elute_hil.rig import job

    return job


def replay_of(signal: str | Run | Trace) -> Replay:
    """A string is a preset's name."""
    if isinstance(signal, str):
        return preset_replay(signal)
    return run_replay(signal if isinstance(signal, Run) else Run("Replayed trace", "file", signal))


def run_replay(run: Run) -> Replay:
    trace = run.trace
    if trace is None:
        raise InputError(
            Text('"{sample}" is a table of peaks, and has no trace to replay.', sample=run.sample)
        )
    lowest, span = float(trace.signal.min()), float(trace.signal.max() - trace.signal.min())
    unit_per_volt = (span or 1.0) / REPLAY_SPAN_V
    volts = Trace((trace.signal - lowest) / unit_per_volt, trace.interval_s, unit="V")
    replay = Replay(run.sample, volts, run.method_toml, trace.unit, unit_per_volt, lowest)
    source = {"file": run.details["file"]} if "file" in run.details else {}
    return replace(replay, start_s=trace.start_s, source=source, notes=run.notes)


class EmulatedBoard:
    """The shipped firmware on an emulated Pico. `speed` is a multiple of real time."""

    def __init__(
        self,
        engine: str | None = None,
        speed: float | None = None,
        seed: int | None = 0,
        adc: str | None = None,
    ) -> None:
        from elute_hil.emulator import Emulator

        seed = secrets.randbelow(1 << 30) if seed is None else seed
        config = {"adc": adc.lower()} if adc else None
        self.emulator = Emulator(engine=engine, config=config, seed=seed, speed=speed)
        self.line = EmulatedLine(self.emulator)
        self.engine: str = self.emulator.engine

    def load(self, replay: Replay) -> None:
        """The input rests at the signal's first value until the injection."""
        self.emulator.signal = replay.volts

    def inject(self) -> None:
        self.emulator.close_contact()

    def work_switches(self) -> None:
        """Close START and press the button, with no injection."""
        signal, self.emulator.signal = self.emulator.signal, None
        self.emulator.close_contact()
        self.emulator.press_button()
        self.emulator.signal = signal

    def make_mistake(self, name: str | None) -> None:
        """Miswire the unit, in one of the ways that docs/selftest.md lists."""
        from elute_hil.emulator.faults import MISTAKES

        adc = self.emulator.config["adc"]
        possible = [each for each, adcs in MISTAKES.items() if adc in adcs]
        if name and name not in possible:
            raise InputError(
                Text(
                    'There is no wiring mistake "{name}". Choose one of {listed}.',
                    name=name,
                    listed=", ".join(possible),
                )
            )
        self.emulator.set_faults(mistake=name or None)

    def inject_every(self, seconds: float) -> None:
        def next_injection() -> None:
            self.inject()
            self.inject_every(seconds)

        self.emulator.after(seconds, next_injection)

    def serve(self, port: int) -> AbstractContextManager[str]:
        """Put the board on a TCP port of this computer, and give its pyserial address."""
        from elute_hil.emulator.serve import serve

        return serve(self.emulator, port=port)

    def close(self) -> None:
        self.emulator.close()
