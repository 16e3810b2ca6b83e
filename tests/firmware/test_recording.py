"""The run's store in RAM, and the per-sample path under MicroPython's heap lock."""

from array import array
from pathlib import Path

import numpy as np
import pytest

from elute_fw.recording import RECENT_SAMPLES, Recording
from tests.firmware.unit import TappedLine, Unit, arm, gaussians, needs_micropython, wait

SIGNALS = {
    "noise": lambda chance, n: chance.integers(-40, 40, n),
    "full-scale noise": lambda chance, n: chance.integers(-(2**23), 2**23, n),
    # Steps of one byte whose sums take two: the worst case for thinning in place.
    "steep ramp": lambda chance, n: np.arange(n) * 60 - 2**22,
}


def of_pages(count):
    recording = Recording()
    recording.resize(count)
    return recording


def read_all(read, count):
    got, first = {}, 0
    while first < count:
        first, step, n = read(first)
        assert n > 0
        got |= {first + i * step: read.__self__.block[i] for i in range(n)}
        first += step * n
    return got


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", SIGNALS)
def test_thinning_keeps_true_samples_and_every_record(kind, seed):
    chance = np.random.default_rng(seed)
    values = SIGNALS[kind](chance, 30_000).tolist()
    recording, peaks = of_pages(14), []
    while (at := recording.samples) < len(values):
        block = array("i", values[at : at + chance.integers(1, 129)])
        recording.add_samples(block, len(block))
        if chance.random() < 0.15:
            peaks.append(chance.integers(-(2**30), 2**30, 19).tolist())
            assert recording.add_record("peak", peaks[-1])
            recording.read(int(chance.integers(recording.samples)))  # as a host's fetch would
    assert recording.step > 2 and list(recording) == peaks
    thinned = {i: values[i] for i in range(0, len(values), recording.step)}
    assert read_all(recording.read_trace, len(values)) == thinned
    finest = read_all(recording.read, len(values))
    assert finest.items() <= dict(enumerate(values)).items()
    assert finest.keys() >= {*range(len(values) - RECENT_SAMPLES + recording.step, len(values))}


def test_records_are_refused_only_after_a_warning_and_the_end_always_fits():
    recording, peak, after_warning = of_pages(10), [2**31] * 19, 0
    while recording.add_record("peak", peak):
        recording.add_samples(array("i", range(0, 128_000, 1000)), 128)
        after_warning += recording.nearly_full()
    assert after_warning >= 25
    assert recording.add_record("end", {"by": "x" * 400})
    assert recording.record(recording.records - 1) == ("end", {"by": "x" * 400})


@needs_micropython
@pytest.mark.parametrize(("rate_hz", "length_s"), [(20, 60), (2000, 12)])
def test_the_per_sample_path_runs_with_the_heap_locked(rate_hz, length_s):
    """The fast run is long enough for the trace to be thinned with the heap locked too."""
    entry = Path(__file__).with_name("locked_main.py")
    signal = gaussians([length_s / 2], length_s, length_s / 100)
    with (
        Unit(
            engine="micropython",
            signal=signal,
            entry=entry,
            config={"rate_hz": rate_hz},
            faults={"noise_v": 1e-4},
        ) as unit,
        unit.session(line := TappedLine(unit)) as session,
    ):
        arm(session, length_s)
        unit.close_contact()
        (run,) = wait(session, length_s + 3)
        session.client.request("repl")
        unit.advance(1)
        line.read()
    assert b"Traceback" not in line.received
    assert run.flags == () and len(run.peaks) == 1
    locked, step = map(int, line.received.split(b"locked:")[1].split()[:2])
    assert locked > 0.9 * len(run.trace.signal) and (step > 1) == (rate_hz > 20)
