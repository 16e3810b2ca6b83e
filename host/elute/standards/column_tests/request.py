"""What is asked of a column test, and the setup that its parts share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from elute.chemistry.identification.library import Library
from elute.core.model import Peak, Phase, Standard
from elute.core.schema import AnyCase, LengthMm, Schema, TimeS
from elute.language import Text
from elute.language.numbers import unit_name
from elute.standards.clauses import STANDARDS, Rules
from elute.standards.determination import warn
from elute.standards.fields import Purity
from elute.standards.findings import Findings
from elute.standards.injection import Injection, OvenProgramme

TITLE = Text("Column test")
MAIN_PEAK_SHARE = 0.1  # of the largest peak's area: what counts as a main peak, not an impurity


class ColumnTestRequest(Schema):
    # The runs; any one is enough
    inertness: str | None = None
    plates: str | None = None
    mixture: str | None = None
    ladder: str | None = None

    standard: Annotated[Standard, AnyCase] | None = None
    method: str | None = None
    column_name: str | None = None
    phase: Annotated[Phase, AnyCase] | None = None
    length_mm: LengthMm | None = Field(default=None, alias="length", gt=0)
    diameter_mm: LengthMm | None = Field(default=None, alias="diameter", gt=0)

    peak: str | None = None  # for the plates: a name or a time
    pair: tuple[str, ...] = ()
    retention_s: dict[str, TimeS] = Field(default={}, alias="retention")
    hold_up_s: TimeS | None = Field(default=None, alias="hold_up", gt=0)
    first_carbon: int | None = Field(default=None, ge=1)
    chart_speed: str | None = None
    channel: str | None = None
    time_unit: str | None = None
    compare: int | None = Field(default=None, ge=1)  # the result of an earlier column test

    purity: Purity | None = None  # of the linalyl acetate
    linalool_purity: Purity | None = None
    methane_purity: Purity | None = None
    alkane_purity: Purity | None = None
    mixture_purity: Purity | None = None


@dataclass
class ColumnSetup:
    request: ColumnTestRequest
    standard: Standard
    phase: Phase | None
    length_mm: float | None
    library: Library  # the built-in one: its indices are the usual ones
    found: Findings = field(default_factory=Findings)

    @property
    def rules(self) -> Rules:
        return STANDARDS[self.standard]

    @property
    def gost(self) -> bool:
        return self.standard == "gost-14618.5"

    def warn_if_narrow_on_paper(
        self, injection: Injection, name: str, width_s: float, least_mm: float
    ) -> None:
        """A ruler cannot measure a narrow peak well. ISO 8.2; GOST 2.6 then asks for a lens."""
        if speed := injection.run.chart_speed_mm_per_s:
            clause = "2.6" if self.gost else "8.2"
            warn(clause, name, width_s * speed, self.found, least=least_mm, unit=unit_name("mm"))


def oven_of(injection: Injection) -> OvenProgramme | None:
    """The run's own programme comes first: the tests of one column use different ones."""
    method = injection.recorded or injection.method
    return method.oven if method else None


def size_of(peak: Peak) -> float:
    """A table from a ruler may have heights and no areas."""
    return peak.area or peak.height or 0.0


def main_peaks(peaks: Sequence[Peak]) -> list[Peak]:
    largest = max(map(size_of, peaks), default=0.0)
    return [peak for peak in peaks if size_of(peak) >= MAIN_PEAK_SHARE * largest]


def sample_peaks(injection: Injection) -> list[Peak]:
    """All but the solvent, the hold-up marker and negative peaks."""
    return [peak for peak in injection.peaks if peak.in_total]
