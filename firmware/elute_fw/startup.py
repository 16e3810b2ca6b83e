"""From power-up to the main loop, and the ways back to the REPL."""

import gc
import sys
import time

import machine

from elute_fw import config
from elute_fw.board import Board
from elute_fw.commands import Commands
from elute_fw.compat import micropython
from elute_fw.link import Link
from elute_fw.panel import Panel

WATCHDOG_MS = 8000
LONGEST_HOLD_MS = 10_000
QUICK_PASS_MS = 2  # while the host is asking for one thing after another
QUICK_PASSES = 4
MAX_ERRORS_IN_A_ROW = 3
_REGULATOR_MODE_PIN = 23  # high: it switches steadily, with far less ripple on 3.3 V

# The "clear bits" alias of WATCHDOG_CTRL, and its ENABLE bit.
_RP2040_WATCHDOG = 0x4005B000
_RP2350_WATCHDOG = 0x400DB000
_WATCHDOG_ENABLE = 1 << 30


def run() -> None:
    try:
        settings, complaint = config.load(), None
    except ValueError as error:
        settings, complaint = config.DEFAULTS, str(error)
    machine.Pin(_REGULATOR_MODE_PIN, machine.Pin.OUT, value=1)
    panel = Panel(settings["pins"])
    board = None
    try:
        # The button held at power-up is the way to the REPL that needs nothing else to work.
        if not _held_and_let_go(panel):
            link = Link()
            board = Board(settings, complaint, panel, link, machine.WDT(timeout=WATCHDOG_MS).feed)
            _loop(board, Commands(board, link), link)
    finally:
        _stop_watchdog()
        micropython.kbd_intr(3)
        panel.close()
        if board:
            board.sampler.stop()


def _held_and_let_go(panel: Panel) -> bool:
    """A button that stays closed is miswired, which the self-test can tell only if this runs."""
    if not panel.button.closed():
        return False
    for _ in range(LONGEST_HOLD_MS // 100):
        time.sleep_ms(100)  # type: ignore[attr-defined]
        if not panel.button.closed():
            return True
    return False


def _loop(board: Board, commands: Commands, link: Link) -> None:
    quick = errors = rest_ms = 0
    while not commands.leaving:
        try:
            quick = QUICK_PASSES if commands.serve() else max(quick - 1, 0)
            rest_ms = board.step()
            errors = 0
        except Exception as error:
            errors += 1
            if errors == MAX_ERRORS_IN_A_ROW:
                raise
            gc.collect()
            link.send_traceback(error)
            board.end_run("error")
        time.sleep_ms(QUICK_PASS_MS if quick else rest_ms)  # type: ignore[attr-defined]


def _stop_watchdog() -> None:
    """`machine.WDT` has no way to stop, and would reset the board under the REPL."""
    chip = getattr(sys.implementation, "_machine", "")
    machine.mem32[_RP2350_WATCHDOG if "RP2350" in chip else _RP2040_WATCHDOG] = _WATCHDOG_ENABLE
