"""Testing a column against a standard: inertness, plates, resolution, separation, polarity."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from elute.core.errors import InputError
from elute.core.model import Standard
from elute.core.schema import validate
from elute.data import builtin_library
from elute.jobs.column_test import mixture, single_peak
from elute.jobs.column_test.request import NAME, Bench, Request
from elute.jobs.judged import Injection, Source, check_column_size, check_purity, judged_fields
from elute.jobs.runs import Options, open_method
from elute.jobs.typed import at_field, field_error, without_blanks
from elute.lab import Lab
from elute.language import Text, joined
from elute.method import Method
from elute.standards.clauses import STANDARDS, TEST_MIXTURE
from elute.standards.results import (
    ColumnTest,
)

_TESTS = {
    "inertness": single_peak.INERTNESS,
    "plates": single_peak.PLATES,
    "mixture": mixture.SEPARATION,
}


def column_test(request: Mapping[str, Any], lab: Lab, *, save: bool = True) -> ColumnTest:
    """`request` has the keys of `Request`. The verdict covers the tests that it gives runs for."""
    asked = _parse(request)
    injections = _open_runs(asked, lab)
    method = next((each.method for each in injections.values() if each.method), None)
    bench = _set_up(asked, method, injections)
    other_peaks_pct, plates, separation = None, single_peak.Plates(), mixture.Separation()
    if "inertness" in injections:
        with at_field(NAME, "inertness"):
            other_peaks_pct = single_peak.judge_inertness(bench, injections["inertness"])
    if "plates" in injections:
        with at_field(NAME, "plates"):
            plates = single_peak.judge_plates(bench, injections["plates"])
    if "mixture" in injections:
        earlier = _earlier_indices(asked.compare, bench, lab) if asked.compare else None
        with at_field(NAME, "mixture"):
            separation = mixture.judge_mixture(bench, injections["mixture"], earlier)
    result = ColumnTest(
        **judged_fields(bench.standard, bench.found, list(injections.values()), method),
        **asdict(plates),
        **vars(separation),
        title=NAME,
        sample=joined(list(dict.fromkeys(each.run.sample for each in injections.values()))),
        column_name=asked.column_name or "",
        phase=bench.phase,
        other_peaks_pct=other_peaks_pct,
        request=without_blanks(request),
    )
    if not save:
        return result
    result_id = lab.add_result(
        "column-test",
        result,
        title=joined([NAME, result.column_name], ": "),
        verdict=result.verdict,
        run=next(iter(injections.values())).run,
        method_toml=result.method_toml,
    )
    return replace(result, result_id=result_id)


def _parse(request: Mapping[str, Any]) -> Request:
    asked = validate(without_blanks(request), Request, NAME)
    if not any(getattr(asked, test) for test in _TESTS):
        raise InputError(
            Text("Give a run for at least one test: --inertness, --plates or --mixture.")
        )
    if len(asked.pair) not in (0, 2):
        problem = Text("must be two names or two times")
        raise field_error(NAME, {"pair": problem})
    needs = {"pair": "mixture", "ladder": "mixture", "compare": "mixture", "peak": "plates"}
    for key, test in needs.items():
        if getattr(asked, key) and not getattr(asked, test):
            problem = Text("needs a run for {test}", test=test)
            raise field_error(NAME, {key: problem})
    return asked


def _open_runs(asked: Request, lab: Lab) -> dict[str, Injection]:
    with at_field(NAME, "method"):
        method = open_method(asked.method, lab)
    expected = {"inertness": ["linalyl acetate"], "plates": ["linalool"], "mixture": TEST_MIXTURE}
    injections = {}
    for test, label in _TESTS.items():
        if reference := getattr(asked, test):
            ladder = asked.ladder if test == "mixture" else None
            options = Options(
                ladder=ladder,
                first_carbon=asked.first_carbon,
                phase=asked.phase,
                time_unit=asked.time_unit,
            )
            source = Source(
                lab, Path(), method, options, asked.channel, asked.time_unit, asked.chart_speed
            )
            with at_field(NAME, test):
                injections[test] = Injection(
                    label, reference, source, expected[test], _times_for(test, asked)
                )
    return injections


def _times_for(test: str, asked: Request) -> dict[str, float]:
    """A compound that has a run of its own elutes at another time in the mixture's programme."""
    library = builtin_library()
    owners = {
        "linalyl acetate": asked.inertness and "inertness",
        "linalool": asked.plates and "plates",
    }
    return {
        name: time_s
        for name, time_s in asked.retention_s.items()
        if (owners.get(library.name(name)) or test) == test
    }


def _set_up(asked: Request, method: Method | None, injections: Mapping[str, Injection]) -> Bench:
    """What the request leaves out comes from the method."""
    method = method or Method()
    column = method.column
    standard = asked.standard or method.standard or _standard_for(column.kind)
    length_mm = asked.length_mm or column.length_mm
    bench = Bench(asked, standard, asked.phase or column.phase, length_mm)
    clauses = bench.rules.clauses
    for key, clause in (("inertness", "inertness"), ("plates", "plates"), ("ladder", "polarity")):
        if getattr(asked, key) and clause not in clauses:
            problem = Text("{id} has no such test", id=standard)
            raise field_error(NAME, {key: problem})
    if not (asked.standard or method.standard):
        bench.found.note(
            Text("No standard was named, so {title} was applied.", title=STANDARDS[standard].title)
        )
    untested = [name for test, name in _TESTS.items() if test not in injections]
    if untested and "plates" in clauses:
        bench.found.note(
            Text(
                "The verdict covers only the tests made. Not tested: {names}.",
                names=joined(untested),
            )
        )
    diameter_mm = asked.diameter_mm or column.inner_diameter_mm
    check_column_size(standard, length_mm, diameter_mm, bench.found)
    for reagent, purity in (
        ("linalyl acetate", asked.purity),
        ("linalool", asked.linalool_purity),
        ("methane", asked.methane_purity),
        ("alkanes", asked.alkane_purity),
        ("mixture", asked.mixture_purity),
    ):
        check_purity(standard, reagent, purity, bench.found)
    return bench


def _standard_for(kind: str | None) -> Standard:
    return "iso-7359" if kind == "packed" else "iso-7358" if kind == "hplc" else "iso-7609"


def _earlier_indices(result_id: int, bench: Bench, lab: Lab) -> Mapping[str, float]:
    with at_field(NAME, "compare"):
        stored = lab.result(result_id)
        if stored.kind != "column-test" or not stored.body["indices"]:
            raise InputError(Text("is not a column test with indices"))
        if stored.body["phase"] != bench.phase:
            raise InputError(Text("is of a column with another phase"))
        if not bench.request.ladder:
            raise InputError(Text("needs a ladder of alkanes"))
    return dict(stored.body["indices"])
