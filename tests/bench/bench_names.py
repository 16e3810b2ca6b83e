"""The figures of docs/names.md: names by index on published oils that elute has not learnt from.

Each table is entered as indices and area percentages, with nothing declared. Its paper is in none
of the counts, and is taken out of any index that was added to the library from it.
"""

import os
import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import median

import numpy as np

from elute.chemistry.identification.evidence import Evidence
from elute.chemistry.identification.identify import identify_peaks
from elute.chemistry.identification.library import Library, with_estimates
from elute.chemistry.retention.found_ladder import FoundLadder
from elute.chemistry.retention.indices import Alkane, Ladder
from elute.chemistry.screening.batch import screen_run
from elute.core.flags import NAME
from elute.core.model import Peak
from elute.data import builtin_library, builtin_profiles, occurrence
from tests.bench import published_oils
from tests.host import oils

LADDER = FoundLadder("even", Ladder(tuple(Alkane(n, oils.time_s(100 * n)) for n in range(6, 31))))
LEAST_PCT = 1.0
FOLDS = 5


def without(paper, tables, known=None):
    """The library as it would be without that paper's readings in the indices marked OA-2."""
    library, readings, cited = builtin_library(), defaultdict(dict), set()
    for table in tables:
        for name, ri, _ in table.rows:
            if ri and table.phase:
                readings[name, table.phase][table.paper] = ri
    for row in published_oils.read("more_indices.csv"):
        if paper in row["pmcids"].split():
            cited.add((library.name(row["name"]), row["phase"]))
    compounds = []
    for compound in library.compounds:
        indices = {phase: each for phase, each in compound.indices.items() if not each.estimated}
        for phase, index in list(indices.items()):
            read = readings[compound.name, phase]
            if index.source == "OA-2" and (paper in read or (compound.name, phase) in cited):
                if rest := [ri for other, ri in read.items() if other != paper]:
                    indices[phase] = replace(index, ri=median(rest), readings=len(rest))
                else:
                    del indices[phase]
        compounds.append(replace(compound, indices=indices))
    return Library(with_estimates(compounds), known or library.occurrence)


def tally(table, library):
    rows = sorted((row for row in table.rows if row[1] and row[1] > 600), key=lambda row: row[1])
    run = oils.typed(Peak(oils.time_s(ri), pct) for _, ri, pct in rows)
    peaks = identify_peaks(run, Evidence(library, ladder=LADDER, phase=table.phase)).peaks
    counts, largest = Counter(oils=1), max(rows, key=lambda row: row[2])
    for peak, row in zip(peaks, rows, strict=True):
        if row[2] >= LEAST_PCT:
            right = peak.name == row[0]
            counts.update(peaks=1, right=right, largest=right and row is largest)
            counts.update(unflagged=bool(peak.name) and not right and not peak.doubts(NAME))
    return counts


def show(title, counts):
    print(
        f"{title}: {counts['peaks']} peaks of {LEAST_PCT:g} % and over, "
        f"{100 * counts['right'] / counts['peaks']:.1f} % right [68], "
        f"{100 * counts['unflagged'] / counts['peaks']:.1f} % wrong with no flag [3]; "
        f"the largest is right in {counts['largest']} of {counts['oils']} oils [three in four]"
    )


def bench_unseen():
    tables, counts = published_oils.tables(), defaultdict(Counter)
    for table in tables:
        if table.held_out and table.phase:
            counts[table.traded] += tally(table, without(table.paper, tables))
    show("Held-out papers, oils of commerce", counts[True])
    show("Held-out papers, other plants", counts[False])
    show("Held-out papers, all", counts[True] + counts[False])


def bench_folds():
    """More oils, but less strict: these papers gave the library indices, and guided the weights."""
    tables, counts = [table for table in published_oils.tables() if not table.held_out], Counter()
    papers = sorted({table.paper for table in tables})
    for fold in range(FOLDS):
        left_out = papers[fold::FOLDS]
        rest = [table for table in tables if table.paper not in left_out]
        makers = (published_oils.amounts_rows, published_oils.companions_rows)
        known = occurrence(*(list(make(rest))[1:] for make in makers))
        for table in tables:
            if table.paper in left_out and table.phase and table.traded:
                counts += tally(table, without(table.paper, tables, known))
    show("The library's own papers, left out of the counts in turn, oils of commerce", counts)


def bench_speed():
    rng = np.random.default_rng(1)
    small = zip(rng.uniform(900, 1800, 82), np.exp(rng.uniform(-4, -1, 82)), strict=True)
    run = oils.tea_tree(extra=[Peak(oils.time_s(ri), pct) for ri, pct in small])
    profile = next(each for each in builtin_profiles() if each.name == "tea-tree")
    evidence = Evidence(builtin_library(), ladder=LADDER, phase="5phenyl").expecting(profile)
    times_s = []
    for _ in range(6):
        start_s = time.process_time()
        screen_run(run, identify_peaks(run, evidence), profile, None)
        times_s.append(time.process_time() - start_s)
    print(f"Naming and screening 100 peaks: {median(times_s[1:]):.2f} s of CPU [0.2]")


if __name__ == "__main__":
    parts = {"unseen": bench_unseen, "folds": bench_folds, "speed": bench_speed}
    for part in sys.argv[1:] or parts:
        if part == "speed" or os.environ.get("ELUTE_SHARED"):
            parts[part]()
        else:
            print(f"Skipped {part}: ELUTE_SHARED does not name the published tables.")
