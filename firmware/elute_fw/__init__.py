"""The board's firmware. It runs on MicroPython and, unchanged, on CPython."""

VERSION = "0.1.0"

# Between runs. What is kept then lies low in the heap, and leaves the rest of it in one piece.
COLLECT_EVERY_BYTES = 8192
