"""As /main.py: prints the bytes of records that fit beside an integrator, and the heap left."""

import gc

from elute_fw import COLLECT_EVERY_BYTES

gc.threshold(COLLECT_EVERY_BYTES)
from elute_fw import integrator, records, startup  # noqa: E402


def fill(board, *_):
    recording = board.recording
    held = integrator.Integrator({}, 50_000_000, board.sampler.adc.limits, print)
    while not recording.nearly_full():
        recording.add_record("memo", bytes(512))
    gc.collect()
    print((len(recording.table.pages) - 1) * records.PAGE_BYTES, gc.mem_free(), bool(held))


startup._loop = fill
startup.run()
