"""The shipped firmware as /main.py, noting the least free heap in /heap.txt when a run is saved.

It looks from inside the integrator, as each peak is handed over, and again during the save.
"""

import gc

import micropython

from elute_fw import COLLECT_EVERY_BYTES

micropython.kbd_intr(-1)
gc.threshold(COLLECT_EVERY_BYTES)
from elute_fw import run, startup, storage  # noqa: E402

least = [1 << 20]


def probed(method):
    def call(*arguments):
        gc.collect()
        least[0] = min(least[0], gc.mem_free())
        return method(*arguments)

    return call


probed_save = probed(storage.Storage.save)


def save(self, number, part, frames):
    saved = probed_save(self, number, part, frames)
    with open("heap.txt", "w") as file:
        file.write(str(least[0]))
    return saved


run.BoardRun._add_peak = probed(run.BoardRun._add_peak)
storage.Storage.save = save
startup.run()
