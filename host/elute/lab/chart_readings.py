"""One figure from each result of a series. A figure that is in doubt is left out."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.profile import Limit
from elute.core.flags import NAME, SHAPE, TIME, Spoils
from elute.lab import Lab, sample_lists
from elute.lab.outcomes import criterion_of
from elute.lab.series import SeriesRow, peaks_named, quantifications, sure_amounts_pct
from elute.language import Text
from elute.standards.column_tests.formulas import plates_by_half_height
from elute.standards.contents import AnalyteContent, contents_of
from elute.standards.curves.results import CalibrationCurve
from elute.standards.results import ColumnTest, Quantitation

Charted = Literal["area", "content", "retention", "plates", "tailing"]

TITLES: dict[Charted, Text] = {
    "area": Text("Area %"),
    "content": Text("Content, % by mass"),
    "retention": Text("Retention time, min"),
    "plates": Text("Plate number"),
    "tailing": Text("Tailing factor"),
}
_RESULTS_ASKED = 5  # the newest of a series, for the components that it has


@dataclass(frozen=True)
class FigureReading:
    """How to read one figure of one component, and the specification that it is held to."""

    value: Callable[[SeriesRow], float | None]
    specification: Limit | None = None
    replicates: Collection[str] = ()  # runs whose result stands at a later run


class Reader:
    """The figures that a series of screenings has."""

    def __init__(self, lab: Lab, rows: Sequence[SeriesRow]) -> None:
        self._lab, self._rows = lab, rows

    def choices(self) -> dict[Charted, list[str]]:
        """For each figure, its components: the profile's first, and the largest first."""
        sizes = {p.name: p.area_pct for p in self._newest_peaks if p.name and p.in_total}
        named = sorted(sizes, key=sizes.__getitem__, reverse=True)
        limited = sorted(self._limits, key=lambda name: -sizes.get(name, 0))
        peaks = list(dict.fromkeys([*(name for name in limited if name in sizes), *named]))
        found: dict[Charted, list[str]] = {
            "content": list(self._newest_contents),
            "area": list(dict.fromkeys([*limited, *named])),
            "retention": peaks,
            "plates": peaks,
            "tailing": peaks,
        }
        return {figure: names for figure, names in found.items() if names}

    def reading(self, figure: Charted, component: str) -> FigureReading:
        if figure == "area":
            return self._area(component)
        if figure == "content":
            return self._content(component)
        spoils: Spoils = TIME if figure == "retention" else SHAPE

        def value(row: SeriesRow) -> float | None:
            peaks = peaks_named(self._lab, row.result_id, component)
            if len(peaks) != 1 or peaks[0].doubts(NAME, spoils):
                return None
            sound = not self._lab.run(row.run_id, with_trace=False).doubts(spoils)
            return _of_peak(peaks[0], figure) if sound else None

        return FigureReading(value)

    def _area(self, component: str) -> FigureReading:
        parts = [sure_amounts_pct(self._lab, part) for part in Limit(component).parts]
        whole = sure_amounts_pct(self._lab, component)

        def value(row: SeriesRow) -> float | None:
            if all(row.result_id in part for part in parts):
                return sum(part[row.result_id] for part in parts)
            return whole.get(row.result_id)

        return FigureReading(value, self._limits.get(component))

    def _content(self, analyte: str) -> FigureReading:
        def value(row: SeriesRow) -> float | None:
            return found.pct if (found := self._contents(row).get(analyte)) else None

        last = self._newest_contents.get(analyte)
        limit = None
        if last and (last.min_pct, last.max_pct) != (None, None):
            limit = Limit(analyte, last.min_pct, last.max_pct)
        # Replicates make one result, which stands at the last of them.
        runs = [row.run_id for row in self._rows if row.run_id in self._quantified]
        last_runs = {self._quantified[run]: run for run in runs}
        return FigureReading(value, limit, set(runs) - set(last_runs.values()))

    def _contents(self, row: SeriesRow) -> dict[str, AnalyteContent]:
        listed = sample_lists.row_of_run(self._lab, row.run_id)
        if listed is None or row.run_id not in self._quantified:
            return {}
        result = self._lab.result(self._quantified[row.run_id])
        if not isinstance(result.body, Quantitation | CalibrationCurve):
            return {}
        contents, doubts = contents_of(result.body, listed.entry, criterion_of(result.body))
        if doubts or self._lab.is_stale(result):
            return {}
        return {each.analyte: each for each in contents}

    @cached_property
    def _quantified(self) -> dict[str, int]:
        return quantifications(self._lab)

    @cached_property
    def _newest_contents(self) -> dict[str, AnalyteContent]:
        quantified = [row for row in self._rows if row.run_id in self._quantified]
        found = (self._contents(row) for row in quantified[-_RESULTS_ASKED:])
        return {name: content for each in found for name, content in each.items()}

    @cached_property
    def _newest_peaks(self) -> list[NamedPeak]:
        results = (self._lab.result(row.result_id) for row in self._rows[-_RESULTS_ASKED:])
        return [peak for result in results for peak in result.analysis.peaks]

    @cached_property
    def _limits(self) -> dict[str, Limit]:
        """Those that the latest run was held to."""
        judged = self._lab.result(self._rows[-1].result_id).analysis.components
        return {each.name: Limit(each.name, each.min_pct, each.max_pct) for each in judged}


class ColumnTestReader:
    """A series of column tests has one figure: the plate number as its standard counts it."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab

    def choices(self) -> dict[Charted, list[str]]:
        return {"plates": [""]}

    def reading(self, figure: Charted, component: str) -> FigureReading:
        def value(row: SeriesRow) -> float | None:
            test = self._lab.result(row.result_id).body
            assert isinstance(test, ColumnTest)
            return None if test.verdict == "incomplete" else test.plates_half_height

        return FigureReading(value)


def _of_peak(peak: NamedPeak, figure: Charted) -> float | None:
    if figure == "retention":
        return peak.rt_s / 60
    if figure == "tailing":
        return peak.tailing
    return plates_by_half_height(peak.rt_s, peak.width_half_s) if peak.width_half_s else None
