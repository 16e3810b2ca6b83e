"""Offers an emulated board to other programs, on a TCP port of this computer."""

import select
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from elute.core.errors import DeviceError
from elute_hil.emulator.emulator import Emulator

_READ_S = 0.01


@contextmanager
def serve(emulator: Emulator, port: int = 0) -> Iterator[str]:
    """Yields the pyserial URL. The board runs freely meanwhile, in real time unless set faster."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        raise DeviceError(f"Cannot listen on port {port} ({error}). Choose another.") from None
    emulator.speed = emulator.speed or 1.0
    done = threading.Event()
    thread = threading.Thread(target=_attend, args=(emulator, listener, done), daemon=True)
    with listener:
        thread.start()
        try:
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            done.set()
            thread.join()


def _attend(emulator: Emulator, listener: socket.socket, done: threading.Event) -> None:
    while not done.is_set():
        if not _readable(listener):
            _idle(emulator)
            continue
        # Either end may go away at any moment, and then the other is closed.
        with (
            suppress(OSError),
            listener.accept()[0] as client,
            serial.serial_for_url(emulator.url, timeout=_READ_S) as board,
        ):
            _relay(emulator, board, client, listener, done)


def _relay(
    emulator: Emulator,
    board: serial.Serial,
    client: socket.socket,
    listener: socket.socket,
    done: threading.Event,
) -> None:
    client.setblocking(False)
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    unsent = b""
    while not done.is_set():
        # Looked at first, so that a user who left before this one came is seen to have gone.
        another_waits = _readable(listener)
        if _readable(client):
            if not (data := client.recv(4096)):
                return
            board.write(data)
        elif another_waits:
            listener.accept()[0].close()  # a serial port has one user at a time
        unsent = unsent or board.read(max(1, board.in_waiting))
        with suppress(BlockingIOError):
            unsent = unsent[client.send(unsent) :]
        if unsent:  # the client is not reading
            _idle(emulator)


def _idle(emulator: Emulator) -> None:
    emulator.advance(_READ_S * (emulator.speed or 1.0))


def _readable(connection: socket.socket) -> bool:
    return bool(select.select([connection], [], [], 0)[0])
