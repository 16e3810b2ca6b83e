"""A Pico made of Python, for the `micropython` and `cpython` engines. It is the MicroPython subset.

It runs in a process of its own, where it stands in for `machine`, `time`, `os` and the like.
"""
