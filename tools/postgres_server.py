"""A real PostgreSQL server on 127.0.0.1, in a temporary folder, for the tests and the benchmark."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import quote

HOST = "127.0.0.1"


def programs():
    """Return the folder that has ``initdb``, or None. Debian keeps it off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


class Server:
    """A context manager that runs a temporary PostgreSQL server.

    The superuser ``rti`` needs no password. Every other role does.
    """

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
        """Return the URL of a ledger. If no schema is given, the URL names a new schema that no test has used."""
        schema = f"ledger_{next(self._numbers)}" if schema is None else schema
        return f"postgresql://{user}@{HOST}:{port or self.port}/postgres?schema={quote(schema, safe='')}"

    def sql(self, statement):
        import psycopg

        with psycopg.connect(host=HOST, port=self.port, user="rti", dbname="postgres", autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def psql(self, statement):
        """Run a statement with the ``psql`` program, and return its output as text.

        Unlike ``sql``, this does not import psycopg, which would add to the memory that a benchmark measures.
        """
        command = [programs() / "psql", "-XAt", self.url().partition("?")[0], "--command", statement]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def cut_connections(self):
        self.sql("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'rti-edi'")

    def _run(self, program, *arguments):
        command = [programs() / program, "--pgdata", self.folder / "data", *arguments]
        subprocess.run(command, user=self._user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)
