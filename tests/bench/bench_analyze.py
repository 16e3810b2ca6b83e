"""The figures of docs/indices.md, names.md and screening.md: ladders, names, the board's verdict.

Name the parts to run, or none for all: ladders, names, board.
"""

import os
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

from elute.data import builtin_library, builtin_profiles
from elute.jobs.analyze import analyze, line_limits
from elute.jobs.runs import Options, open_run
from elute.lab import Lab
from elute_fw.verdict import judge
from elute_hil.virtual import PRESETS, preset
from tests.host import batches, ladders, oils

KINDS = ("alone", "two missing", "even-only", "isothermal", "in oil, with its run", "in oil")
OIL_PRESETS = {
    "tea-tree": "tea-tree",
    "tea-tree-adulterated": "tea-tree",
    "tea-tree-oliva": "tea-tree",
    "tea-tree-packed": "tea-tree",
    "lavender": "lavender",
    "lemon": "lemon",
    "peppermint": "peppermint",
    "peppermint-rosato": "peppermint",
    "peppermint-ibanez": "peppermint",
    "bergamot": None,
    "rose": "rose",
    "coriander": None,
    "eucalyptus": "eucalyptus",
    "eucalyptus-polybractea": "eucalyptus",
}


def show(title, counts, target):
    print(f"{title}: {', '.join(f'{n} {what}' for what, n in sorted(counts.items()))}  [{target}]")


def bench_ladders(_):
    for kind in (*KINDS, "oil alone"):
        counts = Counter()
        for seed in range(1000, 1030):
            found, true = ladders.found_and_true(kind, seed)
            short = found and ladders.agree(found, true[: len(found)])
            exact = ladders.agree(found, true)
            counts[
                "right" if exact else "ends early" if short else "wrong" if found else "refused"
            ] += 1
        show(f"Simulated ladders, {kind}", counts, "no target")


def published_cases():
    known = {profile.name for profile in builtin_profiles()}
    for oil, _, phase, names, run in oils.published(Path(os.environ["ELUTE_SHARED"])):
        profile = oil.replace(" ", "-")
        yield run, Options(oils.ladder(), phase=phase), profile if profile in known else None, names


def preset_cases(lab):
    ladder_runs = {}
    for name, profile in OIL_PRESETS.items():
        simulation, ladder = preset(name), PRESETS[name].ladder
        if ladder not in ladder_runs:
            ladder_runs[ladder] = open_run(preset(ladder).run, lab)
        run = open_run(simulation.run, lab)
        names = []
        for peak in run.peaks:
            under = [t for t in simulation.peaks if abs(t.rt_s - peak.rt_s) < t.width_half_s / 2]
            names.append(max(under, key=lambda true: true.area).name if under else "(none)")
        yield run, Options(ladder_runs[ladder]), profile, names


def bench_names(lab):
    sets = {"Virtual chromatograph": list(preset_cases(lab))}
    if os.environ.get("ELUTE_SHARED"):
        sets["Published tables"] = list(published_cases())
    for title, cases in sets.items():
        for given in (False, True):
            every, main = Counter(), Counter()
            for run, options, profile, names in cases:
                found = analyze(run, lab, profile=profile if given else None, options=options)
                for peak, name in zip(found.peaks, names, strict=True):
                    if peak.in_total:
                        every[result := oils.outcome(peak, name, builtin_library())] += 1
                        main[result] += peak.area_pct >= 5
                        if result == "wrong":
                            print(f"  wrong: {name} as {peak.name}")
            oil = "oil given" if given else "no oil given"
            show(f"{title}, {oil}, all peaks", every, "fewest wrong")
            show(f"{title}, {oil}, 5 % and over", main, "fewest wrong")


def bench_board(lab):
    """The board is held to the host's verdict by the same route."""
    tables = [batches.batch(seed) for seed in range(1000, 1180)]
    runs = list(map(batches.on_the_host, tables))
    good = batches.on_the_host(batches.good_batch()).peaks
    named = oils.typed(replace(p, name=name) for p, name in zip(good, oils.TEA_TREE, strict=True))
    routes = {
        "index": Options(oils.ladder(), phase="5phenyl"),
        "reference": Options(reference=named),
    }
    for route, options in routes.items():
        hosts = [analyze(r, lab, profile="tea-tree", options=options, save=False) for r in runs]
        limits = line_limits(None, lab, profile="tea-tree", options=options).limits
        boards = [judge(limits, table, batches.PERIOD_NS, 0, False) for table in tables]
        counts = Counter(f"{h.verdict}/{board}" for h, board in zip(hosts, boards, strict=True))
        title = f"Host/board, by {route}"
        show(title, counts, "no board pass but on a host pass")
        if counts["fail/pass"] or counts["incomplete/pass"]:
            sys.exit("The board passed an oil that the host would not.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Lab(folder) as bench_lab:
        parts = {"ladders": bench_ladders, "names": bench_names, "board": bench_board}
        for part in sys.argv[1:] or parts:
            parts[part](bench_lab)
