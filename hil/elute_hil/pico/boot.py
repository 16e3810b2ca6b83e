"""Runs a firmware's entry script on the Python Pico, under either interpreter."""

# The firmware may use these as they are. They must load before `os` and `sys` are replaced.
import array  # noqa: F401
import binascii  # noqa: F401
import builtins
import errno  # noqa: F401
import gc
import hashlib  # noqa: F401
import sys

from elute_hil.chips.chip import ChipMisuse
from elute_hil.pico import machine, modules, usb
from elute_hil.pico.board import MICROPYTHON, EmulatedPico
from elute_hil.pico.flash import Flash
from elute_hil.pico.harness import read_message

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SOFT_RESET = b"\x04"
_ballast: list = []


def main() -> None:
    setup, _ = read_message(sys.stdin.buffer)
    board = machine.board = EmulatedPico(setup)
    board.fit_chip()
    with open(setup["entry"], encoding="utf-8") as file:
        code = compile(file.read(), "main.py", "exec")
    _stand_in(board)
    if MICROPYTHON:
        # Leave the firmware just the heap that it would have, whatever the models take.
        gc.collect()
        _ballast.append(bytearray(sys.modules["gc"].mem_free() - board.faults["heap_bytes"]))
    try:
        board.report()
        _run(board, code)
        _repl(board)
    except ChipMisuse as error:
        board.end("misuse", str(error))


def _stand_in(board: EmulatedPico) -> None:
    flash: Any = Flash(board)
    if board.setup.get("littlefs"):
        sys.path.append(board.setup["packages"])
        from elute_hil.pico.real_littlefs import LittlefsFlash

        flash = LittlefsFlash(board)
    system = modules.Sys(board)
    stand_ins: dict[str, Any] = {
        "machine": machine,
        "time": modules.Time(board),
        "select": modules.Select(board),
        "micropython": modules.MicroPython(board),
        "gc": gc if MICROPYTHON else modules.Gc(board.faults["heap_bytes"]),
        "os": flash,
        "sys": system,
    }
    sys.modules.update(stand_ins)
    builtins.open = flash.open
    builtins.print = system.stdout.print  # type: ignore[assignment]


def _run(board: EmulatedPico, code: "Any") -> None:
    try:
        exec(code, {"__name__": "__main__"})
    except SystemExit:
        board.lock_heap(False)
    except (Exception, KeyboardInterrupt) as error:
        board.lock_heap(False)
        if not isinstance(error, KeyboardInterrupt):
            board.news["crash"] = usb.describe(error)
        board.usb.print_exception(error)


def _repl(board: EmulatedPico) -> None:
    """Only the prompt, and Ctrl-D to start again."""
    board.news["exited"] = True
    board.usb.interrupt_char = -1
    board.usb.write(b"\r\n>>> ")
    while board.usb.read(1) != _SOFT_RESET:
        pass
    board.end("restart")
