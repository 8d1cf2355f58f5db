"""The SQLite file. Every piece of work is one transaction on a connection of its own, so any thread may do it."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote

import attrs

from rti_edi.ledger.facts import Facts
from rti_edi.model.errors import RtiError, UsageError
from rti_edi.model.ledger_entry import LedgerEntry

FORMAT_VERSION = 1
_APPLICATION = int.from_bytes(b"RTIL")
_LOCK_TIMEOUT = 60  # seconds to wait for another process
_MOST_DIGITS = 18  # that SQLite can count in
_SCHEMA = (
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
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_FIELDS = [field.name for field in attrs.fields(LedgerEntry)]
_COLUMNS = ", ".join(f'"{name}"' for name in _FIELDS)


@contextlib.contextmanager
def opened(path: Path, write: bool = False, create: bool = False) -> Iterator["Store"]:
    """A transaction, which is kept only if the block ends well."""
    if not create and not path.exists():
        raise UsageError(f"There is no ledger at {path}. Check the name, or start one with: rti-edi ledger add.")
    try:
        _look_before_opening(path)
        # Even a reader opens it for writing where it can, since only so can SQLite undo what a killed process began.
        with _connection(path, "mode=rwc" if create else "mode=rw") as connection:
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            if connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                _require_ours(connection, path)
                yield Store(connection)
            elif write:
                yield Store(_with_schema(connection))
            else:
                with contextlib.closing(sqlite3.connect(":memory:")) as blank:
                    yield Store(_with_schema(blank))
            connection.execute("COMMIT")
    except (sqlite3.Error, UnicodeEncodeError) as error:
        raise RtiError(f"The ledger {path} cannot be used: {error}.") from error


def _connection(path: Path, how: str) -> contextlib.closing[sqlite3.Connection]:
    # A URI with no host, so that the path of a Windows share stays a path.
    name = quote(path.absolute().as_posix(), safe="/:", errors="surrogateescape")
    uri = f"file://{'' if name.startswith('/') else '/'}{name}?{how}"
    return contextlib.closing(sqlite3.connect(uri, timeout=_LOCK_TIMEOUT, isolation_level=None, uri=True))


def _with_schema(connection: sqlite3.Connection) -> sqlite3.Connection:
    for statement in _SCHEMA:
        connection.execute(statement)
    return connection


def _look_before_opening(path: Path) -> None:
    """Merely opening another program's database can change it, by replaying its journal."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if not path.is_file():
        raise _foreign(path)
    try:
        with _connection(path, "immutable=1") as connection:
            _require_ours(connection, path)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname == "SQLITE_NOTADB":
            raise _foreign(path) from None
        # With no lock, a file that is being written may look damaged. It is looked at again under one.


def _foreign(path: Path) -> UsageError:
    return UsageError(f"{path} is not a ledger, and was left as it is. Name a ledger, or a new file.")


def _require_ours(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise _foreign(path)
    if (version := connection.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
        raise UsageError(
            f"The ledger {path} has format {version}, and this version of rti-edi knows formats up to "
            f"{FORMAT_VERSION}. It was left as it is. Upgrade rti-edi."
        )


def _parts(icr: str) -> tuple[str, int, int] | None:
    stem = icr.rstrip("0123456789")
    digits = icr[len(stem) :]
    return (stem, int(digits), len(digits)) if 0 < len(digits) <= _MOST_DIGITS else None


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.execute

    def entries(self, **equal: object) -> list[LedgerEntry]:
        """Those whose columns have these values, in the order of sending."""
        where = " AND ".join(["1", *(f'"{column}" = :{column}' for column in equal)])
        rows = self._sql(f"SELECT {_COLUMNS} FROM messages WHERE {where} ORDER BY sent, number", equal)
        return [_entry(dict(zip(_FIELDS, row, strict=True))) for row in rows]

    def first_with_icr(self, sender: str | None, icr: str | None) -> LedgerEntry | None:
        [number] = self._sql("SELECT min(number) FROM messages WHERE sender = ? AND icr = ?", (sender, icr)).fetchone()
        return None if number is None else self.entries(number=number)[0]

    def add(self, facts: Facts) -> LedgerEntry | None:
        """The new entry, or None if the message was there already."""
        entry = facts.entry
        row: dict[str, Any] = attrs.asdict(entry) | {"number": None, "sent": entry.sent.isoformat()}
        row |= {name: json.dumps(value, default=str) for name, value in row.items() if isinstance(value, dict)}
        cursor = self._sql(
            f"INSERT INTO messages (identity, substance, {_COLUMNS}) VALUES (?, ?{', ?' * len(row)}) "
            "ON CONFLICT (identity) DO NOTHING",
            (facts.identity, facts.substance, *row.values()),
        )
        if not cursor.rowcount:
            return None
        if entry.sender and (parts := _parts(entry.icr or "")):
            self._count(entry.sender, *parts)
        return attrs.evolve(entry, number=cursor.lastrowid or 0)

    def set_void(self, number: int, void: bool) -> LedgerEntry:
        if not 0 < number < 10**_MOST_DIGITS or not self.entries(number=number):
            raise UsageError(f"The ledger has no entry {number}. For the numbers, see: rti-edi ledger list.")
        self._sql("UPDATE messages SET void = ? WHERE number = ?", (void, number))
        return self.entries(number=number)[0]

    def latest_stem(self, sender: str) -> str | None:
        row = self._sql("SELECT stem FROM counters WHERE sender = ? ORDER BY turn DESC", (sender,)).fetchone()
        return str(row[0]) if row else None

    def next_icr(self, sender: str, start: str | None) -> str:
        parts = (self.latest_stem(sender) or "", 1, 1) if start is None else _parts(start)
        if parts is None:
            raise UsageError(f"The ledger counts up from the reference, so {start} must end in a number (--icr).")
        stem, number, width = parts
        last = self._sql("SELECT number, width FROM counters WHERE sender = ? AND stem = ?", (sender, stem)).fetchone()
        if last and last[0] >= number:
            number, width = last[0] + 1, last[1]
        self._count(sender, stem, number, width)
        return f"{stem}{number:0{width}}"

    def _count(self, sender: str, stem: str, number: int, width: int) -> None:
        self._sql(
            "INSERT INTO counters VALUES (?, ?, ?, ?, (SELECT coalesce(max(turn), 0) + 1 FROM counters)) "
            "ON CONFLICT (sender, stem) DO UPDATE SET number = excluded.number, width = excluded.width, "
            "turn = excluded.turn WHERE excluded.number > number",
            (sender, stem, number, width),
        )


def _entry(row: dict[str, Any]) -> LedgerEntry:
    row |= {name: bool(row[name]) for name in ("void", "ceased")}
    row |= {name: json.loads(row[name]) for name in ("references", "months", "totals")}
    row["totals"] = {name: Decimal(amount) for name, amount in row["totals"].items()}
    row["sent"] = date.fromisoformat(row["sent"])
    return LedgerEntry(**row)
