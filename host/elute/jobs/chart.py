"""A control chart: a series' results against limits that its own first results have set."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal, TypeVar

from elute.chemistry.profile import Limit
from elute.chemistry.statistics.control import (
    ControlLimits,
    Rule,
    broken_rules,
    control_limits,
    ewma,
    moving_ranges,
)
from elute.core.errors import InputError, NotFoundError
from elute.core.model import Verdict
from elute.jobs.library import lab_library
from elute.lab import Lab
from elute.lab.chart_readings import TITLES, Charted, ColumnTestReader, FigureReading, Reader
from elute.lab.chart_series import Series, all_series, find_series, method_title
from elute.lab.database import require_reason
from elute.lab.results import EditMark
from elute.lab.series import SeriesRow
from elute.language import ENGLISH, Text, joined, say

START_MARK = "chart-start"
FIXED_FROM = 20  # results; later ones do not move the limits, or a slow drift would carry them off
LEAST_RESULTS = 8  # with fewer, the SD is too uncertain even for provisional limits
MAX_SHOWN = 200

Name = TypeVar("Name", bound=str)
Control = Literal["in", "warning", "out"]

RULES: dict[Rule, Text] = {
    "beyond-3-sd": Text("outside the control limits"),
    "2-of-3": Text("2 of 3 beyond 2σ on one side"),
    "4-of-5": Text("4 of 5 beyond 1σ on one side"),
    "8-in-a-row": Text("8 in a row on one side"),
    "ewma": Text("the moving average has drifted"),
    "jump": Text("a jump from the result before"),
}


@dataclass(frozen=True)
class ChartPoint:
    run_id: str
    result_id: int
    sample: str
    at: str
    value: float
    moving_range: float | None
    ewma: float | None
    control: Control | None  # None where there are no limits yet
    rules: tuple[Rule, ...]
    signals: tuple[str, ...]  # those rules, in words
    out_of_specification: bool
    verdict: Verdict | None
    edited: bool
    verdict_before: Verdict | None


@dataclass(frozen=True)
class ControlChart:
    series: Series
    title: str
    figure: Charted
    figure_title: str
    component: str
    method: str
    points: tuple[ChartPoint, ...]
    limits: ControlLimits | None
    provisional: bool
    specification: Limit | None
    started_at_run: str | None  # where the chart was started afresh
    summary: str
    notes: tuple[str, ...]
    # What else could be charted
    others: Sequence[Mapping[str, object]]
    figures: Sequence[Mapping[str, object]]
    components: Sequence[Mapping[str, str]]
    methods: Sequence[str]


def list_series(lab: Lab) -> list[dict[str, object]]:
    return _listed(all_series(lab))


def control_chart(
    lab: Lab,
    series: str | None = None,
    figure: Charted | None = None,
    component: str | None = None,
    method: str | None = None,
    *,
    lenient: bool = False,
) -> ControlChart:
    """What is not given is the latest series, its main component and its latest method.

    `lenient` takes those also in place of a choice that the series does not have.
    """
    groups, library = all_series(lab), lab_library(lab)
    if lenient and series not in [each.key for each in groups]:
        series = None
    chosen = find_series(series, list(groups))
    methods = list(dict.fromkeys(method_title(r.method_toml) for r in reversed(groups[chosen])))
    method = _choice(method, methods, lenient)
    rows = [row for row in groups[chosen] if method_title(row.method_toml) == method]
    starts = [at for at, row in enumerate(rows) if START_MARK in row.marks]
    rows = rows[starts[-1] if starts else 0 :]
    start = rows[0].run_id if starts else None

    reader = ColumnTestReader(lab) if chosen.kind == "column" else Reader(lab, rows)
    choices = reader.choices() or {"area": [""]}
    figure = _choice(figure, list(choices), lenient)
    spellings = {library.key(name): name for name in choices[figure]}
    component = spellings.get(library.key(component), component) if component else None
    component = _choice(component, choices[figure], lenient)
    reading = reader.reading(figure, component)
    rows = [row for row in rows if row.run_id not in reading.replicates]

    # A failed batch has a cause of its own, and would widen the limits.
    usual = (row for row in rows if row.verdict != "fail" or chosen.kind == "column")
    basis = list(islice(_read(usual, reading), FIXED_FROM))
    limits = control_limits([v for _, v in basis]) if len(basis) >= LEAST_RESULTS else None
    recent = rows[-MAX_SHOWN:]
    points = _points(list(_read(recent, reading)), limits, reading.specification, lab)
    notes = [_basis_note(basis, limits), *_notes(chosen, figure, rows, len(recent) - len(points))]
    if len(methods) > 1:
        notes.append(Text('Only runs of the method "{method}" are charted.', method=method))
    return ControlChart(
        series=chosen,
        title=joined([chosen.title, library.name(component) if component else ""], " · "),
        figure=figure,
        figure_title=TITLES[figure],
        component=_untranslated(component),
        method=method,
        points=points,
        limits=limits,
        provisional=len(basis) < FIXED_FROM,
        specification=reading.specification,
        started_at_run=start,
        summary=_summary(points),
        notes=tuple(notes),
        others=_listed(groups),
        figures=[{"key": key, "title": TITLES[key]} for key in choices],
        components=[{"key": _untranslated(name), "name": name} for name in choices[figure] if name],
        methods=methods,
    )


def start_afresh(run_id: str, lab: Lab, reason: str, undo: bool = False) -> None:
    """The charts of that run's series begin at it, and take new limits: after a new column, say."""
    require_reason(reason)
    if undo and START_MARK not in lab.marks(run_id):
        raise InputError(Text("No chart starts at {id}.", id=run_id))
    stored = lab.run(run_id, with_trace=False).id
    if not (undo or any(row.run_id == stored for rows in all_series(lab).values() for row in rows)):
        raise InputError(Text("{id} is on no chart. Screen it first.", id=stored))
    lab.set_mark(run_id, START_MARK, None if undo else True, reason)


