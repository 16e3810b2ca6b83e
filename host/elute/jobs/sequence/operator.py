"""The operator's view: what to inject next, the time left, and the last verdict."""

from dataclasses import dataclass, replace
from datetime import date

from elute.acquisition.bench import Bench
from elute.core.errors import DeviceError
from elute.core.sample_list import ListSettings, RowType
from elute.jobs.runs import typed_path
from elute.jobs.sequence import lists
from elute.jobs.sequence.bench import BenchLists
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.lab.outcomes import ListState, RunOutcome, run_outcome, standing
from elute.language import Text


@dataclass(frozen=True)
class NextInjection:
    sample: str
    type: RowType
    vial: str
    armed: bool  # the board waits for this very injection


@dataclass(frozen=True)
class Glance:
    boards: dict[int, str]  # each one's port
    board: int | None = None
    state: str | None = None  # the board's
    simulated: bool = False
    recording: str | None = None  # the sample's name
    elapsed_s: float = 0.0
    left_s: float | None = None
    list_id: str | None = None
    list_state: ListState | None = None
    waiting: int = 0
    next: NextInjection | None = None
    last: RunOutcome | None = None
    problems: tuple[str, ...] = ()


def glance(lab: Lab, bench: Bench, running: BenchLists, board: int | None) -> Glance:
    snapshots = {number: it.snapshot(since=2**62) for number, it in bench.stations().items()}
    board = _chosen_board(list(snapshots), running, board)
    now = snapshots.get(board or 0)
    view = Glance({number: each.port for number, each in snapshots.items()}, board)
    problems = [running.problem, now.problem if now else None]
    if now:
        view = replace(view, state=now.state, simulated=now.simulated)
        if now.state == "running":
            left_s = max(now.length_s - now.elapsed_s, 0) if now.length_s else None
            view = replace(view, recording=now.sample, elapsed_s=now.elapsed_s, left_s=left_s)
    runs = list(now.run_ids[-1:]) if now else []
    armed_for = now.sample if now and now.state == "armed" else None
    if list_id := _current_list(lab, running, board):
        listed, state, note = standing(lab, list_id)
        problems.append(note)
        waiting = sum(row.state == "waiting" for row in listed.rows)
        view = replace(view, list_id=listed.id, list_state=state, waiting=waiting)
        runs += [row.run_id for row in listed.rows if row.run_id and not row.entry.file]
        if row := listed.next_row:
            ready = armed_for == row.run_name
            view = replace(
                view, next=NextInjection(row.run_name, row.entry.type, row.entry.vial, ready)
            )
    if armed_for is not None and view.list_state != "running":  # armed by hand
        view = replace(view, next=NextInjection(armed_for, "sample", "", armed=True))
    last = max(runs, key=lambda run_id: int(run_id[1:]), default=None)
    last_outcome = run_outcome(lab, last) if last else None
    return replace(view, last=last_outcome, problems=tuple(filter(None, problems)))


def scan(lab: Lab, bench: Bench, running: BenchLists, name: str, board: int | None) -> None:
    """Have that sample injected next. Today's list is made, and started, if need be."""
    board = _chosen_board(list(bench.stations()), running, board)
    if board is None:
        raise DeviceError(Text("No board is connected. Connect one in Acquire."))
    with lab.transaction():
        list_id = _current_list(lab, running, board)
        list_id = list_id or lists.make_list(lab, usual_settings(lab))
        lists.scan(lab, list_id, name)
    if not store.is_driven(lab, list_id):
        running.start(lab, list_id, board)


def usual_settings(lab: Lab) -> ListSettings:
    """For a new list: those of the last at a board, with its last ladder and reference."""
    for list_id in store.list_ids(lab, limit=10):
        listed = store.read_list(lab, list_id)
        settings = replace(listed.settings, name="")
        named = (settings.method, settings.profile, settings.ladder, settings.reference)
        if any(row.entry.file for row in listed.rows) or any(typed_path(n or "") for n in named):
            continue
        for row in listed.rows:
            if row.state == "done" and not row.entry.method:
                if row.entry.type == "ladder":
                    settings = replace(settings, ladder=row.run_id)
                elif row.entry.type == "reference":
                    settings = replace(settings, reference=row.run_id)
        return settings
    methods = lab.documents("method")
    return ListSettings(method=methods[0].name if len(methods) == 1 else None)


def _chosen_board(boards: list[int], running: BenchLists, asked: int | None) -> int | None:
    busy = [board for board in running.boards().values() if board in boards]
    return asked if asked in boards else next(iter(busy + boards), None)


def _current_list(lab: Lab, running: BenchLists, board: int | None) -> str | None:
    """The one at this board, else the newest that is of today or was interrupted."""
    at_boards = running.boards()
    if here := [list_id for list_id, its in at_boards.items() if its == board]:
        return here[0]
    for list_id in store.list_ids(lab, limit=5):
        listed, state, _ = standing(lab, list_id)
        if state == "running" or any(row.entry.file for row in listed.rows):
            continue
        return (
            list_id if listed.at.startswith(str(date.today())) or state == "interrupted" else None
        )
    return None
