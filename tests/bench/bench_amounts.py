"""How well a weighed internal standard finds fatty oil, and how often slips and sound work are
told apart. All the samples are simulated."""

import sys
import tempfile
from collections import Counter, defaultdict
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


def weighed(lab, oil, seed, fatty_pct, detector_seed, sd):
    """A stored run. Runs with one `detector_seed` share their errors of prediction."""
    setup = SETUPS["5phenyl"]
    mixed = {"diluents": {"fatty oil": fatty_pct}, "internal_standard": ("nonane", 10)}
    sample, random = batch(oil, setup, seed, **mixed), np.random.default_rng(detector_seed)
    responses = {name: setup.response(name) * random.lognormal(0, sd) for name in sample.masses_mg}
    run = simulate(setup, replace(sample, responses=responses), seed, 10).run
    return lab.add_run(open_run(run, lab)).id


def bench_recovery(lab):
    ladder = open_run(preset("ladder", rate_hz=10).run, lab)
    found = defaultdict(list)

    def judge(title, run, oil, options):
        weighing = Weighing(100, 10, "nonane")
        balance = analyze(run, lab, profile=oil, options=options, weighing=weighing).mass_balance
        found[title].append(balance)

    for seed in range(94, 124):
        oil, sd = ("tea-tree", "lavender", "peppermint")[seed % 3], PREDICTION_SD * (seed >= 100)
        errors = "each response off by ±6 %" if sd else "responses as predicted"
        if sd:
            reference = weighed(lab, oil, seed + 100, 0, seed, sd)
            judge("(the reference runs)", reference, oil, Options(ladder))
        for fatty_pct in (0, 20):
            run, title = weighed(lab, oil, seed, fatty_pct, seed, sd), f"{fatty_pct} % fatty oil"
            judge(f"{errors}, {title}", run, oil, Options(ladder))
            if sd:
                judge(f"{errors}, {title}, by reference", run, oil, Options(reference=reference))
    for title, balances in sorted(found.items()):
        pcts = [each.of_reference_pct or each.recovery_pct for each in balances]
        verdicts = dict(Counter(each.verdict for each in balances))
        print(f"{title}: {min(pcts):.1f} to {max(pcts):.1f} %, {verdicts}")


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
        print(f"{kind}: {sum(named)} of {len(named)} slips in one row were stopped and named")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Lab(folder) as bench_lab:
        parts = {"recovery": bench_recovery, "slips": bench_slips}
        for part in sys.argv[1:] or parts:
            parts[part](bench_lab)
