"""The firmware's speed and heap on the emulated RP2040, by that chip's clock at 125 MHz.

Name the parts to run: engines, speed, replay, peaks, capacity, short-heap, heap. With none, all run
but `heap`, which takes two hours.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import serial

from elute.core.model import Trace
from elute.device.client import Client
from elute.device.flash.picos import PICOS, local_image
from elute.device.job import make_job
from elute.device.line import EmulatedLine
from elute.device.session import Session
from elute.integration import integrate
from elute.jobs.acquire import acquire
from elute.lab import Lab
from elute_hil.emulator import Emulator, default_engine

CYCLES_PER_US = 125
REPLAYED = "lc-penelson-acids"
LONGEST = "gc-chemstation-4h"
PACKED_PEAK_BYTES = 55  # 53 on average in that run, and a share of each page's unused end


def peaks_trace(length_s, count, width_s, interval_s):
    """Evenly spread Gaussian peaks from 5 to 500 mV, on a drifting baseline."""
    random = np.random.default_rng(1)
    times_s = np.arange(0, length_s, interval_s)
    signal = 0.02 + 0.002 * times_s / length_s
    spacing_s = length_s / (count + 1)
    for apex_s in spacing_s * (np.arange(1, count + 1) + random.uniform(-0.2, 0.2, count)):
        height_v = 0.005 * 100 ** random.uniform()
        signal = signal + height_v * np.exp(-4 * np.log(2) * ((times_s - apex_s) / width_s) ** 2)
    return Trace(signal, interval_s, unit="V")


def record(emulator, rate_hz, length_s):
    """The run, and the microseconds that the chip was awake from its start to its end."""
    marks = []
    emulator.advance(2)
    with Client(EmulatedLine(emulator)) as client:
        session = Session(client)
        session.arm(make_job(client.device, length_s=length_s, rate_hz=rate_hz))
        emulator.close_contact()
        for moment_s in (0, length_s):
            emulator.after(moment_s, lambda: marks.append(emulator.cycles))
        run = session.next_run()
    return run, (marks[1] - marks[0]) / CYCLES_PER_US


def equals_the_hosts(run):
    """In what the integrator measures: the host adds uncertainties and doubts of its own."""
    tables = [
        [(peak.rt_s, peak.start_s, peak.end_s, peak.area, peak.height) for peak in peaks]
        for peaks in (run.peaks, integrate(run.trace).peaks)
    ]
    return tables[0] == tables[1] and not {"partial", "thinned", "gap"} & set(run.flags)


def show(name, figure, target, met):
    print(f"{name:58} {figure:>10}   target {target:12} {'ok' if met else 'MISSED'}", flush=True)
    return met


def speed():
    # The ADS1220's top rate is 1,977 samples/s; with its clock at the fast limit it is 2,016.
    trace = peaks_trace(20, 10, 0.1, 0.002)
    with Emulator("chip", trace, faults={"clock_error": 0.02}) as emulator:
        run, awake_us = record(emulator, 2000, 20)
    rate_hz, samples = 1 / run.trace.interval_s, len(run.trace.signal)
    lost = sum(size for _, size in run.trace.gaps) + max(int(20 * rate_hz) - samples, 0)
    each_us = awake_us / samples
    return [
        show(
            "samples/s, for 20 s with a host listening",
            f"{rate_hz:.0f}",
            ">= 2000",
            rate_hz >= 2000,
        ),
        show("  samples lost", lost, "0", lost == 0 and not run.flags),
        show("  peaks found", len(run.peaks), "10", len(run.peaks) == 10),
        show("  CPU a sample, whole firmware (us)", f"{each_us:.0f}", "<= 150", each_us <= 150),
    ]


def replay():
    if not os.environ.get("ELUTE_SHARED"):
        print("replay: skipped, as ELUTE_SHARED is unset")
        return []
    file = Path(os.environ["ELUTE_SHARED"], "corpus/vendor", REPLAYED, "trace.csv")
    before_s = cpu_s()
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        run = acquire(lab, emulate=str(file), engine="chip").run
    pace = run.trace.duration_s / (cpu_s() - before_s)
    same = bool(run.peaks) and equals_the_hosts(run)
    name = f"{REPLAYED}: the chip's {len(run.peaks)} peaks equal the host's"
    return [
        show(name, str(same), "True", same),
        show(
            "  run's length over CPU time, boot and save included", f"{pace:.2f}", "> 1", pace > 1
        ),
    ]


def engines():
    """The two quick engines, for comparison."""
    results = []
    for engine in dict.fromkeys(("cpython", default_engine())):
        before_s = cpu_s()
        with Emulator(engine, peaks_trace(2400, 40, 3, 0.05)) as emulator:
            record(emulator, 20, 2400)
        spent_s = cpu_s() - before_s
        name = f"{engine} engine: CPU s for a 40-minute run"
        results.append(show(name, f"{spent_s:.1f}", "< 24", spent_s < 24))
    return results


def cpu_s():
    """Of the engine too. Windows does not count a child's, so there it is the wall time."""
    return time.monotonic() if sys.platform == "win32" else sum(os.times()[:4])


