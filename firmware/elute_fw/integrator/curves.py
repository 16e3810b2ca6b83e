"""Bending a baseline where the signal about it shows that it curves."""

from elute_fw.integrator import thresholds
from elute_fw.integrator.baseline import Group
from elute_fw.integrator.history import History
from elute_fw.integrator.line import Line


def follow_bleed(earlier: list, group: Group) -> None:
    """Where three baselines in a row steepen alike, the last takes on that curve."""
    lines = earlier + [group]
    length = group.end - group.start
    if len(lines) < 3 or not 0 < group.start - lines[0].end < 2 * length:
        return
    alike = length < thresholds.BLEED_RATIO * (lines[0].end - lines[0].start)
    if alike and group.start_code + group.end_code == "BB" and len(group.lobes) == 1:
        older, newer = _sag(lines[0], lines[1], length), _sag(lines[1], lines[2], length)
        if 0 < older < 2 * newer and newer < thresholds.BLEED_RATIO * older:
            group.sag = newer


def follow_decay(history: History, group: Group) -> None:
    """On a falling baseline that curves alike on both sides of a peak, follow the curve."""
    length, lobe = group.end - group.start, group.lobes[0]
    least = thresholds.STAND_OUT * lobe.noise
    if group.start_code + group.end_code != "BB" or -group.rise(length) < max(
        least, lobe.height // thresholds.TAIL_PARTS
    ):
        return
    sags = sags_beside(history, group, 1) + sags_beside(history, group, 2)
    if lobe.noise < min(sags) and max(sags) < 2 * min(sags):
        group.sag = sum(sags) // 4


def sags_beside(history: History, group: Group, quarters: int) -> list:
    """The sag of a parabola through both ends and the signal beyond, for each side in turn.

    The signal is read so many quarters of the group's length further out.
    """
    reach, span = (group.end - group.start) * quarters // 4, group.lobes[0].width // 2
    places = (group.start - reach, group.end + reach)
    return [group.under(history, at, span) * 4 // (quarters * (quarters + 4)) for at in places]


def _sag(first: Line, second: Line, length: int) -> int:
    """The sag, over that length, of a curve that turns from one line's slope to the other's."""
    between = max(second.start + second.end - first.start - first.end, 1)
    return (second.rise(length) - first.rise(length)) * length // (4 * between)
