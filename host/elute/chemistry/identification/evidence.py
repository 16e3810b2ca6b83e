"""All that is known of a sample besides its peaks."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from elute.chemistry.conditions import NO_METHOD, Conditions
from elute.chemistry.identification.library import Library
from elute.chemistry.profile import Profile
from elute.chemistry.reference.match import Reference
from elute.chemistry.retention.found_ladder import FoundLadder
from elute.core.model import Phase


@dataclass(frozen=True)
class Evidence:
    library: Library
    method: Conditions = NO_METHOD
    recorded: Conditions = NO_METHOD  # the method that the run was made with
    ladder: FoundLadder | None = None
    mixtures: Sequence[Profile] = ()  # that the sample may be, if it is no oil
    expected: Collection[str] = ()  # the compounds that it should hold
    profile: Profile | None = None  # where `expected` comes from one
    reference: Reference | None = None
    notes: Sequence[str] = ()  # on gathering all this
    # What the user said of this very run.
    phase: Phase | None = None
    hold_up: str | None = None
    exclude: Sequence[str] = ()
    retention_s: Mapping[str, float] = field(default_factory=dict)

    def expecting(self, profile: Profile | None) -> "Evidence":
        return replace(self, expected=profile.components if profile else (), profile=profile)

    @property
    def methods(self) -> list[Conditions]:
        """The ladder shares the sample's conditions, so its method supplies what others lack."""
        return [self.method, self.recorded, *([self.ladder.conditions] if self.ladder else [])]

    @property
    def added(self) -> list[str]:
        """The method's solvent, internal standard and unretained gas."""
        return [each.name for each in self.method.components if each.role != "analyte"]
