"""A real PostgreSQL server on 127.0.0.1, in a temporary folder, and a proxy that cuts connections to it."""

import contextlib
import itertools
import os
import select
import shutil
import socket
import subprocess
import tempfile
import threading
from pathlib import Path
from urllib.parse import quote

HOST = "127.0.0.1"


def programs():
    """Return the folder that has ``initdb``, or None. Debian keeps it off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


class Server:
    """The superuser ``rti`` needs no password. Every other role does."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="rti-edi-postgres-"))
        self._user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None  # PostgreSQL refuses to be root
        self._numbers = itertools.count(1)
        with socket.create_server((HOST, 0)) as probe:
            self.port = probe.getsockname()[1]

    def __enter__(self):
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run("initdb", "--no-sync", "--username=rti", "--encoding=UTF8", "--locale=C", "--auth=trust")
        settings = f"listen_addresses = '{HOST}'\nport = {self.port}\nunix_socket_directories = ''\n"
        (self.folder / "data" / "postgresql.conf").write_text(settings)
        access = f"host all rti {HOST}/32 trust\nhost all all {HOST}/32 scram-sha-256\n"
        (self.folder / "data" / "pg_hba.conf").write_text(access)
        self._run("pg_ctl", "start", "--wait", "--log=log")
        return self

    def __exit__(self, *error):
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")
        shutil.rmtree(self.folder)

    def crash_and_restart(self):
        self._run("pg_ctl", "restart", "--wait", "--mode=immediate", "--log=log")

    def url(self, schema=None, user="rti", port=None):
        """Return the URL of a ledger. Without a schema's name, it is one that no test has used."""
        schema = f"ledger_{next(self._numbers)}" if schema is None else schema
        return f"postgresql://{user}@{HOST}:{port or self.port}/postgres?schema={quote(schema, safe='')}"

    def sql(self, statement):
        import psycopg

        with psycopg.connect(host=HOST, port=self.port, user="rti", dbname="postgres", autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def cut_connections(self):
        self.sql("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'rti-edi'")

    def _run(self, program, *arguments):
        command = [programs() / program, "--pgdata", self.folder / "data", *arguments]
        subprocess.run(command, user=self._user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)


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
