"""Testing a column against a standard: inertness, plates, resolution, separation, polarity."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from elute.core.errors import InputError
from elute.data import builtin_library
from elute.jobs.injections import open_injection
from elute.jobs.runs import Options, open_method
from elute.lab import Lab
from elute.language import Text, joined
from elute.standards.column_tests.procedure import judge_column, parse_request, runs_wanted
from elute.standards.column_tests.request import TITLE
from elute.standards.fields import at_field
from elute.standards.injection import ReadAs
from elute.standards.results import ColumnTest


def column_test(request: Mapping[str, Any], lab: Lab, *, save: bool = True) -> ColumnTest:
    """`request` has the keys of `ColumnTestRequest`. Only the tests that it has runs for count."""
    asked, library = parse_request(request), builtin_library()
    with at_field(TITLE, "method"):
        method = open_method(asked.method, lab)
    read_as = ReadAs(asked.channel, asked.time_unit, asked.chart_speed)
    injections = {}
    for test, wanted in runs_wanted(asked, library).items():
        options = Options(
            ladder=asked.ladder if test == "mixture" else None,
            first_carbon=asked.first_carbon,
            phase=asked.phase,
            time_unit=asked.time_unit,
        )
        with at_field(TITLE, test):
            injections[test] = open_injection(wanted, lab, method, options, read_as, unfitted=True)
    earlier = _earlier_test(asked.compare, lab) if asked.compare else None
    result = judge_column(request, injections, library, earlier)
    if not save:
        return result
    result_id = lab.add_result(
        "column-test",
        result,
        title=joined([TITLE, result.column_name], ": "),
        verdict=result.verdict,
        run=next(iter(injections.values())).run,
        method_toml=result.method_toml,
    )
    return replace(result, result_id=result_id)


def _earlier_test(result_id: int, lab: Lab) -> ColumnTest:
    with at_field(TITLE, "compare"):
        earlier = lab.result(result_id).body
        if not isinstance(earlier, ColumnTest) or not earlier.indices:
            raise InputError(Text("is not a column test with indices"))
    return earlier