def heap(minutes=120):
    length_s, count = 60 * minutes, 300 * minutes // 120
    print(f"Recording {minutes} min at 20 samples/s, which takes about as long", flush=True)
    probe = Path(__file__).with_name("chip_heap_probe.py")
    with Emulator("chip", peaks_trace(length_s, count, 3, 0.05), entry=probe) as emulator:
        run, _ = record(emulator, 20, length_s)
        emulator.advance(10)
        emulator.power_off()
        free_kb = int((emulator.flash / "heap.txt").read_text(encoding="utf-8")) / 1000
    whole = run.trace.duration_s > length_s - 1 and not run.flags
    return [
        show("  peaks found", len(run.peaks), str(count), len(run.peaks) == count and whole),
        show("  least free heap (kB)", f"{free_kb:.1f}", ">= 40", free_kb >= 40),
    ]


def many_peaks():
    """On the default engine, since the chip would take hours."""
    with Emulator(signal=peaks_trace(3000, 1000, 0.4, 0.05)) as emulator:
        with Client(EmulatedLine(emulator)) as client:
            Session(client).arm(make_job(client.device, length_s=3000), store=True)
        emulator.close_contact()
        emulator.advance(3020)
        with Client(EmulatedLine(emulator)) as client:
            (run,) = Session(client, lambda run, _: run).collect()
    whole = len(run.peaks) == 1000 and "partial" not in run.flags
    results = [
        show(f"peaks kept by a board alone ({emulator.engine})", len(run.peaks), "1000", whole)
    ]
    if os.environ.get("ELUTE_SHARED"):
        file = Path(os.environ["ELUTE_SHARED"], "corpus/vendor", LONGEST, "trace.csv")
        with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
            run = acquire(lab, emulate=str(file)).run
        whole = equals_the_hosts(run)
        name = f"{LONGEST}: {run.trace.duration_s / 60:.0f} min and {len(run.peaks)} peaks, whole"
        results.append(show(name, str(whole), "True", whole))
    return results


def capacity():
    """The chip's room for records, in peaks that are as long as those of a four-hour run."""
    with Emulator("chip", entry=Path(__file__).with_name("chip_capacity_probe.py")) as emulator:
        line = serial.serial_for_url(emulator.url, timeout=600).readline()
    room_bytes, free_bytes = map(int, line.split()[:2])
    peaks = room_bytes // PACKED_PEAK_BYTES
    return [
        show("peaks that the chip has room for", peaks, ">= 1000", peaks >= 1000),
        show("  heap then free (kB)", f"{free_bytes / 1000:.1f}", ">= 12", free_bytes >= 12_000),
    ]


def main():
    if not local_image(PICOS["pico"]).exists():
        print("Skipped: there is no MicroPython image. See docs/emulator.md.")
        return 0
    parts = {
        "engines": engines,
        "speed": speed,
        "replay": replay,
        "peaks": many_peaks,
        "capacity": capacity,
        "short-heap": lambda: heap(6),
        "heap": heap,
    }
    chosen = sys.argv[1:] or [name for name in parts if name != "heap"]
    return int(not all([all(parts[name]()) for name in chosen]))


if __name__ == "__main__":
    sys.exit(main())
