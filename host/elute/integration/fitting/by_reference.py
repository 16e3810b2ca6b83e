"""Components that a reference run has, and that a batch shows no apex for."""

from collections.abc import Sequence

from elute.chemistry.identification.peaks import NamedPeak, with_shares
from elute.chemistry.reference.match import Reference, match_to
from elute.core.model import Peak, Run

_NEAR = 2.0  # widths: a peak that is further from its neighbours would have shown by itself
_LEAST_SHARE = 0.03  # of the neighbour's area: a smaller one is lost in the error of the shape


def hidden_by(reference: Run, peaks: Sequence[Peak]) -> list[float]:
    """Their times in the batch, each as far from a neighbour as it is in the reference."""
    match = match_to(Reference(reference.sample, tuple(_shared(reference.peaks))), _shared(peaks))
    found = [(each.peak, each.found_s) for each in match.counterparts if each.found_s is not None]
    times_s = []
    for each in match.counterparts:
        if each.found_s is None and found:
            near, near_s = min(found, key=lambda pair: abs(pair[0].rt_s - each.peak.rt_s))
            after_s = each.peak.rt_s - near.rt_s
            if abs(after_s) < _NEAR * each.width_s and each.peak.area > _LEAST_SHARE * near.area:
                times_s.append(near_s + after_s)
    return times_s


def _shared(peaks: Sequence[Peak]) -> list[NamedPeak]:
    return with_shares([NamedPeak(**vars(peak)) for peak in peaks])
