"""Gathering what is known of a sample from the lab, the method and the user, to name its peaks."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from elute.chemistry.conditions import parse_phase
from elute.chemistry.identification.evidence import Evidence
from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.identify import identify_peaks
from elute.chemistry.profile import Limit, Profile
from elute.core.model import Run
from elute.jobs.ladders import open_ladder
from elute.jobs.library import lab_library
from elute.jobs.references import with_reference
from elute.jobs.runs import DEFAULTS, Options, conditions_of, method_of
from elute.lab import Lab
from elute.language import Text
from elute.standards.clauses import TEST_MIXTURE

if TYPE_CHECKING:
    from elute.method import Method

_TEST_MIXTURE = Profile(
    "test mixture",
    Text("the ISO test mixture"),
    tuple(map(Limit, TEST_MIXTURE)),
)


def identify(
    run: Run,
    lab: Lab,
    method: "Method | None" = None,
    options: Options = DEFAULTS,
    *,
    expected: Collection[str] = (),
    retention_s: Mapping[str, float] | None = None,
    folder: Path = Path(),
) -> Identified:
    """A peak's own name comes first, then the reference, `retention_s`, the method, and the index.

    `expected` are compounds that the sample should hold.
    Paths are relative to `folder`.
    """
    evidence = gather_evidence(run, lab, method, options, folder)
    return identify_peaks(run, replace(evidence, expected=expected, retention_s=retention_s or {}))


def gather_evidence(
    run: Run | None, lab: Lab, method: "Method | None", options: Options, folder: Path = Path()
) -> Evidence:
    recorded = method_of(run) if run else None
    method = method or recorded
    options, ladder = options.with_ladder_of(method, folder), None
    if options.ladder is not None:
        ladder = open_ladder(options.ladder, lab, options, method, run.peaks if run else (), folder)
        ladder.require_same_conditions(conditions_of(recorded or method))
        ladder.require_numbers()
    evidence = Evidence(
        library=lab_library(lab),
        method=conditions_of(method),
        recorded=conditions_of(recorded),
        ladder=ladder,
        mixtures=(_TEST_MIXTURE,),
        phase=parse_phase(options.phase),
        hold_up=options.hold_up,
        exclude=options.exclude,
    )
    return with_reference(evidence, lab, method, options, folder)
