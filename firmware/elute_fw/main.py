"""The board's /main.py."""

import gc

import micropython

from elute_fw import COLLECT_EVERY_BYTES

if __name__ == "__main__":
    micropython.kbd_intr(-1)  # 0x03 is data from here on: a host may be talking already
    gc.threshold(COLLECT_EVERY_BYTES)  # type: ignore[attr-defined]
    from elute_fw.startup import run

    run()
