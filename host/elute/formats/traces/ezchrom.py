"""EZChrom's ASCII export: "Key: value" lines, then each channel's samples, one to a line."""

import re

import numpy as np

from elute.core.model import Run, Trace
from elute.formats.channels import ReadOptions, choose, described
from elute.formats.loggers.stamps import moment_in
from elute.formats.tabular import numbers
from elute.formats.tabular.grid import Grid, read_lines
from elute.formats.tabular.intake import Source, problem, truncated
from elute.formats.traces import vendor
from elute.language import Text

_FACT = re.compile(r'"?([A-Za-z][A-Za-z ]*):"?([\t,;]?)(.*)')


def recognises(source: Source) -> bool:
    opening = source.text[:4000]
    return "Maxchannels:" in opening and "Sampling Rate:" in opening


def read(source: Source, options: ReadOptions) -> Run:
    lines = [(n, line) for n, line in enumerate(read_lines(source), 1) if line.strip(" \t,;")]
    found = [fact for _, line in lines[:100] if (fact := _FACT.fullmatch(line))]
    facts = {
        fact[1].lower(): [cell.strip(' "') for cell in fact[3].split(fact[2] or "\t")]
        for fact in found
    }
    grid = Grid(source.name)
    grid.notation = numbers.UNGROUPED

    def listed(key: str) -> list[float]:
        return [grid.number(cell, 0) for cell in facts.get(key, ()) if numbers.is_number(cell)]

    def text(key: str) -> str:
        return ", ".join(filter(None, facts.get(key, ())))

    counts, rates_hz = listed("total data points"), listed("sampling rate")
    factors = listed("y axis multiplier")
    if (
        not len(counts) == len(rates_hz) == len(factors) > 0
        or min(rates_hz) <= 0
        or min(counts) < 2
    ):
        raise problem(
            source.name,
            Text("this EZChrom file does not give each channel's points, rate and multiplier"),
        )
    samples = lines[len(found) :]
    if len(samples) != sum(counts):
        raise truncated(source.name, lines[-1][0], len(samples), int(sum(counts)))
    units = [*facts.get("y axis title", ()), *[""] * len(counts)]
    names = [f"{n + 1} ({units[n]})" if counts[1:] else "" for n in range(len(counts))]
    choice = choose(source.name, names, options.channel)
    at, first = choice.index, int(sum(counts[: choice.index]))
    chosen = samples[first : first + int(counts[at])]
    signal = np.array([grid.number(line.strip(' \t,;"'), n) for n, line in chosen]) * factors[at]
    trace = Trace(signal, 1 / rates_hz[at], 0.0, vendor.signal_unit(units[at]))
    started_at = moment_in(text("acquisition date and time"))
    run = Run(text("sample id"), "file", trace, started_at=started_at)
    return described(run, "ezchrom", choice, operator=text("user name"))
