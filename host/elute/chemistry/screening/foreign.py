"""Foreign peaks: those that the oil should not have, or has far too much of.

A rule finds them, by the reference run or by what the oil is known to hold. This module is their
way into the verdict.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from elute.chemistry.identification.peaks import NamedPeak
from elute.core.model import Verdict


@dataclass(frozen=True)
class ForeignPeak:
    rt_s: float
    name: str | None
    area_pct: float
    usual_pct: float | None  # what the oil should hold of it; 0 for none, None where unknown
    verdict: Verdict  # "fail" for a known adulterant, "incomplete" for a doubt, "pass" for a note
    reason: str  # may be shared with other peaks, which are then judged together


def with_doubted_names(
    peaks: Sequence[NamedPeak], foreign: Sequence[ForeignPeak]
) -> tuple[NamedPeak, ...]:
    """An index gives no sure name to a foreign peak, which may be nothing that oils have."""
    times_s = {peak.rt_s for peak in foreign if peak.verdict != "pass"}
    return tuple(
        peak.flagged("ambiguous") if peak.named_by == "index" and peak.rt_s in times_s else peak
        for peak in peaks
    )


def reasons(peaks: Sequence[ForeignPeak], verdict: Verdict) -> list[str]:
    return list(dict.fromkeys(peak.reason for peak in peaks if peak.verdict == verdict))
