"""Parting fused peaks by fitting. Every area here is known, since the peaks are made up."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import exponnorm

from elute.core.errors import InputError
from elute.core.model import Peak, PeakTable, Run, Trace
from elute.integration import integrate
from elute.integration.fitting import fit_table, shape, table
from elute.integration.residuals import residuals
from elute.integration.uncertainty import with_uncertainty
from elute.jobs.injections import open_injection
from elute.jobs.integrate import edit_run, integrate_run, undo_edit
from elute.jobs.runs import DEFAULTS, FitRequest, open_run
from elute.lab import Lab
from elute.method import parse_method
from elute.standards.injection import ReadAs, RunWanted
from tests.bench import fused_runs
from tests.bench.fused_runs import fused_run, paired, score

TIMES_S = np.arange(4000) / 10
LONE = [(40, 3e4), (90, 5e4), (300, 8e4), (350, 2e4)]
PAIR = [(200, 2e5), (205.5, 8e4)]  # a valley, at a resolution of 0.75
BLEND = [(200, 2e5), (202.5, 6e4)]  # no valley and no shoulder


def trace_of(*peaks, noise=4.0, seed=1):
    """Each peak is its centre in seconds, and its area."""
    signal = 500 + 0.3 * TIMES_S + np.random.default_rng(seed).normal(0, noise, len(TIMES_S))
    for centre_s, area in peaks:
        signal += area * exponnorm.pdf(TIMES_S, 0.8, centre_s, 1.5)
    return Trace(signal, 0.1, unit="uV")


def fit(trace, method=None, **told):
    return fit_table(trace, integrate(trace, method), method, **told)


def near_200(peaks):
    return [peak for peak in peaks if 190 < peak.rt_s < 215]


def areas(peaks):
    return [peak.area for peak in near_200(peaks)]


@pytest.fixture
def lab():
    with Lab() as opened:
        trace = trace_of(*LONE, *PAIR)
        opened.add_run(Run("oil", "board", trace, replace(integrate(trace), origin="device")))
        yield opened


def test_the_family_holds_the_exponentially_modified_gaussian():
    parameters = np.array([[np.log(7), 30, np.log(3), 0, np.log(0.8), -30, 1]])
    (curve,) = shape.ShapeGrid(100, 10).curves(parameters)
    assert curve == pytest.approx(7 * exponnorm.pdf(np.arange(100), 0.8, 30, 3), abs=1e-6)


def test_the_derivatives_are_those_of_the_curve():
    grid, parameters = shape.ShapeGrid(100, 10), np.array([[1, 30, 1.1, 0.7, -0.3, -1.5, 1]])
    for slope, step in zip(grid.slopes(parameters)[0], 1e-5 * np.eye(7), strict=True):
        change = grid.curves(parameters + step) - grid.curves(parameters - step)
        assert slope == pytest.approx(change[0] / 2e-5, abs=1e-5)


@pytest.mark.parametrize(
    ("shapes", "most_median_pct"),
    [(fused_runs.IN_THE_FAMILY, 0.5), (fused_runs.OUTSIDE_THE_FAMILY, 1.5)],
)
def test_a_fit_beats_the_drop_lines_and_both_cover_the_truth(shapes, most_median_pct):
    dropped, fitted = [], []
    for shape_of in shapes:
        trace, known = fused_run(shape_of, np.random.default_rng(7), clusters=9)
        made = fit(trace)
        dropped += paired(made.unfitted, known)
        fitted += paired(made.peaks, known)
    drop, better = score(dropped), score(fitted)
    assert np.median(better.errors_pct) < most_median_pct < np.median(drop.errors_pct)
    assert np.mean(better.errors_pct < 2) > 0.75
    assert min(drop.covered, better.covered) > 0.8
    assert better.median_u_pct < drop.median_u_pct / 2


def test_a_fitted_table_can_be_drawn_and_is_always_the_same():
    trace, steps = trace_of(*LONE, *PAIR), []
    made = fit(trace, progress=lambda done, total: steps.append(done / total))
    first, second = near_200(made.peaks)
    assert [first.area, second.area] == pytest.approx([2e5, 8e4], rel=0.005)
    assert (first.flags, first.code, second.code) == (("fitted",), "BF", "FB")
    assert np.trapezoid(*np.array(second.curve).T[::-1]) == pytest.approx(8e4, rel=0.005)
    (left,) = residuals(trace, made.peaks)
    assert np.abs(left.values).max() < 0.002 * first.height
    assert [p for p in made.peaks if not p.curve] == [p for p in made.unfitted if p.code == "BB"]
    assert fit(trace) == made == fit_table(trace, made)
    assert steps == sorted(steps)
    assert steps[-1] == 1


def test_a_clipped_top_is_left_out_and_stays_flagged():
    trace = trace_of(*LONE, *PAIR)
    clipped = near_200(fit(replace(trace, signal=np.minimum(trace.signal, 36_000))).peaks)
    assert areas(clipped) == pytest.approx([2e5, 8e4], rel=0.01)
    assert {"clipped", "fitted"} <= set(clipped[0].flags)


def test_inverted_peaks_are_fitted_too():
    trace = trace_of(*LONE, *PAIR)
    method = parse_method('[integration]\npolarity = "inverted"', "method")
    made = fit(replace(trace, signal=-trace.signal), method)
    assert areas(made.peaks) == pytest.approx([2e5, 8e4], rel=0.005)


def test_a_component_that_the_table_lacks_is_added_on_clear_evidence(lab):
    merge = {"action": "merge", "rt_s": 201, "other_rt_s": 206.5, "reason": "to hide it"}
    run = edit_run("R1", lab, merge)
    unmarked = replace(run.table, peaks=tuple(replace(p, flags=()) for p in run.peaks))
    made = near_200(fit_table(run.trace, unmarked).peaks)
    assert areas(made) == pytest.approx([2e5, 8e4], rel=0.01)
    assert ["hidden" in peak.flags for peak in made] == [False, True]
    assert made[0].valley_height > made[1].height / 2


@pytest.mark.parametrize("shape_of", fused_runs.IN_THE_FAMILY + fused_runs.OUTSIDE_THE_FAMILY)
def test_an_odd_shape_is_no_hidden_component(shape_of):
    peak = shape_of((TIMES_S - 200) / 1.5, 8e5, np.random.default_rng(1))
    trace = trace_of(*LONE)
    made = fit(replace(trace, signal=trace.signal + 1e5 * peak / peak.max()))
    assert not any(peak.curve for peak in made.peaks)


def test_the_user_can_say_where_a_component_is():
    trace = trace_of(*LONE, *BLEND)
    assert len(near_200(fit(trace).peaks)) == 1
    for peak, (_, true) in zip(near_200(fit(trace, hidden_s=[203.6]).peaks), BLEND, strict=True):
        assert abs(peak.area - true) < peak.area_u < true / 2


def test_a_component_that_is_not_there_is_not_made_up():
    (peak,) = near_200(fit(trace_of(*LONE, (200, 2e5)), hidden_s=[204]).peaks)
    assert peak.area == pytest.approx(2e5, rel=0.002)
    assert peak.flags in (("fit-no-better",), ("fit-misfit",))


def test_a_reference_run_says_where_a_component_is():
    others = [*LONE, (120, 9e4), (150, 1e4), (240, 1.5e5), (265, 4e4), (380, 6e4)]
    batch = trace_of(*((centre_s + 2, area) for centre_s, area in [*others, *BLEND]), seed=2)
    good = trace_of(*others, *BLEND)
    reference = Run("good", "file", good, fit(good, hidden_s=[203.6]))
    assert areas(fit(batch).peaks) == pytest.approx([2.6e5], rel=0.01)
    assert areas(fit(batch, reference=reference).peaks) == pytest.approx([2e5, 6e4], rel=0.15)


def test_shapes_that_do_not_fit_keep_their_drop_lines():
    trace = trace_of(*LONE, (200, 2e5))
    sawtooth = np.interp(TIMES_S, [206, 206.2, 222, 222.2], [0, 3e4, 2e4, 0])
    made = fit(replace(trace, signal=trace.signal + sawtooth))
    assert made.peaks != made.unfitted
    assert areas(made.peaks) == areas(made.unfitted)
    assert {"fit-misfit", "fit-no-better"} & set(near_200(made.peaks)[0].flags)


def test_a_fit_that_fails_keeps_the_drop_lines(monkeypatch):
    def singular(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(table, "full_fit", singular)
    made = fit(trace_of(*LONE, *PAIR))
    assert areas(made.peaks) == areas(made.unfitted)
    assert [peak.flags for peak in near_200(made.peaks)] == [("fit-failed",)] * 2


def test_a_fit_is_a_new_version_and_the_board_s_table_stays(elute, lab):
    sent = lab.table("R1")
    shown = elute("integrate", "R1", "--fit", "--json").json
    assert (
        shown["table_version"]
        == elute("integrate", "R1", "--fit", "--json").json["table_version"]
        == 2
    )
    assert all(0 < peak["area_pct_u"] < 0.2 and peak["area_u"] for peak in shown["peaks"])
    assert lab.table("R1", 1) == sent
    assert areas(lab.run("R1").peaks) == pytest.approx([2e5, 8e4], rel=0.005)
    elute("integrate", "R1")
    assert lab.run("R1").peaks == sent.peaks


def test_a_hidden_time_must_lie_in_a_peak(elute, lab):
    done = elute("integrate", "R1", "--hidden", "2.5 min")
    assert (done.status, lab.table_version("R1")) == (2, 1)
    assert "no peak at 2.500 min" in done.err


def test_a_method_can_ask_for_the_fit_of_a_board_s_run(lab):
    stored = lab.add_run(replace(lab.run("R1"), method_toml="[integration]\nfit = true"))
    assert areas(open_run(stored.id, lab).peaks) == pytest.approx([2e5, 8e4], rel=0.005)
    open_run(stored.id, lab)
    assert [each.origin for each in lab.tables(stored.id)] == ["device", "host"]


def test_a_column_test_sees_the_peaks_as_they_were_before_the_fit(lab):
    before = open_run("R1", lab).peaks
    integrate_run("R1", lab, fit=True)
    wanted = RunWanted("pair", "R1", [], {})
    opened = open_injection(wanted, lab, None, DEFAULTS, ReadAs(None, None, None), unfitted=True)
    assert opened.run.peaks == before


def test_edits_and_fits_live_together(lab):
    run_id = lab.add_run(Run("blend", "file", trace_of(*LONE, *BLEND))).id
    told = FitRequest(hidden_s=(203.6,))
    hidden_s = near_200(integrate_run(run_id, lab, fit=True, request=told).peaks)[1].rt_s

    def names(run):
        return [peak.name for peak in near_200(run.peaks)]

    def edit(action, **values):
        return edit_run(run_id, lab, {"action": action, "reason": "a test", **values})

    assert names(edit("rename", rt_s=hidden_s, name="cineole")) == [None, "cineole"]
    assert names(edit("delete", rt_s=41)) == [None, "cineole"]
    with pytest.raises(InputError, match="only be renamed"):
        edit("delete", rt_s=hidden_s)
    assert len(undo_edit(run_id, lab).peaks) == 6
    assert names(integrate_run(run_id, lab, fit=False)) == [None]
    assert names(integrate_run(run_id, lab, fit=True, request=told)) == [None, "cineole"]


def test_a_drop_line_that_a_person_moved_is_not_fitted_over(lab):
    integrate_run("R1", lab, fit=True)
    run = edit_run("R1", lab, {"action": "move", "rt_s": 201, "end_s": 204, "reason": "by eye"})
    assert [peak.flags for peak in near_200(run.peaks)] == [("edited", "fit-edited")] * 2
    assert all(peak.area_u for peak in run.peaks)


def test_the_uncertainty_of_a_lone_peak_follows_the_noise():
    def lone_peaks(noise):
        trace = trace_of(*LONE, noise=noise)
        return with_uncertainty(integrate(trace), trace, None).peaks

    for quiet, noisy, (_, true) in zip(lone_peaks(4), lone_peaks(60), LONE, strict=True):
        assert quiet.area_u < 0.01 * true
        assert noisy.area_u > 3 * quiet.area_u
        assert abs(noisy.area - true) < 1.5 * noisy.area_u


def test_a_peak_that_is_wider_than_its_like_may_hold_two():
    trace = trace_of(*LONE, *BLEND, (120, 9e4), (260, 1e5))
    peaks = with_uncertainty(integrate(trace), trace, None).peaks
    assert [peak.area_u > 0.1 * peak.area for peak in peaks] == [0, 0, 0, 1, 0, 0, 0]


def one_peak(trace):
    """Whatever the integrator makes of it, the table has a single peak from 185 to 230 s."""
    line = tuple((time_s, 500 + 0.3 * time_s) for time_s in (185, 230))
    above = (trace.signal - 500 - 0.3 * TIMES_S)[1850:2301]
    apex_s, width_s = 185 + above.argmax() / 10, (above > above.max() / 2).sum() / 10
    peak = Peak(apex_s, above.sum() / 10, above.max(), 185, 230, "BB", (), line, width_s)
    return with_uncertainty(PeakTable((peak,), "host"), trace, None).peaks[0]


@pytest.mark.parametrize("centre_s", [195, 205.2])
def test_a_shoulder_that_is_not_listed_is_within_the_uncertainty(centre_s):
    peak = one_peak(trace_of((200, 2e5), (centre_s, 3e4)))
    assert 3e4 < peak.area_u < 9e4


def test_a_slow_tail_or_a_noisy_flank_is_no_shoulder():
    trace = trace_of((200, 2e5))
    tailed = trace.signal + 3e4 * exponnorm.pdf(TIMES_S, 3, 200, 1.5)
    flicker = (trace.signal - 500) * np.random.default_rng(2).normal(0, 0.03, len(TIMES_S))
    for signal in (tailed, trace.signal + flicker):
        peak = one_peak(replace(trace, signal=signal))
        assert peak.area_u < 0.03 * peak.area


def test_what_lies_under_a_skim_near_the_apex_may_be_the_rider_s():
    trace = trace_of((200, 2e5), (206.5, 4e4))
    host, ends = one_peak(trace), [2050, 2110]
    line = tuple(zip(TIMES_S[ends], trace.signal[ends], strict=True))
    above = (trace.signal - np.interp(TIMES_S, *np.array(line).T))[slice(*ends)]
    rider = Peak(207.5, above.sum() / 10, above.max(), 205, 211, "TT", ("skimmed",), line, 3)
    listed = PeakTable((replace(host, area=host.area - rider.area), rider), "host")
    for peak, true in zip(with_uncertainty(listed, trace, None).peaks, (2e5, 4e4), strict=True):
        assert 2e4 < abs(peak.area - true) < peak.area_u


def test_the_table_does_not_depend_on_the_number_of_cores(elute_process, tmp_path, monkeypatch):
    trace, _ = fused_run(fused_runs.two_tails, np.random.default_rng(1), clusters=6)
    rows = np.column_stack([trace.times_s, trace.signal])
    np.savetxt(file := tmp_path / "run.csv", rows, "%.3f", ",", header="time_s,signal", comments="")
    tables = []
    for threads in ("1", "2"):
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
        tables.append(elute_process("integrate", file, "--fit", "--json").json["peaks"])
    assert tables[0] == tables[1]


def test_an_unfitted_table_needs_no_scipy():
    script = "import sys, elute.integration.uncertainty; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
