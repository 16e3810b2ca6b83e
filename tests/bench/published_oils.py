"""Published compositions of oils: what elute learns from them, and which are held out to test it.

`python -m tests.bench.published_oils` rewrites `amounts.csv` and `companions.csv` in
`host/elute/data/`, from the tables under `ELUTE_SHARED`. Only counts and medians are written.
"""

import csv
import os
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import elute.data
from elute.chemistry.identification.oils import BAND_EDGES_PCT, MAIN_PCT
from elute.data import builtin_library

LEAST_PAPERS = 3  # for a group of oils
LEAST_REPORTS = 2  # papers behind a median, so that no paper's own list is copied


@dataclass(frozen=True)
class Table:
    paper: str
    oil: str
    traded: bool
    phase: str  # empty unless the paper measured its own indices, on a known phase
    held_out: bool
    rows: tuple[tuple[str, float | None, float], ...]  # name, index and area %


def read(name):
    path = Path(os.environ["ELUTE_SHARED"], "reference/published", name)
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def tables():
    """A paper is held out if it prints its own indices, and the library took none of them."""
    rows, library, index = defaultdict(list), builtin_library(), read("table_index.csv")
    for row in read("tables.csv"):
        ri = float(row["ri"]) if row["ri"] else None
        if pct := float(row["area_pct"]):
            rows[row["table_id"]].append((str(library.name(row["name"])), ri, pct))
    measured = [each for each in index if each["ri_status"] == "measured"]
    unseen = {each["pmcid"] for each in measured if each["paper_in_elute_library"] == "0"}
    return [
        Table(
            each["pmcid"],
            each["oil"],
            each["traded"] == "1",
            each["phase"] if each in measured else "",
            each["pmcid"] in unseen,
            tuple(rows[each["table_id"]]),
        )
        for each in index
    ]


def _oils(some_tables):
    """One composition for each paper and oil, so that a long series has a single vote."""
    series = defaultdict(lambda: defaultdict(list))
    for table in some_tables:
        for name, _, pct in table.rows:
            series[table.paper, table.oil][name].append(pct)
    return [
        (paper, {name: median(values) for name, values in oil.items()})
        for (paper, _), oil in series.items()
    ]


def amounts_rows(some_tables):
    oils, library = _oils(some_tables), builtin_library()
    counts = defaultdict(lambda: [0] * (len(BAND_EDGES_PCT) + 1))
    for _, oil in oils:
        for name, pct in oil.items():
            counts[name if library.find(name) else ""][bisect_right(BAND_EDGES_PCT, pct)] += 1
    yield ["name", "oils", *(f"from_{edge:g}_pct" for edge in (0, *BAND_EDGES_PCT))]
    for name in sorted(counts):
        yield [name, len(oils), *counts[name]]


def companions_rows(some_tables):
    oils, library = _oils(some_tables), builtin_library()
    yield ["rich_in", "oils", "name", "count", "median_pct"]
    for main in sorted(str(compound.name) for compound in library.compounds):
        rich = [(paper, oil) for paper, oil in oils if oil.get(main, 0) >= MAIN_PCT]
        if len({paper for paper, _ in rich}) < LEAST_PAPERS:
            continue
        for name in sorted({name for _, oil in rich for name in oil if library.find(name)}):
            found = [(paper, oil[name]) for paper, oil in rich if name in oil]
            if len({paper for paper, _ in found}) >= LEAST_REPORTS:
                yield [main, len(rich), name, len(found), f"{median(p for _, p in found):.2g}"]


HEADINGS = {
    "amounts.csv": "How many published oils hold each compound, by its area %. The row with no "
    "name\n"
    "# counts the compounds that the library lacks.",
    "companions.csv": f"Among the published oils with {MAIN_PCT:g} % or more of one compound: how "
    "many hold each other one,\n# and its median area % in those.",
}

if __name__ == "__main__":
    used = [table for table in tables() if not table.held_out]
    for (file_name, heading), make in zip(
        HEADINGS.items(), (amounts_rows, companions_rows), strict=True
    ):
        with Path(elute.data.__file__).with_name(file_name).open("w", encoding="utf-8") as file:
            file.write(f"# {heading} CREDITS.md names the sources.\n")
            csv.writer(file, lineterminator="\n").writerows(make(used))
