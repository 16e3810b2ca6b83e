"""`elute integrate` and `elute edit`."""

import csv
import subprocess
import sys

import numpy as np
import pytest

from elute.core.errors import InputError
from elute.core.model import Peak, PeakTable, Run
from elute.integration import integrate
from elute.jobs.integrate import edit_run, integrate_run, undo_edit
from elute.lab import Lab
from tests.firmware.signals import Bell, trace_of

BELLS = [Bell(30, 1.5, 1e4), Bell(70, 1.5, 1e4), Bell(76, 1.5, 1e4), Bell(120, 1.5, 1e3)]
AREA = BELLS[0].area


@pytest.fixture
def lab():
    trace = trace_of(BELLS, 160, under=lambda t: 100 + t)
    with Lab() as opened:
        opened.add_run(Run("mix", "file", trace, integrate(trace)))
        yield opened


def edited(lab, action, **fields):
    return edit_run("R1", lab, {"action": action, "reason": "a test", **fields}).peaks


def test_a_file_gives_json_without_the_heavy_imports(tmp_path):
    trace = trace_of(BELLS[:1], 60)
    rows = np.column_stack([trace.times_s, trace.signal])
    np.savetxt(tmp_path / "run.csv", rows, "%.3f", ",", header="time_s,signal", comments="")
    words = ["-X", "importtime", "-m", "elute", "integrate", tmp_path / "run.csv", "--json"]
    done = subprocess.run([sys.executable, *words], capture_output=True, encoding="utf-8")
    assert '"points": 1200' in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert not imported & {"elute.method", "scipy", "rich", "matplotlib"}


def test_the_vendors_four_peaks(elute, shared):
    case = shared / "corpus/vendor/gc-pe1020-testmix"
    peaks = elute("integrate", case / "trace.csv", "--json").json["peaks"]
    for row in csv.DictReader((case / "peaks.csv").read_text(encoding="utf-8").splitlines()):
        near = [
            p for p in peaks if abs(p["rt_s"] - float(row["rt_s"])) <= float(row["tolerance_s"])
        ]
        assert [p["area"] for p in near] == [pytest.approx(float(row["area"]), rel=0.05)]


def test_integrating_again_says_that_the_version_differs_and_keeps_the_old_table(lab):
    old = PeakTable(integrate(lab.run("R1").trace).peaks[:2], "host", 1)
    lab.add_table("R1", old, "by an earlier release")
    (note,) = integrate_run("R1", lab).notes
    assert "version 1 of the integrator" in str(note)
    assert len(lab.table("R1", 2).peaks) == 2
    assert not integrate_run("R1", lab).notes


def test_only_a_different_table_is_a_new_version(lab, elute, tmp_path):
    assert elute("integrate", "R1", "--json").json["table_version"] == 1
    (tmp_path / "tall.toml").write_text("[integration]\nmin_height = 5000", encoding="utf-8")
    result = elute("integrate", "R1", "--method", tmp_path / "tall.toml", "--json").json
    assert (result["table_version"], len(result["peaks"])) == (2, 3)
    assert elute("integrate", "R1", "--json").json["table_version"] == 2
    assert len(lab.table("R1", 1).peaks) == 4


def test_merge_then_split(lab):
    merged = edited(lab, "merge", rt_s=70, other_rt_s=76)
    assert [p.area / AREA for p in merged] == pytest.approx([1, 2, 0.1], rel=0.005)
    assert [p.flags for p in merged] == [(), ("edited",), ()]
    _, first, second, _ = edited(lab, "split", at_s=73)
    assert (first.area / AREA, second.area / AREA) == pytest.approx((1, 1), rel=0.002)
    assert (first.rt_s, second.rt_s) == pytest.approx((70, 76), abs=0.02)
    assert first.width_half_s == pytest.approx(2.355 * 1.5, rel=0.02)


def test_moving_a_drop_line_moves_it_for_both_peaks(lab):
    _, first, second, _ = edited(lab, "move", rt_s=70, end_s=71.5)  # one sigma past the apex
    assert (first.area / AREA, second.area / AREA) == pytest.approx((0.8427, 1.1573), rel=0.002)
    assert first.end_s == second.start_s == pytest.approx(71.5, abs=0.004)


def test_moved_limits_land_on_the_signal(lab):
    peak = edited(lab, "move", rt_s=30, start_s=27, end_s=33)[0]
    # Within two sigmas lie 95.45 %, less the rectangle under the chord.
    assert peak.area == pytest.approx(0.9545 * AREA - 6 * 1e4 * np.exp(-2), rel=0.002)
    assert peak.code == "MM"


