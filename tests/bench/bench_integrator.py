"""The integrator's accuracy and speed, beside pyOpenMS where it is installed.

Name the parts to run, or none for all: vendor, stability, truth, worn, pairs, speed. The first two
need ELUTE_SHARED. ELUTE_PYOPENMS_PYTHON names another interpreter that has pyOpenMS.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.firmware.signals import Bell, peaks_of, trace_of

SEEDS = range(301, 306)  # nothing was tuned on these
ELUTE = [sys.executable, "-m", "elute", "integrate", "{}", "--json"]
PEER_PYTHON = os.environ.get("ELUTE_PYOPENMS_PYTHON", sys.executable)
PEER = [PEER_PYTHON, str(Path(__file__).with_name("pyopenms_peer.py")), "{}"]
TOOLS = Path(__file__).parents[1] / "simulated"
SHARED = Path(os.environ.get("ELUTE_SHARED", "unset"))


def has_peer():
    return not subprocess.run(
        [PEER_PYTHON, "-c", "import pyopenms"], capture_output=True
    ).returncode


def show(name, figure, target, met, beside=""):
    verdict = "ok" if met else "MISSED"
    print(f"{name:44} {figure:>12}   target {target:8} {verdict:6} {beside}", flush=True)
    return met


def score(folder, command):
    words = [TOOLS / "score.py", folder, "--json", "--run", shlex.join(command)]
    return json.loads(subprocess.check_output([sys.executable, *words]))["ALL"]


def judge(name, folders, least_pct, most_extra, summary=min):
    """Each figure is a summary of the folders; pyOpenMS is scored on the first."""
    totals = [score(folder, ELUTE) for folder in folders]
    peer = score(folders[0], PEER) if has_peer() else None
    results = []
    for key, target in least_pct.items():
        figures = [100 * total[key] for total in totals]
        beside = f"mean {np.mean(figures):.1f}  " * (len(folders) > 1)
        beside += f"pyOpenMS {100 * peer[key]:.1f}" if peer else ""
        worst = summary(figures)
        results.append(
            show(f"{name}: {key} (%)", f"{worst:.2f}", f">= {target}", worst >= target, beside)
        )
    extra = max(total["extra"] for total in totals)
    return [*results, show(f"{name}: false peaks", extra, f"<= {most_extra}", extra <= most_extra)]


def vendor():
    targets = {"found": 97, "within_2": 74, "within_5": 83}
    with tempfile.TemporaryDirectory() as scratch:
        folders = [begun_later(dropped, Path(scratch, str(dropped))) for dropped in range(4)]
        return judge("vendors' runs, mean of 4 starts", folders, targets, 2, np.mean)


def begun_later(dropped, folder):
    shutil.copytree(SHARED / "corpus/vendor", folder, copy_function=shutil.copyfile)
    for trace in folder.rglob("trace.csv"):
        header, *rows = trace.read_text(encoding="utf-8").splitlines(keepends=True)
        trace.write_text(header + "".join(rows[dropped:]), encoding="utf-8")
    return folder


def simulated(name, maker, targets, most_extra, summary):
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(seed)) for seed in SEEDS]
        for seed, folder in zip(SEEDS, folders, strict=True):
            words = [TOOLS / maker, folder, "--seed", str(seed)]
            subprocess.run([sys.executable, *words], check=True)
        return judge(f"{name} of {len(SEEDS)} seeds", folders, targets, most_extra, summary)


def truth():
    targets = {"found": 99, "within_0.5": 88, "within_2": 97}
    return simulated("truth, mean", "make_truth.py", targets, 1, np.mean)


def worn():
    return simulated("worn, worst", "make_worn.py", {"found": 100, "within_2": 96}, 2, min)


def stability():
    words = [sys.executable, TOOLS / "stability.py", SHARED / "corpus"]
    shares = subprocess.check_output(words, encoding="utf-8").replace("%", "").split()[-2:]
    return [
        show(f"a later start: moved over {by} % (%)", share, f"<= {most}", float(share) <= most)
        for share, by, most in zip(shares, (1, 10), (5, 1), strict=True)
    ]


def pairs():
    """Area errors of the first and second peak, in %."""
    ratios = ((1, 1), (5, 1), (1, 5), (30, 1), (1, 30))
    for tail in (0, 0.65):
        print(f"| resolution (tail {tail} σ) | " + " | ".join(f"{a}:{b}" for a, b in ratios) + " |")
        for resolution in (1.0, 1.25, 1.5, 2.0):
            cells = []
            for first, second in ratios:
                later_s = 30 + resolution * 4 * 1.5 * np.hypot(1, tail)
                bells = [Bell(30, 1.5, first * 1e4, tail), Bell(later_s, 1.5, second * 1e4, tail)]
                found = zip(peaks_of(trace_of(bells, 90, noise=4)), bells, strict=False)
                cells.append(", ".join(f"{100 * (p.area / b.area - 1):+.1f}" for p, b in found))
            print(f"| {resolution} | " + " | ".join(cells) + " |")
    return []


def cpu_s(trace):
    start_s = time.process_time()
    peaks_of(trace)
    return time.process_time() - start_s


def speed():
    random = np.random.default_rng(1)
    centres_s = 100 + np.cumsum(random.uniform(5, 44, 90))
    oil = trace_of([Bell(t, 1.3, 10 ** random.uniform(2.5, 5.5), 0.5) for t in centres_s], 2400)
    longer = trace_of([], 24_000, under=lambda _: np.tile(oil.signal, 10), noise=0)
    ratio = cpu_s(longer) / cpu_s(oil)
    return [show("480,000 points against 48,000 (times)", f"{ratio:.1f}", "<= 13", ratio <= 13)]


def main():
    parts = {
        "vendor": vendor,
        "truth": truth,
        "worn": worn,
        "stability": stability,
        "pairs": pairs,
        "speed": speed,
    }
    names = sys.argv[1:] or list(parts)
    if not SHARED.is_dir():
        print("ELUTE_SHARED is unset: skipping the vendors' runs and their stability.")
        names = [name for name in names if name not in ("vendor", "stability")]
    return int(not all([all(parts[name]()) for name in names]))


if __name__ == "__main__":
    sys.exit(main())
