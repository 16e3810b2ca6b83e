"""Column overload: a peak with a slow front and a steep back, whose apex comes late."""

from elute.core.model import Peak

# Front over back, at half height. A sound peak is near 1, or below it if it tails. At this ratio
# the apex is already about one width late.
_FRONTING = 1.8
_CLEAR_OF_NOISE = 100.0  # signal to noise: a smaller peak's apex is too rough to show its shape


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
    return (front_s - back_s) * (2 + back_s / front_s)
