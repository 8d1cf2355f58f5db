"""Copies a whole ledger into another database."""

from rti_edi.ledger.database import Connection, Database, column_list
from rti_edi.ledger.formats import TABLES, column_names
from rti_edi.ledger.store import opened
from rti_edi.model.errors import UsageError

_CONTENTS = {
    "messages": "entries",
    "attempts": "attempts to send a return",
    "counters": "ICRs",
    "clients": "clients",
}


def copy_ledger(source: Database, target: Database) -> int:
    """Copy every row of every table, unchanged, in one transaction. Return the number of entries.

    The source is only read, whatever its format. The target has the latest format.
    """
    with opened(source) as reader:
        if source == target:
            raise UsageError(f"The ledger {source} cannot be copied to itself.")
        with opened(target, write=True, create=True) as writer:
            _refuse_used_target(writer.connection, target)
            for table in TABLES:
                columns = column_names(table)
                writer.connection.execute(f"DELETE FROM {table}")  # an unused ledger may have a salt
                rows = reader.connection.stream(f"SELECT {column_list(columns)} FROM {table}")
                writer.connection.insert(table, columns, rows)
            return int(writer.connection.value("SELECT count(*) FROM messages"))


def _refuse_used_target(connection: Connection, target: Database) -> None:
    """Raise ``UsageError`` if the target ledger already has any contents.

    Two ledgers are never merged, because a merge could lose a pending return or issue an ICR twice.
    """
    for table, contents in _CONTENTS.items():
        if connection.query(f"SELECT 1 FROM {table} LIMIT 1"):
            raise UsageError(f"The ledger {target} already has {contents}, so nothing was copied. Name a new ledger.")
