"""A release's lab can be charted and reviewed."""

import pytest

from elute.jobs.chart import control_chart, list_series
from elute.lab import Lab

pytestmark = pytest.mark.usefixtures("old_lab")


def test_every_series_charts_what_its_results_say():
    with Lab() as lab:
        series, counted = list_series(lab), set()
        for each in series:
            for figure in control_chart(lab, each["key"]).figures:
                chart = control_chart(lab, each["key"], figure["key"])
                counted |= {(each["kind"], chart.figure) for _ in chart.points}
                for point in chart.points if chart.figure in ("area", "retention") else ():
                    peaks = lab.result(point.result_id).analysis.peaks
                    [peak] = [peak for peak in peaks if peak.name == chart.component]
                    stored = peak.area_pct if chart.figure == "area" else peak.rt_s / 60
                    assert point.value == pytest.approx(stored)
        assert counted >= {("product", "area"), ("product", "retention"), ("product", "plates")}
        assert all(run.profile for run in lab.find_runs() if run.verdict)
