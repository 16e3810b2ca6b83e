"""The firmware, with the heap locked for every pass that takes samples. It runs on the board.

The lock is lifted only for work that is done once in hundreds of samples: the integrator's review
of its history, which also sends the peaks; closing a 10 s timing window; and ending the run.
"""

# ruff: noqa: E402
import gc

import micropython

gc.threshold(8192)  # as main.py does
from elute_fw import startup
from elute_fw.board import Board
from elute_fw.integrator import Integrator
from elute_fw.run import BoardRun
from elute_fw.timebase import Timebase

seen = {"locked": False, "samples": 0, "step": 0}
step, take = Board.step, BoardRun.take


def locked_step(board):
    if board.state != "running":
        return step(board)
    seen["locked"] = True
    micropython.heap_lock()
    try:
        rest_ms = step(board)
    finally:
        micropython.heap_unlock()
        seen["locked"] = False
    seen["step"] = board.recording.step
    return rest_ms


def counted_take(run, block, n, bridged):
    seen["samples"] += n * seen["locked"]
    return take(run, block, n, bridged)


def exempt(owner, name):
    method, nothing = getattr(owner, name), object()

    def unlocked(self, argument=nothing):
        if seen["locked"]:
            micropython.heap_unlock()
        was, seen["locked"] = seen["locked"], False
        result = method(self) if argument is nothing else method(self, argument)
        seen["locked"] = was
        if was:
            micropython.heap_lock()
        return result

    setattr(owner, name, unlocked)


micropython.kbd_intr(-1)
Board.step, BoardRun.take = locked_step, counted_take
exempt(Integrator, "_advance")
exempt(Timebase, "_close_window")
exempt(Timebase, "timing")
exempt(BoardRun, "plan_length")
exempt(Board, "end_run")
startup.run()
print("locked:", seen["samples"], seen["step"])
