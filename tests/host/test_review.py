"""Drawing a baseline, tuning the integration, and comparing a batch with its reference."""

from dataclasses import replace

import numpy as np
import pytest

from elute.core.errors import InputError
from elute.core.model import Peak, PeakTable, Run
from elute.integration import integrate
from elute.jobs.integrate import edit_run, integrate_run, undo_edit
from elute.jobs.mirror import mirror
from elute.jobs.tuning import keep_settings, try_edit, try_settings, tuning_of
from elute.lab import Lab
from tests.firmware.signals import Bell, trace_of

BELLS = [Bell(30, 1.5, 1e4), Bell(70, 1.5, 1e4), Bell(76, 1.5, 1e4), Bell(120, 1.5, 1e3)]
METHOD = 'name = "Oils"  # by the window\n[integration]\nwidth = "3 s"\n'


@pytest.fixture
def lab():
    """The baseline is 100 + t."""
    trace = replace(trace_of(BELLS, 160, under=lambda t: 100 + t), unit="mV")
    with Lab() as opened:
        opened.save_document("method", "oils", METHOD)
        opened.add_run(Run("mix", "file", trace, integrate(trace), method_toml=METHOD))
        yield opened


def drawn(lab, **fields):
    return edit_run("R1", lab, {"action": "baseline", "reason": "drift", **fields}).peaks


def length_s(peak):
    return peak.end_s - peak.start_s


def test_a_lowered_end_adds_a_triangle_and_is_on_record(lab, elute):
    before = lab.run("R1").peaks
    level_v = (before[0].baseline[-1][1] - 200) / 1000
    assert (
        elute("edit", "baseline", "R1", 1, "--end", f"{level_v} V", "--reason", "dip").status == 0
    )
    after = lab.run("R1").peaks
    assert after[0].area - before[0].area == pytest.approx(100 * length_s(before[0]), rel=0.01)
    assert (after[0].start_s, after[0].end_s) == (before[0].start_s, before[0].end_s)
    assert "edited" in after[0].flags and after[1:] == before[1:]
    entry = lab.history("R1")[-1]
    assert "baseline drawn" in entry.description and entry.reason == "dip"
    assert entry.facts["edit"]["end_level"] == pytest.approx(1000 * level_v)
    assert integrate_run("R1", lab).peaks[0].area == pytest.approx(after[0].area, rel=1e-3)
    assert undo_edit("R1", lab).peaks == before
    assert "unit" in elute("edit", "baseline", "R1", 1, "--end", "1 pA", "--reason", "x").err


def test_one_line_goes_under_fused_peaks_and_keeps_their_drop_line(lab):
    _, first, second, _ = lab.run("R1").peaks
    levels = {"start_level": first.start_s - 200, "end_level": second.end_s - 200}  # 300 too low
    after = drawn(lab, rt_s=76, other_rt_s=70, **levels)[1:3]
    for old, new in zip((first, second), after, strict=True):
        assert new.area - old.area == pytest.approx(300 * length_s(old), rel=0.02)
    assert [peak.code for peak in after] == ["MV", "VM"]
    assert after[0].valley_height == pytest.approx(first.valley_height + 300, rel=0.02)


def test_moving_a_drop_line_leaves_each_peak_its_own_baseline(lab):
    first = lab.run("R1").peaks[1]
    drawn(lab, rt_s=70, end_level=first.baseline[-1][1] + 500)
    moved = edit_run("R1", lab, {"action": "move", "rt_s": 70, "end_s": 73.5, "reason": "valley"})
    assert moved.peaks[2].baseline[0] == pytest.approx((73.5, 173.5), abs=5)


@pytest.mark.parametrize(
    ("levels", "cause"),
    [
        ({}, "level"),
        ({"start_level": "1"}, "level"),
        ({"start_level": float("nan")}, "level"),
        ({"end_level": -1e5}, "far outside"),
        ({"start_level": 9000, "end_level": 9000}, "no peak"),
        ({"start_level": 0, "start_s": 40, "end_s": 40}, "must end after"),
    ],
)
def test_an_impossible_baseline_changes_nothing(lab, levels, cause):
    with pytest.raises(InputError, match=cause):
        drawn(lab, rt_s=30, **levels)
    assert len(lab.tables("R1")) == 1


