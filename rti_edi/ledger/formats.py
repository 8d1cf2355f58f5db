"""The ledger's tables, as the steps from each format to the next.

A format only adds tables, columns and indexes to the one before, and a released format never changes. A new ledger is
made by taking every step in order, so it has exactly the tables of an upgraded one. Column types have SQLite's names,
which ``postgres`` translates.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rti_edi.ledger.database import Database
from rti_edi.model.errors import UsageError


class Format(NamedTuple):
    """What one format adds to the one before."""

    tables: Mapping[str, str]  # the column definitions of each new table
    indexes: Mapping[str, str]  # the table and columns of each new index
    columns: Mapping[str, tuple[str, ...]] = {}  # by existing table, the definitions of new columns that may be NULL

    def statements(self) -> Iterator[str]:
        for table, columns in self.tables.items():
            yield f"CREATE TABLE {table} ({columns})"
        for table, definitions in self.columns.items():
            for definition in definitions:
                yield f"ALTER TABLE {table} ADD COLUMN {definition}"
        for index, target in self.indexes.items():
            yield f"CREATE INDEX {index} ON {target}"


_FORMAT_1 = Format(
    tables={
        # One row for each entry. digests.py describes identity, and substance, which is the content digest.
        "messages": """
            number INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, substance TEXT NOT NULL,
            type TEXT NOT NULL, mode TEXT NOT NULL, sender TEXT, icr TEXT, paye_scheme TEXT, tax_year TEXT,
            employer_name TEXT, sent TEXT NOT NULL, file TEXT, void INTEGER NOT NULL, ceased INTEGER NOT NULL,
            "references" TEXT NOT NULL, months TEXT NOT NULL, totals TEXT NOT NULL""",
        # The highest ICR issued or recorded. A009 has the stem A, the number 9 and the width 3. The row with the
        # highest turn was changed last.
        "counters": """
            sender TEXT NOT NULL, stem TEXT NOT NULL, number INTEGER NOT NULL, width INTEGER NOT NULL,
            turn INTEGER NOT NULL, PRIMARY KEY (sender, stem)""",
    },
    indexes={
        "by_scheme": "messages (paye_scheme, tax_year)",
        "by_icr": "messages (sender, icr)",
        "by_substance": "messages (substance)",
    },
)
_FORMAT_2 = Format(
    tables={
        # An entry recorded in format 1 has no row here. pay_periods is NULL unless the entry's employments are kept.
        "details": """
            entry INTEGER PRIMARY KEY, paid_months TEXT NOT NULL, unpaid TEXT NOT NULL, flags TEXT NOT NULL,
            pay_periods TEXT""",
        # This has one row once the user has chosen to keep employments.
        "salt": "salt BLOB NOT NULL",
        # One row for each payment to an employment. nino and name are digests.
        "payments": """
            id INTEGER PRIMARY KEY, entry INTEGER NOT NULL, paye_scheme TEXT NOT NULL, nino BLOB, name BLOB NOT NULL,
            pay_id TEXT NOT NULL, former_id TEXT, paid TEXT NOT NULL, period_end TEXT, is_correction INTEGER NOT NULL,
            has_left INTEGER NOT NULL, pay TEXT NOT NULL, pay_to_date TEXT NOT NULL, kept TEXT NOT NULL""",
        # One row for each attempt to send a return.
        "attempts": """
            number INTEGER PRIMARY KEY, transaction_id TEXT NOT NULL UNIQUE,
            message_class TEXT NOT NULL, mode TEXT NOT NULL, url TEXT NOT NULL, irmark TEXT NOT NULL,
            substance TEXT NOT NULL, type TEXT, paye_scheme TEXT, tax_year TEXT, file TEXT,
            replaces TEXT, entry INTEGER, last_entry INTEGER NOT NULL, run TEXT,
            sender TEXT NOT NULL, phase TEXT NOT NULL, event TEXT NOT NULL, started_at REAL NOT NULL,
            sent_by REAL NOT NULL, correlation_id TEXT, poll_url TEXT, poll_interval REAL NOT NULL,
            heard_at REAL NOT NULL, errors TEXT NOT NULL, messages TEXT NOT NULL, accepted_at TEXT, receipt BLOB""",
    },
    indexes={
        "payments_by_entry": "payments (entry, paid)",
        "payments_by_nino": "payments (nino, pay_id, paid)",
        "payments_by_name": "payments (name, pay_id, paid)",
        "payments_by_id": "payments (paye_scheme, pay_id, paid)",
        "attempts_by_irmark": "attempts (irmark)",
        "attempts_by_substance": "attempts (substance)",
        "attempts_by_entry": "attempts (entry)",
        "attempts_by_phase": "attempts (phase)",
    },
)
_FORMAT_3 = Format(
    tables={
        # The client list. small_employer is NULL if it is not known.
        "clients": """
            paye_scheme TEXT PRIMARY KEY, employer_name TEXT, pays TEXT NOT NULL, small_employer INTEGER,
            active INTEGER NOT NULL""",
        # What sending needs to know about a return's content. An entry and its attempts share one row.
        "contents": "substance TEXT PRIMARY KEY, unordered TEXT NOT NULL, coverage TEXT NOT NULL",
    },
    columns={
        "details": ("format INTEGER",),  # the format in which the entry was last recorded; NULL means 2
        "attempts": ("sent_on TEXT",),
    },
    indexes={
        "contents_by_unordered": "contents (unordered)",
        "attempts_by_scheme": "attempts (paye_scheme)",
        "payments_by_date": "payments (paye_scheme, paid, entry)",
    },
)
FORMATS = (_FORMAT_1, _FORMAT_2, _FORMAT_3)
FORMAT_VERSION = len(FORMATS)
TABLES = tuple(table for each in FORMATS for table in each.tables)


def upgrade_statements(version: int) -> Iterator[str]:
    """Yield the SQL that brings a ledger of this format up to date. Format 0 is an empty database."""
    for each in FORMATS[version:]:
        yield from each.statements()


def column_names(table: str) -> list[str]:
    """Return the names of a table's columns in the latest format."""
    definitions = [text for each in FORMATS for text in (each.tables.get(table, ""), *each.columns.get(table, ()))]
    return re.findall(r'(\w+)"? (?:INTEGER|REAL|TEXT|BLOB)\b', ", ".join(definitions))


def refuse_newer(database: Database, version: int) -> None:
    if version > FORMAT_VERSION:
        raise UsageError(
            f"The ledger {database} has format {version}, and this version of rti-edi knows formats up to "
            f"{FORMAT_VERSION}. It was left as it is. Upgrade rti-edi."
        )
