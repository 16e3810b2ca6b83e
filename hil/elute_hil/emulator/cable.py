"""The USB cable between an emulated board and the host."""

import itertools
import weakref
from collections.abc import Callable

import serial

HOST_BUFFER = 65_536  # with this much unread, the board's writes stall

cables: "weakref.WeakValueDictionary[str, Cable]" = weakref.WeakValueDictionary()
_numbers = itertools.count(1)

serial.protocol_handler_packages.append("elute_hil.emulator")  # finds protocol_emulator.py


class Cable:
    def __init__(self, run: Callable[[], None]) -> None:
        self.url = f"emulator://{next(_numbers)}"
        self.run = run  # lets the board run for a moment
        self.plugged = True
        self.live = True  # the board has power
        self.holder: object = None  # the port that is open on it
        self.to_host = bytearray()
        self.to_board = bytearray()
        cables[self.url] = self

    def drop(self) -> None:
        """The device vanishes from the host, with all that was on its way."""
        self.holder = None
        self.to_host.clear()
        self.to_board.clear()
