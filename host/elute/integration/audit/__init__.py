"""Holding a peak table to the whole trace. The board sees each sample once; the host sees them all.

The audit changes no number. It adds flags and notes, and is made afresh whenever a run is opened.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from elute.chemistry.identification.totals import find_solvent
from elute.core.flags import AUDIT_FLAGS, NEGLIGIBLE_PCT
from elute.core.model import Peak, PeakTable, Run, Trace
from elute.core.overload import is_overloaded
from elute.integration.audit import checks
from elute.integration.audit.checks import Disagreement
from elute.integration.audit.signal import SmoothedTrace, jumps
from elute.integration.audit.stretches import baseline_is_chosen, stretches
from elute.integration.settings import least_peak
from elute.language import Text, joined
from elute.language.numbers import minutes, number

if TYPE_CHECKING:
    from elute.method import Method

AREA_ERROR = 0.05  # of a peak's area: twice what the standards allow between replicates
TOTAL_ERROR = 0.01  # of the total: as much as a diluent must have to be reported
_PLACES_NAMED = 3


def audited(run: Run, method: "Method | None") -> Run:
    """`method` is the one that the table was made with."""
    if run.trace is None or run.table is None or "thinned" in run.flags:
        return run
    run = run.without_audit()
    assert run.trace and run.table
    peaks = run.table.unfitted or run.table.peaks
    solvents = [peak for peak in peaks if "solvent" in peak.flags]
    solvents = solvents or [peak for peak in [find_solvent(peaks, None, None)] if peak]
    total = sum(abs(peak.area) for peak in peaks if peak not in solvents)
    found = [
        each
        for each in _disagreements(run.trace, peaks, solvents, method)
        if not _meant(each, run.table, solvents, *least_peak(method, run.unit))
    ]
    on_peaks = [
        each
        for each in found
        if each.peak
        and each.area > AREA_ERROR * each.peak.area
        and each.peak.area > NEGLIGIBLE_PCT / 100 * total
    ]
    notes = _about_the_run([each for each in found if not each.peak] + on_peaks, total)
    table = replace(run.table, peaks=tuple(_flagged(peak, on_peaks) for peak in run.peaks))
    return replace(
        run,
        table=table,
        flags=(*run.flags, *notes),
        notes=(*run.notes, *notes.values()),
        audit_notes=tuple(notes.values()),
    )


def _disagreements(
    trace: Trace, peaks: Sequence[Peak], solvents: Sequence[Peak], method: "Method | None"
) -> Iterator[Disagreement]:
    solvents_s = {peak.rt_s for peak in solvents}
    for stretch, own in stretches(trace, peaks, method):
        sample = [peak for peak in own if peak.rt_s not in solvents_s]
        narrowest_s = min((peak.width_half_s for peak in own if peak.width_half_s), default=None)
        signal, sudden = SmoothedTrace(stretch, narrowest_s), jumps(stretch)
        chosen = [peak for peak in own if baseline_is_chosen(peak, method)]
        about_baselines = [
            *checks.outside_peaks(signal, own, sample),
            *checks.high_baselines(signal, sample),
            *checks.steps_under(signal, own),
            *checks.jumps_within(sudden, sample),
        ]
        yield from (each for each in about_baselines if not _within(each.time_s, chosen))
        yield from checks.second_apexes(signal, own)
        yield from checks.wave_crests(signal, own)
        for jump in checks.attenuator_switches(sudden):
            yield Disagreement("attenuated", jump.time_s, 0.0)


def _meant(
    found: Disagreement, table: PeakTable, solvents: Sequence[Peak], height: float, area: float
) -> bool:
    """Whether it is the solvent's, or a peak that a person or the method chose to leave out."""
    if found.peak:
        return any(found.peak.rt_s == solvent.rt_s for solvent in solvents)
    deleted_s = [edit["rt_s"] for edit in table.edits if edit.get("action") == "delete"]
    if rise := found.rise:
        left_out = any(abs(time_s - rise.time_s) <= rise.width_s for time_s in deleted_s)
        if left_out or rise.height < height or rise.area < area:
            return True
    return _within(found.time_s, solvents)


def _within(time_s: float, peaks: Sequence[Peak]) -> bool:
    """A tail that was cut short is highest just after the peak's end."""
    return any(
        peak.baseline[0][0] <= time_s <= peak.baseline[-1][0] + (peak.width_half_s or 0)
        for peak in peaks
        if peak.baseline
    )


def _flagged(peak: Peak, found: Sequence[Disagreement]) -> Peak:
    """A fit that parted a peak has dealt with its second apex, but not with its baseline."""
    flags = [flag for flag in peak.flags if flag not in AUDIT_FLAGS]
    if is_overloaded(peak):
        flags.append("overloaded")
    for each in found:
        assert each.peak
        if peak.curve and each.flag != "two-apexes":
            flags += [each.flag] * _within(peak.rt_s, [each.peak])
        elif peak.rt_s == each.peak.rt_s:
            flags.append(each.flag)
    return replace(peak, flags=tuple(dict.fromkeys(flags)))


def _about_the_run(found: Sequence[Disagreement], total: float) -> dict[str, Text]:
    """The run's flags, each with a note that says where."""
    switches = [each for each in found if each.flag == "attenuated"]
    if switches:
        return {
            "attenuated": Text(
                "The level jumps at {places}, as when an attenuator is switched.",
                places=_places(switches),
            )
        }
    crests = [each for each in found if each.flag == "hum"]
    if sum(each.area for each in crests) > TOTAL_ERROR * total:
        return {
            "hum": Text(
                "The crests of a regular wave were taken for peaks, as at {places}.",
                places=_places(crests),
            )
        }
    dips = [each for each in found if each.flag == "dip"]
    lost = [each for each in found if each.flag in ("unaccounted", "step", "baseline-high")]
    dipped, missed = (sum(each.area for each in listed) for listed in (dips, lost))
    # Between two peaks that were missed there is a valley, and between two dips a rise.
    if dipped > max(missed, total):
        return {
            "inverted": Text("The largest peaks point down, at {places}.", places=_places(dips))
        }
    if dipped > max(missed, checks.DIP_SHARE * total):
        return {
            "dip": Text("The signal dips below its baseline at {places}.", places=_places(dips))
        }
    if missed > TOTAL_ERROR * total:
        note = Text(
            "The peak table does not fit the signal at {places}. That is about {pct} % of the "
            "area.",
            places=_places(lost),
            pct=number(100 * missed / (total + missed), 2),
        )
        return {"unaccounted": note}
    return {}


def _places(found: Sequence[Disagreement]) -> Text:
    largest = sorted(found, key=lambda each: -each.area)[:_PLACES_NAMED]
    return joined(dict.fromkeys(minutes(t) for t in sorted(each.time_s for each in largest)), "; ")
