"""The order of work in a column test: check the request, set up, make each test, judge."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from elute.chemistry.identification.library import Library
from elute.core.errors import InputError
from elute.core.model import Standard
from elute.core.schema import validate
from elute.language import Text, joined
from elute.standards.clauses import STANDARDS, TEST_MIXTURE
from elute.standards.column_tests import mixture, single_peak
from elute.standards.column_tests.request import TITLE, ColumnSetup, ColumnTestRequest
from elute.standards.determination import check_column_size, check_purity, determination_fields
from elute.standards.fields import at_field, field_error, without_blanks
from elute.standards.injection import Injection, RunWanted, StatedMethod
from elute.standards.results import ColumnTest

_TESTS = {
    "inertness": single_peak.INERTNESS,
    "plates": single_peak.PLATES,
    "mixture": mixture.SEPARATION,
}


def parse_request(request: Mapping[str, Any]) -> ColumnTestRequest:
    asked = validate(without_blanks(request), ColumnTestRequest, TITLE)
    if not any(getattr(asked, test) for test in _TESTS):
        raise InputError(
            Text("Give a run for at least one test: --inertness, --plates or --mixture.")
        )
    if len(asked.pair) not in (0, 2):
        problem = Text("must be two names or two times")
        raise field_error(TITLE, {"pair": problem})
    needs = {"pair": "mixture", "ladder": "mixture", "compare": "mixture", "peak": "plates"}
    for key, test in needs.items():
        if getattr(asked, key) and not getattr(asked, test):
            problem = Text("needs a run for {test}", test=test)
            raise field_error(TITLE, {key: problem})
    return asked


def runs_wanted(asked: ColumnTestRequest, library: Library) -> dict[str, RunWanted]:
    """By the tests that they are for."""
    expected = {"inertness": ["linalyl acetate"], "plates": ["linalool"], "mixture": TEST_MIXTURE}
    return {
        test: RunWanted(label, reference, expected[test], _times_for(test, asked, library))
        for test, label in _TESTS.items()
        if (reference := getattr(asked, test))
    }


def judge_column(
    request: Mapping[str, Any],
    injections: Mapping[str, Injection],
    library: Library,
    earlier: ColumnTest | None,
) -> ColumnTest:
    """`request` is as it was typed, and `injections` has the keys of `runs_wanted`."""
    asked = parse_request(request)
    method = next(filter(None, (each.method for each in injections.values())), None)
    setup = _set_up(asked, method or StatedMethod(), injections, library)
    other_peaks_pct, plates, separation = None, single_peak.Plates(), mixture.Separation()
    if "inertness" in injections:
        with at_field(TITLE, "inertness"):
            other_peaks_pct = single_peak.judge_inertness(setup, injections["inertness"])
    if "plates" in injections:
        with at_field(TITLE, "plates"):
            plates = single_peak.judge_plates(setup, injections["plates"])
    if "mixture" in injections:
        indices = _earlier_indices(earlier, setup) if earlier else None
        with at_field(TITLE, "mixture"):
            separation = mixture.judge_mixture(setup, injections["mixture"], indices)
    return ColumnTest(
        **determination_fields(setup.standard, setup.found, list(injections.values()), method),
        **asdict(plates),
        **vars(separation),
        title=TITLE,
        sample=joined(list(dict.fromkeys(each.run.sample for each in injections.values()))),
        column_name=asked.column_name or "",
        phase=setup.phase,
        other_peaks_pct=other_peaks_pct,
        request=without_blanks(request),
    )


def _times_for(test: str, asked: ColumnTestRequest, library: Library) -> dict[str, float]:
    """A compound that has a run of its own elutes at another time in the mixture's programme."""
    owners = {
        library.key("linalyl acetate"): asked.inertness and "inertness",
        library.key("linalool"): asked.plates and "plates",
    }
    return {
        name: time_s
        for name, time_s in asked.retention_s.items()
        if (owners.get(library.key(name)) or test) == test
    }


def _set_up(
    asked: ColumnTestRequest,
    method: StatedMethod,
    injections: Mapping[str, Injection],
    library: Library,
) -> ColumnSetup:
    """What the request leaves out comes from the method."""
    standard = asked.standard or method.standard or _standard_for(method.column_kind)
    length_mm = asked.length_mm or method.length_mm
    setup = ColumnSetup(asked, standard, asked.phase or method.phase, length_mm, library)
    clauses = setup.rules.clauses
    for key, clause in (("inertness", "inertness"), ("plates", "plates"), ("ladder", "polarity")):
        if getattr(asked, key) and clause not in clauses:
            problem = Text("{id} has no such test", id=standard)
            raise field_error(TITLE, {key: problem})
    if not (asked.standard or method.standard):
        setup.found.note(
            Text("No standard was named, so {title} was applied.", title=STANDARDS[standard].title)
        )
    untested = [name for test, name in _TESTS.items() if test not in injections]
    if untested and "plates" in clauses:
        setup.found.note(
            Text(
                "The verdict covers only the tests made. Not tested: {names}.",
                names=joined(untested),
            )
        )
    diameter_mm = asked.diameter_mm or method.diameter_mm
    check_column_size(standard, length_mm, diameter_mm, setup.found)
    for reagent, purity in (
        ("linalyl acetate", asked.purity),
        ("linalool", asked.linalool_purity),
        ("methane", asked.methane_purity),
        ("alkanes", asked.alkane_purity),
        ("mixture", asked.mixture_purity),
    ):
        check_purity(standard, reagent, purity, library, setup.found)
    return setup


def _standard_for(kind: str | None) -> Standard:
    return "iso-7359" if kind == "packed" else "iso-7358" if kind == "hplc" else "iso-7609"


def _earlier_indices(earlier: ColumnTest, setup: ColumnSetup) -> Mapping[str, float]:
    with at_field(TITLE, "compare"):
        if earlier.phase != setup.phase:
            raise InputError(Text("is of a column with another phase"))
        if not setup.request.ladder:
            raise InputError(Text("needs a ladder of alkanes"))
    return earlier.indices
