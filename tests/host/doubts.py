"""What each flag spoils, written out by hand, so that every consumer is held to the same policy.

The words are those of `elute.core.flags`: name, area, total, time and shape. Nothing here is
computed from that table.
"""

UNKNOWN = "from-a-later-release"
_EVERYTHING = {"name", "area", "total", "time", "shape"}

PEAK_SPOILS: dict[str, set[str]] = {
    "clipped": {"area", "total", "shape"},
    "cut": {"area", "total", "shape"},
    "gap": {"area", "total", "shape"},
    "shoulder": {"area"},
    "unresolved": {"area"},
    "overloaded": {"shape"},
    "step": {"area"},
    "baseline-high": {"area"},
    "two-apexes": {"area"},
    "skimmed": set(),
    "fitted": set(),
    "hidden": set(),
    "fit-no-better": set(),
    "fit-misfit": set(),
    "fit-failed": set(),
    "fit-edited": set(),
    "negative": set(),
    "edited": set(),
    "ambiguous": {"name"},
    "index-differs": {"name"},
    "expected": set(),
    "outside-ladder": set(),
    "outside-standard": set(),
    "solvent": set(),
    "internal-standard": set(),
    "hold-up": set(),
    "excluded": set(),
    UNKNOWN: _EVERYTHING,
}

RUN_SPOILS: dict[str, set[str]] = {
    "partial": {"total"},
    "some-peaks": {"total"},
    "no-areas": {"area", "total"},
    "second-start": _EVERYTHING,
    "unaccounted": {"total"},
    "dip": {"total"},
    "inverted": _EVERYTHING,
    "hum": {"area", "total"},
    "attenuated": {"area", "total"},
    "clock-wander": {"time"},
    "late-start": {"time"},
    "gap": set(),
    "thinned": set(),
    "trace-lost": set(),
    "time-unknown": set(),
    "carry-over": {"area", "total"},
    "failed-check": {"area", "total"},
    "blank-subtracted": set(),
    "simulated": set(),
    UNKNOWN: _EVERYTHING,
}
