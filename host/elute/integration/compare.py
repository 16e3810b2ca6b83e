"""Our peak table beside the one that the vendor's software stored in the same file."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from elute.core.errors import InputError
from elute.core.model import Peak, Run
from elute.language import Text


@dataclass(frozen=True)
class Pair:
    """One peak in both tables. Where a table lacks it, that side is None."""

    name: str | None
    vendor_rt_s: float | None
    rt_s: float | None
    vendor_area: float | None
    area: float | None
    difference_pct: float | None  # ours less the vendor's, as a share of the vendor's


@dataclass(frozen=True)
class Comparison:
    sample: str
    unit: str
    peaks: tuple[Pair, ...]
    vendor_peaks: int
    found: int
    only_ours: int
    within_2_pct: int
    within_5_pct: int
    median_difference_pct: float | None  # of its size, whatever its sign
    notes: tuple[str, ...]


def compare_with_vendor(run: Run) -> Comparison:
    """`run` is integrated already. Areas are compared only where the vendor's unit is known."""
    if run.vendor_table is None or run.trace is None:
        raise InputError(
            Text(
                '"{sample}" came with no vendor\'s peak table beside its trace, so there is '
                "nothing to compare.",
                sample=run.sample,
            )
        )
    return compare_with(run.vendor_table.peaks, run, bool(run.vendor_area_factor))


def compare_with(theirs: Sequence[Peak], run: Run, comparable: bool = True) -> Comparison:
    """Any other table of the run's trace, in the vendor's place."""
    assert run.trace
    ours = run.peaks
    partners = _pair_up(theirs, ours, run.trace.interval_s)
    pairs = [
        _pair(peak, ours[partners[n]] if n in partners else None, comparable)
        for n, peak in enumerate(theirs)
    ]
    pairs += [
        Pair(peak.name, None, peak.rt_s, None, peak.area, None)
        for n, peak in enumerate(ours)
        if n not in partners.values()
    ]
    sizes = [abs(pair.difference_pct) for pair in pairs if pair.difference_pct is not None]
    return Comparison(
        sample=run.sample,
        unit=run.unit,
        peaks=tuple(sorted(pairs, key=lambda pair: pair.vendor_rt_s or pair.rt_s or 0)),
        vendor_peaks=len(theirs),
        found=len(partners),
        only_ours=len(ours) - len(partners),
        within_2_pct=sum(size <= 2 for size in sizes),
        within_5_pct=sum(size <= 5 for size in sizes),
        median_difference_pct=median(sizes) if sizes else None,
        notes=run.notes,
    )


def _pair(theirs: Peak, ours: Peak | None, comparable: bool) -> Pair:
    if ours is None:
        return Pair(theirs.name, theirs.rt_s, None, theirs.area, None, None)
    difference = 100 * (abs(ours.area / theirs.area) - 1) if comparable and theirs.area else None
    return Pair(theirs.name, theirs.rt_s, ours.rt_s, theirs.area, ours.area, difference)


def _pair_up(theirs: Sequence[Peak], ours: Sequence[Peak], interval_s: float) -> dict[int, int]:
    """One to one, nearest first. Two apexes are one peak within half its width or two samples."""
    near = sorted(
        (abs(peak.rt_s - other.rt_s), n, m)
        for m, peak in enumerate(ours)
        for n, other in enumerate(theirs)
        if abs(peak.rt_s - other.rt_s) <= max(_width_s(peak) / 2, 2 * interval_s)
    )
    partners: dict[int, int] = {}
    for _, n, m in near:
        if n not in partners and m not in partners.values():
            partners[n] = m
    return partners


def _width_s(peak: Peak) -> float:
    return peak.width_half_s or (abs(peak.area / peak.height) if peak.height else 0.0)
