"""The baseline of a group that must be closed before its end has been seen."""

from elute_fw.integrator import baseline, thresholds
from elute_fw.integrator.baseline import Group
from elute_fw.integrator.history import POINT, History
from elute_fw.integrator.line import Line


def cut_short(history: History, group: Group) -> Group:
    """The group up to the lowest valley of its second half, for its end is not yet known."""
    lobes = group.lobes
    level = Line(group.start, group.start_level, group.end, group.start_level)
    valleys = []
    for index in range((len(lobes) + 1) // 2, len(lobes)):
        at, height = baseline.valley(history, level, lobes[index - 1], lobes[index])
        valleys.append((height * group.end // max(at - group.start, 1), height, at, index))
    _, height, at, index = min(valleys)
    long = (at - group.start) * len(lobes) > thresholds.DRIFT_WIDTHS * sum(o.width for o in lobes)
    if long and thresholds.TAIL_RATIO * height * len(lobes) < sum(o.height for o in lobes):
        anchor = group.start_level + height
        return group.split(index, Line(at, anchor, at, anchor), "B")[0]
    # No valley comes near the baseline: keep it level, as far as the peaks explain that.
    own = 2 * baseline.bowl(history, level, lobes[index - 1], lobes[index], at)
    line = Line(group.start, group.start_level, at, group.start_level + max(height - own, 0))
    # That is a guess, so only the first third rests on it.
    early = sum(3 * (lobe.apex - group.start) < at - group.start for lobe in lobes)
    index = min(index, max(early, 1))
    at = baseline.valley(history, level, lobes[index - 1], lobes[index])[0]
    return group.split(index, Line(at, line.at(at), at, line.at(at)), "V")[0]


def level_under_tail(history: History, group: Group, end: int) -> None:
    """A lone peak that must be closed while it still falls has not reached its baseline."""
    width = group.lobes[0].width
    falls = history.level(end - width, width) > history.level(end, width)
    if len(group.lobes) == 1 and group.end > end - POINT and falls:
        group.end_level = min(group.start_level, group.end_level)
