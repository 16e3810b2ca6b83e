"""The wire protocol shared by the board and the host, in the MicroPython subset."""
