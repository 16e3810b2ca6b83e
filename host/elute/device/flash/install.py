"""From a new Pico, or an older unit, to a working unit. Stored runs are never touched."""

import json
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from elute.core.errors import DeviceError, InputError
from elute.device import discovery
from elute.device.flash import drives, payload, settings
from elute.device.flash.picos import PICOS, Pico, get_image
from elute.device.flash.repl import Repl, open_repl
from elute.device.flash.uf2 import FILES_BLOCK
from elute.formats.export.output import write_file
from elute.language import Text
from elute_fw import VERSION

APPEAR_S = 30.0
_OTHER_PROGRAM = "main.py.old"
_SPARE_BLOCKS = 4
_ARM_CODES = range(4, 9)  # in sys.implementation._mpy: ARMv6-M and its successors

# On a Pico, GP29 always has a third of VSYS. On a Pico W it has that only while GP25 is high.
_READ_VSYS = """
try:
    machine.Pin(25, machine.Pin.OUT, value=0)
    vsys = machine.ADC(machine.Pin(29)).read_u16()
except Exception:
    vsys = None
"""
_PICO_W_READS_BELOW = 4000  # of 65,535: 0.6 V at VSYS, on which no Pico runs

Say = Callable[[str], None]


@dataclass(frozen=True)
class Flashed:
    firmware: str
    board: str
    config: dict[str, Any]
    port: str | None = None
    file: Path | None = None
    written: tuple[str, ...] = ()  # the files that had to be changed
    notes: tuple[str, ...] = ()


def write_uf2(file: Path, pico: Pico, changes: Mapping[str, Any], image: Path | None) -> Flashed:
    whole = settings.checked(changes)
    files = payload.firmware_files() | {payload.CONFIG: payload.config_file(changes)}
    micropython = get_image(pico, image)
    if file.suffix.lower() != ".uf2" or file.resolve() == micropython.resolve():
        raise InputError(Text("--uf2 takes the name of a new file that ends in .uf2."))
    write_file(file, payload.whole_image(pico, micropython, files))
    erases = "Dropping this file on a board erases its stored runs. To upgrade, use `elute flash`."
    notes = (erases, *settings.circuit_notes(whole))
    return Flashed(VERSION, pico.name, whole, file=file, written=tuple(files), notes=notes)


def flash(
    changes: Mapping[str, Any],
    *,
    port: str | None = None,
    drive: Path | None = None,
    image: Path | None = None,
    reset_config: bool = False,
    say: Say = lambda _: None,
    warn: Say = lambda _: None,
) -> Flashed:
    """`warn` is told of a risk before it is taken, and may raise to stop there."""
    files = payload.firmware_files()
    if port is None and drive is None:
        port, drive = _only_board()
    if drive:
        port = _install_micropython(drive, image, port, say, warn)
    assert port
    with open_repl(port) as repl:
        try:
            board = _check_micropython(repl)
            given = settings.merged({} if reset_config else _stored_settings(repl), changes)
            whole = settings.checked(given)
            files = {payload.CONFIG: payload.config_file(given)} | files
            _refuse_a_pico_w(repl, whole)
            written, notes = _update(repl, files, say)
        except (InputError, DeviceError):
            repl.restart()  # so that a unit which was working goes on
            raise
        repl.restart()
    notes += settings.circuit_notes(whole)
    return Flashed(VERSION, board, whole, port=port, written=written, notes=notes)


def risk_of_installing(pico: Pico) -> Text | None:
    """A Pico 2's image begins with a block for the flash's end, against erratum RP2350-E10."""
    if pico != PICOS["pico2"]:
        return None
    return Text(
        "On a Pico 2, installing MicroPython may damage a stored run. If this board holds runs, "
        "plug it in without BOOTSEL and collect them first, with `elute sync`."
    )


def _only_board() -> tuple[str | None, Path | None]:
    found_drives, ports = drives.find_drives(), discovery.find_ports()
    if len(found_drives) == 1:  # someone has just held its button, so this is the one
        return None, found_drives[0]
    if len(ports) == 1 and not found_drives:
        return ports[0], None
    if found := [*map(str, found_drives), *ports]:
        raise InputError(
            Text(
                "There are several boards: {listed}. Give --port or --drive.",
                listed=", ".join(found),
            )
        )
    raise DeviceError(
        Text(
            "No Pico was found.\nHold its BOOTSEL button while you plug it in, with a cable that "
            "carries data. If its drive is in an unusual place, give --drive."
        )
    )


