"""The boards that the bench page is connected to, each recording in its own thread."""

import itertools
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from queue import SimpleQueue

from elute.acquisition.station import Station
from elute.core.errors import DeviceError, NotFoundError
from elute.core.model import Run
from elute.device.discovery import find_ports
from elute.language import Text

MAX_EMULATORS = 4  # each is a process of its own


class Bench:
    """Only ports that are found on USB, or that were named at the start, can be opened."""

    def __init__(self, lab_folder: Path, ports: Sequence[str] = ()) -> None:
        self.lab_folder = lab_folder
        self.arrivals: SimpleQueue[Run | None] = SimpleQueue()  # each run, once it is stored
        self.on_close: list[Callable[[], None]] = []
        self._named_ports = tuple(ports)
        self._stations: dict[int, tuple[str | None, Station]] = {}
        self._numbers = itertools.count(1)
        self._lock = threading.RLock()
        for port in dict.fromkeys(ports):
            self.connect(port)

    def connect(self, port: str | None) -> int:
        """Returns the board's number on this bench. With no port it is a new emulator."""
        with self._lock:
            taken = {each: number for number, (each, _) in self._stations.items() if each}
            if port in taken:
                return taken[port]
            if port is None and len(self._stations) - len(taken) >= MAX_EMULATORS:
                raise DeviceError(
                    Text(
                        "At most {max_emulators} emulators can run at once.",
                        max_emulators=MAX_EMULATORS,
                    )
                )
            if port is not None and port not in self.free_ports():
                raise NotFoundError(Text("No board is plugged in at {port}.", port=port))
            emulate = "ladder" if port is None else None
            station = Station(self.lab_folder, port, emulate=emulate, on_stored=self.arrivals.put)
            number = next(self._numbers)
            self._stations[number] = port, station
            return number

    def disconnect(self, number: int) -> None:
        with self._lock:
            station = self.station(number)
            station.require_unattended()
            if station.snapshot().state == "running":
                raise DeviceError(Text("It is recording. Stop the run first."))
            del self._stations[number]
        station.close()

    def station(self, number: int) -> Station:
        if station := self.stations().get(number):
            return station
        raise NotFoundError(Text("Board {number} is not connected.", number=number))

    def stations(self) -> dict[int, Station]:
        with self._lock:
            return {number: station for number, (_, station) in self._stations.items()}

    def is_emulator(self, number: int) -> bool:
        """One of our own, which takes presets. An emulator on a port is used as a board is."""
        with self._lock:
            return number in self._stations and self._stations[number][0] is None

    def free_ports(self) -> list[str]:
        """A board that was plugged in again may be on another port than it was connected by."""
        with self._lock:
            held = {
                name for port, it in self._stations.values() for name in (port, it.snapshot().port)
            }
        return sorted({*find_ports(), *self._named_ports} - held)

    def close(self) -> None:
        for station in self.stations().values():
            station.close()
        for action in self.on_close:
            action()
