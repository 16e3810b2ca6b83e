"""With no settings, against known truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from tests.firmware.signals import Bell, errors_pct, peaks_of, trace_of, worst_pct


@pytest.mark.parametrize(
    ("rate_hz", "sigma_s"),
    [(0.4, 5), (0.4, 60), (2, 1), (20, 0.15), (20, 1.5), (10, 90), (100, 0.05), (2000, 0.05)],
)
def test_any_width_at_any_rate(rate_hz, sigma_s):
    bells = [Bell(15 * sigma_s, sigma_s, 3000), Bell(30 * sigma_s, sigma_s, 9000, 0.7)]
    assert worst_pct(peaks_of(trace_of(bells, 45 * sigma_s, rate_hz)), bells) < 0.5


def test_widths_grow_along_an_isothermal_run():
    bells = [Bell(t, t / 60, 4e5 / t, 0.4) for t in np.geomspace(20, 3000, 14)]
    assert worst_pct(peaks_of(trace_of(bells, 3500, 10)), bells) < 1


def test_a_narrow_peak_after_a_broad_one():
    bells = [Bell(300, 40, 5000), Bell(600, 0.3, 5000)]
    assert worst_pct(peaks_of(trace_of(bells, 700)), bells) < 0.5


def test_five_decades_of_height():
    bells = [Bell(40 * (n + 1), 1.5, 10**power, 0.5) for n, power in enumerate([7, 2, 5, 3, 6, 4])]
    assert worst_pct(peaks_of(trace_of(bells, 300, noise=0.3)), bells) < 1


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e9, -3e15), (1e-3, 1e6)])
def test_any_unit_and_offset(scale, offset):
    trace = trace_of([Bell(40, 1.5, 900), Bell(47, 1.5, 400)], 100)
    moved = peaks_of(replace(trace, signal=trace.signal * scale + offset))
    assert [p.area / scale for p in moved] == pytest.approx([p.area for p in peaks_of(trace)], 1e-4)


@pytest.mark.parametrize(("noise", "step"), [(0, 0), (0, 1), (0.2, 1), (0.1, 8), (3, 8)])
def test_noise_free_and_coarsely_quantised_signals(noise, step):
    bells = [Bell(60, 1.5, 5000), Bell(120, 4, 2000, 0.5)]
    trace = trace_of(bells, 300, noise=noise, under=lambda t: 0.03 * t)
    signal = np.round(trace.signal / step) * step if step else trace.signal
    assert worst_pct(peaks_of(replace(trace, signal=signal)), bells) < 1


@pytest.mark.parametrize("memory_s", [0, 0.2, 2, 20])
def test_correlated_noise_on_bleed_gives_no_peaks(memory_s):
    trace = trace_of([], 900, under=lambda t: 400 * (t / 900) ** 4, memory_s=memory_s)
    assert peaks_of(trace) == ()


@pytest.mark.parametrize("smoothing_s", [0.5, 1])
def test_a_well_filtered_detector_gives_few_peaks(smoothing_s):
    """Twenty minutes of it hold some hundreds of ripples, each as smooth as a peak."""
    ripples = gaussian_filter1d(trace_of([], 1200, noise=1000, seed=1).signal, smoothing_s * 20)
    assert len(peaks_of(trace_of([], 1200, under=lambda _: ripples))) < 20  # one a minute


@pytest.mark.parametrize("sigma_s", [0.5, 2, 5])
def test_an_unbroken_row_of_equal_peaks_is_not_noise(sigma_s):
    bells = [Bell(sigma_s * (60 + 6 * number), sigma_s, 300) for number in range(60)]
    assert len(peaks_of(trace_of(bells, 450 * sigma_s))) == len(bells)


@pytest.mark.parametrize("quiet", [0, 0.05])
def test_noise_that_begins_late_gives_no_peaks(quiet):
    trace = trace_of([], 300)
    trace.signal[:2000] *= quiet
    assert peaks_of(trace) == ()


@pytest.mark.parametrize("length", [0, 1, 2, 3, 40, 500])
def test_a_short_or_constant_trace_has_no_peaks(length):
    assert peaks_of(trace_of([], length / 20, noise=0)) == ()


@pytest.mark.parametrize("share", [0.15, 0.6])
def test_a_slow_second_tail_belongs_to_its_peak(share):
    """Active sites hold a share of the compound back, for many times the peak's width."""
    free, shape = Bell(100, 1.5, 1e4, 0.5), Bell(100, 1.5, 1, 12)
    held = replace(shape, height=share * free.area / shape.area)
    (peak,) = peaks_of(trace_of([free, held], 600, rate_hz=10, noise=2))
    assert peak.area == pytest.approx(free.area + held.area, rel=0.03)


