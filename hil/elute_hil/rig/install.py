"""Putting the player's one file onto a Pico that runs MicroPython."""

from elute.core.errors import DeviceError
from elute.device.flash.repl import open_repl
from elute.language import Text
from elute_hil.rig.player import FIRMWARE

_KEPT_AS = "main.py.old"


def install_player(port: str) -> None:
    """A unit is left alone, since the two Picos are easily mixed up."""
    with open_repl(port) as repl:
        try:
            if repl.sizes("lib/elute_fw"):
                raise DeviceError(
                    Text("The Pico on {port} is an elute unit. Name the other's port.", port=port)
                )
            if repl.sizes("main.py") and b"The signal player" not in repl.read("main.py", 100):
                repl.run(f"os.rename('main.py', {_KEPT_AS!r})")
            repl.write("main.py", FIRMWARE.read_bytes())
        finally:
            repl.restart()
