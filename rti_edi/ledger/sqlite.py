"""A ledger in one SQLite file.

A writer upgrades an older format in the same transaction as its own work. A reader leaves the file as it is: it makes
empty temporary tables for the missing tables, and temporary views for the missing columns, so that the same queries
serve every format.
"""

import contextlib
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import attrs

from rti_edi.ledger.database import LOCK_TIMEOUT, Connection, Database, Row, RunLock
from rti_edi.ledger.formats import FORMAT_VERSION, FORMATS, refuse_newer, upgrade_statements
from rti_edi.model.errors import RtiError, UsageError

_APPLICATION_ID = int.from_bytes(b"RTIL")
_LOCK_FILE_PREFIX = ".rti-edi-run-"
_WRITE_SETTINGS = (
    "synchronous = EXTRA",  # so that a commit survives a power cut
    "fullfsync = ON",  # on macOS, a plain fsync leaves the data in the drive's cache
    "secure_delete = ON",  # so that no free page keeps what was erased
)
# Closing a file drops every lock that the process has on it, so no thread may connect while another creates the file.
_CREATING = threading.Lock()


@attrs.frozen
class SqliteDatabase(Database):
    path: Path

    def __str__(self) -> str:
        return str(self.path)

    def exists(self) -> bool:
        return self.path.exists()

    def is_new(self) -> bool:
        return not self.path.exists() or (self.path.is_file() and not self.path.stat().st_size)

    def connect(self, create: bool = False) -> Connection:
        with _CREATING:
            if create:
                self._create_file()
            elif not self.path.exists():
                raise self.missing()
        with _named_errors(self):
            self._refuse_foreign_file()
            # Even a reader opens the file for writing if it can, so that SQLite can undo a killed process's write.
            return _SqliteConnection(self, _connect(self.path, "mode=rw"))

    def run_lock(self, name: str) -> RunLock:
        return _FileLock(self, name)

    def compact(self) -> None:
        with _named_errors(self), contextlib.closing(_connect(self.path, "mode=rw")) as connection:
            _prepare_to_write(connection)
            connection.execute("VACUUM")

    def _create_file(self) -> None:
        try:
            os.close(os.open(self.path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
        except FileExistsError:
            pass
        except OSError as error:
            if not self.path.is_dir():
                raise RtiError(f"The ledger {self} cannot be made: {error.strerror}.") from error

    def _refuse_foreign_file(self) -> None:
        """Raise an error if the file is not a ledger.

        The file is opened as immutable, because opening another program's database normally can replay its journal.
        """
        if not self.path.is_file():
            raise _not_a_ledger(self)
        if self.is_new():
            return
        try:
            with contextlib.closing(_connect(self.path, "immutable=1")) as connection:
                _format_of(connection, self)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname == "SQLITE_NOTADB":
                raise _not_a_ledger(self) from None
            # Without a lock, a file that is being written may look damaged. ``begin`` checks it again under a lock.


class _SqliteConnection(Connection):
    def __init__(self, database: SqliteDatabase, connection: sqlite3.Connection) -> None:
        self._database = database
        self._connection = connection

    def begin(self, write: bool = False, create: bool = False) -> None:
        with _named_errors(self._database):
            run = self._connection.execute
            run("PRAGMA temp_store = MEMORY")
            if write:
                _prepare_to_write(self._connection)
            run("BEGIN IMMEDIATE" if write else "BEGIN")
            is_empty = not self.query("SELECT 1 FROM sqlite_master LIMIT 1")
            version = 0 if is_empty else _format_of(self._connection, self._database)
            if version < FORMAT_VERSION:
                for statement in _upgrade(version) if write else _temporary_upgrade(version):
                    run(statement)

    def commit(self) -> None:
        self.execute("COMMIT")

    def close(self) -> None:
        self._connection.close()

    def query(self, sql: str, *parameters: object) -> list[Row]:
        with _named_errors(self._database):
            return self._connection.execute(sql, parameters).fetchall()

    def stream(self, sql: str, *parameters: object) -> Iterator[Row]:
        with _named_errors(self._database):
            cursor = self._connection.execute(sql, parameters)
            while rows := cursor.fetchmany(100):
                yield from rows

    def execute(self, sql: str, *parameters: object) -> int:
        with _named_errors(self._database):
            return self._connection.execute(sql, parameters).rowcount

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        with _named_errors(self._database):
            self._connection.executemany(sql, rows)


class _FileLock(RunLock):
    """A lock on an empty, hidden file beside the ledger.

    The lock is taken through SQLite, whose locks behave alike on every system and also work between threads.
    """

    def __init__(self, database: SqliteDatabase, name: str) -> None:
        self._database = database
        self._folder = database.path.resolve().parent
        self._name = name
        self._holder: sqlite3.Connection | None = None

    def acquire(self) -> None:
        if self._holder is None:
            with _named_errors(self._database):
                self._holder = sqlite3.connect(self._file(self._name), isolation_level=None)
                self._holder.execute("PRAGMA journal_mode = MEMORY")
                self._holder.execute("BEGIN EXCLUSIVE")

    def is_alive(self, name: str) -> bool:
        try:
            with contextlib.closing(sqlite3.connect(self._file(name), timeout=0)) as probe:
                probe.execute("SELECT 1 FROM sqlite_master")
        except sqlite3.Error:
            return self._file(name).exists()  # the file is locked, or we cannot tell
        self._remove_file(name)
        return False

    def confirm(self) -> None:
        """Do nothing, because a process cannot lose its lock on a file."""

    def connect(self) -> Connection:
        return self._database.connect()

    def release(self) -> None:
        if self._holder:
            self._holder.close()
            self._remove_file(self._name)

    def _file(self, name: str) -> Path:
        return self._folder / f"{_LOCK_FILE_PREFIX}{name}"

    def _remove_file(self, name: str) -> None:
        with contextlib.suppress(OSError):  # a file that is not locked does no harm
            self._file(name).unlink()


@contextlib.contextmanager
def _named_errors(database: Database) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, UnicodeEncodeError) as error:
        raise database.unusable(error) from error


def _connect(path: Path, options: str) -> sqlite3.Connection:
    # The URI has no host, so that the path of a Windows share stays a path.
    name = quote(path.absolute().as_posix(), safe="/:", errors="surrogateescape")
    uri = f"file://{'' if name.startswith('/') else '/'}{name}?{options}"
    return sqlite3.connect(uri, timeout=LOCK_TIMEOUT, isolation_level=None, check_same_thread=False, uri=True)


def _prepare_to_write(connection: sqlite3.Connection) -> None:
    for setting in _WRITE_SETTINGS:
        connection.execute(f"PRAGMA {setting}")


def _upgrade(version: int) -> Iterator[str]:
    yield from upgrade_statements(version)
    yield f"PRAGMA application_id = {_APPLICATION_ID}"
    yield f"PRAGMA user_version = {FORMAT_VERSION}"


def _temporary_upgrade(version: int) -> Iterator[str]:
    """Yield SQL that makes an older ledger look up to date to one connection, without changing the file."""
    missing = FORMATS[version:]
    new_tables = {table: columns for each in missing for table, columns in each.tables.items()}
    new_columns: dict[str, list[str]] = {}
    for each in missing:
        for table, definitions in each.columns.items():
            new_columns.setdefault(table, []).extend(definitions)
    for table, columns in new_tables.items():
        yield f"CREATE TEMP TABLE {table} ({', '.join([columns, *new_columns.pop(table, [])])})"
    for table, added in new_columns.items():
        nulls = ", ".join(f"NULL AS {definition.split()[0]}" for definition in added)
        yield f"CREATE TEMP VIEW {table} AS SELECT *, {nulls} FROM main.{table}"


def _format_of(connection: sqlite3.Connection, database: Database) -> int:
    """Return the ledger's format. Refuse a database that is not a ledger, or whose format is too new."""
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID or version < 1:
        raise _not_a_ledger(database)
    refuse_newer(database, version)
    return version


def _not_a_ledger(database: Database) -> UsageError:
    return UsageError(f"{database} is not a ledger, and was left as it is. Name a ledger, or a new file.")
