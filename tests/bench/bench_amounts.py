"""How well a weighed internal standard finds fatty oil, and how often slips and sound work are
told apart. All the samples are simulated."""

import sys
import tempfile
from collections import Counter
from dataclasses import replace

import numpy as np

from elute.chemistry.mass_balance import Weighing
from elute.jobs.analyze import analyze
from elute.jobs.runs import Options, open_run
from elute.lab import Lab
from elute_hil.virtual import SETUPS, preset, simulate
from elute_hil.virtual.batches import batch
from tests.host.test_slips import ENTRIES, KINDS, complaint, slipped, sound

# The virtual detector follows the very equation that elute predicts by, so each compound is given
# an error of its own. This SD makes it ±6 % on average, as the equation's authors found.
PREDICTION_SD = 0.075


def bench_recovery(lab):
    setup = SETUPS["5phenyl"]
    options = Options(open_run(preset("ladder", rate_hz=10).run, lab))
    for title, sd in (("as predicted", 0.0), ("each compound off by ±6 %", PREDICTION_SD)):
        for fatty_pct in (0, 20):
            balances = []
            for seed in range(100, 112 if sd else 106):
                oil = ("tea-tree", "lavender", "peppermint")[seed % 3]
                mixed = {"diluents": {"fatty oil": fatty_pct}, "internal_standard": ("nonane", 10)}
                sample, random = batch(oil, setup, seed, **mixed), np.random.default_rng(seed)
                responses = {
                    n: setup.response(n) * random.lognormal(0, sd) for n in sample.masses_mg
                }
                run = simulate(setup, replace(sample, responses=responses), seed, 10).run
                weighing = Weighing(100, 10, "nonane")
                found = analyze(run, lab, profile=oil, options=options, weighing=weighing)
                balances.append(found.mass_balance)
            pcts = [each.recovery_pct for each in balances]
            verdicts = dict(Counter(each.verdict for each in balances))
            print(
                f"{fatty_pct} % fatty oil, {title}: {min(pcts):.1f} to {max(pcts):.1f} %, {verdicts}"
            )


def bench_slips(lab):
    for kind, more in KINDS.items():
        sheets = [sound(seed, **more) for seed in range(1000, 1200)]
        said = [complaint(sheet, lab) for sheet in sheets]
        print(f"{kind}: {sum(map(bool, said))} of {len(said)} sound worksheets did not pass")
        named = [
            f"{role.title()} 2" in complaint(slipped(sheet, role, [1], entry, times), lab)
            for sheet in sheets[:3]
            for role, entry in ENTRIES
            for times in (0.001, 0.1, 10, 1000)
        ]
        print(
            f"{kind}: {sum(named)} of {len(named)} slips in one row were stopped, with the row named"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Lab(folder) as bench_lab:
        parts = {"recovery": bench_recovery, "slips": bench_slips}
        for part in sys.argv[1:] or parts:
            parts[part](bench_lab)
