"""Column overload: a peak with a slow front and a steep back, whose apex comes late."""

from elute.core.model import Peak

# Front over back, at half height. A sound peak is near 1, or below it if it tails. At this ratio
# the apex is already about one width late.
_FRONTING = 1.8
_CLEAR_OF_NOISE = 100.0  # signal to noise: a smaller peak's apex is too rough to show its shape
_TRIANGLE = 8.0  # front over back: from here the front is a straight line
_BACK_FOOT = 1.4  # where the back's tangent meets the baseline, in its widths at half height
_MOST_BLUNTED = 1.15  # a wider base has another cause


def is_overloaded(peak: Peak) -> bool:
    """The one rule by which the flag `overloaded` is raised."""
    front_s, back_s = peak.front_half_s, peak.back_half_s
    if not (front_s and back_s) or peak.area <= 0 or "clipped" in peak.flags:
        return False  # a clipped peak's apex may be anywhere on its flat top
    clear = peak.signal_to_noise is None or peak.signal_to_noise >= _CLEAR_OF_NOISE
    return clear and front_s >= _FRONTING * back_s


def apex_delay_s(peak: Peak) -> float:
    """How much later the apex comes than that of a small amount of the same compound.

    Within 2 % of the Haarhoff-Van der Linde shape. A heavily overloaded peak is a right-angled
    triangle, whose foot stays where a small peak would be.
    """
    front_s, back_s = peak.front_half_s, peak.back_half_s
    if not (front_s and back_s and is_overloaded(peak)):
        return 0.0
    delay_s = (front_s - back_s) * (2 + back_s / front_s)
    if peak.width_base_s and front_s >= _TRIANGLE * back_s:
        # So sharp an apex is measured a little early, but the tangents are not moved.
        from_foot_s = peak.width_base_s - _BACK_FOOT * back_s
        return min(max(from_foot_s, delay_s), _MOST_BLUNTED * delay_s)
    return delay_s
