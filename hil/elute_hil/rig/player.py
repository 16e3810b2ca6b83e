"""The host's end of the player's line protocol, which `elute_hil/player/main.py` sets out."""

import base64
import time
import zlib
from pathlib import Path

import numpy as np
import serial
from numpy.typing import NDArray

from elute.core.errors import DeviceError
from elute.language import Text

FIRMWARE = Path(__file__).parent.parent / "player" / "main.py"
# These restate the firmware's, which only a Pico can import. A test holds them together.
PINS = {"sck": 18, "mosi": 19, "cs": 17, "contact": 15}
VERSION = 1
CAPACITY = 60_000
TICK_S = 0.01
VOLTS_PER_CODE = 2.5 / 65536
# Output B stays here and drives the unit's minus input. That keeps A clear of ground, where the
# DAC is not linear, and lets the signal go below zero.
PEDESTAL = 2560
REACH_V = (65000 - PEDESTAL) * VOLTS_PER_CODE

_POINTS_PER_LINE = 168  # a line then fits the Pico's 512-byte input ring
_ANSWER_S = 5.0


class PlayerLink:
    def __init__(self, port: str) -> None:
        self._name = port
        try:
            self._port = serial.serial_for_url(port, timeout=0.2, write_timeout=_ANSWER_S)
        except (serial.SerialException, ValueError) as error:
            raise DeviceError(
                Text(
                    "Cannot open the player's port {port}: {error}\n"
                    "Check its cable, and [player] port in the rig's file.",
                    port=port,
                    error=error,
                )
            ) from None
        try:
            self.id = self._greet()
        except DeviceError:
            self.close()
            raise

    def close(self) -> None:
        self._port.close()

    def zero(self) -> None:
        self._ask("zero")

    def load(self, volts: NDArray[np.float64]) -> None:
        """Store a signal, and hold its first value."""
        codes = (PEDESTAL + np.rint(volts / VOLTS_PER_CODE)).astype(">u2")
        self._ask(f"level {codes[0]} {PEDESTAL}")
        for first in range(0, len(codes), _POINTS_PER_LINE):
            data = codes[first : first + _POINTS_PER_LINE].tobytes()
            self._ask(f"data {first} {base64.b64encode(data).decode()} {zlib.crc32(data)}")

    def play(self, points: int = 0, interval_s: float = TICK_S) -> None:
        """Close the contact, and play that many of the stored points."""
        self._ask(f"play {points} {round(interval_s / TICK_S)}")

    def wait_until(self, played_s: float) -> float:
        """Wait on the player's own clock. Gives how late its worst tick was, in seconds."""
        return int(self._ask(f"until {round(1000 * played_s)}", played_s)[0]) / 1e6

    def _greet(self) -> str:
        # Ending any half-sent line may draw an error, and old answers may be waiting.
        self._send("\nhello")
        deadline = time.monotonic() + _ANSWER_S
        while (words := self._line(deadline))[:2] != ["ok", "elute-player"]:
            if not words:
                raise DeviceError(
                    Text(
                        "There is no player on {name}. Are the two ports swapped?\n"
                        "To make that Pico a player: elute hil --install-player {name}",
                        name=self._name,
                    )
                )
        if words[2] != str(VERSION):
            raise DeviceError(
                Text(
                    "The player has firmware {words}, not {version}.\n"
                    "Bring it up to date: elute hil --install-player {name}",
                    words=words[2],
                    version=VERSION,
                    name=self._name,
                )
            )
        return words[3]

    def _ask(self, line: str, wait_s: float = 0.0) -> list[str]:
        self._send(line)
        words = self._line(time.monotonic() + wait_s + _ANSWER_S)
        if words[:1] != ["ok"]:
            said = f'answered "{" ".join(words)[:80]}"' if words else "did not answer"
            raise DeviceError(
                Text("The player {said}. Check its cable, and run the suite again.", said=said)
            )
        return words[1:]

    def _send(self, line: str) -> None:
        try:
            self._port.write(line.encode() + b"\n")
        except serial.SerialException as error:
            raise self._lost(error) from None

    def _line(self, deadline: float) -> list[str]:
        """The words of the next line that has any; none if the time runs out."""
        line = b""
        while time.monotonic() < deadline:
            try:
                line += self._port.read_until(size=200)
            except serial.SerialException as error:
                raise self._lost(error) from None
            if line.endswith(b"\n") and line.strip():
                return line.decode(errors="replace").split()
        return []

    def _lost(self, error: Exception) -> DeviceError:
        return DeviceError(
            Text("The link to the player on {name} failed: {error}", name=self._name, error=error)
        )
