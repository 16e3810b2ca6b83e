"""Sample lists, the operator's view, and the summary of a day."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Request, Response
from pydantic import Field

from elute.core.errors import InputError, NotFoundError
from elute.core.model import Phase
from elute.core.sample_list import MAX_ROWS, ListEntry, ListSettings
from elute.core.schema import Schema, TimeS, validate
from elute.device.emulated import is_preset
from elute.formats.sample_list import entry_of, read_sample_list
from elute.formats.tabular.intake import Source
from elute.jobs.sequence import lists, operator
from elute.jobs.sequence.bench import BenchLists
from elute.jobs.sequence.judge import judge_row
from elute.jobs.summary import summary_bytes, summary_of
from elute.lab import sample_lists as store
from elute.lab.outcomes import list_headings, list_outcome
from elute.language import Text, joined
from elute.method.acquisition import MAX_LENGTH_S
from elute.web.visit import DRAWING, Context, Form, Upload, Visit, download

router = APIRouter()
_PROBLEMS_SHOWN = 5


def _running(request: Request) -> BenchLists:
    return request.app.state.lists


Running = Annotated[BenchLists, Depends(_running)]


class ListForm(Schema):
    name: str = Field(default="", max_length=100)
    method: str | None = None
    profile: str | None = None
    ladder: str | None = None
    reference: str | None = None
    first_carbon: int | None = Field(default=None, ge=1, le=100)
    phase: Phase | None = None
    length_s: TimeS | None = Field(default=None, alias="length", ge=1, le=MAX_LENGTH_S)
    subtract_blank: bool = False


class RowsForm(Form):
    rows: list[dict[str, str]] = Field(min_length=1, max_length=MAX_ROWS)


class StartForm(Form):
    board: int
    speed: float | None = Field(default=None, ge=1, le=10_000)


class ScanForm(Form):
    sample: str
    board: int | None = None


@router.get("/revision")
def revision(visit: Visit) -> Response:
    return visit.reply({"revision": store.revision(visit.lab)})


@router.get("/lists")
def find(visit: Visit) -> Response:
    suggested = operator.usual_settings(visit.lab)
    return visit.reply({"lists": list_headings(visit.lab), "suggested": suggested})


@router.post("/lists")
def make(visit: Visit, running: Running, typed: dict[str, Any]) -> Response:
    return show(visit, running, lists.make_list(visit.lab, _settings(visit, typed)))


@router.get("/lists/{name}")
def show(visit: Visit, running: Running, name: str) -> Response:
    listed = list_outcome(visit.lab, name)
    more = {
        "settings": store.read_list(visit.lab, name).settings,
        "board": running.boards().get(listed.id),
        "pausing": running.is_pausing(listed.id),
    }
    return visit.reply(vars(listed) | more)


@router.put("/lists/{name}", status_code=204)
def change(visit: Visit, name: str, typed: dict[str, Any]) -> None:
    lists.change_settings(visit.lab, name, _settings(visit, typed))


@router.post("/lists/{name}/rows", status_code=204)
def add_rows(visit: Visit, name: str, form: RowsForm) -> None:
    lists.add_rows(visit.lab, name, [_from_the_lab(visit, entry_of(row)) for row in form.rows])


@router.post("/lists/{name}/import")
def import_rows(visit: Visit, name: str, file: str, data: Upload, pasted: bool = False) -> Response:
    """All the rows or none, since the file can be mended and dropped again."""
    read = read_sample_list(Source(file, data), pasted)
    if problems := [entry.problem for entry in read.entries if entry.problem]:
        raise InputError(joined([*problems[:_PROBLEMS_SHOWN], Text("No row was added.")], "\n"))
    lists.add_rows(visit.lab, name, [_from_the_lab(visit, entry) for entry in read.entries])
    return visit.reply({"notes": read.notes})


@router.post("/lists/{name}/rows/{row}/{action}", status_code=204)
def change_row(
    visit: Visit, name: str, row: int, action: Literal["skip", "repeat", "judge"]
) -> None:
    listed = store.read_list(visit.lab, name)
    if not (found := [each for each in listed.rows if each.id == row]):
        raise NotFoundError(Text("The list {id} has no row {place}.", id=listed.id, place=row))
    act = {"skip": lists.skip_row, "repeat": lists.repeat_row, "judge": judge_row}[action]
    act(visit.lab, found[0])


@router.post("/lists/{name}/start", status_code=204)
def start(visit: Visit, running: Running, name: str, form: StartForm) -> None:
    running.start(visit.lab, name, form.board, form.speed)


@router.post("/lists/{name}/pause", status_code=204)
def pause(visit: Visit, running: Running, name: str) -> None:
    running.pause(visit.lab, name)


@router.get("/operator")
def operator_view(visit: Visit, running: Running, board: int | None = None) -> Response:
    return visit.reply(operator.glance(visit.lab, visit.bench, running, board))


@router.post("/operator/scan")
def scan(visit: Visit, running: Running, form: ScanForm) -> Response:
    operator.scan(visit.lab, visit.bench, running, form.sample, form.board)
    return operator_view(visit, running, form.board)


@router.get("/summaries/{subject}")
def summary(visit: Visit, subject: str) -> Response:
    return visit.reply(summary_of(visit.lab, subject))


@router.get("/summaries/{subject}/summary.{ending}")
def summary_file(
    visit: Visit, subject: str, ending: Literal["pdf", "html", "xlsx", "csv", "zip"]
) -> Response:
    found = summary_of(visit.lab, subject)
    with DRAWING:
        data = summary_bytes(visit.lab, found, f".{ending}", visit.language)
    return download(data, f"summary {found.name}", ending)


def _settings(visit: Context, typed: dict[str, Any]) -> ListSettings:
    form = validate(typed, ListForm, Text("The list"))
    named: dict[str, Any] = {
        "method": visit.stored_method(form.method),
        "profile": visit.stored_profile(form.profile),
        "ladder": visit.stored_run(form.ladder),
        "reference": visit.stored_run(form.reference),
    }
    return ListSettings(**form.model_dump() | named)


def _from_the_lab(visit: Context, entry: ListEntry) -> ListEntry:
    """A row that comes by the page names nothing on this computer's disks."""
    if entry.file:
        raise InputError(
            Text("A list of files is worked through with `elute sequence`. Leave out that column.")
        )
    if entry.emulate and not is_preset(entry.emulate):
        raise NotFoundError(Text('There is no preset "{preset}".', preset=entry.emulate))
    visit.stored_method(entry.method)
    visit.stored_profile(entry.profile)
    return entry
