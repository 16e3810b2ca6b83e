"""The board's verdict by the reference run: through drift, and with foreign peaks."""

import json
import subprocess
from pathlib import Path

import pytest

import elute_fw
from elute.chemistry.screening import line_pattern, new_peaks
from elute.core.flags import NEGLIGIBLE_PCT
from elute.core.model import Peak
from elute.jobs.analyze import line_limits
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.method import parse_method
from elute_fw import pattern
from elute_fw.integrator import record
from elute_fw.limits import WHOLE
from elute_fw.verdict import judge
from elute_hil.emulator.engines import micropython_command
from tests.firmware.unit import Unit, gaussians, needs_micropython
from tests.host.batches import PERIOD_NS, records
from tests.host.oils import TEA_TREE, ladder, time_s, typed

OIL = {name: (time_s(index), pct) for name, (index, pct) in TEA_TREE.items()}


def compiled(folder, extra=(), without="", method=None):
    peaks = [Peak(t, pct, name=n, width_half_s=2) for n, (t, pct) in OIL.items() if n != without]
    with Lab(folder) as lab:
        options = Options(reference=typed([*peaks, *extra]))
        return line_limits(method, lab, profile="tea-tree", options=options).limits


@pytest.fixture(scope="module")
def limits(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("lab"))


def table(factors=None, extra=(), drift=lambda t: 0.96 * t - 12 + 2e-6 * t * t):
    peaks = [(t, pct * (factors or {}).get(name, 1), 0) for name, (t, pct) in OIL.items()]
    return records(sorted((drift(t), area, flags) for t, area, flags in [*peaks, *extra] if area))


CASES = [
    (table(drift=lambda t: t), "pass"),
    (table(), "pass"),
    (table(drift=lambda t: 1.06 * t + 10), "pass"),
    (table(extra=[(1700, 0.8, 0)]), "pass"),
    (table(extra=[(1700, 1.3, 0)]), "doubt"),
    (table(extra=[(150, 150, 0)]), "fail"),  # a light diluent, where the reference was neat
    (table(extra=[(150, 4000, record.SOLVENT)]), "pass"),
    (table(extra=[(1700, 0.5, record.CLIPPED)]), "doubt"),
    (table({"myrcene": 6}), "doubt"),
    (table({"α-pinene": 2}), "fail"),
    (table({"terpinen-4-ol": 0.4}), "fail"),
    (table({"terpinolene": 0}), "fail"),
    (table({"terpinolene": 0}, [(1192, 3, 0)]), "doubt"),  # it may only have moved
    (table({"limonene": 0}), "doubt"),  # 1,8-cineole, 4 s later, must not stand in for it
    (records([(500 + 83 * n + n * n, 20 / (1 + n % 7), 0) for n in range(25)]), "doubt"),
    ([], "doubt"),
]


def lights(limits, peaks):
    return judge(limits, iter(peaks), PERIOD_NS, 0, False)


@pytest.mark.parametrize(("peaks", "expected"), CASES)
def test_the_lights(limits, peaks, expected):
    assert lights(limits, peaks) == expected


def test_a_solvent_and_an_internal_standard_follow_the_reference(tmp_path):
    added = [Peak(200, 9000, name="hexane"), Peak(1600, 30, name="ISTD")]
    limits = compiled(tmp_path, added)
    assert lights(limits, table(extra=[(200, 5000, record.CLIPPED), (1600, 70, 0)])) == "pass"
    assert lights(limits, table(extra=[(200, 5000, 0), (400, 9, 0), (1600, 70, 0)])) == "doubt"


def test_nothing_is_solvent_in_a_neat_oil(tmp_path):
    limits = compiled(tmp_path, method=parse_method("analysis.neat = true"))
    assert lights(limits, table(extra=[(150, 10, record.SOLVENT)])) == "doubt"


def test_a_component_that_the_reference_lacks_does_not_stop_the_lights(tmp_path):
    assert lights(compiled(tmp_path, without="sabinene"), table({"sabinene": 0})) == "pass"


def test_earlier_firmware_still_has_its_windows(limits):
    windows = {key: value for key, value in limits.items() if key != "reference"}
    assert lights(windows, CASES[0][0]) == "pass"


