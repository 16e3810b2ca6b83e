"""Offering a fit where a fused peak is what keeps a batch from its verdict."""

from dataclasses import replace

from elute.chemistry.analysis import Analysis
from elute.chemistry.identification.identified import Identified
from elute.chemistry.screening.verdict import ComponentResult
from elute.core.flags import AREA, TOTAL
from elute.core.model import Run
from elute.language import Text

_OFFER = Text("Fitting may part the fused peaks. See `elute analyze --fit`.")


def with_offer_of_fit(analysis: Analysis, run: Run, found: Identified) -> Analysis:
    can_fit = run.trace and run.table and not run.table.unfitted
    blocked = (each for each in analysis.components if each.verdict == "incomplete")
    if can_fit and analysis.verdict == "incomplete" and any(_is_fused(c, found) for c in blocked):
        return replace(analysis, reasons=(*analysis.reasons, _OFFER), fit_may_help=True)
    return analysis


def _is_fused(component: ComponentResult, found: Identified) -> bool:
    """Its own peak is poorly parted, or it has none and would lie within another."""
    if component.rt_s is not None:
        own = [peak for peak in found.peaks if peak.rt_s == component.rt_s]
        return any(peak.doubts(AREA) and not peak.doubts(TOTAL) for peak in own)
    place = found.place(component.name)
    return any(
        peak.in_total and (peak.start_s or 0) < place.to_s and place.from_s < (peak.end_s or 0)
        for peak in found.peaks
        if place and not place.why_unsought
    )
