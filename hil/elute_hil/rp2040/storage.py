"""The emulated chip's flash. It outlasts a reset as an image, and is copied out as a folder."""

from pathlib import Path
from typing import Any

from littlefs import LittleFSError

from elute.device.flash import payload, uf2
from elute.device.flash.picos import PICOS

_PICO = PICOS["pico"]
_FILES_START = _PICO.files_address - uf2.FLASH_ADDRESS
_FILES_END = _FILES_START + _PICO.files_blocks * uf2.FILES_BLOCK


def load(setup: dict[str, Any]) -> bytes:
    """At the first boot, what a user gets by dropping the UF2 of `elute flash` on the board."""
    kept = Path(setup["scratch"], "flash.bin")
    if kept.exists():
        return kept.read_bytes()
    if setup["uf2"]:
        return uf2.program(Path(setup["uf2"]).read_bytes(), _PICO.family)
    folder = Path(setup["flash"])
    files = {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }
    files |= payload.firmware_files() | {payload.ENTRY: Path(setup["entry"]).read_bytes()}
    return uf2.program(payload.whole_image(_PICO, Path(setup["image"]), files), _PICO.family)


def save(setup: dict[str, Any], at_boot: bytes, flash: bytes) -> None:
    Path(setup["scratch"], "flash.bin").write_bytes(flash)
    folder, files = Path(setup["flash"]), _files(flash)
    for name in _files(at_boot).keys() - files.keys():
        (folder / name).unlink(missing_ok=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _files(flash: bytes) -> dict[str, bytes]:
    try:
        return uf2.read_file_system(flash.ljust(_FILES_END, b"\xff")[_FILES_START:_FILES_END])
    except LittleFSError:  # MicroPython has yet to format it
        return {}
