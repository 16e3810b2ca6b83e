"""The boards that the firmware runs on, and the MicroPython image for each."""

import hashlib
import os
import urllib.request
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path

from elute.core.errors import DeviceError, InputError
from elute.device.flash import uf2
from elute.formats.export.output import write_file
from elute.language import Text

DOWNLOADS = "https://micropython.org/resources/firmware"
_RELEASE = "20250415-v1.25.0"
_LARGEST_IMAGE = 4 * 1024 * 1024


@dataclass(frozen=True)
class Pico:
    name: str
    build: str  # MicroPython's name for it
    drive_id: str  # in INFO_UF2.TXT, when it is plugged in with BOOTSEL held
    family: int  # of its UF2 blocks
    files_address: int
    files_blocks: int
    cache_name: str
    sha256: str | None


PICOS = {
    "pico": Pico(
        name="Pico",
        build="RPI_PICO",
        drive_id="RPI-RP2",
        family=0xE48BFF56,
        files_address=0x100A0000,
        files_blocks=352,
        cache_name="micropython.uf2",
        sha256="e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864",
    ),
    "pico2": Pico(
        name="Pico 2",
        build="RPI_PICO2",
        drive_id="RP2350",
        family=0xE48BFF59,
        files_address=0x10100000,
        files_blocks=768,
        cache_name="micropython-pico2.uf2",
        sha256=None,
    ),
}


def local_image(pico: Pico) -> Path:
    """Where the image is looked for. It need not be there yet."""
    return Path(os.environ.get("ELUTE_MICROPYTHON_UF2") or _cached(pico))


def get_image(pico: Pico, given: Path | None = None) -> Path:
    """The given file, else ELUTE_MICROPYTHON_UF2, else the cache, which micropython.org fills."""
    path = given or local_image(pico)
    if path == _cached(pico) and not path.exists():
        _download(pico, path)
    if not path.is_file():
        raise InputError(Text("There is no MicroPython image at {path}.", path=path))
    with path.open("rb") as file:
        _check(pico, file.read(_LARGEST_IMAGE), str(path))
    return path


def _cached(pico: Pico) -> Path:
    return Path.home() / ".cache" / "elute" / pico.cache_name


def _download(pico: Pico, path: Path) -> None:
    url = f"{DOWNLOADS}/{pico.build}-{_RELEASE}.uf2"
    try:
        with urllib.request.urlopen(url, timeout=30) as response:
            data = response.read(_LARGEST_IMAGE)
        if pico.sha256 not in (None, hashlib.sha256(data).hexdigest()):
            raise OSError("its checksum is wrong")
        _check(pico, data, "it")
    except (OSError, HTTPException, InputError) as error:
        cause = str(getattr(error, "reason", error)).splitlines()[0].rstrip(".")
        raise DeviceError(
            Text(
                "Cannot download MicroPython: {cause}.\nSave {url} as {path}.",
                cause=cause,
                url=url,
                path=path,
            )
        ) from None
    path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, data)


def _check(pico: Pico, data: bytes, name: str) -> None:
    try:
        program = uf2.program(data, pico.family)
        if b"MicroPython" not in program:
            raise ValueError("it holds another program")
        if uf2.FLASH_ADDRESS + len(program) > pico.files_address:
            raise ValueError("it reaches into the space for files")
    except ValueError as error:
        raise InputError(
            Text(
                "{name} is not MicroPython for the {other_name}: {error}.\n"
                "Take the {build} image from micropython.org.",
                name=name,
                other_name=pico.name,
                error=error,
                build=pico.build,
            )
        ) from None
