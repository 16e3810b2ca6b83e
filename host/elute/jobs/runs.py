"""Opening what the user named: a stored run or a file, a method, and the options beside it."""

import os
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elute.chemistry.conditions import NO_METHOD, Conditions, ListedComponent, OvenRamp
from elute.chemistry.retention.indices import MAX_CARBON
from elute.core.errors import InputError, NotFoundError
from elute.core.model import PeakTable, Run
from elute.lab import Lab
from elute.lab.runs import run_number
from elute.language import Text

if TYPE_CHECKING:  # pydantic is slow to import, and most runs need no method
    from elute.method import Method


@dataclass(frozen=True)
class Options:
    """The options of `elute analyze`. What is left out comes from the method."""

    ladder: str | Path | Run | None = None  # a stored run's id, a run's file, or a table
    first_carbon: int | None = None  # of the first alkane that is clear of the solvent
    carbon_step: int | None = None  # 2 for an even-only ladder
    alkane: str | None = None  # "C19=10.3 min": one known alkane, in place of `first_carbon`
    phase: str | None = None
    hold_up: str | None = None  # a time, or "methane" or "air"
    exclude: tuple[str, ...] = ()  # names or times of peaks to leave out of the total
    time_unit: str | None = None  # for a file that does not say
    chart_speed: str | None = None  # for a table measured on paper: "10 mm/min"
    reference: str | Path | Run | None = None  # a good batch with named peaks, to match to

    def __post_init__(self) -> None:
        if self.first_carbon is not None and not 1 <= self.first_carbon <= MAX_CARBON:
            raise InputError(
                Text("The first carbon must be from 1 to {max_carbon}.", max_carbon=MAX_CARBON)
            )
        if self.carbon_step not in (None, 1, 2):
            raise InputError(Text("The carbon step is 1, or 2 for an even-only ladder."))

    @property
    def reading(self) -> dict[str, Any]:
        """The options of `open_run`."""
        return {"time_unit": self.time_unit, "chart_speed": self.chart_speed}

    def with_ladder_of(self, method: "Method | None", folder: Path) -> "Options":
        """`folder` is the one that the method's own paths start from."""
        named = method.analysis.ladder if method else None
        if self.ladder is not None or not named:
            return self
        return replace(self, ladder=typed_file(named, folder) or named)


DEFAULTS = Options()


@dataclass(frozen=True)
class FitRequest:
    """What a fit is told besides the method."""

    hidden_s: tuple[float, ...] = ()  # where the user knows a component to lie
    reference: str | Path | Run | None = None  # in place of the method's
    folder: Path = Path()  # that the method's own paths start from
    progress: Callable[[int, int], None] | None = None
    kept_s: tuple[float, ...] = ()  # the hidden components of an earlier fit


PLAIN_FIT = FitRequest()


def typed_path(reference: str | Path, folder: Path = Path()) -> Path | None:
    """The file or folder that it names, if there is one. Unlike pathlib, this never raises."""
    path = folder / os.path.expanduser(reference)
    return path if str(reference) and os.path.exists(path) else None


def typed_file(reference: str | Path, folder: Path = Path()) -> Path | None:
    path = typed_path(reference, folder)
    return path if path and path.is_file() else None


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
    fit: bool = False,
    request: FitRequest = PLAIN_FIT,
) -> Run:
    """A run with a peak table. A stored run keeps the table in force; a file is integrated.

    The table is fitted if `fit` is set, or where it is new and its method asks for a fit.
    """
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
    return with_audit(with_table(run, lab, method, fit, request))


def with_table(
    run: Run, lab: Lab, method: "Method | None", fit: bool = False, request: FitRequest = PLAIN_FIT
) -> Run:
    """As `open_run` gives it, but not audited: enough for a run that is only to be stored."""
    from elute.integration import integrate

    if run.id is None and run.method_toml is None and method:
        run = replace(run, method_toml=method.toml)
    if run.table and run.trace and method and _integrated_otherwise(run, method):
        note = Text(
            "{id} keeps its stored peak table, so this method's integration settings are not "
            "applied. `elute integrate {id} --method M` applies them.",
            id=run.id,
        )
        run = replace(run, notes=(*run.notes, note))
    own = method_of(run) if run.table else method or method_of(run)
    if own and own.integration.fit and (not run.table or run.table.origin == "device"):
        fit = True
    if run.trace and not run.table:
        table = integrate(run.trace, method or method_of(run))
        run = replace(run, table=lab.add_table(run.id, table) if run.id else table)
    if fit and run.trace and run.peaks and run.table and not run.table.unfitted:
        table = fitted(run, run.table, own, lab, request)
        stored = lab.add_table(run.id, table, "fused peaks fitted") if run.id else table
        run = replace(run, table=stored)
    return run


