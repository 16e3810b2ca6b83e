"""Opening the runs of a quantitation or a column test."""

from dataclasses import replace
from pathlib import Path

from elute.jobs.identify import identify
from elute.jobs.runs import Options, method_of, open_run, typed_path, with_audit
from elute.lab import Lab
from elute.method import Method
from elute.standards.injection import Injection, OvenProgramme, ReadAs, RunWanted, StatedMethod


def open_injection(
    wanted: RunWanted,
    lab: Lab,
    method: Method | None,
    options: Options,
    read_as: ReadAs,
    folder: Path = Path(),
    unfitted: bool = False,
) -> Injection:
    """Paths are relative to `folder`. `unfitted` takes the peaks as they were before any fit."""
    run = open_run(wanted.reference, lab, method=method, folder=folder, **vars(read_as))
    if unfitted and run.table and run.table.unfitted:
        run = with_audit(
            replace(run, table=replace(run.table, peaks=run.table.unfitted, unfitted=()))
        )
    recorded = method_of(run)
    method = method or recorded
    named = identify(
        run,
        lab,
        method=method,
        options=options,
        expected=tuple(wanted.expected),
        retention_s=dict(wanted.retention_s),
        folder=folder,
    )
    path = None if run.id else typed_path(wanted.reference, folder)
    file = str(path.resolve()) if path else None
    own, applied = stated_by(recorded), stated_by(method)
    return Injection(wanted.label, wanted.reference, run, named, own, applied, file, read_as)


def stated_by(method: Method | None) -> StatedMethod | None:
    if method is None:
        return None
    column, programme = method.column, None
    if oven := method.oven:
        duration_s, end_degc = oven.corners[-1]
        rates = tuple(ramp.rate_degc_per_s for ramp in oven.ramps)
        programme = OvenProgramme(oven.start_degc, end_degc, rates, duration_s)
    return StatedMethod(
        toml=method.toml,
        fingerprint=method.fingerprint,
        standard=method.standard,
        column_kind=column.kind,
        length_mm=column.length_mm,
        diameter_mm=column.inner_diameter_mm,
        phase=column.phase,
        detector=(method.instrument.detector or "").casefold(),
        oven=programme,
        criterion=method.analysis.criterion,
    )
