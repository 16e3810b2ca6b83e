"""The files that go onto a board.

They are compiled here: the board could compile them itself, but at every start, and out of the
same RAM that holds a run.
"""

import json
import subprocess
import tempfile
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import mpy_cross

from elute.core.errors import DeviceError
from elute.device.flash import uf2
from elute.device.flash.picos import Pico
from elute.language import Text

ENTRY = "main.py"
CONFIG = "config.json"
PACKAGES = ("elute_wire", "elute_fw")
MPY_VERSION = (6, 3)  # of MicroPython 1.23 and later
PICO_ARCHITECTURE = "armv6m"  # the Pico 2's Cortex-M33 also runs code made for the Cortex-M0+


def firmware_files(architecture: str = PICO_ARCHITECTURE) -> dict[str, bytes]:
    """By their paths on the board. The entry comes last, so that half an install never runs."""
    compiled = {}
    with tempfile.TemporaryDirectory() as scratch:
        for package in PACKAGES:
            folder = Path(str(files(package)))
            for source in sorted(folder.rglob("*.py")):
                name = source.relative_to(folder.parent).as_posix()
                if name != f"elute_fw/{ENTRY}":
                    code = _compile(source, name, Path(scratch), architecture)
                    compiled[f"lib/{name[:-3]}.mpy"] = code
    return compiled | {ENTRY: (files("elute_fw") / ENTRY).read_bytes()}


def config_file(settings: Mapping[str, Any]) -> bytes:
    return json.dumps(settings, indent=1, sort_keys=True).encode() + b"\n"


def whole_image(pico: Pico, micropython: Path, contents: Mapping[str, bytes]) -> bytes:
    """MicroPython and these files, as one UF2."""
    file_system = uf2.make_file_system(contents, pico.files_blocks)
    return uf2.with_files(micropython.read_bytes(), pico.family, pico.files_address, file_system)


def _compile(source: Path, name: str, scratch: Path, architecture: str) -> bytes:
    target = scratch / "module.mpy"
    options = (f"-march={architecture}", "-s", name, "-o", str(target), str(source))
    process = mpy_cross.run(*options, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    complaint = process.communicate()[0].decode(errors="replace").strip()
    if process.returncode:
        raise DeviceError(
            Text(
                "mpy-cross cannot compile {name}: {listed}",
                name=name,
                listed=" ".join(complaint.split()),
            )
        )
    code = target.read_bytes()
    if code[1] != MPY_VERSION[0] or code[2] & 3 not in (0, MPY_VERSION[1]):
        raise DeviceError(Text("This mpy-cross is too new. Run: pip install 'mpy-cross<1.30'"))
    return code
