"""rig.toml: which ports the two boards are on, and how good the rig itself is."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from elute.core.schema import AnyCase, Number, Schema, VoltageV, load_toml, validate
from elute.formats.tabular.intake import read_text
from elute.language import Text

EMULATOR = "emulator"  # in place of a port

Fault = Literal["wrong-gain", "noisy-input", "slow-clock", "dead-start"]


class Unit(Schema):
    port: str = Field(min_length=1)
    name: str | None = None  # what the lab calls it
    span_v: VoltageV | None = Field(default=None, alias="span", gt=0)  # the instrument's output


class PlayerSettings(Schema):
    """The DAC's errors default to its worst case. Lower them once it has been calibrated."""

    port: str = Field(min_length=1)
    divider: Number = Field(default=1.0, ge=1)  # between the DAC and the unit
    divider_error_pct: Number = Field(default=0.2, ge=0, le=2)
    gain_error_pct: Number = Field(default=0.35, ge=0, le=2)  # the reference's and the DAC's
    linearity_lsb: Number = Field(default=12, ge=0, le=100)
    clock_error_ppm: Number = Field(default=50, ge=0, le=1000)


class ReplaySettings(Schema):
    run: str = Field(min_length=1)  # a stored run's id, or a file
    channel: str | None = None
    time_unit: str | None = None


class Emulation(Schema):
    engine: Annotated[Literal["micropython", "cpython", "chip"], AnyCase] | None = None
    adc: Annotated[Literal["ads1220", "ads1256", "ads1115"], AnyCase] = "ads1220"
    range_v: VoltageV = Field(default=2.0, alias="range", gt=0)
    divider: Number = Field(default=1.0, ge=1)  # inside the unit
    fault: Annotated[Fault, AnyCase] | None = None
    seed: int = Field(default=0, ge=0)


class Rig(Schema):
    """With no [player], the unit is a bare Pico that is fed its samples over USB."""

    unit: Unit
    player: PlayerSettings | None = None
    replay: ReplaySettings | None = None
    emulator: Emulation = Emulation()

    @property
    def emulated(self) -> bool:
        return self.unit.port.lower() == EMULATOR

    @model_validator(mode="after")
    def _ports_agree(self) -> Self:
        if self.player and (self.player.port.lower() == EMULATOR) != self.emulated:
            raise ValueError(
                Text('either both ports are "{emulator}", or neither is', emulator=EMULATOR)
            )
        if self.player and self.player.port == self.unit.port and not self.emulated:
            raise ValueError(Text("the unit and the player are two boards, and need two ports"))
        if self.emulator.fault and not (self.emulated and self.player):
            raise ValueError(Text("a fault can be put only into the emulated rig, with its player"))
        return self


def read_rig(path: Path | None = None, fault: str | None = None) -> Rig:
    """With no file, the emulated rig. A file named for replay is looked for beside the rig's."""
    data: dict[str, Any] = {"unit": {"port": EMULATOR}, "player": {"port": EMULATOR}}
    if path:
        data = load_toml(read_text(path), path.name)
        replay = validate(data, Rig, path.name).replay
        if replay and (path.parent / replay.run).exists():
            data["replay"]["run"] = str(path.parent / replay.run)
    if fault:
        data["emulator"] = data.get("emulator", {}) | {"fault": fault}
    return validate(data, Rig, "--fault")  # all else has passed already
