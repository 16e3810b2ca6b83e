"""Putting the player's one file onto a Pico that runs MicroPython."""

import io
from contextlib import closing, redirect_stdout

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from elute.errors import DeviceError
from elute_hil.rig.player import FIRMWARE, PlayerLink


def install_player(port: str) -> str:
    """Gives the player's id. A unit is left alone, since the two Picos are easily mixed up."""
    try:
        with redirect_stdout(io.StringIO()), closing(SerialTransport(port)) as board:
            board.enter_raw_repl(soft_reset=True)
            is_unit = board.fs_exists("lib/elute_fw")
            if not is_unit:
                board.fs_writefile("main.py", FIRMWARE.read_bytes())
            board.exit_raw_repl()
            board.serial.write(b"\x04")  # a soft reset, which runs main.py
    except (TransportError, OSError) as error:
        raise DeviceError(
            f"Cannot reach MicroPython on {port}: {error}.\n"
            "Check the port, and that the Pico has MicroPython from micropython.org."
        ) from None
    if is_unit:
        raise DeviceError(f"The Pico on {port} is an elute unit. Name the other Pico's port.")
    with closing(PlayerLink(port)) as link:
        return link.id