def test_trials_store_nothing_and_saving_changes_only_the_integration(lab):
    lab.save_document("method", "oils", METHOD + 'fit = true\n[column]\nlength = "30 m"\n')
    entries = len(lab.history())
    assert vars(tuning_of("R1", lab)) == {"settings": {"width": "3 s"}, "method": "oils"}
    settings = {"width": "", "min_height": "5 V", "events": []}
    [gone] = try_settings("R1", lab, settings).changes
    assert (round(gone.vendor_rt_s), gone.rt_s) == (120, None)
    assert "→" in try_edit("R1", lab, {"action": "move", "rt_s": 30, "end_s": 34})
    for wrong in ({"threshold": "none"}, {"fit": True}, {"events": "all"}, {"min_height": "5 pA"}):
        with pytest.raises(InputError):
            keep_settings("R1", lab, wrong, "a slip", "oils")
    with pytest.raises(InputError, match="reason"):
        keep_settings("R1", lab, settings, " ", "oils")
    assert len(lab.history()) == entries

    keep_settings("R1", lab, settings, "noise", "oils")
    text = lab.document("method", "oils").text
    assert all(part in text for part in ("by the window", "30 m", "fit = true", '"5 V"'))
    assert "width" not in text and "30 m" not in lab.run("R1").table.method_toml
    assert len(lab.run("R1").peaks) == 3 and tuning_of("R1", lab).method == "oils"
    assert [entry.reason for entry in lab.history()[entries:]] == [
        "noise",
        "integrated again: noise",
    ]


def test_polarity_and_the_attenuator_can_be_tried(lab):
    trace = trace_of(BELLS, 160)
    signal = -np.where(trace.times_s < 100, trace.signal, trace.signal / 8)
    lab.add_run(Run("swapped leads", "file", replace(trace, signal=signal)))
    switch = {"event": "attenuator", "at": "100 s", "until": "", "factor": "8"}
    tried = try_settings("R2", lab, {"polarity": "inverted", "events": [switch]})
    assert [peak.area for peak in tried.peaks] == pytest.approx([b.area for b in BELLS], rel=0.02)


def typed_run(lab, times_s, areas):
    peaks = tuple(Peak(t, area, width_half_s=2) for t, area in zip(times_s, areas, strict=True))
    lab.add_run(
        Run("oil", "table", table=PeakTable(tuple(sorted(peaks, key=lambda p: p.rt_s)), "typed"))
    )


def test_a_batch_is_aligned_and_scaled_and_only_its_differences_are_marked():
    random = np.random.default_rng(3)
    times_s, areas = 300 + np.cumsum(random.uniform(15, 70, 25)), random.uniform(2, 12, 25)
    later_s, changed = 0.98 * times_s, 3 * areas
    changed[[4, 9]] *= [2, 0.5]
    extra_s = (later_s[19] + later_s[20]) / 2
    with Lab() as lab:
        typed_run(lab, times_s, areas)
        typed_run(lab, [*np.delete(later_s, 14), extra_s], [*np.delete(changed, 14), 40])
        typed_run(lab, 300 + np.cumsum(random.uniform(15, 70, 25)), random.lognormal(1, 1, 25))
        found, other = mirror("R2", "R1", lab), mirror("R3", "R1", lab)
    assert found.scale == pytest.approx(3)
    assert np.interp(times_s, *np.array(found.times_s).T) == pytest.approx(later_s, abs=1)
    marks = found.differences
    assert [each.change for each in marks] == ["larger", "smaller", "gone", "new"]
    assert [each.rt_s for each in marks] == pytest.approx([*later_s[[4, 9, 14]], extra_s], abs=1)
    assert not other.matched and other.differences == [] and "not aligned" in other.notes[-1]
