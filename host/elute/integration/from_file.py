"""Reading and integrating one file. It needs no lab, so another process can do it."""

from dataclasses import replace
from pathlib import Path

from elute.core.model import Run
from elute.formats import read_run
from elute.integration.run import integrate
from elute.method import parse_method


def integrated_file(
    path: Path, method_toml: str | None, channel: str | None, time_unit: str | None
) -> Run:
    """A table that the file brings is kept."""
    run = read_run(path, channel=channel, time_unit=time_unit)
    run = replace(run, method_toml=run.method_toml or method_toml)
    if run.table or run.trace is None:
        return run
    toml = method_toml or run.method_toml
    return replace(run, table=integrate(run.trace, parse_method(toml) if toml else None))
