"""OpenChrom's CSV: milliseconds, minutes, an index, then a column for each wavelength or ion."""

import re

from elute.core.model import Run
from elute.formats.channels import ReadOptions, choose, described
from elute.formats.tabular.grid import TextGrid, read_lines
from elute.formats.tabular.intake import Source, problem, truncated
from elute.formats.traces import sampling, text_trace
from elute.language import Text

_HEADER = re.compile(r'\s*"?RT ?\(milliseconds\)"?([,;\t])"?RT ?\(minutes\).*?\1"?RI"?\1', re.I)
_FIRST_SIGNAL = 3


def recognises(source: Source) -> bool:
    return bool(_HEADER.match(source.text))


def read(source: Source, options: ReadOptions) -> Run:
    header = _HEADER.match(source.text)
    grid = TextGrid(source.name, read_lines(source), delimiter=header[1] if header else ",")
    names = grid.head[0].cells
    signals = [name for name in names[_FIRST_SIGNAL:] if name]
    if len(grid.head) < 2 or not signals:
        raise truncated(source.name, grid.last_line)
    if len(signals) > 1 and not options.channel:
        raise problem(
            source.name,
            Text(
                "it has {count} columns of ions or wavelengths; name one with --channel, or export "
                "the total signal",
                count=len(signals),
            ),
        )
    choice = choose(source.name, signals if signals[1:] else [""], options.channel)
    signal_at = _FIRST_SIGNAL + choice.index
    time_ms, signal, notes = text_trace.read_columns(grid, grid.head[1], len(names), 0, signal_at)
    trace, resampled = sampling.even_trace(source.name, time_ms, 1e-3, signal, "")
    return described(Run("", "file", trace, notes=notes + resampled), "openchrom", choice)
