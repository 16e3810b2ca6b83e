"""Settings and timed events, as a method gives them."""

from dataclasses import replace

import numpy as np
import pytest

from elute.core.errors import InputError
from elute.integration import integrate
from elute.integration.edits import apply_edit
from elute.method import parse_method
from tests.firmware.signals import Bell, errors_pct, event, peaks_of, trace_of, worst_pct

THREE = [Bell(30, 1.5, 100), Bell(70, 0.3, 1000), Bell(110, 1.5, 1e4)]
PAIR = [Bell(50, 1.5, 1e4), Bell(56, 1.5, 5e3)]


@pytest.mark.parametrize(
    ("settings", "times_s"),
    [
        ("", [30, 70, 110]),
        ("min_height = 150", [70, 110]),
        ('min_height = "1,5 mV"', [110]),
        ('min_area = "500 uV*s"', [70, 110]),
        ('min_area = "0.1 мВ·мин"', [110]),
        ("threshold = 400", [70, 110]),
        ('width = "3 s"', [30, 110]),
        (event("off", 50, 90), [30, 110]),
        (event("off", 50) + event("on", 90), [30, 110]),
        (event("off", 50), [30]),
        (event("on", 50), [70, 110]),
    ],
)
def test_settings_choose_the_peaks(settings, times_s):
    assert [round(peak.rt_s) for peak in peaks_of(trace_of(THREE, 150), settings)] == times_s


def test_events_count_from_the_injection_not_from_the_first_sample():
    trace = replace(trace_of(THREE, 150), start_s=100)
    assert [round(peak.rt_s) for peak in peaks_of(trace, event("off", 150, 190))] == [130, 210]


def test_a_width_lets_a_very_brief_peak_through():
    bells = [Bell(0.5, 0.005, 1e4)]
    assert worst_pct(peaks_of(trace_of(bells, 1, 2000), 'width = "12 ms"'), bells) < 0.5


@pytest.mark.parametrize("solvent", [event("solvent", 100, 120), event("solvent", 109)])
def test_only_an_event_names_the_solvent(solvent):
    assert [p.flags for p in peaks_of(trace_of(THREE, 150), solvent)] == [(), (), ("solvent",)]


def test_valley_to_valley():
    trace = trace_of(PAIR, 120)
    assert [peak.code for peak in peaks_of(trace)] == ["BV", "VB"]
    first, second = peaks_of(trace, event("valley", 0))
    assert (first.code, second.code) == ("BB", "BB")
    assert first.baseline[-1][1] > 900  # the valley stands at 1,890


def test_baseline_now_anchors_on_the_signal():
    trace = trace_of(PAIR, 120)
    first, second = peaks_of(trace, event("baseline", 53.3))
    assert first.baseline[-1][1] > 900 and second.baseline[0][1] > 900
    assert first.flags == second.flags == ()


def test_hold_keeps_the_baseline_level():
    trace = trace_of(THREE, 150, under=lambda t: 2 * t)
    _, second, third = peaks_of(trace, event("hold", 60))
    assert second.code == third.code == "HH"
    assert [level for _, level in third.baseline] == pytest.approx([137, 137], abs=4)


def test_skim_and_drop_overrule_the_integrator():
    assert [p.code for p in peaks_of(trace_of(PAIR, 120), event("skim", 0))] == ["BB", "TT"]
    tail = trace_of([Bell(30, 1.5, 1e6, 8), Bell(85, 1.2, 8e3)], 250)
    assert [p.code for p in peaks_of(tail)] == ["BB", "TT"]
    assert [p.code for p in peaks_of(tail, event("drop", 0))] == ["BV", "VB"]


def test_negative_peaks_are_integrated_where_the_method_asks():
    bells = [Bell(30, 1.5, 1e3), Bell(70, 2, -2e3), Bell(110, 1.5, 1e3)]
    peaks = peaks_of(trace_of(bells, 150, under=lambda t: 500 + t), event("negative", 50, 90))
    assert worst_pct(peaks, bells) < 0.5
    assert peaks[1].flags == ("negative",)
    assert peaks[1].height == pytest.approx(-2e3, rel=0.005)
    assert all(abs(level - 500 - t) < 3 for t, level in peaks[1].baseline)


