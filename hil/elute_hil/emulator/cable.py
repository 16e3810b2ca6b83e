"""The USB cable between an emulated board and the host."""

import itertools
import weakref
from collections.abc import Callable

import serial

HOST_BUFFER = 65_536  # with this much unread, the board's writes stall
PACKET = 64

cables: "weakref.WeakValueDictionary[str, Cable]" = weakref.WeakValueDictionary()
_numbers = itertools.count(1)

serial.protocol_handler_packages.append("elute_hil.emulator")  # finds protocol_emulator.py


class Cable:
    def __init__(self, run: Callable[[], None]) -> None:
        self.url = f"emulator://{next(_numbers)}"
        self.run = run  # lets the board run for a moment
        self.plugged = True
        self.asleep = False  # the host has suspended the bus, and keeps its port open
        self.live = True  # the board has power
        self.holder: object = None  # the port that is open on it
        self.to_host = bytearray()
        self.to_board = bytearray()
        cables[self.url] = self

    @property
    def suspended(self) -> bool:
        """A board that keeps its power cannot tell a pulled cable from a sleeping host."""
        return self.asleep or not self.plugged

    def host_room(self) -> int:
        """The host takes whole packets."""
        return max(HOST_BUFFER - len(self.to_host), 0) // PACKET * PACKET

    def drop(self) -> None:
        """The device vanishes from the host, with all that was on its way."""
        self.holder = None
        self.to_host.clear()
        self.to_board.clear()
