"""Naming peaks from the retention times in a method, corrected for drift."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from elute.chemistry.identification.alignment import align
from elute.chemistry.identification.drift import whole_run_drift
from elute.chemistry.identification.peaks import PLAUSIBLE, SURE, Candidate, NamedPeak, with_names
from elute.language import Text
from elute.language.numbers import fixed, minutes

# Either side of the expected time, as a share of it, where the method gives no window.
_WINDOW = 0.02
_REFERENCE_WINDOW = 0.05
_LEAST_WINDOW_S = 2.0


@dataclass(frozen=True)
class ExpectedTime:
    name: str
    rt_s: float
    window_s: float | None = None
    reference: bool = False

    @property
    def reach_s(self) -> float:
        share = _REFERENCE_WINDOW if self.reference else _WINDOW
        return self.window_s or max(share * self.rt_s, _LEAST_WINDOW_S)


@dataclass(frozen=True)
class Timing:
    peaks: list[NamedPeak]
    expected: list[ExpectedTime]  # at their times in this run
    notes: list[str]
    doubts: list[str]  # of all the names at once


def name_by_time(
    peaks: Sequence[NamedPeak], expected: Sequence[ExpectedTime], may_drift: bool = False
) -> Timing:
    """Peaks that already have a name keep it. `may_drift` is for times from another day."""
    timing = _by_references(peaks, expected)
    sizes = [(peak.rt_s, peak.area) for peak in peaks if peak.area > 0]
    drift = whole_run_drift([each.rt_s for each in timing.expected], sizes) if may_drift else None
    if drift:
        moved = [replace(e, rt_s=t) for e, t in zip(timing.expected, drift.times_s, strict=True)]
        named = _match(peaks, moved, size_power=1.0)
        differs = [peak.name for peak in named] != [peak.name for peak in timing.peaks]
        if drift.sure and (differs or not timing.notes):
            total_pct = 100 * fmean(
                m.rt_s / e.rt_s - 1 for m, e in zip(moved, expected, strict=True)
            )
            timing = Timing(named, moved, [_whole_run_note(total_pct)], timing.doubts)
        elif differs:
            timing = replace(timing, doubts=[*timing.doubts, _unsure_note(drift.pct)])
    if timing.doubts:
        doubted = [p.flagged("ambiguous") if p.named_by == "method" else p for p in timing.peaks]
        return replace(timing, peaks=doubted)
    return timing


def _by_references(peaks: Sequence[NamedPeak], expected: Sequence[ExpectedTime]) -> Timing:
    references = [each for each in expected if each.reference]
    named = _match(peaks, references, size_power=2.0)  # a reference is the large peak there
    pairs, notes, doubts = [], [], []
    for reference in sorted(references, key=lambda each: each.rt_s):
        peak = next((peak for peak in named if peak.name == reference.name), None)
        if peak and (peak.probability or 1) >= SURE:
            pairs.append((reference.rt_s, peak.rt_s / reference.rt_s))
            notes.append(_drift_note(reference, peak))
        else:
            doubts.append(_lost_note(reference))
    times_s, factors = zip(*pairs, strict=True) if pairs else ((0.0,), (1.0,))
    moved = [replace(e, rt_s=e.rt_s * float(np.interp(e.rt_s, times_s, factors))) for e in expected]
    named = _match(named, [each for each in moved if not each.reference], size_power=1.0)
    return Timing(named, moved, notes, doubts)


def _match(
    peaks: Sequence[NamedPeak], expected: Sequence[ExpectedTime], size_power: float
) -> list[NamedPeak]:
    """In order, one name to a peak; within a window, nearer and larger peaks are likelier."""
    taken = {peak.name for peak in peaks}
    wanted = sorted((each for each in expected if each.name not in taken), key=lambda e: e.rt_s)
    places = [at for at, peak in enumerate(peaks) if not peak.name]
    if not (wanted and places):
        return list(peaks)
    times_s = np.array([peaks[at].rt_s for at in places])[:, None]
    distance = abs(times_s - [each.rt_s for each in wanted]) / [each.reach_s for each in wanted]
    sizes = np.array([abs(peaks[at].area) or 1.0 for at in places], float)[:, None] * (
        distance <= 1
    )
    sizes /= np.maximum(sizes.max(axis=0), 1e-300)
    odds = 1e4 * sizes**size_power * np.exp(-0.5 * (3 * distance) ** 2)
    steady = np.ones((len(places), 1, 1))
    chances = align(odds[:, None, :], np.zeros(len(wanted)), np.ones(1), steady).chances
    offers = {
        at: [
            Candidate(each.name, None, round(float(chance), 3))
            for each, chance in zip(wanted, row, strict=True)
            if chance >= PLAUSIBLE
        ]
        for at, row in zip(places, chances, strict=True)
    }
    return with_names(peaks, offers, "method")


def _drift_note(reference: ExpectedTime, peak: NamedPeak) -> str:
    return Text(
        "The reference peak, {name}, came at {rt}; the method's times were moved by {pct} %.",
        name=reference.name,
        rt=minutes(peak.rt_s),
        pct=fixed(100 * (peak.rt_s / reference.rt_s - 1), 2, "+"),
    )


def _whole_run_note(pct: float) -> str:
    return Text(
        "The whole run has drifted, so the method's times were moved by {pct} %.",
        pct=fixed(pct, 1, "+"),
    )


def _unsure_note(pct: float) -> str:
    return Text(
        "The run may have drifted by {pct} %, and its peaks would then have other names. Check the "
        "method's times, or use a reference run.",
        pct=fixed(pct, 1, "+"),
    )


def _lost_note(reference: ExpectedTime) -> str:
    return Text(
        "The reference peak, {name}, was not found for sure near {rt}, so names given by retention "
        "time are in doubt.",
        name=reference.name,
        rt=minutes(reference.rt_s),
    )
