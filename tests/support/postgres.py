"""A proxy that cuts connections to the tests' PostgreSQL server."""

import contextlib
import select
import socket
import threading

from tools.postgres_server import HOST


class Proxy:
    """Passes traffic to the server, and drops the connection at the ``cut_at``-th COMMIT.

    With ``commits``, the server receives that COMMIT and only its reply is lost.
    """

    def __init__(self, server, cut_at, commits):
        self.has_cut = False
        self._target = (HOST, server.port)
        self._commits_left, self._commits = cut_at, commits
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *error):
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._relay, args=[self._listener.accept()[0]], daemon=True).start()

    def _relay(self, client):
        with client, socket.socket() as server, contextlib.suppress(OSError):
            server.connect(self._target)
            while data := (source := select.select([client, server], [], [])[0][0]).recv(65536):
                if source is client and b"COMMIT\0" in data and self._is_time_to_cut():
                    if self._commits:
                        server.sendall(data)
                        server.recv(65536)
                    return
                (server if source is client else client).sendall(data)

    def _is_time_to_cut(self):
        self._commits_left -= 1
        self.has_cut |= self._commits_left == 0
        return self._commits_left == 0
