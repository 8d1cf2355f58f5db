"""The ledger's table of attempts to send a return, with HMRC's answers. It never holds a password.

A row is written before its return is sent, brought up to date after each reply, and never removed.
"""

import json
import sqlite3

import attrs

from rti_edi.model.submission import Attempt, Phase, ReplyError, ReturnKey

SCHEMA = (
    """CREATE TABLE attempts (
        number INTEGER PRIMARY KEY, transaction_id TEXT NOT NULL UNIQUE,
        message_class TEXT NOT NULL, mode TEXT NOT NULL, url TEXT NOT NULL, irmark TEXT NOT NULL,
        substance TEXT NOT NULL, type TEXT, paye_scheme TEXT, tax_year TEXT, file TEXT,
        replaces TEXT, entry INTEGER, last_entry INTEGER NOT NULL, run TEXT,
        sender TEXT NOT NULL, phase TEXT NOT NULL, event TEXT NOT NULL, started_at REAL NOT NULL, sent_by REAL NOT NULL,
        correlation_id TEXT, poll_url TEXT, poll_interval REAL NOT NULL, heard_at REAL NOT NULL,
        errors TEXT NOT NULL, messages TEXT NOT NULL, accepted_at TEXT, receipt BLOB)""",
    "CREATE INDEX attempts_by_irmark ON attempts (irmark)",
    "CREATE INDEX attempts_by_substance ON attempts (substance)",
    "CREATE INDEX attempts_by_entry ON attempts (entry)",
    "CREATE INDEX attempts_by_phase ON attempts (phase)",
)


@attrs.frozen(kw_only=True)
class SavedAttempt:
    """An attempt, and what the ledger knows of its return."""

    attempt: Attempt
    number: int = 0  # in the order of sending; 0 until it is saved
    substance: str  # the digest that ``already-sent`` compares
    type: str | None = None
    paye_scheme: str | None = None
    tax_year: str | None = None
    file: str | None = None
    replaces: str | None = None  # the transaction ID or entry number in whose place it was sent
    entry: int | None = None  # that recorded it, once it was accepted
    last_entry: int = 0  # the highest of its scheme's then; ``entry`` may be older, if it was sent again
    run: str | None = None  # that is working on it, if that run is still alive


_OWN_COLUMNS = [field.name for field in attrs.fields(SavedAttempt) if field.name != "attempt"]
_ATTEMPT_COLUMNS = [field.name for field in attrs.fields(Attempt) if field.name != "key"]


class Attempts:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def where(self, **equal: object) -> list[SavedAttempt]:
        """Those whose columns have these values, oldest first."""
        cursor = self._connection.cursor()
        cursor.row_factory = sqlite3.Row
        condition = " AND ".join(["1", *(f"{column} = :{column}" for column in equal)])
        rows = cursor.execute(f"SELECT * FROM attempts WHERE {condition} ORDER BY number", equal)
        return [_from_row(row) for row in rows]

    def unsettled(self) -> list[SavedAttempt]:
        """Those that are pending or unknown, and that no other has replaced."""
        phases = [phase for phase in Phase if phase.state in ("pending", "unknown")]
        found = [saved for phase in phases for saved in self.where(phase=phase)]
        return sorted((saved for saved in found if not self.replacement(saved)), key=lambda saved: saved.number)

    def replacement(self, saved: SavedAttempt) -> SavedAttempt | None:
        """The last attempt that sent what it says again on purpose, and that may be filed."""
        later = [each for each in self.where(substance=saved.substance) if each.number > saved.number]
        return next((each for each in reversed(later) if each.replaces and each.attempt.may_be_filed), None)

    def save(self, saved: SavedAttempt) -> SavedAttempt:
        """Add an attempt that has no number yet, or bring one up to date."""
        row = _to_row(saved)
        if not saved.number:
            row["number"] = None
            values = ", ".join(f":{column}" for column in row)
            cursor = self._connection.execute(f"INSERT INTO attempts ({', '.join(row)}) VALUES ({values})", row)
            return attrs.evolve(saved, number=cursor.lastrowid or 0)
        changes = ", ".join(f"{column} = :{column}" for column in row)
        self._connection.execute(f"UPDATE attempts SET {changes} WHERE number = :number", row)
        return saved


def _to_row(saved: SavedAttempt) -> dict[str, object]:
    attempt = saved.attempt
    return {
        **{column: getattr(saved, column) for column in _OWN_COLUMNS},
        **{column: getattr(attempt, column) for column in _ATTEMPT_COLUMNS},
        **attempt.key._asdict(),
        "errors": json.dumps([error._asdict() for error in attempt.errors]),
        "messages": json.dumps(attempt.messages),
    }


def _from_row(row: sqlite3.Row) -> SavedAttempt:
    fields = {column: row[column] for column in _ATTEMPT_COLUMNS}
    fields["phase"] = Phase(row["phase"])
    fields["errors"] = tuple(ReplyError(**error) for error in json.loads(row["errors"]))
    fields["messages"] = tuple(json.loads(row["messages"]))
    attempt = Attempt(key=ReturnKey(*(row[column] for column in ReturnKey._fields)), **fields)
    return SavedAttempt(attempt=attempt, **{column: row[column] for column in _OWN_COLUMNS})
