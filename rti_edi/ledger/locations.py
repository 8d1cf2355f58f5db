"""Chooses the database for a ledger's path or URL."""

import os
import re
from pathlib import Path

from rti_edi.ledger.database import Database
from rti_edi.ledger.sqlite import SqliteDatabase
from rti_edi.model.errors import UsageError

Location = Database | str | os.PathLike[str]

# Matches a non-PostgreSQL URL, a PostgreSQL URL in quotes or with merged slashes, or libpq's "host=... password=...".
# Using such text as a file name would reveal its password, and could create a ledger that other hosts do not share.
_UNSUPPORTED_URL = re.compile(
    r"^\s*[a-z][a-z0-9+]+://|postgres(?:ql)?:[/\\]|(?:^|[\s;])(?:host|dbname|password)=", re.IGNORECASE
)


def database_at(location: Location) -> Database:
    """Return the database at a path or a ``postgresql://`` URL, without connecting to it."""
    if isinstance(location, Database):
        return location
    text = os.fspath(location)
    if text.startswith(("postgresql://", "postgres://")):
        try:
            from rti_edi.ledger.postgres import PostgresDatabase
        except ImportError as error:
            raise UsageError("A ledger in PostgreSQL needs an extra: pip install 'rti-edi[postgres]'.") from error
        return PostgresDatabase.from_url(text)
    if _UNSUPPORTED_URL.search(text):
        raise UsageError("A ledger is the path of a file, or a URL that is given as text and starts postgresql://.")
    return SqliteDatabase(Path(text))


def empty_file_note(location: Location) -> str | None:
    """Return a note if the ledger is a file of zero bytes, which a failed copy or restore may have left."""
    database = database_at(location)
    if isinstance(database, SqliteDatabase) and database.exists() and database.is_new():
        return f"The ledger {database} is an empty file. It is treated as new, and has no record of earlier returns."
    return None
