"""A reference run as integers for the board. `elute_fw.pattern` gives their format."""

from collections.abc import Sequence
from heapq import nlargest
from typing import Any

import numpy as np

from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.profile import Profile
from elute.chemistry.reference.pattern import column_widths_s
from elute.chemistry.screening.line_limits import PER_PCT
from elute.chemistry.screening.new_peaks import MAX_NEW_PCT

MAX_PEAKS = 150  # 2.4 kB of the board's heap while it judges; smaller peaks count as new there
OTHER, LEFT_OUT, UNNAMED = -1, -2, -3

_LARGEST, _STRETCHES = 14, 12  # the landmarks: the largest peaks, and one in each stretch
_LEAST_LANDMARK_PCT = 0.1
_SOLVENT_MOVES = 0.12  # of its time


def board_pattern(
    found: Identified, profile: Profile, windows: Sequence[str | None], neat: bool | None
) -> dict[str, Any]:
    """`found` is the reference run itself. `windows` are the names of the board's, in order."""
    if neat is None and found.match:
        neat = found.match.reference.neat and found.match.reference.measured
    named = {peak.rt_s: at for at, name in enumerate(windows) if name and (peak := found.get(name))}
    unnamed = _could_be_unnamed(found, profile)
    sized = [peak for peak in found.peaks if peak.area > 0 and "solvent" not in peak.flags]
    kept = nlargest(MAX_PEAKS, sized, key=lambda peak: (peak.rt_s in named, peak.area))
    peaks = sorted({peak.rt_s: peak for peak in kept}.values(), key=lambda peak: peak.rt_s)
    rows = []
    for peak, width_s in zip(peaks, column_widths_s(peaks), strict=True):
        role = named.get(peak.rt_s, UNNAMED if peak.rt_s in unnamed else OTHER)
        width_ms = round(1000 * max(width_s, peak.width_half_s or 0.0))
        rows += [round(1000 * peak.rt_s), round(PER_PCT * peak.area_pct), max(width_ms, 1)]
        rows.append(role if peak.in_total else LEFT_OUT)
    return {
        "peaks": rows,
        "landmarks": _landmarks(peaks),
        "new": int(PER_PCT * (profile.max_foreign_pct or MAX_NEW_PCT)),
        "solvent": _solvent_ms(found.peaks),
        "neat": int(bool(neat)),
    }


def _could_be_unnamed(found: Identified, profile: Profile) -> set[float]:
    times_s: set[float] = set()
    for limit in profile.limits:
        for name in map(found.library.name, limit.parts):
            if not found.get(name):
                place = found.place(name, limit.max_pct)
                near = [p.rt_s for p in found.peaks if place.from_s <= p.rt_s <= place.to_s]
                times_s.update(near if place.among_s is None else place.among_s)
    return times_s


def _landmarks(peaks: Sequence[NamedPeak]) -> list[int]:
    usable = [at for at, peak in enumerate(peaks) if peak.area_pct >= _LEAST_LANDMARK_PCT]
    chosen = set(nlargest(_LARGEST, usable, key=lambda at: peaks[at].area))
    for stretch in np.array_split(usable, _STRETCHES):
        chosen.update(nlargest(1, map(int, stretch), key=lambda at: peaks[at].area))
    return sorted(chosen)


def _solvent_ms(peaks: Sequence[NamedPeak]) -> list[int]:
    solvent = max((p for p in peaks if "solvent" in p.flags), key=lambda p: p.area, default=None)
    if solvent is None:
        return []
    reach_s = _SOLVENT_MOVES * solvent.rt_s + (solvent.width_half_s or 0.0)
    first_s = min((p.rt_s for p in peaks if p.in_total and p.rt_s > solvent.rt_s), default=np.inf)
    to_s = min(solvent.rt_s + reach_s, (solvent.rt_s + first_s) / 2)
    return [round(1000 * (solvent.rt_s - reach_s)), round(1000 * to_s)]
