"""The wire protocol, in the subset of Python that MicroPython runs. See protocol/README.md."""
