"""The functions of the public Python API, which `elute.__all__` declares.

A `run` is a `Run`, a stored run's id, or a file. A `lab` is a folder, as for `--lab`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from elute import integration
from elute.chemistry.mass_balance import parse_weighing
from elute.core.errors import DeviceError, InputError
from elute.core.jsonable import jsonable
from elute.core.model import Peak, Run, Trace
from elute.core.units import parse_time_s
from elute.integration.uncertainty import with_uncertainty
from elute.jobs import acquire as acquire_job
from elute.jobs import analyze as analyze_job
from elute.jobs import calibrate as calibrate_job
from elute.jobs import column_test as column_test_job
from elute.jobs import files, report, runs
from elute.jobs import quantify as quantify_job
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.language import Language, Text

File = str | Path
Result = dict[str, Any]  # what the command of the same name prints with --json
_CURVE_KEYS = {"save": "save_as", "blank": "blanks", "at": "retention"}


def open_run(
    run: File,
    *,
    method: File | None = None,
    channel: str | None = None,
    time_unit: str | None = None,
    chart_speed: str | None = None,
    lab: File | None = None,
) -> Run:
    """A stored run with its peak table in force, or a file, integrated and not stored."""
    with Lab(lab) as store:
        return runs.open_run(
            run,
            store,
            method=runs.open_method(method, store),
            channel=channel,
            time_unit=time_unit,
            chart_speed=chart_speed,
        )


def integrate(
    trace: Trace,
    *,
    method: File | None = None,
    fit: bool | None = None,
    hidden: Sequence[str] = (),
    reference: Run | File | None = None,
    lab: File | None = None,
) -> tuple[Peak, ...]:
    """The peaks of any evenly sampled signal, by the firmware's own integrator.

    `fit` also parts fused peaks by fitting. None leaves that to the method. `hidden` times, like
    "8.15 min", and a `reference` run tell the fit of components with no apex.
    """
    signal = np.asarray(trace.signal, dtype=np.float64)
    if signal.ndim != 1 or not np.isfinite(signal).all() or not 0 < trace.interval_s < np.inf:
        raise InputError(
            Text("A trace needs one row of finite values, and an interval above zero.")
        )
    with Lab(lab) as store:
        opened = runs.open_method(method, store)
        run = Run("", "file", replace(trace, signal=signal))
        table = integration.integrate(replace(trace, signal=signal), opened)
        if fit or hidden or reference or (fit is None and opened and opened.integration.fit):
            request = runs.FitRequest(
                tuple(map(parse_time_s, hidden)), reference, runs.method_folder(method)
            )
            table = runs.fitted(run, table, opened, store, request)
    return with_uncertainty(table, run.trace, opened).peaks


def acquire(
    *,
    port: str | None = None,
    emulate: File | Trace | None = None,
    engine: str | None = None,
    method: File | None = None,
    sample: str | None = None,
    length: str | None = None,
    start_now: bool = False,
    lab: File | None = None,
) -> Run:
    """Record one run and store it. This waits for the start signal, and for the run to end."""
    with Lab(lab) as store:
        acquired = acquire_job.acquire(
            store,
            port=port,
            emulate=str(emulate) if isinstance(emulate, Path) else emulate,
            engine=engine,
            method=runs.open_method(method, store),
            method_file=runs.typed_file(method or ""),
            sample=sample,
            length_s=parse_time_s(length) if length else None,
            start_now=start_now,
        )
    if acquired.problem or not acquired.runs:
        raise DeviceError(acquired.problem or "It was stopped before a run began.")
    return acquired.run


def analyze(
    run: Run | File,
    *,
    ladder: Run | File | None = None,
    first_carbon: int | None = None,
    phase: str | None = None,
    hold_up: str | None = None,
    reference: Run | File | None = None,
    profile: File | None = None,
    internal_standard: str | None = None,
    standard_mass: str | None = None,
    sample_mass: str | None = None,
    fit: bool = False,
    method: File | None = None,
    lab: File | None = None,
) -> Result:
    """Indices, names, area % and, with a profile, the verdict on the oil."""
    named = str(ladder) if isinstance(ladder, Path) else ladder
    options = Options(named, first_carbon, phase=phase, hold_up=hold_up, reference=reference)
    weighing = parse_weighing(internal_standard, sample_mass, standard_mass)
    with Lab(lab) as store:
        analysis = analyze_job.analyze(
            run, store, method=method, profile=profile, options=options, weighing=weighing, fit=fit
        )
    return jsonable(analysis)


def quantify(worksheet: File | Mapping[str, Any], *, lab: File | None = None) -> Result:
    """A worksheet's result. A dict takes the same keys as the file."""
    with Lab(lab) as store:
        return jsonable(quantify_job.quantify(worksheet, store))


def calibrate(
    table: File | Sequence[Mapping[str, Any]], *, lab: File | None = None, **options: Any
) -> Result:
    """A calibration curve, from a file, a saved curve's name, or dicts with the file's columns.

    The options are those of `elute calibrate`, with `_` for `-`.
    """
    options = {_CURVE_KEYS.get(key, key): value for key, value in options.items()}
    for key in ("read", "blanks"):
        if options.get(key) is not None:
            options[key] = [str(each) for each in np.atleast_1d(options[key])]
    if options.get("method"):
        options["method"] = str(options["method"])
    with Lab(lab) as store:
        if isinstance(table, str | Path):
            return jsonable(calibrate_job.calibrate_table(table, options, store))
        return jsonable(calibrate_job.calibrate(options | {"levels": jsonable(table)}, store))


def column_test(options: Mapping[str, Any], *, lab: File | None = None) -> Result:
    """The options are those of `elute column-test`, with `_` for `-`."""
    with Lab(lab) as store:
        return jsonable(column_test_job.column_test(options, store))


def write_report(
    result: Result, file: File, *, language: Language = "en", lab: File | None = None
) -> None:
    """Write a result of `analyze`, `quantify` or `column_test`. The ending gives the format."""
    with Lab(lab) as store:
        report.report_result(result["result_id"], store, Path(file), language)


def import_file(
    file: File, *, channel: str | None = None, time_unit: str | None = None, lab: File | None = None
) -> Run:
    """Store a file's run. A file that the lab already holds gives that run again."""
    if Path(file).is_dir() and Path(file).suffix.lower() != ".d":
        raise InputError(Text("{file} is a folder. Import its files one by one.", file=file))
    with Lab(lab) as store:
        (imported,) = files.import_files([Path(file)], store, channel=channel, time_unit=time_unit)
        if imported.run_id is None:
            raise InputError(str(imported.error))
        return store.run(imported.run_id)


def export_run(run: Run | File, file: File, *, lab: File | None = None) -> None:
    """Write a run for other software, in the format of the file's ending."""
    with Lab(lab) as store:
        files.export_run(run, store, Path(file))


def list_runs(search: str = "", *, lab: File | None = None) -> list[dict[str, Any]]:
    """The lab's runs, newest first, as `elute runs --json` lists them."""
    with Lab(lab) as store:
        return jsonable(store.find_runs(search))
