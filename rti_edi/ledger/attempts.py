"""The ledger's table of attempts to send a return, with HMRC's answers. It never holds a password.

A row is written before its return is sent, brought up to date after each reply, and never removed.
"""

import json
from datetime import UTC, date, datetime

import attrs

from rti_edi.ledger.contents import Contents
from rti_edi.ledger.database import Connection, Row, all_equal, column, column_list, placeholders
from rti_edi.model.submission import Attempt, Phase, ReplyError, ReturnKey, State


@attrs.frozen(kw_only=True)
class SavedAttempt:
    """An attempt, and what the ledger knows about its return.

    Attributes:
        attempt: The protocol's state.
        number: Its position in the order of sending, or 0 until it is saved.
        content_digest: The digest of the return's content.
        type: The return's type, such as ``EPS27``.
        paye_scheme: The return's scheme.
        tax_year: The return's tax year.
        file: The file's name, without its folder.
        replaces: The transaction ID or entry number in whose place it was sent.
        entry: The number of the entry that records it, once it is accepted.
        last_entry: The scheme's highest entry number when this attempt was accepted, or until then when it started.
        run: The name of the run that last claimed it.
        sent_on: The ISO date by which its entry is dated. None if format 2 saved it.
    """

    attempt: Attempt
    number: int = 0
    content_digest: str
    type: str | None = None
    paye_scheme: str | None = None
    tax_year: str | None = None
    file: str | None = None
    replaces: str | None = None
    entry: int | None = None
    last_entry: int = 0
    run: str | None = None
    sent_on: str | None = None

    @property
    def day_sent(self) -> date:
        if self.sent_on:
            return date.fromisoformat(self.sent_on)
        return datetime.fromtimestamp(self.attempt.started_at, UTC).date()


_OWN_COLUMNS = [field.name for field in attrs.fields(SavedAttempt) if field.name != "attempt"]
_ATTEMPT_COLUMNS = [field.name for field in attrs.fields(Attempt) if field.name != "key"]
_COLUMNS = [*_OWN_COLUMNS, *_ATTEMPT_COLUMNS, *ReturnKey._fields]


class Attempts:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._contents = Contents(connection)

    def where(self, **equal: object) -> list[SavedAttempt]:
        """Return the attempts whose columns have these values, oldest first."""
        sql = f"SELECT {column_list(_COLUMNS)} FROM attempts WHERE {all_equal(equal)} ORDER BY number"
        return [_from_row(row) for row in self._connection.query(sql, *equal.values())]

    def in_states(self, *states: State, **equal: object) -> list[SavedAttempt]:
        """Return the attempts that are in one of these states and whose columns have these values, oldest first."""
        found = (saved for phase in Phase if phase.state in states for saved in self.where(phase=phase, **equal))
        return sorted(found, key=lambda saved: saved.number)

    def unsettled(self, **equal: object) -> list[SavedAttempt]:
        """Return the unsettled attempts whose columns have these values, oldest first. See ``is_unsettled``."""
        return [saved for saved in self.in_states("pending", "unknown", **equal) if self.is_unsettled(saved)]

    def is_unsettled(self, saved: SavedAttempt) -> bool:
        """Tell whether an attempt is pending or unknown, and has been neither sent again nor recorded by hand."""
        is_in_doubt = saved.attempt.state in ("pending", "unknown")
        return is_in_doubt and not self.replacement(saved) and not self.entry_added_by_hand(saved)

    def replacement(self, saved: SavedAttempt) -> SavedAttempt | None:
        """Return the latest deliberate resend of this attempt's content that HMRC may have filed, or None."""
        same = (
            each
            for digest in self._contents.equivalent(saved.content_digest)
            for each in self.where(content_digest=digest)
        )
        later = (each for each in same if each.number > saved.number and each.replaces and each.attempt.may_be_filed)
        return max(later, key=lambda each: each.number, default=None)

    def entry_added_by_hand(self, saved: SavedAttempt) -> int | None:
        """Return the number of the entry that the user added for an attempt with an unknown outcome, or None.

        By adding such an entry, the user says that the return was filed.
        """
        if saved.attempt.state != "unknown" or (saved.replaces and not saved.sent_on):
            return None  # format 2 did not record which entries came before a resend
        digests = self._contents.equivalent(saved.content_digest)
        sql = (
            f"SELECT max(number) FROM messages WHERE substance IN ({placeholders(len(digests))}) AND void = 0 "
            "AND number > ? AND NOT EXISTS (SELECT 1 FROM attempts WHERE entry = messages.number)"
        )
        # An entry from before a resend says nothing about the resend.
        number: int | None = self._connection.value(sql, *digests, saved.last_entry if saved.replaces else 0)
        return number

    def save(self, saved: SavedAttempt) -> SavedAttempt:
        """Add an attempt that has no number yet, or bring one up to date."""
        if saved.number:
            row = _to_row(saved)
            changes = ", ".join(f"{column(name)} = ?" for name in row)
            self._connection.execute(f"UPDATE attempts SET {changes} WHERE number = ?", *row.values(), saved.number)
            return saved
        saved = attrs.evolve(saved, number=self._connection.next_number("attempts", "number"))
        row = _to_row(saved)
        self._connection.insert("attempts", row, [list(row.values())])
        return saved


def _to_row(saved: SavedAttempt) -> dict[str, object]:
    attempt = saved.attempt
    return {
        **{name: getattr(saved, name) for name in _OWN_COLUMNS},
        **{name: getattr(attempt, name) for name in _ATTEMPT_COLUMNS},
        **attempt.key._asdict(),
        "errors": json.dumps([error._asdict() for error in attempt.errors]),
        "messages": json.dumps(attempt.messages),
    }


def _from_row(values: Row) -> SavedAttempt:
    row = dict(zip(_COLUMNS, values, strict=True))
    fields = {name: row[name] for name in _ATTEMPT_COLUMNS}
    fields["phase"] = Phase(row["phase"])
    fields["errors"] = tuple(ReplyError(**error) for error in json.loads(row["errors"]))
    fields["messages"] = tuple(json.loads(row["messages"]))
    attempt = Attempt(key=ReturnKey(*(row[name] for name in ReturnKey._fields)), **fields)
    return SavedAttempt(attempt=attempt, **{name: row[name] for name in _OWN_COLUMNS})
