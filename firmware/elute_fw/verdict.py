"""The board's own verdict on an oil, from retention windows and limits that the host compiled.

`limits` holds integers only. Times are in ms, and shares in millionths of the total area:

    format      1
    windows     [centre, before, after, wide, least, most], in order of time: a peak so far
                before or after the centre is the component, and one within `wide` could be
    checks      [least, most, [window, ...]]: a component, or a sum of them
    ratios      [least, most, window, window], in thousandths
    anchors     the windows by which drift is measured
    drift_ms    the most drift that is followed
    oil_ms      no component of an oil comes earlier, so a large peak there is the solvent
    skip        [from, to]: the largest peak there is not the oil's, as an internal standard
    can_pass    0 where the host could not be sure of the names even in a perfect run
    foreign     optional: a larger peak that no window takes is a doubt
    foreign_sum optional, [least, most]: so are such peaks of `least` and over that exceed `most`
    reference   optional: see pattern.py. It takes the place of the windows' times, and of the
                seven keys above it, which then serve only a board with earlier firmware
"""

import sys

from elute_fw.compat import const
from elute_fw.integrator import record
from elute_fw.limits import NO_LIMIT, SPOILS_AREA, SPOILS_TOTAL, compare

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

FORMAT = const(1)
_HIDING_GAP_PARTS = const(2)  # a gap over half the narrowest peak's width could hide a peak


def judge(
    limits: "dict[str, Any]",
    peaks: "Iterable[list[int]]",
    period_ns: int,
    offset_us: int,
    doubtful: bool,
    longest_gap: int = 0,
) -> str:
    """ "pass", "fail" or "doubt".

    `doubtful` says that a flag of the run spoils something. `longest_gap` is in samples.
    """
    if doubtful or limits.get("format") != FORMAT:
        return "doubt"

    def in_ms(samples: int) -> int:
        return (samples * period_ns // record.ONE + 1000 * offset_us) // 1_000_000

    by = _by_reference if "reference" in limits else _by_windows
    return by(limits, peaks, in_ms, longest_gap)


def _forget(*modules: str) -> None:
    """Only one way of judging is loaded, and its heap is wanted for the next run.

    Keep those modules short: where they are source, compiling one must fit the heap left by a run.
    """
    if sys.implementation.name == "micropython":
        for module in modules:
            del sys.modules["elute_fw." + module]
            delattr(sys.modules["elute_fw"], module)


def _by_windows(
    limits: "dict[str, Any]", peaks: "Iterable[list[int]]", in_ms: "Callable[[int], int]", gap: int
) -> str:
    from elute_fw.near_peaks import NearPeaks
    from elute_fw.windows import Windows

    _forget("near_peaks", "windows")
    table = NearPeaks(limits)
    for ints in peaks:
        table.add(in_ms(ints[record.APEX]), in_ms(ints[record.VALLEY]), ints)
    if _HIDING_GAP_PARTS * gap * record.ONE > table.narrowest or not table.finish():
        return "doubt"
    found = Windows(limits, table.peaks)
    verdicts = [found.check(*check) for check in limits["checks"]]
    verdicts += [found.ratio(*ratio) for ratio in limits["ratios"]]
    if "fail" in verdicts:
        return "fail"
    sure = limits["can_pass"] and "doubt" not in verdicts and not table.has_foreign()
    return "pass" if sure else "doubt"


def _by_reference(
    limits: "dict[str, Any]", peaks: "Iterable[list[int]]", in_ms: "Callable[[int], int]", gap: int
) -> str:
    from elute_fw.pattern import Batch

    _forget("drift", "pattern")
    batch = Batch(limits["reference"])
    batch.read(peaks, in_ms, SPOILS_TOTAL, SPOILS_AREA)
    if _HIDING_GAP_PARTS * gap * record.ONE > batch.narrowest or not batch.match():
        return "doubt"
    amounts = [batch.amount(window) for window in range(len(limits["windows"]))]
    verdicts = ["doubt"] if batch.has_foreign() else []
    for least, most, places in limits["checks"]:
        low, high, plain = (sum(amounts[at][part] for at in places) for part in range(3))
        verdict = compare(low, high, least, most)
        verdicts.append(
            "doubt" if verdict == "pass" and plain < len(places) and 2 * high > most else verdict
        )
    for least, most, above, below in limits["ratios"]:
        first, second = amounts[above], amounts[below]
        if first[2] and second[2] and second[0] > 0:
            low, high = 1000 * first[0] // second[1], 1000 * first[1] // second[0] + 1
            verdicts.append(compare(low, high, least, high if most == NO_LIMIT else most))
        else:
            verdicts.append("doubt")
    return "fail" if "fail" in verdicts else "doubt" if "doubt" in verdicts else "pass"
