"""Which peaks are fitted together."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from elute.core.model import Peak
from elute.integration.uncertainty import limits_s, width_s

MOST_PEAKS = 6  # in one fit; a longer row is cut at its widest gaps
_FAR_APART = 4.5  # widths, which is a resolution of 2.6
_TOWERING = 10  # times as tall: such a peak's tail counts even from far away
_TOUCHING = 0.5  # widths of free baseline, under which two peaks may still overlap
_RIDER_REACH = 5  # its own widths from its host's apex; further down the tail a skim serves well
_LIKE_WIDTHS = 3  # a host that is more times wider is of another kind, such as a solvent


@dataclass(frozen=True)
class PeakGroup:
    peaks: tuple[Peak, ...]
    before: Peak | None = None  # where a long row was cut, the neighbours across the cuts
    after: Peak | None = None

    @property
    def members(self) -> tuple[Peak, ...]:
        return tuple(peak for peak in (self.before, *self.peaks, self.after) if peak)


def find_groups(peaks: Sequence[Peak]) -> list[PeakGroup]:
    """Every peak that can be fitted, alone or with the peaks that it touches."""
    drawn = [peak for peak in peaks if len(peak.baseline) > 1 and peak.height and peak.area]
    rows: list[list[Peak]] = []
    for peak in drawn:
        if "skimmed" in peak.flags and not _close_to_host(peak, drawn):
            continue
        if rows and _touches(rows[-1], peak):
            rows[-1].append(peak)
        else:
            rows.append([peak])
    return [group for row in rows for group in _cut(row)]


def _close_to_host(rider: Peak, peaks: Sequence[Peak]) -> bool:
    hosts = (p for p in peaks if "skimmed" not in p.flags and "solvent" not in p.flags)
    return any(
        limits_s(host)[0] <= rider.rt_s <= limits_s(host)[1]
        and abs(rider.rt_s - host.rt_s) < _RIDER_REACH * width_s(host)
        and width_s(host) < _LIKE_WIDTHS * width_s(rider)
        for host in hosts
    )


def _touches(row: Sequence[Peak], peak: Peak) -> bool:
    gap_s = limits_s(peak)[0] - max(limits_s(each)[1] for each in row)
    alike = (peak.area > 0) == (row[-1].area > 0)
    return alike and gap_s < _TOUCHING * min(width_s(peak), width_s(row[-1]))


def _cut(row: Sequence[Peak]) -> list[PeakGroup]:
    """A row is cut where its peaks lie far apart, and until no piece has too many."""
    cuts = [0, len(row)]
    gaps = [(_apart(*pair), at) for at, pair in enumerate(pairwise(row), 1)]
    for apart, at in sorted(gaps, reverse=True):
        place = bisect(cuts, at)
        if apart >= _FAR_APART or cuts[place] - cuts[place - 1] > MOST_PEAKS:
            cuts.insert(place, at)
    return [
        PeakGroup(
            tuple(row[first:stop]),
            row[first - 1] if first and _reaches(row[first - 1], row[first]) else None,
            row[stop] if stop < len(row) and _reaches(row[stop], row[stop - 1]) else None,
        )
        for first, stop in pairwise(cuts)
    ]


def _apart(first: Peak, second: Peak) -> float:
    """In the widths of the taller peak, whose tail is what joins them."""
    taller = max(first, second, key=lambda peak: abs(peak.height or 0))
    return abs(second.rt_s - first.rt_s) / width_s(taller)


def _reaches(peak: Peak, neighbour: Peak) -> bool:
    """Whether the neighbour cannot be fitted without this peak."""
    towers = abs(peak.height or 0) > _TOWERING * abs(neighbour.height or 0)
    return _apart(peak, neighbour) < _FAR_APART or (towers and peak.rt_s < neighbour.rt_s)