def _install_micropython(
    drive: Path, image: Path | None, port: str | None, say: Say, warn: Say
) -> str:
    """Returns the board's new port. The image does not reach the part of the flash for files."""
    pico = drives.pico_at(drive)
    if pico is None:
        raise InputError(Text("{drive} is not the boot drive of a Pico or a Pico 2.", drive=drive))
    if risk := risk_of_installing(pico):
        warn(risk)
    before = set(discovery.find_ports())
    say(f"Putting MicroPython on the {pico.name} at {drive}")
    drives.copy_image(get_image(pico, image), drive)
    give_up_s = time.monotonic() + APPEAR_S
    while time.monotonic() < give_up_s:
        time.sleep(1)  # also lets the system give the new port its permissions
        for new in set(discovery.find_ports()) - before:
            if port in (None, new):
                time.sleep(1)
                return new
    raise DeviceError(
        Text(
            "MicroPython was copied, but the board's serial port has not appeared.\n"
            "Unplug it, plug it in without BOOTSEL, and run `elute flash` again."
        )
    )


def _check_micropython(repl: Repl) -> str:
    platform, board, mpy = repl.value(
        "(sys.platform, os.uname().machine, getattr(sys.implementation, '_mpy', 0))"
    )
    if platform != "rp2" or " W " in board:
        raise DeviceError(
            Text("That is a {board}. The firmware is for the Pico and the Pico 2.", board=board)
        )
    if (mpy & 0xFF, mpy >> 8 & 3) != payload.MPY_VERSION or mpy >> 10 & 15 not in _ARM_CODES:
        raise DeviceError(
            Text(
                "The board's MicroPython cannot run this firmware.\n"
                "Collect its runs with `elute sync`. Then plug it in with BOOTSEL held, and run "
                "`elute flash` again."
            )
        )
    return str(board).partition(" with ")[0].removeprefix("Raspberry Pi ")


def _refuse_a_pico_w(repl: Repl, config: Mapping[str, Any]) -> None:
    """In BOOTSEL mode it looks like a Pico, and it then runs the Pico's MicroPython."""
    repl.run(_READ_VSYS)
    reading = repl.value("vsys")
    if reading is not None and reading < _PICO_W_READS_BELOW and config["pins"]["led"] == 25:
        raise DeviceError(
            Text(
                "This looks like a Pico W, which has no LED on GP25.\nUse a Pico without the W, or "
                "wire an LED to a free pin and name it, as with --pin led=11."
            )
        )


def _stored_settings(repl: Repl) -> dict[str, Any]:
    if not repl.sizes(payload.CONFIG):
        return {}
    try:
        stored = json.loads(repl.read(payload.CONFIG, 4096))
        settings.checked(stored)
    except (ValueError, TypeError, InputError):
        raise InputError(
            Text(
                "The config file on the board cannot be used.\n"
                "Give --reset-config, with all the settings that the unit needs."
            )
        ) from None
    return dict(stored)


def _update(repl: Repl, files: dict[str, bytes], say: Say) -> tuple[tuple[str, ...], ...]:
    """Returns the files written, and notes."""
    there: dict[str, int | None] = {}
    for path in (payload.ENTRY, payload.CONFIG, *(f"lib/{name}" for name in payload.PACKAGES)):
        there |= repl.sizes(path)
    folders = {str(parent.as_posix()) for path in files for parent in Path(path).parents} - {"."}
    stale = sorted(there.keys() - files.keys() - folders, reverse=True)
    changed = [
        path
        for path, content in files.items()
        if there.get(path) != len(content) or not repl.holds(path, content)
    ]
    _check_room(repl, [len(files[path]) for path in changed], [there.get(path) for path in changed])
    notes: tuple[str, ...] = ()
    if stale or set(changed) - {payload.CONFIG}:
        # With no entry, a board that loses power now waits at the REPL and runs no mixed firmware.
        if payload.ENTRY in there and b"elute_fw" not in repl.read(payload.ENTRY, 4096):
            repl.run(f"os.rename({payload.ENTRY!r}, {_OTHER_PROGRAM!r})")
            notes = (f"The board had another main.py. It is kept as {_OTHER_PROGRAM}.",)
        elif payload.ENTRY in there:
            repl.run(f"os.remove({payload.ENTRY!r})")
        changed = [path for path in files if path in changed or path == payload.ENTRY]
    for path in stale:
        repl.run(f"os.remove({path!r})")
    for folder in sorted(folders - there.keys()):
        repl.run(f"try: os.mkdir({folder!r})\nexcept OSError: os.stat({folder!r})")
    for number, path in enumerate(changed, 1):
        say(f"Writing {number} of {len(changed)}: {path}")
        repl.write(path, files[path])
    return tuple(changed), notes


def _check_room(repl: Repl, new_sizes: list[int], old_sizes: list[int | None]) -> None:
    def blocks(size: int | None) -> int:
        return -(-(size or 0) // FILES_BLOCK)

    growth = sum(
        max(blocks(new) - blocks(old), 0) for new, old in zip(new_sizes, old_sizes, strict=True)
    )
    if new_sizes and repl.value("os.statvfs('/')[3]") < growth + _SPARE_BLOCKS:
        raise DeviceError(
            Text(
                "The board's flash is too full. Collect its runs with `elute sync`, and flash "
                "again."
            )
        )
