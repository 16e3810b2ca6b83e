"""The board's /main.py."""

import gc

if __name__ == "__main__":
    # Collecting often while the code loads leaves the rest of the heap in one piece.
    gc.threshold(4096)  # type: ignore[attr-defined]
    from elute_fw.startup import run

    gc.threshold(-1)  # type: ignore[attr-defined]
    run()
