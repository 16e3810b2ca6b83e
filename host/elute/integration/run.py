"""Integrating a whole trace."""

from typing import TYPE_CHECKING, Any

from elute.core.model import Counts, PeakTable, Trace
from elute.integration.counts import block_of, counts_of
from elute.integration.peaks import peak_from_ints
from elute.integration.settings import settings_for
from elute_fw.integrator import VERSION, Integrator, record

if TYPE_CHECKING:
    from elute.method import Method

_BLOCK = 65_536


def integrate(trace: Trace, method: "Method | None" = None) -> PeakTable:
    """The peak table. A board's run with its own method gives the board's table, to the bit."""
    counts = counts_of(trace)
    start_s = trace.counts.start_s if trace.counts else trace.start_s
    settings = settings_for(method, counts.unit_per_count, counts.offset, trace.unit, start_s)
    peaks = tuple(
        peak_from_ints(ints, trace.interval_s, trace.start_s, counts.unit_per_count, counts.offset)
        for ints in records_of(counts, settings, trace.gaps)
    )
    return PeakTable(peaks, "host", VERSION, method.toml if method else None)


def records_of(
    counts: Counts, settings: dict[str, Any], gaps: tuple[tuple[int, int], ...] = ()
) -> list[list[int]]:
    records: list[list[int]] = []
    integrator = Integrator(settings, counts.period_ns, counts.limits, records.append)
    done = 0
    for stop, bridged in (*sorted(gaps), (len(counts.values), 0)):
        for first in range(done, stop, _BLOCK):
            block = block_of(counts, first, min(first + _BLOCK, stop))
            integrator.feed(block, len(block))
        integrator.mark_gap(bridged)
        done = stop
    integrator.finish()
    return sorted(records, key=lambda ints: ints[record.APEX])
