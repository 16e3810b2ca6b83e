"""The integrator's records as peaks, in seconds and the trace's unit."""

from collections.abc import Sequence

from elute.core.model import Peak
from elute_fw.integrator import record

_FLAG_NAMES = {
    record.CLIPPED: "clipped",
    record.GAP: "gap",
    record.SOLVENT: "solvent",
    record.SHOULDER: "shoulder",
    record.SKIMMED: "skimmed",
    record.CUT: "cut",
    record.NEGATIVE: "negative",
}
_CURVE_PIECES = 16


def peak_from_ints(
    ints: Sequence[int], interval_s: float, start_s: float, unit_per_count: float, offset: float
) -> Peak:
    """The board's table and the host's both come through here, so they agree to the bit."""

    def span_s(place: int) -> float:
        return ints[place] / record.ONE * interval_s

    def size(place: int) -> float:
        return ints[place] / record.ONE * unit_per_count

    front_s, back_s = span_s(record.FRONT_HALF), span_s(record.BACK_HALF)
    front_foot, back_foot = ints[record.FRONT_FOOT], ints[record.BACK_FOOT]
    first_s, last_s = start_s + span_s(record.START), start_s + span_s(record.END)
    fused, noise = ints[record.VALLEY] != 0, ints[record.NOISE]
    return Peak(
        rt_s=start_s + span_s(record.APEX),
        area=size(record.AREA) * interval_s,
        height=size(record.HEIGHT),
        start_s=first_s,
        end_s=last_s,
        code=chr(ints[record.START_CODE]) + chr(ints[record.END_CODE]),
        flags=tuple(name for bit, name in _FLAG_NAMES.items() if ints[record.FLAGS] & bit),
        baseline=tuple(
            (first_s + along * (last_s - first_s), offset + level / record.ONE * unit_per_count)
            for along, level in _baseline(ints)
        ),
        width_half_s=front_s + back_s if front_s and back_s else None,
        front_half_s=front_s or None,
        back_half_s=back_s or None,
        width_base_s=span_s(record.WIDTH_BASE) or None,
        tailing=(front_foot + back_foot) / (2 * front_foot) if front_foot and back_foot else None,
        signal_to_noise=2 * abs(ints[record.HEIGHT]) / noise if noise else None,
        valley_s=start_s + span_s(record.VALLEY) if fused else None,
        valley_height=size(record.VALLEY_HEIGHT) if fused else None,
    )


def _baseline(ints: Sequence[int]) -> list[tuple[float, float]]:
    """Corners, as a share of the way along and a level."""
    first, middle, last = ints[record.BASE_START : record.BASE_END + 1]
    sag = (first + last) / 2 - middle
    pieces = _CURVE_PIECES if sag else 1
    shares = (piece / pieces for piece in range(pieces + 1))
    if ints[record.FLAGS] & record.DECAY and sag and (first - middle) * (middle - last) > 0:
        ratio = ((middle - last) / (first - middle)) ** 2
        return [(x, first + (last - first) * (1 - ratio**x) / (1 - ratio)) for x in shares]
    return [(x, first + (last - first) * x - 4 * sag * x * (1 - x)) for x in shares]
