"""`elute sequence` on a hundred files of 48,000 points, beside pyOpenMS on one of them.

Each file is a simulated batch of tea tree oil with about a hundred peaks. elute reads, integrates,
audits, names, screens and stores it. pyOpenMS reads and integrates it. Both are timed as whole
processes. Name another count of files to try fewer.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from elute_hil.virtual import preset
from elute_hil.virtual.batches import batch
from elute_hil.virtual.setups import SETUPS
from elute_hil.virtual.simulation import simulate
from tests.bench.bench_integrator import PEER, has_peer, show

POINTS = 48_000
SETUP = SETUPS["5phenyl"]
RATE_HZ = POINTS / SETUP.length_s
PEER_TRIES = 5


def write_trace(path, trace):
    rows = np.column_stack([trace.times_s, 1000 * trace.signal])[:POINTS]
    assert len(rows) == POINTS
    np.savetxt(path, rows, "%.5f", ",", header="time_s,signal (mV)", comments="")


def write_day(folder, count):
    ladder = preset("ladder", rate_hz=RATE_HZ)
    write_trace(folder / "ladder.csv", ladder.trace)
    for seed in range(count):
        oil = simulate(SETUP, batch("tea-tree", SETUP, seed), seed, RATE_HZ)
        write_trace(folder / f"{seed}.csv", oil.trace)
    for by, first in (("reference", "reference"), ("index", "sample")):
        rows = ["sample,type,file", "Alkanes,ladder,ladder.csv", f"Batch 0,{first},0.csv"]
        rows += [f"Batch {seed},sample,{seed}.csv" for seed in range(1, count)]
        (folder / f"{by}.csv").write_text("\n".join(rows), encoding="utf-8")
    (folder / "peaks.csv").write_text("tolerance_s\n1.6\n", encoding="utf-8")  # for pyOpenMS


def timed(words):
    """Wall time, CPU time of the process and its own children, and what it printed."""
    before, start_s = os.times(), time.perf_counter()
    done = subprocess.run(words, capture_output=True, check=False)
    wall_s, after = time.perf_counter() - start_s, os.times()
    assert done.returncode in (0, 1) and done.stdout, done.stderr.decode()
    cpu_s = sum(after[2:4]) - sum(before[2:4])
    return wall_s, cpu_s, json.loads(done.stdout)


def each_file_s(folder, by, count):
    """Wall and CPU time."""
    words = [sys.executable, "-m", "elute", "sequence", folder / f"{by}.csv", "--json"]
    words += ["--profile", "tea-tree", "--phase", "5phenyl", "--first-carbon", "8"]
    wall_s, cpu_s, done = timed([*words, "--lab", folder / by])
    verdicts = [row["verdict"] for row in done["rows"][1:]]
    assert len(verdicts) == count and all(verdicts), "a file was not screened"
    return wall_s / count, cpu_s / count


def main():
    count, results = int(sys.argv[1]) if sys.argv[1:] else 100, []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_day(folder, count)
        peer = [word.replace("{}", str(folder / "0.csv")) for word in PEER]
        for by in ("reference", "index"):
            wall_s, cpu_s = each_file_s(folder, by, count)
            name, figure = f"{count} files, screened by {by} (s each)", f"{wall_s:.2f}"
            if not has_peer():
                print(f"{name:44} {figure:>12}   CPU {cpu_s:.2f}; pyOpenMS is not installed")
                continue
            peer_s, peer_cpu_s = np.median([timed(peer)[:2] for _ in range(PEER_TRIES)], axis=0)
            beside = f"CPU {cpu_s:.2f} on {os.cpu_count()} cores; pyOpenMS's {peer_cpu_s:.2f}"
            results.append(show(name, figure, f"<= {peer_s:.2f}", wall_s <= peer_s, beside))
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