def test_a_run_may_begin_with_a_peak():
    bells = [Bell(5, 1, 1e5, 0.5), Bell(16, 1, 300), Bell(60, 1, 100)]
    assert worst_pct(peaks_of(trace_of(bells, 100, noise=0.5)), bells) < 2


def test_peaks_cut_by_the_start_and_the_end_are_flagged():
    bells = [Bell(3, 2, 1e4), Bell(50, 2, 1e4), Bell(97, 2, 1e4)]
    peaks = peaks_of(trace_of(bells, 100))
    assert [(p.code, p.flags) for p in peaks] == [("EB", ("cut",)), ("BB", ()), ("BE", ("cut",))]
    assert errors_pct(peaks, bells) == pytest.approx([-6.7, 0, -7], abs=0.5)  # beyond 1.5 sigma


@pytest.mark.parametrize(
    "under",
    [lambda t: 8 * t, lambda t: -8 * t, lambda t: 3000 / (1 + np.exp((300 - t) / 60))],
    ids=["rising", "falling", "bleed"],
)
def test_drift(under):
    bells = [Bell(t, 1.5, 1000, 0.5) for t in range(60, 600, 60)]
    assert worst_pct(peaks_of(trace_of(bells, 620, under=under)), bells) < 1.5


@pytest.mark.parametrize("samples", [1, 2])
def test_spikes_are_not_peaks(samples):
    bells = [Bell(60, 2, 1000)]
    trace = trace_of(bells, 200)
    for at, size in ((400, 5000), (1230, 2000), (1700, -3000), (3000, 80)):
        trace.signal[at : at + samples] += size
    assert worst_pct(peaks_of(trace), bells) < 1


@pytest.mark.parametrize("noise", [0.01, 1])
@pytest.mark.parametrize("dip_s", [30, 88, 112])
def test_a_dip_is_no_peak_and_no_anchor(dip_s, noise):
    bells = [Bell(100, 2, 1000)]
    trace = trace_of([*bells, Bell(dip_s, 1.5, -600)], 200, noise=noise)
    assert worst_pct(peaks_of(trace), bells) < 2


def test_the_baseline_between_two_dips_is_no_peak():
    assert peaks_of(trace_of([Bell(50, 2, -600), Bell(62, 2, -400)], 150)) == ()


@pytest.mark.parametrize("size", [500, -500])
def test_a_step_is_no_peak(size):
    bells = [Bell(60, 2, 1000), Bell(125, 2, 1000)]
    trace = trace_of(bells, 200, under=lambda t: size * np.tanh((t - 100) / 0.5))
    assert worst_pct(peaks_of(trace), bells) < 1


def test_a_long_fused_group_keeps_its_baseline():
    heights = np.random.default_rng(1).uniform(5e3, 1e4, 150)
    bells = [Bell(40 + 5.4 * n, 1.5, height) for n, height in enumerate(heights)]
    peaks = peaks_of(trace_of(bells, 900))
    assert worst_pct(peaks, bells) < 5  # drop lines at a resolution of 0.9
    assert sum(p.area for p in peaks) == pytest.approx(sum(b.area for b in bells), rel=0.005)
    assert [p.code for p in peaks] == ["BV", *["VV"] * 148, "VB"]


@pytest.mark.parametrize("tail", [6, 20])
def test_riders_are_skimmed_off_a_solvent_tail(tail):
    bells = [Bell(30, 1.5, 1e6, tail), *(Bell(30 + n * tail, 1.2, 8e3) for n in (6, 9, 12))]
    solvent, *riders = peaks = peaks_of(trace_of(bells, 60 + 30 * tail))
    assert worst_pct(peaks, bells) < 3
    assert solvent.area == pytest.approx(bells[0].area, rel=0.005)
    assert all(rider.code == "TT" and "skimmed" in rider.flags for rider in riders[:2])


@pytest.mark.parametrize("at_s", [255, 295, 300, 305, 330])
def test_a_narrow_peak_on_a_broad_one(at_s):
    bells = [Bell(at_s, 1, 2000), Bell(305, 30, 5000)]
    by_area = sorted(peaks_of(trace_of(bells, 600)), key=lambda peak: peak.area)
    assert worst_pct(by_area, bells) < 3


@pytest.mark.parametrize("at_s", [296, 300.5, 305, 309.5])
def test_a_narrow_peak_on_the_very_top_of_a_broad_one_counts_nothing_twice(at_s):
    bells = [Bell(305, 15, 5000), Bell(at_s, 1, 2000)]
    total = sum(peak.area for peak in peaks_of(trace_of(bells, 600, 10)))
    assert total == pytest.approx(sum(bell.area for bell in bells), rel=0.05)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("ratio", "sigmas"), [(2, 2.6), (4, 3), (8, 3.2)])
