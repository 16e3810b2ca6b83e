"""The result of analysing one run, as it is shown and stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from elute.chemistry.ages import Dated
from elute.chemistry.amounts import AmountFound
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.mass_balance import MassBalance
from elute.chemistry.screening.foreign import ForeignPeak
from elute.chemistry.screening.verdict import ComponentResult, RatioResult
from elute.chemistry.statistics.decision import SIMPLE, Criterion
from elute.core.model import Phase, Verdict


@dataclass(frozen=True)
class FoundAlkane:
    carbon: int | None  # None until a first carbon is known
    rt_s: float


@dataclass(frozen=True)
class LadderCheck:
    """A ladder's assignment, to show to the user."""

    source: str
    run_id: str | None
    alkanes: tuple[FoundAlkane, ...]
    missing: tuple[int, ...]
    notes: tuple[str, ...]
    numbered: bool


@dataclass(frozen=True)
class RunUsed:
    id: str | None
    file: str | None
    sha256: str | None
    channel: str | None
    time_unit: str | None
    chart_speed: str | None
    sample: str
    table_version: int | None
    simulated: bool
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Indices:
    formula: Literal["linear", "isothermal"]
    hold_up_s: float | None
    offset: float | None  # of this column's indices from the library's
    ladder: LadderCheck


@dataclass(frozen=True)
class ProfileUsed:
    name: str
    title: str
    oil: str
    standard: str
    edition: str
    source: str
    second_hand: bool
    note: str


@dataclass(frozen=True)
class ReferenceUsed:
    source: str
    run_id: str | None
    matched: bool
    likeness: float  # the share of its pattern that the batch has


@dataclass(frozen=True)
class EditMade:
    what: str  # the peak, with its old and its new values
    who: str
    at: str
    reason: str


@dataclass(frozen=True)
class HandEdits:
    edits: tuple[EditMade, ...]
    verdict_before: Verdict | None  # None where nothing is judged, or the first table is lost
    reasons_before: tuple[str, ...] = ()


@dataclass(frozen=True)
class Analysis:
    sample: str
    unit: str
    simulated: bool
    run: RunUsed
    request: Mapping[str, Any]  # the profile, the method and the options, as they were given
    peaks: tuple[NamedPeak, ...]
    phase: Phase | None
    indices: Indices | None
    notes: tuple[str, ...]
    method_toml: str | None
    verdict: Verdict | None = None
    reasons: tuple[str, ...] = ()
    profile: ProfileUsed | None = None
    components: tuple[ComponentResult, ...] = ()
    ratios: tuple[RatioResult, ...] = ()
    result_id: int | None = None
    foreign: tuple[ForeignPeak, ...] = ()
    reference: ReferenceUsed | None = None
    recovery_pct: float | None = None  # None, as is the balance, where nothing was weighed
    mass_balance: MassBalance | None = None
    amounts: tuple[AmountFound, ...] = ()  # of the method's components that name a curve
    dates: tuple[Dated, ...] = ()
    hand_edits: HandEdits | None = None
    caveats: tuple[str, ...] = ()  # to stand beside the verdict wherever it is shown
    criterion: Criterion = SIMPLE
    fit_may_help: bool = False  # a fused peak stands in the way of a verdict
