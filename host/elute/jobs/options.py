"""What a user may say about indices and names, beside a method."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, get_args

from elute.core.errors import InputError
from elute.core.model import Phase, Run
from elute.jobs.paths import typed_file
from elute.language import Text

if TYPE_CHECKING:
    from elute.method import Method

MAX_CARBON = 100


@dataclass(frozen=True)
class Options:
    """The options of `elute analyze`. What is left out comes from the method."""

    ladder: str | Path | Run | None = None  # a stored run's id, a run's file, or a table
    first_carbon: int | None = None  # of the first alkane that is clear of the solvent
    carbon_step: int | None = None  # 2 for an even-only ladder
    alkane: str | None = None  # "C19=10.3 min": one known alkane, in place of `first_carbon`
    phase: str | None = None
    hold_up: str | None = None  # a time, or "methane" or "air"
    exclude: tuple[str, ...] = ()  # names or times of peaks to leave out of the total
    time_unit: str | None = None  # for a file that does not say
    chart_speed: str | None = None  # for a table measured on paper: "10 mm/min"

    def __post_init__(self) -> None:
        if self.first_carbon is not None and not 1 <= self.first_carbon <= MAX_CARBON:
            raise InputError(
                Text("The first carbon must be from 1 to {max_carbon}.", max_carbon=MAX_CARBON)
            )
        if self.carbon_step not in (None, 1, 2):
            raise InputError(Text("The carbon step is 1, or 2 for an even-only ladder."))

    @property
    def reading(self) -> dict[str, Any]:
        """The options of `open_run`."""
        return {"time_unit": self.time_unit, "chart_speed": self.chart_speed}

    def with_ladder_of(self, method: "Method | None", folder: Path) -> "Options":
        """`folder` is the one that the method's own paths start from."""
        named = method.analysis.ladder if method else None
        if self.ladder is not None or not named:
            return self
        return replace(self, ladder=typed_file(named, folder) or named)


DEFAULTS = Options()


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
