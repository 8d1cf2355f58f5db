"""A ledger in one schema of a PostgreSQL database.

Two kinds of advisory lock take the place of SQLite's file locks:

- Each write transaction first takes a transaction-level lock for its schema. Writers use READ COMMITTED, so once they
  have the lock they see all that the previous writer committed. Readers take no lock, and use REPEATABLE READ.
- A run of ``submit`` holds a session-level lock for as long as it lives. All its transactions use the connection that
  holds that lock, and the connection is never reopened. So a run that has lost its lock can record nothing more.
"""

import contextlib
import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Self
from urllib.parse import quote, unquote

import attrs
import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.pq import TransactionStatus
from psycopg.sql import Identifier

from rti_edi.ledger.database import LOCK_TIMEOUT, Connection, Database, Row, RunLock
from rti_edi.ledger.formats import FORMAT_VERSION, refuse_newer, upgrade_statements
from rti_edi.model.errors import RtiError, UsageError

_DEFAULT_SCHEMA = "rti_edi"
_LONGEST_NAME = 63  # bytes. PostgreSQL silently cuts a longer name short, which could merge two ledgers.
_FORMAT_TABLE = "rti_edi_format"
_ROWS_PER_FETCH = 500
_COLUMN_TYPES = {"INTEGER": "BIGINT", "REAL": "DOUBLE PRECISION", "BLOB": "BYTEA", "TEXT": 'TEXT COLLATE "C"'}
# Any other @ is refused: it suggests a password that was not percent-encoded, which could be mistaken for the host
# or the database, and then be shown in an error.
_URL = re.compile(r"(?P<scheme>[a-z]+://)(?:(?P<user>[^:@/?]*)(?::[^@/]*)?@)?(?P<place>[^@?]*)(?:\?(?P<query>[^@]*))?")
_CONNECTION_DEFAULTS = {  # the URL can override these
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "60000",
    "fallback_application_name": "rti-edi",
}
_SESSION_SETTINGS = {
    "lock_timeout": f"{LOCK_TIMEOUT}s",
    # With these, the server frees the locks of a host that has vanished after about a minute, not after hours.
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
    "extra_float_digits": "3",  # so that a time is read back exactly
}


@attrs.frozen(repr=False)
class PostgresDatabase(Database):
    conninfo: str  # this may hold a password
    schema: str
    name: str  # the URL without its password or its connection parameters

    @classmethod
    def from_url(cls, url: str) -> Self:
        """Return the database that a URL names, without connecting to it.

        A malformed URL raises ``UsageError``. The message never quotes the URL, which may contain a password.
        """
        parts = _URL.fullmatch(url)
        settings = (parts["query"] or "").split("&") if parts else []
        schemas = [unquote(each.removeprefix("schema=")) for each in settings if each.startswith("schema=")]
        others = "&".join(each for each in settings if each and not each.startswith("schema="))
        conninfo = parts and _conninfo(f"{url[: parts.end('place')]}?{others}")
        if not parts or not conninfo or len(schemas) > 1 or "password=" in parts["place"]:
            raise UsageError(
                "The ledger's URL is not valid. Write it like postgresql://user:password@host:5432/database"
                "?schema=name, and percent-encode any @, /, ?, & or % in the user name or the password."
            )
        schema = _checked_schema(schemas[0]) if schemas else _DEFAULT_SCHEMA
        user = f"{parts['user']}@" if parts["user"] else ""
        query = f"?schema={quote(schema)}" if schemas else ""
        return cls(conninfo, schema, f"{parts['scheme']}{user}{parts['place']}{query}")

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<{self.name}>"

    def exists(self) -> bool:
        with contextlib.closing(_PostgresConnection(self)) as connection:
            return bool(connection.table_names())

    def is_new(self) -> bool:
        return not self.exists()

    def connect(self, create: bool = False) -> Connection:
        return _PostgresConnection(self)

    def run_lock(self, name: str) -> RunLock:
        return _AdvisoryLock(self, name)

    def compact(self) -> str:
        with contextlib.closing(_PostgresConnection(self)) as connection:
            connection.execute("VACUUM FULL payments")
        return (
            "PostgreSQL may still hold the erased payments: in its write-ahead log, in replicas and backups, and in "
            "the table itself if an older transaction is still open or another role owns the table."
        )


