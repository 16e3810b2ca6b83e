"""The board's firmware. It runs on MicroPython and, unchanged, on CPython."""

VERSION = "0.2.0"

# What is kept then lies low in the heap, and leaves the rest of it in one piece.
COLLECT_EVERY_BYTES = 8192
COLLECT_IN_A_RUN_BYTES = 32_768  # a collection takes 26 ms, and a run keeps little