def fitted(
    run: Run, table: PeakTable, method: "Method | None", lab: Lab, request: FitRequest
) -> PeakTable:
    """That table of the run's trace, with its fused peaks parted by fitting."""
    from elute.integration import integrate
    from elute.integration.fitting import check_hidden, fit_table

    assert run.trace
    check_hidden(table, request.hidden_s)
    source = request.reference or (method.analysis.reference if method else None)
    folder = Path() if request.reference else request.folder
    try:
        reference = (
            load_run(source, lab, folder=folder) if isinstance(source, str | Path) else source
        )
    except NotFoundError:
        if request.reference:
            raise
        reference = None  # a fit can do without it, and screening will say that it is missing
    if reference and reference.trace and not reference.table:
        reference = replace(reference, table=integrate(reference.trace, method))
    stated_s = method.integration.hidden_s if method else ()
    hidden_s = (*request.hidden_s, *request.kept_s, *stated_s)
    return fit_table(
        run.trace, table, method, hidden_s=hidden_s, reference=reference, progress=request.progress
    )


def with_audit(run: Run) -> Run:
    """Its table held to its trace, and each area given its uncertainty.

    Every run that a person sees or a result uses comes this way.
    """
    return replace(_audited(pickle.dumps(run)), trace=run.trace)


@lru_cache(maxsize=4)
def _audited(pickled: bytes) -> Run:
    """Remembered by the run's whole content: each batch opens the same ladder and reference."""
    from elute.integration.audit import audited
    from elute.integration.uncertainty import with_uncertainty

    run = pickle.loads(pickled)
    method = method_of(run)
    if run.table:
        run = replace(run, table=with_uncertainty(run.table, run.trace, method))
    return replace(audited(run, method), trace=None)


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


def method_folder(method: object) -> Path:
    """A method file's own paths start from its folder."""
    file = typed_file(method) if isinstance(method, str | Path) else None
    return file.resolve().parent if file else Path()


def conditions_of(method: "Method | None") -> Conditions:
    if method is None:
        return NO_METHOD
    oven, first_ramp = method.oven, None
    if oven and oven.ramps:
        rate = oven.ramps[0].rate_degc_per_s
        end_s = oven.hold_s + (oven.ramps[0].to_degc - oven.start_degc) / rate
        first_ramp = OvenRamp(oven.hold_s, end_s, rate)
    return Conditions(
        phase=method.column.phase,
        isothermal=bool(oven and oven.isothermal),
        first_ramp=first_ramp,
        hold_up_s=method.analysis.hold_up_s,
        length_s=method.acquisition.length_s,
        first_carbon=method.analysis.first_carbon,
        carbon_step=method.analysis.carbon_step,
        components=tuple(
            ListedComponent(each.name, each.rt_s, each.window_s, each.role, each.reference)
            for each in method.components
        ),
        neat=method.analysis.neat,
        settings=_retention_settings(method),
    )


def _retention_settings(method: "Method") -> tuple[tuple[Text, object], ...]:
    """What retention depends on. The last hold is left out: it only sets the run's length."""
    column, oven, instrument = method.column, method.oven, method.instrument
    programme = None
    if oven:
        steps = [(r.rate_degc_per_s * 60, r.to_degc, r.hold_s) for r in oven.ramps]
        numbers = [oven.start_degc, oven.hold_s, *(n for step in steps for n in step)][:-1]
        programme = [round(number, 3) for number in numbers]

    def size(value: float | None) -> float | None:
        return value and round(value, 7)

    return (
        (Text("oven programme"), programme),
        (Text("phase"), column.phase),
        (Text("kind of column"), column.kind),
        (Text("column length"), size(column.length_mm)),
        (Text("column diameter"), size(column.inner_diameter_mm)),
        (Text("film thickness"), size(column.film_mm)),
        (Text("carrier flow"), size(instrument.flow_ml_per_min)),
    )
