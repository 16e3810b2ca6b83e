"""PeakSimple (SRI Instruments) .asc: <TAG>=value lines, the samples, then its peaks."""

import re
from datetime import datetime

import numpy as np

from elute.core.model import Peak, Run, Trace
from elute.formats.channels import Choice, ReadOptions, described
from elute.formats.tabular import numbers
from elute.formats.tabular.grid import read_lines
from elute.formats.tabular.intake import Source, problem, quote, truncated
from elute.formats.traces import vendor
from elute.language import Text

_TAG = re.compile(r'"?<([^>]+)>=(.*)')
_SAMPLE = re.compile(r'"?([-+]?\d+(?:\.\d*)?)"?(?:[,;\t]|$)')


def recognises(source: Source) -> bool:
    return bool(re.search(r'^"?<(TYPE>=CHROM|RATE>=)', source.text[:4000], re.MULTILINE))


def read(source: Source, options: ReadOptions) -> Run:
    """A row is the signal in microvolts, then the signal less PeakSimple's baseline."""
    lines = [line.strip() for line in read_lines(source)]
    last_tag = max(at for at, line in enumerate(lines[:1000]) if line.startswith(("<", '"<')))
    found = filter(None, map(_TAG.fullmatch, lines[: last_tag + 1]))
    tags = {tag[1].upper(): tag[2].strip('",;\t ') for tag in found}
    signal = [
        _sample(source.name, line, number)
        for number, line in enumerate(lines[last_tag + 1 :], last_tag + 2)
        if line.strip(",;\t") and "IPOINT" not in line and not "IPOINT".startswith(line)
    ]
    size = tags.get("SIZE", "")
    stated = int(size) if re.fullmatch(r"[0-9]{1,12}", size) else 2
    if len(signal) < max(stated, 2):
        raise truncated(source.name, len(lines), len(signal), stated)
    trace = Trace(np.array(signal), 1 / _rate_hz(source.name, tags), 0.0, "uV")
    run = Run(tags.get("SAMPLE", ""), "file", trace, started_at=_started(tags))
    run = vendor.with_vendor_table(run, _peaks(lines, trace.interval_s))
    about = {"operator": tags.get("OPERATOR"), "detector": tags.get("DESCRIPTION")}
    return described(run, "peaksimple", Choice(), **about)


def _sample(name: str, line: str, number: int) -> float:
    found = _SAMPLE.match(line)
    if not found or len(found[1]) > 30:
        shown = quote(line)
        raise problem(
            name,
            Text('a value is missing or is not a number in "{shown}"', shown=shown),
            number,
        )
    return float(found[1])


def _rate_hz(name: str, tags: dict[str, str]) -> float:
    found = numbers.PLAIN.match(tags.get("RATE", ""))
    rate_hz = float(found[0].replace(",", ".")) if found else 0
    if not 0 < rate_hz < 1e6:
        raise problem(
            name,
            Text("this PeakSimple file gives no sampling rate (<RATE>=5Hz)"),
        )
    return rate_hz


def _peaks(lines: list[str], interval_s: float) -> list[Peak]:
    """IPOINT rows: kind, end point, two levels, apex point, area in mV·s, ..., start point.

    SRI does not publish this layout. It is inferred from a file whose areas it reproduces.
    """
    peaks = []
    for line in lines:
        fields = line.removeprefix("IPOINT=").split(",")
        if line.startswith("IPOINT=") and len(fields) == 10 and all(map(numbers.is_number, fields)):
            end, apex, area, start = (numbers.UNGROUPED.parse(fields[at]) for at in (1, 4, 5, 9))
            if area and start <= apex <= end:
                start_s, rt_s, end_s = (point * interval_s for point in (start, apex, end))
                peaks.append(Peak(rt_s, 1000 * area, start_s=start_s, end_s=end_s))
    return peaks


def _started(tags: dict[str, str]) -> datetime | None:
    try:
        return datetime.strptime(f"{tags.get('DATE')} {tags.get('TIME')}", "%m-%d-%Y %H:%M:%S")
    except ValueError:
        return None
