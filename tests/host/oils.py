"""Typed peak tables and ladders for the tests of `elute analyze`.

The ladder is even: an index I elutes at 2 I − 1000 seconds.
"""

import csv
from itertools import groupby

from elute.core.model import Peak, PeakTable, Run

# Tea tree oil after Elmi et al. 2019 (PMC6471158, CC BY): index on 5 % phenyl, and area %.
TEA_TREE = {
    "α-pinene": (933, 4.4),
    "sabinene": (973, 0.03),
    "β-pinene": (975, 0.03),
    "myrcene": (992, 0.72),
    "α-phellandrene": (1005, 0.17),
    "α-terpinene": (1018, 9.59),
    "p-cymene": (1025, 3.66),
    "limonene": (1029, 1.78),
    "1,8-cineole": (1031, 2.15),
    "γ-terpinene": (1061, 20.55),
    "terpinolene": (1089, 3.18),
    "terpinen-4-ol": (1185, 41.49),
    "α-terpineol": (1194, 4.42),
    "β-caryophyllene": (1425, 0.02),
    "aromadendrene": (1446, 1.38),
    "α-humulene": (1460, 0.02),
    "allo-aromadendrene": (1468, 0.18),
    "caryophyllene oxide": (1594, 0.76),
}
TEA_TREE_TOTAL = 94.53


def time_s(index):
    return 2.0 * index - 1000


def typed(peaks, **fields):
    peaks = tuple(sorted(peaks, key=lambda peak: peak.rt_s))
    return Run("typed", "table", table=PeakTable(peaks, "typed"), **fields)


def ladder(first=8, last=25):
    return typed(Peak(time_s(100 * n), 1.0, name=f"C{n}") for n in range(first, last + 1))


def tea_tree(changes=None, extra=(), shift=0.0, **fields):
    """`changes` gives a component other fields of its peak, or None to take it out."""
    peaks = list(extra)
    for name, (index, area) in TEA_TREE.items():
        if (change := (changes or {}).get(name, {})) is not None:
            peaks.append(Peak(**{"rt_s": time_s(index + shift), "area": area} | change))
    return typed(peaks, **fields)


def write_peaks(path, run):
    rows = "".join(f"{peak.rt_s},{peak.area}\n" for peak in run.peaks)
    path.write_text("rt_s,area\n" + rows, encoding="utf-8")
    return path


def write_ladder(path, first=8, last=25):
    rows = "".join(f"{n},{time_s(100 * n)}\n" for n in range(first, last + 1))
    path.write_text("carbon,rt_s\n" + rows, encoding="utf-8")
    return path


def published(shared):
    """Each paper's oil, sample, phase, names in order, and table, where it prints indices."""
    with (shared / "reference/compositions.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["ri"]]
    for key, group in groupby(rows, lambda row: (row["oil"], row["sample"], row["phase"])):
        ordered = sorted(group, key=lambda row: float(row["ri"]))
        run = typed(Peak(time_s(float(row["ri"])), float(row["percent"])) for row in ordered)
        yield *key, [row["component"] for row in ordered], run


def outcome(peak, true_name, library):
    """How a name compares with the truth. "Terpineol", with no isomer, allows α-terpineol."""
    vague = library.find(true_name) is None and true_name.lower() in (peak.name or "")
    right = vague or (peak.name and library.key(peak.name) == library.key(true_name))
    if "ambiguous" in peak.flags or (not right and "expected" in peak.flags):
        return "flagged, right" if right else "flagged, not right"
    return "right" if right else "wrong" if peak.name else "unnamed"
