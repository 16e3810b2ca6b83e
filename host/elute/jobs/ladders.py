"""Opening an alkane ladder from a stored run, a run's file or a table, and marking one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from elute.chemistry.analysis import FoundAlkane, LadderCheck
from elute.chemistry.identification.alkanes import CarbonHints, find_ladder, self_numbered
from elute.chemistry.retention.found_ladder import FoundLadder
from elute.chemistry.retention.indices import Alkane, Ladder
from elute.core.model import Peak, Run
from elute.data import builtin_library
from elute.data.ladder_file import is_ladder_table, read_ladder
from elute.jobs.runs import DEFAULTS, Options, conditions_of, method_of, open_run, typed_file
from elute.lab import Lab
from elute.lab.runs import RunSummary

if TYPE_CHECKING:
    from elute.method import Method

MARK = "ladder"
_LADDERS_TRIED = 20


def check_ladder(
    reference: str | Path | Run,
    lab: Lab,
    options: Options = DEFAULTS,
    oil: str | Run | None = None,
    method: "Method | None" = None,
) -> LadderCheck:
    """`oil` is the oil's own run, where the alkanes were added to it."""
    peaks = open_run(oil, lab, method=method, **options.reading).peaks if oil else ()
    return ladder_check(open_ladder(reference, lab, options, method, peaks))


def mark_ladder(
    run_id: str,
    lab: Lab,
    options: Options = DEFAULTS,
    oil: str | Run | None = None,
    method: "Method | None" = None,
) -> LadderCheck:
    """Remember a stored run's alkanes as shown, so that naming the run is enough from now on."""
    peaks = open_run(oil, lab, method=method).peaks if oil else ()
    found = open_ladder(lab.run(run_id), lab, options, method, peaks).require_numbers()
    alkanes = [[alkane.carbon, alkane.rt_s] for alkane in found.ladder.alkanes]
    with lab.transaction():
        lab.set_mark(run_id, MARK, {"first_carbon": alkanes[0][0], "alkanes": alkanes})
        lab.withdraw_misnumbered(run_id, {each.rt_s: each.carbon for each in found.ladder.alkanes})
    return ladder_check(found)


def unmark_ladder(run_id: str, lab: Lab) -> None:
    lab.set_mark(run_id, MARK, None)


def marked_ladders(lab: Lab) -> list[RunSummary]:
    return lab.find_runs(mark=MARK)


def fitting_ladder(run: Run, lab: Lab) -> str | None:
    """The newest that was run with the same method."""
    for ladder in marked_ladders(lab)[:_LADDERS_TRIED]:
        same_method = lab.run(ladder.id, with_trace=False).method_toml == run.method_toml
        if same_method and ladder.simulated == run.simulated:
            return ladder.id
    return None


def ladder_check(found: FoundLadder) -> LadderCheck:
    known = found.numbered
    alkanes = (FoundAlkane(a.carbon if known else None, a.rt_s) for a in found.ladder.alkanes)
    missing = found.ladder.missing if known else ()
    run_id = found.run.id if found.run else None
    return LadderCheck(found.source, run_id, tuple(alkanes), missing, found.notes, known)


def open_ladder(
    reference: str | Path | Run,
    lab: Lab,
    options: Options,
    method: "Method | None" = None,
    oil: Sequence[Peak] = (),
    folder: Path = Path(),
) -> FoundLadder:
    hints = CarbonHints(options.first_carbon, options.carbon_step, options.alkane)
    path = None if isinstance(reference, Run) else typed_file(reference, folder)
    if path and is_ladder_table(path):
        return self_numbered(read_ladder(path, options.time_unit), hints)
    run = open_run(reference, lab, method=method, folder=folder, **options.reading)
    source = run.id or run.details.get("file", {}).get("name") or run.sample
    own = conditions_of(method_of(run))
    mark = lab.marks(run.id).get(MARK) if run.id else None
    if mark and hints.allow(mark["first_carbon"]) and hints.carbon_step is None:
        ladder = Ladder(tuple(Alkane(*alkane) for alkane in mark["alkanes"]))
        return FoundLadder(source, ladder, run=run, conditions=own)
    found = find_ladder(run, source, hints, (own, conditions_of(method)), builtin_library(), oil)
    return replace(found, conditions=own)