class _PostgresConnection(Connection):
    def __init__(self, database: PostgresDatabase) -> None:
        self._database = database
        self._cursor_numbers = itertools.count()
        try:
            self._connection = psycopg.connect(database.conninfo, autocommit=True, client_encoding="UTF8")
        except (psycopg.Error, UnicodeError) as error:
            raise RtiError(f"The ledger {database} cannot be reached: {_first_line(error)}.") from None
        self._schema = Identifier(database.schema).as_string(self._connection)
        settings = _SESSION_SETTINGS | {"search_path": self._schema}
        calls = ", ".join(["set_config(?, ?, false)"] * len(settings))
        try:
            self.query(f"SELECT {calls}", *itertools.chain.from_iterable(settings.items()))
        except BaseException:
            self._connection.close()
            raise

    def begin(self, write: bool = False, create: bool = False) -> None:
        if write:
            self.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
            self.query(
                "SELECT set_config('synchronous_commit', 'on', true) "
                "WHERE current_setting('synchronous_commit') = 'off'"
            )
            self.query("SELECT pg_advisory_xact_lock(?)", _lock_key("schema", self._database.schema))
        else:
            self.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        # Behind a pooler in transaction mode, the session's setting could be that of another tenant's ledger.
        self.query("SELECT set_config('search_path', ?, true)", self._schema)
        tables = self.table_names()
        if _FORMAT_TABLE in tables:
            refuse_newer(self._database, self.value(f"SELECT version FROM {_FORMAT_TABLE}"))
        elif tables:
            raise UsageError(
                f"{self._database} is not a ledger, and was left as it is. Name a ledger's schema, or a new one."
            )
        elif create:
            self._create_tables()
        else:
            raise self._database.missing()

    def table_names(self) -> list[str]:
        sql = "SELECT relname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE nspname = ?"
        return [name for (name,) in self.query(sql, self._database.schema)]

    def _create_tables(self) -> None:
        # CREATE SCHEMA IF NOT EXISTS would need the right to create schemas even if this one exists.
        schema_exists = self.query("SELECT 1 FROM pg_namespace WHERE nspname = ?", self._database.schema)
        with self._named_errors():
            if not schema_exists:
                self._connection.execute(f"CREATE SCHEMA {self._schema}")
        for statement in upgrade_statements(0):
            self.execute(re.sub(r"\b[A-Z]+\b", lambda word: _COLUMN_TYPES.get(word[0], word[0]), statement))
        self.execute(f"CREATE TABLE {_FORMAT_TABLE} (version INTEGER NOT NULL)")
        self.insert(_FORMAT_TABLE, ["version"], [(FORMAT_VERSION,)])

    def commit(self) -> None:
        if self._connection.info.transaction_status == TransactionStatus.INERROR:  # COMMIT would silently roll back
            raise self._database.unusable("a statement of this transaction failed")
        self.execute("COMMIT")

    def close(self) -> None:
        self._connection.close()

    def query(self, sql: str, *parameters: object) -> list[Row]:
        with self._named_errors():
            return self._connection.execute(_for_psycopg(sql), _adapted(parameters)).fetchall()

    def stream(self, sql: str, *parameters: object) -> Iterator[Row]:
        """Yield the rows of a query, fetching them in batches from a cursor on the server.

        If the caller stops early in a long result, the cursor stays on the server until the connection closes.
        """
        cursor = f"stream_{next(self._cursor_numbers)}"
        self.execute(f"DECLARE {cursor} NO SCROLL CURSOR WITH HOLD FOR {sql}", *parameters)
        while len(rows := self.query(f"FETCH {_ROWS_PER_FETCH} FROM {cursor}")) == _ROWS_PER_FETCH:
            yield from rows
        self.execute(f"CLOSE {cursor}")
        yield from rows

    def execute(self, sql: str, *parameters: object) -> int:
        with self._named_errors():
            return self._connection.execute(_for_psycopg(sql), _adapted(parameters)).rowcount

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        remaining = map(_adapted, rows)
        while batch := list(itertools.islice(remaining, _ROWS_PER_FETCH)):
            with self._named_errors():
                self._connection.cursor().executemany(_for_psycopg(sql), batch)

    @contextlib.contextmanager
    def _named_errors(self) -> Iterator[None]:
        try:
            yield
        except (psycopg.Error, UnicodeEncodeError) as error:
            raise self._database.unusable(_first_line(error)) from None


