"""The one way out for reports and exports. It replaces nothing that the lab's work rests on."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from elute.core.inputs import same_file, was_read
from elute.formats.export.output import being_read, write_file
from elute.formats.tabular.intake import problem
from elute.lab import Lab
from elute.language import Text


def write_output(path: Path, data: bytes, lab: Lab, inputs: Iterable[object] = ()) -> None:
    """`inputs` may name files that an earlier command read. Those of this one are known."""
    check_output(path, lab, inputs)
    write_file(path, data)


def check_output(path: Path, lab: Lab, inputs: Iterable[object] = ()) -> None:
    if not path.is_file():
        return
    named = [each for each in inputs if isinstance(each, str | Path)]
    if was_read(path) or any(same_file(each, path) for each in (*named, lab.path)):
        raise being_read(path)
    if lab.path.exists() and (user := lab.made_from(file_digest(path))):
        raise problem(
            str(path),
            Text("{user} was made from this file; give the output another name", user=user),
        )


def file_digest(path: Path) -> str:
    with path.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()
