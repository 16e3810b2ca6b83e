"""How far a run has drifted from the reference run, by a chain of its landmarks."""

from elute_fw.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

_MOST_DRIFT_PARTS = const(6)  # of a time: no more drift is looked for
_BEND_PARTS = const(24)  # of the step between two landmarks: how far the drift may bend in it
_LIKE = const(3)  # a landmark is within so many times its usual share
_MOST_RIVALS, _LINKS_BACK = 10, 40  # these bound the time and the heap that a chain takes
_GAIN = const(100)  # a landmark's worth in a chain, if it lies just where expected


def find_chain(
    landmarks: "Iterable[list[int]]", times_ms: "Sequence[int]", shares: "list[int]"
) -> "list[tuple[int, int, int]]":
    """The landmarks whose drifts lie on the smoothest line: time, drift and width of each.

    A landmark is a time, a share and a width. The chain is empty unless it holds most of them.
    """
    sought = 0
    links: "list[tuple[int, int, int, int, int]]" = []  # also the score, and the link before
    for at_ms, share, width in landmarks:
        reach, earlier = at_ms // _MOST_DRIFT_PARTS + width, len(links)
        near = [p for p, at in enumerate(times_ms) if abs(at - at_ms) <= reach and shares[p]]
        near = [p for p in near if share // _LIKE <= shares[p] <= _LIKE * share]
        if len(near) > _MOST_RIVALS:  # it would say little, and take long to try
            continue
        sought += 1
        for peak in near:
            low, high = sorted((share, shares[peak]))
            drift, score, before = times_ms[peak] - at_ms, 0, -1
            for at in range(max(earlier - _LINKS_BACK, 0), earlier):
                then_ms, then, _, so_far, _ = links[at]
                # A drift stays as it is, or grows with the time, or does something between.
                step, grown = (
                    drift - then,
                    then * ((at_ms - then_ms) >> 6) // (then_ms >> 6 or 1),
                )
                error = max(step - max(grown, 0), min(grown, 0) - step, 0)
                so_far -= _GAIN * error // (width + (at_ms - then_ms) // _BEND_PARTS)
                if so_far > score and abs(step) < at_ms - then_ms:
                    score, before = so_far, at
            links.append((at_ms, drift, width, score + _GAIN * (low + high) // (2 * high), before))
    chain = []
    at = max(range(len(links)), key=lambda at: links[at][3]) if links else -1
    while at >= 0:
        chain.append(links[at][:3])
        at = links[at][4]
    chain = _without_kinks(chain[::-1])
    return chain if 2 * len(chain) > sought else []


def _without_kinks(chain: "list[tuple[int, int, int]]") -> "list[tuple[int, int, int]]":
    """A landmark that is off the line of the others is a neighbour, standing in for one gone."""
    while len(chain) > 3:
        errors = []
        for at, (at_ms, drift, width) in enumerate(chain):
            others = chain[:at] + chain[at + 1 :]
            step_ms = min(abs(each[0] - at_ms) for each in others)
            error = abs(drifted(at_ms, others) - at_ms - drift)
            errors.append(_GAIN * error // (2 * width // 3 + step_ms // _BEND_PARTS + 1))
        if max(errors) <= _GAIN:
            break
        chain.pop(errors.index(max(errors)))
    return chain


def drifted(at_ms: int, chain: "list[tuple[int, int, int]]") -> int:
    """Straight between landmarks, and past the ends with the slope of the nearer half."""
    if len(chain) == 1:
        return at_ms + chain[0][1] * at_ms // chain[0][0]
    after, half = sum(each[0] < at_ms for each in chain), len(chain) // 2
    if 0 < after < len(chain):
        first, second = chain[after - 1], chain[after]
    else:
        first, second = (chain[-1], chain[-1 - half]) if after else (chain[0], chain[half])
    return at_ms + first[1] + (second[1] - first[1]) * (at_ms - first[0]) // (second[0] - first[0])
