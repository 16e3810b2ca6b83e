"""Printed reports whose columns are marked by a rule, like ChemStation's ----|-------|----|."""

import re
from itertools import pairwise

from elute.formats.tabular.grid import Cells, Grid, read_lines
from elute.formats.tabular.intake import Source, truncated

RULE = re.compile(r"^-{3,}(\|-+){3,}\|?[ \t]*$", re.MULTILINE)


def ruled_grids(source: Source) -> list[Grid]:
    """Each table, named after the "Signal 1: ..." line above it."""
    lines = read_lines(source)
    sample = re.search(r"^Sample Name ?: *(.*\S)", source.text, re.MULTILINE)
    titles = [Cells(0, ["Sample", sample[1]])] if sample else []
    tables: dict[str, list[Cells]] = {}
    signal = ""
    for at, line in enumerate(lines):
        if found := re.match(r"Signal \d+: *(.*\S)", line):
            signal = found[1]
        elif at > 1 and RULE.match(line):
            header, *rows = _table(lines, at)
            tables.setdefault(signal, [*titles, header]).extend(rows)  # it may go on overleaf
    if not re.search(r"^Totals|End of Report", source.text.rpartition("---|")[2], re.MULTILINE):
        raise truncated(source.name, len(lines))
    return [Grid(source.name, signal, rows) for signal, rows in tables.items()]


def _table(lines: list[str], rule_at: int) -> list[Cells]:
    bars = [found.end() for found in re.finditer(r"\|(?=-)", lines[rule_at])]

    def cells(line: str) -> list[str]:
        return [line[start:end].strip() for start, end in pairwise([0, *bars, None])]

    names = map(" ".join, zip(cells(lines[rule_at - 2]), cells(lines[rule_at - 1]), strict=True))
    rows = [Cells(rule_at, [name.strip() for name in names])]
    for at in range(rule_at + 1, len(lines)):
        if not re.match(r"\s*\d", lines[at]):
            break
        rows.append(Cells(at + 1, cells(lines[at])))
    return rows
