"""What the suite measures, and how a measurement is judged."""

import math
from dataclasses import dataclass

from elute.core.model import Verdict
from elute.language import Text, joined
from elute.language.numbers import unit_name
from elute.language.text import with_decimal_mark

_GAIN_ADVICE = Text("Check the divider's resistors and its ratio in the unit's configuration.")
_CLOCK_ADVICE = Text("One of the two Picos keeps bad time; swap them to find which.")
_SEE_ABOVE = ""  # an earlier check names the cause

# key: name, unit of the value, advice on failure
KINDS: dict[str, tuple[Text, str, str]] = {
    "start-line": (
        Text("Start line: closures missed"),
        "",
        Text("The start line is dead: check the optocoupler, its supply and its wiring."),
    ),
    "offset": (
        Text("Offset"),
        "µV",
        Text("Check the ground wire and the input's joints."),
    ),
    "noise": (
        Text("Noise, rms"),
        "µV",
        Text("The input is noisy: check the shield, the filter and the USB supply."),
    ),
    "drift": (
        Text("Drift"),
        "µV/min",
        Text("Let the unit warm up, out of draughts."),
    ),
    "adc-clock": (
        Text("ADC's rate against nominal"),
        "%",
        Text("The ADC's clock is outside its tolerance."),
    ),
    "gain": (Text("Gain error"), "%", _GAIN_ADVICE),
    "linearity": (
        Text("Linearity, of the span"),
        "%",
        Text("Look for a diode or an amplifier that limits the input."),
    ),
    "timebase": (Text("Timebase: clock error"), "%", _CLOCK_ADVICE),
    "start-latency": (
        Text("Start latency"),
        "ms",
        Text("Look for too large a capacitor on the start line or the input."),
    ),
    "peak-count": (
        Text("Ten injections: peaks missed or false"),
        "",
        _SEE_ABOVE,
    ),
    "retention-accuracy": (
        Text("Retention: worst error"),
        "ms",
        _SEE_ABOVE,
    ),
    "retention-repeatability": (
        Text("Retention: standard deviation"),
        "ms",
        _SEE_ABOVE,
    ),
    "area-accuracy": (Text("Area: worst error"), "%", _SEE_ABOVE),
    "area-repeatability": (
        Text("Area: relative standard deviation"),
        "%",
        _SEE_ABOVE,
    ),
    "fused-pair": (
        Text("Fused pair: worst area error"),
        "%",
        _SEE_ABOVE,
    ),
    "overload": (
        Text("Overload: peaks split or wrongly flagged"),
        "",
        _SEE_ABOVE,
    ),
    "overload-recovery": (
        Text("Overload: next peak's area error"),
        "%",
        _SEE_ABOVE,
    ),
    "replay-peaks": (
        Text("Replayed run: main peaks missed"),
        "",
        _SEE_ABOVE,
    ),
    "replay-area": (
        Text("Replayed run: worst area error"),
        "%",
        _SEE_ABOVE,
    ),
    "link-samples": (
        Text("Dropped link: samples lost"),
        "",
        _SEE_ABOVE,
    ),
    "link-area": (
        Text("Dropped link: worst area error"),
        "%",
        _SEE_ABOVE,
    ),
    "whole-runs": (
        Text("Runs with a gap, a flag or samples lost"),
        "",
        Text("Check the ADC's wiring, DRDY above all, and the USB cable."),
    ),
    "same-as-host": (
        Text("Tables that differ from the host's"),
        "",
        Text("Bring the firmware to this version with elute flash."),
    ),
}


@dataclass(frozen=True)
class RigCheck:
    """The limit is on the value's size, and is the sum of the two allowances."""

    key: str
    name: str
    unit: str
    value: float | None = None  # None where it was not, or could not be, measured
    limit: float | None = None
    unit_allowance: float | None = None
    rig_allowance: float | None = None
    verdict: Verdict | None = None  # None where it does not apply to the set-up

    def show(self, value: float | None) -> Text:
        if value is None:
            return joined(["–"])
        digits = f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 5) + 0:.3g}"
        return joined([with_decimal_mark(digits), unit_name(self.unit)], " ")

    @property
    def reason(self) -> Text:
        advice = KINDS[self.key][2]
        if self.value is None:
            found = Text("a peak was not found")
        else:
            value, limit = self.show(self.value), self.show(self.limit)
            found = Text("{value}, over the limit of {limit}", value=value, limit=limit)
        return joined([Text("{name} – {found}.", name=self.name, found=found), advice], " ")


def judge(key: str, value: float, unit_allowance: float = 0, rig_allowance: float = 0) -> RigCheck:
    """A value that could not be measured is NaN, and fails."""
    name, unit, _ = KINDS[key]
    limit = unit_allowance + rig_allowance
    verdict: Verdict = "pass" if abs(value) <= limit else "fail"
    measured = float(value) if math.isfinite(value) else None
    return RigCheck(key, name, unit, measured, limit, unit_allowance, rig_allowance, verdict)


def unmeasured(key: str, verdict: Verdict | None) -> RigCheck:
    return RigCheck(key, *KINDS[key][:2], verdict=verdict)
