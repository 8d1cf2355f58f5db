"""The ledger's table of attempts to send a return, with HMRC's answers. It never holds a password.

A row is written before its return is sent, brought up to date after each reply, and never removed.
"""

import json

import attrs

from rti_edi.ledger.database import Connection, Row, all_equal, column_list
from rti_edi.model.submission import Attempt, Phase, ReplyError, ReturnKey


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
    sent_on: str | None = None  # the ISO date by which its entry is dated; None if format 2 saved it


_OWN_COLUMNS = [field.name for field in attrs.fields(SavedAttempt) if field.name != "attempt"]
_ATTEMPT_COLUMNS = [field.name for field in attrs.fields(Attempt) if field.name != "key"]
_COLUMNS = [*_OWN_COLUMNS, *_ATTEMPT_COLUMNS, *ReturnKey._fields]


class Attempts:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def where(self, **equal: object) -> list[SavedAttempt]:
        """Return the attempts whose columns have these values, oldest first."""
        sql = f"SELECT {column_list(_COLUMNS)} FROM attempts WHERE {all_equal(equal)} ORDER BY number"
        return [_from_row(row) for row in self._connection.query(sql, *equal.values())]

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
        if saved.number:
            row = _to_row(saved)
            changes = ", ".join(f"{column} = ?" for column in row)
            self._connection.execute(f"UPDATE attempts SET {changes} WHERE number = ?", *row.values(), saved.number)
            return saved
        saved = attrs.evolve(saved, number=self._connection.next_number("attempts", "number"))
        row = _to_row(saved)
        self._connection.insert("attempts", row, [list(row.values())])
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


def _from_row(values: Row) -> SavedAttempt:
    row = dict(zip(_COLUMNS, values, strict=True))
    fields = {column: row[column] for column in _ATTEMPT_COLUMNS}
    fields["phase"] = Phase(row["phase"])
    fields["errors"] = tuple(ReplyError(**error) for error in json.loads(row["errors"]))
    fields["messages"] = tuple(json.loads(row["messages"]))
    attempt = Attempt(key=ReturnKey(*(row[column] for column in ReturnKey._fields)), **fields)
    return SavedAttempt(attempt=attempt, **{column: row[column] for column in _OWN_COLUMNS})
