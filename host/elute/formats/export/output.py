"""Writing a file whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from elute.core.errors import InputError
from elute.core.inputs import was_read
from elute.formats.tabular.intake import problem
from elute.language import Text


def write_file(path: str | Path, data: bytes) -> None:
    """Write beside the target, then put the whole in its place."""
    if was_read(path):
        raise being_read(path)
    with _draft(path, data) as (draft, target):
        os.replace(draft, target)


def write_new_file(path: str | Path, data: bytes) -> None:
    """For a file that people go on to edit: one that exists is never replaced."""
    with _draft(path, data) as (draft, target):
        if not publish_new(draft, target):
            raise InputError(
                Text("{path} exists, and was left as it is. Choose another name.", path=path)
            )


def publish_new(draft: Path, target: Path) -> bool:
    """Give a finished file its name, unless another has it or takes it at the same moment."""
    try:
        os.link(draft, target)
    except OSError:
        if target.exists():
            return False
        os.rename(draft, target)  # a memory stick has no links
    return True


def being_read(path: str | Path) -> InputError:
    return problem(str(path), Text("this is the file being read; give the output another name"))


@contextmanager
def _draft(path: str | Path, data: bytes) -> Iterator[tuple[Path, Path]]:
    target = Path(path).resolve()  # through a link, rather than over it
    draft = target.parent / f".elute-{secrets.token_hex(4)}.part"
    try:
        with draft.open("xb") as opened:
            opened.write(data)
            opened.flush()
            os.fsync(opened.fileno())
        yield draft, target
    except OSError as error:
        raise problem(
            str(path),
            Text(
                "cannot be written ({strerror}); check the folder, and close the file if another "
                "program has it open",
                strerror=error.strerror,
            ),
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