class _RunConnection(_PostgresConnection):
    """The connection that holds a run's lock. It serves all the run's transactions, so ``close`` leaves it open."""

    def close(self) -> None:
        if self._connection.info.transaction_status != TransactionStatus.IDLE:
            try:
                self._connection.rollback()
            except psycopg.Error:
                self.disconnect()

    def disconnect(self) -> None:
        self._connection.close()


class _AdvisoryLock(RunLock):
    def __init__(self, database: PostgresDatabase, name: str) -> None:
        self._database = database
        self._key = _lock_key("run", name)
        self._connection = _RunConnection(database)
        self._is_acquired = False

    def acquire(self) -> None:
        if not self._is_acquired:
            self._connection.query("SELECT pg_advisory_lock(?)", self._key)
            self._is_acquired = True

    def is_alive(self, name: str) -> bool:
        return not self._connection.value("SELECT pg_try_advisory_xact_lock_shared(?)", _lock_key("run", name))

    def confirm(self) -> None:
        """Ask the server, since a pooler can move a live connection to a session that does not hold the lock."""
        sql = (
            "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid() AND objsubid = 1 "
            "AND (classid::bigint << 32) + objid::bigint = ?"
        )
        if self._is_acquired and not self._connection.query(sql, self._key):
            raise self._database.unusable("this run has lost its lock. A connection pooler must be in session mode")

    def connect(self) -> Connection:
        self.confirm()
        return self._connection

    def release(self) -> None:
        # Closing alone would free the lock a moment later, and the next run could still find it held.
        with contextlib.suppress(RtiError):
            self._connection.query("SELECT pg_advisory_unlock_all()")
        self._connection.disconnect()


def _conninfo(url: str) -> str | None:
    """Convert a URL to a libpq connection string, or return None if the URL is malformed.

    The error from libpq is not passed on, because its message would quote the password.
    """
    try:
        given = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    except (psycopg.Error, UnicodeError):
        return None
    if not re.fullmatch("[0-9,]*", given.get("port", "")):  # user:password with no host
        return None
    return make_conninfo("", **(_CONNECTION_DEFAULTS | given))


def _checked_schema(name: str) -> str:
    is_reserved = name.startswith("pg_") or name == "$user"
    if is_reserved or not name.isprintable() or "\ufffd" in name or not 0 < len(name.encode()) <= _LONGEST_NAME:
        raise UsageError(
            f"{name!r} cannot be the name of a ledger's schema. Give 1 to {_LONGEST_NAME} bytes of printable UTF-8 "
            "that PostgreSQL does not reserve: not $user, and not a name that starts with pg_."
        )
    return name


def _lock_key(kind: str, name: str) -> int:
    """Return a positive 63-bit key. Every release must derive the same key, or two could write at once."""
    return int.from_bytes(hashlib.sha256(f"rti-edi {kind} {name}".encode()).digest()[:8]) >> 1


def _for_psycopg(sql: str) -> str:
    return sql.replace("%", "%%").replace("?", "%s")


def _adapted(parameters: Sequence[object]) -> list[object]:
    return [int(value) if isinstance(value, bool) else value for value in parameters]


def _first_line(error: Exception) -> str:
    return " ".join(str(error).partition("\n")[0].split()).rstrip(".")
