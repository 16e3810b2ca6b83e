"""What makes it fit for the chip: any blocks, any interpreter, 32-bit words, fixed memory."""

import ast
import json
import subprocess
import tracemalloc
from array import array
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import elute_fw
from elute_fw.integrator import Integrator, history, intake, lobes, noise, record
from elute_hil.emulator.engines import micropython_command
from tests.firmware.signals import Bell, peaks_of, trace_of

LIMITS = (-(2**23), 2**23 - 1)
PERIOD_NS = 50_000_000
EVENTS = {"events": [[0, 2000, 6000], [2, 101_000, 101_000], [4, 0, 25_000], [3, 150_000, -1]]}


def codes():
    """A clipped solvent with a rider, a fused pair, a spike and a dip, from below zero."""
    bells = [Bell(20, 1, 2e7, 6), Bell(55, 1, 9e4), Bell(120, 1.5, 5e5), Bell(125, 1.5, 2e5)]
    trace = trace_of([*bells, Bell(170, 2, -3e4)], 200, noise=20, under=lambda t: 9 * t - 4e4)
    trace.signal[1800] += 1e5
    return np.clip(np.rint(trace.signal), *LIMITS).astype(int).tolist()


def records(samples, sizes=(10**9,), chosen=None, period_ns=PERIOD_NS, limits=LIMITS):
    found = []
    integrator = Integrator(chosen or {}, period_ns, limits, found.append)
    at = turn = 0
    while at < len(samples):
        block = array("i", samples[at : at + sizes[turn % len(sizes)]])
        integrator.feed(block, len(block))
        at, turn = at + len(block), turn + 1
    integrator.finish()
    return found


CODES = codes()


@settings(max_examples=12)
@given(st.lists(st.integers(0, 300), max_size=6), st.sampled_from([{}, EVENTS]))
def test_the_table_does_not_depend_on_the_blocks(sizes, chosen):
    whole = records(CODES, chosen=chosen)
    assert len(whole) >= 4
    assert records(CODES, [*sizes, 1], chosen) == whole


bells = st.builds(
    Bell,
    st.floats(-5, 105),
    st.floats(0.05, 15),
    st.sampled_from([1, -1, 1, 1]).flatmap(lambda s: st.floats(1, 7).map(lambda p: s * 10**p)),
    st.sampled_from([0, 0.5, 5]),
)


@settings(max_examples=80)
@given(st.lists(bells, max_size=14), st.sampled_from([0, 1, 100]), st.floats(-300, 300))
def test_any_mixture_gives_a_sound_table(mixture, noise_size, drift):
    trace = trace_of(mixture, 100, noise=noise_size, under=lambda t: drift * t)
    peaks = peaks_of(trace)
    for peak in peaks:
        assert 0 <= peak.start_s <= peak.rt_s <= peak.end_s <= trace.duration_s
        assert peak.area > 0 and peak.height > 0
    apexes = [peak.rt_s for peak in peaks]
    assert apexes == sorted(set(apexes))


def test_a_peak_is_sent_before_the_run_ends():
    found = []
    integrator = Integrator({}, PERIOD_NS, LIMITS, found.append)
    samples = np.rint(trace_of([Bell(30, 1.5, 1e4)], 75).signal).astype(int)
    integrator.feed(array("i", samples), len(samples))
    assert [round(peak[record.APEX] / record.ONE / 20) for peak in found] == [30]


def test_fixed_point_costs_under_a_hundredth_of_a_percent():
    mixture = [Bell(30 + 30 * n, 1.5, 10 ** (2.5 + n / 2), 0.5) for n in range(7)]
    trace = trace_of([*mixture, Bell(260, 1.5, 1e5), Bell(266, 1.5, 4e4)], 300)
    # Each sample stands for the interval around it, so the running sum is known between samples.
    edges_s = np.append(trace.times_s, trace.duration_s + trace.interval_s) - trace.interval_s / 2
    running = np.append(0, np.cumsum(trace.signal)) * trace.interval_s
    peaks = peaks_of(trace)
    assert len(peaks) == 9
    for peak in peaks:
        times_s, levels = np.transpose(peak.baseline)
        under = np.sum(np.diff(times_s) * (levels[1:] + levels[:-1]) / 2)
        whole = np.diff(np.interp([peak.start_s, peak.end_s], edges_s, running))[0]
        assert peak.area == pytest.approx(whole - under, rel=1e-4)


def test_memory_does_not_grow_with_the_run():
    block = array("i", np.rint(trace_of([Bell(30, 1.5, 1e4)], 60, 10).signal).astype(int))
    integrator = Integrator({}, 2 * PERIOD_NS, LIMITS, lambda peak: None)
    tracemalloc.start()
    held = []
    for _ in range(40):
        integrator.feed(block, len(block))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[20:]) < max(held[:20]) + 4000


# A 64-bit interpreter neither wraps nor allocates, so the viper functions are run here with a
# check on every operation.


def word(value):
    assert -(2**31) <= value < 2**31, f"{value} would wrap"
    return value


