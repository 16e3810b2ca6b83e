"""What a method says that bears on retention and on names."""

from dataclasses import dataclass
from typing import cast, get_args

from elute.core.errors import InputError
from elute.core.model import Phase
from elute.language import Text


@dataclass(frozen=True)
class ListedComponent:
    name: str
    rt_s: float | None = None
    window_s: float | None = None
    role: str = "analyte"
    reference: bool = False


@dataclass(frozen=True)
class OvenRamp:
    start_s: float
    end_s: float
    degc_per_s: float


@dataclass(frozen=True)
class Conditions:
    phase: Phase | None = None
    isothermal: bool = False
    first_ramp: OvenRamp | None = None
    hold_up_s: float | None = None
    length_s: float | None = None  # of the run
    first_carbon: int | None = None
    carbon_step: int | None = None
    components: tuple[ListedComponent, ...] = ()
    neat: bool | None = None  # the oil is injected with no solvent; None where it is not said
    # What retention depends on, so that a ladder and its sample must agree in it.
    settings: tuple[tuple[Text, object], ...] = ()  # a label and a value, in a fixed order

    @property
    def states_oven(self) -> bool:
        return self.isothermal or self.first_ramp is not None


NO_METHOD = Conditions()


def parse_phase(typed: str | None) -> Phase | None:
    if not typed:
        return None
    if (phase := typed.strip().lower()) not in get_args(Phase):
        raise InputError(
            Text(
                '"{typed}" is not a phase of the library. Choose dimethylsilicone (DB-1, SE-30), '
                "5phenyl (DB-5, HP-5) or peg (Carbowax 20M).",
                typed=typed,
            )
        )
    return cast(Phase, phase)