def test_delete_add_and_rename(lab):
    assert len(edited(lab, "delete", rt_s=120)) == 3
    added = edited(lab, "add", start_s=112, end_s=128)[-1]
    assert added.area == pytest.approx(AREA / 10, rel=0.01)
    assert edited(lab, "rename", rt_s=120, name="<b>linalool")[-1].name == "<b>linalool"


def test_an_added_rider_takes_its_area_from_its_host():
    trace = trace_of([Bell(30, 1.5, 1e6, 8), Bell(85, 1.2, 8e3)], 250)
    with Lab() as lab:
        lab.add_run(Run("tail", "file", trace, integrate(trace)))
        (whole,) = edited(lab, "merge", rt_s=33, other_rt_s=85)
        host, rider = edited(lab, "add", start_s=82, end_s=88)
    assert rider.flags == ("skimmed", "edited")
    assert host.area + rider.area == pytest.approx(whole.area, rel=1e-5)


def test_undo_restores_the_table_and_keeps_the_history(lab):
    before = lab.run("R1").peaks
    once = edited(lab, "delete", rt_s=30)
    edited(lab, "delete", rt_s=120)
    assert undo_edit("R1", lab).peaks == once
    assert undo_edit("R1", lab, "wrong run").peaks == before
    assert len(lab.tables("R1")) == 5
    with pytest.raises(InputError, match="no edit to undo"):
        undo_edit("R1", lab)


def test_integrating_again_keeps_edits_or_says_why_not(lab, tmp_path):
    method = tmp_path / "tall.toml"
    method.write_text("[integration]\nmin_height = 5000", encoding="utf-8")
    edited(lab, "rename", rt_s=30, name="pinene")
    edited(lab, "delete", rt_s=120)
    with pytest.raises(InputError, match=r"edit 2 \(delete\) no longer fits"):
        integrate_run("R1", lab, method)
    undo_edit("R1", lab)
    assert [peak.name for peak in integrate_run("R1", lab, method).peaks] == ["pinene", None, None]
    assert [peak.name for peak in undo_edit("R1", lab).peaks] == [None] * 3
    edited(lab, "delete", rt_s=30)
    assert len(integrate_run("R1", lab, discard_edits=True).peaks) == 3


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"action": "delete", "rt_s": 30, "reason": " "}, "needs a reason"),
        ({"action": "erase"}, "must be one of"),
        ({"action": "delete", "rt_s": 50}, "no peak at 0.833 min"),
        ({"action": "delete", "rt_s": float("nan")}, "give rt_s in seconds"),
        ({"action": "move", "rt_s": 30}, "Give a new start"),
        ({"action": "move", "rt_s": 30, "end_s": 69}, "overlap the peak at 1.167 min"),
        ({"action": "move", "rt_s": 30, "end_s": 10}, "must end after it starts"),
        ({"action": "add", "start_s": 150, "end_s": 400}, "outside the run"),
        ({"action": "merge", "rt_s": 30, "other_rt_s": 31}, "two different peaks"),
        ({"action": "merge", "rt_s": 30, "other_rt_s": 120}, "overlap"),
    ],
)
def test_an_impossible_edit_changes_nothing(lab, edit, cause):
    with pytest.raises(InputError, match=cause):
        edit_run("R1", lab, {"reason": "a test", **edit})
    assert len(lab.tables("R1")) == 1


def test_a_typed_table_can_lose_a_peak_but_not_be_integrated():
    with Lab() as lab:
        lab.add_run(Run("chart", "table", table=PeakTable((Peak(60, 5), Peak(90, 7)), "typed")))
        assert edited(lab, "delete", rt_s=60) == (Peak(90, 7),)
        with pytest.raises(InputError, match="renamed or deleted"):
            edited(lab, "split", at_s=90)
        with pytest.raises(InputError, match="nothing to integrate"):
            integrate_run("R1", lab)


def test_the_edit_commands(lab, elute):
    assert elute("edit", "merge", "R1", 2, "1,267 min", "--reason", "one compound").status == 0
    assert "one compound" in elute("edit", "list", "R1").out
    assert "no number 9" in elute("edit", "delete", "R1", 9, "--reason", "x").err
    assert len(elute("edit", "undo", "R1", "--json").json["peaks"]) == 4
