"""`elute sequence`: working through a list to its end, at a board and from files."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from elute.acquisition.connection import board_ports
from elute.acquisition.recorder import Recorder, open_recorder
from elute.acquisition.series import Progress, wait
from elute.core.errors import DeviceError, EluteError, InputError
from elute.core.model import Run
from elute.core.sample_list import ListSettings, SampleList
from elute.formats.sample_list import read_sample_list
from elute.jobs.acquire import check_board_options, open_replay
from elute.jobs.lab_system import Outbox, export_changes
from elute.jobs.runs import typed_file
from elute.jobs.sequence.board import ListAttendant, ListRunner
from elute.jobs.sequence.files import FileRows
from elute.jobs.sequence.judge import catch_up, take_run
from elute.jobs.sequence.lists import change_settings, make_list
from elute.lab import Lab
from elute.lab import sample_lists as store
from elute.language import Text

_NO_FILE = Text("This row names no file, and there is no board to record it.")


@dataclass(frozen=True)
class BoardChoice:
    port: str | None = None
    emulate: str | None = None
    engine: str | None = None
    speed: float | None = None
    start_now: bool = False


def open_list(lab: Lab, reference: str, settings: ListSettings) -> tuple[str, tuple[str, ...]]:
    """A new list from that file, or the stored one of that id. With the notes on reading it."""
    if store.list_number(reference) is not None and not typed_file(reference):
        listed = store.read_list(lab, reference)
        if given := {key: value for key, value in vars(settings).items() if value}:
            change_settings(lab, listed.id, replace(listed.settings, **given))
        return listed.id, ()
    file = Path(reference).expanduser()
    read = read_sample_list(file)
    return make_list(lab, replace(settings, name=file.stem), read.entries, file.parent), read.notes


def work_through(
    lab: Lab,
    list_id: str,
    board: BoardChoice,
    outbox: Outbox | None = None,
    processes: int | None = None,
    progress: Progress | None = None,
) -> EluteError | None:
    """Returns the trouble that it met, if any. A board is opened only when a row needs one."""
    check_board_options(board.port, board.emulate, board.engine, board.speed)

    def export() -> EluteError | None:
        try:
            export_changes(lab, outbox) if outbox else None
        except InputError as error:  # the list goes on, and the next try makes up for it
            return error
        return None

    with ExitStack() as stack:
        runner = stack.enter_context(closing(ListRunner(lab, list_id)))
        export()
        catch_up(lab)
        files = stack.enter_context(FileRows(lab, store.read_list(lab, list_id), processes))
        recorder, stopped = None, None
        trouble: EluteError | None = None
        try:
            while stopped is None and (row := (listed := store.read_list(lab, list_id)).next_row):
                if row.entry.file:
                    files.take(listed, row)
                elif _lacks_its_file(listed, board):
                    store.change_row(lab, row, state="error", remarks=[_NO_FILE])
                else:
                    files.finish()
                    recorder = recorder or _open_board(lab, board, stack)
                    stopped = _record_rows(recorder, list_id, board, progress, export)
            trouble = DeviceError(stopped) if stopped else None
        except EluteError as error:
            trouble = error
        except KeyboardInterrupt:
            pass
        files.finish()
        runner.pause(lab, trouble.message if trouble else "")
    # Files are written out last, so that a lab system never sees a pass that a check takes back.
    unwritten = export()
    return trouble or unwritten


def _lacks_its_file(listed: SampleList, board: BoardChoice) -> bool:
    """In a list of files, with no board in sight, an empty cell is a slip and no injection."""
    of_files = any(row.entry.file for row in listed.rows)
    return of_files and not (board.emulate or board_ports(board.port, required=False))


def _open_board(lab: Lab, board: BoardChoice, stack: ExitStack) -> Recorder:
    replay = open_replay(board.emulate, lab) if board.emulate else None
    opening = open_recorder(lab, board.port, replay, board.engine, board.speed)
    return stack.enter_context(opening)


def _record_rows(
    recorder: Recorder,
    list_id: str,
    board: BoardChoice,
    progress: Progress | None,
    after_row: Callable[[], object],
) -> str | None:
    """Until the next row that names a file. Each run is judged once the board is armed again."""
    attendant = ListAttendant(list_id, recorder.lab.who, board.emulate, board.start_now)
    arrived: list[Run] = []
    recorder.on_run = recorder.on_collected = arrived.append

    def judge_arrived() -> None:
        while arrived:
            take_run(recorder.lab, arrived.pop(0))
            recorder.forget_traces()
            after_row()

    def attend() -> bool:
        more = attendant.attend(recorder)
        if recorder.working or not more:
            judge_arrived()
        return more

    recorder.collect()
    judge_arrived()
    problem = wait(recorder, progress, attend, attendant.stop)
    judge_arrived()
    return problem or attendant.stopped
