"""The board's /main.py."""

import gc

import micropython

if __name__ == "__main__":
    micropython.kbd_intr(-1)  # 0x03 is data from here on: a host may be talking already
    # Collecting often while the code loads leaves the rest of the heap in one piece.
    gc.threshold(8192)  # type: ignore[attr-defined]
    from elute_fw.startup import run

    gc.threshold(-1)  # type: ignore[attr-defined]
    run()
