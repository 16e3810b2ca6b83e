"""An emulated board on a TCP port, as its users come and go."""

import queue
import socket

from elute_hil.emulator import Emulator
from elute_hil.emulator import serve as serving

ECHO = "import sys\nwhile True:\n    sys.stdout.buffer.write(sys.stdin.buffer.read(1))"
PATIENCE_S = 60


def echo(client, byte):
    client.sendall(byte)
    return client.recv(1)


def test_a_second_user_is_refused_but_one_who_follows_at_once_is_served(tmp_path, monkeypatch):
    (entry := tmp_path / "main.py").write_text(ECHO, encoding="utf-8")
    with Emulator("cpython", entry=entry) as emulator, serving.serve(emulator) as url:
        address = "127.0.0.1", int(url.rpartition(":")[2])
        first, followers = socket.create_connection(address, PATIENCE_S), queue.Queue()
        assert echo(first, b"a") == b"a"
        with socket.create_connection(address, PATIENCE_S) as second:
            assert second.recv(1) == b""
        readable = serving._readable

        def held_up_after_looking(connection):
            """The worst moment for a busy machine to pause the server: the users change now."""
            found = readable(connection)
            is_a_user = not connection.getblocking()  # unlike the listener
            if is_a_user and first.fileno() >= 0:
                first.close()
                followers.put(socket.create_connection(address, PATIENCE_S))
            return found

        monkeypatch.setattr(serving, "_readable", held_up_after_looking)
        with followers.get(timeout=PATIENCE_S) as follower:
            assert echo(follower, b"b") == b"b"
