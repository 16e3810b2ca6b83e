"""The board's firmware. It runs on MicroPython and, unchanged, on CPython."""

VERSION = "0.2.0"

# What is kept then lies low in the heap, and leaves the rest of it in one piece. In a run, when
# time is short, it is twice this.
COLLECT_EVERY_BYTES = 8192