def small(value):
    assert 0 <= value < 2**30, f"{value} would allocate, or lose its sign, when read back"
    return value


class Checked(ast.NodeTransformer):
    def wrap(self, check, node):
        return ast.Call(ast.Name(check, ast.Load()), [node], [])

    def visit_BinOp(self, node):
        return self.wrap("word", self.generic_visit(node))

    def visit_AugAssign(self, node):
        read = ast.Name(node.target.id, ast.Load())
        return ast.Assign([node.target], self.visit(ast.BinOp(read, node.op, node.value)))

    def visit_Assign(self, node):
        self.generic_visit(node)
        if isinstance(node.targets[0], ast.Subscript):
            node.value = self.wrap("small", node.value)
        return node

    def visit_Return(self, node):
        return ast.Return(self.wrap("small", self.visit(node.value)))


@pytest.fixture
def checked_words(monkeypatch):
    names = []
    for module in (intake, history, noise, lobes):
        for node in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body:
            if isinstance(node, ast.FunctionDef) and node.decorator_list:
                tree = ast.fix_missing_locations(ast.Module([Checked().visit(node)], []))
                scope = vars(module) | {"word": word, "small": small}
                exec(compile(tree, module.__file__, "exec"), scope)
                monkeypatch.setattr(module, node.name, scope[node.name])
                names.append(node.name)
    sources = Path(intake.__file__).parent.glob("*.py")
    assert len(names) == sum(p.read_text(encoding="utf-8").count("@micropython") for p in sources)


@pytest.mark.parametrize("limits", [LIMITS, (-(2**27), 2**27 - 1), (0, 2**15 - 1)])
@pytest.mark.parametrize("period_ns", [PERIOD_NS, 500_000])
def test_the_wildest_signals_stay_within_the_chips_words(checked_words, limits, period_ns):
    low, high = limits
    squares = [edge for n in (1, 2, 3, 32, 64, 300) for edge in ([low] * n + [high] * n) * 6]
    wild = np.random.default_rng(0).integers(low, high + 1, 1500).tolist()
    for chosen in ({}, {"threshold": 10**6, "events": [[3, 0, -1]]}):
        for peak in records(squares + wild, chosen=chosen, period_ns=period_ns, limits=limits):
            assert all(abs(value) < 2**63 for value in peak)


def test_the_check_can_fail(checked_words):
    with pytest.raises(AssertionError, match="would wrap"):
        history._halve([2**30] * 2, 1, [0], 0, 0, 1)


def test_an_hour_at_full_scale(checked_words):
    """At 5 samples/s, to keep it short: no word's bound depends on the rate or the length."""
    rest = [LIMITS[0] + 1, LIMITS[0] + 3] * 500
    assert records(rest + [LIMITS[1]] * 18_000 + rest, period_ns=4 * PERIOD_NS) == []  # a step
    pulses = records((rest + [LIMITS[1]] * 500) * 12 + rest, period_ns=4 * PERIOD_NS)
    areas = [peak[record.AREA] / record.ONE for peak in pulses]
    assert areas == pytest.approx([(2**24 - 3) * 500] * 12, rel=1e-4)


MICROPYTHON = """
import json, micropython, sys
from array import array
sys.path.insert(0, sys.argv[1])
from elute_fw.integrator import Integrator

with open(sys.argv[2]) as file:
    chosen, period_ns, locked = json.loads(file.readline())
    integrator = Integrator(chosen, period_ns, (-8388608, 8388607), print)
    for line in file:
        block = array("i", json.loads(line))
        if locked:
            micropython.heap_lock()
        integrator.feed(block, len(block))
        if locked:
            micropython.heap_unlock()
integrator.finish()
"""


def on_micropython(folder, samples, chosen, period_ns, locked=False):
    if not micropython_command():
        pytest.skip("MicroPython is not installed")
    blocks = [samples[at : at + 100] for at in range(0, len(samples), 100)]
    lines = "".join(json.dumps(row) + "\n" for row in [[chosen, period_ns, locked], *blocks])
    (folder / "input").write_text(lines, encoding="utf-8")
    (folder / "run.py").write_text(MICROPYTHON, encoding="utf-8")
    words = [folder / "run.py", Path(elute_fw.__file__).parents[1], folder / "input"]
    done = subprocess.run(
        [*micropython_command(), "-X", "heapsize=200k", *words],
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize(("chosen", "period_ns"), [({}, PERIOD_NS), (EVENTS, PERIOD_NS), ({}, 4e6)])
def test_micropython_gives_the_same_table(tmp_path, chosen, period_ns):
    expected = records(CODES, chosen=chosen, period_ns=int(period_ns))
    assert expected
    assert on_micropython(tmp_path, CODES, chosen, int(period_ns)) == expected


@pytest.mark.parametrize("period_ns", [PERIOD_NS, 500_000])
def test_samples_allocate_nothing_until_there_is_a_peak(tmp_path, period_ns):
    samples = np.rint(trace_of([], 2500, noise=20, under=lambda t: t - 4e4).signal).astype(int)
    assert on_micropython(tmp_path, samples.tolist(), {}, period_ns, locked=True) == []
