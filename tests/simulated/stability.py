#!/usr/bin/env python3
"""How much the areas change when a run begins one, two or three samples later.

    stability.py FOLDER...

Nothing real has changed, so nothing should move. It follows every peak that holds at least 0.1 % of
its run's area, solvent aside, and stands 100 times above the noise. Run it with the Python that has
elute installed.
"""

import sys
from pathlib import Path

import numpy as np

import elute

CHANGE_PCT = (1, 10)


def changes_pct(path: Path) -> list[float]:
    time, signal = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    step_s = float((time[-1] - time[0]) / (len(time) - 1))
    first, *later = (elute.integrate(elute.Trace(signal[n:], step_s)) for n in range(4))
    areas = sorted(abs(peak.area) for peak in first)
    least = 0.001 * sum(areas[:-1])
    changes = []
    for peak in first:
        if peak.area >= least and (peak.signal_to_noise or 0) >= 100 and peak.start_s > 4 * step_s:
            reach_s = max(peak.area / peak.height / 2, 2 * step_s)
            for dropped, table in enumerate(later, 1):
                rt_s = peak.rt_s - dropped * step_s
                near = [p for p in table if abs(p.rt_s - rt_s) <= reach_s]
                same = min(near, key=lambda p: abs(p.rt_s - rt_s), default=None)
                changes.append(100 * abs(same.area / peak.area - 1) if same else 100.0)
    return changes


def show(name: str, changes: list[float]) -> None:
    shares = "".join(f"{100 * np.mean(np.array(changes) > limit):9.1f}%" for limit in CHANGE_PCT)
    print(f"{name:32}{len(changes):9}{shares}")


def main() -> None:
    print(f"{'run':32}{'compared':>9}" + "".join(f"{f'over {limit}%':>10}" for limit in CHANGE_PCT))
    everything: list[float] = []
    for path in sorted(path for folder in sys.argv[1:] for path in Path(folder).rglob("trace.csv")):
        if changes := changes_pct(path):
            show(path.parent.name, changes)
            everything += changes
    show("ALL", everything)


if __name__ == "__main__":
    main()
