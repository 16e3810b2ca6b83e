"""Listening, and the lines that `elute serve` prints."""

import errno
import os
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

import uvicorn

from elute.acquisition.bench import Bench
from elute.core.errors import InputError
from elute.jobs.lab_system import Outbox
from elute.lab import Lab
from elute.language import Text
from elute.web.app import create_app
from elute.web.guards import Access


def serve(
    folder: Path | None,
    access: Access,
    port: int,
    boards: Sequence[str],
    open_browser: bool,
    outbox: Outbox | None = None,
) -> None:
    """Serve until interrupted."""
    with listen(access.address, port) as listener, Lab(folder) as lab:
        print(f"The lab is {lab.folder}. Runs: {lab.count_runs()}.")
        with closing(Bench(lab.folder, boards)) as bench:
            server = make_server(bench, access, outbox)
            url = page_url(listener)
            print(f"The bench page is at {url}  Keep this window open; Ctrl-C stops.", flush=True)
            if open_browser and _has_screen():
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
            # A shutdown, like Ctrl-C, must let the boards store what they have recorded.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            with suppress(KeyboardInterrupt):
                server.run([listener])


def make_server(bench: Bench, access: Access, outbox: Outbox | None = None) -> uvicorn.Server:
    app = create_app(bench, access, outbox)
    return uvicorn.Server(
        uvicorn.Config(
            app, log_level="warning", ws="none", proxy_headers=False, timeout_graceful_shutdown=5
        )
    )


def listen(address: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        return socket.create_server((address, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                Text(
                    "Port {port} is in use, perhaps by another `elute serve`.\n"
                    "Stop that program, or choose another port with --port.",
                    port=port,
                )
            ) from None
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(
            Text(
                "Cannot listen on {address}, port {port}: {cause}.\n"
                "Give one of this computer's addresses with --host, and a --port above 1023.",
                address=address,
                port=port,
                cause=cause,
            )
        ) from None


def page_url(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    if address in ("0.0.0.0", "::"):
        address = socket.gethostname()
    return f"http://[{address}]:{port}/" if ":" in address else f"http://{address}:{port}/"


def _has_screen() -> bool:
    """With no desktop, `webbrowser` would start a text browser in this very terminal."""
    desktop = sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
    return desktop and sys.stdout.isatty()
