"""Paths from what users type, which may as well be a name or nonsense."""

import os
from pathlib import Path


def typed_path(reference: str | Path, folder: Path = Path()) -> Path | None:
    """The file or folder that it names, if there is one. Unlike pathlib, this never raises."""
    path = folder / os.path.expanduser(reference)
    return path if str(reference) and os.path.exists(path) else None


def typed_file(reference: str | Path, folder: Path = Path()) -> Path | None:
    path = typed_path(reference, folder)
    return path if path and path.is_file() else None
