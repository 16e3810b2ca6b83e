"""Whether a compound that has no peak in a run is absent, or only could not be found."""

from elute.core.flags import TOTAL, explain
from elute.language import Text
from elute.language.numbers import minutes
from elute.standards import neighbors
from elute.standards.injection import Injection

_DRIFT = 0.05  # of its time: how far a peak may have moved, where nothing shows the run's drift
_ANCHORED = 0.005  # the same, where another peak has shown it


def sought_at_s(injection: Injection, name: str) -> float | None:
    """Where the method, the worksheet or the ladder puts the compound."""
    place = injection.named.place(injection.named.library.name(name))
    return None if place.why_unsought else (place.from_s + place.to_s) / 2


def require_sought(injection: Injection, name: str, time_s: float | None) -> None:
    """Raise the usual error where a peak may be the compound, or nothing says where it elutes."""
    key = injection.named.library.key
    rivals = any(key(c.name) == key(name) for peak in injection.peaks for c in peak.candidates)
    all_named = all(peak.name or not peak.in_total for peak in injection.peaks)
    if rivals or (time_s is None and not all_named):
        injection.find(name)


def absence_doubt(injection: Injection, name: str, time_s: float | None, anchored: bool) -> str:
    """Why the compound may be there after all. Empty where it is surely not.

    `anchored` says that `time_s` allows for this run's drift.
    """
    run = injection.run
    if flags := run.doubts(TOTAL):
        return Text("{name} may have been missed: {why}.", name=name, why=explain(flags[0]))
    if injection.unlisted_area:
        return Text("{name} may have been missed: {why}.", name=name, why=explain("some-peaks"))
    if time_s is None:
        return ""
    facts = {"name": name, "time": minutes(time_s)}
    if time_s > injection.last_s or (run.trace and time_s < run.trace.start_s):
        return Text("the run does not cover {time}, when {name} would elute.", **facts)
    for first, count in run.trace.gaps if run.trace else ():
        assert run.trace
        if first <= (time_s - run.trace.start_s) / run.trace.interval_s <= first + count:
            return Text("samples were missed at {time}, when {name} would elute.", **facts)
    for peak in injection.peaks:
        reach_s = (neighbors.base_width_s(peak) or 0.0) / 2
        if not peak.name:
            reach_s = max(reach_s, (_ANCHORED if anchored else _DRIFT) * time_s)
        if peak.area > 0 and abs(peak.rt_s - time_s) < reach_s:
            return Text(
                "{name} would elute at {time}, so the peak at {other} may be it, or hide it.",
                other=minutes(peak.rt_s),
                **facts,
            )
    return ""