def test_a_shoulder_is_found_and_flagged(side, ratio, sigmas):
    main, small = Bell(60, 2, 1e4), Bell(60 + side * 2 * sigmas, 2, 1e4 / ratio)
    peaks = peaks_of(trace_of([main, small], 120))[::side]
    assert [p.flags for p in peaks] == [(), ("shoulder",)]
    assert worst_pct(peaks, [main, small]) < 25


@pytest.mark.parametrize("level", [9e4, 3e4, 500])
@pytest.mark.parametrize("top_noise", [0, 0.02])
def test_a_clipped_peak_stays_one_peak(level, top_noise):
    trace = trace_of([Bell(60, 4, 1e5, 1), Bell(200, 2, 300)], 300)
    top = trace.signal > level
    trace.signal[top] = level * np.random.default_rng(1).normal(1, top_noise, top.sum())
    settings = [
        f"clip_level = {0.95 * level}",
        *[""] * (level == 3e4),
    ]  # a wide top shows by itself
    for peaks in (peaks_of(trace, each) for each in settings):
        assert ["clipped" in peak.flags for peak in peaks] == [True, False]
        assert peaks[0].area == pytest.approx(trace.signal[:3600].sum() / 20, rel=0.005)


def test_a_file_that_saturates_briefly_is_flagged_and_a_rounded_top_is_not():
    trace = trace_of([Bell(30, 1, 166), Bell(60, 1, 50)], 90, 5, noise=0.002)
    cut = replace(trace, signal=np.minimum(trace.signal, 120))
    assert [peak.flags for peak in peaks_of(cut)] == [("clipped",), ()]
    rounded = np.round(trace_of([Bell(30, 3, 166)], 90, noise=0).signal)
    assert [peak.flags for peak in peaks_of(replace(trace, signal=rounded))] == [()]


@pytest.mark.parametrize("fronting", [False, True])
def test_an_overloaded_triangle_is_one_peak(fronting):
    corners = [50, 78, 80] if fronting else [50, 52, 80]
    trace = trace_of([], 150, under=lambda t: np.interp(t, corners, [0, 1e5, 0]))
    (peak,) = peaks_of(trace)
    assert peak.area == pytest.approx(1e5 * 30 / 2, rel=0.002)


def test_shape_measures_of_a_gaussian():
    (peak,) = peaks_of(trace_of([Bell(60.013, 2, 1e4)], 120, under=lambda t: 3 * t))
    assert peak.rt_s == pytest.approx(60.013, abs=0.01)
    assert peak.height == pytest.approx(1e4, rel=0.002)
    assert peak.width_half_s == pytest.approx(2.3548 * 2, rel=0.003)
    assert (peak.front_half_s, peak.back_half_s) == pytest.approx((2.3548, 2.3548), rel=0.005)
    assert peak.width_base_s == pytest.approx(4 * 2, rel=0.01)
    assert peak.tailing == pytest.approx(1, abs=0.01)
    assert peak.signal_to_noise == pytest.approx(2 * 1e4 / 6, rel=0.25)  # 6 sigma, peak to peak
    assert peak.valley_s is None


def test_tailing_and_valley_agree_with_a_dense_float_calculation():
    lone, first, second = Bell(30, 1, 1e4, 1.5), Bell(80, 1.5, 1e4), Bell(85.5, 1.5, 6e3)
    peaks = peaks_of(trace_of([lone, first, second], 130))
    times_s = np.arange(20, 100, 0.001)
    foot_s = times_s[lone.area * lone.density(times_s) > 500]
    tailing = (foot_s[-1] - foot_s[0]) / (2 * (lone.apex_s - foot_s[0]))
    assert peaks[0].tailing == pytest.approx(tailing, rel=0.01)
    between_s = times_s[(times_s > 80) & (times_s < 85.5)]
    pair = first.area * first.density(between_s) + second.area * second.density(between_s)
    assert peaks[1].valley_s == pytest.approx(between_s[pair.argmin()], abs=0.03)
    assert peaks[1].valley_height == pytest.approx(pair.min(), rel=0.005)
    assert peaks[1].tailing is None  # the neighbour hides the flank at 5 %


def test_bridged_samples_flag_their_peak_only():
    trace = replace(trace_of([Bell(40, 2, 1e3), Bell(80, 2, 1e3)], 120), gaps=((1590, 4),))
    assert [peak.flags for peak in peaks_of(trace)] == [(), ("gap",)]
