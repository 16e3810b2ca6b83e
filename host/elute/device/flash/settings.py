"""The unit's config as a person writes it: a TOML file, options, or both."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from elute.core.errors import InputError
from elute.core.schema import AnyCase, Number, RateHz, Schema, VoltageV, parse_toml, validate
from elute.formats.tabular.intake import read_text
from elute.language import Text
from elute_fw import config


class BoardSettings(Schema):
    """What is left out stays as the board has it. `elute_fw.config` says what each means."""

    adc: Annotated[str, AnyCase] | None = None
    range_v: VoltageV | None = Field(default=None, alias="range")
    divider: Number | None = None
    rate_hz: RateHz | None = Field(default=None, alias="rate")
    mains_hz: int | None = Field(default=None, alias="mains")
    floating: bool | None = None
    i2c_address: int | None = None
    pins: dict[str, int] = Field(default_factory=dict)


def read_settings(
    file: Path | None, options: Mapping[str, Any], pins: Sequence[str] = ()
) -> dict[str, Any]:
    """The changes asked for, with the keys of the board's file. Options override the file."""
    typed = {key: value for key, value in options.items() if value is not None}
    typed["pins"] = dict(map(_pin, pins))
    changes = _given(validate(typed, BoardSettings, "The options"))
    if file is None:
        return changes
    return merged(_given(parse_toml(read_text(file), BoardSettings, file.name)), changes)


def merged(earlier: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    pins = {**earlier.get("pins", {}), **changes.get("pins", {})}
    return {**earlier, **changes} | ({"pins": pins} if pins else {})


def checked(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The whole config, with the defaults, as the board will see it."""
    try:
        return config.check(dict(settings))
    except ValueError as error:
        raise InputError(Text("That config cannot work: {error}.", error=error)) from None


def describe(whole: dict[str, Any]) -> list[str]:
    full_scale_v = config.FULL_SCALES_V[whole["adc"]][config.gain_code(whole)] * whole["divider"]
    pins = ", ".join(f"{name} GP{pin}" for name, pin in config.used_pins(whole).items())
    return [
        f"ADC: {whole['adc'].upper()} at about {whole['rate_hz']:g} samples/s",
        f"Range: {whole['range_v']:g} V through a divider of {whole['divider']:g}; "
        f"full scale is {full_scale_v:.4g} V",
        f"Pins: {pins}",
    ]


def circuit_notes(whole: dict[str, Any]) -> tuple[Text, ...]:
    if config.is_buffered(whole):
        return (
            Text(
                "The ADS1256 needs its own input circuit: SIG− on the bias and not on ground, and "
                "a "
                "USB isolator. `elute selftest` checks it."
            ),
        )
    if whole["adc"] == "ads1256":
        return (
            Text(
                "Above 2.048 V the ADS1256 runs without its buffer, and loads the instrument. Use "
                "a "
                "divider that brings the signal below that."
            ),
        )
    return ()


def _given(settings: BoardSettings) -> dict[str, Any]:
    return settings.model_dump(exclude_defaults=True)


def _pin(text: str) -> tuple[str, int]:
    name, _, number = text.lower().partition("=")
    try:
        return name.strip(), int(number.strip().removeprefix("gp"))
    except ValueError:
        raise InputError(
            Text("--pin takes a name and a GP number, as start=14, not '{text}'.", text=text)
        ) from None
