"""Looking up the dates of a result's ladder, its calibration and the column's last test."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from elute.chemistry.ages import Dated, dated
from elute.chemistry.retention.found_ladder import FoundLadder
from elute.core.model import Run
from elute.core.units import parse_length_mm
from elute.lab import Lab
from elute.language import Text
from elute.standards.results import ColumnTest

if TYPE_CHECKING:
    from elute.method import Method

_TESTS_SEARCHED = 100


def dates_behind(
    samples: Sequence[Run],
    ladder: FoundLadder | None,
    calibrations: Mapping[str, datetime | None],
    method: "Method | None",
    lab: Lab,
) -> tuple[Dated, ...]:
    """`calibrations` are by their names. A sample with no date is taken to be of today."""
    started = [at.astimezone() for run in samples if (at := _date_of(run, lab))]
    injected = max(started, default=datetime.now())
    most = method.max_age.model_dump(by_alias=True) if method else {}
    dates = []
    if ladder:
        when, source = _date_of(ladder.run, lab) if ladder.run else None, ladder.source
        if when and ladder.run and not ladder.run.started_at:
            source = Text("when {id} was imported", id=source)
        dates.append(dated("ladder", source, when, injected, most.get("ladder")))
    for source, when in calibrations.items():
        dates.append(dated("calibration", source, when, injected, most.get("calibration")))
    source, when, fault = _last_column_test(method, any(run.simulated for run in samples), lab)
    limit_days = most.get("column_test")
    return (*dates, dated("column_test", source, when, injected, limit_days, fault))


def _date_of(run: Run, lab: Lab) -> datetime | None:
    """Of its injection. Where its file did not say, of its coming into the lab."""
    history = lab.history(run.id) if run.id and not run.started_at else []
    return datetime.fromisoformat(history[0].at) if history else run.started_at


def _last_column_test(
    method: "Method | None", simulated: bool, lab: Lab
) -> tuple[str, datetime | None, str]:
    """Its name, its date and what is wrong with it. A simulated test is of no real column."""
    for stored in lab.results("column-test", limit=_TESTS_SEARCHED) if lab.path.exists() else ():
        test = stored.body
        assert isinstance(test, ColumnTest)
        if (test.simulated and not simulated) or _of_another_column(test, method):
            continue
        runs = [lab.run(each.id, with_trace=False) for each in test.runs if each.id]
        started = [run.started_at.astimezone() for run in runs if run.started_at]
        sound = test.verdict == "pass" and not lab.is_stale(stored)
        return (
            Text("result {result_id}", result_id=stored.id),
            min(started, default=datetime.fromisoformat(stored.at)),
            "" if sound else Text("not passed"),
        )
    return "", None, Text("none in this lab")


def _of_another_column(test: ColumnTest, method: "Method | None") -> bool:
    """Whether the test and the method state anything of the column differently."""
    if method is None:
        return False
    from elute.method import parse_method  # pydantic is slow to import

    tested = parse_method(test.method_toml).column if test.method_toml else None
    theirs = tested.model_dump(exclude_none=True) if tested else {}
    theirs |= {"phase": test.phase} if test.phase else {}
    if length := test.request.get("length"):
        theirs["length_mm"] = parse_length_mm(length)
    ours = method.column.model_dump(exclude_none=True)
    return any(theirs[key] != ours[key] for key in theirs.keys() & ours.keys())
