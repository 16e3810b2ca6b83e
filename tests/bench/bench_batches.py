"""The figures of docs/reference-runs.md: verdicts on simulated batches whose truth is known.

Name the parts to run, or none for all: reference, index, worn, certificates, traces.
"""

import os
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from elute.chemistry.identification.peaks import as_named, with_shares
from elute.chemistry.reference.certificate import name_from_certificate
from elute.chemistry.reference.names import PeakName, peak_at, sure_names
from elute.core.errors import InputError
from elute.data import builtin_library
from elute.jobs.analyze import analyze, line_limits
from elute.jobs.mark_reference import NamingRequest, mark_reference
from elute.jobs.profiles import open_profile
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.method import parse_method
from elute_fw.verdict import judge
from elute_hil.virtual import SETUPS, batch, simulate
from tests.bench import try_batches
from tests.firmware.unit import HAS_MICROPYTHON, Unit
from tests.host import worn_labs
from tests.host.batches import PERIOD_NS

SEED = int(os.environ.get("SEED", "12"))
# Every oil that has limits and a composition.
OILS = f"{try_batches.OILS},bergamot".split(",")
# The least share of good batches that pass, the most that fail, the most of the others that pass,
# and the least of the off-spec that fail.
TARGETS = {"reference": (0.98, 0, 0, 0.95), "index": (0.5, 0.02, 0.02, 0.75)}


def show(title, counts):
    for kind, tally in counts.items():
        print(f"{title}, {kind}: {', '.join(f'{n} {what}' for what, n in sorted(tally.items()))}")


def by_the_tool(by):
    if not os.environ.get("ELUTE_SHARED"):
        print(f"By {by}: skipped, as ELUTE_SHARED is unset")
        return True
    counts = try_batches.count_verdicts(OILS, by, SEED)
    show(f"By {by}", counts)
    good, off_spec, bad = counts["good"], counts["off-spec"], counts["off-spec"] + counts["diluted"]
    passing, failing, slipping, caught = TARGETS[by]
    return (
        good["pass"] >= passing * good.total()
        and good["fail"] <= failing * good.total()
        and bad["pass"] <= slipping * bad.total()
        and off_spec["fail"] >= caught * off_spec.total()
    )


def labs():
    for instrument in worn_labs.INSTRUMENTS:
        for at, oil in enumerate(worn_labs.OILS):
            yield instrument, worn_labs.WornLab(oil, instrument, SEED), worn_labs.OILS[at - 1]


def worn(lab):
    hosts, boards = defaultdict(Counter), defaultdict(Counter)
    for instrument, each, other in labs():
        limits = line_limits(None, lab, profile=each.profile, good_run=each.reference).limits
        options = Options(reference=each.reference)
        batches = [(kind, each.later(kind)) for kind in worn_labs.KINDS]
        for kind, made in [*batches, ("another oil", each.other_oil(other))]:
            result = analyze(made.run, lab, profile=each.profile, options=options, save=False)
            row = f"good, {instrument}" if kind == "good" else kind
            hosts[row][result.verdict if result.reference.matched else "refused"] += 1
            boards[row][judge(limits, worn_labs.on_the_board(made.run), PERIOD_NS, 0, False)] += 1
    show("Worn columns, host", hosts)
    show("Worn columns, board", boards)
    return not any(c[k]["pass"] for c in (hosts, boards) for k in c if not k.startswith("good"))


def certificates(_):
    library, counts, random = builtin_library(), defaultdict(Counter), np.random.default_rng(SEED)
    for _, each, other in labs():
        peaks = with_shares(as_named(each.first.run.peaks, library))
        true_s = {name: peak.rt_s for name, peak in zip(each.first.names, peaks, strict=True)}
        sources = {
            "the same batch": (each.first, 0.04),
            "another harvest": (each.later("good"), 0.12),
            "another oil": (each.other_oil(other), 0.04),
        }
        for kind, (made, scatter) in sources.items():
            listed = worn_labs.certificate(made, scatter, random)
            try:
                named = sure_names(name_from_certificate(peaks, listed, library, None))
            except InputError:
                counts[kind]["certificates refused"] += 1
                continue
            counts[kind]["certificates taken"] += 1
            found_s = {found.name: found.rt_s for found in named}
            for name in (name for name, pct in listed if pct >= 1 and name in true_s):
                right = found_s.get(name) == true_s[name]
                counts[kind]["right" if right else "wrong" if name in found_s else "unsure"] += 1
    show("Names of 1 % and over, by a certificate of", counts)
    return True


def through_the_firmware(lab, simulation, limits=None):
    engine = "micropython" if HAS_MICROPYTHON else "cpython"
    method, length_s = parse_method(simulation.method_toml), simulation.trace.duration_s
    with Unit(lab, engine, simulation.trace) as unit:
        unit.load(length_s, method=method, limits=limits)
        unit.inject_and_wait(length_s)
        with unit.session() as session:
            session.collect()
    return lab.run(lab.find_runs(limit=1)[0].id)


def traces(lab):
    """Each batch is a 100-peak trace, sampled, integrated and judged by the firmware."""
    counts, random = defaultdict(Counter), np.random.default_rng(SEED)
    profile = open_profile("tea-tree", lab)
    for column in count(SEED):  # a lab chooses a column that parts limonene from 1,8-cineole
        setup = replace(SETUPS["5phenyl"], column=column)
        first = simulate(setup, batch("tea-tree", setup, 0))
        peaks = sorted(map(first.peak, profile.components), key=lambda peak: peak.rt_s)
        if all(b.rt_s - a.rt_s > 2 * b.width_half_s for a, b in pairwise(peaks)):
            break
    good = through_the_firmware(lab, first)
    names = [PeakName(first.peak(name).rt_s, name) for name in profile.components]
    names = [each for each in names if peak_at(good.peaks, each.rt_s) is not None]
    mark_reference(good.id, lab, NamingRequest(names=names))
    options = Options(reference=good.id)
    limits = line_limits(None, lab, profile=profile, options=options).limits
    kinds = [("good", {})] * 6
    kinds += [
        ("off-spec", {"changes": {"α-pinene": 1.8}}),
        ("off-spec", {"changes": {"terpinolene": 0}}),
    ]
    kinds += [("diluted", {"diluents": {name: 5}}) for name in worn_labs.DILUENTS]
    for seed, (kind, fault) in enumerate(kinds, 1):
        sample = batch("tea-tree", setup, 100 * SEED + seed, **fault)
        run = through_the_firmware(
            lab, simulate(worn_labs.worn(setup, random), sample, seed), limits
        )
        result = analyze(run, lab, profile=profile, options=options)
        counts[kind][f"{result.verdict}/{run.details['board']['verdict']}"] += 1
        if kind == "good" and result.verdict != "pass":
            print(f"  {' '.join(result.reasons)}")
    show("Through the firmware, host/board", counts)
    return not any("pass" in both for kind in counts if kind != "good" for both in counts[kind])


if __name__ == "__main__":
    parts = {by: lambda _, by=by: by_the_tool(by) for by in TARGETS}
    parts |= {"worn": worn, "certificates": certificates, "traces": traces}
    with tempfile.TemporaryDirectory() as folder, Lab(folder) as bench_lab:
        missed = [part for part in sys.argv[1:] or parts if not parts[part](bench_lab)]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
