"""Looks inside a ledger in either database."""

from pathlib import Path

from rti_edi.ledger.formats import TABLES
from rti_edi.ledger.store import opened


def rows(ledger, query="SELECT * FROM payments"):
    with opened(ledger.path) as store:
        return store.connection.query(query)


def tables(ledger):
    """Return every row of every table. A ledger of an older format is seen as if it were upgraded."""
    return {table: sorted(rows(ledger, f"SELECT * FROM {table}"), key=repr) for table in TABLES}


def stored(ledger):
    """Return the bytes of a ledger's file, or those of every value of a ledger in PostgreSQL."""
    if isinstance(ledger.path, Path):
        return ledger.path.read_bytes()
    values = (value for table in tables(ledger).values() for row in table for value in row)
    return b"\n".join(value if isinstance(value, bytes) else str(value).encode() for value in values)
