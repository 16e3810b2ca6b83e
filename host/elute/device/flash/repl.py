"""A board at MicroPython's raw REPL, reached through mpremote."""

import ast
import base64
import hashlib
import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from elute.core.errors import DeviceError
from elute.language import Text

PATIENCE_S = 20.0
_KNOCK = b"\0\r\x03\x02"  # end any half frame, stop the program, and leave the raw REPL
_KNOCK_EVERY_S = 2.0
_PROMPT = b"\r\n>>> "
_CHUNK_BYTES = 1024

_HELPERS = """
import binascii, hashlib, machine, os, sys
def digest(path):
    sum = hashlib.sha256()
    with open(path, 'rb') as file:
        while data := file.read(1024):
            sum.update(data)
    return sum.digest()
def walk(path):
    try:
        stat = os.stat(path)
    except OSError:
        return {}
    if stat[0] != 0x4000:
        return {path: stat[6]}
    found = {path: None}
    for name in os.listdir(path):
        found.update(walk(path + '/' + name))
    return found
"""


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        self.run(_HELPERS)

    def run(self, code: str) -> None:
        self._exec(code)

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self._exec(f"print(repr({expression}))"))

    def sizes(self, path: str) -> dict[str, int | None]:
        """Of each file at or under the path. A folder's is None."""
        return dict(self.value(f"walk({path!r})"))

    def read(self, path: str, most: int) -> bytes:
        return bytes(self.value(f"open({path!r}, 'rb').read({most})"))

    def holds(self, path: str, content: bytes) -> bool:
        return bool(self.value(f"digest({path!r})") == hashlib.sha256(content).digest())

    def write(self, path: str, content: bytes) -> None:
        """The old file stays until the new one has been read back and found right."""
        draft = path + ".new"
        self.run(f"file = open({draft!r}, 'wb')")
        for at in range(0, len(content), _CHUNK_BYTES):
            chunk = base64.b64encode(content[at : at + _CHUNK_BYTES])
            self.run(f"file.write(binascii.a2b_base64({chunk!r}))")
        self.run("file.close()")
        if not self.holds(draft, content):
            raise DeviceError(
                Text("{path} arrived damaged. Try another cable, and flash again.", path=path)
            )
        self.run(f"os.rename({draft!r}, {path!r})")

    def restart(self) -> None:
        with suppress(OSError, TransportError):  # the port may go before the answer comes
            self._transport.exec_raw_no_follow("machine.reset()")

    def _exec(self, code: str) -> str:
        output, error = self._transport.exec_raw(code, timeout=PATIENCE_S)
        if error:
            raise TransportExecError(output, error.decode(errors="replace"))
        return str(output.decode())


@contextmanager
def open_repl(port: str) -> Iterator[Repl]:
    try:
        transport = SerialTransport(port, timeout=PATIENCE_S)
    except (TransportError, ValueError):
        raise DeviceError(
            Text(
                "Cannot open {port}.\nCheck its name, close any program that is using it, and on "
                "Linux join the group 'dialout'.",
                port=port,
            )
        ) from None
    try:
        _knock(transport, port)
        yield Repl(transport)
    except (TransportError, OSError) as error:
        cause = str(error).strip().splitlines()[-1]
        raise DeviceError(
            Text(
                "The board on {port} failed part way ({cause}).\n"
                "Its runs and config are unharmed. Run `elute flash` again.",
                port=port,
                cause=cause,
            )
        ) from None
    finally:
        transport.serial.close()


def _knock(transport: SerialTransport, port: str) -> None:
    """mpremote sends Ctrl-C once, which a board that is starting or saving a run may not heed."""
    line, heard = transport.serial, b""
    line.timeout = _KNOCK_EVERY_S
    give_up_s = time.monotonic() + PATIENCE_S
    while _PROMPT not in heard:
        if time.monotonic() > give_up_s:
            raise DeviceError(
                Text(
                    "The board on {port} does not give its REPL, as when a run is not yet saved.\n"
                    "Let the run end and `elute sync`; or plug the board in with its start button "
                    "held.",
                    port=port,
                )
            )
        line.write(_KNOCK)
        heard = heard[-len(_PROMPT) :] + line.read_until(_PROMPT)
    line.timeout = PATIENCE_S
    with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
        transport.enter_raw_repl(timeout_overall=PATIENCE_S)
