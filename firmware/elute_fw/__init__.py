"""The board's firmware. It runs on MicroPython and, unchanged, on CPython."""

VERSION = "0.1.0"
