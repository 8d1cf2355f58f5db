"""The SQLite file: telling it from others, its tables, and its formats.

Each format only adds tables to the one before. A writer adds those that are lacking, in the transaction of its own
work. A reader makes them empty and temporary instead, so the same queries serve every format, and the file stays as
it is.
"""

import contextlib
import os
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from rti_edi.ledger import attempts
from rti_edi.model.errors import RtiError, UsageError

_APPLICATION = int.from_bytes(b"RTIL")
_LOCK_TIMEOUT = 60  # seconds to wait for another process
_FORMAT_1 = (
    """CREATE TABLE messages (
        number INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, substance TEXT NOT NULL,
        type TEXT NOT NULL, mode TEXT NOT NULL, sender TEXT, icr TEXT, paye_scheme TEXT, tax_year TEXT,
        employer_name TEXT, sent TEXT NOT NULL, file TEXT, void INTEGER NOT NULL, ceased INTEGER NOT NULL,
        "references" TEXT NOT NULL, months TEXT NOT NULL, totals TEXT NOT NULL)""",
    "CREATE INDEX by_scheme ON messages (paye_scheme, tax_year)",
    "CREATE INDEX by_icr ON messages (sender, icr)",
    "CREATE INDEX by_substance ON messages (substance)",
    # The highest ICR issued or recorded. A009 has the stem A, the number 9 and the width 3.
    """CREATE TABLE counters (
        sender TEXT NOT NULL, stem TEXT NOT NULL, number INTEGER NOT NULL, width INTEGER NOT NULL,
        turn INTEGER NOT NULL, PRIMARY KEY (sender, stem))""",
)
_FORMAT_2 = (
    # An entry of format 1 has no row here. pay_periods is NULL unless the entry's employments are kept.
    """CREATE TABLE details (
        entry INTEGER PRIMARY KEY, paid_months TEXT NOT NULL, unpaid TEXT NOT NULL, flags TEXT NOT NULL,
        pay_periods TEXT)""",
    # It has one row once the user has chosen to keep employments.
    "CREATE TABLE salt (salt BLOB NOT NULL)",
    # One row for each payment to an employment. nino and name are digests.
    """CREATE TABLE payments (
        id INTEGER PRIMARY KEY, entry INTEGER NOT NULL, paye_scheme TEXT NOT NULL, nino BLOB, name BLOB NOT NULL,
        pay_id TEXT NOT NULL, former_id TEXT, paid TEXT NOT NULL, period_end TEXT, is_correction INTEGER NOT NULL,
        has_left INTEGER NOT NULL, pay TEXT NOT NULL, pay_to_date TEXT NOT NULL, kept TEXT NOT NULL)""",
    "CREATE INDEX payments_by_entry ON payments (entry, paid)",
    "CREATE INDEX payments_by_nino ON payments (nino, pay_id, paid)",
    "CREATE INDEX payments_by_name ON payments (name, pay_id, paid)",
    "CREATE INDEX payments_by_id ON payments (paye_scheme, pay_id, paid)",
    *attempts.SCHEMA,
)
_FORMATS = (_FORMAT_1, _FORMAT_2)
FORMAT_VERSION = len(_FORMATS)
FAILURES = (sqlite3.Error, UnicodeEncodeError)
# Closing a file drops every lock that the process has on it, so no thread may connect while another makes it.
_CREATING = threading.Lock()


def unusable(path: Path, error: Exception) -> RtiError:
    return RtiError(f"The ledger {path} cannot be used: {error}.")


@contextlib.contextmanager
def errors_named(path: Path) -> Iterator[None]:
    try:
        yield
    except FAILURES as error:
        raise unusable(path, error) from error


def begin(path: Path, write: bool = False, create: bool = False) -> sqlite3.Connection:
    """A connection that has every table of the latest format, in a transaction that the caller must commit."""
    with _CREATING:
        if create:
            _create(path)
        elif not path.exists():
            raise UsageError(f"There is no ledger at {path}. Check the name, or add a return to start one.")
    _look_before_opening(path)
    # Even a reader opens it for writing where it can, since only so can SQLite undo what a killed process began.
    connection = _connect(path, "mode=rw")
    try:
        connection.execute("PRAGMA temp_store = MEMORY")
        if write:
            connection.execute("PRAGMA synchronous = EXTRA")  # so that a commit outlasts a power cut
            connection.execute("PRAGMA secure_delete = ON")  # so that no free page keeps what was erased
        connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        is_blank = connection.execute("SELECT 1 FROM sqlite_master").fetchone() is None
        _add_tables(connection, 0 if is_blank else _version(connection, path), to_file=write)
    except BaseException:
        connection.close()
        raise
    return connection


def compact(path: Path) -> None:
    """Write the file afresh, with no free pages."""
    with errors_named(path), contextlib.closing(_connect(path, "mode=rw")) as connection:
        connection.execute("VACUUM")


def _create(path: Path) -> None:
    try:
        os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
    except FileExistsError:
        pass
    except OSError as error:
        if not path.is_dir():
            raise RtiError(f"The ledger {path} cannot be made: {error.strerror}.") from error


def _connect(path: Path, how: str) -> sqlite3.Connection:
    # A URI with no host, so that the path of a Windows share stays a path.
    name = quote(path.absolute().as_posix(), safe="/:", errors="surrogateescape")
    uri = f"file://{'' if name.startswith('/') else '/'}{name}?{how}"
    return sqlite3.connect(uri, timeout=_LOCK_TIMEOUT, isolation_level=None, check_same_thread=False, uri=True)


def _add_tables(connection: sqlite3.Connection, version: int, to_file: bool) -> None:
    for statements in _FORMATS[version:]:
        for statement in statements:
            connection.execute(statement if to_file else statement.replace("CREATE TABLE", "CREATE TEMP TABLE", 1))
    if to_file and version < FORMAT_VERSION:
        connection.execute(f"PRAGMA application_id = {_APPLICATION}")
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _look_before_opening(path: Path) -> None:
    """Merely opening another program's database can change it, by replaying its journal."""
    if not path.is_file():
        raise _foreign(path)
    if not path.stat().st_size:
        return
    try:
        with contextlib.closing(_connect(path, "immutable=1")) as connection:
            _version(connection, path)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname == "SQLITE_NOTADB":
            raise _foreign(path) from None
        # With no lock, a file that is being written may look damaged. It is looked at again under one.


def _foreign(path: Path) -> UsageError:
    return UsageError(f"{path} is not a ledger, and was left as it is. Name a ledger, or a new file.")


def _version(connection: sqlite3.Connection, path: Path) -> int:
    """The format of a ledger that we can use. Anything else is refused."""
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION or version < 1:
        raise _foreign(path)
    if version > FORMAT_VERSION:
        raise UsageError(
            f"The ledger {path} has format {version}, and this version of rti-edi knows formats up to "
            f"{FORMAT_VERSION}. It was left as it is. Upgrade rti-edi."
        )
    return version
