"""Control charts: the published answers, the rules, and which runs share a chart."""

import csv
from datetime import datetime, timedelta

import numpy as np
import pytest

from elute.chemistry.statistics.control import (
    ControlLimits,
    broken_rules,
    control_limits,
    ewma,
    ewma_limits,
)
from elute.core.model import Peak, PeakTable, Run
from elute.jobs.analyze import analyze
from elute.jobs.chart import control_chart, list_series
from elute.jobs.integrate import edit_run
from elute.jobs.profiles import add_profile
from elute.lab import Lab
from tests.host.days import BAD, GOOD, write_day

# NIST/SEMATECH e-Handbook of Statistical Methods, 6.3.2.2
NIST = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]
STANDARD = ControlLimits(0, 1, -3, 3, 1.128, 3.686, *ewma_limits(0, 1))


def test_the_published_chart_of_individuals():
    limits = control_limits(NIST)
    assert limits.mean == pytest.approx(50.81, abs=0.005)
    found = (limits.mean_range, limits.lower, limits.upper, limits.upper_range)
    assert found == pytest.approx((1.8778, 45.8159, 55.8041, 6.1347), abs=5e-5)
    assert not any(broken_rules(NIST, limits))
    assert control_limits([5.0] * 20) is None


def test_the_published_moving_average(shared):
    text = (shared / "worked/calibration/nist-ewma.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    published = [float(row["published_ewma"]) for row in rows]
    assert ewma([float(row["y"]) for row in rows], 50) == pytest.approx(published, abs=0.005)
    assert ewma_limits(50, 2.0539) == pytest.approx((47.4115, 52.5884), abs=2e-4)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("values", "rule"),
    [
        ([0, 3, 0, 3.1], "beyond-3-sd"),
        ([-2.1, 2.1, 0, 2.1], "2-of-3"),
        ([1.1, 1.1, -1.1, 1.1, 1.1], "4-of-5"),
        ([-0.1, *[0.1] * 8], "8-in-a-row"),
        ([1.9] * 4, "ewma"),  # 1.9 × (1 − 0.7³) = 1.248, and the limit is 1.260
        ([0, -1.9, 1.9], "jump"),
    ],
)
def test_a_rule_is_broken_where_its_pattern_is_complete(values, rule, side):
    found = broken_rules([side * value for value in values], STANDARD)
    assert [rule in rules for rules in found] == [False] * (len(values) - 1) + [True]


def test_false_alarms_come_as_often_as_published():
    """One in 371 points by 3σ, and a first one after 91.75 by the Western Electric rules."""
    found = broken_rules(np.random.default_rng(1).normal(size=100_000).tolist(), STANDARD)
    assert sum("beyond-3-sd" in rules for rules in found) == pytest.approx(1e5 / 371, rel=0.15)
    alarms = [at for at, rules in enumerate(found) if set(rules) - {"ewma", "jump"}]
    fresh = 1 + sum(np.diff(alarms) > 7)  # a pattern that goes on is one alarm
    assert 1e5 / fresh == pytest.approx(91.75, rel=0.15)


def add_batch(lab, day, pct, profile="ours", width_s=3.0, rt_s=300.0, flags=(), run_flags=()):
    peaks = (
        Peak(200, 100 - pct, name="limonene"),
        Peak(rt_s, pct, name="linalool", width_half_s=width_s, flags=flags),
    )
    at = datetime(2026, 1, 1) + timedelta(days=day)
    table = PeakTable(peaks, "typed")
    run = lab.add_run(Run(f"lot {day}", "table", table=table, started_at=at, flags=run_flags))
    return analyze(run.id, lab, profile=profile)


@pytest.fixture
def lab(tmp_path):
    """R1 to R10 hold NIST's values as linalool, which may be 40 to 58 %."""
    with Lab() as opened:
        for name in ("ours", "other"):
            (tmp_path / f"{name}.csv").write_text(
                "component,min,max\nlinalool,40,58\nlimonene,20,70\n"
            )
            add_profile(tmp_path / f"{name}.csv", opened)
        for day, pct in enumerate(NIST):
            add_batch(opened, day, pct, width_s=3 + day % 2 / 100, rt_s=300 + day % 3 / 10)
        yield opened


