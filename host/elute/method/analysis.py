"""What a method says about naming peaks and judging the oil."""

from typing import Annotated, Literal

from pydantic import Field

from elute.chemistry.statistics.decision import Criterion, Rule
from elute.core.schema import AnyCase, Number, Schema, TimeS


class Component(Schema):
    """A compound with a known retention time, or a known role, on this instrument."""

    name: str = Field(min_length=1)
    rt_s: TimeS | None = Field(default=None, alias="rt", gt=0)
    window_s: TimeS | None = Field(default=None, alias="window", gt=0)  # either side of `rt`
    role: Annotated[Literal["analyte", "solvent", "internal-standard", "hold-up"], AnyCase] = (
        "analyte"
    )
    reference: bool = False  # its drift corrects the others' times
    curve: str | None = None  # a saved calibration curve, which gives its amount


class AnalysisDefaults(Schema):
    """Defaults for the options of `elute analyze`."""

    ladder: str | None = None
    first_carbon: int | None = Field(default=None, ge=1, le=100)
    carbon_step: int | None = Field(default=None, ge=1, le=2)  # 2 for an even-only ladder
    hold_up_s: TimeS | None = Field(default=None, alias="hold_up", gt=0)
    profile: str | None = None
    reference: str | None = None  # a good batch with its peaks named, to match later ones to
    good_run: str | None = None  # the older word for `reference`
    neat: bool | None = None  # the oil is injected with no solvent

    @property
    def reference_run(self) -> str | None:
        return self.reference or self.good_run

    decision_rule: Annotated[Rule, AnyCase] = "simple"
    # The lab's own scatter between injections: the 95 % half-width, in per cent of a result.
    repeatability_pct: Number | None = Field(default=None, gt=0, le=100)

    @property
    def criterion(self) -> Criterion:
        return Criterion(self.decision_rule, self.repeatability_pct)
