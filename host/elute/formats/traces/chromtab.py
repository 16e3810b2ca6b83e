"""Agilent's CHROMTAB.CSV: for each injection a line of facts, then each signal under its name."""

import re
from dataclasses import dataclass
from pathlib import PureWindowsPath

from elute.core.model import Run
from elute.formats.channels import ReadOptions, choose, described
from elute.formats.loggers.stamps import moment_in
from elute.formats.tabular import numbers
from elute.formats.tabular.grid import TextGrid, read_lines
from elute.formats.tabular.intake import Source, truncated
from elute.formats.traces import sampling, text_trace

_OPENING = re.compile(r'\s*"?Path"?([,;\t])"?File"?\1"?Date Acquired')
_SIGNAL = re.compile(r'"?(TIC|Signal|Ion|EIC|BPC)\b')


@dataclass(frozen=True)
class _Signal:
    name: str
    injection: int
    facts: dict[str, str]
    grid: TextGrid


def recognises(source: Source) -> bool:
    return bool(_OPENING.match(source.text))


def read(source: Source, options: ReadOptions) -> Run:
    signals = _signals(source)
    if not signals:
        raise truncated(source.name, source.text.count("\n"))
    several = signals[-1].injection > 1
    names = [f"{s.name} of injection {s.injection}" if several else s.name for s in signals]
    choice = choose(source.name, names, options.channel)
    chosen = signals[choice.index]
    time_min, signal, notes = text_trace.read_columns(chosen.grid, chosen.grid.head[0], 2, 0, 1)
    trace, resampled = sampling.even_trace(source.name, time_min, 60, signal, "")
    sample = chosen.facts.get("Sample") or PureWindowsPath(chosen.facts.get("File", "")).stem
    started_at = moment_in(chosen.facts.get("Date Acquired", ""))
    run = Run(sample, "file", trace, started_at=started_at, notes=notes + resampled)
    return described(run, "chromtab", choice)


def _signals(source: Source) -> list[_Signal]:
    lines = read_lines(source)
    opening = _OPENING.match(source.text)
    delimiter = opening[1] if opening else ","
    titles = [at for at, line in enumerate(lines) if _OPENING.match(line) or _SIGNAL.match(line)]
    signals, injection = [], 0
    facts: dict[str, str] = {}
    for at, end in zip(titles, [*titles[1:], len(lines)], strict=True):
        grid = TextGrid(source.name, lines[at + 1 : end], at + 2, delimiter)
        grid.ends_mid_line &= end == len(lines)
        grid.notation = numbers.UNGROUPED
        if _OPENING.match(lines[at]):
            keys = [key.strip('" ') for key in lines[at].split(delimiter)]
            facts = dict(zip(keys, grid.head[0].cells if grid.head else (), strict=False))
            injection += 1
        elif grid.head:
            kind, _, file = lines[at].strip('",;\t ').partition(":")
            name = PureWindowsPath(file).stem if kind == "Signal" else kind
            signals.append(_Signal(name, injection, facts, grid))
    return signals
