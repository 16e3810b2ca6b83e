"""The board's verdict follows the host's table of what each flag spoils."""

import pytest

from elute.core.flags import AREA, EVERYTHING, NEGLIGIBLE_PCT, TOTAL
from elute.integration import peak_from_ints
from elute_fw import verdict
from elute_fw.integrator import record
from tests.firmware.unit import Unit, arm, gaussians, wait
from tests.host.batches import PERIOD_NS, records

# Two components, at 15 s and 30 s, each from 2 % to 60 %.
LIMITS = {
    "format": 1,
    "windows": [[at_ms, 2000, 2000, 2000, 20_000, 600_000] for at_ms in (15_000, 30_000)],
    "checks": [[20_000, 600_000, [window]] for window in (0, 1)],
    "ratios": [],
    "anchors": [],
    "drift_ms": 0,
    "oil_ms": 12_000,
    "skip": [[58_000, 72_000]],
    "can_pass": 1,
}


def on_the_host(bit):
    return peak_from_ints(records([(45, 1, bit)])[0], PERIOD_NS / 1e9, 0.0, 1.0, 0.0)


PEAK_BITS = [1 << n for n in range(16) if on_the_host(1 << n).flags]
# A peak marked as solvent is no part of the oil, and has a test of its own.
each_peak_flag = pytest.mark.parametrize(
    "bit",
    [bit for bit in PEAK_BITS if bit != record.SOLVENT],
    ids=lambda b: on_the_host(b).flags[0],
)


def judged(*others, key_flags=0, longest_gap=0):
    """An oil of 100 units of area, with other peaks given as (time, area, flags)."""
    table = records(sorted([(15, 50, key_flags), (30, 50, 0), *others]))
    return verdict.judge(LIMITS, table, PERIOD_NS, 0, False, longest_gap)


def pass_unless(doubts):
    return "doubt" if doubts else "pass"


def test_the_host_has_a_name_for_every_flag_of_the_integrator():
    named = ("CLIPPED", "GAP", "SOLVENT", "SHOULDER", "SKIMMED", "CUT", "NEGATIVE")
    assert sorted(getattr(record, name) for name in named) == PEAK_BITS


@each_peak_flag
def test_a_flag_on_a_key_peak(bit):
    assert judged(key_flags=bit) == pass_unless(on_the_host(bit).doubts(AREA, TOTAL))


@each_peak_flag
@pytest.mark.parametrize(
    ("at_s", "beside"),
    [(45, ()), (8, ()), (8, [(1, 5000, 0)]), (70, [(60, 900, 0)])],
    ids=["in the oil", "early", "after an unmarked solvent", "beside the internal standard"],
)
def test_a_flag_on_an_unlisted_peak(bit, at_s, beside):
    assert judged((at_s, 20, bit), *beside) == pass_unless(on_the_host(bit).doubts(TOTAL))
    assert judged((at_s, 1.1 * NEGLIGIBLE_PCT, bit), *beside) == judged((at_s, 20, bit), *beside)
    assert judged((at_s, 0.9 * NEGLIGIBLE_PCT, bit), *beside) == "pass"


@each_peak_flag
def test_no_flag_matters_on_a_peak_that_is_left_out_of_the_total(bit):
    for peak in ((1, 5000, bit | record.SOLVENT), (1, 5000, bit), (60, 900, bit)):
        assert judged(peak) == "pass"


def test_a_gap_of_over_half_a_peaks_width_could_hide_one():
    assert [judged(longest_gap=samples) for samples in (20, 21)] == ["pass", "doubt"]  # 1 s is 20


def alone(unit, trouble=None):
    unit.load(40, limits=LIMITS)
    if trouble:
        unit.after(22, trouble)
    unit.inject_and_wait(40)
    return unit.sync()[0]


def started_during_a_flash_write(unit):
    unit.set_faults(erase_ms=400)
    with unit.session() as session:
        arm(session, 40, count=2, limits=LIMITS)
        unit.close_contact()
        unit.close_contact(after_s=40.4, for_s=0.01)
        return wait(session, 90)[1]


def never_told_the_time(unit):
    unit.load(40, limits=LIMITS)
    for length_s in (40, 0):
        unit.power_off()
        unit.power_on()
        unit.advance(2)
        if length_s:
            unit.inject_and_wait(length_s)
    return unit.sync()[0]


def stopped_by_hand(unit, length_s):
    with unit.session() as session:
        arm(session, length_s, limits=LIMITS)
        unit.close_contact()
        wait(session, 38)
        session.stop()
        return session.next_run(timeout_s=20)


RUNS = {
    "": lambda unit: stopped_by_hand(unit, None),
    "partial": lambda unit: stopped_by_hand(unit, 60),
    "second-start": lambda unit: alone(unit, unit.close_contact),
    "clock-wander": lambda unit: alone(unit, lambda: unit.set_faults(clock_error=0.01)),
    "late-start": started_during_a_flash_write,
    "time-unknown": never_told_the_time,
    "gap": lambda unit: alone(unit, lambda: unit.stall(0.3)),
}


@pytest.fixture
def unit(lab):
    with Unit(lab, signal=gaussians([15, 30], 40), faults={"clock_error": -0.01}) as unit:
        yield unit


@pytest.mark.parametrize("flag", RUNS)
def test_a_flag_on_the_run(flag, unit):
    run = RUNS[flag](unit)
    assert run.flags == tuple(flag.split()) and not any(peak.flags for peak in run.peaks)
    assert run.details["board"]["verdict"] == pass_unless(run.doubts(*EVERYTHING))


def test_a_long_gap_between_the_peaks(unit):
    run = alone(unit, lambda: unit.stall(1.5))
    assert run.longest_gap[1] > max(peak.width_half_s for peak in run.peaks) / 2
    assert not any(peak.flags for peak in run.peaks)
    assert run.details["board"]["verdict"] == "doubt"


def test_a_thinned_trace(lab):
    faults = {"heap_bytes": 190_500, "noise_v": 1e-4}
    with Unit(lab, signal=gaussians([15, 30], 320), faults=faults) as unit:
        unit.load(320, limits=LIMITS)
        unit.inject_and_wait(320)
        (run,) = unit.sync()
    assert run.flags == ("thinned",)
    assert run.details["board"]["verdict"] == pass_unless(run.doubts(*EVERYTHING))
