"""The drive that a Pico shows when it is plugged in with BOOTSEL held."""

import os
import re
import string
import sys
from contextlib import suppress
from pathlib import Path

from elute.device.flash.picos import PICOS, Pico

_INFO = "INFO_UF2.TXT"
_MOUNTS = ("Volumes/*", "media/*", "media/*/*", "run/media/*/*", "mnt/*")


def pico_at(drive: Path) -> Pico | None:
    try:
        info = (drive / _INFO).read_text(encoding="ascii", errors="replace")
    except OSError:
        return None
    names = re.findall(r"^Board-ID: *(\S+)", info, re.MULTILINE)
    return next((pico for pico in PICOS.values() if pico.drive_id in names), None)


def find_drives() -> list[Path]:
    places: list[Path] = []
    if sys.platform == "win32":
        places = [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    for pattern in _MOUNTS if sys.platform != "win32" else ():
        with suppress(OSError):
            places += Path("/").glob(pattern)
    return sorted(place for place in places if pico_at(place))


def copy_image(image: Path, drive: Path) -> None:
    """The board restarts as the last block arrives, so that closing the file may fail."""
    data = image.read_bytes()
    try:
        with (drive / "micropython.uf2").open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        if pico_at(drive):  # it is still there, so the copy did fail
            raise