@pytest.mark.parametrize("step", [3000, -3000])
def test_a_reset_passes_over_a_wavelength_change(step):
    bells = [Bell(90, 2, 1e3), Bell(110, 2, 1e3)]
    trace = trace_of(bells, 200, under=lambda t: step * (t >= 100))
    assert np.abs(errors_pct(peaks_of(trace, event("reset", 100)), bells)).max() < 0.5


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('min_height = "5 pA"', "gives min_height in pA, but the signal is in uV"),
        ('min_height = "tall"', "is not a signal"),
        ('min_area = "5 uV"', "is not an area"),
        ("width = 3", "has no unit"),
        (event("off", 9, 3), '"until" must be after "at"'),
        (event("baseline", 3, 9), "is a moment"),
        (event("skimm", 3), "must be"),
        (event("attenuator", 3), "needs what it divides by"),
        (event("off", 3) + "factor = 2", "only .attenuator. takes"),
        (event("baseline", 3) * 65, "at most 64 events"),
    ],
)
def test_a_bad_setting_names_its_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        peaks_of(trace_of([], 1), settings)


def attenuator(factor, at_s, until_s=None):
    return event("attenuator", at_s, until_s) + f"factor = {factor}\n"


def test_inverted_peaks_have_their_areas_above_zero():
    bells = [Bell(30, 1.5, 1e3), Bell(70, 2, -2e3), Bell(110, 1.5, 1e3)]
    upright = trace_of(bells, 150, under=lambda t: 500 + t)
    trace = replace(upright, signal=-upright.signal)
    peaks = peaks_of(trace, 'polarity = "inverted"\n' + event("negative", 50, 90))
    assert worst_pct(peaks, bells) < 0.5
    assert [peak.flags for peak in peaks] == [(), ("negative",), ()]
    assert all(abs(level + 500 + t) < 3 for peak in peaks for t, level in peak.baseline)


@pytest.mark.parametrize(
    "switches", [attenuator(8, 50, 90), attenuator(8, 50) + attenuator(1, 90)], ids=["until", "two"]
)
def test_an_attenuator_is_undone(switches):
    bells = [Bell(30, 1.5, 1e3), Bell(70, 2, 2e4), Bell(110, 1.5, 1e3)]
    trace = trace_of(bells, 150, under=lambda t: 500 + t)
    trace.signal[1000:1800] /= 8
    peaks = peaks_of(trace, switches)
    assert worst_pct(peaks, bells) < 0.5
    assert peaks[1].height == pytest.approx(2e4, rel=0.005)
    assert all(abs(level - (500 + t) / 8) < 3 for t, level in peaks[1].baseline)


@pytest.mark.parametrize("at_s", [66, 69, 73])
def test_an_attenuator_switched_during_a_peak_leaves_a_flag(at_s):
    trace = trace_of([Bell(70, 2, 2e4)], 150)
    trace.signal[20 * at_s :] /= 8
    peaks = peaks_of(trace, attenuator(8, at_s))
    assert peaks and all("cut" in peak.flags for peak in peaks)


def test_a_hand_edit_keeps_the_polarity_and_the_attenuator():
    bell = Bell(70, 2, 2e4)
    trace = trace_of([replace(bell, height=-2e4 / 8)], 150)
    method = parse_method('[integration]\npolarity = "inverted"\n' + attenuator(8, 10))
    table = integrate(trace, method)
    for edit in (
        {"action": "move", "rt_s": 70, "end_s": 90},
        {"action": "delete", "rt_s": 70},
        {"action": "add", "start_s": 55, "end_s": 85},
    ):
        table = apply_edit(table, trace, edit | {"reason": "a test"}, method)
        assert edit["action"] == "delete" or worst_pct(table.peaks, [bell]) < 0.5
