"""A method's integration settings, in the integers that the integrator takes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from elute.core.errors import InputError
from elute.language import Text
from elute_fw.integrator import settings as fw

if TYPE_CHECKING:  # pydantic is slow to import, and most runs need no method
    from elute.method import Method
    from elute.method.integration import Event, Signal

_Window = tuple[str, float, float | None, float | None]  # an event's kind, start, end and factor

_KINDS = {
    "off": fw.OFF,
    "baseline": fw.BASELINE,
    "reset": fw.RESET,
    "negative": fw.NEGATIVE,
    "solvent": fw.SOLVENT,
    "hold": fw.HOLD,
    "valley": fw.VALLEY,
    "skim": fw.SKIM,
    "drop": fw.DROP,
    "attenuator": fw.ATTENUATOR,
}
_MOMENTS = ("baseline", "reset", "solvent")  # with no `until`; the others last to the run's end
_TO_THE_END = -1
_LARGEST = 2**62
_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_SPELLINGS = {"µ": "u", "μ": "u", "мк": "u", "м": "m", "п": "p", "в": "v", "а": "a", ".": ""}
_SPELLINGS |= {"volts": "v", "volt": "v", "milli": "m", "micro": "u"}


def settings_for(
    method: "Method | None",
    unit_per_count: float,
    offset: float = 0.0,
    unit: str = "V",
    start_s: float = 0.0,
) -> dict[str, Any]:
    """For a signal of offset + counts × unit_per_count, whose first sample lies at `start_s`."""
    if method is None:
        return {}
    chosen = method.integration

    def counts(value: float) -> int:
        return round(min(max(value / unit_per_count, -_LARGEST), _LARGEST))

    settings: dict[str, Any] = {}
    if chosen.width_s:
        settings["width_ms"] = round(chosen.width_s * 1000)
    if chosen.threshold:
        settings["threshold"] = round(chosen.threshold * 10)
    if chosen.min_height:
        settings["min_height"] = counts(_in_unit(chosen.min_height, unit, "min_height"))
    if chosen.min_area:
        settings["min_area"] = counts(_in_unit(chosen.min_area, unit, "min_area") * 1000)
    if chosen.clip_level:
        settings["clip_level"] = counts(_in_unit(chosen.clip_level, unit, "clip_level") - offset)
    if chosen.polarity == "inverted":
        settings["inverted"] = 1
    if events := _events(chosen.events, start_s):
        settings["events"] = events
    return settings


def version_needed(settings: dict[str, Any]) -> int:
    """The oldest integrator that knows all of these settings. It would ignore the others."""
    attenuated = any(event[0] == fw.ATTENUATOR for event in settings.get("events", ()))
    return 2 if attenuated or "inverted" in settings else 1


def factor_at(method: "Method | None", time_s: float) -> float:
    """A table's heights and areas there, over those drawn in the trace.

    It is 8 while an attenuator divides by 8, and below zero if the polarity is inverted.
    """
    if method is None:
        return 1.0
    factor = 1.0
    for _, at_s, until_s, given in _windows(method.integration.events):
        if given and at_s <= time_s and (until_s is None or time_s < until_s):
            factor = given
    return -factor if method.integration.polarity == "inverted" else factor


def event_windows(method: "Method | None") -> list[_Window]:
    return _windows(method.integration.events) if method else []


def least_peak(method: "Method | None", unit: str) -> tuple[float, float]:
    """The height and the area below which the method leaves a peak out."""
    chosen = method.integration if method else None
    height, area = (chosen.min_height, chosen.min_area) if chosen else (None, None)
    return (
        _in_unit(height, unit, "min_height") if height else 0.0,
        _in_unit(area, unit, "min_area") if area else 0.0,
    )


def level_in(unit: str, typed: str) -> float:
    """A typed level, such as "1.2 mV", in the signal's unit."""
    from elute.method.integration import parse_signal

    signal = parse_signal(typed)
    if signal.unit and _prefixed(signal.unit)[1] != _prefixed(unit)[1]:
        raise InputError(
            Text('"{typed}" is not in the signal\'s unit. A bare number is.', typed=typed)
        )
    return _in_unit(signal, unit, "")


def _events(events: Sequence["Event"], start_s: float) -> list[list[int]]:
    rows = []
    for kind, at_s, until_s, factor in _windows(events):
        if until_s is not None and until_s < start_s:
            continue
        first, last = (max(round(1000 * (t - start_s)), 0) for t in (at_s, until_s or at_s))
        rows.append([_KINDS[kind], first, _TO_THE_END if until_s is None else last])
        if factor:
            rows[-1].append(round(factor * fw.UNITY))
    return rows


def _windows(events: Sequence["Event"]) -> list[_Window]:
    """`on` ends an `off`; `skim` and `drop` end each other."""
    enders = {"off": "on", "skim": "drop", "drop": "skim", "attenuator": "attenuator"}
    windows: list[_Window] = []
    ordered = sorted(events, key=lambda event: event.at_s)
    switches = [event for event in ordered if event.event in ("on", "off")]
    if switches and switches[0].event == "on":  # integration that is switched on was off before
        windows.append(("off", 0.0, switches[0].at_s, None))
    for index, event in enumerate(ordered):
        later = (e.at_s for e in ordered[index + 1 :] if e.event == enders.get(event.event))
        until_s = event.until_s or (event.at_s if event.event in _MOMENTS else next(later, None))
        if event.event != "on":
            windows.append((event.event, event.at_s, until_s, event.factor))
    return windows


def _in_unit(signal: "Signal", unit: str, key: str) -> float:
    if not signal.unit:
        return signal.value
    (typed_size, typed_base), (size, base) = _prefixed(signal.unit), _prefixed(unit)
    if typed_base != base:
        own = Text("is in {unit}", unit=unit) if unit else Text("has no unit")
        raise InputError(
            Text(
                "The method gives {key} in {unit}, but the signal {own}.\n"
                "Write a bare number to mean the signal's own unit.",
                key=key,
                unit=signal.unit,
                own=own,
            )
        )
    return signal.value * typed_size / size


def _prefixed(unit: str) -> tuple[float, str]:
    """(0.001, "v") for "mV". A unit that is not known stands for itself."""
    plain = unit.strip().lower()
    for spelling, letter in _SPELLINGS.items():
        plain = plain.replace(spelling, letter)
    for base in ("v", "au", "a"):
        if plain.endswith(base) and plain.removesuffix(base) in _PREFIXES:
            return _PREFIXES[plain.removesuffix(base)], base
    return 1.0, plain
