"""Drives elute by its promised surface alone, which a release and today's code have in common."""

import io
import json
import os
import shlex
import signal
import zipfile
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import uvicorn
from fastapi.testclient import TestClient

from elute.cli.main import main
from elute_hil.emulator import Emulator


@dataclass
class Answer:
    ok: bool  # it did its work, whatever the verdict
    status: int
    json: Any
    text: str  # what it said, for a failing test to show


@contextmanager
def working_in(folder):
    """With the folder's files at hand, and `lab` inside it as the lab."""
    names = {"ELUTE_LAB": str(folder / "lab"), "ELUTE_USER": "analyst", "ELUTE_DEBUG": "1"}
    with chdir(folder), mock.patch.dict(os.environ, names):
        yield


def command(line):
    """Run a command line, given without its first word, in this process."""
    words, out, err = shlex.split(line), io.StringIO(), io.StringIO()
    status = 0
    with mock.patch("sys.argv", ["elute", *words]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as leaving:
            status = leaving.code or 0
    ok = status in (0, 1)
    printed = json.loads(out.getvalue()) if ok and "--json" in words else None
    return Answer(ok, status, printed, f"elute {line}\n{err.getvalue() or out.getvalue()}")


def must(line):
    answer = command(line)
    assert answer.ok, answer.text
    return answer.json


def while_serving(work):
    """Start `elute serve`, which in place of listening calls `work` with a client."""
    done = []

    def run(server, *_, **__):
        with TestClient(server.config.app, base_url="http://localhost") as client:
            done.append(work(client))

    before = signal.getsignal(signal.SIGTERM)
    try:
        with mock.patch.object(uvicorn.Server, "run", run):
            must("serve --port 0 --no-browser")
    finally:
        signal.signal(signal.SIGTERM, before)
    return done[0]


def ask(client, call, body=None):
    """`call` is a command line, or a request such as "GET /api/runs".

    A request's `body` is JSON, or the name of a file to upload.
    """
    method, _, path = call.partition(" ")
    if not path.startswith("/"):
        return command(call)
    sent = {"content": Path(body).read_bytes()} if isinstance(body, str) else {"json": body}
    reply = client.request(method, path, **sent)
    is_json = reply.headers.get("content-type", "").startswith("application/json")
    parsed = reply.json() if is_json and reply.content else None
    return Answer(reply.is_success, reply.status_code, parsed, f"{call}\n{str(parsed)[:500]}")


_ENTRY = """\
import sys
sys.path.insert(0, {folder!r})
import elute_fw, elute_wire
assert elute_fw.__file__.startswith({folder!r}) and elute_wire.__file__.startswith({folder!r})
"""


def board_with(firmware_zip, folder, **options):
    """An emulated board of today that runs the archive's firmware, and no other."""
    with zipfile.ZipFile(firmware_zip) as archive:
        archive.extractall(folder)
    entry = folder / "entry.py"
    start = (folder / "elute_fw/main.py").read_text(encoding="utf-8")
    entry.write_text(_ENTRY.format(folder=folder.as_posix()) + start, encoding="utf-8")
    return Emulator(entry=entry, **options)


def inject(board, trace):
    """Let a board with a stored method record and save one run by itself."""
    board.signal = trace
    board.advance(3)
    board.close_contact()
    board.advance(trace.duration_s + 10)
