"""The ledger's table of payments to employments. It is filled only if the user has chosen to keep employments.

A person is stored as two digests: one of the NINO, and one of the name and date of birth. Both include the PAYE scheme
and the ledger's own salt, so the same person has different digests in another scheme or another ledger.
"""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from rti_edi.engine.functions import EXACT
from rti_edi.engine.history import PaymentKey, PersonKey
from rti_edi.ledger.database import Connection

DIGEST_SIZE = 16  # bytes


class PersonDigests(NamedTuple):
    nino: bytes | None
    name: bytes


class PaymentRow(NamedTuple):
    """A payment as it is stored. Dates and amounts are text, since most rows are only compared or passed over."""

    id: int
    entry: int
    nino: bytes | None
    name: bytes
    pay_id: str
    former_id: str | None
    paid: str
    period_end: str | None
    is_correction: bool
    has_left: bool
    pay: str
    pay_to_date: str
    kept: str  # the values that rules can read, as JSON

    @property
    def brought_forward(self) -> Decimal:
        """The pay to date before this payment."""
        return EXACT.subtract(Decimal(self.pay_to_date), Decimal(self.pay))


_COLUMNS = ", ".join(PaymentRow._fields)
_SELECT = f"SELECT {_COLUMNS} FROM payments"
_NEWEST_FIRST = "ORDER BY paid DESC, id DESC"


def digests_of(person: PersonKey, scheme: str, salt: bytes) -> PersonDigests:
    def digest(text: str) -> bytes:
        return hashlib.blake2b(f"{scheme}\n{text}".encode(errors="replace"), key=salt, digest_size=DIGEST_SIZE).digest()

    return PersonDigests(digest(person.number) if person.number else None, digest(person.name))


class Payments:
    """Dates are passed as ISO text. A payment is returned whether or not its entry is void."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def salt(self) -> bytes | None:
        """Return the salt for people's digests, or None until the user chooses to keep employments."""
        salt: bytes | None = self._connection.value("SELECT salt FROM salt")
        return salt

    def start_keeping(self) -> None:
        if self.salt() is None:
            self._connection.insert("salt", ["salt"], [(os.urandom(32),)])

    def add(self, entry: int, scheme: str, payments: Iterable[tuple[PaymentKey, str]]) -> None:
        """Store an entry's payments. Each comes with the JSON of its kept values."""
        salt = self.salt()
        assert salt
        rows = (
            (scheme, number, entry, *digests_of(payment.person, scheme, salt), *_columns(payment), kept)
            for number, (payment, kept) in enumerate(payments, self._connection.next_number("payments", "id"))
        )
        self._connection.insert("payments", ["paye_scheme", *PaymentRow._fields], rows)

    def erase(self, entry: int) -> int:
        return self._connection.execute("DELETE FROM payments WHERE entry = ?", entry)

    def of_employment(self, person: PersonDigests, pay_id: str, until: str) -> Iterator[PaymentRow]:
        """Yield a person's payments under one payroll ID, up to and including a day, newest first.

        Either of the person's digests is enough to match, so that a NINO or a name can be corrected.
        """
        sql = f"{_SELECT} WHERE (nino = ? OR name = ?) AND pay_id = ? AND paid <= ? {_NEWEST_FIRST}"
        return map(PaymentRow._make, self._connection.query(sql, *person, pay_id, until))

    def of_person(self, person: PersonDigests, before: str) -> Iterator[PaymentRow]:
        """Yield a person's payments before a day, newest first. The name counts only if one side has no NINO."""
        sql = f"{_SELECT} WHERE (nino = ? OR name = ?) AND paid < ? {_NEWEST_FIRST}"
        rows = map(PaymentRow._make, self._connection.query(sql, *person, before))
        return (row for row in rows if person.nino is None or row.nino in (None, person.nino))

    def under_id(self, scheme: str, pay_id: str, until: str) -> Iterator[PaymentRow]:
        """Yield everyone's payments under one payroll ID, up to and including a day, newest first."""
        sql = f"{_SELECT} WHERE paye_scheme = ? AND pay_id = ? AND paid <= ? {_NEWEST_FIRST}"
        return self._stream(sql, scheme, pay_id, until)

    def of_entries(self, scheme: str, numbers: Collection[int], until: str) -> Iterator[PaymentRow]:
        """Yield the payments of several of a scheme's entries, up to and including a day, oldest first."""
        if not numbers:
            return iter(())
        # "+ 0" keeps SQLite from using the index by entry, after which it would sort all the rows in memory.
        wanted = f"entry + 0 IN ({', '.join(f'{number:d}' for number in numbers)})"
        sql = f"{_SELECT} WHERE paye_scheme = ? AND paid <= ? AND {wanted} ORDER BY paid, entry, id"
        return self._stream(sql, scheme, until)

    def corrections(self, scheme: str) -> Iterator[PaymentRow]:
        """Yield a scheme's payments that are marked as corrections."""
        return self._stream(f"{_SELECT} WHERE paye_scheme = ? AND is_correction = 1", scheme)

    def last_paydays(self, scheme: str, before: str) -> Iterator[PaymentRow]:
        """Yield, for each of a scheme's payroll IDs, the payments of its last payday before a day."""
        latest = (
            "SELECT pay_id AS last_id, max(paid) AS last_paid FROM payments WHERE paye_scheme = ? AND paid < ? "
            "GROUP BY pay_id"
        )
        # SQLite keeps the order of a CROSS JOIN, so it does not start from all the scheme's payments.
        sql = (
            f"SELECT {_COLUMNS} FROM ({latest}) AS latest CROSS JOIN payments "
            "WHERE paye_scheme = ? AND pay_id = last_id AND paid = last_paid"
        )
        return self._stream(sql, scheme, before, scheme)

    def between(self, scheme: str, first: str, last: str) -> Iterator[PaymentRow]:
        """Yield a scheme's payments from one day to another, inclusive."""
        return self._stream(f"{_SELECT} WHERE paye_scheme = ? AND paid BETWEEN ? AND ?", scheme, first, last)

    def people(self, scheme: str) -> set[bytes]:
        """Return both digests of everyone whom a scheme has paid."""
        rows = self._connection.stream("SELECT DISTINCT nino, name FROM payments WHERE paye_scheme = ?", scheme)
        return {digest for row in rows for digest in row if digest}

    def _stream(self, sql: str, *parameters: object) -> Iterator[PaymentRow]:
        return map(PaymentRow._make, self._connection.stream(sql, *parameters))


def _columns(payment: PaymentKey) -> tuple[object, ...]:
    """Return a row's values from ``pay_id`` to ``pay_to_date``."""
    days = payment.period.days
    return (
        payment.pay_id,
        payment.former_id,
        payment.paid.isoformat(),
        days.last.isoformat() if days else None,
        payment.is_correction,
        payment.has_left,
        format(payment.pay, "f"),
        format(payment.pay_to_date, "f"),
    )
