"""Turning what the user named, a stored run or a file, into a run with a peak table."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from elute.core.errors import NotFoundError
from elute.core.model import Run
from elute.jobs.paths import typed_file, typed_path
from elute.lab import Lab
from elute.lab.runs import run_number
from elute.language import Text

if TYPE_CHECKING:  # pydantic is slow to import, and most runs need no method
    from elute.method import Method


def load_run(
    reference: str | Path,
    lab: Lab,
    *,
    channel: str | None = None,
    time_unit: str | None = None,
    chart_speed: str | None = None,
    folder: Path = Path(),
) -> Run:
    """The run as stored or as read, not integrated. Paths are relative to `folder`."""
    from elute.formats import read_run

    numbered = isinstance(reference, str) and run_number(reference) is not None
    if numbered and not typed_file(reference, folder):
        return lab.run(str(reference))
    if (path := typed_path(reference, folder)) is None:
        raise NotFoundError(
            Text(
                'There is no file "{folder}". Name a file, or a stored run from `elute runs`.',
                folder=folder / reference,
            )
        )
    return read_run(path, channel=channel, time_unit=time_unit, chart_speed=chart_speed)


def open_run(
    reference: str | Path | Run,
    lab: Lab,
    *,
    method: "Method | None" = None,
    channel: str | None = None,
    time_unit: str | None = None,
    chart_speed: str | None = None,
    folder: Path = Path(),
) -> Run:
    """A run with a peak table. A stored run keeps the table in force; a file is integrated."""
    from elute.integration import integrate

    if isinstance(reference, Run):
        run = reference
    else:
        run = load_run(
            reference,
            lab,
            channel=channel,
            time_unit=time_unit,
            chart_speed=chart_speed,
            folder=folder,
        )
    if run.id is None and run.method_toml is None and method:
        run = replace(run, method_toml=method.toml)
    if run.table and run.trace and method and _integrated_otherwise(run, method):
        note = Text(
            "{id} keeps its stored peak table, so this method's integration settings are not "
            "applied. `elute integrate {id} --method M` applies them.",
            id=run.id,
        )
        return replace(run, notes=(*run.notes, note))
    if run.table or run.trace is None:
        return run
    table = integrate(run.trace, method or method_of(run))
    return replace(run, table=lab.add_table(run.id, table) if run.id else table)


def _integrated_otherwise(run: Run, method: "Method") -> bool:
    own = method_of(run)
    stated = bool(method.integration.model_fields_set)
    return stated and (own is None or own.integration != method.integration)


def open_method(reference: str | Path | None, lab: Lab, folder: Path = Path()) -> "Method | None":
    """The method in that file, or stored in the lab under that name."""
    if reference is None:
        return None
    from elute.formats.tabular.intake import read_text
    from elute.method import parse_method

    if path := typed_file(reference, folder):
        return parse_method(read_text(path), path.name)
    if stored := lab.document("method", str(reference)):
        return parse_method(stored.text, stored.name)
    raise NotFoundError(
        Text(
            'There is no method file or stored method "{reference}". See `elute method list`.',
            reference=reference,
        )
    )


def method_of(run: Run) -> "Method | None":
    """The method that the run's table was made with, else the one it was recorded with."""
    toml = (run.table.method_toml if run.table else None) or run.method_toml
    if toml is None:
        return None
    from elute.method import parse_method

    return parse_method(toml, f"the method of {run.id or run.sample}")
