"""The ledger's rows for employments: one for each payment, in a ledger whose user has chosen to keep them.

A person is two digests, keyed with the ledger's own salt and made with the scheme, so that one person cannot be
followed from ledger to ledger or from scheme to scheme.
"""

import hashlib
import os
import sqlite3
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from rti_edi.engine.functions import EXACT
from rti_edi.engine.history import PaymentKey, PersonKey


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


_INSERT = (
    f"INSERT INTO payments (paye_scheme, {', '.join(PaymentRow._fields)}) VALUES (?{', ?' * len(PaymentRow._fields)})"
)
_SELECT = f"SELECT {', '.join(PaymentRow._fields)} FROM payments"
_NEWEST_FIRST = "ORDER BY paid DESC, id DESC"  # as the indexes have them, so that a reader can stop early
_OF_EMPLOYMENT = (
    f"{_SELECT} WHERE nino = ?1 AND pay_id = ?3 AND paid <= ?4 UNION ALL "
    f"{_SELECT} WHERE name = ?2 AND pay_id = ?3 AND paid <= ?4 AND (?1 IS NULL OR nino IS NOT ?1) {_NEWEST_FIRST}"
)
_UNDER_OWN_ID = (
    f"{_SELECT} WHERE paye_scheme = ?5 AND pay_id = ?3 AND paid <= ?4 AND (+nino = ?1 OR +name = ?2) {_NEWEST_FIRST}"
)
_OF_PERSON = f"{_SELECT} WHERE (nino = ?1 OR name = ?2 AND (?1 IS NULL OR nino IS NULL)) AND paid < ?3 {_NEWEST_FIRST}"
_UNDER_ID = f"{_SELECT} WHERE paye_scheme = ? AND pay_id = ? AND paid <= ? {_NEWEST_FIRST}"


def digests_of(person: PersonKey, scheme: str, salt: bytes) -> PersonDigests:
    def digest(text: str) -> bytes:
        return hashlib.blake2b(f"{scheme}\n{text}".encode(errors="replace"), key=salt, digest_size=16).digest()

    return PersonDigests(digest(person.number) if person.number else None, digest(person.name))


class Payments:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def salt(self) -> bytes | None:
        """None until the user chooses to keep employments."""
        row = self._connection.execute("SELECT salt FROM salt").fetchone()
        return bytes(row[0]) if row else None

    def start_keeping(self) -> None:
        if self.salt() is None:
            self._connection.execute("INSERT INTO salt VALUES (?)", (os.urandom(32),))

    def add(self, entry: int, scheme: str, payments: Iterable[tuple[PaymentKey, str]]) -> None:
        """Each payment comes with the text of its kept values."""
        salt = self.salt()
        assert salt
        self._connection.executemany(
            _INSERT,
            (
                (scheme, None, entry, *digests_of(payment.person, scheme, salt), *_columns(payment), kept)
                for payment, kept in payments
            ),
        )

    def erase(self, entry: int) -> int:
        return self._connection.execute("DELETE FROM payments WHERE entry = ?", (entry,)).rowcount

    def of_employment(
        self, scheme: str, person: PersonDigests, pay_id: str, until: str, is_shared: bool
    ) -> Iterator[PaymentRow]:
        """Newest first, up to and with that day. Under one ID either digest is enough, so that one may be corrected.

        Both queries give the same rows. That by ID is quicker, since a payroll's IDs are mostly in order and digests
        never are; but it passes over the rows of everyone who shares the ID.
        """
        if is_shared:
            return self._rows(_OF_EMPLOYMENT, *person, pay_id, until)
        return self._rows(_UNDER_OWN_ID, *person, pay_id, until, scheme)

    def of_person(self, person: PersonDigests, before: str) -> Iterator[PaymentRow]:
        """Newest first. The name counts only where one side has no NINO."""
        return self._rows(_OF_PERSON, *person, before)

    def under_id(self, scheme: str, pay_id: str, until: str) -> Iterator[PaymentRow]:
        """Newest first, whoever they are for."""
        return self._rows(_UNDER_ID, scheme, pay_id, until)

    def of_entry(self, number: int, until: str) -> Iterator[PaymentRow]:
        """Oldest first."""
        return self._rows(f"{_SELECT} WHERE entry = ? AND paid <= ? ORDER BY paid", number, until)

    def _rows(self, query: str, *parameters: object) -> Iterator[PaymentRow]:
        return map(PaymentRow._make, self._connection.execute(query, parameters))


def _columns(payment: PaymentKey) -> tuple[object, ...]:
    """Those of a row from ``pay_id`` to ``pay_to_date``."""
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