def _untranslated(name: str) -> str:
    return say(name, ENGLISH)


def _listed(series: Iterable[Series]) -> list[dict[str, object]]:
    return [vars(each) | {"title": each.title} for each in series]


def _choice(wanted: Name | None, offered: Sequence[Name], lenient: bool) -> Name:
    if wanted and wanted not in offered and not lenient:
        listed = joined(offered, "; ")
        raise NotFoundError(
            Text('This chart has no "{name}". It has: {listed}.', name=wanted, listed=listed)
        )
    return wanted if wanted and wanted in offered else offered[0]


def _read(rows: Iterable[SeriesRow], reading: FigureReading) -> Iterator[tuple[SeriesRow, float]]:
    for row in rows:
        if not row.stale and (value := reading.value(row)) is not None:
            yield row, value


def _points(
    read: Sequence[tuple[SeriesRow, float]],
    limits: ControlLimits | None,
    specification: Limit | None,
    lab: Lab,
) -> tuple[ChartPoint, ...]:
    values = [value for _, value in read]
    ranges = [None, *moving_ranges(values)]
    averages = ewma(values, limits.mean) if limits else None
    broken = broken_rules(values, limits) if limits else [()] * len(values)
    least, most = (specification.min_pct, specification.max_pct) if specification else (None, None)
    points = []
    for at, (row, value) in enumerate(read):
        rules = broken[at]
        control: Control = "out" if "beyond-3-sd" in rules else "warning" if rules else "in"
        said = ("beyond-3-sd",) if control == "out" else rules
        mark = lab.edit_mark(lab.result(row.result_id)) if row.edited else EditMark(False)
        points.append(
            ChartPoint(
                run_id=row.run_id,
                result_id=row.result_id,
                sample=row.sample,
                at=row.at,
                value=value,
                moving_range=ranges[at],
                ewma=averages[at] if averages else None,
                control=control if limits else None,
                rules=rules,
                signals=tuple(RULES[rule] for rule in RULES if rule in said),
                out_of_specification=(least is not None and value < least)
                or (most is not None and value > most),
                verdict=row.verdict,
                **vars(mark),
            )
        )
    return tuple(points)


def _summary(points: Sequence[ChartPoint]) -> Text:
    if not points:
        return Text("No run has a sure value of this.")
    last = points[-1]
    if last.control is None:
        return Text("There are no control limits yet.")
    if last.control == "in":
        return Text("The latest result, {id}, is in control.", id=last.run_id)
    if last.control == "out":
        return Text(
            "The latest result, {id}, is out of control. Look for the cause.", id=last.run_id
        )
    signals = joined(last.signals, "; ")
    return Text(
        "The latest result, {id}, gives a warning: {signals}.", id=last.run_id, signals=signals
    )


def _basis_note(basis: Sequence[tuple[SeriesRow, float]], limits: ControlLimits | None) -> Text:
    if len(basis) < LEAST_RESULTS:
        return Text(
            "Control limits need {least} results that did not fail. So far: {count}.",
            least=LEAST_RESULTS,
            count=len(basis),
        )
    if limits is None:
        return Text("The first results are all the same, so they give no control limits.")
    span = {"first": basis[0][0].run_id, "last": basis[-1][0].run_id, "count": len(basis)}
    if len(basis) < FIXED_FROM:
        return Text(
            "The limits are provisional: they rest on {count} results of {needed}, {first} to "
            "{last}.",
            needed=FIXED_FROM,
            **span,
        )
    return Text("The limits were fixed from {count} results, {first} to {last}.", **span)


def _notes(series: Series, figure: Charted, rows: Sequence[SeriesRow], left_out: int) -> list[Text]:
    notes = []
    if left_out:
        notes.append(
            Text(
                "Runs left out, because this value is in doubt, missing or out of date: {count}.",
                count=left_out,
            )
        )
    if len(rows) > MAX_SHOWN:
        notes.append(Text("The last {count} runs are shown.", count=MAX_SHOWN))
    if figure == "plates" and series.kind != "column":
        notes.append(
            Text(
                "Plates are 5.54 (t/b)², from the retention time and the width at half height. "
                "Under an oven programme this shows a change, but is not the column's true plate "
                "number."
            )
        )
    return notes