def test_area_that_a_neighbour_has_lost_is_neither_foreign_nor_a_failure(tmp_path):
    beside_s = OIL["α-pinene"][0] + 5
    limits = compiled(tmp_path, [Peak(beside_s, 4.5, width_half_s=2)])
    assert lights(limits, table({"α-pinene": 1.6}, [(beside_s, 1.8, 0)])) == "doubt"
    assert lights(limits, table({"α-pinene": 1.6}, [(beside_s, 4.5, 0)])) == "fail"
    limits = compiled(tmp_path, [Peak(1700, 4, width_half_s=2)])
    assert lights(limits, table(extra=[(1700, 2, 0), (1704, 2, 0)])) == "pass"  # it has come apart
    assert lights(limits, table(extra=[(1700, 4, 0), (1704, 2, 0)])) == "doubt"


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("lab")) as lab:
        options = Options(ladder(), phase="5phenyl")
        return line_limits(None, lab, profile="tea-tree", options=options).limits


def undrifted(factors=None, extra=()):
    return table(factors, extra, drift=lambda t: t)


WINDOW_CASES = [
    (undrifted(), "pass"),
    *((undrifted(extra=[(rt_s, 6, 0)]), "doubt") for rt_s in (150, 1140, 1700)),
    (undrifted(extra=[(rt_s, 3.6, 0) for rt_s in (700, 1700)]), "pass"),
    (undrifted(extra=[(rt_s, 3.6, 0) for rt_s in (700, 1700, 2100)]), "doubt"),  # over 8 % in all
]


@pytest.mark.parametrize(("peaks", "expected"), WINDOW_CASES)
def test_with_no_reference_large_peaks_outside_the_windows_are_a_doubt(windows, peaks, expected):
    assert lights(windows, peaks) == expected


def test_two_windows_do_not_take_each_others_peaks(windows):
    """The first component is too small, and early. Only the second's window reaches its peak."""
    close = [
        [1_000_000, 800, 10_000, 18_000, 5000, WHOLE],
        [1_004_000, 10_000, 3500, 18_000, 0, WHOLE],
    ]
    checks = [[5000, 40_000, [0]], [0, 150_000, [1]]]
    limits = windows | {"windows": close, "checks": checks, "anchors": []}
    del limits["foreign"], limits["foreign_sum"]
    assert lights(limits, records([(1000, 2, 0), (1004, 2.6, 0), (1500, 95, 0)])) == "pass"
    assert lights(limits, records([(999, 0.2, 0), (1004, 2.6, 0), (1500, 95, 0)])) == "doubt"


def test_the_board_and_the_host_agree_on_their_numbers():
    pcts = (NEGLIGIBLE_PCT, new_peaks.SMALL_PCT, new_peaks.MINOR_PCT, new_peaks.FREE_NEGLIGIBLE_PCT)
    ours = (pattern.NEGLIGIBLE, pattern.SMALL, pattern.MINOR, pattern.FREE_NEGLIGIBLE)
    assert [share / 10_000 for share in ours] == list(pcts)
    assert new_peaks.GROWTH_FACTORS[0] == pattern.GROWTH
    for role in ("OTHER", "LEFT_OUT", "UNNAMED"):
        assert getattr(pattern, role) == getattr(line_pattern, role)


@pytest.mark.skipif(not micropython_command(), reason="MicroPython is not installed")
def test_micropython_gives_the_same_lights(limits, windows, tmp_path):
    cases = [(limits, *case) for case in CASES] + [(windows, *case) for case in WINDOW_CASES]
    (tmp_path / "cases.json").write_text(json.dumps(cases), encoding="utf-8")
    script = f"""
import json, sys
sys.path.append({str(Path(elute_fw.__file__).parents[1])!r})
from elute_fw.verdict import judge
for limits, peaks, _ in json.load(open("cases.json")):
    light = judge(limits, peaks, {PERIOD_NS}, 0, False)
    ways = ("pattern", "drift", "windows", "near_peaks")
    print(light, any("elute_fw." + module in sys.modules for module in ways))
"""
    command = [*micropython_command(), "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.stdout.splitlines() == [f"{expected} False" for *_, expected in cases], done.stderr


@needs_micropython
def test_a_board_with_a_real_job_has_the_heap_to_judge(tmp_path):
    """A board that runs out of heap while judging shows doubt, whatever the oil."""
    small = [Peak(150 + 9 * n, 0.03 + n % 5 / 100, width_half_s=2) for n in range(70)]
    limits = compiled(tmp_path, small)
    peaks = sorted([*OIL.values(), *((peak.rt_s, peak.area) for peak in small)])
    signal = gaussians([t for t, _ in peaks], 2200, heights_v=[pct / 50 for _, pct in peaks])
    with Unit(None, "micropython", signal) as unit:
        unit.load(2200, limits=limits)
        unit.inject_and_wait(2200)
        assert unit.lights() == "pass"
