"""The interface between the ledger's queries and the database that runs them.

Queries are written once, in SQL that SQLite and PostgreSQL both accept, with ``?`` for each parameter. Values are
text, integers, floats, bytes or None. A boolean is stored as 0 or 1.

Both databases give the same guarantees:

- A write transaction excludes every other write transaction on the same ledger. So a writer can read, decide and
  write without a race, and can number a new row as the highest number plus one.
- A read transaction sees one consistent state of the ledger.
- A commit is on disk before it returns.
- Every failure is an ``RtiError`` that names the ledger. No exception of the database driver escapes.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rti_edi.model.errors import RtiError, UsageError

LOCK_TIMEOUT = 60  # seconds to wait for another process's write transaction

Row = tuple[Any, ...]


class Connection(ABC):
    """An open connection to one ledger. Outside a transaction, each query sees the latest committed state."""

    @abstractmethod
    def begin(self, write: bool = False, create: bool = False) -> None:
        """Start a transaction in which every table of the latest format can be queried.

        Args:
            write: Wait for other writers to finish, and upgrade a ledger that has an older format.
            create: Create the ledger if it does not exist.
        """

    @abstractmethod
    def commit(self) -> None:
        """End the transaction, and keep its changes."""

    @abstractmethod
    def close(self) -> None:
        """Disconnect. A transaction that was not committed is rolled back."""

    @abstractmethod
    def query(self, sql: str, *parameters: object) -> list[Row]:
        """Return all the rows of a query."""

    @abstractmethod
    def stream(self, sql: str, *parameters: object) -> Iterator[Row]:
        """Yield the rows of a query without holding them all in memory. Other queries may run in between."""

    @abstractmethod
    def execute(self, sql: str, *parameters: object) -> int:
        """Run a statement, and return the number of rows that it changed."""

    @abstractmethod
    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        """Run a statement once for each row of parameters."""

    def value(self, sql: str, *parameters: object) -> Any:
        """Return the first column of a query's first row, or None if there are no rows."""
        rows = self.query(sql, *parameters)
        return rows[0][0] if rows else None

    def insert(self, table: str, columns: Iterable[str], rows: Iterable[Sequence[object]]) -> None:
        """Add rows to a table."""
        names = list(columns)
        self.execute_many(f"INSERT INTO {table} ({column_list(names)}) VALUES ({placeholders(len(names))})", rows)

    def next_number(self, table: str, key: str) -> int:
        """Return the number for a table's next row. Call this only in a write transaction."""
        return int(self.value(f"SELECT coalesce(max({key}), 0) + 1 FROM {table}"))


class RunLock(ABC):
    """A lock that shows other processes that a run of ``submit`` is alive. It is freed however the process ends."""

    @abstractmethod
    def acquire(self) -> None:
        """Take the lock, unless this run already has it."""

    @abstractmethod
    def is_alive(self, name: str) -> bool:
        """Return whether another run still holds its lock. Call this only in a write transaction."""

    @abstractmethod
    def confirm(self) -> None:
        """Raise ``RtiError`` if the lock was taken and has since been lost."""

    @abstractmethod
    def connect(self) -> Connection:
        """Return a connection for one transaction, which cannot commit once the lock is lost."""

    @abstractmethod
    def release(self) -> None:
        """Free the lock."""


class Database(ABC):
    """Where a ledger is. It holds nothing open, and can be pickled. Its ``str`` and ``repr`` hide any password."""

    @abstractmethod
    def exists(self) -> bool:
        """Return whether there is anything at this location to open."""

    @abstractmethod
    def is_new(self) -> bool:
        """Return whether nothing has been written here yet: the ledger is missing, or is a file of zero bytes."""

    @abstractmethod
    def connect(self, create: bool = False) -> Connection:
        """Open a connection, which the caller must close. With ``create``, the ledger need not exist yet."""

    @abstractmethod
    def run_lock(self, name: str) -> RunLock:
        """Return the lock, not yet acquired, for a run whose name is 16 hexadecimal digits."""

    @abstractmethod
    def compact(self) -> str | None:
        """Rewrite storage so that erased payments are gone. Return a note if the database may still hold them."""

    def missing(self) -> UsageError:
        return UsageError(f"There is no ledger at {self}. Check the name, or add a return to start one.")

    def unusable(self, cause: object) -> RtiError:
        return RtiError(f"The ledger {self} cannot be used: {cause}.")


def column(field: str) -> str:
    """Return the quoted name of a field's column. The content digest keeps the column name that format 1 gave it."""
    return '"substance"' if field == "content_digest" else f'"{field}"'


def column_list(fields: Iterable[str]) -> str:
    return ", ".join(map(column, fields))


def placeholders(count: int) -> str:
    return ", ".join("?" * count)


def all_equal(columns: Mapping[str, object]) -> str:
    """Return a condition that compares each column with a parameter. Pass the mapping's values as the parameters."""
    return " AND ".join(f"{column(name)} = ?" for name in columns) or "1 = 1"