def test_a_chart_holds_one_product_and_only_what_is_sure(lab, elute):
    add_batch(lab, 10, 41, profile="other")
    add_batch(lab, 11, 41, run_flags=("simulated",))
    add_batch(lab, 12, 41, flags=("clipped",))
    add_batch(lab, 13, 41)
    edit_run("R14", lab, {"action": "rename", "rt_s": 200, "name": "myrcene", "reason": "GC-MS"})
    add_batch(lab, -1, 70)  # it fails, so it is drawn but sets no limit
    keys = {each["key"] for each in list_series(lab)}
    assert keys == {"product:ours", "product:other", "product:ours:simulated"}
    chart = elute("chart", "ours", "Линалоол", "--json").json
    assert [point["value"] for point in chart["points"]] == pytest.approx([70, *NIST])
    assert chart["limits"]["upper"] == pytest.approx(55.8041, abs=5e-5) and chart["provisional"]
    assert chart["specification"] == {"name": "linalool", "min_pct": 40, "max_pct": 58}
    first = chart["points"][0]
    assert (first["control"], first["out_of_specification"]) == ("out", True)
    assert "out of date: 2." in chart["notes"][1]
    analyze("R14", lab, profile="ours")
    assert control_chart(lab, "ours").points[-1].edited
    assert 'no "camphor"' in elute("chart", "ours", "camphor").err
    assert '"rose"' in elute("chart", "rose").err


def test_limits_stay_fixed_while_a_column_dies_and_start_afresh_with_a_new_one(lab, elute):
    for day, pct in enumerate(NIST, 10):
        add_batch(lab, day, pct, width_s=3 + day % 2 / 100, rt_s=300 + day % 3 / 10)
    fixed = control_chart(lab, "ours", "plates").limits
    for day in range(20, 23):
        assert add_batch(lab, day, 57, width_s=4, rt_s=294).verdict == "pass"
    plates = control_chart(lab, "ours", "plates")
    assert plates.limits == fixed and not plates.provisional
    assert plates.points[0].value == pytest.approx(55_400)  # 5.54 × (300 / 3)²
    for figure in ("area", "retention", "plates"):
        points = control_chart(lab, "ours", figure).points
        assert [point.control == "out" for point in points] == [False] * 20 + [True] * 3
        assert not any(point.out_of_specification for point in points)
    assert "R23, is out of control" in elute("chart", "ours", "--figure", "retention").out

    assert "reason" in elute("chart", "--start-at", "R21").err
    assert elute("chart", "--start-at", "R21", "--reason", "new column").status == 0
    afresh = control_chart(lab, "ours", "plates")
    assert (len(afresh.points), afresh.limits, afresh.started_at_run) == (3, None, "R21")
    assert lab.history("R21")[-1].reason == "new column"
    elute("chart", "--start-at", "R21", "--undo", "--reason", "wrong run")
    assert control_chart(lab, "ours", "plates").limits == fixed


def test_a_check_sample_has_a_chart_of_its_own(elute, tmp_path):
    rows = [("QC", "check", GOOD), ("A", "sample", BAD), ("QC", "check", GOOD), ("-", "blank", {})]
    elute(*write_day(tmp_path, rows))
    listed = {each["key"]: each["count"] for each in elute("chart", "--json").json["series"]}
    assert listed == {"check:QC": 2, "product:ours": 1}
    chart = elute("chart", "qc", "--json").json
    assert [point["value"] for point in chart["points"]] == pytest.approx([70, 70], abs=0.1)
    assert chart["limits"] is None


def test_replicates_of_a_weighed_check_sample_make_one_point(elute, tmp_path):
    mix = (
        "Std",
        "standard",
        {"linalool": 200, "tridecane": 200},
        "linalool",
        "20 mg",
        "20 mg",
        "",
        "",
    )
    header = "analyte,analyte mass,standard mass,sample mass,max"
    for area in (150, 160):  # K = 1, so 15 and 16 mg in 50
        oil = {"linalool": area, "tridecane": 100}
        rows = [mix] * 3 + [("QC", "check", oil, "linalool", "", "10 mg", "50 mg", "35")] * 3
        elute(
            *write_day(
                tmp_path, rows, header, profile=None, head='standard = "iso-7609"', standard=True
            )
        )
    chart = elute("chart", "QC", "--json").json
    assert (chart["figure"], chart["specification"]["max_pct"]) == ("content", 35)
    assert [point["value"] for point in chart["points"]] == pytest.approx([30, 32], rel=0.003)
    assert not any("left out" in note for note in chart["notes"])


def test_the_list_names_the_profile_and_finds_verdicts_in_both_languages(lab, elute):
    add_batch(lab, 10, 70, profile="other")
    add_batch(lab, 11, 50, flags=("clipped",))
    lab.rename_run("R1", "failed septum", "a note")

    def found(search):
        runs = lab.find_runs(search)
        assert lab.count_runs(search) == len(runs)
        return [run.id for run in runs]

    assert found("FAIL") == ["R11", "R1"]
    assert found("lot fail") == found("Не  соответствует") == ["R11"]
    assert len(found("pass")) == len(found("соответствует")) == 10
    assert found("incomplete") == ["R12"]
    assert "other" in elute("runs", "lot fail").out
    edit_run("R11", lab, {"action": "delete", "rt_s": 200, "reason": "bleed"})
    assert found("lot fail") == [] and lab.find_runs("R11")[0].profile is None
