"""Which peaks ride on a larger one, and the line along which they are skimmed off it."""

from elute_fw.integrator import baseline, thresholds
from elute_fw.integrator.baseline import Group
from elute_fw.integrator.curves import sags_beside
from elute_fw.integrator.feet import gather
from elute_fw.integrator.history import History
from elute_fw.integrator.line import Line
from elute_fw.integrator.lobes import Lobe
from elute_fw.integrator.settings import DROP, SKIM, SOLVENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    During = Callable[[int, int], bool]  # whether that kind of event covers that position


def perched(history: History, broad: Lobe, start: int, end: int) -> list:
    """The groups of far narrower peaks that stand on a broad one, between two positions."""
    lobes = [lobe for lobe in broad.riders if start < lobe.apex < end]
    if not lobes:
        return []
    first, last = lobes[0], lobes[-1]
    start, end = max(start, first.left - 2 * first.width), min(end, last.right + 3 * last.width)
    groups = gather(history, lobes, start, end)
    if len(groups) == 1:  # the broad peak bends under them as it does beside them
        groups[0].sag = sum(sags_beside(history, groups[0], 2)) // 2
    return groups


def on_tail(history: History, group: Group, first: int, during: "During") -> list:
    """The groups, from lobe `first` on, that ride on the tail of the lobe before."""
    lobes, parent = group.lobes, group.lobes[first - 1]
    height, last = group.under(history, parent.apex, 0), first
    while last < len(lobes) and not during(DROP, lobes[last].apex) and not lobes[last].riders:
        lobe = lobes[last]
        if lobe.height * thresholds.TAIL_RATIO > height and (
            lobe.height > height
            or not (during(SKIM, lobe.apex) or _tail_goes_on(history, group, lobe, lobe))
        ):
            break
        last += 1
    stop = lobes[last].left if last < len(lobes) else group.end
    riders: list[Group] = []
    for rider in gather(history, lobes[first:last], parent.right, stop):
        before = riders[-1].lobes[-1] if riders else parent
        forced = during(SKIM, rider.lobes[0].apex) or during(SOLVENT, parent.apex)
        if not (forced or _rides(history, group, parent, before, rider)):
            stop = rider.start
            break
        riders.append(rider)
    start = parent.right
    for index, rider in enumerate(riders):
        end = (rider.end + riders[index + 1].start) // 2 if index + 1 < len(riders) else stop
        _follow_tail(history, group, rider, start, end)
        start = rider.end
    return riders


def _rides(history: History, group: Group, parent: Lobe, before: Lobe, rider: Group) -> bool:
    """Whether what lies under the rider is the parent's tail. `before` is the lobe before it."""
    lead, height = rider.lobes[0], group.under(history, parent.apex, 0)
    high, low = rider.start_level - group.at(rider.start), rider.end_level - group.at(rider.end)
    small = thresholds.TAIL_RATIO * group.under(history, lead.apex, 0) < height
    if small and _falls(history, rider) and _slow_tail_beyond(history, group, rider):
        return True
    decay = decay_of(history, group, rider.start, -lead.width // 2)
    if before is parent and min(high // 2, low) < lead.height and 0 < decay < lead.width:
        return False  # the tail dies away under it, and a drop line parts them better
    minor = max(lobe.height for lobe in rider.lobes) < min(high, height // thresholds.MINOR_RATIO)
    if minor and group.under(history, lead.apex, 0) < 2 * height // thresholds.MINOR_RATIO:
        return True
    if _tail_goes_on(history, group, lead, rider.lobes[-1]) and _falls(history, rider):
        return True
    if not low < high < height // thresholds.TAIL_PARTS:
        return False
    if before is not parent and lead.left - before.right > before.width + lead.width:
        return True
    clear = lead.left - parent.right > thresholds.ALIKE_RATIO * lead.width
    falls_on = 2 * decay * (high - low) > low * (rider.end - rider.start)
    if clear and 0 < decay < lead.apex - parent.apex and falls_on:
        return True
    at, raised = baseline.valley(history, group, before, lead)
    return baseline.flat(history, group, before, lead, at, raised)


def _falls(history: History, rider: Group) -> bool:
    """Whether a falling tail can lie under it: no valley within is lower than its end."""
    lobes, level = rider.lobes, Line(0, rider.end_level, 1, rider.end_level)
    pairs = range(1, len(lobes))
    return all(baseline.valley(history, level, lobes[n - 1], lobes[n])[1] > 0 for n in pairs)


def _slow_decay(history: History, group: Group, start: int, end: int, width: int) -> int:
    """The length in which a slow tail falls by e, if it does so at both ends and between them."""
    before = decay_of(history, group, start + width // 2, -width // 2)
    if 100 * before < thresholds.SLOW_TAIL_PCT * width:
        return 0
    high, low = (group.under(history, at, width // 4) for at in (start, end))
    if not 0 < low < high - max(group.rise(end - start), 0):
        return 0
    after = decay_of(history, group, end + width // 2, -width // 2)
    across = (end - start) * (high + low) // (2 * (high - low))
    alike = thresholds.ALIKE_DECAY_RATIO * min(before, across, after) > max(before, across, after)
    return across if alike else 0


def _tail_goes_on(history: History, group: Group, first: Lobe, last: Lobe) -> bool:
    """Whether a slow tail decays under these lobes just as it did before them."""
    start = first.left - 3 * first.width // 2
    ends = [last.right + halves * last.width // 2 for halves in (5, 8, 11)]  # past its own tail
    return any(_slow_decay(history, group, start, end, last.width) for end in ends)


def _slow_tail_beyond(history: History, group: Group, rider: Group) -> bool:
    """Whether a drop line would give the rider much of a slow tail that lies beyond it."""
    last = rider.lobes[-1]
    free = min([o.left - o.width for o in group.lobes if o.apex > last.apex] + [group.end])
    for start in (last.right + 3 * last.width, last.right + 5 * last.width):
        end, level = start + 2 * last.width, history.level(start, 0)
        if end < free and level < rider.start_level:
            area = (level - group.at(start)) * _slow_decay(history, group, start, end, last.width)
            if thresholds.TAIL_RATIO * area > last.height * last.width:
                return True
    return False


def _follow_tail(history: History, group: Group, rider: Group, start: int, end: int) -> None:
    """A tangent passes above a decaying tail, so follow an exponential instead."""
    first, last = rider.lobes[0], rider.lobes[-1]
    left = max(min(rider.start, first.left - 3 * first.width // 2), start)
    right = max(rider.end, min(last.right + 5 * last.width // 2, end))
    number = history.holding(left - first.width, history.scale_for(first.width // 6))
    high, low = history.sharp(left, number), history.sharp(right, number)
    floor = min(group.start_level, group.end_level, low - (high - low) // thresholds.DECAY_PARTS)
    if high - low > thresholds.CLEAR_RATIO * last.noise:
        rider.start, rider.start_level, rider.end, rider.end_level = left, high, right, low
        rider.floor = max(floor, 0)


def decay_of(history: History, line: Line, at: int, step: int) -> int:
    """The length in which a flank falls by a factor of e, one to two steps from a position."""
    span = abs(step) // 2
    near, far = line.under(history, at + step, span), line.under(history, at + 2 * step, span)
    return abs(step) * (near + far) // (2 * (far - near)) if 0 < near < far else 0
