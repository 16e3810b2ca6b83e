"""The files that the command in hand has read, so that none of its outputs replaces one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Inputs:
    paths: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on files that have no run to carry them


_WATCHED: ContextVar[Inputs | None] = ContextVar("inputs", default=None)


@contextmanager
def watching_inputs() -> Iterator[Inputs]:
    """Round one command. Used inside another, it shares that one's list."""
    inputs = _WATCHED.get() or Inputs()
    token = _WATCHED.set(inputs)
    try:
        yield inputs
    finally:
        _WATCHED.reset(token)


def mark_read(path: Path) -> None:
    if inputs := _WATCHED.get():
        inputs.paths.append(path.absolute())


def note_on_input(note: str) -> None:
    if (inputs := _WATCHED.get()) and note not in inputs.notes:
        inputs.notes.append(note)


def was_read(path: str | Path) -> bool:
    inputs = _WATCHED.get()
    return bool(inputs and any(same_file(each, path) for each in inputs.paths))


def same_file(one: str | Path, other: str | Path) -> bool:
    """By any name: through a link, or in other capitals on a disk that ignores them."""
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return False
