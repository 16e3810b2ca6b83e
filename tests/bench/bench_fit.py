"""Fitting and `area_u`, against known areas. PARTS="fused twins" picks among the parts."""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from elute.formats import read_run
from elute.integration import integrate
from elute.integration.fitting import fit_table
from elute.integration.uncertainty import with_uncertainty
from tests.bench import fused_runs
from tests.bench.bench_integrator import SHARED, TOOLS
from tests.bench.fused_runs import Known, fused_run, lone_peaks, paired, score, with_twins

SEEDS = (701, 702, 703)  # none of them was used to set a constant
SURE = 0.05  # of its area: a lone peak with a larger area_u cannot show an error of 3 %
CROWDED = ("gc-turbochrom-gasoline", "gc-agilent-liquid-many", "gc-shimadzu-alkanes")
UNSEEN = (
    ("peaksimple.asc", None),
    ("CHROMTAB.CSV", "TCD1A of injection 1"),
    ("CHROMTAB.CSV", "FID2B of injection 1"),
    ("shimadzu-lc-multichannel.txt", "Detector A-Ch1"),
    ("shimadzu-lc-multichannel.txt", "Detector B-Ch1"),
)


def measure(runs):
    """The known peaks paired with those of the drop lines, and with those of the fit."""
    dropped, fitted = [], []
    for trace, known in runs:
        table = with_uncertainty(integrate(trace), trace, None)
        dropped += paired(table.peaks, known)
        fitted += paired(fit_table(trace, table).peaks, known)
    return dropped, fitted


def show(title, both, target=""):
    print(f"{title} {target and f'(target: {target})'}")
    for how, pairs in zip(("drop lines", "fitted"), both, strict=True):
        got = score(pairs)
        print(
            f"  {how:10} {len(pairs):4} peaks, median error {np.median(got.errors_pct):5.2f} %, "
            f"within 2 %: {np.mean(got.errors_pct <= 2):4.0%}, covered {got.covered:4.0%}, "
            f"median area_u {got.median_u_pct:5.2f} %",
            flush=True,
        )
    return score(both[0]), score(both[1])


def simulated(shapes, seeds):
    return measure(fused_run(s, np.random.default_rng(seed)) for seed in seeds for s in shapes)


def fused():
    target = "80 % within 2 %, 90 to 99 % covered, area_u at most 3 %"
    drop, fit = show("Simulated", simulated(fused_runs.IN_THE_FAMILY, SEEDS), target)
    accurate = np.mean(fit.errors_pct <= 2) >= 0.8 and fit.median_u_pct <= 3
    return accurate and all(0.9 <= each.covered <= 0.99 for each in (drop, fit))


def outside():
    both = simulated(fused_runs.OUTSIDE_THE_FAMILY, SEEDS[:1])
    return show("Simulated, outside the family", both, "85 % covered")[1].covered >= 0.85


def twinned(traces, seeds, borrowed=False, choose=lone_peaks):
    tables = ((trace, with_uncertainty(integrate(trace), trace, None)) for trace in traces)
    runs = [(trace, choose(trace, table.peaks)) for trace, table in tables]
    made = (
        with_twins(trace, lone, rng, borrowed)
        for rng in map(np.random.default_rng, seeds)
        for trace, lone in runs
    )
    return measure(run for run in made if run[1])


def meets_twins_target(title, both):
    drop, fit = show(title, both, "median error 3 %, 85 % covered")
    return np.median(fit.errors_pct) <= 3 and min(drop.covered, fit.covered) >= 0.85


def corpus():
    files = sorted(SHARED.glob("corpus/*/*/trace.csv"))
    files = [f for f in files if "adenosine" not in str(f) or "050uM" in str(f)]  # one of a series
    return [read_run(file).trace for file in files]


def twins():
    """The constants were set on these peaks, with other twins."""
    traces = corpus()
    both = twinned(traces, SEEDS[:2])
    met = meets_twins_target("Real peaks and their twins", both)
    show("The twins alone", [[pair for pair in pairs if pair[0].twin] for pairs in both])
    show("Twins copied from another peak", twinned(traces, SEEDS[:2], borrowed=True))
    return met


def unseen():
    """The channels of the vendors' files that are in no corpus run. No constant was set on them."""
    traces = [read_run(SHARED / "formats" / file, channel=name).trace for file, name in UNSEEN]
    return meets_twins_target("Unseen real peaks and their twins", twinned(traces, range(701, 709)))


def fainter():
    """The corpus's peaks that are too faint or too crowded for `twins`. None set a constant.

    A twin's "true" area is only as good as its lone peak's, so doubtful ones have no target.
    """

    def those(sure):
        def choose(trace, peaks):
            used = lone_peaks(trace, peaks)
            looser = lone_peaks(trace, peaks, signal_to_noise=20, free_widths=3.5, lower=10)
            return [p for p in looser if p not in used and (p.area_u <= SURE * p.area) == sure]

        return twinned(traces, SEEDS, choose=choose)

    traces = corpus()
    show("Fainter real peaks whose own area is in doubt, and their twins", those(sure=False))
    return meets_twins_target("Those whose own area is sure", those(sure=True))


def made_by(maker):
    """The runs of one of tests/simulated's makers, each with its scored peaks."""
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, TOOLS / maker, folder, f"--seed={seed}"], check=True)
            for file in sorted(Path(folder).glob("*/peaks.csv")):
                rows = csv.DictReader(file.read_text(encoding="utf-8").splitlines())
                known = [
                    Known(*(float(row[key]) for key in ("rt_s", "area", "tolerance_s")))
                    for row in rows
                    if row["scored"] == "1"
                ]
                if known:
                    yield read_run(file.with_name("trace.csv")).trace, known


def truth():
    """As score.py counts it: every run weighs the same."""
    runs = [measure([run]) for run in made_by("make_truth.py")]
    both = [[pair for run in runs for pair in run[how]] for how in (0, 1)]
    scores = show("Clean runs", both, "93 % within 0.5 % when fitted, 90 % covered")
    close = [
        np.mean([np.mean(score(run[how]).errors_pct <= 0.5) for run in runs]) for how in (0, 1)
    ]
    print(f"  within 0.5 %: {close[0]:.1%} by drop lines, {close[1]:.1%} fitted")
    return close[1] >= 0.93 and all(each.covered >= 0.9 for each in scores)


def worn():
    scores = show("Worn instruments", measure(made_by("make_worn.py")), "90 % covered")
    return all(each.covered >= 0.9 for each in scores)


def speed():
    simulated, _ = fused_run(fused_runs.two_tails, np.random.default_rng(SEEDS[0]), clusters=55)
    traces = {"Simulated": simulated}
    if SHARED.exists():
        traces |= {
            name: read_run(SHARED / "corpus/vendor" / name / "trace.csv").trace for name in CROWDED
        }
    return all([quick_enough(name, trace) for name, trace in traces.items()])


def quick_enough(name, trace):
    table, began = integrate(trace), time.process_time()
    fit_table(trace, table)
    each_s = (time.process_time() - began) * 100 / len(table.peaks)
    print(f"{name}, {len(table.peaks)} peaks: {each_s:.1f} s of CPU for each 100 (target: 5 s)")
    return each_s <= 5


def main():
    parts = {
        part.__name__: part for part in (fused, outside, truth, worn, twins, unseen, fainter, speed)
    }
    if not SHARED.exists():
        print("The real peaks are skipped, since ELUTE_SHARED is unset")
        del parts["twins"], parts["unseen"], parts["fainter"]
    met = [parts[name]() for name in sys.argv[1:] or parts if name in parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
